/* Mailbox messages. All are counted, and SDOs are followed from message to message. */
#include "analyze/story.h"

#include <string.h>

#include "base/memory.h"

static void add_transfer(struct story *story, const struct transfer *transfer)
{
    if (story->transfer_count++ < ENTRIES_MAX)
        story->transfers[story->transfer_count - 1] = *transfer;
}

void transfers_close(struct story *story, struct seen_slave *slave)
{
    if (slave->transfer.is_open)
        add_transfer(story, &slave->transfer);
    slave->transfer.is_open = false;
}

static void finish(struct story *story, struct transfer *transfer)
{
    transfer->is_open = false;
    add_transfer(story, transfer);
}

static void add_data(struct transfer *transfer, const uint8_t *data, size_t size)
{
    if (transfer->size < DATA_KEPT)
        memcpy(transfer->data + transfer->size, data, MIN(size, DATA_KEPT - transfer->size));
    transfer->size += size;
}

static void begin(struct story *story, struct seen_slave *slave, const struct sdo_start *start,
                  bool is_download)
{
    transfers_close(story, slave);
    slave->transfer = (struct transfer){.time = story->now,
                                        .slave = slave,
                                        .kind = is_download ? TRANSFER_DOWNLOAD : TRANSFER_UPLOAD,
                                        .index = start->index,
                                        .subindex = start->subindex,
                                        .is_complete_access = start->command & SDO_COMPLETE,
                                        .is_open = true,
                                        .has_last_segment = true};
}

static void follow_segment(struct story *story, struct transfer *transfer, struct reader body,
                           bool is_write)
{
    uint8_t command;
    const uint8_t *data;
    size_t size;
    if (!transfer->is_open)
        return;
    if (is_write == (transfer->kind == TRANSFER_DOWNLOAD) &&
        sdo_read_segment(&body, &command, &data, &size)) {
        add_data(transfer, data, size);
        transfer->has_last_segment = command & SDO_LAST;
    }
    if (!is_write && transfer->has_last_segment)
        finish(story, transfer);
}

static void follow_abort(struct story *story, struct seen_slave *slave,
                         const struct sdo_start *start, bool by_master)
{
    struct transfer *transfer = &slave->transfer;
    if (!transfer->is_open)
        begin(story, slave, start, false);
    transfer->is_aborted = true;
    transfer->code = start->total;
    finish(story, transfer);
    if (!by_master)
        incident_add(story, &(struct incident){.slave = slave,
                                               .status = CTN_ERR_SDO_ABORT,
                                               .code = transfer->code,
                                               .index = transfer->index,
                                               .subindex = transfer->subindex,
                                               .is_write = transfer->kind == TRANSFER_DOWNLOAD,
                                               .time = story->now});
}

static void follow_sdo(struct story *story, struct seen_slave *slave, struct reader body,
                       bool is_write)
{
    struct transfer *transfer = &slave->transfer;
    struct reader segment = body;
    struct sdo_start start;

    /* Older devices confirm a download without the four reserved bytes. */
    uint8_t padded[SDO_HEADER - 2] = {0};
    if (!is_write && body.left >= 4 && body.left < sizeof padded && *body.at == SDO_DOWNLOADED)
        body = reader_of(memcpy(padded, body.at, body.left), sizeof padded);
    if (!sdo_read_start(&body, &start))
        return;
    unsigned command = start.command & SDO_COMMAND_MASK;
    bool is_download = command == (is_write ? SDO_DOWNLOAD : SDO_DOWNLOADED);
    if (command == SDO_ABORT) {
        follow_abort(story, slave, &start, is_write);
    } else if (!is_download && command != SDO_UPLOAD) {
        follow_segment(story, transfer, segment, is_write);
    } else {
        if (is_write || !transfer->is_open || transfer->index != start.index)
            begin(story, slave, &start, is_download);
        if (is_write == is_download) {
            add_data(transfer, start.data, start.size);
            transfer->has_last_segment = start.size >= start.total;
        }
        if (!is_write && transfer->has_last_segment)
            finish(story, transfer);
    }
}

/* Where the set-up was not captured, it is for the message to look right. */
static bool may_be_mailbox(const struct seen_slave *slave, size_t address)
{
    bool is_known = false;
    for (size_t i = 0; i < SM_MAX; i++) {
        struct sm_setting sm = sm_decode(slave->registers + sm_register(i, 0));
        if (sm.address == address)
            return (sm.control & SM_MODE_MASK) == SM_MAILBOX;
        is_known |= sm.address != 0;
    }
    return !is_known;
}

void transfers_follow(struct story *story, struct seen_slave *slave, struct access_seen access,
                      bool is_write)
{
    if (access.size < MAILBOX_HEADER || !may_be_mailbox(slave, access.address))
        return;
    struct mailbox_header header = mailbox_decode(access.data);
    if (!header.length || header.length > access.size - MAILBOX_HEADER ||
        (header.protocol > PROTOCOL_SOE && header.protocol != PROTOCOL_VOE))
        return;
    struct reader body = reader_of(access.data + MAILBOX_HEADER, header.length);
    struct transfer notice = {.time = story->now, .slave = slave};
    unsigned service = header.protocol == PROTOCOL_COE ? coe_read_service(&body) : 0;
    if (header.protocol == PROTOCOL_ERROR) {
        if (is_write || body.left < 4 || read_u16(&body) != MAILBOX_ERROR_SERVICE)
            return;
        notice.kind = TRANSFER_ERROR;
        notice.code = read_u16(&body);
        transfers_close(story, slave);
        add_transfer(story, &notice);
    } else if (service == COE_SDO_REQUEST || service == COE_SDO_RESPONSE) {
        follow_sdo(story, slave, body, is_write);
    } else if (service == COE_EMERGENCY && !is_write && body.left >= COE_EMERGENCY_SIZE) {
        notice.kind = TRANSFER_EMERGENCY;
        notice.code = read_u16(&body);
        add_data(&notice, body.at, COE_EMERGENCY_SIZE - 2);
        add_transfer(story, &notice);
    } else if (message_describe(header.protocol, body, notice.text)) {
        notice.kind = TRANSFER_OTHER;
        notice.protocol = header.protocol;
        notice.is_from_slave = !is_write;
        add_transfer(story, &notice);
    }
    slave->messages[header.protocol]++;
}
