/* Typed values to and from JSON. */
#include "service/api/ops.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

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

/* Hexadecimal gives the bits themselves, so 0xFFFF fits an i16. Without a type, either reading of
 * the bits will do. */
static void set_integer(struct op *op, struct value value, const char *text)
{
    enum value_kind kind = value.type->kind;
    uint64_t all = value.bits >= 64 ? UINT64_MAX : (UINT64_C(1) << value.bits) - 1;
    uint64_t most = kind == VALUE_SIGNED ? all / 2 : all;
    int64_t least = kind == VALUE_SIGNED || kind == VALUE_BITS ? -(int64_t)(all / 2) - 1 : 0;
    uint64_t positive;
    int64_t negative;
    bool flag;
    if (kind == VALUE_BOOL && text_to_bool(text, &flag))
        value_set_uint(value, flag);
    else if (text_to_uint(text + (*text == '+'), text_starts_with(text, "0x") ? all : most,
                          &positive))
        value_set_uint(value, positive);
    else if (text_to_int(text, &negative) && negative < 0 && negative >= least)
        value_set_int(value, negative);
    else
        op_fail(op, CTN_ERR_LIMIT, "'%s' does not fit the type %s: %" PRId64 " to %" PRIu64, text,
                value.type->name, least, most);
}

static void set_real(struct op *op, struct value value, const json_t *json, const char *text)
{
    double real = json_number_value(json);
    if ((!json_is_number(json) && !text_to_real(text, &real)) ||
        (value.bits == 32 && fabs(real) > (double)FLT_MAX))
        op_fail(op, CTN_ERR_LIMIT, "'%s' does not fit the type %s", text, value.type->name);
    else
        value_set_real(value, real);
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
    if (!op_ok(op))
        return 0;

    size_t size = bytes_for(value.bits);
    if (value.type->kind == VALUE_REAL) {
        set_real(op, value, json, text);
    } else if (value.type->kind == VALUE_BYTES) {
        if (!text_to_bytes(text, value.bytes, &size))
            op_fail(op, CTN_ERR_LIMIT, "'%s' is not at most %zu bytes in hexadecimal", text, size);
    } else if (value.type->kind != VALUE_STRING) {
        set_integer(op, value, text);
    } else if (strlen(text) > size) {
        op_fail(op, CTN_ERR_LIMIT, "the text is longer than %zu bytes", size);
    } else {
        size = strlen(text);
        memcpy(value.bytes, text, size);
    }
    return size;
}
