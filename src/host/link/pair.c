/* The two ports of a ring as one link. */
#include <poll.h>

#include "base/memory.h"
#include "base/text.h"
#include "host/link/link.h"
#include "host/system.h"

struct pair {
    struct link link;
    struct link *ports[MASTER_PORTS];
    enum master_port next; /* to receive from */
};

static struct pair *self(struct link *link)
{
    return CONTAINER_OF(link, struct pair, link);
}

static struct link *chosen(struct link *link)
{
    return self(link)->ports[link->port];
}

static uint8_t *claim(struct link *link)
{
    return chosen(link)->ops->claim(chosen(link));
}

static void commit(struct link *link, size_t size)
{
    chosen(link)->ops->commit(chosen(link), size);
}

static void flush(struct link *link)
{
    for (link->port = PORT_PRIMARY; link->port < MASTER_PORTS; link->port++)
        chosen(link)->ops->flush(chosen(link));
    link->port = PORT_PRIMARY;
}

/* By turns, so that the two copies of a frame come close together. */
static const uint8_t *receive(struct link *link, size_t *size)
{
    for (int tried = 0; tried < MASTER_PORTS; tried++) {
        link->port = self(link)->next;
        self(link)->next = other_port(link->port);
        const uint8_t *frame = chosen(link)->ops->receive(chosen(link), size);
        if (frame)
            return frame;
    }
    return NULL;
}

static void await(struct link *link, ctn_time deadline)
{
    struct link **ports = self(link)->ports;
    struct pollfd wanted[MASTER_PORTS] = {{.fd = ports[0]->fd, .events = POLLIN},
                                          {.fd = ports[1]->fd, .events = POLLIN}};
    ctn_time left = deadline - system_now();
    struct timespec timeout = system_timespec(MAX(left, 0));
    ppoll(wanted, MASTER_PORTS, &timeout, NULL);
    for (size_t i = 0; i < MASTER_PORTS; i++)
        if (wanted[i].revents & POLLERR)
            ports[i]->ops->await(ports[i], 0); /* which clears the error */
}

static ctn_status check(struct link *link, ctn_error *err)
{
    return chosen(link)->ops->check(chosen(link), err);
}

static void close_link(struct link *link)
{
    for (size_t i = 0; i < MASTER_PORTS; i++)
        if (self(link)->ports[i])
            self(link)->ports[i]->ops->close(self(link)->ports[i]);
    mem_free(self(link));
}

struct link *pair_open(const char *primary, const char *ring, enum link_role role, ctn_error *err)
{
    static const struct link_ops ops = {claim, commit, flush, receive, await, check, close_link};
    if (text_starts_with(primary, "udp:") || text_starts_with(ring, "udp:") ||
        text_equal(primary, ring)) {
        error_set(err, CTN_ERR_ARGUMENT, "a ring needs two different Ethernet interfaces");
        return NULL;
    }
    struct pair *pair = mem_alloc(1, sizeof *pair);
    if (!pair) {
        error_no_memory(err);
        return NULL;
    }
    if (!(pair->ports[PORT_PRIMARY] = link_open(primary, NULL, role, err)) ||
        !(pair->ports[PORT_RING] = link_open(ring, NULL, role, err))) {
        close_link(&pair->link);
        return NULL;
    }
    pair->link = *pair->ports[PORT_PRIMARY];
    pair->link.ops = &ops;
    pair->link.has_ring = true;
    return &pair->link;
}
