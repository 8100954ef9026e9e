/* Typed values from what people write. */
#include <float.h>
#include <string.h>

#include "base/error.h"
#include "base/text.h"
#include "wire/value.h"

/* Hexadecimal gives the bits themselves, so 0xFFFF fits an i16. Without a type, either reading of
 * the bits will do. */
static ctn_status set_integer(struct value value, const char *text, ctn_error *err)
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
        return error_set(err, CTN_ERR_LIMIT, "'%s' does not fit the type %s: %lld to %llu", text,
                         value.type->name, (long long)least, (unsigned long long)most);
    return CTN_OK;
}

static ctn_status set_real(struct value value, const char *text, ctn_error *err)
{
    double real;
    if (!text_to_real(text, &real) ||
        (value.bits == 32 && (real > (double)FLT_MAX || real < (double)-FLT_MAX)))
        return error_set(err, CTN_ERR_LIMIT, "'%s' does not fit the type %s", text,
                         value.type->name);
    value_set_real(value, real);
    return CTN_OK;
}

ctn_status value_from_text(struct value value, const char *text, size_t *size, ctn_error *err)
{
    *size = bytes_for(value.bits);
    switch (value.type->kind) {
    case VALUE_REAL:
        return set_real(value, text, err);
    case VALUE_BYTES:
        if (!text_to_bytes(text, value.bytes, size))
            return error_set(err, CTN_ERR_LIMIT, "'%.40s' is not at most %zu bytes in hexadecimal",
                             text, *size);
        return CTN_OK;
    case VALUE_STRING:
        if (strlen(text) > *size)
            return error_set(err, CTN_ERR_LIMIT, "the text is longer than %zu bytes", *size);
        *size = strlen(text);
        memcpy(value.bytes, text, *size);
        return CTN_OK;
    default:
        return set_integer(value, text, err);
    }
}
