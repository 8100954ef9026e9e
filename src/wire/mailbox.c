#include "wire/mailbox.h"

#include "base/memory.h"

const char *protocol_name(enum protocol protocol)
{
    static const char *const names[] = {
        [PROTOCOL_ERROR] = "error", [PROTOCOL_AOE] = "AoE", [PROTOCOL_EOE] = "EoE",
        [PROTOCOL_COE] = "CoE",     [PROTOCOL_FOE] = "FoE", [PROTOCOL_SOE] = "SoE",
        [PROTOCOL_VOE] = "VoE"};
    return protocol < COUNT_OF(names) ? names[protocol] : NULL;
}

bool sdo_read_start(struct reader *body, struct sdo_start *start)
{
    uint8_t command = read_u8(body);
    *start = (struct sdo_start){.command = command & (SDO_COMMAND_MASK | SDO_COMPLETE)};
    start->index = read_u16(body);
    start->subindex = read_u8(body);
    start->data = read_bytes(body, 4);
    if (body->failed)
        return false;
    start->exact = command & SDO_SIZED || !(command & SDO_EXPEDITED);
    if (command & SDO_EXPEDITED) {
        start->size = start->total = start->exact ? 4U - (command >> 2 & 3U) : 4;
    } else {
        start->total = get_u32(start->data);
        start->data = body->at;
        start->size = MIN(body->left, start->total);
    }
    return true;
}

bool sdo_read_segment(struct reader *body, uint8_t *command, const uint8_t **data, size_t *size)
{
    *command = read_u8(body);
    if (body->left < SDO_SEGMENT_MIN)
        return false;
    *data = body->at;
    *size = body->left > SDO_SEGMENT_MIN ? body->left : SDO_SEGMENT_MIN - (*command >> 1 & 7U);
    return true;
}

static void write_address(struct writer *body, enum coe_service service, size_t command,
                          uint16_t index, uint8_t subindex)
{
    coe_write_service(body, service);
    write_u8(body, (uint8_t)command);
    write_u16(body, index);
    write_u8(body, subindex);
}

void sdo_write_plain(struct writer *body, enum coe_service service, uint8_t command, uint16_t index,
                     uint8_t subindex, uint32_t value)
{
    write_address(body, service, command, index, subindex);
    write_u32(body, value);
}

size_t sdo_write_start(struct writer *body, enum coe_service service, uint8_t command,
                       uint16_t index, uint8_t subindex, const uint8_t *data, size_t size)
{
    if (size >= 1 && size <= 4) {
        write_address(body, service, command | SDO_SIZED | SDO_EXPEDITED | (4 - size) << 2, index,
                      subindex);
        write_bytes(body, data, size);
        write_bytes(body, NULL, 4 - size);
        return size;
    }
    sdo_write_plain(body, service, command | SDO_SIZED, index, subindex, (uint32_t)size);
    size_t taken = MIN(size, writer_left(body));
    write_bytes(body, data, taken);
    return taken;
}

size_t sdo_write_segment(struct writer *body, enum coe_service service, uint8_t command,
                         const uint8_t *data, size_t size)
{
    size_t taken = MIN(size, writer_left(body) - SDO_SEGMENT_HEADER);
    size_t unused = taken < SDO_SEGMENT_MIN ? SDO_SEGMENT_MIN - taken : 0;
    coe_write_service(body, service);
    write_u8(body, (uint8_t)(command | unused << 1 | (taken == size ? SDO_LAST : 0)));
    write_bytes(body, data, taken);
    write_bytes(body, NULL, unused);
    return taken;
}

void info_write_header(struct writer *body, uint8_t opcode, uint16_t fragments_left)
{
    coe_write_service(body, COE_INFO);
    write_u16(body, fragments_left ? opcode | INFO_INCOMPLETE : opcode);
    write_u16(body, fragments_left);
}
