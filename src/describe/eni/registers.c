/* An ENI spells out every datagram of the start-up. Catena sends most of them anyway in its own
 * way, takes settings from others, and passes the remaining writes on as they are. */
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "describe/eni/reader.h"

struct init_command {
    const struct xml *source;
    const struct command_traits *traits;
    uint16_t address;
    const uint8_t *data;
    size_t size;
};

static struct init_command read_command(struct eni_reader *reader, const struct xml *source)
{
    struct xml_reader *xml = &reader->describer.xml;
    struct init_command command = {source,
                                   command_traits((uint8_t)xml_uint(xml, source, "Cmd", 8, 0)),
                                   (uint16_t)xml_uint(xml, source, "Ado", 16, 0), NULL, 0};
    command.data = xml_bytes(xml, source, "Data", &command.size);
    if (!command.size) {
        command.size = xml_uint(xml, source, "DataLength", 11, 0);
        command.data = arena_alloc(xml->arena, command.size, 1);
    }
    command.size = command.data ? command.size : 0;
    return command;
}

static bool runs_at(const struct init_command *command, const char *name)
{
    XML_EACH (transition, command->source, "Transition")
        if (text_equal(transition->text, name))
            return true;
    return false;
}

static bool is_within(const struct init_command *command, unsigned first, unsigned size)
{
    return command->address >= first && command->address < first + size;
}

static bool is_clearing(const struct init_command *command)
{
    for (size_t i = 0; i < command->size; i++)
        if (command->data[i])
            return false;
    return true;
}

/* Addresses, states, counters, FMMUs and resets: the master's own business. */
static bool is_routine(const struct init_command *command)
{
    static const uint16_t routine[] = {REG_STATION_ADDRESS, REG_ALIAS_ENABLE,    REG_AL_CONTROL,
                                       REG_AL_STATUS,       REG_ECAT_EVENT_MASK, REG_ERROR_COUNTERS,
                                       REG_EEPROM_CONFIG,   REG_SPEED_START,     REG_FILTER_DEPTHS};
    for (size_t i = 0; i < COUNT_OF(routine); i++)
        if (command->address == routine[i])
            return true;
    return is_within(command, REG_FMMU, FMMU_MAX * FMMU_SIZE) ||
           (is_within(command, REG_SM, 0x200) && command->traits->writes && is_clearing(command));
}

static void leave_out(struct eni_reader *reader, const struct init_command *command)
{
    eni_leave_out(reader, command->source, "the %s of register 0x%04X ('%s')",
                  command->traits->writes ? "write" : "check", command->address,
                  xml_text(command->source, "Comment"));
}

void eni_read_master_commands(struct eni_reader *reader)
{
    XML_EACH (source, reader->config, "Master/InitCmds/InitCmd") {
        struct init_command command = read_command(reader, source);
        if (!is_routine(&command))
            leave_out(reader, &command);
    }
}

static void take_sms(struct eni_reader *reader, const struct init_command *command)
{
    struct sii *sii = &reader->describer.info->sii;
    for (size_t at = 0; at + SM_SIZE <= command->size; at += SM_SIZE) {
        size_t number = (command->address - (size_t)REG_SM + at) / SM_SIZE;
        struct sm_setting set = sm_decode(command->data + at);
        if (number >= SM_MAX || !set.address || (runs_at(command, "IB") && !runs_at(command, "IP")))
            continue;
        struct sii_sm *sm = &sii->sms[number];
        bool is_mailbox = sm->role == SM_MAILBOX_OUT || sm->role == SM_MAILBOX_IN;
        *sm = (struct sii_sm){
            .address = set.address,
            .length = set.enabled ? set.length : 0,
            .control = set.control,
            .flags = (uint8_t)(set.enabled | (runs_at(command, "SO") ? SII_SM_OP_ONLY : 0)),
            .role = is_mailbox                       ? sm->role
                    : set.control & SM_MASTER_WRITES ? SM_OUTPUTS
                                                     : SM_INPUTS};
        sii->sm_count = MAX(sii->sm_count, number + 1);
    }
}

/* Vendor and product are checked whether the file asks or not. `word` is what the EEPROM was last
 * told to read. */
static void take_identity_check(struct eni_reader *reader, const struct init_command *command,
                                unsigned word)
{
    struct xml_reader *xml = &reader->describer.xml;
    ctn_expected *slave = reader->slave;
    uint8_t value[4] = {0};
    uint8_t mask[4] = {0};
    size_t size;
    size_t mask_size;
    const uint8_t *given = xml_bytes(xml, command->source, "Validate/Data", &size);
    const uint8_t *given_mask = xml_bytes(xml, command->source, "Validate/DataMask", &mask_size);
    const char *rule = xml_text(command->source, "Validate/@Type");
    for (size_t i = 0, at = 2 * (word % 2); i < size && at < sizeof value; i++, at++) {
        mask[at] = i < mask_size ? given_mask[i] : 0xFF;
        value[at] = given[i] & mask[at];
    }
    bool at_least = text_equal(rule, "EQ_OR_G");
    unsigned field = (2 * word - SII_IDENTITY) / 4;
    struct revision_check *check;
    if (field > 3 || (*rule && !at_least && !text_equal(rule, "EQ")))
        leave_out(reader, command);
    else if (field == 3)
        slave->serial = (struct optional){true, get_u32(value)};
    else if (field == 2 && (check = ARENA_APPEND(xml->arena, slave->checks, slave->check_count)))
        *check = (struct revision_check){get_u32(mask), get_u32(value), at_least};
}

/* The file waits so long for the state that it checks. */
static void take_timeout(struct eni_reader *reader, const struct init_command *command)
{
    struct timeouts *timeouts = &reader->describer.info->timeouts;
    ctn_time stated = esi_timeout(&reader->describer.xml, command->source, "Validate/Timeout");
    if (runs_at(command, "IP") && stated > CTN_S(5))
        timeouts->pre_op = stated;
    if (runs_at(command, "PS") && stated > CTN_S(12))
        timeouts->safe_op = stated;
    if (runs_at(command, "SO") && stated > CTN_S(12))
        timeouts->op = stated;
}

static bool take_watchdog(struct watchdog *watchdog, const struct init_command *command)
{
    uint16_t value = command->size == 2 ? get_u16(command->data) : 0;
    if (command->size != 2 || !command->traits->writes)
        return false;
    if (command->address == REG_WATCHDOG_DIVIDER) {
        watchdog->has_divider = true;
        watchdog->divider = value;
    } else if (command->address == REG_WATCHDOG_PDI) {
        watchdog->has_pdi = true;
        watchdog->pdi = value;
    } else if (command->address == REG_WATCHDOG_TIME) {
        watchdog->has_time = true;
        watchdog->time = value;
    }
    return is_within(command, REG_WATCHDOG_DIVIDER, 0x21);
}

static void pass_on(struct eni_reader *reader, const struct init_command *command)
{
    struct device_info *info = reader->describer.info;
    struct arena *arena = reader->describer.xml.arena;
    if (!command->traits->writes || command->traits->addressing > BY_STATION ||
        command->size > DATAGRAM_DATA_MAX) {
        leave_out(reader, command);
        return;
    }
    struct startup_command *added = ARENA_APPEND(arena, info->commands, info->command_count);
    if (added)
        *added = (struct startup_command){
            .transitions = esi_transitions(&reader->describer, command->source, info->sii.title),
            .kind = COMMAND_REGISTER,
            .index = command->address,
            .data = command->data,
            .size = command->size,
            .comment = arena_text(arena, xml_text(command->source, "Comment"))};
}

/* Offsets, delays and the start are found at run time, so only the activation word counts. */
static void take_clock_command(struct dc_mode *mode, const struct init_command *command)
{
    for (size_t i = 0; command->traits->writes && i < command->size; i++) {
        size_t address = command->address + i;
        if (address == REG_CYCLIC_UNIT || address == REG_SYNC_ACTIVATION)
            mode->activate |= (uint16_t)(command->data[i] << 8 * (address - REG_CYCLIC_UNIT));
    }
    if (command->address == REG_SYNC_CYCLES && command->size >= 4)
        mode->cycle[0] = get_u32(command->data);
    if (command->address == REG_SYNC_CYCLES && command->size >= 8)
        mode->shift[1] = (int32_t)get_u32(command->data + 4);
}

/* A signal that goes with the file's cycle goes with another too, if the user chooses one. */
static void keep_mode(struct eni_reader *reader, struct dc_mode mode)
{
    struct xml_reader *xml = &reader->describer.xml;
    struct sii *sii = &reader->describer.info->sii;
    ctn_station *station = reader->station;
    const struct xml *dc = xml_find(reader->source, "DC");
    mode.cycle[0] = xml_uint(xml, dc, "CycleTime0", 32, mode.cycle[0]);
    mode.shift[1] = mode.shift[1] ? mode.shift[1] : (int32_t)xml_uint(xml, dc, "CycleTime1", 32, 0);
    mode.shift[0] = (int32_t)xml_uint(xml, dc, "ShiftTime", 32, 0);
    /* Where SYNC0 only takes samples, the data goes by SYNC1. */
    ctn_time slowest =
        sync1_period(mode.cycle[0], mode.activate & SYNC_1 ? (uint32_t)mode.shift[1] : 0);
    station->cycle = station->cycle ? station->cycle : slowest;
    mode.factor[0] = (int16_t)(mode.cycle[0] == station->cycle);
    if (slowest == station->cycle && slowest > mode.cycle[0]) {
        mode.factor[1] = -1;
        mode.shift[1] -= (int32_t)(slowest - mode.cycle[0]);
    }
    if (xml_flag(dc, "ReferenceClock"))
        clock_keys_set(&station->clocks, "reference_clock",
                       arena_printf(xml->arena, "%u", reader->slave->position), NULL);
    if (mode.activate && (sii->dc_modes = arena_copy(xml->arena, &mode, sizeof mode)))
        sii->dc_mode_count = 1;
}

void eni_read_slave_commands(struct eni_reader *reader)
{
    struct dc_mode mode = {.name = "DC", .title = "", .factor = {0, 1}};
    unsigned word = 0;
    XML_EACH (source, reader->source, "InitCmds/InitCmd") {
        struct init_command command = read_command(reader, source);
        if (command.address == REG_AL_STATUS)
            take_timeout(reader, &command);
        if (is_routine(&command) || take_watchdog(&reader->describer.info->watchdog, &command))
            continue;
        if (command.address == REG_EEPROM_CONTROL && command.size >= 4 &&
            get_u16(command.data) == EEPROM_READ)
            word = get_u16(command.data + 2);
        else if (command.address == REG_EEPROM_DATA && !command.traits->writes)
            take_identity_check(reader, &command, word);
        else if (is_within(&command, REG_SM, SM_MAX * SM_SIZE) && command.address % SM_SIZE == 0 &&
                 command.traits->writes)
            take_sms(reader, &command);
        else if (is_within(&command, REG_PORT_TIMES, REG_LATCH_CONTROL - REG_PORT_TIMES))
            take_clock_command(&mode, &command);
        else
            pass_on(reader, &command);
    }
    keep_mode(reader, mode);
}
