#include <string.h>

#include "base/memory.h"
#include "service/modbus/parts.h"

static ctn_status begin(struct coupler *coupler, const struct coupler_options *options,
                        ctn_error *err)
{
    ctn_error error = {0};
    if ((!options->allowed ||
         networks_parse(&coupler->allowed, options->allowed, &error) == CTN_OK) &&
        settings_load(&coupler->settings, coupler->store, &error) == CTN_OK && options->address)
        server_open(coupler, options->address, &error);
    guard_configure(coupler);
    return error_copy(err, &error);
}

struct coupler *coupler_open(ctn_bus *bus, const struct coupler_options *options, ctn_error *err)
{
    struct coupler *coupler = mem_alloc(1, sizeof *coupler);
    if (!coupler) {
        error_no_memory(err);
        return NULL;
    }
    coupler->bus = bus;
    coupler->store = options->store;
    coupler->is_read_only = options->is_read_only;
    coupler->is_starting = true;
    coupler->safety.fed_at = WATCHDOG_IDLE;
    coupler->safety.order = CTN_ABSENT;
    pthread_mutex_init(&coupler->lock, NULL);
    if (begin(coupler, options, err) == CTN_OK) {
        bus->coupler = coupler;
        return coupler;
    }
    coupler_close(coupler);
    return NULL;
}

void coupler_close(struct coupler *coupler)
{
    if (!coupler)
        return;
    server_close(coupler->server);
    coupler->server = NULL;
    coupler_detach(coupler);
    coupler->bus->coupler = NULL;
    pthread_mutex_destroy(&coupler->lock);
    mem_free(coupler);
}

/* With the lock. */
static void use(struct coupler *coupler, struct handover *handover)
{
    handover_free(coupler->handover);
    coupler->handover = handover;
    coupler->bus->companion = handover
                                  ? (struct companion){handover_before, handover_after, handover}
                                  : (struct companion){0};
}

static void warn_of_unknown(struct coupler *coupler)
{
    const ctn_slave *slave = coupler->handover->map.unknown;
    ctn_error warning;
    if (!slave)
        return;
    error_set(&warning, CTN_OK,
              "its process data is not known, so Modbus addresses that depend on it give exception "
              "4; describe it by an ESI, or pin the others");
    remote_blame(slave, &warning);
    bus_warn(coupler->bus, &warning);
}

ctn_status coupler_attach(struct coupler *coupler, ctn_error *err)
{
    if (!coupler)
        return CTN_OK;
    ctn_error error = {0};
    struct handover *handover = handover_new(coupler->bus, &coupler->safety, &error);
    if (!handover)
        return error_copy(err, &error);
    pthread_mutex_lock(&coupler->lock);
    use(coupler, handover);
    coupler->failure.status = CTN_OK;
    coupler->is_starting = false;
    pthread_mutex_unlock(&coupler->lock);
    warn_of_unknown(coupler);
    return CTN_OK;
}

/* Only addresses that gave exception 4 so far can move. If the newcomer does not fit, the old map
 * stays. */
static void redraw_map(struct coupler *coupler)
{
    ctn_error error;
    struct handover *old = coupler->handover;
    handover_before(old, ctn_bus_now(coupler->bus));
    struct handover *handover = handover_new(coupler->bus, &coupler->safety, &error);
    if (handover) {
        use(coupler, handover);
        return;
    }
    bus_warn(coupler->bus, &error);
    old->known_count = old->known_now;
}

void coupler_tend(struct coupler *coupler)
{
    const struct handover *handover = coupler ? coupler->handover : NULL;
    if (handover && handover->known_now != handover->known_count &&
        pthread_mutex_trylock(&coupler->lock) == 0) {
        redraw_map(coupler);
        pthread_mutex_unlock(&coupler->lock);
    }
}

void coupler_detach(struct coupler *coupler)
{
    if (!coupler)
        return;
    pthread_mutex_lock(&coupler->lock);
    use(coupler, NULL);
    coe_window_clear(coupler);
    if (coupler->bus->wants_restart) {
        coupler->statistics = (struct statistics){0};
        coupler->is_starting = true;
        server_dismiss_all(coupler->server); /* its thread may sleep through the restart */
    }
    coupler->has_owner = false;
    coupler->safety.is_stopped = false;
    coupler->safety.fed_at = WATCHDOG_IDLE;
    coupler->safety.order = CTN_ABSENT;
    coupler->safety.fallbacks = 0;
    pthread_mutex_unlock(&coupler->lock);
}

void coupler_give_up(struct coupler *coupler, const ctn_error *why)
{
    if (!coupler)
        return;
    pthread_mutex_lock(&coupler->lock);
    coupler->failure = *why;
    coupler->is_starting = false;
    pthread_mutex_unlock(&coupler->lock);
}

ctn_status coupler_configure(struct coupler *coupler, const struct settings *settings,
                             ctn_error *err)
{
    if (!memcmp(settings, &coupler->settings, sizeof *settings))
        return CTN_OK;
    coupler->saves++;
    ctn_status status = coupler->server ? server_configure(coupler->server, settings, err) : CTN_OK;
    if (status == CTN_OK)
        status = settings_save(settings, coupler->store, err);
    if (status == CTN_OK) {
        coupler->settings = *settings;
        if (coupler->handover)
            coupler->failure.status = CTN_OK;
        guard_configure(coupler);
    } else if (coupler->server) {
        server_configure(coupler->server, &coupler->settings, NULL);
    }
    return status;
}
