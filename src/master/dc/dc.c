/* Which clocks are used, and the task that keeps them. */
#include "base/memory.h"
#include "base/text.h"
#include "master/master.h"

#define WATCH_INTERVAL CTN_MS(10)
#define STEERING_INTERVAL CTN_US(900) /* so that it misses no cycle of 1 ms */
#define SWEEP_INTERVAL CTN_S(1)
#define ALARMED_SWEEP_INTERVAL CTN_MS(100)
#define SWEEP_TIME_PER_SLAVE CTN_US(50)

static ctn_status choose_reference(struct master *master, ctn_error *err)
{
    struct dc *dc = &master->dc;
    const char *named = *dc->settings.reference ? dc->settings.reference : NULL;
    ctn_slave *chosen = named ? master_find(master, named, err) : NULL;
    if (named && !chosen) {
        error_prefix(err, "the reference clock");
        return CTN_ERR_NOT_FOUND;
    }
    if (chosen && chosen->clock.kind < CLOCK_32_BIT)
        return error_set(err, CTN_ERR_CONFIG,
                         "the reference clock cannot be slave %u (%s): it keeps no system time",
                         chosen->position, chosen->sii.type);
    for (unsigned i = 0; !chosen && i < master->slave_count; i++)
        if (master->slaves[i].clock.kind >= CLOCK_32_BIT)
            chosen = &master->slaves[i];
    /* The time travels with the frame, and so only reaches those behind. */
    for (ctn_slave *slave = master->slaves; chosen && slave < chosen; slave++)
        if (slave->clock.sync.guessed)
            slave->clock.sync = (struct sync_setting){0};
        else if (slave->clock.sync.activate && slave->clock.kind >= CLOCK_32_BIT)
            return error_set(
                err, CTN_ERR_CONFIG,
                "the reference clock cannot be slave %u: slave %u (%s) needs its time, "
                "and comes before it",
                chosen->position, slave->position, slave->sii.type);
    dc->reference = chosen;
    return CTN_OK;
}

/* As when a cycle of 1 ms is split into three: the nanosecond that is left over adds up. */
static void warn_of_wandering(struct master *master, const ctn_slave *slave)
{
    const struct sync_setting *sync = &slave->clock.sync;
    ctn_time period = cycle_period_of(slave);
    ctn_time own = sync->cycles[0];
    if (!sync_is_active(sync->activate) || !own || period % own == 0 || own % period == 0)
        return;
    ctn_error warning;
    error_set(&warning, CTN_OK,
              "its SYNC0, every %lld ns, will wander against its cycle of %s: one must be a "
              "multiple of the other",
              (long long)own, text_from_duration(period).text);
    remote_blame(slave, &warning);
    events_add_error(&master->events, CTN_EVENT_WARNING, &warning, master->scheduler.now);
}

static ctn_status find_stamps(struct master *master, ctn_error *err)
{
    struct dc *dc = &master->dc;
    dc->stamps[0] = dc->stamps[1] = (struct stamps){0};
    for (ctn_slave *slave = master->slaves;
         dc->reference && slave < master->slaves + master->slave_count; slave++)
        if (slave >= dc->reference && slave->clock.kind >= CLOCK_32_BIT)
            stamps_find(&dc->stamps[dc->stamps[0].own != NULL], slave);
    if (dc->settings.outside != OUTSIDE_BY_STAMPS || dc->stamps[0].own ||
        dc->settings.use == DC_OFF)
        return CTN_OK;
    return error_set(err, CTN_ERR_CONFIG,
                     "the external time source needs a slave with a clock and with the time stamps "
                     "of 0x10F4 in its inputs; on a bridge, assign the PDO 0x1A02");
}

ctn_status dc_plan(struct master *master, ctn_error *err)
{
    struct dc *dc = &master->dc;
    bool wanted = dc->settings.use == DC_ON ||
                  (dc->settings.use == DC_AUTO && (dc->settings.steered || dc->settings.outside));
    dc_free(dc);
    for (ctn_slave *slave = master->slaves; slave < master->slaves + master->slave_count; slave++) {
        sync_choose(slave);
        warn_of_wandering(master, slave);
        wanted |= slave->clock.sync.activate != 0;
    }
    ctn_status status = wanted ? choose_reference(master, err) : CTN_OK;
    if (status != CTN_OK || (status = find_stamps(master, err)) != CTN_OK)
        return status;
    if (dc->reference && !sweep_init(&dc->sweep, master->slave_count))
        return error_no_memory(err);
    if (!dc->reference && dc->settings.use == DC_ON) {
        ctn_error warning;
        error_set(&warning, CTN_OK, "distributed clocks are on, but no slave has a clock");
        events_add_error(&master->events, CTN_EVENT_WARNING, &warning, master->scheduler.now);
    }
    return CTN_OK;
}

void dc_free(struct dc *dc)
{
    sweep_free(&dc->sweep);
    mem_free(dc->ports);
    dc->ports = NULL;
    dc->reference = NULL;
}

bool dc_takes_part(const ctn_slave *slave)
{
    const struct dc *dc = &slave->master->dc;
    return dc->task.run && slave->clock.kind >= CLOCK_32_BIT &&
           (!*dc->settings.reference || slave >= dc->reference);
}

/* One that has stayed in reach has kept its time. */
void dc_rejoin(ctn_slave *slave)
{
    struct dc *dc = &slave->master->dc;
    if (slave->presence != PRESENT || !dc_takes_part(slave) || clock_is_set(&slave->clock))
        return;
    slave->clock.stage = CLOCK_UNSET;
    dc->has_unset = true;
    task_wake(&dc->task);
}

void dc_leave(ctn_slave *slave)
{
    struct slave_clock *clock = &slave->clock;
    clock->stage = clock->stage == CLOCK_UNUSED ? CLOCK_UNUSED : CLOCK_FAILED;
    clock->has_hop = clock->strayed = clock->failure_told = false;
    clock->deviation = 0;
    leaders_choose(slave->master);
}

void dc_arrive(ctn_slave *slave)
{
    if (!slave->master->cycle.period)
        return;
    sync_choose(slave);
    slave->clock.stage = CLOCK_UNUSED;
    dc_rejoin(slave);
}

void dc_note_topology(struct master *master)
{
    master->dc.has_moved = true;
    master->cycle.holds_time = master->dc.reference != NULL;
    task_wake(&master->dc.task);
}

/* Outputs are applied once the last frame has reached the last slave, and with a tenth of the cycle
 * in hand. Inputs are latched just before the frames come for them. */
static void choose_shifts(struct master *master)
{
    struct dc *dc = &master->dc;
    ctn_time period = master->cycle.period;
    ctn_time needed = master->cycle.wire_time + dc->loop + period / 10;
    dc->shifts[CTN_OUTPUT] = MAX(period * 3 / 10, MIN(needed, period * 9 / 10));
    dc->shifts[CTN_INPUT] = -period / 10;
    for (ctn_direction direction = CTN_INPUT; direction <= CTN_OUTPUT; direction++)
        if (dc->settings.has_shift[direction])
            dc->shifts[direction] = dc->settings.shifts[direction];
}

static void judge_deviations(struct master *master)
{
    struct dc *dc = &master->dc;
    for (ctn_slave *slave = master->slaves; slave < master->slaves + master->slave_count; slave++) {
        struct slave_clock *clock = &slave->clock;
        if (clock->stage != CLOCK_LOCKED || !sweep_succeeded(&dc->sweep, slave))
            continue;
        dc->worst_deviation = MAX(dc->worst_deviation, (uint32_t)ABS(clock->deviation));
        bool strays = ABS(clock->deviation) > dc->settings.window;
        if (strays && !clock->strayed) {
            ctn_error warning;
            error_set(&warning, CTN_OK, "its clock is %ld ns off the reference; the window is %s",
                      (long)clock->deviation, text_from_duration(dc->settings.window).text);
            remote_blame(slave, &warning);
            events_add_error(&master->events, CTN_EVENT_WARNING, &warning, task_now(&dc->task));
        }
        clock->strayed = strays;
    }
}

/* The OR of all deviations is no less than the largest. While it is small, a look at each slave now
 * and then is enough. */
static enum step watch_clocks(struct master *master)
{
    struct dc *dc = &master->dc;
    struct task *task = &dc->task;
    uint8_t *deviations = task->scratch + 8;
    CO_BEGIN(&task->co);
    io_begin(task);
    if (master->cycle.period > WATCH_INTERVAL) /* too slow a cycle to hold the clocks together */
        lock_add_time_datagrams(master);
    put_u32(deviations, 0);
    io_add(task, CMD_BRD, REG_TIME_DIFFERENCE, NULL, deviations, 4);
    CO_CALL(io_try(task));
    bool alarmed = (get_u32(deviations) & INT32_MAX) > dc->settings.window;
    dc->watched_at = task_now(task);
    if (task_now(task) - dc->swept_at < MAX(alarmed ? ALARMED_SWEEP_INTERVAL : SWEEP_INTERVAL,
                                            SWEEP_TIME_PER_SLAVE * master->slave_count))
        return STEP_DONE;
    CO_CALL(lock_read_deviations(master));
    judge_deviations(master);
    CO_END();
}

/* A datagram that carries a time must not wait behind the cycle's frames. */
static ctn_time leeway_of(const struct master *master)
{
    return leaders_need_steering(&master->dc) || master->cycle.period > WATCH_INTERVAL
               ? 0
               : ROUTINE_LEEWAY;
}

static enum step keep_clocks(struct task *task)
{
    struct master *master = CONTAINER_OF(task, struct master, dc.task);
    struct dc *dc = &master->dc;
    CO_BEGIN(&task->co);
    CO_CALL(delays_follow_topology(master));
    choose_shifts(master);
    while (master->cycle.due != NEVER) {
        if (dc->has_moved)
            CO_CALL(delays_follow_topology(master));
        if (dc->has_unset)
            CO_CALL(lock_clocks(master));
        CO_CALL(leaders_keep_together(master));
        if (task_now(task) - dc->watched_at >= WATCH_INTERVAL - leeway_of(master))
            CO_CALL(watch_clocks(master));
        TASK_WAIT_LOOSELY(task, dc->has_unset || dc->has_moved,
                          leaders_need_steering(dc) ? STEERING_INTERVAL : WATCH_INTERVAL,
                          leeway_of(master));
    }
    for (ctn_slave *slave = master->slaves; slave < master->slaves + master->slave_count; slave++)
        task_wake(&slave->life);
    CO_END();
}

void dc_start(struct master *master)
{
    struct dc *dc = &master->dc;
    if (!dc->reference)
        return;
    task_start(&dc->task, &master->scheduler, NULL, keep_clocks);
    dc->has_moved = true;
    for (ctn_slave *slave = master->slaves; slave < master->slaves + master->slave_count; slave++)
        dc_rejoin(slave);
}
