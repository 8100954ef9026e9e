/* The virtual Ethernet switch. Each slave with EoE is a port of it, and one more leads to the host.
 * It comes to be with the first such slave, and allocates nothing for a frame. */
#ifndef MASTER_EOE_SWITCH_H
#define MASTER_EOE_SWITCH_H

#include "master/mailbox/mailbox.h"
#include "wire/protocols/eoe.h"

struct stored_frame {
    struct stored_frame *next_free;
    unsigned users; /* ports that have yet to send it */
    size_t size;
    uint8_t bytes[EOE_FRAME_MAX];
};

struct switch_port {
    struct switch_port *next;
    struct task task;
    struct channel channel;
    struct eoe_switch *owner;
    struct eoe_receiver receiver;
    struct eoe_sender sender;
    bool has_heard, is_last;
    uint8_t message[DATAGRAM_DATA_MAX];
    size_t first, count;
    struct stored_frame *queue[];
};

struct eoe_switch {
    struct switch_limits limits;
    const struct ethernet_port *host;
    struct switch_port *ports;
    struct stored_frame *frames, *free;
    struct learnt_address {
        uint8_t mac[MAC_SIZE];
        struct switch_port *port; /* NULL is the host's */
        ctn_time seen_at;
    } * addresses;
    struct switch_counts {
        unsigned ports, addresses;
        uint64_t to_slaves, from_slaves, dropped; /* frames */
    } counts;
};

/* False when out of memory. A slave past the limit gets a warning and no port. */
bool switch_add_port(ctn_slave *slave);
void switch_free(struct eoe_switch *eoe_switch); /* takes NULL */

/* Takes what the host has sent, as far as there is room. */
void switch_run(struct eoe_switch *eoe_switch, ctn_time now);

/* The rest is shared with port.c. */
void switch_forward(struct eoe_switch *eoe_switch, struct switch_port *from, const uint8_t *frame,
                    size_t size, ctn_time now);
void switch_release(struct eoe_switch *eoe_switch, struct stored_frame *frame);
void port_start(struct switch_port *port, ctn_slave *slave);
void port_offer(struct switch_port *port, struct stored_frame *frame);

#endif
