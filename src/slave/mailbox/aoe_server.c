#include "slave/mailbox/aoe_server.h"

#include <string.h>

#include "base/memory.h"
#include "slave/coe/coe.h"
#include "wire/frame.h"

#define ANSWER_HEADER (AOE_HEADER + 8)

static enum ads_error access_object(struct slave *slave, const struct aoe_message *request,
                                    struct writer *data)
{
    struct sdo_target target = {(uint16_t)(request->offset >> 16), (uint8_t)request->offset,
                                request->offset & ADS_COMPLETE_ACCESS};
    size_t size;
    enum sdo_abort abort = SDO_OK;
    if (request->command != AOE_READ)
        abort = target_write(slave, target, request->data, request->size);
    if (request->command != AOE_WRITE && abort == SDO_OK &&
        (abort = target_open(slave, target, false, &size)) == SDO_OK) {
        if (size > data->room)
            return ADS_WRONG_SIZE;
        target_read(slave, target, memset(data->bytes, 0, size));
        data->used = size;
    }
    return ads_error_of_abort(abort);
}

static enum ads_error serve(struct slave *slave, struct aoe_server *aoe,
                            const struct aoe_message *request, struct writer *data)
{
    if (request->command == AOE_WRITE && request->group == ADS_GROUP_DEVICE &&
        request->offset == ADS_OFFSET_NET_ID) {
        if (request->size != NET_ID_SIZE)
            return ADS_WRONG_SIZE;
        memcpy(aoe->net_id, request->data, NET_ID_SIZE);
        aoe->has_net_id = true;
        return ADS_OK;
    }
    if (aoe->has_net_id && memcmp(aoe->net_id, request->target.net_id, NET_ID_SIZE) != 0)
        return ADS_NO_MACHINE;
    if (request->command != AOE_READ && request->command != AOE_WRITE &&
        request->command != AOE_READ_WRITE)
        return ADS_NO_SERVICE;
    if (request->group == ADS_GROUP_COE)
        return access_object(slave, request, data);
    return aoe->on_request ? aoe->on_request(slave->app.context, request, data) : ADS_NO_GROUP;
}

static enum mailbox_error answer(struct slave *slave, struct server *server, struct reader message,
                                 struct writer *body)
{
    struct aoe_message request;
    uint8_t bytes[DATAGRAM_DATA_MAX];
    if (!aoe_read(message, &request) || body->room < ANSWER_HEADER)
        return MAILBOX_TOO_SHORT;
    if (request.is_answer)
        return MAILBOX_UNSUPPORTED_SERVICE;
    struct writer data = writer_of(bytes, MIN(request.read_size, body->room - ANSWER_HEADER));
    enum ads_error error =
        serve(slave, CONTAINER_OF(server, struct aoe_server, server), &request, &data);
    if (error == ADS_OK && data.used > data.room)
        error = ADS_WRONG_SIZE;
    aoe_write(body, &(struct aoe_message){.target = request.source,
                                          .source = request.target,
                                          .command = request.command,
                                          .is_answer = true,
                                          .id = request.id,
                                          .result = error,
                                          .data = bytes,
                                          .size = error == ADS_OK ? data.used : 0});
    return MAILBOX_OK;
}

void aoe_server_add(struct aoe_server *aoe, struct slave *slave)
{
    static const struct server_kind kind = {PROTOCOL_AOE, .answer = answer};
    *aoe = (struct aoe_server){0};
    mailbox_add_server(slave, &aoe->server, &kind);
}
