/* A device's description, from an ESI or an EEPROM, as JSON and for people. */
#ifndef CLI_SHOW_DESCRIPTION_H
#define CLI_SHOW_DESCRIPTION_H

#include <jansson.h>

#include "wire/sii.h"

json_t *description_to_json(const struct sii *sii);
void description_show(const json_t *description);

/* The same for an image of at least the header, with its checksum, sizes and other categories. */
json_t *image_to_json(const uint8_t *image, size_t size);
void image_show(const json_t *image);

#endif
