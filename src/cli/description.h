/* A device's description, from an ESI or an EEPROM, as JSON and for people. */
#ifndef CLI_DESCRIPTION_H
#define CLI_DESCRIPTION_H

#include <jansson.h>

#include "wire/sii.h"

json_t *description_to_json(const struct sii *sii);
void description_show(const json_t *description);

#endif
