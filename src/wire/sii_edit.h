/* Changing an EEPROM image in place, so that what is not understood stays as it is. */
#ifndef WIRE_SII_EDIT_H
#define WIRE_SII_EDIT_H

#include "wire/sii.h"

enum {
    SII_RESERVED = SII_PROTOCOLS + 2, /* up to SII_CAPACITY; Beckhoff has production data here */
};

enum { SII_DEVICE_LAST = 9, SII_EBIC = 3, SII_VENDOR_FIRST = 0x0800 }; /* categories */

/* sii/parse.c. The next category, which points into the image; false at the end of the list. */
bool sii_next_category(struct sii_walk *walk, const uint8_t *image, size_t size,
                       struct sii_other *category);

/* The bytes up to and with the end marker; 0 if there is no marker. */
size_t sii_used_size(const uint8_t *image, size_t size);

/* Also sets the checksum. */
void sii_set_alias(uint8_t *image, uint16_t alias);

/* What a new image has taken over from the old one, where that made a difference. */
struct sii_kept {
    bool alias, serial, reserved, categories;
};

/* Puts what belongs to the single device from `old`, which is not blank, into `image`. That has
 * `*size` bytes and may grow to `room`. Fails, and changes nothing, if the categories do not fit.
 */
ctn_status sii_keep_own(uint8_t *image, size_t *size, size_t room, const uint8_t *old,
                        size_t old_size, struct sii_kept *kept, ctn_error *err);

#endif
