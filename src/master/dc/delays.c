/* How long a frame takes from the reference clock to each slave.
 *
 * Every port notes when one frame passes. The time between two ports of a slave is what the frame
 * spent in the branch between them: its way there, the loop inside, and the same way back. A slave
 * that notes no times counts as cable. */
#include "base/memory.h"
#include "master/master.h"

/* Clocks count in steps of 10 ns, so the frame is sent several times. That also shows how fast each
 * clock runs, which matters over a long loop. */
#define SAMPLES 16
#define ATTEMPTS_MOST (4 * SAMPLES)

struct port_times {
    uint32_t latest[ESC_PORTS];
    double sums[ESC_PORTS]; /* of the times after the entry's */
    double span;            /* of its clock, from the first sample to the last */
    bool stale;             /* a port has kept an old time */

    bool timed;
    double after[ESC_PORTS]; /* the mean, in the nanoseconds of the reference clock */
    double known;            /* of the time in its branch: the loops that were measured */
    unsigned hops;           /* and the cables that were not, its own included */
    double hop, arrival, cursor;
};

static bool is_open(const ctn_slave *slave, unsigned port)
{
    return (slave->dl_status & (DL_LOOP_CLOSED(port) | DL_COMMUNICATION(port))) ==
           DL_COMMUNICATION(port);
}

/* Port 0, unless the cable from the master is in the wrong socket. */
static unsigned entry_port(const ctn_slave *slave)
{
    unsigned port = 0;
    while (!is_open(slave, port) && port_after(port))
        port = port_after(port);
    return port;
}

static void take_sample(const ctn_slave *slave, struct port_times *times, bool is_first)
{
    unsigned entry = entry_port(slave);
    uint32_t entered = get_u32(slave->clock.data + (size_t)4 * entry);
    times->span += is_first ? 0 : entered - times->latest[entry];
    for (unsigned port = 0; port < ESC_PORTS; port++) {
        uint32_t time = get_u32(slave->clock.data + (size_t)4 * port);
        if (!is_open(slave, port))
            continue; /* its register holds junk */
        times->stale |= !is_first && time == times->latest[port];
        times->sums[port] += (int32_t)(time - entered);
        times->latest[port] = time;
    }
}

static enum step sample(struct master *master)
{
    struct dc *dc = &master->dc;
    struct task *task = &dc->task;
    CO_BEGIN(&task->co);
    io_begin(task);
    io_add(task, CMD_BWR, REG_PORT_TIMES, NULL, NULL, 4);
    CO_TRY(io_send(task));
    sweep_begin(&dc->sweep);
    for (ctn_slave *slave = master->slaves; slave < master->slaves + master->slave_count; slave++)
        if (slave->clock.kind != CLOCK_NONE)
            sweep_add(&dc->sweep, slave, slave, CMD_FPRD, REG_PORT_TIMES, slave->clock.data,
                      (size_t)4 * ESC_PORTS);
    CO_CALL(sweep_send(task, &dc->sweep));
    if (dc->sweep.lost_any)
        return STEP_DONE;
    for (unsigned i = 0; i < master->slave_count; i++) {
        if (sweep_succeeded(&dc->sweep, &master->slaves[i]))
            take_sample(&master->slaves[i], &dc->ports[i], dc->frames == 0);
        else
            dc->ports[i].stale = true;
    }
    dc->frames++;
    CO_END();
}

static enum step average(struct master *master, ctn_slave *slave)
{
    struct dc *dc = &master->dc;
    struct port_times *times = &dc->ports[slave->position - 1];
    double pace = times->span > 0 ? dc->ports[dc->reference->position - 1].span / times->span : 1;
    times->timed = !times->stale;
    for (unsigned port = 0; times->timed && port < ESC_PORTS; port++) {
        times->after[port] = times->sums[port] / SAMPLES * (ABS(pace - 1) < 0.01 ? pace : 1);
        if (times->after[port] >= 0)
            continue;
        /* The frame then reaches the slaves behind it first, and the tree is not the scan's. */
        task_fail(&dc->task, CTN_ERR_CONFIG,
                  "frames enter at its port %c: swap its IN and OUT cables, or no delay can be "
                  "measured",
                  'A' + port);
        remote_blame(slave, &dc->task.error);
        return STEP_FAIL;
    }
    return STEP_DONE;
}

static void add_up_branches(struct master *master)
{
    struct port_times *ports = master->dc.ports;
    for (unsigned i = master->slave_count; i-- > 0;) {
        struct port_times *times = &ports[i];
        unsigned parent = master->slaves[i].parent;
        times->hops++;
        for (unsigned port = 0; times->timed && port < ESC_PORTS; port++)
            times->known = MAX(times->known, times->after[port]);
        if (parent && !ports[parent - 1].timed) {
            ports[parent - 1].known += times->known;
            ports[parent - 1].hops += times->hops;
        }
    }
}

/* The cables of a branch that no slave has timed are taken to be equally long. In a line that is
 * exact for whatever follows them. */
static void follow_frame(struct master *master)
{
    struct port_times *ports = master->dc.ports;
    for (unsigned i = 1; i < master->slave_count; i++) {
        struct port_times *times = &ports[i];
        struct port_times *parent = &ports[master->slaves[i].parent - 1];
        double back = parent->timed ? parent->arrival + parent->after[master->slaves[i].parent_port]
                                    : parent->cursor + 2 * parent->hop * times->hops + times->known;
        times->hop = MAX(back - parent->cursor - times->known, 0) / (2 * times->hops);
        times->arrival = times->cursor = parent->cursor + times->hop;
        parent->cursor = back;
    }
}

static enum step conclude(struct master *master)
{
    struct dc *dc = &master->dc;
    for (unsigned i = 0; i < master->slave_count; i++)
        if (average(master, &master->slaves[i]) == STEP_FAIL)
            return STEP_FAIL;
    add_up_branches(master);
    follow_frame(master);
    double origin = dc->ports[dc->reference->position - 1].arrival;
    for (unsigned i = dc->reference->position - 1; i < master->slave_count; i++)
        master->slaves[i].clock.delay = (ctn_time)(dc->ports[i].arrival - origin + 0.5);
    dc->loop = MAX((ctn_time)(dc->ports->known - 2 * origin),
                   master->slaves[master->slave_count - 1].clock.delay);
    mem_free(dc->ports);
    dc->ports = NULL;
    return STEP_DONE;
}

enum step delays_measure(struct master *master)
{
    struct dc *dc = &master->dc;
    CO_BEGIN(&dc->task.co);
    mem_free(dc->ports);
    if (!(dc->ports = mem_alloc(master->slave_count, sizeof *dc->ports)))
        return task_fail(&dc->task, CTN_ERR_MEMORY, "out of memory");
    for (dc->frames = dc->round = 0; dc->frames < SAMPLES; dc->round++) {
        if (dc->round == ATTEMPTS_MOST)
            return task_fail(&dc->task, CTN_ERR_NO_ANSWER,
                             "too many frames were lost to measure the delays");
        CO_TRY(sample(master));
    }
    return conclude(master);
    CO_END();
}
