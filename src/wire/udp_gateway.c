#include "wire/udp_gateway.h"

#include "base/memory.h"

static const struct {
    enum udpgw_type type;
    uint16_t least;
} commands[] = {
    {UDPGW_PROCESS_DATA, UDPGW_STAMP},      {UDPGW_STATE_INFO, UDPGW_STATE_SIZE},
    {UDPGW_STATE_CHANGE, UDPGW_STATE_SIZE}, {UDPGW_PING, UDPGW_STAMP},
    {UDPGW_PONG, 2 * UDPGW_STAMP},          {UDPGW_SEND_LOSSES, 0},
    {UDPGW_LOSSES, UDPGW_LOSSES_SIZE},      {UDPGW_RESET_COUNTERS, 0},
};

void udpgw_write_header(struct writer *packet, struct udpgw_channel *channel, uint8_t id)
{
    write_u32(packet, channel->magic);
    write_u16(packet, channel->next_index++);
    write_u16(packet, channel->last_index);
    write_u16(packet, 0);
    write_u8(packet, id);
    write_u8(packet, channel->id_to_acknowledge);
}

void udpgw_write_command(struct writer *packet, enum udpgw_type type, size_t size)
{
    write_u16(packet, (uint16_t)type);
    write_u16(packet, (uint16_t)size);
}

/* An index that is less than half the range ahead tells of losses. Any other is an old one. */
bool udpgw_accept(struct udpgw_channel *channel, struct reader *packet, struct udpgw_header *header)
{
    uint32_t magic = read_u32(packet);
    header->index = read_u16(packet);
    header->last_index = read_u16(packet);
    uint16_t reserved = read_u16(packet);
    header->id = read_u8(packet);
    header->last_id = read_u8(packet);
    if (packet->left < UDPGW_COMMAND_HEADER || magic != channel->magic || reserved) {
        channel->dropped++;
        return false;
    }
    channel->received++;
    uint16_t missing =
        channel->expects_index ? (uint16_t)(header->index - channel->last_index - 1) : 0;
    if (missing > INT16_MAX) {
        channel->out_of_order++;
        return false;
    }
    channel->lost += missing;
    channel->loss_events += missing > 0;
    channel->last_index = header->index;
    channel->expects_index = true;
    if (header->id)
        channel->id_to_acknowledge = header->id;
    return true;
}

bool udpgw_next_command(struct reader *packet, enum udpgw_type *type, struct reader *data)
{
    for (;;) {
        uint16_t code = read_u16(packet);
        uint16_t size = read_u16(packet);
        *data = reader_of(read_bytes(packet, size), size);
        if (packet->failed)
            return false;
        for (size_t i = 0; i < COUNT_OF(commands); i++) {
            *type = commands[i].type;
            if (code == *type && size >= commands[i].least)
                return true;
        }
    }
}
