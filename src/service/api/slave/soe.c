/* Operations on IDNs. An IDN's attribute says how its value is shown and read. */
#include "service/api/ops.h"

#include <catena/bus.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "host/bus/transfer.h"
#include "wire/protocols/soe.h"

#define COMMAND_PATIENCE CTN_S(60)

struct visit {
    struct op *op;
    ctn_slave *slave;
    ctn_transfer *transfer;
    unsigned drive;
    uint16_t idn;
    uint32_t attribute;
    struct reader data; /* of the latest read */
};

static bool read_element(struct visit *visit, enum soe_element element, ctn_error *err)
{
    if (ctn_soe_read(visit->transfer, visit->drive, visit->idn, 1U << element, err) != CTN_OK ||
        ctn_transfer_wait(visit->transfer, err) != CTN_OK)
        return false;
    visit->data = (struct reader){0};
    visit->data.at = ctn_transfer_data(visit->transfer, &visit->data.left);
    return true;
}

static bool read_attribute(struct visit *visit, ctn_error *err)
{
    bool has_it = read_element(visit, SOE_ATTRIBUTE, err);
    visit->attribute = has_it ? read_u32(&visit->data) : 0;
    return has_it;
}

/* Runs `body` with the IDN that the request names, or with `idn` if that is not 0. */
static json_t *with_idn(struct op *op, uint16_t idn, json_t *(*body)(struct visit *visit))
{
    struct visit visit = {.op = op, .slave = op_slave(op), .idn = idn};
    visit.drive = op_has(op, "drive") ? (unsigned)op_uint(op, "drive", 0, SOE_DRIVES - 1) : 0;
    if (!idn && !idn_from_text(op_text(op, "idn"), &visit.idn))
        op_fail(op, CTN_ERR_ARGUMENT, "'%s' is not an IDN such as S-0-0047", op_text(op, "idn"));
    if (!op_ok(op) || !(visit.transfer = ctn_transfer_new(visit.slave, SOE_SIZE_MAX, &op->error)))
        return NULL;
    json_t *result =
        json_pack("{s:i, s:i, s:s*}", "position", (int)ctn_slave_position(visit.slave), "drive",
                  (int)visit.drive, "idn", idn ? NULL : idn_to_text(visit.idn).text);
    json_object_update_new(result, body(&visit));
    ctn_transfer_free(visit.transfer);
    return result;
}

static const struct value_type *item_type(uint32_t attribute)
{
    return value_type((uint16_t)attribute_type(attribute), 8 * attribute_size(attribute));
}

static bool is_text(uint32_t attribute)
{
    return attribute & ATTRIBUTE_LIST && attribute_format(attribute) == AS_TEXT;
}

static json_t *item_to_json(struct reader *data, uint32_t attribute)
{
    size_t size = attribute_size(attribute);
    uint8_t *bytes = (uint8_t *)read_bytes(data, size);
    if (bytes && size == 2 && attribute_format(attribute) == AS_IDN)
        return json_string(idn_to_text(get_u16(bytes)).text);
    return bytes ? value_to_json((struct value){item_type(attribute), bytes, 0, 8 * size}) : NULL;
}

static json_t *data_to_json(struct reader data, uint32_t attribute)
{
    if (!(attribute & ATTRIBUTE_LIST))
        return data.left == attribute_size(attribute) ? item_to_json(&data, attribute)
                                                      : bytes_to_json(data.at, data.left);
    size_t length = read_u16(&data);
    read_u16(&data);
    data.left = MIN(data.left, length);
    if (is_text(attribute))
        return value_to_json(
            (struct value){value_type(TYPE_STRING, 8), (uint8_t *)data.at, 0, 8 * data.left});
    json_t *items = json_array();
    while (data.left >= attribute_size(attribute))
        json_array_append_new(items, item_to_json(&data, attribute));
    return items;
}

/* The form of an element, as an attribute. */
static uint32_t form_of(const struct visit *visit, enum soe_element element)
{
    if (element == SOE_NAME || element == SOE_UNIT)
        return attribute_of(1, AS_TEXT) | ATTRIBUTE_LIST;
    if (element == SOE_STATE || element == SOE_ATTRIBUTE)
        return attribute_of(element == SOE_STATE ? 2 : 4, AS_HEX);
    bool is_limit = element == SOE_MINIMUM || element == SOE_MAXIMUM;
    return is_limit ? visit->attribute & ~(uint32_t)ATTRIBUTE_LIST : visit->attribute;
}

static const char *type_name(uint32_t attribute)
{
    return is_text(attribute)                      ? "string"
           : attribute_format(attribute) == AS_IDN ? "idn"
                                                   : item_type(attribute)->name;
}

static enum soe_element chosen_element(struct op *op)
{
    const char *name = op_has(op, "element") ? op_text(op, "element") : "value";
    for (enum soe_element element = 0; element < SOE_ELEMENTS; element++)
        if (text_equal(name, soe_element_name(element)))
            return element;
    op_fail(op, CTN_ERR_ARGUMENT,
            "'%s' is none of state, name, attribute, unit, min, max, value and default", name);
    return SOE_VALUE;
}

static json_t *result_of(struct reader data, uint32_t form)
{
    return json_pack("{s:s, s:o, s:o}", "type", type_name(form), "value", data_to_json(data, form),
                     "data", bytes_to_json(data.at, data.left));
}

static json_t *read_one(struct visit *visit)
{
    struct op *op = visit->op;
    enum soe_element element = chosen_element(op);
    if (!op_ok(op) || !read_attribute(visit, &op->error) ||
        !read_element(visit, element, &op->error))
        return NULL;
    return result_of(visit->data, form_of(visit, element));
}

static json_t *read_all(struct visit *visit)
{
    if (!read_attribute(visit, &visit->op->error))
        return NULL;
    json_t *result = json_pack("{s:s}", "type", type_name(visit->attribute));
    for (enum soe_element element = 0; element < SOE_ELEMENTS && op_ok(visit->op); element++) {
        ctn_error error;
        if (read_element(visit, element, &error))
            json_object_set_new(result, soe_element_name(element),
                                data_to_json(visit->data, form_of(visit, element)));
        else if (error.status != CTN_ERR_REFUSED)
            visit->op->error = error;
    }
    return result;
}

static void write_item(struct op *op, struct writer *data, uint32_t attribute, const json_t *json)
{
    uint8_t bytes[8] = {0};
    size_t size = attribute_size(attribute);
    uint16_t idn;
    if (attribute_format(attribute) == AS_IDN && json_is_string(json)) {
        if (idn_from_text(json_string_value(json), &idn))
            put_u16(bytes, idn);
        else
            op_fail(op, CTN_ERR_ARGUMENT, "'%s' is not an IDN such as S-0-0047",
                    json_string_value(json));
    } else {
        value_from_json(op, (struct value){item_type(attribute), bytes, 0, 8 * size}, json);
    }
    write_bytes(data, bytes, size);
}

/* An array, or text with commas or spaces between the items. */
static void write_items(struct op *op, struct writer *data, uint32_t attribute, const json_t *json)
{
    const char *text = json_string_value(json);
    for (size_t i = 0; i < json_array_size(json); i++)
        write_item(op, data, attribute, json_array_get(json, i));
    if (!text && !json_is_array(json))
        write_item(op, data, attribute, json);
    while (text && *(text += strspn(text, ", "))) {
        json_t *item = json_stringn(text, strcspn(text, ", "));
        write_item(op, data, attribute, item);
        json_decref(item);
        text += strcspn(text, ", ");
    }
}

static void encode(struct op *op, struct writer *data, uint32_t attribute, const json_t *json)
{
    if (!(attribute & ATTRIBUTE_LIST)) {
        write_item(op, data, attribute, json);
        return;
    }
    write_u32(data, 0);
    if (is_text(attribute))
        write_bytes(data, op_text(op, "value"), strlen(op_text(op, "value")));
    else
        write_items(op, data, attribute, json);
    if (data->used > data->room)
        op_fail(op, CTN_ERR_LIMIT, "an IDN has at most 64 KiB");
    put_u32(data->bytes, (uint32_t)(data->used - SOE_LIST_HEADER) * 0x10001);
}

static json_t *write_one(struct visit *visit)
{
    struct op *op = visit->op;
    enum soe_element element = chosen_element(op);
    const json_t *value = op_value(op, "value");
    if (!op_ok(op) || !read_attribute(visit, &op->error))
        return NULL;
    struct writer data = writer_of(mem_alloc(SOE_SIZE_MAX, 1), SOE_SIZE_MAX);
    if (!data.bytes) {
        error_no_memory(&op->error);
        return NULL;
    }
    encode(op, &data, form_of(visit, element), value);
    if (op_ok(op) && ctn_soe_write(visit->transfer, visit->drive, visit->idn, 1U << element,
                                   data.bytes, data.used, &op->error) == CTN_OK)
        ctn_transfer_wait(visit->transfer, &op->error);
    json_t *result =
        op_ok(op) ? result_of(reader_of(data.bytes, data.used), form_of(visit, element)) : NULL;
    mem_free(data.bytes);
    return result;
}

static json_t *run_command(struct visit *visit)
{
    struct op *op = visit->op;
    ctn_time patience = op_duration(op, "timeout", COMMAND_PATIENCE);
    if (op_ok(op) &&
        ctn_soe_command(visit->transfer, visit->drive, visit->idn, patience, &op->error) == CTN_OK)
        op_await(op, visit->transfer);
    return json_object();
}

static json_t *list_all(struct visit *visit)
{
    struct op *op = visit->op;
    if (!read_element(visit, SOE_VALUE, &op->error))
        return NULL;
    json_t *idns = data_to_json(visit->data, attribute_of(2, AS_UNSIGNED) | ATTRIBUTE_LIST);
    json_t *entries = json_array();
    for (size_t i = 0; i < json_array_size(idns) && op_ok(op); i++) {
        ctn_error error = {0};
        visit->idn = (uint16_t)json_integer_value(json_array_get(idns, i));
        if (read_attribute(visit, &error))
            json_array_append_new(
                entries, json_pack("{s:s, s:s, s:I, s:o*}", "idn", idn_to_text(visit->idn).text,
                                   "type", type_name(visit->attribute), "attribute",
                                   (json_int_t)visit->attribute, "name",
                                   read_element(visit, SOE_NAME, &error)
                                       ? data_to_json(visit->data, form_of(visit, SOE_NAME))
                                       : NULL));
        if (error.status != CTN_ERR_REFUSED)
            error_copy(&op->error, &error);
    }
    json_decref(idns);
    return json_pack("{s:o}", "entries", entries);
}

json_t *op_soe_read(struct op *op)
{
    return with_idn(op, 0, read_one);
}

json_t *op_soe_show(struct op *op)
{
    return with_idn(op, 0, read_all);
}

json_t *op_soe_write(struct op *op)
{
    return with_idn(op, 0, write_one);
}

json_t *op_soe_command(struct op *op)
{
    return with_idn(op, 0, run_command);
}

json_t *op_soe_list(struct op *op)
{
    return with_idn(op, IDN_ALL, list_all);
}
