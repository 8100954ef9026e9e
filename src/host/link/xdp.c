/* Raw Ethernet through AF_XDP. A filter in the driver hands EtherCAT frames from its first queue to
 * this socket, and lets all others pass. Frames are copied: with zero copy, a driver may hold
 * them while the cable is out, and send old outputs when it returns. */
#include <errno.h>
#include <linux/if_xdp.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>

#include "base/memory.h"
#include "host/link/ethernet.h"
#include "host/link/xdp_filter.h"
#include "host/system.h"

#define SLOT_SIZE 2048U
#define SLOTS 512U /* each way */
#define AREA_SIZE ((size_t)2 * SLOTS * SLOT_SIZE)

/* The kernel lets go of a queue a little after its last user has ended. */
#define BUSY_PATIENCE CTN_MS(500)

enum { RECEIVED, FREE, TO_SEND, SENT, RINGS };

struct xdp_link {
    struct ethernet_link ethernet;
    uint8_t *area; /* slots for receiving, then for sending */
    struct xdp_ring {
        void *mapping;
        size_t size;
        uint32_t *producer, *consumer;
        void *entries;
    } rings[RINGS];
    struct xdp_filter filter;
    bool holds_slot; /* the caller still reads the oldest that was received */
    uint32_t committed;
};

static struct xdp_link *self(struct link *link)
{
    return CONTAINER_OF(link, struct xdp_link, ethernet.link);
}

static uint32_t load(const uint32_t *index)
{
    return __atomic_load_n(index, __ATOMIC_ACQUIRE);
}

/* NOLINTNEXTLINE(readability-non-const-parameter): the built-in writes through it */
static void store(uint32_t *index, uint32_t value)
{
    __atomic_store_n(index, value, __ATOMIC_RELEASE);
}

static struct xdp_desc *descriptor(const struct xdp_ring *ring, uint32_t number)
{
    return (struct xdp_desc *)ring->entries + number % SLOTS;
}

static size_t send_address(uint32_t number)
{
    return (size_t)(SLOTS + number % SLOTS) * SLOT_SIZE;
}

static void flush(struct link *base)
{
    struct xdp_link *link = self(base);
    struct xdp_ring *ring = &link->rings[TO_SEND];
    if (*ring->producer == link->committed)
        return;
    store(ring->producer, link->committed);
    ssize_t result = 0;
    for (unsigned tries = 0; tries < SLOTS; tries++) /* each call sends a few dozen at most */
        if ((result = sendto(base->fd, NULL, 0, MSG_DONTWAIT, NULL, 0)) >= 0 ||
            (errno != EAGAIN && errno != EBUSY) || load(ring->consumer) == link->committed)
            break;

    /* What the kernel has not taken, as when the interface is down, cannot be taken back. It is
     * made into something that no slave heeds, or old outputs would go out later. */
    for (uint32_t left = load(ring->consumer); result < 0 && left != link->committed; left++)
        memset(link->area + send_address(left), 0, ETHERNET_HEADER);
}

/* Frames are sent in order, so the count of those that are done tells which slots are free. */
static uint8_t *claim(struct link *base)
{
    struct xdp_link *link = self(base);
    struct xdp_ring *sent = &link->rings[SENT];
    if (link->committed - load(sent->producer) == SLOTS) {
        flush(base);
        sendto(base->fd, NULL, 0, MSG_DONTWAIT, NULL, 0); /* for what an earlier flush has left */
    }
    uint32_t done = load(sent->producer);
    store(sent->consumer, done);
    return link->committed - done < SLOTS ? link->area + send_address(link->committed) : NULL;
}

static void commit(struct link *base, size_t size)
{
    struct xdp_link *link = self(base);
    *descriptor(&link->rings[TO_SEND], link->committed) =
        (struct xdp_desc){send_address(link->committed), (uint32_t)size, 0};
    link->committed++;
}

static void give_slot(struct xdp_link *link, uint64_t address)
{
    struct xdp_ring *ring = &link->rings[FREE];
    ((uint64_t *)ring->entries)[*ring->producer % SLOTS] = address / SLOT_SIZE * SLOT_SIZE;
    store(ring->producer, *ring->producer + 1);
}

/* Gives back the slot that the caller has read, and tells whether there is another frame. */
static bool advance(struct xdp_link *link)
{
    struct xdp_ring *ring = &link->rings[RECEIVED];
    if (link->holds_slot) {
        give_slot(link, descriptor(ring, *ring->consumer)->addr);
        store(ring->consumer, *ring->consumer + 1);
    }
    link->holds_slot = false;
    return load(ring->producer) != *ring->consumer;
}

static const uint8_t *receive(struct link *base, size_t *size)
{
    struct xdp_link *link = self(base);
    if (!(link->holds_slot = advance(link)))
        return NULL;
    const struct xdp_desc *frame =
        descriptor(&link->rings[RECEIVED], *link->rings[RECEIVED].consumer);
    *size = frame->len;
    return link->area + frame->addr;
}

static void await(struct link *base, ctn_time deadline)
{
    if (!advance(self(base)))
        ethernet_await(base, deadline);
}

static void close_link(struct link *base)
{
    struct xdp_link *link = self(base);
    xdp_filter_detach(&link->filter);
    for (size_t i = 0; i < RINGS; i++)
        if (link->rings[i].mapping)
            munmap(link->rings[i].mapping, link->rings[i].size);
    system_close(base->fd);
    if (link->area)
        munmap(link->area, AREA_SIZE);
    ethernet_close(&link->ethernet);
    mem_free(link);
}

static void *map(size_t size, int fd, off_t offset)
{
    void *memory =
        mmap(NULL, size, PROT_READ | PROT_WRITE,
             MAP_POPULATE | (fd < 0 ? MAP_PRIVATE | MAP_ANONYMOUS : MAP_SHARED), fd, offset);
    return memory == MAP_FAILED ? NULL : memory;
}

static bool map_rings(struct xdp_link *link, int fd)
{
    static const struct {
        int option;
        off_t page;
        size_t entry_size;
    } kinds[RINGS] = {
        [RECEIVED] = {XDP_RX_RING, XDP_PGOFF_RX_RING, sizeof(struct xdp_desc)},
        [FREE] = {XDP_UMEM_FILL_RING, (off_t)XDP_UMEM_PGOFF_FILL_RING, sizeof(uint64_t)},
        [TO_SEND] = {XDP_TX_RING, XDP_PGOFF_TX_RING, sizeof(struct xdp_desc)},
        [SENT] = {XDP_UMEM_COMPLETION_RING, (off_t)XDP_UMEM_PGOFF_COMPLETION_RING,
                  sizeof(uint64_t)}};
    struct xdp_mmap_offsets all;
    const struct xdp_ring_offset *offsets[RINGS] = {
        [RECEIVED] = &all.rx, [FREE] = &all.fr, [TO_SEND] = &all.tx, [SENT] = &all.cr};
    struct xdp_umem_reg area;
    memset(&area, 0, sizeof area); /* newer kernels read its padding */
    area.addr = (uintptr_t)(link->area = map(AREA_SIZE, -1, 0));
    area.len = AREA_SIZE;
    area.chunk_size = SLOT_SIZE;
    if (!link->area || setsockopt(fd, SOL_XDP, XDP_UMEM_REG, &area, sizeof area) != 0 ||
        getsockopt(fd, SOL_XDP, XDP_MMAP_OFFSETS, &all, &(socklen_t){sizeof all}) != 0)
        return false;
    for (size_t i = 0; i < RINGS; i++) {
        size_t size = offsets[i]->desc + SLOTS * kinds[i].entry_size;
        uint8_t *mapping =
            setsockopt(fd, SOL_XDP, kinds[i].option, &(unsigned){SLOTS}, sizeof(unsigned)) == 0
                ? map(size, fd, kinds[i].page)
                : NULL;
        if (!mapping)
            return false;
        link->rings[i] =
            (struct xdp_ring){mapping, size, (void *)(mapping + offsets[i]->producer),
                              (void *)(mapping + offsets[i]->consumer), mapping + offsets[i]->desc};
    }
    for (size_t slot = 0; slot < SLOTS; slot++)
        give_slot(link, slot * SLOT_SIZE);
    return true;
}

static ctn_status set_up(struct xdp_link *link, ctn_error *err)
{
    struct ethernet_link *ethernet = &link->ethernet;
    struct sockaddr_xdp address = {
        .sxdp_family = AF_XDP, .sxdp_flags = XDP_COPY, .sxdp_ifindex = (uint32_t)ethernet->index};
    int fd = ethernet->link.fd = socket(AF_XDP, SOCK_RAW | SOCK_CLOEXEC, 0);
    if (fd < 0 || !map_rings(link, fd))
        return system_error(err, "cannot set up an AF_XDP socket");
    for (ctn_time until = system_now() + BUSY_PATIENCE;
         bind(fd, (struct sockaddr *)&address, sizeof address) != 0;) {
        if (errno != EBUSY || system_now() > until)
            return system_error(err, ethernet->name);
        system_sleep_until(system_now() + CTN_MS(10));
    }
    return xdp_filter_attach(&link->filter, ethernet->index, fd, err);
}

struct link *xdp_link_open(const char *interface, enum link_role role, ctn_error *err)
{
    static const struct link_ops ops = {claim, commit,         flush,     receive,
                                        await, ethernet_check, close_link};
    struct xdp_link *link = mem_alloc(1, sizeof *link);
    if (!link) {
        error_no_memory(err);
        return NULL;
    }
    link->filter = XDP_FILTER_NONE;
    if (ethernet_open(&link->ethernet, &ops, interface, role, err) == CTN_OK &&
        set_up(link, err) == CTN_OK)
        return &link->ethernet.link;
    close_link(&link->ethernet.link);
    return NULL;
}
