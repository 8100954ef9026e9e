#include "analyze/unwrap.h"

#include <string.h>

#include "base/memory.h"

enum { LINK_ETHERNET = 1, LINK_COOKED = 113, LINK_COOKED_2 = 276 };
enum { TYPE_IPV4 = 0x0800, TYPE_VLAN = 0x8100, TYPE_OUTER_VLAN = 0x88A8 };
enum { IP_HEADER = 20, IP_UDP = 17, UDP_HEADER = 8, ESL_SIZE = 16, CHECKSUM_SIZE = 4 };

static bool take_stamp(const uint8_t *at, struct seen_frame *frame)
{
    static const uint8_t esl[MAC_SIZE] = {0x01, 0x01, 0x05, 0x10, 0x00, 0x00};
    if (memcmp(at, esl, sizeof esl) != 0)
        return false;
    frame->time = (ctn_time)(get_u64(at + 8) & INT64_MAX / 2);
    frame->has_probe_time = true;
    return true;
}

/* An ET2000 puts its time stamp before the frame or after it. */
static void strip_stamp(struct packet *packet, struct seen_frame *frame)
{
    if (packet->size < ESL_SIZE + FRAME_HEADER)
        return;
    const uint8_t *last = packet->data + packet->size - ESL_SIZE;
    if (take_stamp(packet->data, frame))
        packet->data += ESL_SIZE;
    else if (!take_stamp(last, frame) && !take_stamp(last - CHECKSUM_SIZE, frame))
        return;
    packet->size -= ESL_SIZE;
}

/* The size of the IP and UDP headers; 0 unless EtherCAT follows them. */
static size_t udp_headers(const uint8_t *ip, size_t size, struct seen_frame *frame)
{
    if (size < IP_HEADER || ip[9] != IP_UDP || get_be16(ip + 6) & 0x3FFF)
        return 0;
    size_t header = (size_t)(ip[0] & 15) * 4;
    const uint8_t *udp = ip + MIN(header, size);
    if (header < IP_HEADER || size < header + UDP_HEADER ||
        (get_be16(udp) != ETHERTYPE_ETHERCAT && get_be16(udp + 2) != ETHERTYPE_ETHERCAT))
        return 0;
    frame->udp_source = (uint64_t)get_u32(ip + 12) << 16 | get_be16(udp);
    return header + UDP_HEADER;
}

enum content unwrap(struct packet packet, struct seen_frame *frame)
{
    bool is_second = packet.link_type == LINK_COOKED_2;
    if (packet.link_type != LINK_ETHERNET && packet.link_type != LINK_COOKED && !is_second)
        return CONTENT_UNKNOWN_LINK;
    frame->time = packet.time;
    frame->has_probe_time = false;
    frame->udp_source = 0;
    strip_stamp(&packet, frame);

    size_t at = is_second ? 20 : packet.link_type == LINK_COOKED ? 16 : ETHERNET_HEADER;
    if (packet.size < at)
        return CONTENT_OTHER;
    const uint8_t *addresses = packet.data + (is_second ? MAC_SIZE : 0);
    frame->is_marked = frame_is_marked(addresses);
    frame->mac_source = get_u64(addresses + MAC_SIZE) << 16;
    unsigned type = get_be16(packet.data + (is_second ? 0 : at - 2));
    for (; (type == TYPE_VLAN || type == TYPE_OUTER_VLAN) && at + 4 <= packet.size; at += 4)
        type = get_be16(packet.data + at + 2);
    size_t headers = type == TYPE_IPV4 ? udp_headers(packet.data + at, packet.size - at, frame) : 0;
    if (!headers && type != ETHERTYPE_ETHERCAT)
        return CONTENT_OTHER;

    size_t start = at + headers - ETHERNET_HEADER;
    uint8_t *bytes = packet.data + start;
    size_t size = MIN(packet.size - start, (size_t)FRAME_MAX);
    bytes[12] = ETHERTYPE_ETHERCAT >> 8;
    bytes[13] = ETHERTYPE_ETHERCAT & 0xFF;
    frame->bytes = bytes;
    frame->count = frame_parse(bytes, size, frame->datagrams);
    if (frame->count)
        return CONTENT_ETHERCAT;
    bool has_no_datagrams = size >= FRAME_HEADER && get_u16(bytes + ETHERNET_HEADER) >> 12 != 1;
    return has_no_datagrams ? CONTENT_OTHER : CONTENT_MALFORMED;
}
