/* What sits behind a slave controller: firmware on the slave stack, or, where the EEPROM says that
 * the controller emulates the state machine, plain wiring between its memory and the terminals. */
#ifndef DEVICES_DEVICE_H
#define DEVICES_DEVICE_H

#include "devices/models.h"
#include "devices/services/services.h"
#include "slave/slave.h"
#include "wire/device_info.h"

/* What an entry of the dictionary holds at power-on. */
struct object_value {
    uint16_t index;
    uint8_t subindex;
    const uint8_t *bytes;
    size_t size;
};

/* All may be NULL; then the EEPROM is all that there is to go by. */
struct device_spec {
    const struct model *model;
    uint16_t selector;       /* its ID switch; 0 if it has none */
    struct drive_spec drive; /* if that is the drive */
    enum bridge_role role;   /* or a side of a bridge */
    const struct device_info *info;
    const uint8_t *image; /* what the EEPROM should hold, where it does not */
    size_t image_size;
    struct object_value *values;
    size_t value_count;
};

struct device {
    bool has_firmware;
    bool outputs_enabled; /* without firmware: the master has enabled their SyncManagers */
    struct slave stack;   /* without firmware, only its PDI, application and images are used */
    struct sii sii;
    struct od od;
    struct arena arena;
    struct drive *drive;       /* or NULL */
    struct bridge *bridge;     /* or NULL */
    struct services *services; /* or NULL */
};

/* `spec` and `surroundings` must outlast the device, which becomes the context of `app`. False when
 * out of memory; free the device either way. */
bool device_init(struct device *device, struct pdi pdi, const uint8_t *eeprom, size_t size,
                 const struct device_spec *spec, struct surroundings *surroundings,
                 struct slave_app app);
void device_free(struct device *device);

/* As their namesakes in slave/slave.h. */
void device_exchange(struct device *device, ctn_time now);
void device_poll(struct device *device, ctn_time now);
ctn_time device_deadline(const struct device *device);
void device_publish(struct device *device);

static inline struct pdo_image *device_image(struct device *device, ctn_direction direction)
{
    return &device->stack.images[direction];
}

#endif
