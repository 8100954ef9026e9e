/* Operations on slaves' files. */
#include "service/api/ops.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "host/bus/bus.h"
#include "host/bus/transfer.h"

#define PROGRESS_INTERVAL CTN_MS(100)
#define FIRST_ROOM ((size_t)16 << 20)

struct batch {
    const char *name;
    uint32_t password;
    unsigned flags;
    size_t size; /* of the file, if that is known */
    struct member {
        ctn_slave *slave;
        ctn_transfer *transfer;
        ctn_error outcome;
    } * members;
    size_t count;
};

static void add_member(struct op *op, struct batch *batch, ctn_slave *slave)
{
    for (size_t i = 0; i < batch->count; i++)
        if (batch->members[i].slave == slave)
            return;
    struct member *member = APPEND(batch->members, batch->count);
    if (member)
        member->slave = slave;
    else
        error_no_memory(&op->error);
}

/* A position, a range of them, or all slaves of that name or type. False if none fits. */
static bool add_matches(struct op *op, struct batch *batch, const char *word)
{
    ctn_bus *bus = op->api->bus;
    char start[8];
    size_t length = strcspn(word, "-");
    uint64_t first = 0;
    uint64_t last = 0;
    snprintf(start, sizeof start, "%.*s", (int)MIN(length, sizeof start), word);
    bool is_range =
        length < sizeof start && text_to_uint(start, UINT16_MAX, &first) &&
        text_to_uint(word[length] ? word + length + 1 : word, ctn_bus_slave_count(bus), &last);
    bool is_name = !is_range && master_find(bus->master, word, NULL);
    bool any = false;
    for (unsigned position = 1; position <= ctn_bus_slave_count(bus); position++) {
        ctn_slave *slave = ctn_bus_slave_at(bus, position);
        if (is_range ? first && position >= first && position <= last
                     : text_equal(word, ctn_slave_name(slave)) ||
                           (!is_name && text_equal(word, ctn_slave_type(slave)))) {
            add_member(op, batch, slave);
            any = true;
        }
    }
    return any;
}

static void choose_slaves(struct op *op, struct batch *batch)
{
    const char *list = op_text(op, "slave");
    if (!op_ok(op) || add_matches(op, batch, list))
        return;
    do {
        char word[256];
        size_t length = strcspn(list, ",");
        snprintf(word, sizeof word, "%.*s", (int)MIN(length, sizeof word), list);
        if (!add_matches(op, batch, word))
            master_find(op->api->bus->master, word, &op->error);
        list += length;
    } while (op_ok(op) && *list++);
}

static void read_arguments(struct op *op, struct batch *batch)
{
    batch->password = op_has(op, "password") ? (uint32_t)op_uint(op, "password", 0, UINT32_MAX) : 0;
    batch->flags = op_flag(op, "boot") ? CTN_IN_BOOT : 0;
    batch->name = op_text(op, "name");
}

static void cancel_all(const struct batch *batch)
{
    for (size_t i = 0; i < batch->count && batch->members[i].transfer; i++)
        transfer_cancel(batch->members[i].transfer);
}

static void tell_progress(struct op *op, const struct batch *batch)
{
    json_t *done = json_array();
    for (size_t i = 0; i < batch->count; i++) {
        const struct member *member = &batch->members[i];
        json_array_append_new(done, json_pack("{s:i, s:I}", "position",
                                              (int)member->slave->position, "done",
                                              (json_int_t)ctn_transfer_progress(member->transfer)));
    }
    if (!op_progress(op, json_pack("{s:I, s:o}", "size", (json_int_t)batch->size, "slaves", done)))
        cancel_all(batch);
}

static void await_all(struct op *op, struct batch *batch)
{
    for (struct member *member = batch->members; member < batch->members + batch->count; member++)
        while (transfer_wait_for(member->transfer, PROGRESS_INTERVAL, &member->outcome) ==
               CTN_PENDING)
            tell_progress(op, batch);
}

static json_t *outcomes_to_json(struct op *op, const struct batch *batch)
{
    if (batch->count == 1 && error_copy(&op->error, &batch->members->outcome) != CTN_OK)
        return NULL;
    json_t *list = json_array();
    for (const struct member *member = batch->members; member < batch->members + batch->count;
         member++)
        json_array_append_new(
            list, json_pack("{s:i, s:s, s:o*}", "position", (int)member->slave->position, "name",
                            ctn_slave_name(member->slave), "error",
                            member->outcome.status ? error_to_json(&member->outcome) : NULL));
    return json_pack("{s:I, s:o}", "size", (json_int_t)batch->size, "slaves", list);
}

json_t *op_foe_write(struct op *op)
{
    struct batch batch = {0};
    struct blob given = {0};
    const struct blob *file = op->extras && op->extras->in.bytes ? &op->extras->in : &given;
    if (file == &given)
        given = op_bytes(op, "data");
    batch.size = file->size;
    choose_slaves(op, &batch);
    read_arguments(op, &batch);
    for (size_t i = 0; i < batch.count && op_ok(op); i++)
        if ((batch.members[i].transfer = ctn_transfer_new(batch.members[i].slave, 0, &op->error)))
            ctn_foe_write(batch.members[i].transfer, batch.name, batch.password, batch.flags,
                          file->bytes, file->size, &op->error);
    if (op_ok(op))
        await_all(op, &batch);
    else
        cancel_all(&batch);
    json_t *result = op_ok(op) ? outcomes_to_json(op, &batch) : NULL;
    for (size_t i = 0; i < batch.count; i++)
        ctn_transfer_free(batch.members[i].transfer);
    mem_free(batch.members);
    mem_free(given.bytes);
    return result;
}

static json_t *file_to_json(struct op *op, const struct member *member)
{
    size_t size;
    const uint8_t *bytes = ctn_transfer_data(member->transfer, &size);
    bool attaches = op->extras && op_flag(op, "attach");
    if (attaches && !(op->extras->out = (struct blob){mem_copy(bytes, size), size}).bytes)
        return NULL;
    return json_pack("{s:i, s:I, s:o*}", "position", (int)member->slave->position, "size",
                     (json_int_t)size, "data", attaches ? NULL : bytes_to_json(bytes, size));
}

/* FoE does not tell a file's size, and memory may be locked; so a large file is read twice. */
json_t *op_foe_read(struct op *op)
{
    struct member member = {.slave = op_slave(op), .outcome.status = CTN_ERR_LIMIT};
    struct batch batch = {.members = &member, .count = 1};
    read_arguments(op, &batch);
    for (size_t room = FIRST_ROOM;
         op_ok(op) && member.outcome.status == CTN_ERR_LIMIT && room <= TRANSFER_SIZE_MAX;
         room *= 16) {
        ctn_transfer_free(member.transfer);
        member.outcome.status = CTN_OK;
        if ((member.transfer = ctn_transfer_new(member.slave, room, &op->error)) &&
            ctn_foe_read(member.transfer, batch.name, batch.password, batch.flags, &op->error) ==
                CTN_OK)
            await_all(op, &batch);
        if (!member.transfer || !ctn_transfer_progress(member.transfer))
            break; /* it is not the file that is too large */
    }
    json_t *result = op_ok(op) && error_copy(&op->error, &member.outcome) == CTN_OK
                         ? file_to_json(op, &member)
                         : NULL;
    ctn_transfer_free(member.transfer);
    return result;
}
