/* bench-ring INTERFACE                      echoes frames for a minute at most
 * bench-ring INTERFACE SIZE PERIOD_NS COUNT sends frames, and prints the median round trip in ns
 *
 * The floor for a round trip: mapped rings and busy polling, and nothing else. It shares no code
 * with Catena's link. */
#include <arpa/inet.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>

#include "base/histogram.h"
#include "host/system.h"

enum { SLOT = 2048, SLOTS = 512, ETHERCAT = 0x88A4 };

static int fd;
static char *rings;
static size_t received, sent;

static bool open_rings(const char *interface)
{
    struct tpacket_req ring = {65536, SLOT * SLOTS / 65536, SLOT, SLOTS};
    struct sockaddr_ll address = {.sll_family = AF_PACKET,
                                  .sll_protocol = htons(ETHERCAT),
                                  .sll_ifindex = (int)if_nametoindex(interface)};
    fd = socket(AF_PACKET, SOCK_RAW, 0);
    setsockopt(fd, SOL_PACKET, PACKET_VERSION, &(int){TPACKET_V2}, sizeof(int));
    setsockopt(fd, SOL_PACKET, PACKET_QDISC_BYPASS, &(int){1}, sizeof(int));
    setsockopt(fd, SOL_PACKET, PACKET_RX_RING, &ring, sizeof ring);
    setsockopt(fd, SOL_PACKET, PACKET_TX_RING, &ring, sizeof ring);
    rings = mmap(NULL, 2 * SLOT * SLOTS, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_POPULATE, fd, 0);
    return rings != MAP_FAILED && address.sll_ifindex &&
           bind(fd, (struct sockaddr *)&address, sizeof address) == 0;
}

static void transmit(const void *frame, unsigned size)
{
    struct tpacket2_hdr *slot = (void *)(rings + (SLOTS + sent++ % SLOTS) * SLOT);
    memcpy(slot + 1, frame, size);
    slot->tp_len = size;
    __atomic_store_n(&slot->tp_status, TP_STATUS_SEND_REQUEST, __ATOMIC_RELEASE);
    send(fd, NULL, 0, MSG_DONTWAIT);
}

/* Copies the next frame out, and returns its size; 0 at the deadline. */
static unsigned receive(void *frame, ctn_time deadline)
{
    struct tpacket2_hdr *slot = (void *)(rings + received % SLOTS * SLOT);
    while (!(__atomic_load_n(&slot->tp_status, __ATOMIC_ACQUIRE) & TP_STATUS_USER))
        if (system_now() > deadline)
            return 0;
    unsigned size = slot->tp_snaplen;
    memcpy(frame, (char *)slot + slot->tp_mac, size);
    __atomic_store_n(&slot->tp_status, TP_STATUS_KERNEL, __ATOMIC_RELEASE);
    received++;
    return size;
}

int main(int argc, char **argv)
{
    static struct histogram trips;
    uint8_t frame[SLOT] = {0xFF,           0xFF, 0xFF, 0xFF, 0xFF, 0xFF, [12] = ETHERCAT >> 8,
                           ETHERCAT & 0xFF};
    if ((argc != 2 && argc != 5) || !open_rings(argv[1])) {
        perror("bench-ring");
        return 1;
    }
    ctn_time due = system_now();
    if (argc == 2) {
        fputs("ready\n", stderr);
        for (unsigned size; (size = receive(frame, due + CTN_S(60)));)
            transmit(frame, size);
        return 0;
    }
    unsigned size = (unsigned)strtoul(argv[2], NULL, 10) % 1515;
    ctn_time period = strtol(argv[3], NULL, 10);
    for (long count = strtol(argv[4], NULL, 10); count > 0; count--, due += period) {
        ctn_time start;
        while ((start = system_now()) < due)
            continue;
        transmit(frame, size);
        if (!receive(frame, start + CTN_S(1)))
            return 1;
        histogram_add(&trips, system_now() - start);
    }
    printf("%lld\n", (long long)histogram_percentile(&trips, 50));
    return 0;
}
