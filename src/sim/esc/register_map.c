/* Which registers exist, who may write them, and what follows. The working counter counts an
 * access that reaches at least one byte which exists and allows it. */
#include "sim/esc/units.h"

#include <string.h>

#include "base/memory.h"
#include "base/timers.h"

#define ERROR_COUNTERS_SIZE 14 /* those of lost links lie apart */

/* A writer gets the part of the access that lies in its register. */
typedef bool writer_fn(struct esc *esc, uint16_t address, const uint8_t *data, size_t size);

static bool store(struct esc *esc, uint16_t address, const uint8_t *data, size_t size)
{
    memcpy(esc->memory + address, data, size);
    return true;
}

static bool store_address(struct esc *esc, uint16_t address, const uint8_t *data, size_t size)
{
    esc->signals |= SIGNAL_ADDRESS;
    return store(esc, address, data, size);
}

static bool store_mask(struct esc *esc, uint16_t address, const uint8_t *data, size_t size)
{
    esc->signals |= SIGNAL_STATUS;
    return store(esc, address, data, size);
}

static bool store_loops(struct esc *esc, uint16_t address, const uint8_t *data, size_t size)
{
    esc->loops_written = true;
    return store(esc, address, data, size);
}

static void al_status_changed(struct esc *esc)
{
    esc->memory[REG_ECAT_EVENT] |= ECAT_EVENT_AL;
    esc->signals |= SIGNAL_STATUS;
}

/* With firmware, the register is a mailbox: it takes no request until the last has been read. */
static bool store_al_control(struct esc *esc, uint16_t address, const uint8_t *data, size_t size)
{
    uint8_t *memory = esc->memory;
    if (memory[REG_ESC_CONFIG] & ESC_CONFIG_EMULATION) {
        store(esc, (uint16_t)(address - REG_AL_CONTROL + REG_AL_STATUS), data, size);
        al_status_changed(esc);
    } else if (memory[REG_AL_EVENT] & AL_EVENT_CONTROL) {
        return false;
    } else if (get_u16(memory + REG_DL_STATUS) & DL_EEPROM_LOADED) {
        memory[REG_AL_EVENT] |= AL_EVENT_CONTROL;
    }
    esc->signals |= SIGNAL_SERVICE;
    return store(esc, address, data, size);
}

static bool store_watchdog(struct esc *esc, uint16_t address, const uint8_t *data, size_t size)
{
    store(esc, address, data, size);
    bool was_off = esc->memory[REG_WATCHDOG_STATUS] & WATCHDOG_ALIVE && esc->watchdog_due == NEVER;
    if (was_off || !get_u16(esc->memory + REG_WATCHDOG_TIME))
        watchdog_feed(esc);
    return true;
}

/* A write to any counter of a group clears the group. */
static bool clear_counters(struct esc *esc, uint16_t address, const uint8_t *data, size_t size)
{
    (void)data;
    (void)size;
    if (address >= REG_WATCHDOG_COUNTER)
        memset(esc->memory + REG_WATCHDOG_COUNTER, 0, 2);
    else if (address >= REG_LOST_LINKS)
        memset(esc->memory + REG_LOST_LINKS, 0, ESC_PORTS);
    else
        memset(esc->memory + REG_ERROR_COUNTERS, 0, ERROR_COUNTERS_SIZE);
    return true;
}

enum presence { ALWAYS, PER_FMMU, PER_SM, WITH_PORT_TIMES, WITH_DC, WITH_DC_WIDE };

static const struct register_row {
    uint16_t address;
    uint16_t size; /* of one FMMU or SyncManager; WITH_DC_WIDE: half of it on a 32-bit clock */
    enum presence presence;
    writer_fn *write;                 /* NULL: read-only */
    void (*refresh)(struct esc *esc); /* before a read */
} rows[] = {
    {REG_TYPE, IDENTITY_SIZE, ALWAYS, NULL, NULL},
    {REG_STATION_ADDRESS, 2, ALWAYS, store_address, NULL},
    {REG_STATION_ALIAS, 2, ALWAYS, NULL, NULL},
    {REG_DL_CONTROL, 1, ALWAYS, store, NULL},
    {REG_LOOP_CONTROL, 1, ALWAYS, store_loops, NULL},
    {REG_DL_CONTROL + 2, 1, ALWAYS, store, NULL},
    {REG_ALIAS_ENABLE, 1, ALWAYS, store_address, NULL},
    {REG_RW_OFFSET, 2, ALWAYS, store, NULL},
    {REG_DL_STATUS, 2, ALWAYS, NULL, NULL},
    {REG_AL_CONTROL, 2, ALWAYS, store_al_control, NULL},
    {REG_AL_STATUS, 6, ALWAYS, NULL, NULL},
    {REG_PDI_CONTROL, 2, ALWAYS, NULL, NULL},
    {REG_PDI_CONFIG, 4, ALWAYS, NULL, NULL},
    {REG_ECAT_EVENT_MASK, 2, ALWAYS, store_mask, NULL},
    {REG_AL_EVENT_MASK, 4, ALWAYS, NULL, NULL},
    {REG_ECAT_EVENT, 2, ALWAYS, NULL, NULL},
    {REG_AL_EVENT, 4, ALWAYS, NULL, NULL},
    {REG_ERROR_COUNTERS, ERROR_COUNTERS_SIZE, ALWAYS, clear_counters, NULL},
    {REG_LOST_LINKS, ESC_PORTS, ALWAYS, clear_counters, NULL},
    {REG_WATCHDOG_DIVIDER, 2, ALWAYS, store, NULL},
    {REG_WATCHDOG_PDI, 2, ALWAYS, store, NULL},
    {REG_WATCHDOG_TIME, 2, ALWAYS, store_watchdog, NULL},
    {REG_WATCHDOG_STATUS, 2, ALWAYS, NULL, NULL},
    {REG_WATCHDOG_COUNTER, 2, ALWAYS, clear_counters, NULL},
    {REG_EEPROM_CONFIG, 2, ALWAYS, eeprom_write_ownership, NULL},
    {REG_EEPROM_CONTROL, 14, ALWAYS, eeprom_write_registers, eeprom_refresh},
    {REG_MII, 6, ALWAYS, store, NULL},
    {REG_FMMU, FMMU_SIZE, PER_FMMU, fmmu_write_registers, NULL},
    {REG_SM, SM_SIZE, PER_SM, sm_write_registers, NULL},
    {REG_PORT_TIMES, 4, WITH_PORT_TIMES, clock_latch, NULL},
    {REG_PORT_TIMES + 4, 12, WITH_PORT_TIMES, NULL, NULL},
    {REG_SYSTEM_TIME, 8, WITH_DC_WIDE, clock_receive_time, clock_refresh},
    {REG_RECEIVE_TIME, 8, WITH_DC_WIDE, NULL, NULL},
    {REG_TIME_OFFSET, 8, WITH_DC_WIDE, sync_write_offset, NULL},
    {REG_TIME_DELAY, 4, WITH_DC, store, NULL},
    {REG_TIME_DIFFERENCE, 4, WITH_DC, NULL, NULL},
    {REG_SPEED_START, 2, WITH_DC, clock_reset_loop, NULL},
    {REG_SPEED_DIFFERENCE, 2, WITH_DC, NULL, NULL},
    {REG_FILTER_DEPTHS, 2, WITH_DC, store, NULL},
    {REG_CYCLIC_UNIT, 2, WITH_DC, sync_write_activation, NULL},
    {REG_SYNC_PULSE, 2, WITH_DC, NULL, NULL},
    {REG_SYNC_STATUS, 2, WITH_DC, NULL, NULL},
    {REG_SYNC_START, 8, WITH_DC_WIDE, store, NULL},
    {REG_SYNC1_NEXT, 8, WITH_DC_WIDE, NULL, NULL},
    {REG_SYNC_CYCLES, 8, WITH_DC, store, NULL},
    {REG_LATCH_CONTROL, 2, WITH_DC, store, NULL},
    {REG_LATCH_STATUS, 34, WITH_DC, NULL, NULL},
    {REG_CHIP_SPECIFIC, 8, ALWAYS, NULL, NULL},
    {REG_DIGITAL_OUTPUTS, 4, ALWAYS, store, NULL},
    {REG_GENERAL_OUTPUTS, 2, ALWAYS, store, NULL},
    {REG_GENERAL_INPUTS, 2, ALWAYS, NULL, NULL},
    {REG_USER_RAM, 128, ALWAYS, store, NULL},
};

static size_t existing_size(const struct esc *esc, const struct register_row *row)
{
    switch (row->presence) {
    case PER_FMMU:
        return (size_t)row->size * esc->fmmu_limit;
    case PER_SM:
        return (size_t)row->size * esc->sm_limit;
    case WITH_PORT_TIMES:
        return esc->dc == DC_NONE ? 0 : row->size;
    case WITH_DC:
        return esc->dc > DC_32_BIT ? 0 : row->size;
    case WITH_DC_WIDE:
        return esc->dc > DC_32_BIT ? 0 : row->size >> (esc->dc == DC_32_BIT);
    default:
        return row->size;
    }
}

/* Steps through the rows that an access overlaps. */
struct overlap {
    size_t next;
    const struct register_row *row;
    uint16_t address;
    size_t size;
};

/* Starts at the last row that is not beyond the address. */
static struct overlap overlaps_from(size_t address)
{
    size_t low = 0;
    for (size_t high = COUNT_OF(rows); high - low > 1;)
        *(rows[(low + high) / 2].address <= address ? &low : &high) = (low + high) / 2;
    return (struct overlap){.next = low};
}

static bool next_overlap(const struct esc *esc, size_t address, size_t size, struct overlap *part)
{
    while (part->next < COUNT_OF(rows) && rows[part->next].address < address + size) {
        part->row = &rows[part->next++];
        size_t first = MAX(address, part->row->address);
        size_t end = MIN(address + size, part->row->address + existing_size(esc, part->row));
        if (first < end) {
            part->address = (uint16_t)first;
            part->size = end - first;
            return true;
        }
    }
    return false;
}

static void acknowledge(struct esc *esc, uint16_t events, unsigned event)
{
    if (events == REG_ECAT_EVENT && esc->memory[events] & event)
        esc->signals |= SIGNAL_STATUS;
    esc->memory[events] &= (uint8_t)~event;
}

static void read_from_pdi(struct esc *esc, uint16_t address, uint8_t *data, size_t size)
{
    if (covers(address, size, REG_SYSTEM_TIME))
        clock_put(esc, REG_SYSTEM_TIME, clock_system(esc, esc->now));
    if (size == 1) /* nearly all that firmware asks */
        *data = esc->memory[address];
    else
        memcpy(data, esc->memory + address, size);
    if (address >= REG_PORT_TIMES)
        latch_acknowledge(esc, address, size);
    if (covers(address, size, REG_AL_CONTROL))
        acknowledge(esc, REG_AL_EVENT, AL_EVENT_CONTROL);
    if (covers(address, size, REG_WATCHDOG_STATUS))
        acknowledge(esc, REG_AL_EVENT, AL_EVENT_WATCHDOG);
    if (covers(REG_SM, (size_t)SM_MAX * SM_SIZE, address) &&
        covers(address % SM_SIZE, size, SM_ACTIVATE))
        acknowledge(esc, REG_AL_EVENT, AL_EVENT_SM_CHANGE);
}

bool register_map_read(struct esc *esc, enum side side, uint16_t address, uint8_t *data,
                       size_t size)
{
    if (side == SIDE_PDI) {
        read_from_pdi(esc, address, data, size);
        return true;
    }
    bool reached = false;
    for (struct overlap part = overlaps_from(address); next_overlap(esc, address, size, &part);
         reached = true) {
        if (part.row->refresh)
            part.row->refresh(esc);
        memcpy(data + (part.address - address), esc->memory + part.address, part.size);
        if (part.row->address == REG_DL_STATUS)
            acknowledge(esc, REG_ECAT_EVENT, ECAT_EVENT_DL);
        if (part.row->address == REG_AL_STATUS)
            acknowledge(esc, REG_ECAT_EVENT, ECAT_EVENT_AL);
        if (part.row->address == REG_LATCH_STATUS)
            latch_acknowledge(esc, address, size);
    }
    return reached;
}

static void write_from_pdi(struct esc *esc, uint16_t address, uint8_t value)
{
    uint8_t *memory = esc->memory;
    if (covers(REG_AL_STATUS, 6, address)) {
        memory[address] = value;
        al_status_changed(esc);
    } else if (covers(REG_SM, (size_t)esc->sm_limit * SM_SIZE, address)) {
        if (address % SM_SIZE == SM_PDI)
            sm_write_pdi_control(esc, (address - (size_t)REG_SM) / SM_SIZE, value);
    } else if (address == REG_EEPROM_PDI_ACCESS) {
        memory[address] = value & memory[REG_EEPROM_CONFIG] & EEPROM_HELD_BY_PDI;
    } else if (covers(REG_STATION_ALIAS, 2, address)) {
        store_address(esc, address, &value, 1);
    } else if (covers(REG_AL_EVENT_MASK, 4, address) || covers(REG_LATCH_CONTROL, 2, address) ||
               address >= REG_GENERAL_OUTPUTS) {
        memory[address] = value;
    }
}

bool register_map_write(struct esc *esc, enum side side, uint16_t address, const uint8_t *data,
                        size_t size)
{
    bool reached = side == SIDE_PDI;
    if (side == SIDE_PDI && esc->dc <= DC_32_BIT && size == sizeof(uint64_t)) {
        if (address == REG_SYSTEM_TIME)
            clock_steer_by_latch(esc, get_u32(data));
        if (address == REG_TIME_OFFSET)
            sync_write_offset(esc, address, data, esc->dc == DC_FULL ? size : sizeof(uint32_t));
    }
    for (size_t i = 0; side == SIDE_PDI && i < size; i++)
        write_from_pdi(esc, (uint16_t)(address + i), data[i]);
    for (struct overlap part = overlaps_from(address);
         side == SIDE_ECAT && next_overlap(esc, address, size, &part);)
        if (part.row->write)
            reached |=
                part.row->write(esc, part.address, data + (part.address - address), part.size);
    return reached;
}
