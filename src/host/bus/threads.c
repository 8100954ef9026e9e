/* Who drives the bus, and how the other threads get their work done. */
#include "host/bus/bus.h"

/* How often a waiting thread checks whether the bus has lost its driver. */
#define RECHECK CTN_MS(1)

/* An address that differs from thread to thread, and unlike a pthread_t can be atomic. */
static const void *this_thread(void)
{
    static _Thread_local char marker;
    return &marker;
}

static bool is_cycle_thread(const ctn_bus *bus)
{
    return atomic_load_explicit(&bus->cycle_thread, memory_order_acquire) == this_thread();
}

void bus_enter(ctn_bus *bus)
{
    pthread_mutex_lock(&bus->idle_lock);
}

void bus_leave(ctn_bus *bus)
{
    pthread_mutex_unlock(&bus->idle_lock);
}

/* Blocking calls drive under the lock, so that the cycle can move to another thread at any time. */
static bool may_drive(const ctn_bus *bus)
{
    return !bus->cycle_thread || is_cycle_thread(bus) || (bus->stopping && !bus->in_cycle);
}

static bool try_to_drive(ctn_bus *bus)
{
    if (!may_drive(bus) || pthread_mutex_trylock(&bus->idle_lock) != 0)
        return false;
    if (may_drive(bus))
        return true;
    bus_leave(bus);
    return false;
}

static void tune_thread(ctn_bus *bus)
{
    ctn_error warning;
    if (bus->link->virtual_time)
        return;
    system_sharpen_timers();
    if (bus->options.cpu >= 0 && system_set_cpu(bus->options.cpu, &warning) != CTN_OK)
        bus_warn(bus, &warning);
    if (bus->options.priority >= 0 &&
        system_set_priority(bus->options.priority, &warning) != CTN_OK)
        bus_warn(bus, &warning);
}

void bus_become_cycle_thread(ctn_bus *bus)
{
    if (is_cycle_thread(bus))
        return;
    bus_enter(bus);
    bus->cycle_thread = this_thread();
    tune_thread(bus);
    bus_leave(bus);
}

bool bus_await_for(ctn_bus *bus, struct job *job, ctn_time patience)
{
    ctn_time deadline = patience == NEVER ? NEVER : system_now() + patience;
    bool finished = false;
    while (!finished && (deadline == NEVER || system_now() < deadline)) {
        if (!try_to_drive(bus)) {
            finished = job_collect(job, RECHECK);
            continue;
        }
        bus_work(bus);
        finished = job_collect(job, 0);
        if (!finished)
            bus_rest(bus);
        bus_leave(bus);
    }
    return finished;
}

void bus_await(ctn_bus *bus, struct job *job)
{
    bus_await_for(bus, job, NEVER);
}

ctn_status bus_call(ctn_bus *bus, void (*function)(void *context), void *context, ctn_error *err)
{
    if (is_cycle_thread(bus) && !bus->stopping) {
        function(context);
        return CTN_OK;
    }
    struct call call;
    call_init(&call, function, context);
    ctn_status status = jobs_post(&bus->jobs, &call.job, err);
    if (status == CTN_OK)
        bus_await(bus, &call.job);
    return status;
}

static bool take_turn(ctn_bus *bus)
{
    if (!try_to_drive(bus))
        return false;
    bus_work(bus);
    bus_rest(bus);
    bus_leave(bus);
    return true;
}

void bus_nudge(ctn_bus *bus)
{
    if (!bus->cycle_thread || bus->stopping)
        take_turn(bus);
}

void bus_yield(ctn_bus *bus)
{
    if (!is_cycle_thread(bus) || !take_turn(bus))
        system_sleep_until(system_now() + RECHECK);
}
