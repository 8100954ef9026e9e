/* Serving the diagnosis history. A new message takes the place of the oldest. */
#ifndef SLAVE_HISTORY_H
#define SLAVE_HISTORY_H

#include "slave/od.h"
#include "wire/history.h"

void history_add_object(struct od *od);

/* Adds a message with the text as its parameter, if that fits. It does nothing in a
 * dictionary without the object. */
void history_log(struct od *od, enum history_kind kind, uint16_t code, uint64_t time,
                 const char *text);

/* Brings "new messages available" up to date with what the master has acknowledged. */
void history_refresh(struct od *od);

#endif
