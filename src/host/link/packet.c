/* Raw Ethernet through AF_PACKET with mapped rings: frames are built and read in place, receiving
 * takes no system call, and one call sends any number of frames. */
#include <arpa/inet.h>
#include <linux/if_packet.h>
#include <sys/mman.h>
#include <sys/socket.h>

#include "base/memory.h"
#include "host/link/ethernet.h"
#include "host/system.h"

/* TPACKET_V2, because V3 hands frames over only when a block fills or a timer expires. */
#define SLOT_SIZE 2048U
#define SLOTS 512U
#define RING_SIZE ((size_t)SLOT_SIZE * SLOTS)
#define BLOCK_SIZE 65536U
#define SEND_DATA_AT sizeof(struct tpacket2_hdr)
_Static_assert(SEND_DATA_AT % TPACKET_ALIGNMENT == 0, "the kernel expects the data aligned");

struct packet_link {
    struct ethernet_link ethernet;
    uint8_t *rings;    /* receiving, then sending */
    unsigned received; /* slots count up for ever, and wrap into the ring */
    bool holds_slot;   /* the caller still reads the one at `received` */
    unsigned flushed, committed;
};

static struct packet_link *self(struct link *link)
{
    return CONTAINER_OF(link, struct packet_link, ethernet.link);
}

static struct tpacket2_hdr *slot_at(const struct packet_link *link, bool sending, unsigned number)
{
    return (void *)(link->rings + sending * RING_SIZE + (size_t)(number % SLOTS) * SLOT_SIZE);
}

static uint32_t status_of(const struct tpacket2_hdr *slot)
{
    return __atomic_load_n(&slot->tp_status, __ATOMIC_ACQUIRE);
}

static void set_status(struct tpacket2_hdr *slot, uint32_t status)
{
    __atomic_store_n(&slot->tp_status, status, __ATOMIC_RELEASE);
}

static void flush(struct link *base)
{
    struct packet_link *link = self(base);
    if (link->flushed == link->committed)
        return;
    send(link->ethernet.raw, NULL, 0, MSG_DONTWAIT);

    /* What the kernel has not taken, as when the link is down, is taken back. Otherwise old outputs
     * would go out when it comes up again. */
    while (link->committed != link->flushed &&
           status_of(slot_at(link, true, link->committed - 1)) == TP_STATUS_SEND_REQUEST)
        set_status(slot_at(link, true, --link->committed), TP_STATUS_AVAILABLE);
    link->flushed = link->committed;
}

static uint8_t *claim(struct link *base)
{
    struct packet_link *link = self(base);
    if (link->committed - link->flushed == SLOTS)
        flush(base);
    struct tpacket2_hdr *slot = slot_at(link, true, link->committed);
    bool busy = status_of(slot) & (TP_STATUS_SEND_REQUEST | TP_STATUS_SENDING);
    return busy ? NULL : (uint8_t *)slot + SEND_DATA_AT;
}

static void commit(struct link *base, size_t size)
{
    struct tpacket2_hdr *slot = slot_at(self(base), true, self(base)->committed++);
    slot->tp_len = (uint32_t)size;
    set_status(slot, TP_STATUS_SEND_REQUEST);
}

static const uint8_t *receive(struct link *base, size_t *size)
{
    struct packet_link *link = self(base);
    if (link->holds_slot)
        set_status(slot_at(link, false, link->received++), TP_STATUS_KERNEL);
    const struct tpacket2_hdr *slot = slot_at(link, false, link->received);
    link->holds_slot = status_of(slot) & TP_STATUS_USER;
    if (!link->holds_slot)
        return NULL;
    *size = slot->tp_snaplen;
    return (const uint8_t *)slot + slot->tp_mac;
}

static void await(struct link *base, ctn_time deadline)
{
    struct packet_link *link = self(base);
    if (link->holds_slot)
        set_status(slot_at(link, false, link->received++), TP_STATUS_KERNEL);
    link->holds_slot = false;
    if (!(status_of(slot_at(link, false, link->received)) & TP_STATUS_USER))
        ethernet_await(base, deadline);
}

static void close_link(struct link *base)
{
    struct packet_link *link = self(base);
    if (link->rings)
        munmap(link->rings, 2 * RING_SIZE);
    ethernet_close(&link->ethernet);
    mem_free(link);
}

static bool set_option(const struct packet_link *link, int option, int value)
{
    return setsockopt(link->ethernet.raw, SOL_PACKET, option, &value, sizeof value) == 0;
}

static ctn_status map_rings(struct packet_link *link, ctn_error *err)
{
    struct tpacket_req ring = {.tp_block_size = BLOCK_SIZE,
                               .tp_block_nr = RING_SIZE / BLOCK_SIZE,
                               .tp_frame_size = SLOT_SIZE,
                               .tp_frame_nr = SLOTS};
    set_option(link, PACKET_QDISC_BYPASS, 1);
    set_option(link, PACKET_LOSS, 1); /* a frame past the MTU is dropped, and blocks no others */
    int buffer = (int)(2 * RING_SIZE);
    if (setsockopt(link->ethernet.raw, SOL_SOCKET, SO_SNDBUFFORCE, &buffer, sizeof buffer) != 0)
        setsockopt(link->ethernet.raw, SOL_SOCKET, SO_SNDBUF, &buffer, sizeof buffer);
    if (!set_option(link, PACKET_VERSION, TPACKET_V2) ||
        setsockopt(link->ethernet.raw, SOL_PACKET, PACKET_RX_RING, &ring, sizeof ring) != 0 ||
        setsockopt(link->ethernet.raw, SOL_PACKET, PACKET_TX_RING, &ring, sizeof ring) != 0)
        return system_error(err, "cannot set up the packet rings");
    void *rings = mmap(NULL, 2 * RING_SIZE, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_POPULATE,
                       link->ethernet.raw, 0);
    if (rings == MAP_FAILED)
        return system_error(err, "cannot map the packet rings");
    link->rings = rings;
    return CTN_OK;
}

/* Bound to one EtherType, a socket does not see what its own host sends. */
static ctn_status bind_socket(struct ethernet_link *ethernet, ctn_error *err)
{
    struct sockaddr_ll address = {.sll_family = AF_PACKET,
                                  .sll_protocol = htons(ETHERTYPE_ETHERCAT),
                                  .sll_ifindex = ethernet->index};
    ethernet->link.fd = ethernet->raw;
    return bind(ethernet->raw, (struct sockaddr *)&address, sizeof address) == 0
               ? CTN_OK
               : system_error(err, ethernet->name);
}

struct link *packet_link_open(const char *interface, enum link_role role, ctn_error *err)
{
    static const struct link_ops ops = {claim, commit,         flush,     receive,
                                        await, ethernet_check, close_link};
    struct packet_link *link = mem_alloc(1, sizeof *link);
    if (!link) {
        error_no_memory(err);
        return NULL;
    }
    if (ethernet_open(&link->ethernet, &ops, interface, role, err) == CTN_OK &&
        map_rings(link, err) == CTN_OK && bind_socket(&link->ethernet, err) == CTN_OK)
        return &link->ethernet.link;
    close_link(&link->ethernet.link);
    return NULL;
}
