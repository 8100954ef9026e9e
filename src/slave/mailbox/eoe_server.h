/* The slave's end of the Ethernet tunnel. */
#ifndef SLAVE_MAILBOX_EOE_SERVER_H
#define SLAVE_MAILBOX_EOE_SERVER_H

#include "slave/mailbox/server.h"
#include "wire/protocols/eoe.h"

struct eoe_server {
    struct server server;
    struct ethernet_port port;
    struct ip_settings ip; /* what the master reads; the application may add to it */

    /* May refuse new settings, which are stored only afterwards. It gets the port's context, and
     * may be NULL. */
    enum eoe_result (*on_ip)(void *context, const struct ip_settings *ip);

    struct eoe_receiver receiver;
    struct eoe_sender sender;
    uint8_t frame[EOE_FRAME_MAX]; /* on its way to the master */
    size_t size;
};

/* Call slave_poll() when the port has a frame, or this often if nothing tells of that. */
#define PORT_POLL CTN_US(200)
void eoe_server_add(struct eoe_server *eoe, struct slave *slave, struct ethernet_port port);

#endif
