/* Small blocking requests to the master, from any thread. */
#include "base/memory.h"
#include "host/bus/bus.h"

/* A job that hands a request to the master, and finishes when that ends. */
struct errand {
    struct job job;
    ctn_bus *bus;
    ctn_slave *slave;
    ctn_state state;
    union {
        struct request request; /* with which the other two start */
        struct register_request registers;
        struct counting_request counting;
    };
};

static void errand_done(struct request *request)
{
    job_finish(&CONTAINER_OF(request, struct errand, request)->job);
}

static ctn_status run_errand(struct errand *errand, void (*run)(struct job *), ctn_error *err)
{
    ctn_bus *bus = errand->bus;
    job_init(&errand->job, run);
    errand->request.done = errand_done;
    ctn_status status = jobs_post(&bus->jobs, &errand->job, err);
    if (status != CTN_OK)
        return status;
    bus_await(bus, &errand->job);
    return error_copy(err, &errand->request.error);
}

static void order_state(struct job *job)
{
    struct errand *errand = CONTAINER_OF(job, struct errand, job);
    ctn_error *error = &errand->request.error;
    if (errand->state < CTN_SAFE_OP || errand->slave->master->cycle.due != NEVER) {
        remote_order(errand->slave, errand->state, &errand->request);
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
    struct errand errand = {.bus = bus_of(slave), .slave = slave, .state = state};
    return run_errand(&errand, order_state, err);
}

static void access_registers(struct job *job)
{
    struct errand *errand = CONTAINER_OF(job, struct errand, job);
    master_access_registers(errand->bus->master, &errand->registers);
}

ctn_status bus_access_registers(struct register_request *request, ctn_error *err)
{
    struct errand errand = {.bus = bus_of(request->slave), .registers = *request};
    ctn_status status = run_errand(&errand, access_registers, err);
    request->wkc = errand.registers.wkc;
    return status;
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
    struct errand *errand = CONTAINER_OF(job, struct errand, job);
    if (errand->counting.kind == COUNTING_CLEAR)
        clear_totals(errand->bus);
    counting_submit(errand->bus->master, &errand->counting);
}

ctn_status bus_count(ctn_bus *bus, const struct counting_request *request, ctn_error *err)
{
    return run_errand(&(struct errand){.bus = bus, .counting = *request}, count, err);
}

static void queue_for_cycle(struct job *job)
{
    struct errand *errand = CONTAINER_OF(job, struct errand, job);
    ctn_bus *bus = errand->bus;
    if (bus->master->cycle.due != NEVER) {
        job->next = bus->awaiting_cycle;
        bus->awaiting_cycle = job;
        return;
    }
    error_set(&errand->request.error, CTN_ERR_WRONG_STATE, "the cycle is not running");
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
    return run_errand(&(struct errand){.bus = bus}, queue_for_cycle, err);
}
