/* SDO information: one question, and its answer put together from fragments. */
#include <string.h>

#include "master/mailbox/coe_client.h"

/* An answer that never ends must not hold the mailbox for ever. */
#define FRAGMENTS_MAX 0x10000

static bool is_answer(const struct coe_client *coe, unsigned service, struct reader body)
{
    const struct sdo_request *request = coe_request(coe);
    uint8_t opcode = read_u8(&body) & INFO_OPCODE_MASK;
    read_bytes(&body, 3);
    if (service != COE_INFO || body.failed)
        return false;
    if (opcode != request->opcode + 1)
        return opcode == INFO_ERROR;
    if (coe->done || request->opcode == INFO_LIST)
        return true;
    return read_u16(&body) == request->index &&
           (request->opcode != INFO_ENTRY || read_u8(&body) == request->subindex);
}

enum step info_request(struct coe_client *coe)
{
    struct sdo_request *request = coe_request(coe);
    CO_BEGIN(&coe->client.task.co);
    if (!(coe->client.task.slave->profile->coe_details & COE_HAS_INFO))
        return client_fail(&coe->client, CTN_ERR_UNSUPPORTED, "it does not offer SDO information");
    info_write_header(client_compose(&coe->client), request->opcode, 0);
    write_u16(&coe->client.out, request->index);
    if (request->opcode == INFO_ENTRY)
        write_u16(&coe->client.out,
                  request->subindex); /* and no wish for unit, default or limits */
    coe->is_answer = is_answer;
    request->size = 0;
    for (coe->done = 0;; coe->done++) {
        CO_TRY(coe_ask(coe));
        uint8_t opcode = read_u8(&coe->client.answer);
        read_u8(&coe->client.answer);
        uint16_t fragments_left = read_u16(&coe->client.answer);
        if ((opcode & INFO_OPCODE_MASK) == INFO_ERROR)
            return coe_fail_aborted(coe, read_u32(&coe->client.answer));
        if (coe->client.answer.left > request->capacity - request->size ||
            coe->done == FRAGMENTS_MAX)
            return client_fail(&coe->client, CTN_ERR_LIMIT, "the answer is longer than %zu bytes",
                               request->capacity);
        memcpy(request->data + request->size, coe->client.answer.at, coe->client.answer.left);
        request->size += coe->client.answer.left;
        if (!(opcode & INFO_INCOMPLETE) && !fragments_left)
            break;
        client_compose(&coe->client);
    }
    CO_END();
}
