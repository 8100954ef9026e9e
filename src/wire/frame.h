/* EtherCAT frames and their datagrams.
 *
 *     frame:     Ethernet header (14)  length and type (2)  datagrams  padding to 60 bytes
 *     datagram:  command (1)  index (1)  address (4)  length and flags (2)  IRQ (2)
 *                data  working counter (2) */
#ifndef WIRE_FRAME_H
#define WIRE_FRAME_H

#include <catena/types.h>

#include "wire/bytes.h"

#define ETHERTYPE_ETHERCAT 0x88A4
#define MAC_SIZE 6
#define ETHERNET_HEADER 14
#define FRAME_HEADER 16
#define FRAME_MIN 60
#define FRAME_MAX 1514
#define DATAGRAM_HEADER 10
#define DATAGRAM_OVERHEAD 12
#define DATAGRAM_DATA_MAX (FRAME_MAX - FRAME_HEADER - DATAGRAM_OVERHEAD)
#define FRAME_DATAGRAMS_MAX ((FRAME_MAX - FRAME_HEADER) / DATAGRAM_OVERHEAD)

/* The master's own ports. The second closes a ring. */
enum master_port { PORT_PRIMARY, PORT_RING, MASTER_PORTS };

static inline enum master_port other_port(enum master_port port)
{
    return port == PORT_PRIMARY ? PORT_RING : PORT_PRIMARY;
}

enum command {
    CMD_NOP,
    CMD_APRD,
    CMD_APWR,
    CMD_APRW,
    CMD_FPRD,
    CMD_FPWR,
    CMD_FPRW,
    CMD_BRD,
    CMD_BWR,
    CMD_BRW,
    CMD_LRD,
    CMD_LWR,
    CMD_LRW,
    CMD_ARMW,
    CMD_FRMW,
    CMD_COUNT,
};

enum addressing { BY_NOTHING, BY_POSITION, BY_STATION, BY_BROADCAST, BY_LOGICAL };

struct command_traits {
    enum addressing addressing;
    bool reads, writes; /* at the slave that is addressed */
    bool others_write;  /* ARMW and FRMW: all other slaves take what that one has read */
};

/* An unknown command has the traits of NOP. */
const struct command_traits *command_traits(uint8_t command);

const char *command_name(uint8_t command);

/* What one slave adds to the working counter. */
static inline uint16_t command_count(const struct command_traits *traits, bool read, bool written)
{
    return (uint16_t)(read + (written ? 1 + (traits->reads && traits->writes) : 0));
}

enum {
    DATAGRAM_COMMAND = 0,
    DATAGRAM_INDEX = 1,
    DATAGRAM_ADP = 2,
    DATAGRAM_ADO = 4,
    DATAGRAM_LENGTH = 6,
    DATAGRAM_IRQ = 8,
};
#define DATAGRAM_LENGTH_MASK 0x07FFU
#define DATAGRAM_CIRCULATING 0x4000U
#define DATAGRAM_MORE 0x8000U

/* One datagram of a frame that has been checked. */
struct datagram {
    uint16_t offset; /* of its header in the frame */
    uint8_t command;
    uint8_t index;
    uint32_t address; /* logical, or ADP in the low half and ADO in the high half */
    uint16_t length;
    uint16_t wkc;
};

static inline uint32_t physical_address(uint16_t adp, uint16_t ado)
{
    return adp | (uint32_t)ado << 16;
}

/* The ADP that reaches the slave at `position`, counted from 1. */
static inline uint16_t position_address(unsigned position)
{
    return (uint16_t)(1U - position);
}

/* Lists the datagrams of an Ethernet frame. Returns 0 unless it is EtherCAT and well-formed. */
size_t frame_parse(const uint8_t *frame, size_t size, struct datagram list[FRAME_DATAGRAMS_MAX]);

/* The first slave sets bit 1 of the source address, so a sender keeps it clear. */
static inline bool frame_is_marked(const uint8_t *frame)
{
    return frame[MAC_SIZE] & 2;
}

static inline void frame_mark(uint8_t *frame)
{
    frame[MAC_SIZE] |= 2;
}

/* How long a frame occupies a 100 Mbit/s wire, with preamble, checksum and gap. */
static inline ctn_time frame_duration(size_t size)
{
    return (ctn_time)((size < FRAME_MIN ? FRAME_MIN : size) + 24) * 80;
}

/* The largest frame that takes no longer than `duration`, which is at least the shortest's. */
static inline size_t frame_size_for(ctn_time duration)
{
    return (size_t)(duration / 80 - 24);
}

void frame_put_ethernet_header(uint8_t *frame, const uint8_t source[MAC_SIZE]);

struct frame_builder {
    uint8_t *frame;
    size_t size;
    size_t last; /* offset of the latest datagram, or 0 */
};

void frame_begin(struct frame_builder *builder, uint8_t *frame, const uint8_t source[MAC_SIZE]);

/* Appends a datagram, for which there must be room, and returns its zeroed data. */
uint8_t *frame_add(struct frame_builder *builder, enum command command, uint8_t index,
                   uint32_t address, size_t length);

/* Returns the size with padding. */
size_t frame_end(struct frame_builder *builder);

#endif
