#include "wire/protocols/foe.h"

#include "base/memory.h"

bool foe_read(struct reader body, struct foe_packet *packet)
{
    packet->opcode = (uint8_t)read_u16(&body);
    packet->number = read_u32(&body);
    packet->data = body.at;
    packet->size = body.left;
    return !body.failed && packet->opcode >= FOE_READ && packet->opcode <= FOE_BUSY;
}

void foe_write(struct writer *body, struct foe_packet packet)
{
    write_u16(body, packet.opcode);
    write_u32(body, packet.number);
    write_bytes(body, packet.data, MIN(packet.size, writer_left(body)));
}

/* Early devices leave the top bit out. */
const char *foe_error_text(uint32_t code)
{
    static const char *const texts[] = {
        "no reason given",         "no such file",
        "access denied",           "no room for the file",
        "illegal operation",       "wrong packet number",
        "the file exists already", "no such user",
        "possible only in BOOT",   "not possible in BOOT",
        "wrong password",          "the file could not be programmed",
        "wrong checksum",          "the firmware does not fit the hardware"};
    code &= ~(uint32_t)FOE_UNDEFINED;
    return code < COUNT_OF(texts) ? texts[code] : "unknown error";
}
