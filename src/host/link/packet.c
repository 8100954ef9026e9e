/* Raw Ethernet through AF_PACKET with mapped rings: frames are built and read in place, receiving
 * takes no system call, and one call sends any number of frames. */
#include <arpa/inet.h>
#include <errno.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/memory.h"
#include "host/link/link.h"
#include "host/system.h"

/* TPACKET_V2, because V3 hands frames over only when a block fills or a timer expires. */
#define SLOT_SIZE 2048U
#define SLOTS 512U
#define RING_SIZE ((size_t)SLOT_SIZE * SLOTS)
#define BLOCK_SIZE 65536U
#define SEND_DATA_AT sizeof(struct tpacket2_hdr)
_Static_assert(SEND_DATA_AT % TPACKET_ALIGNMENT == 0, "the kernel expects the data aligned");

struct packet_link {
    struct link link;
    char name[IF_NAMESIZE];
    int reservation;
    uint8_t *rings;    /* receiving, then sending */
    unsigned received; /* slots count up for ever, and wrap into the ring */
    bool holds_slot;   /* the caller still reads the one at `received` */
    unsigned flushed, committed;
};

static struct packet_link *self(struct link *link)
{
    return CONTAINER_OF(link, struct packet_link, link);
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
    send(link->link.fd, NULL, 0, MSG_DONTWAIT);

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
    if (status_of(slot_at(link, false, link->received)) & TP_STATUS_USER ||
        system_await_readable(link->link.fd, deadline))
        return;
    int error; /* the interface went down; reading that clears it */
    getsockopt(link->link.fd, SOL_SOCKET, SO_ERROR, &error, &(socklen_t){sizeof error});
}

static bool ask(const struct packet_link *link, unsigned long request, struct ifreq *answer)
{
    memcpy(answer->ifr_name, link->name, sizeof link->name);
    return ioctl(link->link.fd, request, answer) == 0;
}

static ctn_status check(struct link *base, ctn_error *err)
{
    const char *name = self(base)->name;
    struct ifreq flags = {0};
    if (!ask(self(base), SIOCGIFFLAGS, &flags))
        return error_set(err, CTN_ERR_NO_LINK, "no link: the interface %s is gone", name);
    if (!(flags.ifr_flags & IFF_UP))
        return error_set(err, CTN_ERR_NO_LINK,
                         "no link: %s is down; bring it up with 'ip link set %s up'", name, name);
    if (!(flags.ifr_flags & IFF_RUNNING))
        return error_set(err, CTN_ERR_NO_LINK,
                         "no link: %s has no carrier; check the cable and the first slave's power",
                         name);
    return CTN_OK;
}

static void close_link(struct link *base)
{
    struct packet_link *link = self(base);
    if (link->rings)
        munmap(link->rings, 2 * RING_SIZE);
    if (link->link.fd >= 0)
        close(link->link.fd);
    if (link->reservation >= 0)
        close(link->reservation);
    mem_free(link);
}

static bool set_option(const struct packet_link *link, int option, int value)
{
    return setsockopt(link->link.fd, SOL_PACKET, option, &value, sizeof value) == 0;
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
    if (setsockopt(link->link.fd, SOL_SOCKET, SO_SNDBUFFORCE, &buffer, sizeof buffer) != 0)
        setsockopt(link->link.fd, SOL_SOCKET, SO_SNDBUF, &buffer, sizeof buffer);
    if (!set_option(link, PACKET_VERSION, TPACKET_V2) ||
        setsockopt(link->link.fd, SOL_PACKET, PACKET_RX_RING, &ring, sizeof ring) != 0 ||
        setsockopt(link->link.fd, SOL_PACKET, PACKET_TX_RING, &ring, sizeof ring) != 0)
        return system_error(err, "cannot set up the packet rings");
    void *rings = mmap(NULL, 2 * RING_SIZE, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_POPULATE,
                       link->link.fd, 0);
    if (rings == MAP_FAILED)
        return system_error(err, "cannot map the packet rings");
    link->rings = rings;
    return CTN_OK;
}

static ctn_status check_interface(struct packet_link *link, enum link_role role, ctn_error *err)
{
    struct ifreq answer = {0};
    if (!ask(link, SIOCGIFHWADDR, &answer))
        return system_error(err, link->name);
    memcpy(link->link.mac, answer.ifr_hwaddr.sa_data, MAC_SIZE);
    bool loops = answer.ifr_hwaddr.sa_family == ARPHRD_LOOPBACK;
    if (loops ? role == LINK_SEGMENT : answer.ifr_hwaddr.sa_family != ARPHRD_ETHER)
        return error_set(err, CTN_ERR_UNSUPPORTED,
                         "%s is not an Ethernet interface; use a veth pair or udp:HOST:PORT",
                         link->name);
    if (ask(link, SIOCGIFMTU, &answer) && answer.ifr_mtu < FRAME_MAX - ETHERNET_HEADER)
        return error_set(err, CTN_ERR_UNSUPPORTED,
                         "the MTU of %s is %d, and EtherCAT needs 'ip link set %s mtu 1500'",
                         link->name, answer.ifr_mtu, link->name);
    return CTN_OK;
}

static ctn_status set_up(struct packet_link *link, int index, enum link_role role, ctn_error *err)
{
    /* Protocol 0 receives nothing until the socket is bound. */
    link->link.fd = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0);
    if (link->link.fd < 0 && (errno == EPERM || errno == EACCES))
        return error_set(err, CTN_ERR_PERMISSION,
                         "no permission to open a raw socket on %s: run as root, or grant it with "
                         "'sudo setcap cap_net_raw,cap_ipc_lock,cap_sys_nice+ep PROGRAM'",
                         link->name);
    if (link->link.fd < 0)
        return system_error(err, "cannot open a raw socket");
    char resource[32];
    snprintf(resource, sizeof resource, "interface/%d", index);
    ctn_error reason;
    if ((link->reservation = link_claim_resource(resource, link->name, role, &reason)) < 0 ||
        check_interface(link, role, &reason) != CTN_OK || map_rings(link, &reason) != CTN_OK)
        return error_copy(err, &reason);

    /* Other masters send to other destinations. Bound to one EtherType, a socket does not see what
     * its own host sends. */
    struct packet_mreq everything = {.mr_ifindex = index, .mr_type = PACKET_MR_PROMISC};
    if (role == LINK_SEGMENT)
        setsockopt(link->link.fd, SOL_PACKET, PACKET_ADD_MEMBERSHIP, &everything,
                   sizeof everything);
    struct sockaddr_ll address = {
        .sll_family = AF_PACKET, .sll_protocol = htons(ETHERTYPE_ETHERCAT), .sll_ifindex = index};
    if (bind(link->link.fd, (struct sockaddr *)&address, sizeof address) != 0)
        return system_error(err, link->name);
    return CTN_OK;
}

static void fail_to_find(const char *interface, ctn_error *err)
{
    error_set(err, CTN_ERR_NOT_FOUND, "there is no network interface '%s'", interface);
    if (access(interface, R_OK) == 0) {
        error_append(err, "; for a segment file, write sim:%s", interface);
        return;
    }
    struct if_nameindex *all = if_nameindex();
    for (size_t i = 0; all && all[i].if_name; i++)
        error_append(err, "%s%s", i ? ", " : "; there are: ", all[i].if_name);
    if (all)
        if_freenameindex(all);
}

struct link *packet_link_open(const char *interface, enum link_role role, ctn_error *err)
{
    static const struct link_ops ops = {claim, commit, flush, receive, await, check, close_link};
    unsigned index = strlen(interface) < IF_NAMESIZE ? if_nametoindex(interface) : 0;
    if (!index) {
        fail_to_find(interface, err);
        return NULL;
    }
    struct packet_link *link = mem_alloc(1, sizeof *link);
    if (!link) {
        error_no_memory(err);
        return NULL;
    }
    *link = (struct packet_link){.link.ops = &ops, .link.fd = -1, .reservation = -1};
    snprintf(link->name, sizeof link->name, "%s", interface);
    if (set_up(link, (int)index, role, err) == CTN_OK)
        return &link->link;
    close_link(&link->link);
    return NULL;
}
