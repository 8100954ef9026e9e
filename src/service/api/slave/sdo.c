/* Operations on a slave's object dictionary. */
#include "service/api/ops.h"

#include <catena/sdo.h>
#include <string.h>

#include "base/memory.h"
#include "host/bus/bus.h"
#include "wire/codes.h"

#define FIRST_ROOM 4096
#define READ_SIZE_MAX ((size_t)1 << 20)

struct transfer {
    ctn_slave *slave;
    uint16_t index;
    uint8_t subindex;
    bool complete;
    const struct value_type *type; /* NULL while unknown */
    size_t bits;                   /* 0 while unknown */
    uint8_t *data;
    size_t size;
};

/* The type is the request's, else the one that the slave states, if it does. */
static bool prepare(struct op *op, struct transfer *transfer)
{
    *transfer = (struct transfer){.slave = op_slave(op)};
    transfer->complete = op_flag(op, "complete");
    op_object(op, &transfer->index, &transfer->subindex);
    if (transfer->complete && transfer->subindex > 1)
        op_fail(op, CTN_ERR_ARGUMENT, "complete access starts at subindex 0 or 1");
    const char *name = op_has(op, "type")   ? op_text(op, "type")
                       : transfer->complete ? "bytes"
                                            : NULL;
    if (name && !(transfer->type = value_type_named(name)))
        op_fail(op, CTN_ERR_ARGUMENT, "'%s' is not a type: " VALUE_TYPE_NAMES, name);
    if (!op_ok(op))
        return false;
    uint16_t code;
    if (transfer->type)
        transfer->bits = transfer->type->bits;
    else if (bus_describe_entry(transfer->slave, transfer->index, transfer->subindex, &code,
                                &transfer->bits, NULL) == CTN_OK &&
             (code || transfer->bits))
        transfer->type = value_type(code, transfer->bits);
    return true;
}

static unsigned subindex_of(const struct transfer *transfer)
{
    return transfer->complete ? CTN_SDO_ALL + transfer->subindex : transfer->subindex;
}

static bool upload(struct op *op, struct transfer *transfer)
{
    ctn_error error = {.status = CTN_ERR_LIMIT};
    transfer->size = FIRST_ROOM;
    for (int tries = 0;
         tries < 2 && error.status == CTN_ERR_LIMIT && transfer->size <= READ_SIZE_MAX; tries++) {
        error.status = CTN_OK;
        if (!mem_resize(&transfer->data, transfer->size, 1))
            error_no_memory(&error);
        else
            ctn_sdo_read(transfer->slave, transfer->index, subindex_of(transfer), transfer->data,
                         &transfer->size, &error);
    }
    if (error.status == CTN_ERR_LIMIT && transfer->size > READ_SIZE_MAX) {
        error_set(&error, CTN_ERR_LIMIT, "0x%04X:%02X has %zu bytes, and a read takes up to 1 MiB",
                  transfer->index, transfer->subindex, transfer->size);
        remote_blame(transfer->slave, &error);
    }
    return error_copy(&op->error, &error) == CTN_OK;
}

/* From the bytes alone: the standard's text objects and long printable ones are strings. */
static void guess_type(struct transfer *transfer)
{
    size_t letters = 0;
    while (letters < transfer->size && transfer->data[letters] >= ' ' &&
           transfer->data[letters] <= '~')
        letters++;
    size_t end = letters;
    while (end < transfer->size && !transfer->data[end])
        end++;
    bool is_name = transfer->index >= 0x1008 && transfer->index <= 0x100A;
    bool is_text = is_name || (letters > 4 && end == transfer->size);
    transfer->bits = 8 * transfer->size;
    transfer->type = value_type(is_text          ? TYPE_STRING
                                : transfer->size ? TYPE_UNKNOWN
                                                 : TYPE_BYTES,
                                transfer->bits);
}

static json_t *result_of(const struct transfer *transfer)
{
    bool is_long = transfer->type->kind >= VALUE_STRING;
    struct value value = {transfer->type, transfer->data, 0,
                          is_long ? 8 * transfer->size : transfer->bits};
    return json_pack("{s:i, s:o, s:s, s:o, s:o}", "position", (int)transfer->slave->position,
                     "object", object_to_json(transfer->index, transfer->subindex), "type",
                     transfer->type->name, "value", value_to_json(value), "data",
                     bytes_to_json(transfer->data, transfer->size));
}

json_t *op_sdo_read(struct op *op)
{
    struct transfer transfer;
    json_t *result = NULL;
    if (prepare(op, &transfer) && upload(op, &transfer)) {
        bool fits = transfer.type && (transfer.type->kind >= VALUE_STRING ||
                                      transfer.size == bytes_for(transfer.bits));
        if (!fits && transfer.type && op_has(op, "type"))
            op_fail(op, CTN_ERR_LIMIT, "0x%04X:%02X has %zu bytes, and %s has %zu", transfer.index,
                    transfer.subindex, transfer.size, transfer.type->name,
                    bytes_for(transfer.bits));
        if (!fits)
            guess_type(&transfer);
        result = result_of(&transfer);
    }
    mem_free(transfer.data);
    return result;
}

static void download(struct op *op, struct transfer *transfer, const json_t *json)
{
    if (transfer->type->kind >= VALUE_STRING)
        transfer->bits = 8 * (json_string_length(json) + 32);
    mem_free(transfer->data);
    if (!(transfer->data = mem_alloc(bytes_for(transfer->bits), 1))) {
        error_no_memory(&op->error);
        return;
    }
    transfer->size = value_from_json(
        op, (struct value){transfer->type, transfer->data, 0, transfer->bits}, json);
    if (op_ok(op))
        ctn_sdo_write(transfer->slave, transfer->index, subindex_of(transfer), transfer->data,
                      transfer->size, &op->error);
}

json_t *op_sdo_write(struct op *op)
{
    struct transfer transfer;
    const json_t *value = op_value(op, "value");
    if (prepare(op, &transfer) && !transfer.type) {
        if (upload(op, &transfer))
            guess_type(&transfer);
        else if (op->error.code == SDO_WRITE_ONLY)
            error_append(&op->error, "; so its size is unknown: give a type");
    }
    json_t *result = NULL;
    if (op_ok(op) && transfer.type) {
        download(op, &transfer, value);
        if (!transfer.complete)
            op_note_sdo_write(op, transfer.slave, transfer.index, transfer.subindex);
        result = op_ok(op) ? result_of(&transfer) : NULL;
    }
    mem_free(transfer.data);
    return result;
}
