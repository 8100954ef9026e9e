/* The AoE server. It takes its NetId from the master, and offers the CoE dictionary as index group
 * 0xF302. Other groups are the application's. */
#ifndef SLAVE_MAILBOX_AOE_SERVER_H
#define SLAVE_MAILBOX_AOE_SERVER_H

#include "slave/mailbox/server.h"
#include "wire/protocols/aoe.h"

struct aoe_server {
    struct server server;
    uint8_t net_id[NET_ID_SIZE];
    bool has_net_id; /* until then it answers to any */

    /* Writes what is read into `data`, whose room is what the request and the mailbox allow. It
     * gets the application's context, and may be NULL. */
    enum ads_error (*on_request)(void *context, const struct aoe_message *request,
                                 struct writer *data);
};

void aoe_server_add(struct aoe_server *aoe, struct slave *slave);

#endif
