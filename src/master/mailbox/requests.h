/* What can be asked of a slave by the mailbox protocols other than CoE. A request ends at once if
 * the slave lacks its protocol. */
#ifndef MASTER_MAILBOX_REQUESTS_H
#define MASTER_MAILBOX_REQUESTS_H

#include <stdatomic.h>

#include "master/io/task.h"
#include "wire/mailbox.h"
#include "wire/protocols/aoe.h"
#include "wire/protocols/eoe.h"
#include "wire/protocols/foe.h"
#include "wire/protocols/soe.h"

/* The data of EoE are IP settings as on the wire. */
struct mailbox_request {
    struct request request;
    enum protocol protocol;
    enum mailbox_action {
        DO_READ,
        DO_WRITE,
        DO_BOTH,   /* AoE, VoE */
        DO_COMMAND /* SoE */
    } action;
    bool is_own; /* from the slave's procedure */
    uint8_t *data;
    size_t capacity;
    size_t
        size; /* to write, and then what was read; with CTN_ERR_LIMIT, at least what was needed */
    ctn_time patience; /* for a command's end, or a message by VoE */
    union {
        struct {
            const char *name;
            uint32_t password;
            bool in_boot; /* the slave is taken to BOOT for it, and back */
        } file;
        struct {
            uint8_t drive, elements;
            uint16_t number;
        } idn;
        struct {
            bool has_target; /* else the slave's own NetId */
            struct ams_address target;
            uint32_t group, offset;
        } ads;
    };

    /* For any thread. Only files, commands and waits by VoE take long enough to heed the second. */
    atomic_size_t progress;
    atomic_bool is_cancelled;
};

void mailbox_submit(ctn_slave *slave, struct mailbox_request *request);

/* One message of somebody else's, passed on as it is. While it is part of a longer transfer, the
 * protocol is kept for the same owner. */
struct relay {
    struct request request;
    enum protocol protocol;
    uint64_t owner;
    const uint8_t *body;
    size_t size;
    struct writer answers; /* whole messages, one after the other; there may be none */
};

void relay_submit(ctn_slave *slave, struct relay *relay);

/* aoe_client.c. The setup's, or one made from the slave's position. */
struct ams_address aoe_address_of(const ctn_slave *slave);

#endif
