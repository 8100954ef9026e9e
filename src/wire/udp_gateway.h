/* The protocol between a bridge's UDP gateway and its remote station. Both ends speak it alike: a
 * header with a running index, and then commands of a type, a length and data. */
#ifndef WIRE_UDP_GATEWAY_H
#define WIRE_UDP_GATEWAY_H

#include "wire/bytes.h"

#define UDPGW_PORT 0x4543
#define UDPGW_MAGIC 0x50445545U
#define UDPGW_TIMEOUT_MS 3000
#define UDPGW_PACKET_MAX 1472 /* what Ethernet carries unfragmented */
#define UDPGW_HEADER 12
#define UDPGW_COMMAND_HEADER 4
#define UDPGW_STAMP 8
#define UDPGW_STATE_SIZE 3
#define UDPGW_LOSSES_SIZE 12

enum udpgw_type {
    UDPGW_PROCESS_DATA = 0x4450,
    UDPGW_STATE_INFO = 0x4953,
    UDPGW_STATE_CHANGE = 0x4353,
    UDPGW_PING = 0x4950,
    UDPGW_PONG = 0x4F50,
    UDPGW_SEND_LOSSES = 0x4C53,
    UDPGW_LOSSES = 0x434C,
    UDPGW_RESET_COUNTERS = 0x4352,
};

struct udpgw_header {
    uint16_t index, last_index;
    uint8_t id, last_id;
};

/* One end's count of what has come and gone. Apart from the magic, all zero is the start. */
struct udpgw_channel {
    uint32_t magic;
    uint16_t next_index, last_index;
    bool expects_index; /* else any will do for the next packet */
    uint8_t id_to_acknowledge;
    uint32_t received, lost, loss_events, out_of_order, dropped;
};

void udpgw_write_header(struct writer *packet, struct udpgw_channel *channel, uint8_t id);
void udpgw_write_command(struct writer *packet, enum udpgw_type type,
                         size_t size); /* data follows */

/* Reads the header and counts the packet. False if its commands are to be ignored. */
bool udpgw_accept(struct udpgw_channel *channel, struct reader *packet,
                  struct udpgw_header *header);

/* The next command that is known and has all its data; false if there is none. */
bool udpgw_next_command(struct reader *packet, enum udpgw_type *type, struct reader *data);

#endif
