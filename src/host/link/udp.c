/* EtherCAT in UDP: a datagram holds a frame without its Ethernet header. */
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>

#include "base/memory.h"
#include "base/text.h"
#include "host/endpoint.h"
#include "host/link/link.h"
#include "host/system.h"

#define BATCH 64

struct udp_link {
    struct link link;
    enum link_role role;
    int reservation;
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
    if (link->committed && sendmmsg(base->fd, link->messages, link->committed, 0) < 0 &&
        errno == ECONNREFUSED)
        sendmmsg(base->fd, link->messages, link->committed, 0);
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
        recvfrom(base->fd, link->in + ETHERNET_HEADER, sizeof link->in - ETHERNET_HEADER, 0,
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
    system_await_readable(base->fd, deadline);
}

static ctn_status check(struct link *base, ctn_error *err)
{
    (void)base;
    (void)err;
    return CTN_OK;
}

static void close_link(struct link *base)
{
    system_close(base->fd);
    system_close(self(base)->reservation);
    mem_free(self(base));
}

/* "HOST:PORT", "[IPv6]:PORT", or ":PORT" for loopback. */
static bool set_up(struct udp_link *link, const char *endpoint, ctn_error *err)
{
    struct endpoint to;
    struct sockaddr *address = (struct sockaddr *)&to.address;
    ctn_status status = endpoint_parse(&to, endpoint, 0, err);
    if (status == CTN_ERR_ARGUMENT ||
        (status == CTN_OK && (!endpoint_port(&to) || !strchr(endpoint, ':'))))
        status =
            error_set(err, CTN_ERR_ARGUMENT,
                      "'udp:%s' should be udp:HOST:PORT, such as udp:127.0.0.1:34980", endpoint);
    if (status != CTN_OK)
        return false;
    char shown[300];
    snprintf(shown, sizeof shown, "udp:%s", endpoint);
    link->link.fd = socket(address->sa_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (link->link.fd < 0 ||
        (link->role == LINK_MASTER ? connect(link->link.fd, address, to.size)
                                   : bind(link->link.fd, address, to.size)) != 0) {
        system_error(err, shown);
        return false;
    }
    setsockopt(link->link.fd, SOL_SOCKET, SO_RCVBUF, &(int){1 << 21}, sizeof(int));
    if (link->role == LINK_SEGMENT)
        return true;
    char resource[2 * sizeof(struct sockaddr_storage) + 1];
    text_from_bytes(resource, (const uint8_t *)address, to.size);
    link->reservation = link_claim_resource(resource, shown, link->role, err);
    return link->reservation >= 0;
}

struct link *udp_link_open(const char *endpoint, enum link_role role, ctn_error *err)
{
    static const struct link_ops ops = {claim, commit, flush, receive, await, check, close_link};
    struct udp_link *link = mem_alloc(1, sizeof *link);
    if (!link) {
        error_no_memory(err);
        return NULL;
    }
    link->link = (struct link){.ops = &ops, .mac = {0, 0, 0, 0, 0, 1}};
    link->role = role;
    link->link.fd = link->reservation = -1;
    if (set_up(link, endpoint, err))
        return &link->link;
    close_link(&link->link);
    return NULL;
}
