/* SDO uploads and downloads: expedited, normal and segmented. */
#include <string.h>

#include "master/mailbox/coe_client.h"
#include "wire/codes.h"

/* How long an abort gets to reach the slave. Nothing answers it. */
#define ABORT_TIME CTN_MS(2)

/* Replies are known by content, since slaves keep their own mailbox counter. An abort comes as a
 * request or as a response, and in mid-transfer with any index. */
static bool is_answer(const struct coe_client *coe, unsigned service, struct reader body)
{
    const struct sdo_request *request = coe_request(coe);
    uint8_t command = read_u8(&body) & SDO_COMMAND_MASK;
    uint16_t index = read_u16(&body);
    uint8_t subindex = read_u8(&body);
    bool is_segment =
        coe->expected == SDO_UPLOADED_SEGMENT || coe->expected == SDO_DOWNLOADED_SEGMENT;
    bool names_it =
        index == request->index && (subindex == request->subindex || request->complete ||
                                    coe->client.task.slave->setup->any_subindex);
    if (command == SDO_ABORT && (service == COE_SDO_REQUEST || service == COE_SDO_RESPONSE))
        return is_segment || names_it || index == 0;
    return service == COE_SDO_RESPONSE && command == coe->expected && (is_segment || names_it);
}

static enum step ask(struct coe_client *coe, uint8_t expected)
{
    CO_BEGIN(&coe->client.task.co);
    coe->is_answer = is_answer;
    coe->expected = expected;
    CO_TRY(coe_ask(coe));
    struct reader answer = coe->client.answer;
    uint8_t command = read_u8(&answer);
    if ((command & SDO_COMMAND_MASK) == SDO_ABORT) {
        read_bytes(&answer, 3);
        return coe_fail_aborted(coe, read_u32(&answer));
    }
    if (expected == SDO_UPLOADED || expected == SDO_DOWNLOADED)
        coe->toggle = 0;
    else if ((command & SDO_TOGGLED) != coe->toggle)
        return client_fail(&coe->client, CTN_ERR_PROTOCOL, "a segment came out of turn");
    else
        coe->toggle ^= SDO_TOGGLED;
    CO_END();
}

enum step sdo_abandon(struct coe_client *coe)
{
    const struct sdo_request *request = coe_request(coe);
    CO_BEGIN(&coe->client.task.co);
    if (!coe->client.mailbox->layout)
        return STEP_DONE;
    sdo_write_plain(client_compose(&coe->client), COE_SDO_REQUEST, SDO_ABORT, request->index,
                    request->subindex,
                    coe->client.task.error.status == CTN_ERR_LIMIT     ? SDO_NO_MEMORY
                    : coe->client.task.error.status == CTN_ERR_TIMEOUT ? SDO_TIMEOUT
                                                                       : SDO_GENERAL);
    channel_send(coe->client.mailbox, &coe->client.channel, coe->client.out.bytes,
                 coe->client.out.used);
    for (coe->done = 0; coe->client.channel.body && coe->done < 100; coe->done++)
        TASK_SLEEP(&coe->client.task, ABORT_TIME);
    CO_END();
}

static enum step take_segment(struct coe_client *coe)
{
    uint8_t command;
    const uint8_t *data;
    size_t size;
    if (!sdo_read_segment(&coe->client.answer, &command, &data, &size) ||
        (!size && !(command & SDO_LAST)))
        return client_fail(&coe->client, CTN_ERR_PROTOCOL, "a segment is too short");
    size_t left = coe->total - coe->done;
    if (command & SDO_LAST ? size < left : size > left)
        return client_fail(&coe->client, CTN_ERR_PROTOCOL,
                           "its segments do not add up to the %zu bytes announced", coe->total);
    size = size < left ? size : left; /* some slaves pad the last one */
    memcpy(coe_request(coe)->data + coe->done, data, size);
    coe->done += size;
    return STEP_DONE;
}

enum step sdo_upload(struct coe_client *coe)
{
    struct sdo_request *request = coe_request(coe);
    struct sdo_start start;
    CO_BEGIN(&coe->client.task.co);
    sdo_write_plain(client_compose(&coe->client), COE_SDO_REQUEST,
                    SDO_UPLOAD | (request->complete ? SDO_COMPLETE : 0), request->index,
                    request->subindex, 0);
    CO_TRY(ask(coe, SDO_UPLOADED));
    if (!sdo_read_start(&coe->client.answer, &start))
        return client_fail(&coe->client, CTN_ERR_PROTOCOL, "the answer is too short");
    if (!start.exact && start.total > request->capacity)
        start.size = start.total = (uint32_t)request->capacity;
    request->size = coe->total = start.total;
    coe->is_open = start.size < start.total;
    if (start.total > request->capacity)
        return client_fail(&coe->client, CTN_ERR_LIMIT,
                           "it has %zu bytes, and there is room for %zu", coe->total,
                           request->capacity);
    memcpy(request->data, start.data, start.size);
    for (coe->done = start.size; coe->done < coe->total;) {
        sdo_write_plain(client_compose(&coe->client), COE_SDO_REQUEST,
                        SDO_UPLOAD_SEGMENT | coe->toggle, 0, 0, 0);
        CO_TRY(ask(coe, SDO_UPLOADED_SEGMENT));
        if (take_segment(coe) == STEP_FAIL)
            return STEP_FAIL;
    }
    CO_END();
}

enum step sdo_download(struct coe_client *coe)
{
    struct sdo_request *request = coe_request(coe);
    CO_BEGIN(&coe->client.task.co);
    coe->done = sdo_write_start(client_compose(&coe->client), COE_SDO_REQUEST,
                                SDO_DOWNLOAD | (request->complete ? SDO_COMPLETE : 0),
                                request->index, request->subindex, request->data, request->size);
    coe->is_open = coe->done < request->size;
    CO_TRY(ask(coe, SDO_DOWNLOADED));
    while (coe->done < request->size) {
        coe->done += sdo_write_segment(client_compose(&coe->client), COE_SDO_REQUEST,
                                       SDO_DOWNLOAD_SEGMENT | coe->toggle,
                                       request->data + coe->done, request->size - coe->done);
        CO_TRY(ask(coe, SDO_DOWNLOADED_SEGMENT));
    }
    CO_END();
}
