/* Catena's own virtual devices. Each is an EEPROM image and a few more objects; the drive and
 * the bridge have firmware of their own. */
#ifndef DEVICES_MODELS_H
#define DEVICES_MODELS_H

#include "devices/drive/drive.h"

struct model {
    const char *name;
    const char *title;
    uint32_t product;
    uint16_t ports;       /* as in the SII */
    int16_t ebus_current; /* as in the SII */
    unsigned channels;
    ctn_direction direction;
    enum {
        MODEL_WIRED,
        MODEL_ANALOG,
        MODEL_DRIVE,
        MODEL_MAILBOX,
        MODEL_BRIDGE
    } kind;             /* only the first has no firmware */
    uint16_t protocols; /* beside CoE */
    ctn_time latency;   /* of its main loop, if that is not the usual one */
};

const struct model *model_named(const char *name); /* or NULL */
const struct model *model_at(size_t number);       /* NULL past the last */

/* To be freed with mem_free(). NULL when out of memory. `drive` may be NULL. Not for a
 * bridge, which has bridge_eeprom(). */
uint8_t *model_eeprom(const struct model *model, const struct drive_spec *drive, size_t *size);
void model_add_objects(const struct model *model, const struct drive_spec *drive, struct od *od);

/* What all models with firmware share: a mailbox with CoE, empty SyncManagers for process data, and
 * two modes of synchronisation, which are kept in `modes`. */
void model_describe_firmware(struct sii *sii, struct dc_mode modes[2], bool dc_first);
void model_size_mailbox(struct sii *sii, uint16_t size);

#endif
