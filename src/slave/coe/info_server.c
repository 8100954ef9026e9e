/* SDO information: the dictionary's description of itself. An answer is written whole into the
 * transfer buffer, and leaves in as many fragments as the mailbox needs. */
#include "slave/coe/coe.h"

#include <string.h>

#include "base/memory.h"

struct question {
    uint8_t opcode;
    uint16_t subject; /* a list type or an index */
    uint8_t subindex;
};

static bool is_listed(const struct od_object *object, unsigned list)
{
    static const uint16_t needed[] = {[LIST_OUTPUTS] = ACCESS_OUTPUT,
                                      [LIST_INPUTS] = ACCESS_INPUT,
                                      [LIST_BACKUP] = ACCESS_BACKUP,
                                      [LIST_SETTINGS] = ACCESS_SETTING};
    for (size_t i = 0; i < object->entry_count; i++)
        if ((object->entries[i].access & needed[list]) == needed[list])
            return true;
    return false;
}

static enum sdo_abort describe_list(const struct od *od, uint16_t list, struct writer *out)
{
    if (list > LIST_SETTINGS)
        return SDO_OUT_OF_RANGE;
    write_u16(out, list);
    for (size_t i = 0; list != LIST_COUNTS && i < od->count; i++)
        if (is_listed(&od->objects[i], list))
            write_u16(out, od->objects[i].index);
    for (unsigned counted = LIST_ALL; list == LIST_COUNTS && counted <= LIST_SETTINGS; counted++) {
        unsigned count = 0;
        for (size_t i = 0; i < od->count; i++)
            count += is_listed(&od->objects[i], counted);
        write_u16(out, (uint16_t)count);
    }
    return SDO_OK;
}

static enum sdo_abort describe(const struct od *od, struct question question, struct writer *out)
{
    if (question.opcode == INFO_LIST)
        return describe_list(od, question.subject, out);
    if (question.opcode != INFO_OBJECT && question.opcode != INFO_ENTRY)
        return SDO_BAD_COMMAND;
    const struct od_object *object = od_object(od, question.subject);
    if (!object)
        return SDO_NO_OBJECT;
    write_u16(out, object->index);

    if (question.opcode == INFO_OBJECT) {
        const struct od_entry *last = &object->entries[object->entry_count - 1];
        write_u16(out, object->code == OBJECT_RECORD ? TYPE_UNKNOWN : last->type);
        write_u8(out, last->subindex);
        write_u8(out, (uint8_t)object->code);
        write_bytes(out, object->name, strlen(object->name));
        return SDO_OK;
    }
    static const struct od_entry gap = {.name = ""};
    const struct od_entry *entry = od_entry(object, question.subindex);
    if (!entry && question.subindex > object->entries[object->entry_count - 1].subindex)
        return SDO_NO_SUBINDEX;
    entry = entry ? entry : &gap;
    write_u8(out, question.subindex);
    write_u8(out, 0); /* no unit, default or limits follow */
    write_u16(out, entry->type);
    write_u16(out, (uint16_t)MIN(entry->bits, UINT16_MAX));
    write_u16(out, entry->access);
    write_bytes(out, entry->name, strlen(entry->name));
    return SDO_OK;
}

void info_next_fragment(struct slave *slave, struct writer *body)
{
    struct transfer *transfer = &slave->transfer;
    size_t room = (body->room - INFO_HEADER) / 2 * 2; /* an index is never split */
    size_t size = MIN(room, transfer->size - transfer->done);
    size_t after = transfer->size - transfer->done - size;
    info_write_header(body, transfer->command, (uint16_t)((after + room - 1) / room));
    write_bytes(body, transfer->data + transfer->done, size);
    transfer->done += size;
    if (!after)
        coe_end_transfer(slave);
}

enum mailbox_error info_answer(struct slave *slave, struct reader *request, struct writer *body)
{
    struct question question = {.opcode = read_u8(request) & INFO_OPCODE_MASK};
    read_bytes(request, 3);
    question.subject = read_u16(request);
    if (question.opcode == INFO_ENTRY)
        question.subindex = read_u8(request);
    if (request->failed)
        return MAILBOX_TOO_SHORT;

    struct writer measure = writer_of(NULL, 0);
    enum sdo_abort abort = describe(slave->od, question, &measure);
    struct transfer transfer = {
        .kind = TRANSFER_INFO, .size = measure.used, .command = (uint8_t)(question.opcode + 1)};
    if (abort == SDO_OK && !coe_begin_transfer(slave, transfer))
        abort = SDO_NO_MEMORY;
    if (abort != SDO_OK) {
        info_write_header(body, INFO_ERROR, 0);
        write_u32(body, abort);
        return MAILBOX_OK;
    }
    struct writer out = writer_of(slave->transfer.data, slave->transfer.size);
    describe(slave->od, question, &out);
    info_next_fragment(slave, body);
    return MAILBOX_OK;
}
