/* Power-on, physical commands, ports and the watchdog. */
#include "sim/esc/units.h"

#include <string.h>

#include "base/memory.h"
#include "base/timers.h"
#include "wire/clocks.h"

static void set_defaults(struct esc *esc)
{
    const struct esc_spec *spec = esc->spec;
    uint8_t *memory = esc->memory;
    for (uint16_t address = 0; address < IDENTITY_SIZE; address++)
        memory[address] = esc_spec_identity(spec, address);
    if (spec->dc == DC_32_BIT || spec->dc == DC_NONE)
        memory[REG_FEATURES] &= (uint8_t) ~(FEATURE_DC_64 | (spec->dc == DC_NONE ? FEATURE_DC : 0));
    memory[REG_DL_CONTROL] = 1; /* destroys frames that are not EtherCAT */
    memory[REG_DL_CONTROL + 2] = spec->chip->dl_control;
    memory[REG_AL_CONTROL] = memory[REG_AL_STATUS] = CTN_INIT;
    put_u32(memory + REG_AL_EVENT_MASK, 0x00FFFF0F);
    put_u16(memory + REG_WATCHDOG_DIVIDER, WATCHDOG_DIVIDER_DEFAULT);
    put_u16(memory + REG_WATCHDOG_PDI, WATCHDOG_TIME_DEFAULT);
    put_u16(memory + REG_WATCHDOG_TIME, WATCHDOG_TIME_DEFAULT);
    memory[REG_EEPROM_CONTROL] = spec->chip->eeprom_at_rest;
    /* What real chips hold in the time registers of ports that no frame has passed. */
    put_u32(memory + REG_PORT_TIMES + 4, 0x66666F68);
    put_u32(memory + REG_PORT_TIMES + 12, 0x6C726556);
    put_u16(memory + REG_SPEED_START, SPEED_START_DEFAULT);
    put_u16(memory + REG_FILTER_DEPTHS, 0x0C04);
}

uint8_t esc_spec_identity(const struct esc_spec *spec, uint16_t address)
{
    uint8_t byte =
        spec->identity[address] ? spec->identity[address] : spec->chip->identity[address];
    for (size_t i = 0; i < spec->preset_count; i++)
        if (covers(spec->presets[i].address, spec->presets[i].size, address))
            byte = spec->presets[i].bytes[address - spec->presets[i].address];
    return byte;
}

static void start_up(struct esc *esc, uint64_t clock_start)
{
    const struct esc_spec *spec = esc->spec;
    *esc =
        (struct esc){.spec = spec,
                     .now = esc->now,
                     .memory = esc->memory,
                     .memory_size = esc->memory_size,
                     .eeprom = esc->eeprom,
                     .eeprom_size = esc->eeprom_size,
                     .sm_limit = (uint8_t)MIN(esc_spec_identity(spec, REG_SM_COUNT), SM_MAX),
                     .fmmu_limit = (uint8_t)MIN(esc_spec_identity(spec, REG_FMMU_COUNT), FMMU_MAX),
                     .watchdog_due = NEVER,
                     .clock = {.start = clock_start, .drift = spec->drift_ppm / 1e6},
                     .sync.due = NEVER};
    set_defaults(esc);
    eeprom_load_config(esc);
    for (size_t i = 0; i < spec->preset_count; i++) {
        const struct preset *preset = &spec->presets[i];
        if (preset->address + preset->size <= esc->memory_size)
            memcpy(esc->memory + preset->address, preset->bytes, preset->size);
    }
    bool narrow = spec->dc == DC_FULL && !(esc->memory[REG_FEATURES] & FEATURE_DC_64);
    esc->dc = narrow ? DC_32_BIT : spec->dc;
    ports_update(esc);
}

bool esc_init(struct esc *esc, const struct esc_spec *spec, uint64_t clock_start)
{
    *esc = (struct esc){.spec = spec};
    esc->memory_size = MIN(PROCESS_RAM + 1024U * esc_spec_identity(spec, REG_RAM_KIB), 0x10000U);
    for (esc->eeprom_size = 2048; esc->eeprom_size < spec->eeprom_size;)
        esc->eeprom_size *= 2;
    esc->memory = mem_alloc(esc->memory_size, 1);
    esc->eeprom = mem_alloc(esc->eeprom_size, 1);
    if (!esc->memory || !esc->eeprom)
        return false;
    esc_restore_eeprom(esc);
    start_up(esc, clock_start);
    return true;
}

void esc_restore_eeprom(struct esc *esc)
{
    memcpy(memset(esc->eeprom, 0xFF, esc->eeprom_size), esc->spec->eeprom, esc->spec->eeprom_size);
}

void esc_reset(struct esc *esc, uint64_t clock_start)
{
    memset(esc->memory, 0, esc->memory_size);
    start_up(esc, clock_start);
}

void esc_free(struct esc *esc)
{
    mem_free(esc->memory);
    mem_free(esc->eeprom);
}

uint16_t esc_physical(struct esc *esc, const struct command_traits *traits, uint16_t address,
                      uint8_t *data, size_t size)
{
    if (!traits->reads)
        return memory_write(esc, SIDE_ECAT, address, data, size);
    bool merges = traits->addressing == BY_BROADCAST;
    if (!traits->writes && !merges)
        return memory_read(esc, SIDE_ECAT, address, data, size);

    uint8_t incoming[DATAGRAM_DATA_MAX];
    memcpy(incoming, data, size);
    bool read = memory_read(esc, SIDE_ECAT, address, data, size);
    for (size_t i = 0; merges && i < size; i++)
        data[i] |= incoming[i];
    uint16_t target = (uint16_t)(address + (merges ? 0 : get_u16(esc->memory + REG_RW_OFFSET)));
    bool written = traits->writes && memory_write(esc, SIDE_ECAT, target, incoming, size);
    return command_count(traits, read, written);
}

void esc_end_frame(struct esc *esc)
{
    if (esc->clock.has_received)
        clock_steer(esc);
    if (esc->eeprom_command)
        eeprom_start_command(esc);
    if (esc->loops_written) {
        for (unsigned port = 0; port < ESC_PORTS; port++)
            esc->held_closed[port] = !esc->links[port];
        esc->loops_written = false;
        ports_update(esc);
    }
}

static bool wants_open(const struct esc *esc, unsigned port)
{
    unsigned control = esc->memory[REG_LOOP_CONTROL] >> 2 * port & 3;
    if (port_kind(esc->memory[REG_PORTS], port) < PORT_EBUS || control == LOOP_CLOSED)
        return false;
    return control == LOOP_OPEN ||
           (esc->links[port] && (control == LOOP_AUTO || !esc->held_closed[port]));
}

void ports_update(struct esc *esc)
{
    uint8_t *memory = esc->memory;
    unsigned status = 0;
    bool any_open = false;
    for (unsigned port = 0; port < ESC_PORTS; port++) {
        any_open |= wants_open(esc, port);
        status |= wants_open(esc, port) ? 0 : DL_LOOP_CLOSED(port);
        status |= esc->links[port] ? DL_LINK(port) | DL_COMMUNICATION(port) : 0;
    }
    if (!any_open) /* or nothing could ever reach the chip again */
        status &= ~DL_LOOP_CLOSED(0);
    if (!(get_u16(memory + REG_EEPROM_CONTROL) & EEPROM_NOT_LOADED))
        status |= DL_EEPROM_LOADED |
                  (memory[REG_PDI_CONTROL] && !esc->firmware_silent ? DL_PDI_ALIVE : 0);
    if (memory[REG_ESC_CONFIG] & ESC_CONFIG_ENHANCED_LINK)
        status |= DL_ENHANCED_LINK;
    if (status != get_u16(memory + REG_DL_STATUS)) {
        put_u16(memory + REG_DL_STATUS, (uint16_t)status);
        memory[REG_ECAT_EVENT] |= ECAT_EVENT_DL;
        esc->signals |= SIGNAL_PORTS | SIGNAL_STATUS;
    }
}

static void count_up(uint8_t *counter)
{
    if (*counter < UINT8_MAX)
        ++*counter;
}

void esc_count(struct esc *esc, enum counter kind, unsigned port)
{
    count_up(&esc->memory[counter_register(kind, port)]);
}

void esc_knock(struct esc *esc, unsigned port)
{
    esc->held_closed[port] = false;
    ports_update(esc);
}

void esc_set_firmware_silent(struct esc *esc, bool silent)
{
    esc->firmware_silent = silent;
    ports_update(esc);
}

void esc_set_link(struct esc *esc, unsigned port, bool up)
{
    if (esc->links[port] && !up) {
        esc->held_closed[port] = true;
        esc_count(esc, COUNT_LOST_LINK, port);
    }
    esc->links[port] = up;
    ports_update(esc);
}

void watchdog_feed(struct esc *esc)
{
    ctn_time time = watchdog_time(get_u16(esc->memory + REG_WATCHDOG_DIVIDER),
                                  get_u16(esc->memory + REG_WATCHDOG_TIME));
    esc->watchdog_due = time ? esc->now + time : NEVER;
    esc->memory[REG_WATCHDOG_STATUS] = WATCHDOG_ALIVE;
}

void esc_expire_watchdog(struct esc *esc)
{
    esc->watchdog_due = NEVER;
    esc->memory[REG_WATCHDOG_STATUS] = 0;
    esc->memory[REG_AL_EVENT] |= AL_EVENT_WATCHDOG;
    count_up(&esc->memory[REG_WATCHDOG_COUNTER]);
}

static void pdi_read(void *chip, uint16_t address, uint8_t *data, size_t size)
{
    memory_read(chip, SIDE_PDI, address, data, size);
}

static void pdi_write(void *chip, uint16_t address, const uint8_t *data, size_t size)
{
    memory_write(chip, SIDE_PDI, address, data, size);
}

struct pdi esc_pdi(struct esc *esc)
{
    return (struct pdi){pdi_read, pdi_write, esc};
}
