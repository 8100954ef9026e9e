/* Frames into fragments and back. */
#include "wire/protocols/eoe.h"

#include <string.h>

#include "base/memory.h"

#define IS_LAST 0x100U
#define HAS_TIME_STAMP 0x200U
#define TIME_STAMP_SIZE 4U

const char *eoe_result_text(uint32_t result)
{
    return result == EOE_UNSUPPORTED_TYPE ? "it does not know this request"
           : result == EOE_NO_IP          ? "it has no IP stack"
           : result == EOE_NO_DHCP        ? "it has no DHCP client"
           : result == EOE_NO_FILTER      ? "it has no address filter"
                                          : "no reason given";
}

void eoe_write_header(struct writer *body, enum eoe_type type, enum eoe_result result)
{
    write_u16(body, (uint16_t)(type | IS_LAST));
    write_u16(body, (uint16_t)result);
}

enum eoe_type eoe_read_header(struct reader *body, uint16_t *result)
{
    enum eoe_type type = read_u16(body) & 15;
    *result = read_u16(body);
    return type;
}

bool eoe_write_fragment(struct eoe_sender *sender, struct writer *body, const uint8_t *frame,
                        size_t size)
{
    size_t room = writer_left(body) - EOE_HEADER;
    bool is_last = size - sender->done <= room;
    size_t taken = is_last ? size - sender->done : room - room % EOE_BLOCK;
    size_t blocks = (sender->fragment ? sender->done : size + EOE_BLOCK - 1) / EOE_BLOCK;
    write_u16(body, is_last ? IS_LAST : 0);
    write_u16(body, (uint16_t)(sender->fragment | blocks << 6 | (size_t)sender->frame << 12));
    write_bytes(body, frame + sender->done, taken);
    sender->done += taken;
    sender->fragment++;
    if (is_last)
        *sender = (struct eoe_sender){.frame = (sender->frame + 1) & 15};
    return is_last;
}

/* The size in the first fragment is not relied on: the AKD and others round it as they please. */
enum eoe_outcome eoe_read_fragment(struct eoe_receiver *receiver, struct reader body)
{
    unsigned flags = read_u16(&body);
    unsigned place = read_u16(&body);
    unsigned fragment = place & 63;
    unsigned expected = receiver->fragment;
    receiver->fragment = 0;
    if (fragment == 0) {
        receiver->size = 0;
        receiver->frame = (uint8_t)(place >> 12);
    } else if (fragment != expected || place >> 12 != receiver->frame ||
               (size_t)(place >> 6 & 63) * EOE_BLOCK != receiver->size) {
        return EOE_MALFORMED;
    }
    if (body.failed || body.left > EOE_FRAME_MAX - receiver->size)
        return EOE_MALFORMED;
    memcpy(receiver->bytes + receiver->size, body.at, body.left);
    receiver->size += body.left;
    if (!(flags & IS_LAST)) {
        receiver->fragment = (uint8_t)(fragment + 1);
        return EOE_INCOMPLETE;
    }
    if (flags & HAS_TIME_STAMP)
        receiver->size -= MIN(receiver->size, TIME_STAMP_SIZE);
    return receiver->size < ETHERNET_HEADER ? EOE_MALFORMED : EOE_COMPLETE;
}
