/* Writing a slave's SyncManagers, FMMUs and watchdog. */
#include "base/memory.h"
#include "base/text.h"
#include "master/master.h"

static size_t fmmu_count(const ctn_slave *slave)
{
    return MIN(slave->identity[REG_FMMU_COUNT], FMMU_MAX);
}

static size_t sm_count(const ctn_slave *slave)
{
    return MIN(slave->identity[REG_SM_COUNT], SM_MAX);
}

/* All at once; some chips take only one at a time. */
static enum step clear_units(ctn_slave *slave, uint16_t address, size_t size, size_t count)
{
    struct task *task = &slave->life;
    CO_BEGIN(&task->co);
    if (!count)
        return STEP_DONE;
    io_begin(task);
    io_add(task, CMD_FPWR, address, NULL, NULL, size * count);
    CO_TRY(io_send(task));
    if (io_wkc(task, 0) == 1)
        return STEP_DONE;
    for (slave->counter = 0; slave->counter < count; slave->counter++)
        CO_TRY(reg_write(task, (uint16_t)(address + slave->counter * size), NULL, size));
    CO_END();
}

static enum step clear_fmmus(ctn_slave *slave)
{
    CO_BEGIN(&slave->life.co);
    slave->master->unmapping_slaves += slave->placement.mapped;
    CO_CALL(clear_units(slave, REG_FMMU, FMMU_SIZE, fmmu_count(slave)));
    slave->master->unmapping_slaves -= slave->placement.mapped;
    if (CO_FAILED)
        return STEP_FAIL;
    cycle_set_mapped(slave, false);
    CO_END();
}

enum step configure_clear(ctn_slave *slave)
{
    CO_BEGIN(&slave->life.co);
    CO_TRY(clear_fmmus(slave));
    CO_TRY(clear_units(slave, REG_SM, SM_SIZE, sm_count(slave)));
    CO_END();
}

enum step configure_unmap(ctn_slave *slave)
{
    return slave->placement.mapped ? clear_fmmus(slave) : STEP_DONE;
}

/* Both in one datagram, as some chips require. */
enum step configure_mailbox(ctn_slave *slave, const struct sii_mailbox *layout)
{
    if (!sii_mailbox_exists(layout))
        return STEP_DONE;
    sm_encode(slave->settings, layout->sm[SM_SEND]);
    sm_encode(slave->settings + SM_SIZE, layout->sm[SM_RECEIVE]);
    return reg_write(&slave->life, REG_SM, slave->settings, (size_t)2 * SM_SIZE);
}

/* Some devices without firmware need their SyncManager off outside OP, and say so. */
static bool is_op_only(const ctn_slave *slave, size_t sm)
{
    const struct sii_sm *listed = &slave->profile->sms[sm];
    return slave->emulated && listed->role == SM_OUTPUTS && listed->flags & SII_SM_OP_ONLY;
}

/* The EEPROM's enable bit is wrong both ways in real devices, so the length alone decides. */
static bool is_used(const ctn_slave *slave, size_t sm)
{
    return slave->mapping.sms[sm].bits && !(slave->profile->sms[sm].flags & SII_SM_VIRTUAL);
}

static enum step write_sm(ctn_slave *slave, size_t sm, bool enabled)
{
    const struct sii_sm *listed = &slave->profile->sms[sm];
    uint16_t length = is_used(slave, sm) ? (uint16_t)bytes_for(slave->mapping.sms[sm].bits) : 0;
    sm_encode(slave->settings,
              (struct sm_setting){listed->address, length, listed->control, enabled});
    return reg_write(&slave->life, sm_register(sm, 0), slave->settings, SM_SIZE);
}

/* A device without firmware may pay no heed to its state, so the master keeps its outputs safe. */
enum step configure_wired_outputs(ctn_slave *slave, bool live)
{
    size_t *sm = &slave->counter;
    CO_BEGIN(&slave->life.co);
    cycle_set_muted(slave, (slave->emulated || slave->presence != PRESENT) && !live);
    for (*sm = 0; slave->emulated && slave->presence == PRESENT && *sm < slave->profile->sm_count;
         ++*sm) {
        if (slave->profile->sms[*sm].role != SM_OUTPUTS || !is_used(slave, *sm))
            continue;
        size_t size = bytes_for(slave->mapping.sms[*sm].bits);
        if (!live && size <= DATAGRAM_DATA_MAX) {
            io_begin(&slave->life);
            io_add(&slave->life, CMD_FPWR, slave->profile->sms[*sm].address, NULL, NULL, size);
            CO_TRY(io_send(&slave->life));
        }
        if (is_op_only(slave, *sm))
            CO_TRY(write_sm(slave, *sm, live));
    }
    CO_END();
}

/* An enabled SyncManager ignores a new length. That does no harm: once a mapping is in the cycle
 * it is fixed, so a second pass writes the same. */
static enum step write_sms(ctn_slave *slave)
{
    struct task *task = &slave->life;
    size_t *sm = &slave->counter;
    CO_BEGIN(&task->co);
    for (*sm = 0; *sm < slave->profile->sm_count; ++*sm) {
        if (!is_used(slave, *sm))
            continue;
        if (*sm >= sm_count(slave))
            return task_fail(task, CTN_ERR_CONFIG,
                             "it needs SM%zu, but its controller has only %zu", *sm,
                             sm_count(slave));
        CO_TRY(write_sm(slave, *sm, !is_op_only(slave, *sm)));
    }
    CO_END();
}

/* One for each run of SyncManagers that lie back to back in the slave's memory. */
static size_t plan_fmmus(ctn_slave *slave)
{
    size_t count = 0;
    for (ctn_direction direction = CTN_OUTPUT;; direction = CTN_INPUT) {
        struct fmmu_setting fmmu = {.logical = slave->placement.logical[direction]};
        for (size_t sm = 0; sm < slave->profile->sm_count; sm++) {
            const struct sii_sm *listed = &slave->profile->sms[sm];
            uint16_t length = (uint16_t)bytes_for(slave->mapping.sms[sm].bits);
            if (!length || sm_direction(listed) != direction)
                continue;
            if (!fmmu.length || fmmu.physical + fmmu.length != listed->address) {
                fmmu = (struct fmmu_setting){.logical = fmmu.logical + fmmu.length,
                                             .last_bit = 7,
                                             .physical = listed->address,
                                             .type =
                                                 direction == CTN_OUTPUT ? FMMU_WRITES : FMMU_READS,
                                             .enabled = true};
                count++;
            }
            fmmu.length += length;
            fmmu_encode(slave->settings + (count - 1) * FMMU_SIZE, fmmu);
        }
        if (direction == CTN_INPUT)
            return count;
    }
}

/* A divider that is given without a time keeps the chip's default count. */
static struct watchdog choose_watchdog(const ctn_slave *slave)
{
    struct watchdog watchdog = slave->setup->info.watchdog;
    if (!watchdog.has_divider && !watchdog.has_time)
        return watchdog_of(MAX(WATCHDOG_LEAST, WATCHDOG_CYCLES * cycle_period_of(slave)));
    watchdog.divider = watchdog.has_divider ? watchdog.divider : WATCHDOG_DIVIDER_DEFAULT;
    watchdog.time = watchdog.has_time ? watchdog.time : WATCHDOG_TIME_DEFAULT;
    return watchdog;
}

/* Always written, since another master may have switched it off. Not every chip has one. */
static enum step write_watchdog(ctn_slave *slave)
{
    struct task *task = &slave->life;
    struct watchdog watchdog = choose_watchdog(slave);
    ctn_time time = watchdog_time(watchdog.divider, watchdog.time);
    CO_BEGIN(&task->co);
    if (time && time <= cycle_period_of(slave))
        return task_fail(
            task, CTN_ERR_CONFIG,
            "its watchdog of %s would expire within a cycle; set a longer one in the station",
            text_from_duration(time).text);
    if (time && slave->emulated && slave->policy.needs_consent)
        slave->master->cycle.patience = MIN(slave->master->cycle.patience, time);
    put_u16(task->scratch, watchdog.divider);
    put_u16(task->scratch + 2, watchdog.time);
    put_u16(task->scratch + 4, watchdog.pdi);
    io_begin(task);
    io_add(task, CMD_FPWR, REG_WATCHDOG_DIVIDER, task->scratch, NULL, 2);
    io_add(task, CMD_FPWR, REG_WATCHDOG_TIME, task->scratch + 2, NULL, 2);
    if (watchdog.has_pdi)
        io_add(task, CMD_FPWR, REG_WATCHDOG_PDI, task->scratch + 4, NULL, 2);
    CO_TRY(io_send(task));
    CO_END();
}

enum step configure_process_data(ctn_slave *slave)
{
    CO_BEGIN(&slave->life.co);
    CO_TRY(write_sms(slave));
    if (slave->mapping.size[CTN_OUTPUT])
        CO_TRY(write_watchdog(slave));
    CO_END();
}

static void count_as_mapped(struct task *task)
{
    cycle_set_mapped(task->slave, true);
}

/* The write may have to let a cycle go first, and that must not expect the slave yet. */
enum step configure_map(ctn_slave *slave)
{
    struct task *task = &slave->life;
    CO_BEGIN(&task->co);
    if (slave->placement.mapped)
        return STEP_DONE;
    slave->counter = plan_fmmus(slave);
    if (slave->counter > fmmu_count(slave))
        return task_fail(task, CTN_ERR_CONFIG,
                         "it needs %zu FMMUs, but its controller has only %zu", slave->counter,
                         fmmu_count(slave));
    if (!slave->counter) {
        count_as_mapped(task);
        return STEP_DONE;
    }
    task->exchange.on_leaving = count_as_mapped;
    CO_CALL(reg_write(task, REG_FMMU, slave->settings, slave->counter * FMMU_SIZE));
    task->exchange.on_leaving = NULL;
    if (CO_FAILED)
        return STEP_FAIL;
    CO_END();
}
