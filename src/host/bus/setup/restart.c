/* Starting over on the same link, while other threads go on using the bus. */
#include "host/bus/bus.h"

#define VISIT_PATIENCE CTN_S(20)

ctn_status bus_visit(ctn_bus *bus, ctn_error *err)
{
    for (ctn_time since = system_now(); system_now() - since < VISIT_PATIENCE;) {
        bus->visitors++;
        if (!bus->is_restarting)
            return CTN_OK;
        bus->visitors--;
        system_sleep_until(system_now() + CTN_MS(2));
    }
    return error_set(err, CTN_ERR_WRONG_STATE, "the bus is restarting");
}

void bus_end_visit(ctn_bus *bus)
{
    bus->visitors--;
}

void bus_bar_visitors(ctn_bus *bus)
{
    bus->is_restarting = true;
    while (bus->visitors)
        bus_yield(bus);
}

void bus_admit_visitors(ctn_bus *bus)
{
    bus->is_restarting = false;
}

ctn_status bus_rescan(ctn_bus *bus, ctn_error *err)
{
    bus->wants_restart = false;
    struct master *next = bus_new_master(bus);
    if (!next)
        return error_no_memory(err);
    bus_enter(bus);
    bus_retire_master(bus);
    bus->master = next;
    bus->restarts++;
    bus->cycle_thread = NULL;
    bus->has_roster = bus->records_faults = false;
    bus->events_read = bus->events_cleared = bus->lost_in_startup = bus->wrong_in_startup = 0;
    ctn_status status = bus_scan(bus, err);
    bus_leave(bus);
    return status;
}
