/* The object dictionary that an EEPROM implies: identity, SyncManagers, PDOs and their entries. */
#ifndef DEVICES_IMPLIED_OD_H
#define DEVICES_IMPLIED_OD_H

#include "slave/od.h"
#include "wire/sii.h"

/* Adds to `od`, which borrows the names of `sii`. */
void implied_od_add(struct od *od, const struct sii *sii);

/* Parts of that: 0x1018 and 0x1C00; and one PDO with its entries. */
void implied_od_add_identity(struct od *od, const struct sii *sii);
void implied_od_add_pdo(struct od *od, const struct sii *sii, const struct sii_pdo *pdo);

#endif
