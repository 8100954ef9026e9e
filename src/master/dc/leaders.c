/* Whose time goes round: the first clock that is set, in each half of the segment.
 *
 * No frame passes both halves of a broken ring. But the two copies of a frame leave together, so
 * the times that they bring back differ by a constant, whatever the master's jitter. That is taken
 * when the ring breaks, while the clocks still agree; and the far half's leader is then nudged to
 * keep it until the ring closes. Clocks that are set while it is open have never agreed, so the
 * constant is then the last one known, or 0.
 *
 * A bridge knows better, whether it joins the ends of the ring or leads to another segment: its
 * stamps are free of the master's jitter. */
#include "base/memory.h"
#include "master/master.h"

#define BASELINE_SAMPLES 16
#define CLOSE_ENOUGH 30.0 /* ns */

/* Off by so much that no jitter changes its sign, which is all that it is meant to convey. */
#define NUDGE CTN_MS(20)

/* After another clock has taken the lead, with a pace of its own. */
#define SERVO_RESTART 8

void leaders_choose(struct master *master)
{
    struct dc *dc = &master->dc;
    const struct topology *topology = &master->topology;
    ctn_slave *leaders[MASTER_PORTS] = {NULL, NULL};
    for (size_t i = topology->count; i-- > 0;)
        if (topology->places[i].slave && clock_is_set(&topology->places[i].slave->clock))
            leaders[topology->places[i].side] = topology->places[i].slave;
    if (leaders[PORT_PRIMARY] == dc->leaders[PORT_PRIMARY] &&
        leaders[PORT_RING] == dc->leaders[PORT_RING])
        return;
    dc->leaders[PORT_PRIMARY] = leaders[PORT_PRIMARY];
    dc->leaders[PORT_RING] = leaders[PORT_RING];
    const ctn_slave *first = leaders[!leaders[PORT_PRIMARY]];
    master->cycle.leader = first ? first->station : 0;
    master->cycle.clock_count = 0;
    if (first && first->clock.stage == CLOCK_SETTLING)
        master->cycle.clock.samples = MIN(master->cycle.clock.samples, SERVO_RESTART);
    if (master->ring)
        master->ring->far_leader = leaders[PORT_RING] ? leaders[PORT_RING]->station : 0;
}

static bool leaders_are_two(const struct dc *dc)
{
    return dc->leaders[PORT_PRIMARY] && dc->leaders[PORT_RING];
}

bool leaders_are_settling(const struct dc *dc)
{
    return leaders_are_two(dc) && (dc->leaders[PORT_PRIMARY]->clock.stage == CLOCK_SETTLING ||
                                   dc->leaders[PORT_RING]->clock.stage == CLOCK_SETTLING);
}

bool leaders_need_steering(const struct dc *dc)
{
    return leaders_are_two(dc) || dc->settings.outside == OUTSIDE_BY_STAMPS;
}

/* The results of these three are those of stamps_judge(). */
static int judge_by_frames(struct master *master)
{
    struct dc *dc = &master->dc;
    if (dc->far.comparisons == master->ring->comparisons)
        return 0;
    dc->far.comparisons = master->ring->comparisons;
    double ahead = master->ring->far_ahead;
    if (leaders_are_settling(dc))
        dc->far.samples = BASELINE_SAMPLES + 1;
    if (dc->far.samples <= BASELINE_SAMPLES) { /* the first may be from before the change */
        if (dc->far.samples++)
            dc->far.baseline += (ahead - dc->far.baseline) / (dc->far.samples - 1);
        dc->far.error = 0;
        return 0;
    }
    dc->far.error += (ahead - dc->far.baseline - dc->far.error) / 2;
    return (dc->far.error >= CLOSE_ENOUGH) - (dc->far.error <= -CLOSE_ENOUGH);
}

static bool is_on_side(const struct stamps *stamps, enum master_port side)
{
    const ctn_slave *slave = stamps->own->slave;
    return slave->place && slave->place->side == side && slave->clock.stage == CLOCK_LOCKED &&
           slave->state >= CTN_SAFE_OP;
}

static int judge_far_half(struct master *master, ctn_time now)
{
    struct dc *dc = &master->dc;
    if (dc->has_ring_bridge && is_on_side(&dc->stamps[0], PORT_PRIMARY) &&
        is_on_side(&dc->stamps[1], PORT_RING))
        return stamps_judge(&dc->stamps[1], now, 0);
    return judge_by_frames(master);
}

static int judge_outside(struct master *master, ctn_time now)
{
    struct dc *dc = &master->dc;
    bool follows = dc->settings.outside == OUTSIDE_BY_STAMPS && !dc->has_ring_bridge &&
                   dc->stamps[0].own && dc->stamps[0].own->slave->clock.stage == CLOCK_LOCKED;
    return follows ? stamps_judge(&dc->stamps[0], now, master->cycle.period) : 0;
}

static void add_nudge(struct master *master, ctn_slave *leader, int verdict, uint8_t room[4])
{
    struct task *task = &master->dc.task;
    if (!verdict)
        return;
    put_u32(room,
            (uint32_t)(servo_bus_time(&master->cycle.clock, task_now(task)) - verdict * NUDGE));
    task->slave = leader;
    io_add(task, CMD_FPWR, REG_SYSTEM_TIME, room, NULL, 4);
    task->slave = NULL;
}

enum step leaders_keep_together(struct master *master)
{
    struct dc *dc = &master->dc;
    struct task *task = &dc->task;
    CO_BEGIN(&task->co);
    dc->has_ring_bridge |= stamps_mirror(&dc->stamps[0], &dc->stamps[1]);
    if (!leaders_need_steering(dc) || !cycle_distributes_time(&master->cycle))
        return STEP_DONE;
    io_begin(task);
    add_nudge(master, dc->leaders[!dc->leaders[PORT_PRIMARY]],
              judge_outside(master, task_now(task)), task->scratch);
    if (leaders_are_two(dc))
        add_nudge(master, dc->leaders[PORT_RING], judge_far_half(master, task_now(task)),
                  task->scratch + 4);
    if (task->exchange.count)
        CO_CALL(io_try(task));
    CO_END();
}
