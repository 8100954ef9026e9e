/* A DHCP client (RFC 2131) that takes the first offer, and keeps it without renewing the lease. */
#include <string.h>

#include "base/timers.h"
#include "devices/services/ip_host.h"

#define UDP_HEADER 8
#define SERVER_PORT 67
#define CLIENT_PORT 68
#define MESSAGE_SIZE 300
#define COOKIE 0x63825363
#define WANTS_BROADCAST 0x8000

enum { AT_ID = 4, AT_FLAGS = 10, AT_YOURS = 16, AT_MAC = 28, AT_COOKIE = 236, AT_OPTIONS = 240 };
enum { DISCOVER = 1, OFFER = 2, REQUEST = 3, ACKNOWLEDGE = 5 };
enum option { PAD, MASK, ROUTER = 3, DNS = 6, WANTED = 50, TYPE = 53, SERVER, WISHES, END = 255 };

static void write_address(struct writer *options, enum option option, uint32_t address)
{
    uint8_t bytes[6] = {(uint8_t)option, 4};
    put_be32(bytes + 2, address);
    write_bytes(options, bytes, sizeof bytes);
}

void dhcp_ask(struct ip_host *host)
{
    static const uint8_t everyone[MAC_SIZE] = {0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF};
    uint8_t *frame = ip_host_send(host, everyone, UINT32_MAX, IP_UDP, UDP_HEADER + MESSAGE_SIZE);
    if (!frame)
        return;
    uint8_t *udp = frame + IP_PAYLOAD;
    put_be16(udp, CLIENT_PORT);
    put_be16(udp + 2, SERVER_PORT);
    put_be16(udp + 4, UDP_HEADER + MESSAGE_SIZE);

    uint8_t *message = memcpy(udp + UDP_HEADER, (const uint8_t[]){1, 1, MAC_SIZE}, 3);
    memcpy(message + AT_ID, host->ip->mac + 2, 4);
    put_be16(message + AT_FLAGS, WANTS_BROADCAST);
    memcpy(message + AT_MAC, host->ip->mac, MAC_SIZE);
    put_be32(message + AT_COOKIE, COOKIE);
    struct writer options = writer_of(message + AT_OPTIONS, MESSAGE_SIZE - AT_OPTIONS);
    write_bytes(&options, (const uint8_t[]){TYPE, 1, host->offered ? REQUEST : DISCOVER}, 3);
    write_bytes(&options, (const uint8_t[]){WISHES, 3, MASK, ROUTER, DNS}, 5);
    if (host->offered) {
        write_address(&options, WANTED, host->offered);
        write_address(&options, SERVER, host->dhcp_server);
    }
    write_u8(&options, END);
}

/* Its first byte, or its first four; 0 if it is not there. */
static uint32_t find_option(struct reader options, enum option wanted)
{
    for (uint8_t option; (option = read_u8(&options)) != END && !options.failed;) {
        size_t size = option == PAD ? 0 : read_u8(&options);
        const uint8_t *value = read_bytes(&options, size);
        if (option == wanted && value && size)
            return size >= 4 ? get_be32(value) : *value;
    }
    return 0;
}

void dhcp_receive(struct ip_host *host, const uint8_t *udp, size_t size)
{
    const uint8_t *message = udp + UDP_HEADER;
    if (size < UDP_HEADER + AT_OPTIONS || get_be16(udp + 2) != CLIENT_PORT ||
        memcmp(message + AT_MAC, host->ip->mac, MAC_SIZE) != 0)
        return;
    struct reader options = reader_of(message + AT_OPTIONS, size - UDP_HEADER - AT_OPTIONS);
    if (find_option(options, TYPE) == OFFER && !host->offered) {
        host->offered = get_be32(message + AT_YOURS);
        host->dhcp_server = find_option(options, SERVER);
        dhcp_ask(host);
    } else if (find_option(options, TYPE) == ACKNOWLEDGE && host->offered) {
        host->ip->address = host->offered;
        host->ip->mask = find_option(options, MASK);
        host->ip->gateway = find_option(options, ROUTER);
        host->ip->dns = find_option(options, DNS);
        host->ip->present |= 1U << IP_MASK | 1U << IP_GATEWAY | 1U << IP_DNS;
        host->asks_at = NEVER;
    }
}
