/* Writing the ESI of a device that runs on the slave stack. */
#ifndef DESCRIBE_ESI_EXPORT_H
#define DESCRIBE_ESI_EXPORT_H

#include "slave/od.h"
#include "wire/sii.h"

/* The dictionary's present values become the defaults. The text is to be freed with free(); NULL
 * when out of memory. */
char *esi_export(const struct sii *sii, const struct od *od, const char *vendor, size_t *size);

#endif
