/* The least that makes a virtual EoE device a host: it answers ARP and ping, and can ask for its
 * address by DHCP. */
#ifndef DEVICES_SERVICES_IP_HOST_H
#define DEVICES_SERVICES_IP_HOST_H

#include "slave/mailbox/eoe_server.h"

#define IP_HOST_REPLIES 4

struct ip_host {
    struct ip_settings *ip; /* the server's */
    ctn_time now;
    struct {
        uint8_t bytes[EOE_FRAME_MAX];
        size_t size;
    } replies[IP_HOST_REPLIES];
    size_t first, count;

    ctn_time asks_at; /* for an address, again; or NEVER */
    uint32_t offered, dhcp_server;
};

void ip_host_add(struct ip_host *host, struct eoe_server *eoe, struct slave *slave);

/* Comes before the stack's turn. Returns when it must run again, or NEVER. */
ctn_time ip_host_poll(struct ip_host *host, ctn_time now);

/* The rest is shared with dhcp.c. */
#define IP_HEADER 20
#define IP_PAYLOAD (ETHERNET_HEADER + IP_HEADER)
#define IP_UDP 17

/* A zeroed frame to `mac` with an IP header, for `size` bytes at IP_PAYLOAD; or NULL. */
uint8_t *ip_host_send(struct ip_host *host, const uint8_t *mac, uint32_t address, uint8_t protocol,
                      size_t size);
void dhcp_ask(struct ip_host *host);
void dhcp_receive(struct ip_host *host, const uint8_t *udp, size_t size);

#endif
