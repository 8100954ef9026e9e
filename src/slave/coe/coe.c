#include "slave/coe/coe.h"

#include <string.h>

#include "base/memory.h"

bool coe_begin_transfer(struct slave *slave, struct transfer transfer)
{
    coe_end_transfer(slave);
    transfer.data = mem_alloc(transfer.size, 1);
    if (transfer.data)
        slave->transfer = transfer;
    return transfer.data != NULL;
}

void coe_end_transfer(struct slave *slave)
{
    mem_free(slave->transfer.data);
    slave->transfer = (struct transfer){.kind = TRANSFER_NONE};
}

static enum mailbox_error answer(struct slave *slave, struct server *server, struct reader request,
                                 struct writer *body)
{
    (void)server;
    unsigned service = coe_read_service(&request);
    if (request.failed)
        return MAILBOX_TOO_SHORT;
    if (service == COE_SDO_REQUEST)
        return sdo_answer(slave, &request, body);
    if (service == COE_INFO && slave->sii->coe_details & COE_HAS_INFO)
        return info_answer(slave, &request, body);
    return MAILBOX_UNSUPPORTED_SERVICE;
}

bool slave_emergency(struct slave *slave, uint16_t code, uint8_t error_register,
                     const uint8_t data[5])
{
    if (slave->emergency_count == EMERGENCIES_MAX)
        return false;
    struct writer out = writer_of(slave->emergencies[slave->emergency_count++], COE_EMERGENCY_SIZE);
    write_u16(&out, code);
    write_u8(&out, error_register);
    write_bytes(&out, data, 5);
    return true;
}

static void speak(struct slave *slave, struct server *server, struct writer *body)
{
    (void)server;
    if (slave->emergency_count) {
        coe_write_service(body, COE_EMERGENCY);
        write_bytes(body, slave->emergencies[0], COE_EMERGENCY_SIZE);
        memmove(slave->emergencies[0], slave->emergencies[1],
                --slave->emergency_count * COE_EMERGENCY_SIZE);
    } else if (slave->transfer.kind == TRANSFER_INFO) {
        info_next_fragment(slave, body);
    }
}

const struct server_kind coe_server_kind = {PROTOCOL_COE, .answer = answer, .speak = speak};
