/* Process data on the slave's side: PDO assignment and mapping compiled into two images, and the
 * copying between controller, images and dictionary. */
#ifndef SLAVE_PDO_H
#define SLAVE_PDO_H

#include "slave/od.h"
#include "slave/pdi.h"
#include "wire/codes.h"
#include "wire/sii.h"

/* The part of an image that one SyncManager carries. */
struct pdo_window {
    uint8_t sm;
    bool is_virtual; /* no SyncManager at all: the FMMU reaches a register of the chip */
    uint16_t address;
    uint16_t size;
    uint32_t offset;
};

struct pdo_copy {
    uint8_t *value;
    uint32_t first_bit;
    uint32_t bits;
};

struct pdo_image {
    uint8_t *bytes;    /* outputs: what the device applies; inputs: what it last published */
    uint8_t *incoming; /* as many again: outputs that have arrived, applied or not */
    size_t size;
    struct pdo_window *windows;
    size_t window_count;
    struct pdo_copy *copies;
    size_t copy_count;
    bool is_mailbox; /* a SyncManager is emptied by each read, and must be filled again */
};

/* Compiles both images at power-on; false when out of memory. One whose mapping makes no sense is
 * left empty: that is a reason to refuse SAFE-OP, and not to stay dead. */
bool pdo_init(struct pdo_image images[2], const struct od *od, const struct sii *sii);

/* Compiles one direction from the dictionary. On failure the image stays as it was. */
enum al_code pdo_compile(struct pdo_image *image, ctn_direction direction, const struct od *od,
                         const struct sii *sii);
void pdo_free(struct pdo_image *image);

bool pdo_is_assigned(const struct od_object *assignment, uint16_t pdo); /* takes NULL */

/* Moves newly written buffers into `incoming`; false if there were none. */
bool pdo_receive(struct pdo_image *outputs, const struct pdi *pdi);

/* Makes the incoming outputs, or the safe ones (zero), those of the dictionary. Both tell whether
 * anything changed. */
bool pdo_apply(struct pdo_image *outputs);
bool pdo_make_safe(struct pdo_image *outputs);

/* Sets the mapped objects from raw process data, of which there may be too little or too much. */
void pdo_load(struct pdo_image *image, const uint8_t *bytes, size_t size);

/* The other way: brings the image up to date with the mapped objects. Outputs are applied only if
 * they differ from their image, so this must follow when anything else may have set them. */
void pdo_gather(struct pdo_image *image);

/* Hands the dictionary's inputs to the controller. */
void pdo_publish(struct pdo_image *inputs, const struct pdi *pdi);

/* Whether `number` may be written to an entry of a mapping or assignment object. `alone` is false
 * in a complete access, where subindex 0 need not be zeroed first. */
enum sdo_abort pdo_check_write(const struct od *od, const struct od_object *object,
                               uint8_t subindex, uint64_t number, bool alone);

#endif
