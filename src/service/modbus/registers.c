/* The register address space: the two images, and the coupler's own blocks. */
#include "base/memory.h"
#include "base/text.h"
#include "service/modbus/parts.h"

#define REGISTERS_LEAST ((size_t)0x100) /* that each image has, however small the bus is */
#define REQUEST_REGISTERS_MAX 125
#define COUPLER_TYPE 9000

enum {
    NAME_AT = 0x1000,
    WORD_OUTPUT_BITS = 0x1010,
    WORD_INPUT_BITS,
    DIGITAL_OUTPUT_BITS,
    DIGITAL_INPUT_BITS,
    WATCHDOG_ELAPSED = 0x1020,
    FALLBACK_COUNT,
    CONNECTION_COUNT,
    SOFTWARE_MAJOR = 0x1031,
    SOFTWARE_MINOR,
    SOFTWARE_PATCH,
    BUS_IS_WELL = 0x1040,
    WATCHDOG_TIME = 0x1120,
    WATCHDOG_RESET,
    WATCHDOG_MODE,
    FALLBACK_MODE,
    WRITE_LOCK,
    BUS_RUNS = 0x1140,
    TERMINALS_AT = 0x6000,
};

static uint16_t saturated(size_t number)
{
    return (uint16_t)MIN(number, (size_t)UINT16_MAX);
}

static uint16_t read_status(struct telegram *telegram, size_t address)
{
    static const uint8_t name[14] = "Catena";
    static const struct map no_map;
    struct coupler *coupler = telegram->coupler;
    const struct image_map *images =
        (coupler->handover ? &coupler->handover->map : &no_map)->images;
    uint8_t version[3];
    switch (address) {
    case WORD_OUTPUT_BITS:
    case WORD_INPUT_BITS:
        return saturated(images[address == WORD_INPUT_BITS ? CTN_INPUT : CTN_OUTPUT].word_bits);
    case DIGITAL_OUTPUT_BITS:
    case DIGITAL_INPUT_BITS:
        return saturated(
            images[address == DIGITAL_INPUT_BITS ? CTN_INPUT : CTN_OUTPUT].digital_bits);
    case WATCHDOG_ELAPSED:
        return saturated(guard_elapsed_ms(coupler, telegram->now));
    case FALLBACK_COUNT:
        return (uint16_t)coupler->safety.fallbacks;
    case CONNECTION_COUNT:
        return saturated(server_connection_count(coupler->server));
    case SOFTWARE_MAJOR:
    case SOFTWARE_MINOR:
    case SOFTWARE_PATCH:
        return text_to_dotted(CTN_VERSION, version, sizeof version)
                   ? version[address - SOFTWARE_MAJOR]
                   : 0;
    case BUS_IS_WELL:
        return coupler->handover && handover_is_whole(coupler->handover, telegram->now);
    default:
        return address - NAME_AT < sizeof name / 2 ? get_u16(name + 2 * (address - NAME_AT)) : 0;
    }
}

/* SETTINGS if that register is none. */
static enum setting setting_at(size_t address)
{
    static const enum setting settings[] = {SET_WATCHDOG_MS, SETTINGS, SET_WATCHDOG_MODE,
                                            SET_FALLBACK, SET_WRITE_LOCK};
    return address >= WATCHDOG_TIME && address <= WRITE_LOCK ? settings[address - WATCHDOG_TIME]
                                                             : SETTINGS;
}

static uint16_t read_setting(struct telegram *telegram, size_t address)
{
    struct coupler *coupler = telegram->coupler;
    ctn_state order = coupler->safety.order;
    if (address == BUS_RUNS)
        return order == CTN_ABSENT ? !coupler->safety.is_stopped : order == CTN_OP;
    return setting_at(address) == SETTINGS ? 0
                                           : (uint16_t)coupler->settings.of[setting_at(address)];
}

static enum exception write_settings(struct telegram *telegram, size_t address, size_t count,
                                     const uint16_t *values)
{
    struct settings settings = telegram->coupler->settings;
    bool resets = false;
    for (size_t i = 0; i < count; i++) {
        enum setting setting = setting_at(address + i);
        if (setting == SETTINGS)
            resets = true;
        else if (!setting_allows(setting, settings.of[setting] = values[i]))
            return ILLEGAL_VALUE;
    }
    if (coupler_configure(telegram->coupler, &settings, &telegram->coupler->failure) != CTN_OK)
        return DEVICE_ERROR;
    if (resets)
        guard_reset(telegram);
    return NO_EXCEPTION;
}

static enum exception write_bus_state(struct telegram *telegram, size_t address, size_t count,
                                      const uint16_t *values)
{
    (void)address, (void)count;
    if (*values > 1)
        return ILLEGAL_VALUE;
    if (!telegram->coupler->handover)
        return DEVICE_ERROR;
    telegram->coupler->safety.order = *values ? CTN_OP : CTN_INIT;
    return NO_EXCEPTION;
}

static uint16_t read_coe(struct telegram *telegram, size_t address)
{
    return telegram->coupler->coe.registers[address - COE_WINDOW_AT];
}

static enum exception write_coe(struct telegram *telegram, size_t address, size_t count,
                                const uint16_t *values)
{
    return coe_window_write(telegram->coupler, address - COE_WINDOW_AT, count, values);
}

static uint16_t read_terminal(struct telegram *telegram, size_t address)
{
    const struct handover *handover = telegram->coupler->handover;
    size_t position = address - TERMINALS_AT;
    if (!position)
        return COUPLER_TYPE;
    return handover && position <= handover->slave_count ? handover->type_numbers[position - 1] : 0;
}

/* A request lies within one block. Those that overlap differ in what they allow. */
static const struct block_of_registers {
    size_t first, last;
    uint16_t (*read)(struct telegram *telegram, size_t address);
    enum exception (*write)(struct telegram *telegram, size_t address, size_t count,
                            const uint16_t *values);
} blocks[] = {
    {NAME_AT, BUS_IS_WELL, read_status, NULL},
    {WATCHDOG_TIME, BUS_RUNS, read_setting, NULL},
    {WATCHDOG_TIME, WRITE_LOCK, NULL, write_settings},
    {BUS_RUNS, BUS_RUNS, NULL, write_bus_state},
    {COE_WINDOW_AT, COE_WINDOW_AT + COE_WINDOW_REGISTERS - 1, read_coe, write_coe},
    {TERMINALS_AT, WIDE_WINDOW_AT(CTN_INPUT) - 1, read_terminal, NULL},
};

static const struct block_of_registers *find_block(size_t address, size_t count, bool to_write)
{
    for (const struct block_of_registers *block = blocks; block < blocks + COUNT_OF(blocks);
         block++)
        if (address >= block->first && address + count - 1 <= block->last &&
            (to_write ? block->write != NULL : block->read != NULL))
            return block;
    return NULL;
}

bool registers_range(const struct coupler *coupler, size_t address, size_t count,
                     struct range *range)
{
    for (ctn_direction direction = CTN_INPUT; direction <= CTN_OUTPUT; direction++) {
        size_t first;
        size_t last;
        if (!map_register_at(direction, address, &first) ||
            !map_register_at(direction, address + count - 1, &last))
            continue;
        *range = (struct range){direction, first * REGISTER_BITS, count * REGISTER_BITS, false, 0};
        return !coupler->handover || coupler->handover->map.unknown ||
               last < MAX(REGISTERS_LEAST, coupler->handover->map.images[direction].registers);
    }
    return false;
}

bool registers_are_readable(const struct coupler *coupler, size_t address, size_t count)
{
    struct range range;
    return find_block(address, count, false) || registers_range(coupler, address, count, &range);
}

enum exception registers_read(struct telegram *telegram, size_t address, size_t count,
                              uint16_t *values)
{
    const struct block_of_registers *block = find_block(address, count, false);
    uint8_t data[2 * REQUEST_REGISTERS_MAX] = {0};
    struct range range;
    if (!block && !registers_range(telegram->coupler, address, count, &range))
        return ILLEGAL_ADDRESS;
    enum exception exception = block ? NO_EXCEPTION : guard_read(telegram, range, data);
    coe_window_poll(telegram->coupler);
    for (size_t i = 0; i < count; i++)
        values[i] = block ? block->read(telegram, address + i) : get_u16(data + 2 * i);
    return exception;
}

enum exception registers_write(struct telegram *telegram, size_t address, size_t count,
                               const uint16_t *values)
{
    const struct block_of_registers *block = find_block(address, count, true);
    uint8_t data[2 * REQUEST_REGISTERS_MAX];
    struct range range;
    if (telegram->coupler->is_read_only && (!block || block->write != write_coe))
        return ILLEGAL_FUNCTION;
    if (block)
        return block->write(telegram, address, count, values);
    if (!registers_range(telegram->coupler, address, count, &range) ||
        range.direction != CTN_OUTPUT)
        return ILLEGAL_ADDRESS;
    for (size_t i = 0; i < count; i++)
        put_u16(data + 2 * i, values[i]);
    return guard_write(telegram, range, data);
}
