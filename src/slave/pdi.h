/* The process data interface: all that firmware sees of its slave controller. A port to real
 * hardware supplies these two functions, over SPI or a parallel bus. */
#ifndef SLAVE_PDI_H
#define SLAVE_PDI_H

#include "wire/registers.h"

struct pdi {
    void (*read)(void *chip, uint16_t address, uint8_t *data, size_t size);
    void (*write)(void *chip, uint16_t address, const uint8_t *data, size_t size);
    void *chip;
};

static inline uint8_t pdi_read_u8(const struct pdi *pdi, uint16_t address)
{
    uint8_t byte = 0;
    pdi->read(pdi->chip, address, &byte, 1);
    return byte;
}

static inline uint16_t pdi_read_u16(const struct pdi *pdi, uint16_t address)
{
    uint8_t bytes[2] = {0};
    pdi->read(pdi->chip, address, bytes, sizeof bytes);
    return get_u16(bytes);
}

static inline uint64_t pdi_read_u64(const struct pdi *pdi, uint16_t address)
{
    uint8_t bytes[8] = {0};
    pdi->read(pdi->chip, address, bytes, sizeof bytes);
    return get_u64(bytes);
}

static inline void pdi_write_u8(const struct pdi *pdi, uint16_t address, uint8_t value)
{
    pdi->write(pdi->chip, address, &value, 1);
}

static inline void pdi_write_u16(const struct pdi *pdi, uint16_t address, uint16_t value)
{
    uint8_t bytes[2];
    put_u16(bytes, value);
    pdi->write(pdi->chip, address, bytes, sizeof bytes);
}

/* Also acknowledges AL_EVENT_SM_CHANGE. */
static inline struct sm_setting pdi_read_sm(const struct pdi *pdi, size_t sm)
{
    uint8_t bytes[SM_SIZE] = {0};
    pdi->read(pdi->chip, sm_register(sm, 0), bytes, sizeof bytes);
    return sm_decode(bytes);
}

/* A SyncManager that is switched off forgets its content and refuses the master. */
static inline void pdi_switch_sm(const struct pdi *pdi, size_t sm, bool on)
{
    uint8_t control = pdi_read_u8(pdi, sm_register(sm, SM_PDI)) & SM_REPEAT;
    pdi_write_u8(pdi, sm_register(sm, SM_PDI), on ? control : control | SM_PDI_OFF);
}

#endif
