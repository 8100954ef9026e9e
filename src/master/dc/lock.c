/* Setting clocks, and drawing them in until they keep the reference clock's pace.
 *
 * A controller changes its speed by one small step for each time that it is sent, so a drift of
 * 100 ppm takes thousands of frames. They go out as fast as the wire allows while a clock is far
 * off. Whether it is locked shows only at a cycle's distance between frames, so it is judged so. */
#include "base/memory.h"
#include "master/master.h"

#define LOCKED_WITHIN 30 /* ns */
#define FAR_OFF 80       /* ns */
#define GOOD_ROUNDS 2
#define FRAMES_ENOUGH 15000 /* as the controllers' data sheet has it */
#define PATIENCE CTN_S(20)

/* 0x092C then shows each difference as it is, and the speed is averaged as at power-on. */
#define FILTER_DEPTHS 0x0C00

static size_t time_size(const ctn_slave *slave)
{
    return slave->clock.kind == CLOCK_64_BIT ? 8 : 4;
}

/* A read of the system time makes up for the slave's delay, so any clock that is set will do. */
static const ctn_slave *anchor_for(const ctn_slave *slave)
{
    ctn_slave *const *leaders = slave->master->dc.leaders;
    enum master_port side = slave->place ? slave->place->side : PORT_PRIMARY;
    return leaders[side] ? leaders[side] : leaders[other_port(side)];
}

/* Where things are in a clock's `data`. */
enum { OWN_TIME = 0, OFFSET = 8, DELAY = 16, ANCHOR_TIME = 20 };

static void ask_for_times(struct master *master)
{
    struct dc *dc = &master->dc;
    sweep_begin(&dc->sweep);
    for (ctn_slave *slave = master->slaves; slave < master->slaves + master->slave_count; slave++) {
        const ctn_slave *anchor = anchor_for(slave);
        uint8_t *data = slave->clock.data;
        if (slave->clock.stage != CLOCK_UNSET)
            continue;
        put_u64(data + OWN_TIME, 0);
        put_u64(data + OFFSET, 0);
        put_u32(data + DELAY, slave->clock.lag);
        sweep_add(&dc->sweep, slave, slave, CMD_FPWR, REG_TIME_DELAY, data + DELAY, 4);
        sweep_add(&dc->sweep, slave, slave, CMD_FPRD, REG_SYSTEM_TIME, data + OWN_TIME,
                  time_size(slave));
        sweep_add(&dc->sweep, slave, slave, CMD_FPRD, REG_TIME_OFFSET, data + OFFSET,
                  time_size(slave));
        if (!anchor)
            break; /* this one is set by the host's clock, and then leads the others */
        sweep_add(&dc->sweep, slave, anchor, CMD_FPRD, REG_SYSTEM_TIME, data + ANCHOR_TIME, 4);
    }
}

static void give_up(ctn_slave *slave)
{
    slave->clock.stage = CLOCK_FAILED;
    task_wake(&slave->life);
}

/* Turns each exchange that has brought the times into one that corrects the offset. */
static void correct_offsets(struct master *master)
{
    struct dc *dc = &master->dc;
    for (ctn_slave *slave = master->slaves; slave < master->slaves + master->slave_count; slave++) {
        struct exchange *exchange = &dc->sweep.exchanges[slave->position - 1];
        uint8_t *data = slave->clock.data;
        bool answered = sweep_succeeded(&dc->sweep, slave) && slave->clock.stage == CLOCK_UNSET &&
                        !dc->has_moved;
        bool has_anchor = exchange->count == EXCHANGE_PARTS;
        exchange->count = 0;
        if (!answered)
            continue;
        ctn_time time = servo_bus_time(&master->cycle.clock, exchange->sent_at);
        if (has_anchor)
            time = time_widen(get_u32(data + ANCHOR_TIME), time);
        uint64_t error = (uint64_t)time - get_u64(data + OWN_TIME);
        if (!has_anchor && dc->settings.outside == OUTSIDE_STEERS_REFERENCE &&
            slave == dc->reference) {
            slave->clock.stage = CLOCK_SETTLING;
            continue;
        }
        /* One that has kept its time through INIT keeps what its control loop has learnt, too. */
        if (has_anchor && get_u64(data + OFFSET) && ABS((int64_t)(int32_t)error) <= LOCKED_WITHIN &&
            (slave->clock.kind == CLOCK_32_BIT || (int64_t)error == (int32_t)error)) {
            slave->clock.stage = CLOCK_SETTLING;
            continue;
        }
        put_u64(data + OFFSET, get_u64(data + OFFSET) + error);
        put_u16(data, FILTER_DEPTHS);
        put_u16(data + 2, SPEED_START_DEFAULT); /* writing it resets the control loop */
        sweep_add(&dc->sweep, slave, slave, CMD_FPWR, REG_TIME_OFFSET, data + OFFSET,
                  time_size(slave));
        sweep_add(&dc->sweep, slave, slave, CMD_FPWR, REG_FILTER_DEPTHS, data, 2);
        sweep_add(&dc->sweep, slave, slave, CMD_FPWR, REG_SPEED_START, data + 2, 2);
    }
}

static enum step set_clocks(struct master *master)
{
    struct dc *dc = &master->dc;
    CO_BEGIN(&dc->task.co);
    dc->has_moved |= dc->error.status != CTN_OK; /* it may have been measured while cables moved */
    if (dc->has_moved)
        CO_CALL(delays_follow_topology(master));
    for (ctn_slave *slave = master->slaves;
         dc->error.status != CTN_OK && slave < master->slaves + master->slave_count; slave++)
        if (slave->clock.stage == CLOCK_UNSET)
            give_up(slave);
    ask_for_times(master);
    CO_CALL(sweep_send(&dc->task, &dc->sweep));
    correct_offsets(master);
    CO_CALL(sweep_send(&dc->task, &dc->sweep));
    dc->has_unset = false;
    for (ctn_slave *slave = master->slaves; slave < master->slaves + master->slave_count; slave++) {
        if (slave->clock.stage == CLOCK_UNSET && sweep_succeeded(&dc->sweep, slave))
            slave->clock.stage = CLOCK_SETTLING;
        if (slave->clock.stage == CLOCK_UNSET && task_now(&dc->task) > dc->deadline)
            give_up(slave);
        dc->has_unset |= slave->clock.stage == CLOCK_UNSET;
    }
    bool was_led = master->cycle.leader;
    leaders_choose(master);
    if (dc->has_unset && was_led)
        TASK_SLEEP(&dc->task, CTN_MS(1));
    CO_END();
}

void lock_add_time_datagrams(struct master *master)
{
    struct task *task = &master->dc.task;
    if (!cycle_distributes_time(&master->cycle))
        return;
    cycle_put_times(&master->cycle, task->scratch, task->scratch + 4, task_now(task));
    task->slave = master->dc.leaders[!master->dc.leaders[PORT_PRIMARY]];
    if (master->dc.settings.steered)
        io_add(task, CMD_FPWR, REG_SYSTEM_TIME, task->scratch, NULL, 4);
    io_add(task, CMD_FRMW, REG_SYSTEM_TIME, task->scratch + 4, NULL, 4);
    task->slave = NULL;
}

static enum step distribute(struct master *master, unsigned frames, ctn_time pause)
{
    struct dc *dc = &master->dc;
    struct task *task = &dc->task;
    CO_BEGIN(&task->co);
    for (dc->round = 0; dc->round < frames; dc->round++, dc->frames++) {
        if (pause)
            TASK_SLEEP(task, pause);
        io_begin(task);
        lock_add_time_datagrams(master);
        if (!task->exchange.count || dc->has_unset || dc->has_moved)
            break;
        CO_TRY(io_try(task));
        CO_CALL(leaders_keep_together(master));
    }
    CO_END();
}

enum step lock_read_deviations(struct master *master)
{
    struct dc *dc = &master->dc;
    CO_BEGIN(&dc->task.co);
    dc->swept_at = task_now(&dc->task);
    sweep_begin(&dc->sweep);
    for (ctn_slave *slave = master->slaves; slave < master->slaves + master->slave_count; slave++)
        if (slave == dc->leaders[PORT_PRIMARY] || slave == dc->leaders[PORT_RING])
            slave->clock.deviation = slave->clock.strayed = 0;
        else if (clock_is_set(&slave->clock))
            sweep_add(&dc->sweep, slave, slave, CMD_FPRD, REG_TIME_DIFFERENCE, slave->clock.data,
                      4);
    CO_CALL(sweep_send(&dc->task, &dc->sweep));
    for (ctn_slave *slave = master->slaves; slave < master->slaves + master->slave_count; slave++)
        if (sweep_succeeded(&dc->sweep, slave) && clock_is_set(&slave->clock))
            slave->clock.deviation = time_difference_decode(get_u32(slave->clock.data));
    CO_END();
}

/* Behind a leader that is new, the old clocks have to change their pace as well. */
static int32_t worst_deviation(const struct master *master)
{
    const struct dc *dc = &master->dc;
    int32_t worst = dc->sweep.lost_any || master->cycle.holds_time ? FAR_OFF : 0;
    for (const ctn_slave *slave = master->slaves; slave < master->slaves + master->slave_count;
         slave++)
        if (sweep_succeeded(&dc->sweep, slave) && anchor_for(slave) &&
            (slave->clock.stage == CLOCK_SETTLING ||
             anchor_for(slave)->clock.stage == CLOCK_SETTLING))
            worst = MAX(worst, ABS(slave->clock.deviation));
    return worst;
}

/* Clocks that never come to rest, as behind a reference that is steered, are good enough once they
 * have had all their frames and are within the window. */
static bool has_ended(struct master *master)
{
    struct dc *dc = &master->dc;
    int32_t worst = worst_deviation(master);
    bool good = worst <= MIN(LOCKED_WITHIN, dc->settings.window) ||
                (dc->frames >= FRAMES_ENOUGH && worst <= dc->settings.window);
    /* A leader that is steered has a long way to go itself, and nothing shows how far it is. */
    const ctn_slave *leader = dc->leaders[!dc->leaders[PORT_PRIMARY]];
    good &= !dc->settings.steered || !leader || leader->clock.stage == CLOCK_LOCKED ||
            dc->frames >= FRAMES_ENOUGH / 2;
    /* Nor does anything show whether the halves of a ring have found one pace. */
    good &= !leaders_are_settling(dc) || dc->frames >= FRAMES_ENOUGH;
    dc->good_rounds = good ? dc->good_rounds + 1 : 0;
    if (dc->good_rounds < GOOD_ROUNDS && task_now(&dc->task) < dc->deadline &&
        master->cycle.due != NEVER)
        return false;
    for (ctn_slave *slave = master->slaves; slave < master->slaves + master->slave_count; slave++) {
        if (slave->clock.stage != CLOCK_SETTLING)
            continue;
        bool within = ABS(slave->clock.deviation) <= dc->settings.window;
        slave->clock.stage = within ? CLOCK_LOCKED : CLOCK_FAILED;
        if (within)
            dc->worst_deviation = MAX(dc->worst_deviation, (uint32_t)ABS(slave->clock.deviation));
        task_wake(&slave->life);
    }
    return true;
}

enum step lock_clocks(struct master *master)
{
    struct dc *dc = &master->dc;
    struct task *task = &dc->task;
    CO_BEGIN(&task->co);
    dc->deadline = task_now(task) + PATIENCE;
    for (dc->frames = dc->good_rounds = 0;;) {
        while (dc->has_unset) {
            dc->good_rounds = 0;
            CO_CALL(set_clocks(master));
        }
        if (dc->has_moved)
            CO_CALL(delays_follow_topology(master));
        CO_CALL(leaders_keep_together(master));
        /* The cycle's own frames count, if they are as frequent. */
        if (master->cycle.period <= CTN_MS(1) && !leaders_are_settling(dc))
            TASK_SLEEP(task, CTN_MS(8));
        else
            CO_CALL(distribute(master, 8, CTN_MS(1)));
        CO_CALL(lock_read_deviations(master));
        if (!dc->has_unset && has_ended(master))
            break;
        if (dc->good_rounds)
            continue;
        /* At full speed a clock that is nearly there, or follows the host, sees too little of its
         * drift. */
        if (worst_deviation(master) > FAR_OFF && !dc->settings.steered)
            CO_CALL(distribute(master, 512, 0));
        else
            CO_CALL(distribute(master, 128, 1));
    }
    CO_END();
}
