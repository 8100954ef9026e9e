/* The objects by which a slave is told its timing, and by which it tells what it would need. */
#include "base/memory.h"
#include "base/text.h"
#include "master/master.h"
#include "master/setup/workspace.h"
#include "wire/cia402.h"
#include "wire/codes.h"

struct setting {
    uint16_t index;
    uint8_t subindex;
    uint8_t size;
    uint32_t value;
};

static bool is_drive(const ctn_slave *slave)
{
    for (size_t i = 0; i < slave->mapping.var_count; i++)
        if (slave->mapping.vars[i].index == OBJECT_CONTROLWORD && !slave->mapping.vars[i].subindex)
            return true;
    return false;
}

static bool is_in_commands(const ctn_slave *slave, struct setting setting)
{
    const struct device_info *info = &slave->setup->info;
    for (size_t i = 0; i < info->command_count; i++)
        if (info->commands[i].kind == COMMAND_SDO && info->commands[i].index == setting.index &&
            (info->commands[i].subindex == setting.subindex || info->commands[i].complete ||
             setting.index == OBJECT_INTERPOLATION_PERIOD))
            return true;
    return false;
}

static uint32_t wanted_type(const ctn_slave *slave, ctn_direction direction)
{
    uint16_t activate = slave->clock.sync.activate;
    if (sync_is_active(activate))
        return activate & SYNC_0 ? SYNC_BY_SYNC0 : SYNC_BY_SYNC1;
    if (slave->setup->sync.kind == WISH_FREE_RUN)
        return SYNC_FREE_RUN;
    return direction == CTN_INPUT && slave->mapping.size[CTN_OUTPUT] ? SYNC_BY_SM2 : SYNC_BY_SM;
}

enum { SETTINGS = 5 };

/* Its `size` is 0 if it does not apply. A drive interpolates over a period of one byte times a
 * power of ten seconds. */
static struct setting setting_at(const ctn_slave *slave, size_t number)
{
    ctn_time period = cycle_period_of(slave);
    ctn_time digits = period;
    int power = -9;
    for (; digits % 10 == 0 && power < -3; power++)
        digits /= 10;
    for (; digits % 10 == 0 && digits > UINT8_MAX; power++)
        digits /= 10;
    bool told = slave->setup->sync.kind != WISH_NONE;
    bool drives = is_drive(slave);
    bool interpolates = drives && digits <= UINT8_MAX;
    const struct setting settings[SETTINGS] = {
        {OBJECT_OUTPUT_SYNC, SYNC_TYPE, told && slave->mapping.size[CTN_OUTPUT] ? 2 : 0,
         wanted_type(slave, CTN_OUTPUT)},
        {OBJECT_INPUT_SYNC, SYNC_TYPE, told && slave->mapping.size[CTN_INPUT] ? 2 : 0,
         wanted_type(slave, CTN_INPUT)},
        {OBJECT_CYCLE_PERIOD, 0, drives ? 4 : 0, (uint32_t)(period / CTN_US(1))},
        {OBJECT_INTERPOLATION_PERIOD, 1, interpolates, (uint32_t)digits},
        {OBJECT_INTERPOLATION_PERIOD, 2, interpolates, (uint32_t)power},
    };
    return is_in_commands(slave, settings[number]) ? (struct setting){0} : settings[number];
}

static enum step write_setting(struct workspace *work, struct setting setting)
{
    put_u32(work->data, setting.value);
    return workspace_transfer(work, (struct sdo_request){.kind = SDO_WRITE,
                                                         .index = setting.index,
                                                         .subindex = setting.subindex,
                                                         .data = work->data,
                                                         .size = setting.size});
}

/* Few slaves have all of these, and most find their mode by themselves. Only a mode that the
 * station asks for, and that the slave knows and rejects, is an error. */
enum step objects_write_timing(ctn_slave *slave)
{
    ctn_error *error = &slave->life.error;
    CO_BEGIN(&slave->life.co);
    for (slave->counter = 0; remote_has_coe(slave) && slave->counter < SETTINGS; slave->counter++) {
        if (!setting_at(slave, slave->counter).size)
            continue;
        CO_TRY(workspace_open(slave));
        CO_CALL(write_setting(slave->work, setting_at(slave, slave->counter)));
        struct setting setting = setting_at(slave, slave->counter);
        if (CO_FAILED && (!workspace_was_refused(slave->work) || error->code == SDO_NO_MEMORY))
            return STEP_FAIL;
        if (CO_FAILED && slave->counter < 2 && error->code >> 4 == SDO_OUT_OF_RANGE >> 4) {
            error_append(error, " (it cannot be %s, as the station's 'sync' asks)",
                         sync_type_text(setting.value));
            return STEP_FAIL;
        }
    }
    CO_END();
}

bool code_is_about_sync(uint16_t code)
{
    return code == AL_SYNC_ERROR || (code >= AL_INCONSISTENT && code <= AL_NEEDS_3_BUFFERS) ||
           code == AL_FATAL_SYNC || code == AL_NO_SYNC || code == AL_CYCLE_TOO_SHORT ||
           (code >= AL_INVALID_SYNC && code <= AL_INVALID_SYNC1_CYCLE);
}

enum witness { LEAST_CYCLE, CYCLE_PERIOD, DRIVE_SYNC_TYPE, OWN_SYNC_TYPE, WITNESSES };

static struct sdo_request question_for(const ctn_slave *slave, enum witness witness)
{
    uint16_t own = slave->mapping.size[CTN_OUTPUT] ? OBJECT_OUTPUT_SYNC : OBJECT_INPUT_SYNC;
    const struct setting places[WITNESSES] = {
        [LEAST_CYCLE] = {.index = own, .subindex = SYNC_LEAST_CYCLE},
        [CYCLE_PERIOD] = {.index = OBJECT_CYCLE_PERIOD},
        [DRIVE_SYNC_TYPE] = {.index = OBJECT_DRIVE_SYNC, .subindex = 1},
        [OWN_SYNC_TYPE] = {.index = own, .subindex = SYNC_TYPE}};
    return (struct sdo_request){
        .kind = SDO_READ, .index = places[witness].index, .subindex = places[witness].subindex};
}

/* Adds to the error, and returns true, if the value cannot go with what was set. */
static bool blame(const ctn_slave *slave, enum witness witness, uint32_t value, ctn_error *error)
{
    ctn_time period = cycle_period_of(slave);
    bool has_sync = sync_is_active(slave->clock.sync.activate);
    const char *remedy = has_sync ? "change that, or use --dc off or 'sync: sm' for this slave"
                                  : "change that, or use --dc on";
    if (witness == LEAST_CYCLE && value > period)
        error_append(error, "; its least cycle time, 0x%04X:05, is %s",
                     question_for(slave, witness).index, text_from_duration(value).text);
    else if (witness == CYCLE_PERIOD && value && CTN_US(value) != period)
        error_append(error, "; its communication cycle period, 0x1006, is %s",
                     text_from_duration(CTN_US(value)).text);
    else if (witness == DRIVE_SYNC_TYPE && slave->sii.vendor == VENDOR_CATENA &&
             (value == DRIVE_NO_PDOS || value == (has_sync ? DRIVE_SOFT_SYNC : DRIVE_HARD_SYNC)))
        error_append(error, "; its sync type, 0x2012:01, is %u: %s", (unsigned)value,
                     value == DRIVE_NO_PDOS ? "that allows no process data" : remedy);
    else if (witness == OWN_SYNC_TYPE &&
             has_sync != (value == SYNC_BY_SYNC0 || value == SYNC_BY_SYNC1))
        error_append(error, "; its sync mode, 0x%04X:01, is %s: %s",
                     question_for(slave, witness).index, sync_type_text(value), remedy);
    else
        return false;
    return true;
}

enum step objects_explain_refusal(ctn_slave *slave)
{
    struct task *task = &slave->life;
    CO_BEGIN(&task->co);
    if (!remote_has_coe(slave) || slave->state < CTN_PRE_OP)
        return STEP_DONE;
    CO_TRY(workspace_open(slave));
    slave->work->refusal = task->error;
    for (slave->counter = 0; slave->counter < WITNESSES; slave->counter++) {
        CO_CALL(workspace_transfer(slave->work, question_for(slave, (enum witness)slave->counter)));
        if (CO_FAILED ? !workspace_was_refused(slave->work)
                      : blame(slave, (enum witness)slave->counter, get_u32(slave->work->data),
                              &slave->work->refusal))
            break;
    }
    task->error = slave->work->refusal;
    CO_END();
}
