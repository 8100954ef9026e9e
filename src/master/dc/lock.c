/* Setting clocks, and drawing them in until they keep the reference clock's pace.
 *
 * A controller changes its speed by one small step for each time that it is sent, so a drift of
 * 100 ppm takes thousands of frames. They go out as fast as the wire allows while a clock is far
 * off. Whether it is locked shows only at a cycle's distance between frames, so it is judged so. */
#include "base/memory.h"
#include "master/master.h"

#define LOCKED_WITHIN 30 /* ns */
#define FAR_OFF 150      /* ns */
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
static const ctn_slave *find_anchor(const struct master *master)
{
    for (unsigned i = 0; i < master->slave_count; i++)
        if (master->slaves[i].clock.stage == CLOCK_SETTLING ||
            master->slaves[i].clock.stage == CLOCK_LOCKED)
            return &master->slaves[i];
    return NULL;
}

/* Where things are in a clock's `data`. */
enum { OWN_TIME = 0, OFFSET = 8, DELAY = 16, ANCHOR_TIME = 20 };

static void ask_for_times(struct master *master)
{
    struct dc *dc = &master->dc;
    const ctn_slave *anchor = find_anchor(master);
    sweep_begin(&dc->sweep);
    for (ctn_slave *slave = master->slaves; slave < master->slaves + master->slave_count; slave++) {
        uint8_t *data = slave->clock.data;
        if (slave->clock.stage != CLOCK_UNSET)
            continue;
        put_u64(data + OWN_TIME, 0);
        put_u64(data + OFFSET, 0);
        put_u32(data + DELAY, (uint32_t)slave->clock.delay);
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
        bool answered = sweep_succeeded(&dc->sweep, slave);
        bool has_anchor = exchange->count == EXCHANGE_PARTS;
        if (!answered && exchange->count && exchange->state == EXCHANGE_RETURNED)
            give_up(slave);
        exchange->count = 0;
        if (!answered)
            continue;
        ctn_time time = servo_bus_time(&master->cycle.clock, exchange->sent_at);
        if (has_anchor)
            time = time_widen(get_u32(data + ANCHOR_TIME), time);
        uint64_t error = (uint64_t)time - get_u64(data + OWN_TIME);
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
    CO_END();
}

void lock_add_time_datagrams(struct master *master)
{
    struct task *task = &master->dc.task;
    if (!cycle_distributes_time(&master->cycle))
        return;
    cycle_put_times(&master->cycle, task->scratch, task->scratch + 4, task_now(task));
    task->slave = master->dc.reference;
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
        if (!task->exchange.count || dc->has_unset)
            break;
        CO_TRY(io_try(task));
    }
    CO_END();
}

enum step lock_read_deviations(struct master *master)
{
    struct dc *dc = &master->dc;
    CO_BEGIN(&dc->task.co);
    dc->swept_at = task_now(&dc->task);
    sweep_begin(&dc->sweep);
    for (ctn_slave *slave = dc->reference + 1; slave < master->slaves + master->slave_count;
         slave++)
        if (slave->clock.stage == CLOCK_SETTLING || slave->clock.stage == CLOCK_LOCKED)
            sweep_add(&dc->sweep, slave, slave, CMD_FPRD, REG_TIME_DIFFERENCE, slave->clock.data,
                      4);
    CO_CALL(sweep_send(&dc->task, &dc->sweep));
    for (ctn_slave *slave = master->slaves; slave < master->slaves + master->slave_count; slave++)
        if (sweep_succeeded(&dc->sweep, slave))
            slave->clock.deviation = time_difference_decode(get_u32(slave->clock.data));
    CO_END();
}

struct progress {
    int32_t worst;
    bool any_locked;
};

static struct progress progress_of(const struct master *master)
{
    struct progress progress = {master->dc.sweep.lost_any ? FAR_OFF : 0, false};
    for (unsigned i = 0; i < master->slave_count; i++) {
        const struct slave_clock *clock = &master->slaves[i].clock;
        progress.any_locked |= clock->stage == CLOCK_LOCKED;
        if (clock->stage == CLOCK_SETTLING &&
            sweep_succeeded(&master->dc.sweep, &master->slaves[i]))
            progress.worst = MAX(progress.worst, ABS(clock->deviation));
    }
    return progress;
}

/* Clocks that never come to rest, as behind a reference that is steered, are good enough once they
 * have had all their frames and are within the window. */
static bool has_ended(struct master *master)
{
    struct dc *dc = &master->dc;
    int32_t worst = progress_of(master).worst;
    bool good = worst <= MIN(LOCKED_WITHIN, dc->settings.window) ||
                (dc->frames >= FRAMES_ENOUGH && worst <= dc->settings.window);
    dc->good_rounds = good ? dc->good_rounds + 1 : 0;
    if (dc->good_rounds < GOOD_ROUNDS && task_now(&dc->task) < dc->deadline &&
        master->cycle.due != NEVER)
        return false;
    for (ctn_slave *slave = master->slaves; slave < master->slaves + master->slave_count; slave++) {
        if (slave->clock.stage != CLOCK_SETTLING)
            continue;
        bool within = ABS(slave->clock.deviation) <= dc->settings.window;
        slave->clock.stage = within ? CLOCK_LOCKED : CLOCK_FAILED;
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
        /* The cycle's own frames count, if they are as frequent. */
        if (master->cycle.period <= CTN_MS(1))
            TASK_SLEEP(task, CTN_MS(8));
        else
            CO_CALL(distribute(master, 8, CTN_MS(1)));
        CO_CALL(lock_read_deviations(master));
        if (has_ended(master))
            break;
        if (dc->good_rounds)
            continue;
        /* At full speed a clock sees too little of its drift, and one that is locked would stray.
         */
        if (progress_of(master).worst > FAR_OFF && !progress_of(master).any_locked)
            CO_CALL(distribute(master, 256, 0));
        else
            CO_CALL(distribute(master, 64, CTN_US(100)));
    }
    CO_END();
}
