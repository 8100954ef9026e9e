/* Typed values to and from JSON. */
#include "service/api/ops.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "base/memory.h"
#include "base/text.h"

json_t *bytes_to_json(const uint8_t *bytes, size_t size)
{
    char *text = mem_alloc(2 * size + 1, 1);
    if (text)
        text_from_bytes(text, bytes, size);
    json_t *json = json_string(text);
    mem_free(text);
    return json;
}

json_t *object_to_json(uint16_t index, uint8_t subindex)
{
    return json_sprintf("0x%04X:%02X", index, subindex);
}

static json_t *long_value_to_json(struct value value)
{
    size_t size = bytes_for(value.bits);
    uint8_t *bytes = mem_alloc(3 * size + 1, 1);
    if (!bytes)
        return NULL;
    bits_copy(bytes, 0, value.bytes, value.first, value.bits);
    char *text = (char *)bytes + size;
    text_clean(text, 2 * size + 1, bytes, size);
    json_t *json =
        value.type->kind == VALUE_STRING ? json_string(text) : bytes_to_json(bytes, size);
    mem_free(bytes);
    return json;
}

json_t *value_to_json(struct value value)
{
    switch (value.type->kind) {
    case VALUE_STRING:
    case VALUE_BYTES:
        return long_value_to_json(value);
    case VALUE_REAL: {
        double real = value_get_real(value);
        return isfinite(real) ? json_real(real) : json_sprintf("%f", real);
    }
    case VALUE_SIGNED:
        return json_integer(value_get_int(value));
    default: {
        uint64_t number = value_get_uint(value);
        return number <= INT64_MAX ? json_integer((json_int_t)number)
                                   : json_sprintf("%" PRIu64, number);
    }
    }
}

size_t value_from_json(struct op *op, struct value value, const json_t *json)
{
    char number[40];
    const char *text = json_is_string(json) ? json_string_value(json) : number;
    if (json_is_real(json))
        snprintf(number, sizeof number, "%.17g", json_real_value(json));
    else
        snprintf(number, sizeof number, "%" JSON_INTEGER_FORMAT,
                 json_integer_value(json) + json_is_true(json));
    if (!json_is_string(json) && !json_is_number(json) && !json_is_boolean(json))
        op_fail(op, CTN_ERR_ARGUMENT, "a value is a number or text");
    size_t size = 0;
    if (op_ok(op))
        value_from_text(value, text, &size, &op->error);
    return size;
}
