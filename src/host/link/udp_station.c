#include "host/link/udp_station.h"

#include <errno.h>
#include <net/if.h>
#include <netinet/in.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/memory.h"
#include "host/link/interface.h"
#include "host/system.h"

#define ECHOES_MAX 256

struct udp_station {
    char interface[IFNAMSIZ];
    int fd;
    uint16_t port;
    uint64_t sent[ECHOES_MAX]; /* digests of what may come back; 0 is free */
    unsigned sent_count;
    struct ethernet_figures figures;
};

union address_note {
    struct cmsghdr header;
    uint8_t room[CMSG_SPACE(sizeof(struct in_pktinfo)) + CMSG_SPACE(sizeof(uint32_t))];
};

struct udp_station *udp_station_new(const char *interface, ctn_error *err)
{
    if (strlen(interface) >= IFNAMSIZ || !if_nametoindex(interface)) {
        error_set(err, CTN_ERR_NOT_FOUND, "there is no network interface '%s'", interface);
        return NULL;
    }
    struct udp_station *station = mem_alloc(1, sizeof *station);
    if (!station) {
        error_no_memory(err);
        return NULL;
    }
    station->fd = -1;
    memcpy(station->interface, interface, strlen(interface));
    return station;
}

void udp_station_free(struct udp_station *station)
{
    if (station)
        system_close(station->fd);
    mem_free(station);
}

static bool switch_on(int fd, int level, int option)
{
    return setsockopt(fd, level, option, &(int){1}, sizeof(int)) == 0;
}

/* Both ends have the same usual port, and may be on one host. */
ctn_status udp_station_listen(struct udp_station *station, uint16_t port, ctn_error *err)
{
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_port = htons(port)};
    system_close(station->fd);
    station->port = port;
    int fd = station->fd =
        port ? socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0) : -1;
    if (!port || (fd >= 0 && switch_on(fd, SOL_SOCKET, SO_BROADCAST) &&
                  switch_on(fd, SOL_SOCKET, SO_REUSEADDR) &&
                  switch_on(fd, SOL_SOCKET, SO_RXQ_OVFL) && switch_on(fd, IPPROTO_IP, IP_PKTINFO) &&
                  setsockopt(fd, SOL_SOCKET, SO_BINDTODEVICE, station->interface,
                             sizeof station->interface) == 0 &&
                  bind(fd, (struct sockaddr *)&address, sizeof address) == 0))
        return CTN_OK;
    char what[48];
    snprintf(what, sizeof what, "UDP port %u on %s", port, station->interface);
    ctn_status status = system_error(err, what);
    system_close(fd);
    station->fd = -1;
    return status;
}

int udp_station_fd(const struct udp_station *station)
{
    return station ? station->fd : -1;
}

/* Firmware has nobody to tell, but each packet that it then fails to send is counted. */
static void listen_on(void *context, uint16_t port)
{
    udp_station_listen(context, port, NULL);
}

static uint64_t digest(const uint8_t *bytes, size_t size)
{
    uint64_t hash = UINT64_C(0xCBF29CE484222325);
    for (size_t i = 0; i < MIN(size, 32U); i++) /* the index and a time stamp are in there */
        hash = (hash ^ bytes[i]) * UINT64_C(0x100000001B3);
    return hash | 1;
}

static bool send_to(void *context, struct udp_route route, const uint8_t *bytes, size_t size)
{
    struct udp_station *station = context;
    struct sockaddr_in to = {
        .sin_family = AF_INET, .sin_port = htons(route.port), .sin_addr.s_addr = htonl(route.to)};
    struct in_pktinfo from = {.ipi_spec_dst.s_addr = htonl(route.from)};
    union address_note note = {.header = {.cmsg_len = CMSG_LEN(sizeof from),
                                          .cmsg_level = IPPROTO_IP,
                                          .cmsg_type = IP_PKTINFO}};
    memcpy(CMSG_DATA(&note.header), &from, sizeof from);
    struct msghdr message = {.msg_name = &to,
                             .msg_namelen = sizeof to,
                             .msg_iov = &(struct iovec){(void *)bytes, size},
                             .msg_iovlen = 1,
                             .msg_control = &note,
                             .msg_controllen = route.from ? CMSG_SPACE(sizeof from) : 0};
    if (route.port == station->port)
        station->sent[station->sent_count++ % ECHOES_MAX] = digest(bytes, size);
    bool is_sent = sendmsg(station->fd, &message, 0) >= 0;
    station->figures.dropped += !is_sent;
    return is_sent;
}

static bool is_echo(struct udp_station *station, const uint8_t *bytes, size_t size)
{
    uint64_t found = digest(bytes, size);
    for (size_t i = 0; i < ECHOES_MAX; i++) {
        if (station->sent[i] == found) {
            station->sent[i] = 0;
            return true;
        }
    }
    return false;
}

static void read_notes(struct udp_station *station, struct msghdr *message, uint32_t *sent_to)
{
    for (struct cmsghdr *note = CMSG_FIRSTHDR(message); note; note = CMSG_NXTHDR(message, note)) {
        struct in_pktinfo info;
        if (note->cmsg_level == SOL_SOCKET && note->cmsg_type == SO_RXQ_OVFL)
            memcpy(&station->figures.overruns, CMSG_DATA(note), sizeof(uint32_t));
        if (note->cmsg_level == IPPROTO_IP && note->cmsg_type == IP_PKTINFO)
            *sent_to = ntohl(((struct in_pktinfo *)memcpy(&info, CMSG_DATA(note), sizeof info))
                                 ->ipi_addr.s_addr);
    }
}

static bool receive(void *context, uint8_t *bytes, size_t *size, uint32_t *sent_to)
{
    struct udp_station *station = context;
    for (*sent_to = 0; station->fd >= 0;) {
        struct sockaddr_in from = {0};
        union address_note notes;
        struct msghdr message = {.msg_name = &from,
                                 .msg_namelen = sizeof from,
                                 .msg_iov = &(struct iovec){bytes, *size},
                                 .msg_iovlen = 1,
                                 .msg_control = &notes,
                                 .msg_controllen = sizeof notes};
        ssize_t length = recvmsg(station->fd, &message, MSG_TRUNC);
        if (length < 0)
            break;
        if (ntohs(from.sin_port) == station->port &&
            is_echo(station, bytes, MIN((size_t)length, *size)))
            continue;
        read_notes(station, &message, sent_to);
        station->figures.defective += (size_t)length > *size;
        *size = (size_t)length;
        return true;
    }
    return false;
}

static void inspect(void *context, struct ethernet_figures *figures)
{
    struct udp_station *station = context;
    interface_inspect(station->interface, &station->figures);
    *figures = station->figures;
}

struct udp_port udp_station_port(struct udp_station *station)
{
    return (struct udp_port){listen_on, send_to, receive, inspect, station, false};
}
