/* Ethernet over EtherCAT.
 *
 *     type (4 bits)  port (4)  last (1)  has a time stamp (1)  wants one (1)  reserved (5), then
 *       fragment:  its number (6)  size or offset in blocks of 32 bytes (6)  frame number (4)  data
 *       answer:    result (16)
 *       settings:  reserved (16)  fields present (32)  the fields, addresses with their last byte
 *                  first */
#ifndef WIRE_PROTOCOLS_EOE_H
#define WIRE_PROTOCOLS_EOE_H

#include "wire/frame.h"

#define EOE_HEADER 4
#define EOE_BLOCK 32
#define EOE_FRAME_MAX 1536 /* with room for VLAN tags and a time stamp */
#define EOE_NAME_SIZE 32
#define IP_SETTINGS_SIZE 58

enum eoe_type {
    EOE_FRAGMENT,
    EOE_TIME_STAMP,
    EOE_SET_IP,
    EOE_IP_SET,
    EOE_SET_FILTER,
    EOE_FILTER_SET,
    EOE_GET_IP,
    EOE_IP,
    EOE_GET_FILTER,
    EOE_FILTER,
};

enum eoe_result {
    EOE_OK = 0,
    EOE_FAILED = 0x0001,
    EOE_UNSUPPORTED_TYPE = 0x0002,
    EOE_NO_IP = 0x0201,
    EOE_NO_DHCP = 0x0202,
    EOE_NO_FILTER = 0x0401,
};

const char *eoe_result_text(uint32_t result);

struct ethernet_figures {
    uint8_t mac[MAC_SIZE];
    bool has_link;
    uint32_t links_lost;
    uint32_t defective, overruns; /* in receiving */
    uint32_t dropped;             /* in sending */
};

/* What leads on from an end of the tunnel: a TAP interface, or a device's own IP stack. */
struct ethernet_port {
    size_t (*take)(void *context, uint8_t frame[EOE_FRAME_MAX]);    /* 0 if there is none */
    bool (*give)(void *context, const uint8_t *frame, size_t size); /* false if it had no room */
    void *context;
    void (*inspect)(void *context, struct ethernet_figures *figures); /* may be NULL */
};

static inline bool eoe_is_fragment(struct reader body)
{
    return body.left && (*body.at & 15) == EOE_FRAGMENT;
}

/* For any type but a fragment. */
void eoe_write_header(struct writer *body, enum eoe_type type, enum eoe_result result);
enum eoe_type eoe_read_header(struct reader *body, uint16_t *result);

/* A frame on its way out. All zero is the start. */
struct eoe_sender {
    size_t done;
    uint8_t fragment, frame;
};

/* Writes the frame's next fragment; true if that is its last. The body has room for a block. */
bool eoe_write_fragment(struct eoe_sender *sender, struct writer *body, const uint8_t *frame,
                        size_t size);

/* A frame on its way in. All zero is the start. */
struct eoe_receiver {
    uint8_t bytes[EOE_FRAME_MAX];
    size_t size;
    uint8_t fragment, frame; /* that come next */
};

enum eoe_outcome { EOE_MALFORMED, EOE_INCOMPLETE, EOE_COMPLETE };
enum eoe_outcome eoe_read_fragment(struct eoe_receiver *receiver, struct reader body);

enum ip_field { IP_MAC, IP_ADDRESS, IP_MASK, IP_GATEWAY, IP_DNS, IP_NAME, IP_FIELDS };

/* The address 0, if it is present, asks for DHCP. */
struct ip_settings {
    unsigned present; /* a bit for each field */
    uint8_t mac[MAC_SIZE];
    uint32_t address, mask, gateway, dns;
    char name[EOE_NAME_SIZE + 1]; /* not clean */
};

/* Devices differ on whether a field that is not present takes up room; `packed` leaves it out. The
 * reader tells the two forms apart by their length. */
void ip_settings_write(struct writer *body, const struct ip_settings *settings, bool packed);
bool ip_settings_read(struct reader body, struct ip_settings *settings);

/* The fields as text, by the keys "mac", "ip", "mask", "gateway", "dns" and "name". An "ip" may be
 * "dhcp", or bring its mask as in "192.168.1.11/24". */
const char *ip_field_name(enum ip_field field);
ctn_status ip_settings_set(struct ip_settings *settings, const char *key, const char *value,
                           ctn_error *err);
struct ip_text {
    char text[2 * EOE_NAME_SIZE + 1];
};
struct ip_text ip_settings_get(const struct ip_settings *settings, enum ip_field field);

/* Fills in every field that is missing, after which both forms are the same. */
void ip_settings_complete(struct ip_settings *settings, unsigned position);

#endif
