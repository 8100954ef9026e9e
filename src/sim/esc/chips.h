/* The slave controllers that the model can be, as their identity registers were recorded. */
#ifndef SIM_ESC_CHIPS_H
#define SIM_ESC_CHIPS_H

#include <catena/types.h>

#include "wire/registers.h"

struct chip {
    const char *name;
    uint8_t identity[IDENTITY_SIZE];
    uint8_t eeprom_at_rest; /* the low byte of REG_EEPROM_CONTROL */
    uint8_t dl_control;     /* its third byte: FIFO size and E-bus options */
};

const struct chip *chip_at(size_t number); /* the default first; NULL past the last */

/* How much of the distributed clock unit there is, whatever the feature register claims. */
enum dc_support { DC_FULL, DC_32_BIT, DC_PORTS_ONLY, DC_NONE };

#endif
