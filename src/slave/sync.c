#include "slave/sync.h"

#include "base/memory.h"
#include "base/timers.h"
#include "slave/slave.h"

/* Fifty bad cycles in a row, or more than one in four for long. Real slaves often allow only two,
 * which a host without a real-time kernel cannot keep; 0x10F1:02 sets it. */
#define ERROR_LIMIT 150
#define ERROR_WEIGHT 3

#define SILENT_CYCLES 3
#define COPY_TIME CTN_US(20)

void sync_add_objects(struct od *od, ctn_time least_cycle, bool may_choose)
{
    enum { R = ACCESS_READ, RW = ACCESS_READ | ACCESS_WRITE };
    uint16_t choice = may_choose ? R | ACCESS_WRITE_PRE_OP : R;
    uint16_t types = SUPPORTS_FREE_RUN | SUPPORTS_SM | SUPPORTS_SYNC0 | SUPPORTS_MEASURING;
    od_add_object(od, OBJECT_ERROR_SETTINGS, OBJECT_RECORD, "Error settings");
    od_add(od, (struct od_row){OBJECT_ERROR_SETTINGS, SYNC_ERROR_LIMIT, TYPE_U16, 16, RW,
                               "Sync error counter limit", ERROR_LIMIT, NULL});
    for (uint16_t i = OBJECT_OUTPUT_SYNC; i <= (uint16_t)OBJECT_INPUT_SYNC; i++) {
        const struct od_row rows[] = {
            {i, SYNC_TYPE, TYPE_U16, 16, choice, "Sync mode", SYNC_BY_SM, NULL},
            {i, SYNC_CYCLE, TYPE_U32, 32, R, "Cycle time", 0, NULL},
            {i, SYNC_SHIFT, TYPE_U32, 32, R, "Shift time", 0, NULL},
            {i, SYNC_TYPES_SUPPORTED, TYPE_U16, 16, R, "Sync modes supported", types, NULL},
            {i, SYNC_LEAST_CYCLE, TYPE_U32, 32, R, "Minimum cycle time", (uint64_t)least_cycle,
             NULL},
            {i, SYNC_COPY_TIME, TYPE_U32, 32, R, "Calc and copy time", COPY_TIME, NULL},
            {i, SYNC_COMMAND, TYPE_U16, 16, RW, "Command", 0, NULL},
            {i, SYNC_DELAY, TYPE_U32, 32, R, "Delay time", 0, NULL},
            {i, SYNC_MISSED, TYPE_U16, 16, R, "SM event missed counter", 0, NULL},
            {i, SYNC_EXCEEDED, TYPE_U16, 16, R, "Cycle exceeded counter", 0, NULL},
            {i, SYNC_SHIFT_SHORT, TYPE_U16, 16, R, "Shift too short counter", 0, NULL},
            {i, SYNC_ERROR, TYPE_BOOL, 1, R | ACCESS_INPUT, "Sync error", 0, NULL},
        };
        od_add_object(od, i, OBJECT_RECORD,
                      i == OBJECT_OUTPUT_SYNC ? "SM output parameter" : "SM input parameter");
        for (size_t k = 0; k < COUNT_OF(rows); k++)
            od_add(od, rows[k]);
    }
}

static uint64_t read_entry(const struct slave *slave, uint8_t subindex)
{
    const struct od_entry *entry = od_find(slave->od, OBJECT_OUTPUT_SYNC, subindex);
    entry = entry ? entry : od_find(slave->od, OBJECT_INPUT_SYNC, subindex);
    return entry ? od_number(entry) : 0;
}

static void show(struct slave *slave, uint8_t subindex, uint64_t number)
{
    for (uint16_t index = OBJECT_OUTPUT_SYNC; index <= (uint16_t)OBJECT_INPUT_SYNC; index++) {
        const struct od_entry *entry = od_find(slave->od, index, subindex);
        if (entry)
            value_set_uint(od_value(entry), number);
    }
}

static void count(struct slave *slave, uint8_t subindex)
{
    show(slave, subindex, MIN(read_entry(slave, subindex) + 1, UINT16_MAX));
}

/* Copying takes so much for each byte, as over an SPI bus of 20 MHz. */
static void measure(struct slave *slave)
{
    size_t bytes = slave->images[CTN_OUTPUT].size + slave->images[CTN_INPUT].size;
    slave->sync.copy_time = COPY_TIME / 2 + 400 * (ctn_time)bytes;
    show(slave, SYNC_COPY_TIME, (uint64_t)slave->sync.copy_time);
    show(slave, SYNC_LEAST_CYCLE,
         MAX(read_entry(slave, SYNC_LEAST_CYCLE), 2 * (uint64_t)slave->sync.copy_time));
}

enum sdo_abort sync_check_write(struct slave *slave, uint16_t index, uint8_t subindex,
                                uint64_t number)
{
    if (index != OBJECT_OUTPUT_SYNC && index != OBJECT_INPUT_SYNC)
        return SDO_OK;
    if (subindex == SYNC_TYPE) {
        if (number > SYNC_BY_SYNC1 && number != SYNC_BY_SM2)
            return SDO_OUT_OF_RANGE;
        slave->sync.has_choice = true;
        slave->sync.choice = number == SYNC_BY_SM2 ? SYNC_BY_SM : (enum sync_type)number;
    }
    if (subindex == SYNC_COMMAND && number & COMMAND_MEASURE)
        measure(slave);
    for (uint8_t counter = SYNC_MISSED;
         subindex == SYNC_COMMAND && number & COMMAND_RESET_COUNTERS && counter <= SYNC_SHIFT_SHORT;
         counter++)
        show(slave, counter, 0);
    return SDO_OK;
}

static void read_unit(const struct slave *slave, uint16_t *activate, uint32_t cycles[2])
{
    *activate = pdi_read_u16(&slave->pdi, REG_CYCLIC_UNIT) & SYNC_MASK;
    uint64_t both = pdi_read_u64(&slave->pdi, REG_SYNC_CYCLES);
    cycles[0] = (uint32_t)both;
    cycles[1] = (uint32_t)(both >> 32);
}

void sync_read_unit(struct slave *slave)
{
    read_unit(slave, &slave->sync.activate, slave->sync.cycles);
}

static enum al_code begin_pulses(struct slave *slave)
{
    struct slave_sync *sync = &slave->sync;
    bool is_offered = false;
    for (size_t i = 0; i < slave->sii->dc_mode_count; i++)
        is_offered |= (slave->sii->dc_modes[i].activate & SYNC_MASK) == sync->activate;
    if (!is_offered || !sync_is_active(sync->activate))
        return AL_INVALID_SYNC;
    /* Where SYNC0 is the faster one it takes samples, and the process data goes by SYNC1. */
    sync->period =
        sync->activate & SYNC_1 ? sync1_period(sync->cycles[0], sync->cycles[1]) : sync->cycles[0];
    sync->type = sync->period > sync->cycles[0] || !(sync->activate & SYNC_0) ? SYNC_BY_SYNC1
                                                                              : SYNC_BY_SYNC0;
    if (sync->period && sync->period >= sync->least_cycle)
        return AL_OK;
    return sync->type == SYNC_BY_SYNC0 ? AL_INVALID_SYNC0_CYCLE : AL_INVALID_SYNC1_CYCLE;
}

enum al_code sync_begin(struct slave *slave)
{
    struct slave_sync *sync = &slave->sync;
    const struct dc_mode *offered = dc_mode_choose(slave->sii, DC_ON, NULL);
    sync->type = sync->has_choice ? sync->choice
                 : sync_is_active(sync->activate) && offered && sync_is_active(offered->activate)
                     ? SYNC_BY_SYNC0
                     : SYNC_BY_SM;
    sync->least_cycle = (ctn_time)read_entry(slave, SYNC_LEAST_CYCLE);
    sync->copy_time = (ctn_time)read_entry(slave, SYNC_COPY_TIME);
    sync->pulse_at = -1;
    sync->period = sync->errors = sync->arrivals = 0;
    enum al_code code = sync_uses_pulses(sync) ? begin_pulses(slave) : AL_OK;
    if (code == AL_OK) {
        show(slave, SYNC_TYPE, sync->type);
        show(slave, SYNC_CYCLE, (uint64_t)sync->period);
        show(slave, SYNC_ERROR, 0);
    }
    return code;
}

void sync_note_outputs(struct slave *slave, ctn_time now)
{
    slave->sync.arrivals++;
    if (slave->sync.type == SYNC_BY_SM && slave->state == CTN_OP &&
        now - slave->outputs_at < slave->sync.least_cycle)
        count(slave, SYNC_EXCEEDED);
}

bool sync_count_cycle(struct slave *slave, unsigned *errors, bool good)
{
    if (good) {
        if (*errors && !--*errors)
            show(slave, SYNC_ERROR, 0);
        return false;
    }
    const struct od_entry *limit = od_find(slave->od, OBJECT_ERROR_SETTINGS, SYNC_ERROR_LIMIT);
    *errors = MIN(*errors + ERROR_WEIGHT, UINT16_MAX + 1U);
    show(slave, SYNC_ERROR, 1);
    return limit && od_number(limit) && *errors > od_number(limit);
}

/* Before anything else is blamed: has the master changed the unit under the running device? */
static enum al_code diagnose(const struct slave *slave, enum al_code otherwise)
{
    const struct slave_sync *sync = &slave->sync;
    uint16_t activate;
    uint32_t cycles[2];
    read_unit(slave, &activate, cycles);
    return activate != sync->activate     ? AL_INVALID_SYNC
           : cycles[0] != sync->cycles[0] ? AL_INVALID_SYNC0_CYCLE
           : cycles[1] != sync->cycles[1] ? AL_INVALID_SYNC1_CYCLE
                                          : otherwise;
}

enum al_code sync_note_pulse(struct slave *slave, ctn_time now)
{
    struct slave_sync *sync = &slave->sync;
    bool is_on_time =
        sync->pulse_at < 0 || ABS(now - sync->pulse_at - sync->period) <= sync->period / 256;
    unsigned arrivals = sync->arrivals;
    sync->pulse_at = now;
    sync->arrivals = 0;
    enum al_code code = is_on_time ? AL_OK : diagnose(slave, AL_OK);
    if (code != AL_OK || slave->state != CTN_OP || !slave->images[CTN_OUTPUT].size) {
        sync->errors = 0;
        return code;
    }
    if (arrivals != 1)
        count(slave, arrivals ? SYNC_EXCEEDED : SYNC_MISSED);
    else if (now - slave->outputs_at < sync->copy_time)
        count(slave, SYNC_SHIFT_SHORT);
    return sync_count_cycle(slave, &sync->errors, arrivals == 1) ? AL_SYNC_ERROR : AL_OK;
}

ctn_time sync_deadline(const struct slave *slave)
{
    const struct slave_sync *sync = &slave->sync;
    return sync_uses_pulses(sync) && sync->pulse_at >= 0 && slave->state >= CTN_SAFE_OP
               ? sync->pulse_at + SILENT_CYCLES * sync->period
               : NEVER;
}

enum al_code sync_check_silence(struct slave *slave, ctn_time now)
{
    if (now < sync_deadline(slave))
        return AL_OK;
    slave->sync.pulse_at = -1;
    return diagnose(slave, AL_FATAL_SYNC);
}
