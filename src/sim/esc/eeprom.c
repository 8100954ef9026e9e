/* The EEPROM interface. A command starts when its frame has ended and takes the I2C bus's time. */
#include "sim/esc/units.h"

#include <string.h>

#include "wire/sii.h"

#define READ_TIME CTN_US(700)
#define WRITE_TIME CTN_US(450)
#define PROGRAMMING_TIME CTN_MS(3) /* after a write, the chip acknowledges nothing */
#define REFUSAL_TIME CTN_US(100)

static uint16_t status_of(const struct esc *esc)
{
    return get_u16(esc->memory + REG_EEPROM_CONTROL);
}

static void change_status(struct esc *esc, unsigned cleared, unsigned set)
{
    put_u16(esc->memory + REG_EEPROM_CONTROL, (uint16_t)((status_of(esc) & ~cleared) | set));
}

void eeprom_load_config(struct esc *esc)
{
    unsigned failure = EEPROM_BAD_CHECKSUM | EEPROM_NOT_LOADED;
    bool intact = esc->eeprom[SII_CHECKSUM] == sii_checksum(esc->eeprom);
    change_status(esc, failure, intact ? 0 : failure);
    if (!intact)
        return;
    memcpy(esc->memory + REG_PDI_CONTROL, esc->eeprom + SII_PDI_CONTROL, 2);
    memcpy(esc->memory + REG_PDI_CONFIG, esc->eeprom + SII_PDI_CONFIG, 2);
    memcpy(esc->memory + REG_PDI_CONFIG + 2, esc->eeprom + SII_PDI_CONFIG_2, 2);
    memcpy(esc->memory + REG_SYNC_PULSE, esc->eeprom + SII_SYNC_PULSE, 2);
    memcpy(esc->memory + REG_STATION_ALIAS, esc->eeprom + SII_ALIAS, 2);
    esc->signals |= SIGNAL_ADDRESS;
}

static uint8_t *cell(struct esc *esc, size_t offset)
{
    size_t word = get_u32(esc->memory + REG_EEPROM_ADDRESS);
    return &esc->eeprom[(2 * word + offset) & (esc->eeprom_size - 1)];
}

void eeprom_refresh(struct esc *esc)
{
    uint16_t status = status_of(esc);
    if (!(status & EEPROM_BUSY) || esc->now < esc->eeprom_done)
        return;
    uint8_t *data = esc->memory + REG_EEPROM_DATA;
    change_status(esc, EEPROM_BUSY | EEPROM_COMMAND, 0);
    if (esc->eeprom_done - REFUSAL_TIME < esc->eeprom_writing_until) {
        change_status(esc, 0, EEPROM_NO_ACKNOWLEDGE);
    } else if (status & EEPROM_READ) {
        for (size_t i = 0; i < (status & EEPROM_READS_8 ? 8U : 4U); i++)
            data[i] = *cell(esc, i);
    } else if (status & EEPROM_WRITE) {
        memcpy(cell(esc, 0), data, 2);
        esc->eeprom_writing_until = esc->eeprom_done + PROGRAMMING_TIME;
    } else {
        eeprom_load_config(esc);
        ports_update(esc);
    }
}

bool eeprom_write_ownership(struct esc *esc, uint16_t address, const uint8_t *data, size_t size)
{
    if (covers(address, size, REG_EEPROM_CONFIG)) {
        esc->memory[REG_EEPROM_CONFIG] = *data & (EEPROM_OFFER_TO_PDI | EEPROM_FORCE);
        if (*data & EEPROM_FORCE)
            esc->memory[REG_EEPROM_PDI_ACCESS] = 0;
    }
    return address == REG_EEPROM_CONFIG;
}

bool eeprom_write_registers(struct esc *esc, uint16_t address, const uint8_t *data, size_t size)
{
    eeprom_refresh(esc);
    if (status_of(esc) & EEPROM_BUSY || esc->memory[REG_EEPROM_CONFIG] & EEPROM_OFFER_TO_PDI ||
        esc->memory[REG_EEPROM_PDI_ACCESS] & EEPROM_HELD_BY_PDI)
        return false;
    for (size_t at = address; at < address + size; at++, data++) {
        if (at == REG_EEPROM_CONTROL) {
            esc->eeprom_command |= *data & EEPROM_WRITE_ENABLE;
        } else if (at == REG_EEPROM_CONTROL + 1) {
            esc->eeprom_command |= (uint16_t)(*data << 8 & EEPROM_COMMAND);
            change_status(esc, EEPROM_NO_ACKNOWLEDGE | EEPROM_NOT_WRITABLE, 0);
        } else if (at < REG_EEPROM_DATA + 2) {
            esc->memory[at] = *data;
        }
    }
    return true;
}

void eeprom_start_command(struct esc *esc)
{
    unsigned command = esc->eeprom_command & EEPROM_COMMAND;
    bool may_write = esc->eeprom_command & EEPROM_WRITE_ENABLE;
    esc->eeprom_command = 0;
    if (command & (command - 1)) {
        change_status(esc, 0, EEPROM_NO_ACKNOWLEDGE);
    } else if (command == EEPROM_WRITE && !may_write) {
        change_status(esc, 0, EEPROM_NOT_WRITABLE);
    } else if (command) {
        change_status(esc, 0, EEPROM_BUSY | command);
        esc->eeprom_done = esc->now + (esc->now < esc->eeprom_writing_until ? REFUSAL_TIME
                                       : command == EEPROM_WRITE            ? WRITE_TIME
                                                                            : READ_TIME);
    }
}
