/* The object dictionary of a device that a file describes. */
#ifndef DEVICES_DESCRIBED_OD_H
#define DEVICES_DESCRIBED_OD_H

#include "slave/od.h"
#include "wire/device_info.h"

/* The file's own dictionary, completed by what its PDOs, modules and start-up commands imply. `od`
 * borrows from `info`. */
void described_od_add(struct od *od, const struct device_info *info);

#endif
