/* SDO uploads and downloads. Data passes through a buffer of its own, so a transfer in many
 * segments reads one moment's value and writes all or nothing. */
#include "slave/coe/coe.h"

#include <string.h>

#include "base/memory.h"

static struct sdo_target target_of(uint16_t index, uint8_t subindex, uint8_t command)
{
    return (struct sdo_target){index, subindex, command & SDO_COMPLETE};
}

static bool begin(struct slave *slave, const struct sdo_start *start, bool upload, size_t size)
{
    return coe_begin_transfer(
        slave, (struct transfer){.kind = upload ? TRANSFER_UPLOAD : TRANSFER_DOWNLOAD,
                                 .size = size,
                                 .index = start->index,
                                 .subindex = start->subindex,
                                 .command = start->command});
}

static enum sdo_abort start_upload(struct slave *slave, const struct sdo_start *start,
                                   struct writer *body)
{
    struct transfer *transfer = &slave->transfer;
    struct sdo_target target = target_of(start->index, start->subindex, start->command);
    size_t size;
    enum sdo_abort abort = target_open(slave, target, false, &size);
    if (abort != SDO_OK)
        return abort;
    if (!begin(slave, start, true, size))
        return SDO_NO_MEMORY;
    target_read(slave, target, transfer->data);
    transfer->done =
        sdo_write_start(body, COE_SDO_RESPONSE, SDO_UPLOADED | (start->command & SDO_COMPLETE),
                        start->index, start->subindex, transfer->data, size);
    return SDO_OK;
}

static enum sdo_abort take(struct slave *slave, const uint8_t *data, size_t size)
{
    struct transfer *transfer = &slave->transfer;
    if (size > transfer->size - transfer->done)
        return SDO_TOO_LONG;
    memcpy(transfer->data + transfer->done, data, size);
    transfer->done += size;
    if (transfer->done < transfer->size)
        return SDO_OK;
    struct sdo_target target = target_of(transfer->index, transfer->subindex, transfer->command);
    return target_write(slave, target, transfer->data, transfer->size);
}

static enum sdo_abort start_download(struct slave *slave, const struct sdo_start *start,
                                     struct writer *body)
{
    size_t room;
    enum sdo_abort abort =
        target_open(slave, target_of(start->index, start->subindex, start->command), true, &room);
    if (abort != SDO_OK)
        return abort;
    size_t size = start->exact ? start->total : MIN(room, start->total);
    if (size > room)
        return SDO_TOO_LONG;
    if (!begin(slave, start, false, size))
        return SDO_NO_MEMORY;
    abort = take(slave, start->data, MIN(size, start->size));
    if (abort == SDO_OK)
        sdo_write_plain(body, COE_SDO_RESPONSE, SDO_DOWNLOADED | (start->command & SDO_COMPLETE),
                        start->index, start->subindex, 0);
    return abort;
}

static enum sdo_abort go_on(struct slave *slave, struct reader *request, struct writer *body)
{
    struct transfer *transfer = &slave->transfer;
    uint8_t command;
    const uint8_t *data;
    size_t size;
    sdo_read_segment(request, &command, &data, &size);
    bool upload = (command & SDO_COMMAND_MASK) == SDO_UPLOAD_SEGMENT;
    if (transfer->kind != (upload ? TRANSFER_UPLOAD : TRANSFER_DOWNLOAD))
        return SDO_BAD_COMMAND;
    uint8_t toggle = transfer->toggle;
    if ((command & SDO_TOGGLED) != toggle)
        return SDO_TOGGLE;
    transfer->toggle ^= SDO_TOGGLED;

    if (upload) {
        transfer->done +=
            sdo_write_segment(body, COE_SDO_RESPONSE, SDO_UPLOADED_SEGMENT | toggle,
                              transfer->data + transfer->done, transfer->size - transfer->done);
        return SDO_OK;
    }
    if (command & SDO_LAST && size < transfer->size - transfer->done)
        return SDO_TOO_SHORT;
    enum sdo_abort abort = take(slave, data, size);
    if (abort == SDO_OK)
        sdo_write_plain(body, COE_SDO_RESPONSE, SDO_DOWNLOADED_SEGMENT | toggle, 0, 0, 0);
    return abort;
}

enum mailbox_error sdo_answer(struct slave *slave, struct reader *request, struct writer *body)
{
    struct reader segment = *request;
    struct sdo_start start;
    if (!sdo_read_start(request, &start))
        return MAILBOX_TOO_SHORT;

    enum sdo_abort abort;
    switch (start.command & SDO_COMMAND_MASK) {
    case SDO_UPLOAD:
        abort = start_upload(slave, &start, body);
        break;
    case SDO_DOWNLOAD:
        abort = start_download(slave, &start, body);
        break;
    case SDO_UPLOAD_SEGMENT:
    case SDO_DOWNLOAD_SEGMENT:
        start.index = slave->transfer.index;
        start.subindex = slave->transfer.subindex;
        abort = go_on(slave, &segment, body);
        break;
    case SDO_ABORT:
        coe_end_transfer(slave);
        return MAILBOX_OK;
    default:
        abort = SDO_BAD_COMMAND;
    }
    /* An abort is a request whichever side sends it, as recorded devices show. */
    if (abort != SDO_OK)
        sdo_write_plain(body, COE_SDO_REQUEST, SDO_ABORT, start.index, start.subindex, abort);
    if (abort != SDO_OK || slave->transfer.done == slave->transfer.size)
        coe_end_transfer(slave);
    return MAILBOX_OK;
}
