/* The CoE server: SDO transfers, SDO information and emergencies. */
#ifndef SLAVE_COE_COE_H
#define SLAVE_COE_COE_H

#include "slave/mailbox/server.h"

extern const struct server_kind coe_server_kind; /* which needs no `struct server` */

/* There is one transfer at a time. Beginning one ends the one before; false when out of memory. */
bool coe_begin_transfer(struct slave *slave, struct transfer transfer);
void coe_end_transfer(struct slave *slave);

/* Both read the request from behind its service field. */
enum mailbox_error sdo_answer(struct slave *slave, struct reader *request, struct writer *body);
enum mailbox_error info_answer(struct slave *slave, struct reader *request, struct writer *body);
void info_next_fragment(struct slave *slave, struct writer *body);

/* What an SDO names: one entry, or with `complete` all from subindex 0 or 1 on. */
struct sdo_target {
    uint16_t index;
    uint8_t subindex;
    bool complete;
};

/* Checks that the target can be read, or written, and tells the most bytes that it holds. */
enum sdo_abort target_open(const struct slave *slave, struct sdo_target target, bool writing,
                           size_t *size);

/* For a target that has just been opened. */
void target_read(const struct slave *slave, struct sdo_target target, uint8_t *data);

/* Checks access and length itself, and changes everything or nothing. */
enum sdo_abort target_write(struct slave *slave, struct sdo_target target, const uint8_t *data,
                            size_t size);

#endif
