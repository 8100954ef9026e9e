#include "devices/services/ip_host.h"

#include <string.h>

#include "base/memory.h"
#include "base/timers.h"

#define ETHERTYPE_IP 0x0800
#define ETHERTYPE_ARP 0x0806
#define ARP_SIZE 28
#define IP_ICMP 1
#define ICMP_ECHO 8
#define DHCP_PATIENCE CTN_S(2)

static uint16_t checksum(const uint8_t *bytes, size_t size)
{
    uint32_t sum = 0;
    for (size_t i = 0; i < size; i++)
        sum += (uint32_t)bytes[i] << (i % 2 ? 0 : 8);
    while (sum >> 16)
        sum = (sum & 0xFFFF) + (sum >> 16);
    return (uint16_t)~sum;
}

static uint8_t *add_reply(struct ip_host *host, const uint8_t *mac, uint16_t type, size_t size)
{
    if (host->count == IP_HOST_REPLIES)
        return NULL;
    size_t place = (host->first + host->count++) % IP_HOST_REPLIES;
    uint8_t *frame = memset(host->replies[place].bytes, 0, EOE_FRAME_MAX);
    host->replies[place].size = ETHERNET_HEADER + size;
    memcpy(frame, mac, MAC_SIZE);
    memcpy(frame + MAC_SIZE, host->ip->mac, MAC_SIZE);
    put_be16(frame + 2 * MAC_SIZE, type);
    return frame;
}

uint8_t *ip_host_send(struct ip_host *host, const uint8_t *mac, uint32_t address, uint8_t protocol,
                      size_t size)
{
    uint8_t *frame = add_reply(host, mac, ETHERTYPE_IP, IP_HEADER + size);
    if (!frame)
        return NULL;
    uint8_t *header = frame + ETHERNET_HEADER;
    header[0] = 0x45; /* version 4, five words */
    put_be16(header + 2, (uint16_t)(IP_HEADER + size));
    header[8] = 64;
    header[9] = protocol;
    put_be32(header + 12, host->ip->address);
    put_be32(header + 16, address);
    put_be16(header + 10, checksum(header, IP_HEADER));
    return frame;
}

/*     kinds and sizes (6)  opcode (2)  sender's MAC (6) and address (4)  target's (10) */
static void answer_arp(struct ip_host *host, const uint8_t *arp)
{
    if (get_be16(arp + 6) != 1 || !host->ip->address || get_be32(arp + 24) != host->ip->address)
        return;
    uint8_t *frame = add_reply(host, arp + 8, ETHERTYPE_ARP, ARP_SIZE);
    if (!frame)
        return;
    uint8_t *reply = memcpy(frame + ETHERNET_HEADER, arp, 6);
    put_be16(reply + 6, 2);
    memcpy(reply + 8, host->ip->mac, MAC_SIZE);
    put_be32(reply + 14, host->ip->address);
    memcpy(reply + 18, arp + 8, 10);
}

static void answer_ip(struct ip_host *host, const uint8_t *frame, size_t size)
{
    const uint8_t *header = frame + ETHERNET_HEADER;
    size_t length = get_be16(header + 2);
    bool is_fragment = get_be16(header + 6) & 0x3FFF;
    if (header[0] != 0x45 || is_fragment || length < IP_HEADER + 8 ||
        length > size - ETHERNET_HEADER)
        return;
    length -= IP_HEADER;
    if (header[9] == IP_UDP && host->asks_at != NEVER)
        dhcp_receive(host, frame + IP_PAYLOAD, length);
    if (header[9] != IP_ICMP || frame[IP_PAYLOAD] != ICMP_ECHO || !host->ip->address ||
        get_be32(header + 16) != host->ip->address)
        return;
    uint8_t *reply = ip_host_send(host, frame + MAC_SIZE, get_be32(header + 12), IP_ICMP, length);
    if (reply) {
        memcpy(reply + IP_PAYLOAD + 4, frame + IP_PAYLOAD + 4, length - 4);
        put_be16(reply + IP_PAYLOAD + 2, checksum(reply + IP_PAYLOAD, length));
    }
}

static bool give(void *context, const uint8_t *frame, size_t size)
{
    uint16_t type = get_be16(frame + 2 * MAC_SIZE);
    if (type == ETHERTYPE_ARP && size >= ETHERNET_HEADER + ARP_SIZE)
        answer_arp(context, frame + ETHERNET_HEADER);
    else if (type == ETHERTYPE_IP && size >= IP_PAYLOAD)
        answer_ip(context, frame, size);
    return true;
}

static size_t take(void *context, uint8_t frame[EOE_FRAME_MAX])
{
    struct ip_host *host = context;
    if (!host->count)
        return 0;
    size_t size = host->replies[host->first].size;
    memcpy(frame, host->replies[host->first].bytes, size);
    host->first = (host->first + 1) % IP_HOST_REPLIES;
    host->count--;
    return size;
}

/* Like many real ones, it takes no address that ends in 0. */
static enum eoe_result on_ip(void *context, const struct ip_settings *ip)
{
    struct ip_host *host = context;
    if (ip->address && !(ip->address & 0xFF))
        return EOE_FAILED;
    host->asks_at = ip->present & 1U << IP_ADDRESS && !ip->address ? host->now : NEVER;
    return EOE_OK;
}

ctn_time ip_host_poll(struct ip_host *host, ctn_time now)
{
    host->now = now;
    if (host->asks_at <= now) {
        host->asks_at = now + DHCP_PATIENCE;
        host->offered = 0;
        dhcp_ask(host);
    }
    return host->asks_at;
}

void ip_host_add(struct ip_host *host, struct eoe_server *eoe, struct slave *slave)
{
    eoe_server_add(eoe, slave, (struct ethernet_port){take, give, host, NULL});
    eoe->on_ip = on_ip;
    host->ip = &eoe->ip;
    host->asks_at = NEVER;
}
