/* The FoE server: one file at a time, to or from the application's store. */
#ifndef SLAVE_MAILBOX_FOE_SERVER_H
#define SLAVE_MAILBOX_FOE_SERVER_H

#include "slave/mailbox/server.h"
#include "wire/protocols/foe.h"

/* A verdict other than FOE_OK ends the transfer, unless it is `busy`: then the master asks again.
 */
struct foe_verdict {
    enum foe_error error;
    bool busy;
    const char *text; /* may be NULL */
};

struct file_store {
    struct foe_verdict (*open)(void *context, const char *name, uint32_t password, bool writing);

    /* Gives as much as there is, up to `*size`, and sets that. */
    struct foe_verdict (*read)(void *context, size_t offset, uint8_t *data, size_t *size);

    /* A new file replaces the old one with its last part, and not before. */
    struct foe_verdict (*write)(void *context, const uint8_t *data, size_t size, bool is_last);

    /* Follows each open() that has succeeded. */
    void (*close)(void *context);
    void *context;
};

struct foe_server {
    struct server server;
    struct file_store store;
    enum { FOE_IDLE, FOE_READING, FOE_WRITING } doing;
    uint32_t packet; /* the latest that was sent or stored */
    size_t offset;
    bool sent_all;
};

void foe_server_add(struct foe_server *foe, struct slave *slave, struct file_store store);

#endif
