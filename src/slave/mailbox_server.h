/* The slave's end of the mailbox: one request at a time, each passed to its protocol. */
#ifndef SLAVE_MAILBOX_SERVER_H
#define SLAVE_MAILBOX_SERVER_H

#include "slave/slave.h"

bool mailbox_init(struct slave *slave);
void mailbox_free(struct slave *slave);

void mailbox_start(struct slave *slave, const struct sii_mailbox *layout);
void mailbox_stop(struct slave *slave);
void mailbox_poll(struct slave *slave);

#endif
