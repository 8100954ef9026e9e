/* While nothing is wrong, this costs one broadcast now and then. The registers are cleared only
 * before they would stop counting, so that other tools still find in them what has happened. */
#include <string.h>

#include "base/memory.h"
#include "master/master.h"

#define INTERVAL CTN_MS(50)
#define INTERVAL_PER_SLAVE CTN_US(100)

/* A counter can grow without changing the OR of all. */
#define LONGEST_UNSEEN CTN_S(1)
#define NEARLY_FULL 128

static uint64_t frames_lost(const struct master *master)
{
    return master->cycle.stats.lost_frames + master->scheduler.transport.lost_frames;
}

/* A counter that has gone down was cleared, by us or by a loss of power. */
static void add_up(struct slave_counters *counters)
{
    for (unsigned port = 0; port < ESC_PORTS; port++) {
        for (enum counter kind = 0; kind < COUNTER_KINDS; kind++) {
            size_t at = counter_register(kind, port) - REG_ERROR_COUNTERS;
            unsigned now = counters->now[at];
            counters->ports[port].of[kind] +=
                now >= counters->before[at] ? now - counters->before[at] : now;
        }
    }
    memcpy(counters->before, counters->now, COUNTERS_SIZE);
}

/* What a slave has counted on one cable says nothing about the next that it is plugged into. */
static void follow_move(ctn_slave *slave)
{
    struct slave_counters *counters = &slave->counters;
    if (counters->parent &&
        (counters->parent != slave->parent || counters->parent_port != slave->parent_port))
        counters->ports[0] = (struct port_totals){0};
    counters->parent = slave->parent;
    counters->parent_port = slave->parent_port;
}

static bool is_nearly_full(const struct slave_counters *counters)
{
    for (size_t i = 0; i < COUNTERS_SIZE; i++)
        if (counters->before[i] >= NEARLY_FULL)
            return true;
    return false;
}

static void plan_reads(struct master *master)
{
    struct sweep *sweep = &master->counting.sweep;
    sweep_begin(sweep);
    for (ctn_slave *slave = master->slaves; slave < master->slaves + master->slave_count; slave++) {
        if (slave->presence == GONE)
            continue;
        sweep_add(sweep, slave, slave, CMD_FPRD, REG_ERROR_COUNTERS, slave->counters.now,
                  COUNTERS_SIZE);
        if (is_nearly_full(&slave->counters))
            sweep_add(sweep, slave, slave, CMD_FPWR, REG_ERROR_COUNTERS, NULL, COUNTERS_SIZE);
    }
}

/* Takes in what has come back, and leaves the rest in the sweep. */
static void take_reads(struct master *master)
{
    struct sweep *sweep = &master->counting.sweep;
    for (unsigned i = 0; i < master->slave_count; i++) {
        struct slave_counters *counters = &master->slaves[i].counters;
        struct exchange *exchange = &sweep->exchanges[i];
        if (!exchange->count || exchange->state != EXCHANGE_RETURNED)
            continue;
        if (exchange->parts[0].wkc == 1) {
            add_up(counters);
            follow_move(&master->slaves[i]);
        }
        if (exchange->count > 1 && exchange->parts[1].wkc == 1)
            memset(counters->before, 0, COUNTERS_SIZE);
        exchange->count = 0;
    }
}

static enum step gather(struct master *master)
{
    struct counting *counting = &master->counting;
    struct task *task = &counting->task;
    CO_BEGIN(&task->co);
    if (!counting->sweep.exchanges && !sweep_init(&counting->sweep, master->slave_count))
        return task_fail(task, CTN_ERR_MEMORY, "out of memory");
    counting->gathered_at = task_now(task);
    counting->lost_frames = frames_lost(master);
    plan_reads(master);
    do {
        CO_CALL(sweep_send(task, &counting->sweep));
        take_reads(master);
    } while (counting->sweep.lost_any && !master->is_released &&
             task_now(task) < counting->gathered_at + LONGEST_UNSEEN);
    CO_END();
}

static bool may_have_grown(struct master *master, const uint8_t *ored)
{
    static const uint8_t zeros[COUNTERS_SIZE];
    struct counting *counting = &master->counting;
    bool has_changed = memcmp(ored, counting->ored, COUNTERS_SIZE) != 0;
    memcpy(counting->ored, ored, COUNTERS_SIZE);
    return has_changed || (memcmp(ored, zeros, COUNTERS_SIZE) != 0 &&
                           (frames_lost(master) != counting->lost_frames ||
                            task_now(&counting->task) >= counting->gathered_at + LONGEST_UNSEEN));
}

/* A slave that is away still has its old counts when it comes back. */
static void forget(struct master *master)
{
    for (ctn_slave *slave = master->slaves; slave < master->slaves + master->slave_count; slave++) {
        struct slave_counters cleared = {0};
        if (slave->presence == GONE)
            memcpy(cleared.before, slave->counters.before, COUNTERS_SIZE);
        slave->counters = cleared;
    }
}

static enum step serve(struct master *master, const struct counting_request *request)
{
    struct task *task = &master->counting.task;
    CO_BEGIN(&task->co);
    if (request->kind == COUNTING_PROBE) {
        CO_CALL(probe_links(master));
    } else if (request->kind == COUNTING_EXERCISE) {
        CO_CALL(probe_exercise(master));
    } else if (request->kind == COUNTING_CLEAR) {
        io_begin(task);
        io_add(task, CMD_BWR, REG_ERROR_COUNTERS, NULL, NULL, COUNTERS_SIZE);
        CO_CALL(io_send(task));
        if (!CO_FAILED)
            forget(master);
    }
    if (request->kind != COUNTING_GATHER && CO_FAILED)
        return STEP_FAIL;
    CO_CALL(gather(master));
    if (CO_FAILED)
        return STEP_FAIL;
    CO_END();
}

enum step counting_run(struct task *task)
{
    struct master *master = CONTAINER_OF(task, struct master, counting.task);
    struct request_queue *requests = &master->counting.requests;
    CO_BEGIN(&task->co);
    for (;;) {
        TASK_WAIT_LOOSELY(task, requests->first,
                          INTERVAL + INTERVAL_PER_SLAVE * master->slave_count, 2 * ROUTINE_LEEWAY);
        if (requests->first) {
            CO_CALL(serve(master, CONTAINER_OF(requests->first, struct counting_request, request)));
            queue_finish(requests, CO_FAILED ? &task->error : NULL);
            continue;
        }
        if (master->cycle.due == NEVER)
            continue;
        memset(task->scratch, 0, COUNTERS_SIZE);
        io_begin(task);
        io_add(task, CMD_BRD, REG_ERROR_COUNTERS, NULL, task->scratch, COUNTERS_SIZE);
        CO_CALL(io_send(task));
        if (!CO_FAILED && may_have_grown(master, task->scratch))
            CO_CALL(gather(master));
    }
    CO_END();
}

void counting_submit(struct master *master, struct counting_request *request)
{
    queue_push(&master->counting.requests, &request->request);
    if (master->counting.task.run)
        task_wake(&master->counting.task);
    else
        queue_finish(&master->counting.requests, NULL); /* no slave was ever found */
}

void counting_free(struct counting *counting)
{
    while (counting->requests.first)
        queue_finish(&counting->requests, &master_closed);
    sweep_free(&counting->sweep);
}
