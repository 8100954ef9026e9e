/* SyncManagers, and with them every access to memory.
 *
 * A buffer is opened at its first byte and changes hands at its last. A mailbox is one buffer that
 * is written and read in turn. Otherwise three lie one after the other, so that the writer always
 * has a free one and the reader gets the latest complete one. */
#include "sim/esc/units.h"

#include <string.h>

#include "base/memory.h"

#define NO_BUFFER_YET (3U << SM_BUFFER_SHIFT)

static uint8_t *registers_of(const struct esc *esc, size_t sm)
{
    return esc->memory + sm_register(sm, 0);
}

static bool is_mailbox(uint8_t control)
{
    return (control & SM_MODE_MASK) == SM_MAILBOX;
}

static void set_event(struct esc *esc, size_t sm, bool on)
{
    uint8_t *events = esc->memory + REG_AL_EVENT + 1 + sm / 8;
    unsigned bit = 1U << sm % 8;
    *events = (uint8_t)(on ? *events | bit : *events & ~bit);
}

/* Empties the SyncManager, and brings the list of enabled ones up to date. */
static void restart(struct esc *esc, size_t number)
{
    uint8_t *registers = registers_of(esc, number);
    struct sm_setting setting = sm_decode(registers);
    registers[SM_STATUS] = setting.enabled && !is_mailbox(setting.control) ? NO_BUFFER_YET : 0;
    set_event(esc, number, false);
    for (size_t i = 0; i < esc->sm_count; i++)
        if (esc->sms[i].number == number)
            esc->sms[i] = esc->sms[--esc->sm_count];
    if (!setting.enabled || !setting.length)
        return;
    bool triple = !is_mailbox(setting.control) && setting.address >= PROCESS_RAM &&
                  setting.address + 3U * setting.length <= esc->memory_size;
    esc->sms[esc->sm_count++] = (struct esc_sm){.address = setting.address,
                                                .length = setting.length,
                                                .number = (uint8_t)number,
                                                .control = setting.control,
                                                .buffers = triple ? 3 : 1};
}

bool sm_write_registers(struct esc *esc, uint16_t address, const uint8_t *data, size_t size)
{
    bool reached = false;
    for (size_t at = address; at < address + size; at++, data++) {
        size_t sm = (at - REG_SM) / SM_SIZE;
        uint8_t before = registers_of(esc, sm)[SM_ACTIVATE];
        bool locked = before & SM_ENABLE && at % SM_SIZE != SM_ACTIVATE;
        if (locked || at % SM_SIZE == SM_STATUS || at % SM_SIZE == SM_PDI)
            continue;
        esc->memory[at] = *data;
        reached = true;
        if (at % SM_SIZE != SM_ACTIVATE)
            continue;
        esc->memory[REG_AL_EVENT] |= AL_EVENT_SM_CHANGE;
        esc->signals |= SIGNAL_SERVICE;
        if ((before ^ *data) & SM_ENABLE)
            restart(esc, sm);
    }
    return reached;
}

void sm_write_pdi_control(struct esc *esc, size_t sm, uint8_t value)
{
    registers_of(esc, sm)[SM_PDI] = value & (SM_PDI_OFF | SM_REPEAT);
    if (value & SM_PDI_OFF)
        restart(esc, sm);
}

static bool may_access(const struct esc *esc, const struct esc_sm *sm, enum side side, bool writing,
                       size_t offset)
{
    const uint8_t *registers = registers_of(esc, sm->number);
    uint8_t status = registers[SM_STATUS];
    bool is_writer = (side == SIDE_ECAT) == ((sm->control & SM_MASTER_WRITES) != 0);
    if (registers[SM_PDI] & SM_PDI_OFF || is_writer != writing ||
        sm->address + sm->length > (int)esc->memory_size)
        return false;
    if (is_mailbox(sm->control) && ((status & SM_FULL) != 0) == writing)
        return false;
    return offset == 0 || status & (writing ? SM_WRITE_OPEN : SM_READ_OPEN);
}

static void hand_over(struct esc *esc, struct esc_sm *sm, enum side side, bool writing)
{
    uint8_t *status = &registers_of(esc, sm->number)[SM_STATUS];
    if (is_mailbox(sm->control)) {
        *status = writing ? SM_WRITTEN | SM_FULL : SM_READ;
    } else if (writing) {
        sm->latest = sm->writing;
        *status = (uint8_t)((*status & SM_READ_OPEN) | SM_WRITTEN | sm->latest << SM_BUFFER_SHIFT);
    } else {
        *status = (uint8_t)((*status & ~SM_READ_OPEN) | SM_READ);
    }
    if (side == SIDE_PDI)
        return;
    if (sm->control & SM_PDI_EVENT)
        set_event(esc, sm->number, true);
    if (writing && sm->control & SM_WATCHDOG)
        watchdog_feed(esc);
    esc->signals |= is_mailbox(sm->control) ? SIGNAL_SERVICE | SIGNAL_DATA
                    : writing               ? SIGNAL_DATA
                                            : 0;
}

static void open_buffer(struct esc *esc, struct esc_sm *sm, enum side side, bool writing)
{
    uint8_t *status = &registers_of(esc, sm->number)[SM_STATUS];
    if (writing) {
        sm->writing = 0;
        while (sm->buffers > 1 && (sm->writing == sm->latest ||
                                   (*status & SM_READ_OPEN && sm->writing == sm->reading)))
            sm->writing++;
        *status = (uint8_t)((*status & ~SM_READ) | SM_WRITE_OPEN);
    } else {
        sm->reading = sm->latest;
        *status = (uint8_t)((*status & ~SM_WRITTEN) | SM_READ_OPEN);
    }
    if (side == SIDE_PDI)
        set_event(esc, sm->number, false);
}

/* One of `to` and `from` is NULL. */
struct access {
    enum side side;
    uint8_t *to;
    const uint8_t *from;
};

static void copy(struct access access, size_t done, uint8_t *memory, size_t size)
{
    if (access.from)
        memcpy(memory, access.from + done, size);
    else if (access.to)
        memcpy(access.to + done, memory, size);
}

static inline bool access_buffer(struct esc *esc, struct esc_sm *sm, struct access access,
                                 size_t done, size_t offset, size_t size)
{
    bool writing = access.from != NULL;
    if (!may_access(esc, sm, access.side, writing, offset))
        return false;
    if (offset == 0)
        open_buffer(esc, sm, access.side, writing);
    size_t buffer = writing ? sm->writing : sm->reading;
    copy(access, done, esc->memory + sm->address + buffer * sm->length + offset, size);
    if (offset + size == sm->length)
        hand_over(esc, sm, access.side, writing);
    return true;
}

static bool access_plain(struct esc *esc, struct access access, size_t done, size_t address,
                         size_t size)
{
    if (address < PROCESS_RAM && access.from)
        return register_map_write(esc, access.side, (uint16_t)address, access.from + done, size);
    if (address < PROCESS_RAM)
        return register_map_read(esc, access.side, (uint16_t)address, access.to + done, size);
    if (!(esc->memory[REG_DL_STATUS] & DL_EEPROM_LOADED))
        return false;
    copy(access, done, esc->memory + address, size);
    return true;
}

/* Splits the access where a SyncManager or the process RAM begins or ends. No SyncManager hides
 * the registers that control the chip. */
static bool access_memory(struct esc *esc, struct access access, size_t address, size_t size)
{
    bool reached = false;
    size_t end = MIN(address + size, esc->memory_size);
    for (size_t at = address, stop; at < end; at = stop) {
        struct esc_sm *inside = NULL;
        stop = MIN(end, at < PROCESS_RAM ? PROCESS_RAM : end);
        for (size_t i = 0; stop > REG_PORT_TIMES && i < esc->sm_count && !inside; i++) {
            struct esc_sm *sm = &esc->sms[i];
            if (sm->address < REG_PORT_TIMES)
                continue;
            if (covers(sm->address, sm->length, at))
                inside = sm;
            else if (sm->address > at)
                stop = MIN(stop, sm->address);
        }
        if (inside) {
            stop = MIN(end, (size_t)inside->address + inside->length);
            reached |=
                access_buffer(esc, inside, access, at - address, at - inside->address, stop - at);
        } else {
            reached |= access_plain(esc, access, at - address, at, stop - at);
        }
    }
    return reached;
}

/* What nearly all process data is: exactly one SyncManager's memory, which no other overlaps. */
static struct esc_sm *whole_buffer(struct esc *esc, size_t address, size_t size)
{
    for (struct esc_sm *sm = esc->sms; address >= REG_PORT_TIMES && sm < esc->sms + esc->sm_count;
         sm++)
        if (sm->address < address + size && address < (size_t)sm->address + sm->length)
            return sm->address == address && sm->length == size &&
                           address + size <= esc->memory_size
                       ? sm
                       : NULL;
    return NULL;
}

bool memory_read(struct esc *esc, enum side side, uint32_t address, uint8_t *data, size_t size)
{
    if (size && address + size <= REG_PORT_TIMES)
        return register_map_read(esc, side, (uint16_t)address, data, size);
    struct esc_sm *sm = whole_buffer(esc, address, size);
    struct access access = {.side = side, .to = data};
    return sm ? access_buffer(esc, sm, access, 0, 0, size)
              : access_memory(esc, access, address, size);
}

bool memory_write(struct esc *esc, enum side side, uint32_t address, const uint8_t *data,
                  size_t size)
{
    struct esc_sm *sm = whole_buffer(esc, address, size);
    struct access access = {.side = side, .from = data};
    return sm ? access_buffer(esc, sm, access, 0, 0, size)
              : access_memory(esc, access, address, size);
}

uint8_t memory_peek(const struct esc *esc, uint32_t address)
{
    for (size_t i = 0; i < esc->sm_count; i++) {
        const struct esc_sm *sm = &esc->sms[i];
        if (covers(sm->address, sm->length, address)) {
            address += (uint32_t)sm->latest * sm->length;
            break;
        }
    }
    return address < esc->memory_size ? esc->memory[address] : 0;
}
