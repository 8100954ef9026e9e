#include "fuzz/mailbox/ways.h"

void message_put(uint8_t *mailbox, size_t room, struct reader record, uint8_t counter)
{
    uint8_t protocol = read_u8(&record);
    size_t header = protocol > 127 ? 0 : MAILBOX_HEADER;
    size_t size = MIN(record.left, room - header);
    memset(mailbox, 0, room);
    if (header)
        mailbox_encode(mailbox, (struct mailbox_header){(uint16_t)size, 0, protocol & 15, counter});
    if (size)
        memcpy(mailbox + header, record.at, size);
}

uint8_t *message_find(uint8_t *frame, size_t size, unsigned sm, size_t *room)
{
    struct datagram found;
    uint16_t address = get_u16(rig_node("1")->esc.memory + sm_register(sm, SM_ADDRESS));
    uint8_t *data = frame_find(frame, size, sm == SM_SEND ? CMD_FPWR : CMD_FPRD, address, &found);
    if (!data || address < 0x1000 || found.wkc != 1 || found.length < MAILBOX_MIN)
        return NULL;
    *room = found.length;
    return data;
}
