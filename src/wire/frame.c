#include "wire/frame.h"

#include <string.h>

#define TYPE_DATAGRAMS 1U /* in the top four bits of the EtherCAT header */

const struct command_traits *command_traits(uint8_t command)
{
    static const struct command_traits traits[CMD_COUNT] = {
        [CMD_NOP] = {BY_NOTHING, false, false, false},
        [CMD_APRD] = {BY_POSITION, true, false, false},
        [CMD_APWR] = {BY_POSITION, false, true, false},
        [CMD_APRW] = {BY_POSITION, true, true, false},
        [CMD_FPRD] = {BY_STATION, true, false, false},
        [CMD_FPWR] = {BY_STATION, false, true, false},
        [CMD_FPRW] = {BY_STATION, true, true, false},
        [CMD_BRD] = {BY_BROADCAST, true, false, false},
        [CMD_BWR] = {BY_BROADCAST, false, true, false},
        [CMD_BRW] = {BY_BROADCAST, true, true, false},
        [CMD_LRD] = {BY_LOGICAL, true, false, false},
        [CMD_LWR] = {BY_LOGICAL, false, true, false},
        [CMD_LRW] = {BY_LOGICAL, true, true, false},
        [CMD_ARMW] = {BY_POSITION, true, false, true},
        [CMD_FRMW] = {BY_STATION, true, false, true},
    };
    return &traits[command < CMD_COUNT ? command : CMD_NOP];
}

size_t frame_parse(const uint8_t *frame, size_t size, struct datagram list[FRAME_DATAGRAMS_MAX])
{
    if (size < FRAME_HEADER || size > FRAME_MAX ||
        get_be16(frame + 2 * MAC_SIZE) != ETHERTYPE_ETHERCAT ||
        get_u16(frame + ETHERNET_HEADER) >> 12 != TYPE_DATAGRAMS)
        return 0;

    /* Like a slave controller, go by each datagram's own length and not by the header's total. */
    size_t count = 0;
    for (size_t at = FRAME_HEADER; at + DATAGRAM_OVERHEAD <= size;) {
        uint16_t field = get_u16(frame + at + DATAGRAM_LENGTH);
        uint16_t length = field & DATAGRAM_LENGTH_MASK;
        size_t end = at + DATAGRAM_OVERHEAD + length;
        if (end > size)
            break;
        list[count++] = (struct datagram){.offset = (uint16_t)at,
                                          .command = frame[at + DATAGRAM_COMMAND],
                                          .index = frame[at + DATAGRAM_INDEX],
                                          .address = get_u32(frame + at + DATAGRAM_ADP),
                                          .length = length,
                                          .wkc = get_u16(frame + end - 2)};
        if (!(field & DATAGRAM_MORE))
            return count;
        at = end;
    }
    return 0;
}

void frame_put_ethernet_header(uint8_t *frame, const uint8_t source[MAC_SIZE])
{
    memset(frame, 0xFF, MAC_SIZE);
    memcpy(frame + MAC_SIZE, source, MAC_SIZE);
    frame[MAC_SIZE] &= 0xFC; /* unicast, and not marked */
    put_be16(frame + 2 * MAC_SIZE, ETHERTYPE_ETHERCAT);
}

void frame_begin(struct frame_builder *builder, uint8_t *frame, const uint8_t source[MAC_SIZE])
{
    *builder = (struct frame_builder){.frame = frame, .size = FRAME_HEADER};
    frame_put_ethernet_header(frame, source);
}

uint8_t *frame_add(struct frame_builder *builder, enum command command, uint8_t index,
                   uint32_t address, size_t length)
{
    if (builder->last)
        builder->frame[builder->last + DATAGRAM_LENGTH + 1] |= DATAGRAM_MORE >> 8;
    uint8_t *header = memset(builder->frame + builder->size, 0, DATAGRAM_OVERHEAD + length);
    header[DATAGRAM_COMMAND] = (uint8_t)command;
    header[DATAGRAM_INDEX] = index;
    put_u32(header + DATAGRAM_ADP, address);
    put_u16(header + DATAGRAM_LENGTH, (uint16_t)length);
    builder->last = builder->size;
    builder->size += DATAGRAM_OVERHEAD + length;
    return header + DATAGRAM_HEADER;
}

size_t frame_end(struct frame_builder *builder)
{
    put_u16(builder->frame + ETHERNET_HEADER,
            (uint16_t)((builder->size - FRAME_HEADER) | TYPE_DATAGRAMS << 12));
    if (builder->size >= FRAME_MIN)
        return builder->size;
    memset(builder->frame + builder->size, 0, FRAME_MIN - builder->size);
    return FRAME_MIN;
}

const char *command_name(uint8_t command)
{
    static const char *const names[CMD_COUNT] = {"NOP",  "APRD", "APWR", "APRW", "FPRD",
                                                 "FPWR", "FPRW", "BRD",  "BWR",  "BRW",
                                                 "LRD",  "LWR",  "LRW",  "ARMW", "FRMW"};
    return command < CMD_COUNT ? names[command] : "?";
}
