/* A mailbox protocol on the slave's side. CoE is built in; an application adds those others that
 * its EEPROM announces, and links no more than that. */
#ifndef SLAVE_MAILBOX_SERVER_H
#define SLAVE_MAILBOX_SERVER_H

#include "slave/slave.h"

/* Each function that gets a body writes one message into it, or nothing. */
struct server_kind {
    enum protocol protocol;
    bool works_in_boot;
    bool yields; /* it speaks only when no request waits */
    enum mailbox_error (*answer)(struct slave *slave, struct server *server, struct reader request,
                                 struct writer *body);

    /* These may be NULL. `absorb` takes a message that needs no answer, and so need not wait for
     * room for one; with NULL for `server`, it only tells from the first bytes whether it would. */
    void (*speak)(struct slave *slave, struct server *server, struct writer *body); /* unasked */
    bool (*absorb)(struct slave *slave, struct server *server, struct reader message);
    void (*reset)(struct slave *slave, struct server *server);
};

struct server {
    const struct server_kind *kind;
    struct server *next;
};

/* The server must outlast the slave. */
void mailbox_add_server(struct slave *slave, struct server *server, const struct server_kind *kind);

/* For the rest of the stack. */
bool mailbox_init(struct slave *slave);
void mailbox_free(struct slave *slave);
void mailbox_start(struct slave *slave, const struct sii_mailbox *layout);
void mailbox_stop(struct slave *slave);
void mailbox_poll(struct slave *slave);

/* The most that the body of a message from the master can be. */
static inline size_t mailbox_request_room(const struct slave *slave)
{
    return slave->mailbox.layout->sm[SM_SEND].length - (size_t)MAILBOX_HEADER;
}

#endif
