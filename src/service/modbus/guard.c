/* Who may write outputs, and what keeps the watchdog from expiring. A client is an IP address, so
 * that one which reconnects, or uses several connections, stays the same. */
#include "base/memory.h"
#include "service/modbus/parts.h"

ctn_time coupler_look(struct coupler *coupler)
{
    return coupler->handover ? handover_look(coupler->handover) : 0;
}

static bool is_owner(const struct telegram *telegram)
{
    struct host owner = host_of(&telegram->coupler->owner);
    struct host client = host_of(telegram->client);
    return telegram->coupler->has_owner && host_equal(&owner, &client);
}

/* False if it has expired, which only the cycle decides. */
static bool feed(struct telegram *telegram, bool may_start)
{
    struct safety *safety = &telegram->coupler->safety;
    ctn_time fed_at = safety->fed_at;
    telegram->coupler->owner_seen_at = telegram->now;
    if (!safety->timeout || (fed_at == WATCHDOG_IDLE && !may_start))
        return true;
    return fed_at != WATCHDOG_EXPIRED &&
           atomic_compare_exchange_strong(&safety->fed_at, &fed_at, telegram->now);
}

bool guard_is_valid(const struct telegram *telegram, struct range range)
{
    const struct handover *handover = telegram->coupler->handover;
    return handover && handover_is_valid(handover, range, telegram->now);
}

static void hear(struct telegram *telegram, bool is_write)
{
    if ((is_write || telegram->coupler->settings.of[SET_WATCHDOG_MODE] != WATCH_WRITES) &&
        is_owner(telegram))
        feed(telegram, false);
}

/* A client that keeps asking during a bus error is alive, and so feeds the watchdog. */
enum exception guard_refuse(struct telegram *telegram, bool is_write)
{
    hear(telegram, is_write);
    return DEVICE_ERROR;
}

enum exception guard_read(struct telegram *telegram, struct range range, uint8_t *data)
{
    if (!guard_is_valid(telegram, range))
        return guard_refuse(telegram, false);
    hear(telegram, false);
    handover_read(telegram->coupler->handover, range, data);
    return NO_EXCEPTION;
}

enum exception guard_write(struct telegram *telegram, struct range range, const uint8_t *data)
{
    struct coupler *coupler = telegram->coupler;
    const unsigned *settings = coupler->settings.of;
    bool is_first = is_owner(telegram) || !coupler->has_owner;
    bool takes_over =
        !is_first && settings[SET_WRITE_LOCK] &&
        telegram->now - coupler->owner_seen_at >= CTN_MS(settings[SET_WATCHDOG_MS]) / 2;
    if (coupler->safety.fed_at == WATCHDOG_EXPIRED)
        return DEVICE_ERROR;
    if (!is_first && !takes_over && settings[SET_WRITE_LOCK]) {
        coupler->statistics.locked_out_at = system_now();
        return DEVICE_BUSY;
    }
    if (!guard_is_valid(telegram, range))
        return guard_refuse(telegram, true);
    if (is_first || takes_over) {
        if (!feed(telegram, true))
            return DEVICE_ERROR;
        coupler->has_owner = true;
        coupler->owner = *telegram->client;
    }
    handover_write(coupler->handover, range, data);
    return NO_EXCEPTION;
}

void guard_reset(struct telegram *telegram)
{
    struct coupler *coupler = telegram->coupler;
    hear(telegram, true);
    if (coupler->safety.fed_at != WATCHDOG_EXPIRED)
        return;
    if (coupler->handover)
        handover_revoke(coupler->handover);
    coupler->safety.fed_at = WATCHDOG_IDLE;
    coupler->has_owner = false;
}

/* A watchdog that is switched on while a client holds outputs runs from that moment, and so does
 * one whose time changes. */
void guard_configure(struct coupler *coupler)
{
    const unsigned *settings = coupler->settings.of;
    struct safety *safety = &coupler->safety;
    ctn_time timeout =
        settings[SET_WATCHDOG_MODE] == WATCH_NOTHING ? 0 : CTN_MS(settings[SET_WATCHDOG_MS]);
    ctn_time fed_at = safety->fed_at;
    safety->fallback = (enum fallback)settings[SET_FALLBACK];
    if (timeout == safety->timeout)
        return;
    if (timeout && coupler->has_owner && fed_at != WATCHDOG_EXPIRED)
        atomic_compare_exchange_strong(&safety->fed_at, &fed_at, coupler_look(coupler));
    safety->timeout = timeout;
    if (!timeout && atomic_exchange(&safety->fed_at, WATCHDOG_IDLE) == WATCHDOG_EXPIRED)
        coupler->has_owner = false;
}

unsigned guard_elapsed_ms(struct coupler *coupler, ctn_time now)
{
    ctn_time fed_at = coupler->safety.fed_at;
    ctn_time timeout = coupler->safety.timeout;
    ctn_time elapsed = fed_at == WATCHDOG_IDLE      ? 0
                       : fed_at == WATCHDOG_EXPIRED ? timeout
                                                    : now - fed_at;
    return (unsigned)(CLAMP(elapsed, 0, timeout) / CTN_MS(1));
}
