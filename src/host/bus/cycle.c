/* Starting the cycle and running it, on the program's thread or on one of the library. */
#include "base/memory.h"
#include "host/bus/bus.h"

struct spawned {
    pthread_t thread;
    ctn_bus *bus;
    ctn_time period;
    void (*on_cycle)(ctn_bus *, void *);
    void *context;
    struct job started;
    ctn_error outcome;
};

static ctn_status start(ctn_bus *bus, ctn_time period, ctn_error *err)
{
    struct master *master = bus->master;
    if (master->cycle.period)
        return error_set(err, CTN_ERR_WRONG_STATE, "the bus has been started already");
    if (bus->plan.difference_count)
        return error_copy(err, bus->plan.differences);
    if (!period)
        period =
            bus->plan.station && bus->plan.station->cycle ? bus->plan.station->cycle : CTN_MS(1);
    bus_work(bus); /* so that SDOs which have been posted count */
    master_refresh_mappings(master);
    ctn_status status = bus_settle(bus, err);
    if (status != CTN_OK || (status = master_compile(master, period, err)) != CTN_OK)
        return status;

    /* Locking takes a while, and must not come between two cycles. */
    ctn_error warning;
    if (!bus->sim && bus->options.lock_memory && system_lock_memory(&warning) != CTN_OK)
        bus_warn(bus, &warning);
    ctn_time offset = bus_first_time_offset(bus);
    bus_become_cycle_thread(bus);
    ctn_time now = ctn_bus_now(bus);
    master_start(master, bus->inputs_only ? CTN_SAFE_OP : CTN_OP, now, now + offset);
    status = bus_settle(bus, err);

    /* One more turn of each task, so that the variables are valid on return. */
    for (uint64_t serial = master->cycle.serial; status == CTN_OK && !bus->stopping; bus_work(bus))
        if (bus_rest(bus) && schedule_has_run_since(&master->cycle.schedule, serial))
            break;
    master->cycle.stats = (struct cycle_stats){0};
    bus->records_faults = true;
    bus->lost_in_startup = master->scheduler.transport.lost_frames;
    bus->wrong_in_startup = master->cycle.wrong_counters;
    return status == CTN_OK ? master_first_error(master, err) : status;
}

ctn_status ctn_bus_start(ctn_bus *bus, ctn_time period, ctn_error *err)
{
    bus_enter(bus);
    ctn_status status = start(bus, period, err);
    bus_leave(bus);
    return status;
}

ctn_status ctn_bus_cycle(ctn_bus *bus)
{
    if (!bus->master->cycle.period)
        return CTN_ERR_WRONG_STATE;
    bus_become_cycle_thread(bus);
    bus->in_cycle = true;
    bool cycled = false;
    while (!cycled && !bus->stopping) {
        bus_work(bus);
        cycled = bus_rest(bus);
    }
    atomic_store_explicit(&bus->in_cycle, false, memory_order_release);
    if (!cycled)
        bus_nudge(bus); /* which halts the cycle, so that no variable stays valid */
    return cycled ? CTN_OK : CTN_STOPPED;
}

void ctn_bus_stop(ctn_bus *bus)
{
    bus->stopping = true;
}

static void *run_spawned(void *argument)
{
    struct spawned *spawned = argument;
    ctn_bus *bus = spawned->bus;
    ctn_bus_start(bus, spawned->period, &spawned->outcome);
    job_finish(&spawned->started);
    while (ctn_bus_cycle(bus) == CTN_OK)
        if (spawned->on_cycle)
            spawned->on_cycle(bus, spawned->context);
    return NULL;
}

ctn_status ctn_bus_spawn(ctn_bus *bus, ctn_time period, void (*on_cycle)(ctn_bus *, void *),
                         void *context, ctn_error *err)
{
    if (bus->master->cycle.period)
        return error_set(err, CTN_ERR_WRONG_STATE, "the bus has been started already");
    struct spawned *spawned = mem_alloc(1, sizeof *spawned);
    if (!spawned)
        return error_no_memory(err);
    *spawned =
        (struct spawned){.bus = bus, .period = period, .on_cycle = on_cycle, .context = context};
    job_init(&spawned->started, NULL);
    ctn_status status = system_start_thread(&spawned->thread, run_spawned, spawned, err);
    if (status != CTN_OK) {
        mem_free(spawned);
        return status;
    }
    while (!job_collect(&spawned->started, CTN_S(1)))
        continue;
    status = error_copy(err, &spawned->outcome);
    if (bus->master->cycle.period) {
        bus->spawned = spawned;
    } else {
        pthread_join(spawned->thread, NULL);
        mem_free(spawned);
    }
    return status;
}

void bus_join_spawned(ctn_bus *bus)
{
    if (!bus->spawned)
        return;
    ctn_bus_stop(bus);
    pthread_join(bus->spawned->thread, NULL);
    mem_free(bus->spawned);
    bus->spawned = NULL;
}
