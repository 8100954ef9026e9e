/* A slave's SYNC signals: choosing them, and starting them on the common grid. */
#include "base/memory.h"
#include "base/text.h"
#include "master/master.h"

#define FIRST_LEAD CTN_MS(10)

/* Well within the 2.1 s that a clock of 32 bits can tell from the past. */
#define LONGEST_LEAD CTN_S(1)

void sync_choose(ctn_slave *slave)
{
    const struct sync_wish *wish = &slave->setup->sync;
    struct sync_setting *sync = &slave->clock.sync;
    enum dc_use use = sync_wish_use(wish, slave->master->dc.settings.use);
    const struct dc_mode *listed =
        wish->mode ? wish->mode : dc_mode_choose(slave->profile, use, NULL);
    bool insists = wish->mode || wish->kind == WISH_DC;
    /* Many EEPROMs list no modes although the device has them; an ESI or ENI would. */
    bool guesses = use == DC_ON && !slave->profile->dc_mode_count && !wish->described;
    struct dc_mode mode = listed ? *listed : DC_MODE_PLAIN;
    *sync = (struct sync_setting){0};
    if (!(listed || insists || guesses) || !mode.activate || use == DC_OFF ||
        !(slave->identified || slave->expected.optional))
        return;

    ctn_time cycles[2];
    dc_mode_cycles(&mode, cycle_period_of(slave), cycles);
    if (slave->clock.kind < CLOCK_32_BIT && slave->presence == PRESENT)
        sync->obstacle = insists ? "it has no clock" : NULL;
    else if (MAX(cycles[0], cycles[1]) > UINT32_MAX && sync_is_active(mode.activate))
        sync->obstacle = listed || insists ? "a SYNC cycle is at most 4.29 s" : NULL;
    else
        *sync = (struct sync_setting){.activate = mode.activate,
                                      .cycles = {cycles[0], cycles[1]},
                                      .shift = mode.shift[0],
                                      .on_inputs = mode.on_inputs,
                                      .guessed = !listed && !insists};
}

enum step sync_await_clock(ctn_slave *slave)
{
    struct task *task = &slave->life;
    const struct dc *dc = &slave->master->dc;
    struct slave_clock *clock = &slave->clock;
    CO_BEGIN(&task->co);
    if (clock->sync.obstacle)
        return task_fail(task, CTN_ERR_CONFIG, "it is to run on distributed clocks, but %s",
                         clock->sync.obstacle);
    if (!clock->sync.activate)
        return STEP_DONE;
    if (clock->stage == CLOCK_FAILED && dc->task.run && clock->failure_told)
        dc_rejoin(slave);
    if (!dc->reference || clock->stage == CLOCK_UNUSED)
        return task_fail(task, CTN_ERR_CONFIG, "it needs distributed clocks, but %s",
                         dc->reference ? "comes before the reference clock"
                                       : "they were not in use at the start; use --dc on");
    CO_WAIT_UNTIL(clock->stage >= CLOCK_LOCKED || slave->ordered || !dc->task.run);
    if (slave->ordered || !dc->task.run)
        return state_fail_overruled(slave);
    clock->failure_told = clock->stage == CLOCK_FAILED;
    if (clock->stage == CLOCK_LOCKED)
        return STEP_DONE;
    if (dc->error.status != CTN_OK)
        return task_fail(task, CTN_ERR_CONFIG, "its clock cannot be set: %s", dc->error.message);
    return task_fail(
        task, CTN_ERR_TIMEOUT,
        "its clock does not settle: it is %ld ns off the reference, and the window is %s",
        (long)clock->deviation, text_from_duration(dc->settings.window).text);
    CO_END();
}

static ctn_time time_now(const ctn_slave *slave)
{
    return servo_bus_time(&slave->master->cycle.clock, task_now(&slave->life));
}

/* From the master's one time of 64 bits, since 2^32 ns is no multiple of a cycle. Slaves whose
 * signals are slower than their data share a coarser grid. */
static ctn_time first_pulse(const ctn_slave *slave, ctn_time lead)
{
    const struct sync_setting *sync = &slave->clock.sync;
    ctn_time grid = cycle_period_of(slave);
    ctn_time slowest = sync1_period((uint32_t)sync->cycles[0], (uint32_t)sync->cycles[1]);
    if (slowest % grid == 0 && slowest <= LONGEST_LEAD)
        grid = slowest ? slowest : grid;
    ctn_time shift =
        slave->master->dc.shifts[sync->on_inputs ? CTN_INPUT : CTN_OUTPUT] + sync->shift;
    return ((time_now(slave) + lead - shift) / grid + 1) * grid + shift;
}

/* One drive takes a write of REG_CYCLIC_UNIT badly, so that is left alone unless it is needed. */
static void add_activation(ctn_slave *slave, uint8_t *bytes, uint16_t word)
{
    size_t skipped = !(slave->clock.sync.activate & 0xFF);
    put_u16(bytes, word);
    io_add(&slave->life, CMD_FPWR, (uint16_t)(REG_CYCLIC_UNIT + skipped), bytes + skipped, NULL,
           2 - skipped);
}

static enum step switch_off(ctn_slave *slave)
{
    CO_BEGIN(&slave->life.co);
    slave->clock.sync.start = 0;
    io_begin(&slave->life);
    add_activation(slave, slave->life.scratch, 0);
    CO_TRY(io_send(&slave->life));
    CO_END();
}

/* The slave's own time comes back in the same frame: a start that had passed would never come. */
static enum step activate(ctn_slave *slave)
{
    struct task *task = &slave->life;
    struct sync_setting *sync = &slave->clock.sync;
    uint8_t *data = task->scratch;
    CO_BEGIN(&task->co);
    put_u32(data, (uint32_t)sync->cycles[0]);
    put_u32(data + 4, (uint32_t)sync->cycles[1]);
    put_u64(data + 8, (uint64_t)sync->start);
    io_begin(task);
    io_add(task, CMD_FPWR, REG_SYNC_CYCLES, data, NULL, 8);
    io_add(task, CMD_FPWR, REG_SYNC_START, data + 8, NULL,
           slave->clock.kind == CLOCK_64_BIT ? 8 : 4);
    add_activation(slave, data + 16, sync->activate);
    io_add(task, CMD_FPRD, REG_SYSTEM_TIME, NULL, data + 20, 4);
    CO_TRY(io_insist(task));
    ctn_time then = time_widen(get_u32(data + 20), time_now(slave)) + slave->clock.lag;
    if (then + frame_duration(FRAME_MAX) >= sync->start)
        sync->start = 0;
    CO_END();
}

enum step sync_start(ctn_slave *slave)
{
    struct task *task = &slave->life;
    struct sync_setting *sync = &slave->clock.sync;
    CO_BEGIN(&task->co);
    if (!sync->activate)
        return STEP_DONE;
    /* All slaves do this at once, and their datagrams queue. */
    for (slave->pause = FIRST_LEAD + CTN_US(10) * slave->master->slave_count;; slave->pause *= 2) {
        CO_TRY(switch_off(slave));
        slave->deadline = first_pulse(slave, slave->pause);
        while (slave->deadline - time_now(slave) > LONGEST_LEAD && !slave->ordered)
            TASK_SLEEP(task, LONGEST_LEAD / 10);
        if (slave->deadline - time_now(slave) > LONGEST_LEAD)
            return state_fail_overruled(slave);
        sync->start = slave->deadline;
        CO_TRY(activate(slave));
        if (sync->start)
            break;
        if (slave->pause > LONGEST_LEAD)
            return task_fail(task, CTN_ERR_TIMEOUT,
                             "the start of its SYNC signals had always passed when it was written");
    }
    CO_END();
}

enum step sync_await_signal(ctn_slave *slave)
{
    struct task *task = &slave->life;
    const struct sync_setting *sync = &slave->clock.sync;
    CO_BEGIN(&task->co);
    if (sync->start > time_now(slave) && sync_is_active(sync->activate))
        TASK_WAIT(task, slave->ordered, sync->start - time_now(slave));
    CO_END();
}

enum step sync_stop(ctn_slave *slave)
{
    CO_BEGIN(&slave->life.co);
    if (slave->clock.sync.start || slave->presence != PRESENT)
        CO_TRY(switch_off(slave));
    CO_END();
}
