/* Opening and closing a bus. */
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "host/bus/bus.h"
#include "host/sim/sim.h"

/* Slaves that do not reach INIT by then are left to their watchdogs. */
#define SHUTDOWN_PATIENCE CTN_S(2)
#define RELEASE_PATIENCE CTN_MS(200)

void bus_warn(ctn_bus *bus, const ctn_error *warning)
{
    events_add_error(&bus->master->events, CTN_EVENT_WARNING, warning, ctn_bus_now(bus));
}

/* The master cannot see the segment file, but its names are what the user calls the slaves. */
static ctn_status adopt_from_sim(ctn_bus *bus, ctn_error *err)
{
    const struct route *route = &bus->sim->segment->route;
    for (unsigned i = 0; i < bus->master->slave_count && i < route->count; i++) {
        const char *name = route->nodes[i]->spec->name;
        if (name && !(bus->master->slaves[i].name = mem_copy_text(name)))
            return error_no_memory(err);
    }
    for (size_t i = 0; i < bus->sim->warnings.count; i++) {
        ctn_error warning;
        error_set(&warning, CTN_OK, "%s", bus->sim->warnings.lines[i]);
        bus_warn(bus, &warning);
    }
    return CTN_OK;
}

static ctn_status scan(ctn_bus *bus, const char *capture, ctn_error *err)
{
    struct link *link = bus->link;
    if (!(bus->master = master_new(link->mac)))
        return error_no_memory(err);
    bus->master->owner = bus;
    if (capture &&
        !(bus->capture = capture_open(capture, !link->virtual_time, ctn_bus_now(bus), err)))
        return CTN_ERR_FILE;
    bus_settle(bus, NEVER, false, NULL);

    /* The link is asked only now, since frames that come back are the better proof of it. */
    ctn_status status = error_copy(err, &bus->master->scan.error);
    if (status == CTN_ERR_NO_ANSWER)
        link->ops->check(link, err);
    return status == CTN_OK && bus->sim ? adopt_from_sim(bus, err) : status;
}

ctn_bus *bus_open_on(struct link *link, ctn_sim *sim, const ctn_options *options, ctn_error *err)
{
    ctn_bus *bus = link ? mem_alloc(1, sizeof *bus) : NULL;
    if (!bus) {
        if (link)
            link->ops->close(link);
        error_no_memory(err);
        return NULL;
    }
    bus->link = link;
    bus->sim = sim;
    if (sim)
        sim->link = link;
    bus->options = options ? *options : OPTIONS_DEFAULT;
    bus->options.capture = NULL;
    pthread_mutexattr_t nesting;
    pthread_mutexattr_init(&nesting);
    pthread_mutexattr_settype(&nesting, PTHREAD_MUTEX_RECURSIVE);
    pthread_mutex_init(&bus->idle_lock, &nesting);
    pthread_mutexattr_destroy(&nesting);
    if (scan(bus, options ? options->capture : NULL, err) == CTN_OK)
        return bus;
    bus_close(bus, NULL);
    return NULL;
}

ctn_bus *ctn_bus_open_sim(ctn_sim *sim, const ctn_options *options, ctn_error *err)
{
    if (!sim || sim->link) {
        error_set(err, sim ? CTN_ERR_IN_USE : CTN_ERR_ARGUMENT, "%s",
                  sim ? "the virtual segment has a master already"
                      : "no virtual segment was given");
        return NULL;
    }
    return bus_open_on(virtual_link_open(sim->segment, true), sim, options, err);
}

ctn_bus *bus_open_own_sim(ctn_sim *sim, const ctn_options *options, ctn_error *err)
{
    bool virtual_time = options && options->virtual_time;
    ctn_bus *bus =
        sim ? bus_open_on(virtual_link_open(sim->segment, virtual_time), sim, options, err) : NULL;
    if (bus)
        bus->owns_sim = true;
    else
        ctn_sim_free(sim);
    return bus;
}

ctn_bus *ctn_bus_open(const char *address, const ctn_options *options, ctn_error *err)
{
    if (address && text_starts_with(address, "sim:"))
        return bus_open_own_sim(ctn_sim_load(address + strlen("sim:"), err), options, err);
    if (!address || (options && options->virtual_time)) {
        error_set(err, CTN_ERR_ARGUMENT, "%s",
                  address ? "virtual time needs a virtual segment, sim:FILE" : "no bus was named");
        return NULL;
    }
    struct link *link = link_open(address, LINK_MASTER, err);
    return link ? bus_open_on(link, NULL, options, err) : NULL;
}

ctn_status bus_close(ctn_bus *bus, ctn_error *err)
{
    if (!bus)
        return CTN_OK;
    bus_join_spawned(bus);
    if (bus->master) {
        master_shut_down(bus->master);
        bus_settle(bus, ctn_bus_now(bus) + SHUTDOWN_PATIENCE, false, NULL);
        master_release(bus->master);
        bus_settle(bus, ctn_bus_now(bus) + RELEASE_PATIENCE, false, NULL);
    }
    master_free(bus->master);
    ctn_status status = capture_close(bus->capture, err);
    bus->link->ops->close(bus->link);
    if (bus->sim)
        bus->sim->link = NULL;
    if (bus->owns_sim)
        ctn_sim_free(bus->sim);
    pthread_mutex_destroy(&bus->idle_lock);
    mem_free(bus);
    return status;
}

void ctn_bus_close(ctn_bus *bus)
{
    bus_close(bus, NULL);
}
