/* The object dictionary that an EEPROM implies: identity, SyncManagers, PDOs and their entries. */
#ifndef DEVICES_IMPLIED_OD_H
#define DEVICES_IMPLIED_OD_H

#include "slave/od.h"
#include "wire/sii.h"

/* Adds to `od`, which borrows the names of `sii`. */
void implied_od_add(struct od *od, const struct sii *sii);

#endif
