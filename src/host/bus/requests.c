/* Small blocking requests to the master, from any thread. */
#include "base/memory.h"
#include "host/bus/bus.h"

/* A job that hands a request to the master, and finishes when that ends. */
struct errand {
    struct job job;
    ctn_slave *slave;
    ctn_state state;
    struct register_request request; /* a state request uses only its first member */
};

static void errand_done(struct request *request)
{
    job_finish(&CONTAINER_OF(request, struct errand, request.request)->job);
}

static ctn_status run_errand(struct errand *errand, void (*run)(struct job *), ctn_error *err)
{
    ctn_bus *bus = bus_of(errand->slave);
    job_init(&errand->job, run);
    errand->request.request.done = errand_done;
    ctn_status status = jobs_post(&bus->jobs, &errand->job, err);
    if (status != CTN_OK)
        return status;
    bus_await(bus, &errand->job);
    return error_copy(err, &errand->request.request.error);
}

static void order_state(struct job *job)
{
    struct errand *errand = CONTAINER_OF(job, struct errand, job);
    ctn_error *error = &errand->request.request.error;
    if (errand->state < CTN_SAFE_OP || errand->slave->master->cycle.due != NEVER) {
        remote_order(errand->slave, errand->state, &errand->request.request);
        return;
    }
    error_set(error, CTN_ERR_WRONG_STATE, "%s needs a running cycle",
              ctn_state_name(errand->state));
    job_finish(job);
}

ctn_status ctn_slave_set_state(ctn_slave *slave, ctn_state state, ctn_error *err)
{
    if (!slave || state < CTN_INIT || (state > CTN_SAFE_OP && state != CTN_OP))
        return error_set(err, CTN_ERR_ARGUMENT, "no such slave or state");
    struct errand errand = {.slave = slave, .state = state};
    return run_errand(&errand, order_state, err);
}

static void access_registers(struct job *job)
{
    struct errand *errand = CONTAINER_OF(job, struct errand, job);
    master_access_registers(errand->slave->master, &errand->request);
}

ctn_status bus_access_registers(struct register_request *request, ctn_error *err)
{
    struct errand errand = {.slave = request->slave, .request = *request};
    ctn_status status = run_errand(&errand, access_registers, err);
    request->wkc = errand.request.wkc;
    return status;
}

struct count_errand {
    struct job job;
    struct master *master;
    struct counting_request request;
};

static void count_done(struct request *request)
{
    job_finish(&CONTAINER_OF(request, struct count_errand, request.request)->job);
}

static void clear_totals(ctn_bus *bus)
{
    struct master *master = bus->master;
    master->cycle.stats.lost_frames = master->cycle.stats.bad_cycles = 0;
    master->cycle.stats.lateness = (struct histogram){0};
    bus->lost_in_startup = master->scheduler.transport.lost_frames;
    bus->wrong_in_startup = master->cycle.wrong_counters;
    bus->events_cleared = master->events.count;
}

static void count(struct job *job)
{
    struct count_errand *errand = CONTAINER_OF(job, struct count_errand, job);
    if (errand->request.kind == COUNTING_CLEAR)
        clear_totals(errand->master->owner);
    counting_submit(errand->master, &errand->request);
}

ctn_status bus_count(ctn_bus *bus, const struct counting_request *request, ctn_error *err)
{
    struct count_errand errand = {.master = bus->master, .request = *request};
    job_init(&errand.job, count);
    errand.request.request.done = count_done;
    ctn_status status = jobs_post(&bus->jobs, &errand.job, err);
    if (status != CTN_OK)
        return status;
    bus_await(bus, &errand.job);
    return error_copy(err, &errand.request.request.error);
}

static void queue_for_cycle(struct job *job)
{
    struct errand *errand = CONTAINER_OF(job, struct errand, job);
    ctn_bus *bus = bus_of(errand->slave);
    if (bus->master->cycle.due != NEVER) {
        job->next = bus->awaiting_cycle;
        bus->awaiting_cycle = job;
        return;
    }
    error_set(&errand->request.request.error, CTN_ERR_WRONG_STATE, "the cycle is not running");
    job_finish(job);
}

void bus_end_cycle_waits(ctn_bus *bus)
{
    for (struct job *job; (job = bus->awaiting_cycle);) {
        bus->awaiting_cycle = job->next;
        job_finish(job);
    }
}

ctn_status bus_await_cycle(ctn_bus *bus, ctn_error *err)
{
    struct errand errand = {.slave = bus->master->slaves};
    return run_errand(&errand, queue_for_cycle, err);
}
