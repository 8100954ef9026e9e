/* EtherCAT in UDP: a datagram holds a frame without its Ethernet header. */
#include <errno.h>
#include <netdb.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/text.h"
#include "host/link/link.h"
#include "host/system.h"

#define BATCH 64

struct udp_link {
    struct link link;
    enum link_role role;
    int fd, reservation;
    struct sockaddr_storage sender; /* of the latest frame, whom a segment answers */
    socklen_t sender_size;
    uint8_t in[FRAME_MAX + 1];

    unsigned committed;
    struct mmsghdr messages[BATCH];
    struct iovec payloads[BATCH];
    struct sockaddr_storage recipients[BATCH];
    uint8_t out[BATCH][FRAME_MAX];
};

static struct udp_link *self(struct link *link)
{
    return CONTAINER_OF(link, struct udp_link, link);
}

static void flush(struct link *base)
{
    struct udp_link *link = self(base);
    /* A refusal belongs to an earlier datagram, and only costs the attempt. */
    if (link->committed && sendmmsg(link->fd, link->messages, link->committed, 0) < 0 &&
        errno == ECONNREFUSED)
        sendmmsg(link->fd, link->messages, link->committed, 0);
    link->committed = 0;
}

static uint8_t *claim(struct link *base)
{
    if (self(base)->committed == BATCH)
        flush(base);
    return self(base)->out[self(base)->committed];
}

static void commit(struct link *base, size_t size)
{
    struct udp_link *link = self(base);
    unsigned at = link->committed++;
    link->payloads[at] = (struct iovec){link->out[at] + ETHERNET_HEADER, size - ETHERNET_HEADER};
    link->messages[at].msg_hdr = (struct msghdr){.msg_iov = &link->payloads[at], .msg_iovlen = 1};
    if (link->role == LINK_SEGMENT) {
        link->recipients[at] = link->sender;
        link->messages[at].msg_hdr.msg_name = &link->recipients[at];
        link->messages[at].msg_hdr.msg_namelen = link->sender_size;
    }
}

static const uint8_t *receive(struct link *base, size_t *size)
{
    struct udp_link *link = self(base);
    link->sender_size = sizeof link->sender;
    ssize_t length =
        recvfrom(link->fd, link->in + ETHERNET_HEADER, sizeof link->in - ETHERNET_HEADER, 0,
                 (struct sockaddr *)&link->sender, &link->sender_size);
    if (length < 0)
        return NULL;
    frame_put_ethernet_header(link->in, base->mac);
    if (link->role == LINK_MASTER)
        frame_mark(link->in);
    *size = ETHERNET_HEADER + (size_t)length;
    return link->in;
}

static void await(struct link *base, ctn_time deadline)
{
    system_await_readable(self(base)->fd, deadline);
}

static ctn_status check(struct link *base, ctn_error *err)
{
    (void)base;
    (void)err;
    return CTN_OK;
}

static void close_link(struct link *base)
{
    if (self(base)->fd >= 0)
        close(self(base)->fd);
    if (self(base)->reservation >= 0)
        close(self(base)->reservation);
    mem_free(self(base));
}

/* "HOST:PORT", "[IPv6]:PORT", or ":PORT" for loopback. */
static struct addrinfo *resolve(const char *endpoint, ctn_error *err)
{
    char host[256];
    const char *colon = strrchr(endpoint, ':');
    size_t length = colon ? (size_t)(colon - endpoint) : sizeof host;
    uint64_t port;
    if (length >= sizeof host || !text_to_uint(colon + 1, UINT16_MAX, &port) || !port) {
        error_set(err, CTN_ERR_ARGUMENT,
                  "'udp:%s' should be udp:HOST:PORT, such as udp:127.0.0.1:34980", endpoint);
        return NULL;
    }
    size_t bracket = length >= 2 && endpoint[0] == '[' && endpoint[length - 1] == ']';
    snprintf(host, sizeof host, "%.*s", (int)(length - 2 * bracket), endpoint + bracket);
    char service[8];
    snprintf(service, sizeof service, "%u", (uint16_t)port);
    struct addrinfo *found = NULL;
    int failure = getaddrinfo(*host ? host : "127.0.0.1", service,
                              &(struct addrinfo){.ai_socktype = SOCK_DGRAM}, &found);
    if (failure)
        error_set(err, CTN_ERR_NOT_FOUND, "cannot find the host '%s': %s", host,
                  gai_strerror(failure));
    return failure ? NULL : found;
}

static bool set_up(struct udp_link *link, const char *endpoint, const struct addrinfo *address,
                   ctn_error *err)
{
    char shown[300];
    snprintf(shown, sizeof shown, "udp:%s", endpoint);
    link->fd = socket(address->ai_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (link->fd < 0 ||
        (link->role == LINK_MASTER ? connect(link->fd, address->ai_addr, address->ai_addrlen)
                                   : bind(link->fd, address->ai_addr, address->ai_addrlen)) != 0) {
        system_error(err, shown);
        return false;
    }
    setsockopt(link->fd, SOL_SOCKET, SO_RCVBUF, &(int){1 << 21}, sizeof(int));
    if (link->role == LINK_SEGMENT)
        return true;
    char resource[2 * sizeof(struct sockaddr_storage) + 1];
    text_from_bytes(resource, (const uint8_t *)address->ai_addr, address->ai_addrlen);
    link->reservation = link_claim_resource(resource, shown, link->role, err);
    return link->reservation >= 0;
}

struct link *udp_link_open(const char *endpoint, enum link_role role, ctn_error *err)
{
    static const struct link_ops ops = {claim, commit, flush, receive, await, check, close_link};
    struct addrinfo *address = resolve(endpoint, err);
    struct udp_link *link = address ? mem_alloc(1, sizeof *link) : NULL;
    if (link) {
        link->link = (struct link){.ops = &ops, .mac = {0, 0, 0, 0, 0, 1}};
        link->role = role;
        link->reservation = -1;
        if (!set_up(link, endpoint, address, err)) {
            close_link(&link->link);
            link = NULL;
        }
    } else if (address) {
        error_no_memory(err);
    }
    if (address)
        freeaddrinfo(address);
    return link ? &link->link : NULL;
}
