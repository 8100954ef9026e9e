/* Whose time goes round: the first clock that is set, in each half of the segment.
 *
 * No frame passes both halves of a broken ring. But the two copies of a frame leave together, so
 * the times that they bring back differ by a constant, whatever the master's jitter. That is taken
 * when the ring breaks, while the clocks still agree; and the far half's leader is then nudged to
 * keep it until the ring closes. Clocks that are set while it is open have never agreed, so the
 * constant is then the last one known, or 0. */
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

bool leaders_are_two(const struct dc *dc)
{
    return dc->leaders[PORT_PRIMARY] && dc->leaders[PORT_RING];
}

bool leaders_are_settling(const struct dc *dc)
{
    return leaders_are_two(dc) && (dc->leaders[PORT_PRIMARY]->clock.stage == CLOCK_SETTLING ||
                                   dc->leaders[PORT_RING]->clock.stage == CLOCK_SETTLING);
}

enum step leaders_keep_together(struct master *master)
{
    struct dc *dc = &master->dc;
    struct task *task = &dc->task;
    CO_BEGIN(&task->co);
    if (!leaders_are_two(dc) || master->cycle.holds_time ||
        dc->far.comparisons == master->ring->comparisons)
        return STEP_DONE;
    dc->far.comparisons = master->ring->comparisons;
    double ahead = master->ring->far_ahead;
    if (leaders_are_settling(dc))
        dc->far.samples = BASELINE_SAMPLES + 1;
    if (dc->far.samples <= BASELINE_SAMPLES) { /* the first may be from before the change */
        if (dc->far.samples++)
            dc->far.baseline += (ahead - dc->far.baseline) / (dc->far.samples - 1);
        dc->far.error = 0;
        return STEP_DONE;
    }
    dc->far.error += (ahead - dc->far.baseline - dc->far.error) / 2;
    if (ABS(dc->far.error) < CLOSE_ENOUGH)
        return STEP_DONE;
    ctn_time time = servo_bus_time(&master->cycle.clock, task_now(task));
    put_u32(task->scratch, (uint32_t)(dc->far.error > 0 ? time - NUDGE : time + NUDGE));
    task->slave = dc->leaders[PORT_RING];
    io_begin(task);
    io_add(task, CMD_FPWR, REG_SYSTEM_TIME, task->scratch, NULL, 4);
    task->slave = NULL;
    CO_CALL(io_try(task));
    CO_END();
}
