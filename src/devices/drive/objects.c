/* The drive's dictionary and EEPROM. */
#include "devices/drive/drive.h"

#include "base/memory.h"
#include "devices/models.h"

#define PDOS_EACH_WAY 4
#define OBJECT_MACHINE 0x2100
#define DEVICE_TYPE 0x00020192 /* a servo drive of profile 402 */

enum {
    RO = ACCESS_READ,
    RW = ACCESS_READ | ACCESS_WRITE | ACCESS_BACKUP,
    SETUP = ACCESS_READ | ACCESS_WRITE_PRE_OP | ACCESS_BACKUP,
    IN = ACCESS_READ | ACCESS_INPUT,
    OUT = ACCESS_READ | ACCESS_WRITE | ACCESS_OUTPUT,
};

static const int64_t positive[] = {1, UINT32_MAX};
static const int64_t periods[] = {DRIVE_LEAST_CYCLE / 1000, 100000};
static const int64_t torques[] = {0, 3000};
static const int64_t speeds[] = {1, 12000};
static const int64_t inertias[] = {10, 10000000};
static const int64_t abort_options[] = {1, 3};

static const struct row {
    uint16_t index;
    uint8_t subindex;
    uint16_t type;
    uint16_t access;
    const char *name;
    int64_t initial;
    const int64_t *limits;
} rows[DRIVE_VALUES] = {
    [V_ERROR_REGISTER] = {OBJECT_ERROR_REGISTER, 0, TYPE_U8, RO, "Error register", 0, NULL},
    [V_CYCLE_PERIOD] = {OBJECT_CYCLE_PERIOD, 0, TYPE_U32, SETUP, "Communication cycle period", 1000,
                        periods},
    [V_NODE] = {0x200A, 1, TYPE_U16, RO, "Node ID", 0, NULL},
    [V_SYNC_TYPE] = {OBJECT_DRIVE_SYNC, 1, TYPE_U16, SETUP, "Synchronisation clock", 0, NULL},
    [V_REGISTER] = {0x2320, 0, TYPE_U16, RO | ACCESS_WRITE, "ESC register access", 0, NULL},
    [V_RPDO_WATCHDOG] = {0x2321, 0, TYPE_U32, RW, "RPDO watchdog time", 0, NULL},
    [V_ERROR_WORD_1] = {0x3022, 1, TYPE_U32, RO, "Error word 1", 0, NULL},
    [V_ERROR_WORD_2] = {0x3022, 2, TYPE_U32, RO, "Error monitoring", 0, NULL},
    [V_ERROR_WORD_3] = {0x3022, 3, TYPE_U32, RO, "Error word 3", 0, NULL},
    [V_WARNINGS] = {0x3024, 0, TYPE_U32, IN, "Warning code", 0, NULL},

    [V_INERTIA] = {OBJECT_MACHINE, 1, TYPE_U32, RW, "Inertia", 1000, inertias},
    [V_LOAD] = {OBJECT_MACHINE, 2, TYPE_I16, RW, "Load torque", 0, NULL},
    [V_BLOCKED] = {OBJECT_MACHINE, 3, TYPE_U8, RW, "Shaft blocked", 0, NULL},
    [V_NEGATIVE_SWITCH] = {OBJECT_MACHINE, 4, TYPE_I32, RW, "Negative limit switch", 0, NULL},
    [V_POSITIVE_SWITCH] = {OBJECT_MACHINE, 5, TYPE_I32, RW, "Positive limit switch", 0, NULL},
    [V_HOME_SWITCH] = {OBJECT_MACHINE, 6, TYPE_I32, RW, "Home switch", 100000, NULL},
    [V_SHAFT] = {OBJECT_MACHINE, 7, TYPE_I32, RO, "Shaft position", 0, NULL},
    [V_BOARD_HANGS] = {OBJECT_MACHINE, 8, TYPE_U8, RW, "Main board hangs", 0, NULL},
    [V_LOCKED] = {0x2101, 0, TYPE_U8, IN, "PLL locked", 0, NULL},

    [V_ABORT_OPTION] = {OBJECT_ABORT_OPTION, 0, TYPE_I16, RW, "Abort connection option code", 3,
                        abort_options},
    [V_ERROR_CODE] = {OBJECT_ERROR_CODE, 0, TYPE_U16, IN, "Error code", 0, NULL},
    [V_CONTROL] = {OBJECT_CONTROLWORD, 0, TYPE_U16, OUT, "Controlword", 0, NULL},
    [V_STATUS] = {OBJECT_STATUSWORD, 0, TYPE_U16, IN, "Statusword", 0, NULL},
    [V_QUICK_STOP_OPTION] = {OBJECT_QUICK_STOP_OPTION, 0, TYPE_I16, RW, "Quick stop option code", 2,
                             NULL},
    [V_MODE] = {OBJECT_MODE, 0, TYPE_I8, OUT, "Modes of operation", 0, NULL},
    [V_MODE_DISPLAY] = {OBJECT_MODE_DISPLAY, 0, TYPE_I8, IN, "Modes of operation display", 0, NULL},
    [V_DEMAND] = {OBJECT_POSITION_DEMAND, 0, TYPE_I32, IN, "Position demand value", 0, NULL},
    [V_POSITION] = {OBJECT_POSITION, 0, TYPE_I32, IN, "Position actual value", 0, NULL},
    [V_FOLLOWING_WINDOW] = {OBJECT_FOLLOWING_WINDOW, 0, TYPE_U32, RW, "Following error window",
                            INCREMENTS / 2, NULL},
    [V_FOLLOWING_TIME] = {OBJECT_FOLLOWING_TIME, 0, TYPE_U16, RW, "Following error time out", 10,
                          NULL},
    [V_POSITION_WINDOW] = {OBJECT_POSITION_WINDOW, 0, TYPE_U32, RW, "Position window", 10, NULL},
    [V_VELOCITY] = {OBJECT_VELOCITY, 0, TYPE_I32, IN, "Velocity actual value", 0, NULL},
    [V_VELOCITY_WINDOW] = {OBJECT_VELOCITY_WINDOW, 0, TYPE_U16, RW, "Velocity window", 500, NULL},
    [V_TARGET_TORQUE] = {OBJECT_TARGET_TORQUE, 0, TYPE_I16, OUT, "Target torque", 0, NULL},
    [V_MAX_TORQUE] = {OBJECT_MAX_TORQUE, 0, TYPE_U16, RW | OUT, "Max torque", 3000, torques},
    [V_RATED_TORQUE] = {OBJECT_RATED_TORQUE, 0, TYPE_U32, RO, "Motor rated torque", 1000, NULL},
    [V_TORQUE] = {OBJECT_TORQUE, 0, TYPE_I16, IN, "Torque actual value", 0, NULL},
    [V_TARGET_POSITION] = {OBJECT_TARGET_POSITION, 0, TYPE_I32, OUT, "Target position", 0, NULL},
    [V_HOME_OFFSET] = {OBJECT_HOME_OFFSET, 0, TYPE_I32, RW, "Home offset", 0, NULL},
    [V_LEAST_POSITION] = {OBJECT_POSITION_LIMITS, 1, TYPE_I32, RW, "Min position limit", 0, NULL},
    [V_MOST_POSITION] = {OBJECT_POSITION_LIMITS, 2, TYPE_I32, RW, "Max position limit", 0, NULL},
    [V_MAX_SPEED] = {OBJECT_MAX_SPEED, 0, TYPE_U32, RW, "Max motor speed", 3000, speeds},
    [V_PROFILE_VELOCITY] = {OBJECT_PROFILE_VELOCITY, 0, TYPE_U32, RW | OUT, "Profile velocity",
                            200000, positive},
    [V_ACCELERATION] = {OBJECT_PROFILE_ACCELERATION, 0, TYPE_U32, RW | OUT, "Profile acceleration",
                        2000000, positive},
    [V_DECELERATION] = {OBJECT_PROFILE_DECELERATION, 0, TYPE_U32, RW | OUT, "Profile deceleration",
                        2000000, positive},
    [V_QUICK_DECELERATION] = {OBJECT_QUICK_STOP_DECELERATION, 0, TYPE_U32, RW,
                              "Quick stop deceleration", 50000000, positive},
    [V_ENCODER_INCREMENTS] = {OBJECT_ENCODER_RESOLUTION, 1, TYPE_U32, RO, "Encoder increments",
                              INCREMENTS, NULL},
    [V_ENCODER_TURNS] = {OBJECT_ENCODER_RESOLUTION, 2, TYPE_U32, RO, "Motor revolutions", 1, NULL},
    [V_HOMING_METHOD] = {OBJECT_HOMING_METHOD, 0, TYPE_I8, RW | OUT, "Homing method", 35, NULL},
    [V_HOMING_FAST] = {OBJECT_HOMING_SPEEDS, 1, TYPE_U32, RW, "Speed during search for switch",
                       200000, positive},
    [V_HOMING_SLOW] = {OBJECT_HOMING_SPEEDS, 2, TYPE_U32, RW, "Speed during search for zero", 50000,
                       positive},
    [V_HOMING_ACCELERATION] = {OBJECT_HOMING_ACCELERATION, 0, TYPE_U32, RW, "Homing acceleration",
                               5000000, positive},
    [V_VELOCITY_OFFSET] = {OBJECT_VELOCITY_OFFSET, 0, TYPE_I32, OUT, "Velocity offset", 0, NULL},
    [V_TORQUE_OFFSET] = {OBJECT_TORQUE_OFFSET, 0, TYPE_I16, OUT, "Torque offset", 0, NULL},
    [V_INTERPOLATION_DIGITS] = {OBJECT_INTERPOLATION_PERIOD, 1, TYPE_U8, RW,
                                "Interpolation time period value", 1, NULL},
    [V_INTERPOLATION_POWER] = {OBJECT_INTERPOLATION_PERIOD, 2, TYPE_I8, RW,
                               "Interpolation time index", -3, NULL},
    [V_FOLLOWING_ERROR] = {OBJECT_FOLLOWING_ERROR, 0, TYPE_I32, IN, "Following error actual value",
                           0, NULL},
    [V_INPUTS] = {OBJECT_DIGITAL_INPUTS, 0, TYPE_U32, IN, "Digital inputs", 0, NULL},
    [V_TARGET_VELOCITY] = {OBJECT_TARGET_VELOCITY, 0, TYPE_I32, OUT, "Target velocity", 0, NULL},
    [V_SUPPORTED_MODES] = {OBJECT_SUPPORTED_MODES, 0, TYPE_U32, RO, "Supported drive modes", 0x03A5,
                           NULL},
};

static const struct {
    uint16_t index;
    enum object_code code;
    const char *name;
} groups[] = {
    {OBJECT_SM_TYPES, OBJECT_ARRAY, "Sync Manager communication type"},
    {0x200A, OBJECT_ARRAY, "Device ID"},
    {OBJECT_DRIVE_SYNC, OBJECT_ARRAY, "Synchronisation type"},
    {OBJECT_MACHINE, OBJECT_RECORD, "Simulated machine"},
    {0x3022, OBJECT_ARRAY, "Error word"},
    {OBJECT_POSITION_LIMITS, OBJECT_ARRAY, "Software position limit"},
    {OBJECT_ENCODER_RESOLUTION, OBJECT_ARRAY, "Position encoder resolution"},
    {OBJECT_HOMING_SPEEDS, OBJECT_ARRAY, "Homing speeds"},
    {OBJECT_INTERPOLATION_PERIOD, OBJECT_RECORD, "Interpolation time period"},
};

/* DRIVE_VALUES stands for a byte of padding, and 0 ends a list. */
static const struct {
    const char *name;
    enum drive_value values[3];
} default_pdos[2 * PDOS_EACH_WAY] = {
    {"Control", {V_CONTROL, V_MODE, DRIVE_VALUES}},
    {"Position command", {V_TARGET_POSITION}},
    {"Velocity command", {V_TARGET_VELOCITY}},
    {"Torque command", {V_TARGET_TORQUE}},
    {"Status", {V_STATUS, V_MODE_DISPLAY, DRIVE_VALUES}},
    {"Position", {V_POSITION}},
    {"Velocity", {V_VELOCITY}},
    {"Torque and error", {V_TORQUE, V_ERROR_CODE}},
};

static uint8_t bits_of(uint16_t type)
{
    return type == TYPE_U8 || type == TYPE_I8 ? 8 : type == TYPE_U16 || type == TYPE_I16 ? 16 : 32;
}

static struct sii_pdo describe_pdo(size_t number, struct sii_entry entries[3])
{
    bool is_output = number < PDOS_EACH_WAY;
    struct sii_pdo pdo = {
        .index = (uint16_t)((is_output ? OBJECT_RX_PDOS : OBJECT_TX_PDOS) + number % PDOS_EACH_WAY),
        .sm = is_output ? 2 : 3,
        .direction = is_output ? CTN_OUTPUT : CTN_INPUT,
        .name = default_pdos[number].name,
        .entries = entries};
    for (; pdo.entry_count < 3 && default_pdos[number].values[pdo.entry_count]; pdo.entry_count++) {
        enum drive_value value = default_pdos[number].values[pdo.entry_count];
        entries[pdo.entry_count] = (struct sii_entry){.bits = 8, .name = ""};
        if (value < DRIVE_VALUES)
            entries[pdo.entry_count] = (struct sii_entry){
                rows[value].index, rows[value].subindex, (uint8_t)rows[value].type,
                bits_of(rows[value].type), rows[value].name};
    }
    return pdo;
}

/* The mode that goes with its sync type comes first, which makes it the default. */
uint8_t *drive_eeprom(struct sii sii, const struct drive_spec *spec, size_t *size)
{
    struct sii_entry entries[2 * PDOS_EACH_WAY][3];
    struct sii_pdo pdos[2 * PDOS_EACH_WAY];
    struct dc_mode modes[2];
    model_describe_firmware(&sii, modes, spec->sync == DRIVE_HARD_SYNC);
    sii.coe_details &= (uint8_t)~COE_HAS_COMPLETE_ACCESS;
    for (size_t i = 0; i < COUNT_OF(pdos); i++) {
        pdos[i] = describe_pdo(i, entries[i]);
        sii.sms[pdos[i].sm].length += (uint16_t)(pdo_bits(&pdos[i]) / 8);
        sii.sms[pdos[i].sm].flags = SII_SM_ENABLE;
    }
    sii.pdos = pdos;
    sii.pdo_count = COUNT_OF(pdos);
    sii.fmmus[0] = FMMU_FOR_OUTPUTS;
    sii.fmmus[1] = FMMU_FOR_INPUTS;
    sii.fmmu_count = 2;
    return sii_build(&sii, size);
}

void drive_add_objects(struct od *od, const struct drive_spec *spec)
{
    for (size_t i = 0; i < COUNT_OF(groups); i++)
        od_add_object(od, groups[i].index, groups[i].code, groups[i].name);
    od_add(od, (struct od_row){OBJECT_DEVICE_TYPE, 0, TYPE_U32, 32, RO, "Device type", DEVICE_TYPE,
                               NULL});
    for (uint8_t sm = 0; sm < 4; sm++)
        od_add(od, (struct od_row){OBJECT_SM_TYPES, sm + 1, TYPE_I8, 8, RO, "Type", sm + 1U, NULL});
    for (uint16_t sm = SM_SEND; sm <= (uint16_t)SM_RECEIVE; sm++)
        od_add(od, (struct od_row){OBJECT_SM_PDOS + sm, 0, TYPE_I8, 8, RO, "No PDO assignment", 0,
                                   NULL});
    for (enum drive_value value = 0; value < DRIVE_VALUES; value++) {
        const struct row *row = &rows[value];
        int64_t initial = value == V_SYNC_TYPE ? spec->sync
                          : value == V_NODE    ? spec->switches
                          : value == V_CYCLE_PERIOD && spec->sync == DRIVE_SOFT_SYNC
                              ? SOFT_SYNC_LEAST_CYCLE / 1000
                              : row->initial;
        struct od_entry *entry =
            od_add(od, (struct od_row){row->index, row->subindex, row->type, bits_of(row->type),
                                       row->access, row->name, (uint64_t)initial, NULL});
        if (entry)
            entry->limits = row->limits;
    }
    sync_add_objects(od, DRIVE_LEAST_CYCLE, false);
}

void drive_bind(struct drive *drive, const struct od *od)
{
    for (enum drive_value value = 0; value < DRIVE_VALUES; value++)
        drive->values[value] = od_find(od, rows[value].index, rows[value].subindex)->value;
}

int64_t drive_get(const struct drive *drive, enum drive_value value)
{
    const uint8_t *bytes = drive->values[value];
    switch (rows[value].type) {
    case TYPE_U8:
        return *bytes;
    case TYPE_I8:
        return *bytes < 128 ? *bytes : *bytes - 256;
    case TYPE_U16:
        return get_u16(bytes);
    case TYPE_I16:
        return (int16_t)get_u16(bytes);
    case TYPE_U32:
        return get_u32(bytes);
    default:
        return (int32_t)get_u32(bytes);
    }
}

void drive_set(struct drive *drive, enum drive_value value, int64_t number)
{
    uint8_t *bytes = drive->values[value];
    if (bits_of(rows[value].type) == 8)
        *bytes = (uint8_t)number;
    else if (bits_of(rows[value].type) == 16)
        put_u16(bytes, (uint16_t)number);
    else
        put_u32(bytes, (uint32_t)number);
}
