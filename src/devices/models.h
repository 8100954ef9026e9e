/* Catena's own virtual devices. Each is an EEPROM image, and at most a few more objects. */
#ifndef DEVICES_MODELS_H
#define DEVICES_MODELS_H

#include "slave/od.h"
#include "wire/sii.h"

/* Not assigned by the EtherCAT Technology Group, and for virtual devices only. */
#define MODEL_VENDOR 0x00CA7E4AU

struct model {
    const char *name;
    const char *title;
    uint32_t product;
    uint16_t ports;       /* as in the SII */
    int16_t ebus_current; /* as in the SII */
    unsigned channels;
    ctn_direction direction;
    bool analog; /* 16 bits a channel, and firmware with CoE; else one bit and no firmware */
};

const struct model *model_named(const char *name); /* or NULL */
const struct model *model_at(size_t number);       /* NULL past the last */

/* To be freed with mem_free(). NULL when out of memory. */
uint8_t *model_eeprom(const struct model *model, size_t *size);
void model_add_objects(const struct model *model, struct od *od);

#endif
