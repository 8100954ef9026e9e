/* The IDNs of a virtual SoE drive: those of its file's dictionary, those that its PDOs and start-up
 * commands name, and those that every drive has. */
#ifndef DEVICES_SERVICES_IDNS_H
#define DEVICES_SERVICES_IDNS_H

#include "slave/od.h"
#include "wire/device_info.h"

/* `info` may be NULL. What the entries point to goes into the arena. */
void idns_add(struct od *od, struct arena *arena, const struct sii *sii,
              const struct device_info *info);

#endif
