#include "wire/protocols/aoe.h"

#include <string.h>

#include "base/memory.h"
#include "wire/codes.h"

#define IS_ANSWER 1U
#define IS_ADS 4U

static void read_address(struct reader *body, struct ams_address *address)
{
    for (size_t i = 0; i < NET_ID_SIZE; i++)
        address->net_id[i] = read_u8(body);
    address->port = read_u16(body);
}

static bool has_data(const struct aoe_message *message)
{
    return message->command != (message->is_answer ? AOE_WRITE : AOE_READ);
}

bool aoe_read(struct reader body, struct aoe_message *message)
{
    *message = (struct aoe_message){0};
    read_address(&body, &message->target);
    read_address(&body, &message->source);
    uint16_t command = message->command = read_u16(&body);
    message->is_answer = read_u16(&body) & IS_ANSWER;
    uint32_t length = read_u32(&body);
    message->result = read_u32(&body);
    message->id = read_u32(&body);
    if (body.failed || length > body.left)
        return false;
    if ((message->is_answer && message->result) ||
        (command != AOE_READ && command != AOE_WRITE && command != AOE_READ_WRITE))
        return true;
    if (message->is_answer) {
        message->result = read_u32(&body);
    } else {
        message->group = read_u32(&body);
        message->offset = read_u32(&body);
        message->read_size = command == AOE_WRITE ? 0 : read_u32(&body);
    }
    if (has_data(message) && !message->result) {
        message->size = read_u32(&body);
        message->data = read_bytes(&body, message->size);
    }
    return !body.failed;
}

static void write_address(struct writer *body, const struct ams_address *address)
{
    write_bytes(body, address->net_id, NET_ID_SIZE);
    write_u16(body, address->port);
}

void aoe_write(struct writer *body, const struct aoe_message *message)
{
    size_t fields = message->is_answer ? 4 : message->command == AOE_WRITE ? 8 : 12;
    write_address(body, &message->target);
    write_address(body, &message->source);
    write_u16(body, message->command);
    write_u16(body, message->is_answer ? IS_ADS | IS_ANSWER : IS_ADS);
    write_u32(body, (uint32_t)(fields + (has_data(message) ? 4 + message->size : 0)));
    write_u32(body, 0);
    write_u32(body, message->id);
    write_u32(body, message->is_answer ? message->result : message->group);
    if (fields > 4)
        write_u32(body, message->offset);
    if (fields > 8)
        write_u32(body, message->read_size);
    if (has_data(message)) {
        write_u32(body, (uint32_t)message->size);
        write_bytes(body, message->data, message->size);
    }
}

const char *ads_error_text(uint32_t code)
{
    static const struct code_text texts[] = {
        {ADS_NO_PORT, "no such port"},
        {ADS_NO_MACHINE, "no such NetId"},
        {ADS_FAILED, "general error"},
        {ADS_NO_SERVICE, "service not supported"},
        {ADS_NO_GROUP, "invalid index group"},
        {ADS_NO_OFFSET, "invalid index offset"},
        {ADS_NO_ACCESS, "access not permitted"},
        {ADS_WRONG_SIZE, "wrong size"},
        {ADS_WRONG_DATA, "invalid value"},
        {ADS_NOT_READY, "the device is not ready"},
        {ADS_BUSY, "the device is busy"},
        {0x70A, "out of memory"},
        {0x70B, "invalid parameter"},
        {ADS_NOT_FOUND, "not found"},
        {ADS_WRONG_STATE, "not possible in this state"},
        {ADS_TIMEOUT, "timeout"},
    };
    return code_look_up(texts, COUNT_OF(texts), code, "unknown error");
}

enum ads_error ads_error_of_abort(uint32_t sdo_abort)
{
    static const struct {
        uint32_t mask, abort;
        enum ads_error error;
    } rows[] = {
        {0xFFFFFFFF, SDO_OK, ADS_OK},
        {0xFFFFFFFF, SDO_TIMEOUT, ADS_TIMEOUT},
        {0xFFFFFFFF, SDO_NO_OBJECT, ADS_NO_GROUP},
        {0xFFFFFFFF, SDO_NO_SUBINDEX, ADS_NO_OFFSET},
        {0xFFFFFFFF, SDO_WRONG_STATE, ADS_WRONG_STATE},
        {0xFFFF0000, SDO_UNSUPPORTED_ACCESS, ADS_NO_ACCESS},
        {0xFFFFFFF0, SDO_WRONG_LENGTH, ADS_WRONG_SIZE},
        {0xFFFFFFF0, SDO_OUT_OF_RANGE, ADS_WRONG_DATA},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++)
        if ((sdo_abort & rows[i].mask) == rows[i].abort)
            return rows[i].error;
    return ADS_FAILED;
}
