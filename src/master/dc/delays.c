/* How long a frame takes over each cable, and so from the start of the segment to each slave.
 *
 * Every port notes when one frame passes. The time between two ports of a slave is what the frame
 * spent in the branch between them: its way there, the loop inside, and the same way back. A slave
 * that notes no times counts as cable.
 *
 * A cable is measured once. When branches come and go, or a ring breaks, the delays are only added
 * up anew, along the way that frames then take. */
#include <string.h>

#include "base/memory.h"
#include "master/master.h"

/* Clocks count in steps of 10 ns, so the frame is sent several times. That also shows how fast each
 * clock runs, which matters over a long loop. */
#define SAMPLES 16
#define ATTEMPTS_MOST (4 * SAMPLES)
#define SCATTER_MOST 2000 /* ns, between the samples of one branch */

/* For a cable that cannot be measured. */
#define EBUS_HOP 150
#define ETHERNET_HOP 300

struct port_times {
    uint8_t reply[4 * ESC_PORTS];
    uint32_t latest[ESC_PORTS];
    double sums[ESC_PORTS]; /* of the times after the entry's */
    double span;            /* of its clock, from the first sample to the last */
    bool stale;             /* a port has kept an old time */

    bool timed;
    double after[ESC_PORTS]; /* the mean, in the nanoseconds of the first clock */
    double known;            /* of the time in its branch: the loops that were measured */
    unsigned hops;           /* and the cables that were not, its own included */
    bool has_hop;
    double hop, cursor;
    double depth; /* from the first slave of its half */
};

static struct port_times *times_of(const struct master *master, const struct place *place)
{
    return &master->dc.ports[place - master->topology.places];
}

static ctn_slave *slave_at(const struct place *place)
{
    return place->slave ? place->slave : place->candidate;
}

/* Not where the ring goes on: what comes in there is another frame. */
static bool frame_returns_by(const struct master *master, const struct place *place, unsigned port)
{
    if (master->dc.holds_ring_open)
        return port_is_open(place->dl_status, port) &&
               (place != master->topology.ring_end || port != place->ring_port);
    for (unsigned earlier = 0; place->ring_port && earlier != port; earlier = port_after(earlier))
        if (earlier == place->ring_port)
            return false;
    return port_is_open(place->dl_status, port) && (!port || port != place->ring_port);
}

/* Port 0, unless the cable from the master is in the wrong socket. */
static unsigned entry_port(const struct place *place)
{
    unsigned port = 0;
    while (!port_is_open(place->dl_status, port) && port_after(port))
        port = port_after(port);
    return port;
}

/* False if it contradicts the earlier ones, as when a slave has restarted since the frame passed.
 */
static bool take_sample(const struct master *master, const struct place *place)
{
    unsigned earlier = master->dc.samples;
    bool is_first = earlier == 0;
    bool agrees = true;
    struct port_times *times = times_of(master, place);
    unsigned entry = entry_port(place);
    uint32_t entered = get_u32(times->reply + (size_t)4 * entry);
    times->span += is_first ? 0 : entered - times->latest[entry];
    for (unsigned port = 0; port < ESC_PORTS; port++) {
        uint32_t time = get_u32(times->reply + (size_t)4 * port);
        if (!frame_returns_by(master, place, port))
            continue; /* its register holds junk */
        times->stale |= !is_first && time == times->latest[port];
        double after = (int32_t)(time - entered);
        agrees &=
            is_first || times->stale || ABS(after - times->sums[port] / earlier) <= SCATTER_MOST;
        times->sums[port] += after;
        times->latest[port] = time;
    }
    times->stale |= !agrees;
    return agrees;
}

static enum step sample(struct master *master)
{
    struct dc *dc = &master->dc;
    struct task *task = &dc->task;
    const struct topology *topology = &master->topology;
    CO_BEGIN(&task->co);
    io_begin(task);
    io_add(task, CMD_BWR, REG_PORT_TIMES, NULL, NULL, 4);
    CO_CALL(io_try(task));
    if (CO_FAILED || dc->has_moved)
        return STEP_DONE;
    sweep_begin(&dc->sweep);
    for (size_t i = 0; i < topology->count; i++)
        sweep_add_at(&dc->sweep, i, CMD_APRD,
                     physical_address(position_address((unsigned)i + 1), REG_PORT_TIMES),
                     dc->ports[i].reply, sizeof dc->ports[i].reply);
    CO_CALL(sweep_send(task, &dc->sweep));
    if (dc->sweep.lost_any || dc->has_moved)
        return STEP_DONE;
    bool agree = true;
    for (size_t i = 0; i < topology->count; i++) {
        if (sweep_succeeded_at(&dc->sweep, i))
            agree &= take_sample(master, &topology->places[i]);
        else
            dc->ports[i].stale = true;
    }
    dc->samples++;
    if (!agree && dc->round < ATTEMPTS_MOST / 2) { /* later than that, the slave counts as cable */
        memset(dc->ports, 0, topology->count * sizeof *dc->ports);
        dc->samples = 0;
    }
    CO_END();
}

static void average(struct master *master, const struct place *place, double span)
{
    struct port_times *times = times_of(master, place);
    double pace = times->span > 0 && ABS(span / times->span - 1) < 0.01 ? span / times->span : 1;
    times->timed = !times->stale && place != master->topology.far_root;
    for (unsigned port = 0; times->timed && port < ESC_PORTS; port++) {
        times->after[port] = times->sums[port] / SAMPLES * pace;
        if (times->after[port] >= 0)
            continue;
        /* The frame then reaches the slaves behind it first, and the tree is not what it seems. */
        times->timed = false;
        error_set(
            &master->dc.error, CTN_ERR_CONFIG,
            "frames enter at its port %c: swap its IN and OUT cables, or no delay can be measured",
            'A' + port);
        if (slave_at(place))
            remote_blame(slave_at(place), &master->dc.error);
    }
}

static void add_up_branches(struct master *master)
{
    for (size_t i = master->topology.count; i-- > 0;) {
        const struct place *place = master->topology.order[i];
        struct port_times *times = times_of(master, place);
        struct port_times *parent = place->parent ? times_of(master, place->parent) : NULL;
        times->hops++;
        for (unsigned port = 0; times->timed && port < ESC_PORTS; port++)
            times->known = MAX(times->known, times->after[port]);
        if (parent && !parent->timed) {
            parent->known += times->known;
            parent->hops += times->hops;
        }
    }
}

/* The cables of a branch that no slave has timed are taken to be equally long. In a line that is
 * exact for whatever follows them. */
static void find_hops(struct master *master)
{
    for (size_t i = 0; i < master->topology.count; i++) {
        const struct place *place = master->topology.order[i];
        struct port_times *times = times_of(master, place);
        struct port_times *parent = place->parent ? times_of(master, place->parent) : NULL;
        if (!parent || !frame_returns_by(master, place->parent, place->port))
            continue;
        times->has_hop = parent->timed || parent->has_hop;
        times->hop = !parent->timed
                         ? parent->hop
                         : MAX(parent->after[place->port] - parent->cursor - times->known, 0) /
                               (2 * times->hops);
        parent->cursor = parent->after[place->port];
    }
}

static void conclude(struct master *master)
{
    const struct topology *topology = &master->topology;
    double span = 0;
    for (size_t i = 0; i < topology->count && span == 0; i++)
        span = master->dc.ports[i].stale ? 0 : master->dc.ports[i].span;
    master->dc.error.status = CTN_OK;
    for (size_t i = 0; i < topology->count; i++)
        average(master, &topology->places[i], span);
    add_up_branches(master);
    find_hops(master);
    master->dc.loop = MAX(master->dc.loop, (ctn_time)master->dc.ports->known);
}

static double hop_into(struct master *master, const struct place *place)
{
    const struct port_times *times = times_of(master, place);
    ctn_slave *slave = slave_at(place);
    if (!slave)
        return times->has_hop ? times->hop : ETHERNET_HOP;
    if (times->has_hop && !slave->clock.has_hop)
        slave->clock.hop = times->hop;
    slave->clock.has_hop |= times->has_hop;
    if (!slave->clock.has_hop && slave->clock.hop == 0)
        return port_kind(slave->identity[REG_PORTS], 0) == PORT_EBUS ? EBUS_HOP : ETHERNET_HOP;
    return slave->clock.hop;
}

/* Up the tree and down again. */
static double distance(const struct master *master, const struct place *from,
                       const struct place *to)
{
    const struct place *a = from;
    const struct place *b = to;
    while (a != b && a && b) {
        if (a->level > b->level)
            a = a->parent;
        else
            b = b->parent;
    }
    return times_of(master, from)->depth + times_of(master, to)->depth -
           (a && b ? 2 * times_of(master, a)->depth : 0);
}

/* Each half counts from the slave that its frames meet first. So the times that the two bring back
 * agree but for the master's own cables. */
static void add_up_delays(struct master *master)
{
    const struct topology *topology = &master->topology;
    for (size_t i = 0; i < topology->count; i++) {
        const struct place *place = topology->order[i];
        times_of(master, place)->depth =
            place->parent ? times_of(master, place->parent)->depth + hop_into(master, place) : 0;
    }
    double delay = 0;
    double origin = master->ring ? 0 : -1; /* in a line, the first clock */
    for (const struct place *place = topology->places; place < topology->places + topology->count;
         place++) {
        bool starts_half = place == topology->places + topology->near_count;
        const struct place *before = starts_half                ? topology->ring_end
                                     : place > topology->places ? place - 1
                                                                : NULL;
        delay = (starts_half ? 0 : delay) + (before ? distance(master, before, place) : 0);
        ctn_slave *slave = slave_at(place);
        if (origin < 0 && slave && dc_takes_part(slave))
            origin = delay;
        if (slave)
            slave->clock.lag = origin < 0 ? 0 : (uint32_t)(delay - origin + 0.5);
        master->dc.loop = MAX(master->dc.loop, (ctn_time)delay);
    }
    for (ctn_slave *slave = master->slaves; slave < master->slaves + master->slave_count; slave++)
        slave->clock.delay = (ctn_time)slave->clock.lag - master->dc.reference->clock.lag;
}

static bool lacks_hops(const struct master *master)
{
    const struct topology *topology = &master->topology;
    for (const struct place *place = topology->places; place < topology->places + topology->count;
         place++)
        if (place->parent && frame_returns_by(master, place->parent, place->port) &&
            !(slave_at(place) && slave_at(place)->clock.has_hop))
            return true;
    return false;
}

static enum step set_ring_end(struct master *master, bool closed)
{
    struct task *task = &master->dc.task;
    CO_BEGIN(&task->co);
    task->slave = master->survey.ring_end;
    task->scratch[0] = (uint8_t)(task->slave->home.loop_control |
                                 (closed ? LOOP_CLOSED << 2 * master->survey.ring_port : 0));
    io_begin(task);
    io_add(task, CMD_FPWR, REG_LOOP_CONTROL, task->scratch, NULL, 1);
    task->slave = NULL;
    CO_TRY(io_send(task));
    CO_END();
}

/* In a closed ring no frame comes back the way it went. So its last port is shut for a moment,
 * once, at the start, while nothing depends on it. */
static enum step measure(struct master *master)
{
    struct dc *dc = &master->dc;
    CO_BEGIN(&dc->task.co);
    dc->holds_ring_open =
        !dc->has_measured && master->topology.is_closed && master->survey.ring_end;
    dc->has_measured = true;
    if (dc->holds_ring_open)
        CO_CALL(set_ring_end(master, true));
    for (dc->samples = dc->round = 0;
         dc->samples < SAMPLES && dc->round < ATTEMPTS_MOST && !dc->has_moved &&
         (lacks_hops(master) || dc->error.status != CTN_OK);
         dc->round++)
        CO_CALL(sample(master));
    if (dc->samples == SAMPLES && !dc->has_moved)
        conclude(master);
    if (dc->holds_ring_open)
        CO_CALL(set_ring_end(master, false));
    dc->holds_ring_open = false;
    CO_END();
}

static bool make_room(struct master *master)
{
    struct dc *dc = &master->dc;
    struct sweep larger;
    if (master->topology.count > dc->sweep.count) {
        if (!sweep_init(&larger, master->topology.count))
            return false;
        sweep_free(&dc->sweep);
        dc->sweep = larger;
    }
    mem_free(dc->ports);
    return (dc->ports = mem_alloc(master->topology.count, sizeof *dc->ports));
}

enum step delays_follow_topology(struct master *master)
{
    struct dc *dc = &master->dc;
    CO_BEGIN(&dc->task.co);
    while (dc->has_moved) {
        dc->has_moved = false;
        if (!make_room(master))
            return task_fail(&dc->task, CTN_ERR_MEMORY, "out of memory");
        CO_CALL(measure(master));
        if (dc->has_moved)
            continue;
        add_up_delays(master);
        sweep_begin(&dc->sweep);
        for (ctn_slave *slave = master->slaves; slave < master->slaves + master->slave_count;
             slave++) {
            put_u32(slave->clock.data, slave->clock.lag);
            if (clock_is_set(&slave->clock))
                sweep_add(&dc->sweep, slave, slave, CMD_FPWR, REG_TIME_DELAY, slave->clock.data, 4);
        }
        CO_CALL(sweep_send(&dc->task, &dc->sweep));
        dc->has_moved |= dc->sweep.lost_any && master->cycle.due != NEVER;
    }
    mem_free(dc->ports);
    dc->ports = NULL;
    leaders_choose(master);
    master->cycle.holds_time = false;
    master->cycle.clock_count = 0;
    if (master->topology.is_closed)
        dc->far.samples = 0;
    CO_END();
}
