#include "wire/value.h"

#include <float.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"

static const struct value_type unknown = {TYPE_UNKNOWN, 0, VALUE_BITS, "bits"};

static const struct value_type types[] = {
    {0x01, 1, VALUE_BOOL, "bool"},     {0x02, 8, VALUE_SIGNED, "i8"},
    {0x03, 16, VALUE_SIGNED, "i16"},   {0x10, 24, VALUE_SIGNED, "i24"},
    {0x04, 32, VALUE_SIGNED, "i32"},   {0x12, 40, VALUE_SIGNED, "i40"},
    {0x13, 48, VALUE_SIGNED, "i48"},   {0x14, 56, VALUE_SIGNED, "i56"},
    {0x15, 64, VALUE_SIGNED, "i64"},   {0x05, 8, VALUE_UNSIGNED, "u8"},
    {0x06, 16, VALUE_UNSIGNED, "u16"}, {0x16, 24, VALUE_UNSIGNED, "u24"},
    {0x07, 32, VALUE_UNSIGNED, "u32"}, {0x18, 40, VALUE_UNSIGNED, "u40"},
    {0x19, 48, VALUE_UNSIGNED, "u48"}, {0x1A, 56, VALUE_UNSIGNED, "u56"},
    {0x1B, 64, VALUE_UNSIGNED, "u64"}, {0x08, 32, VALUE_REAL, "f32"},
    {0x11, 64, VALUE_REAL, "f64"},     {0x09, 0, VALUE_STRING, "string"},
    {0x0A, 0, VALUE_BYTES, "bytes"},   {0x30, 1, VALUE_BOOL, "bool"},
    {0x31, 2, VALUE_UNSIGNED, "u2"},   {0x32, 3, VALUE_UNSIGNED, "u3"},
    {0x33, 4, VALUE_UNSIGNED, "u4"},   {0x34, 5, VALUE_UNSIGNED, "u5"},
    {0x35, 6, VALUE_UNSIGNED, "u6"},   {0x36, 7, VALUE_UNSIGNED, "u7"},
    {0x37, 8, VALUE_UNSIGNED, "u8"},   {0x1E, 8, VALUE_UNSIGNED, "u8"},   /* BIT8, BYTE */
    {0x1F, 16, VALUE_UNSIGNED, "u16"}, {0x20, 32, VALUE_UNSIGNED, "u32"}, /* WORD, DWORD */
    {0x2D, 8, VALUE_UNSIGNED, "u8"},   {0x2E, 16, VALUE_UNSIGNED, "u16"}, /* BITARR8, 16 */
    {0x2F, 32, VALUE_UNSIGNED, "u32"},                                    /* BITARR32 */
};

const struct value_type *value_type(uint16_t code, size_t bits)
{
    for (size_t i = 0; i < COUNT_OF(types); i++)
        if (types[i].code == code && (types[i].bits == bits || !types[i].bits))
            return &types[i];
    if (bits == 1 || bits > 64)
        return value_type_named(bits == 1 ? "bool" : "bytes");
    return &unknown;
}

const struct value_type *value_type_named(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(types); i++)
        if (text_equal(name, types[i].name))
            return &types[i];
    return NULL;
}

static size_t width(struct value value)
{
    return MIN(value.bits, 64U);
}

static bool may_be_negative(struct value value)
{
    return value.type->kind == VALUE_SIGNED || value.type->kind == VALUE_BITS;
}

/* Adding 0.5 first would itself round, and turn odd numbers from 2^52 on into even ones. */
static uint64_t nearest(double magnitude)
{
    uint64_t whole = (uint64_t)magnitude;
    return whole + (magnitude - (double)whole >= 0.5);
}

/* `number` as the nearest integer that `bits` can hold. */
static uint64_t clamp(double number, size_t bits, bool is_signed)
{
    if (!bits || !(number <= 0 || number > 0))
        return 0;
    uint64_t top = UINT64_MAX >> (64 - bits) >> is_signed;
    if (number >= (double)top)
        return top;
    if (number >= 0)
        return nearest(number);
    if (!is_signed)
        return 0;
    return -number >= (double)top + 1 ? ~top : 0 - nearest(-number);
}

static double real_from_bits(uint64_t raw, size_t bits)
{
    uint32_t low = (uint32_t)raw;
    float narrow;
    double wide;
    memcpy(&narrow, &low, sizeof narrow);
    memcpy(&wide, &raw, sizeof wide);
    return bits == 32 ? (double)narrow : wide;
}

static uint64_t real_to_bits(double number, size_t bits)
{
    uint64_t wide;
    memcpy(&wide, &number, sizeof wide);
    if (bits != 32)
        return wide;
    float narrow = number > (double)FLT_MAX    ? FLT_MAX
                   : number < (double)-FLT_MAX ? -FLT_MAX
                                               : (float)number;
    uint32_t low;
    memcpy(&low, &narrow, sizeof low);
    return low;
}

uint64_t value_get_uint(struct value value)
{
    uint64_t raw = bits_get(value.bytes, value.first, width(value));
    return value.type->kind == VALUE_REAL ? clamp(real_from_bits(raw, value.bits), 64, false) : raw;
}

int64_t value_get_int(struct value value)
{
    uint64_t raw = bits_get(value.bytes, value.first, width(value));
    if (value.type->kind == VALUE_REAL)
        return (int64_t)clamp(real_from_bits(raw, value.bits), 64, true);
    uint64_t sign = value.bits && may_be_negative(value) ? UINT64_C(1) << (width(value) - 1) : 0;
    return (int64_t)((raw ^ sign) - sign);
}

double value_get_real(struct value value)
{
    if (value.type->kind == VALUE_REAL)
        return real_from_bits(bits_get(value.bytes, value.first, value.bits), value.bits);
    return may_be_negative(value) ? (double)value_get_int(value) : (double)value_get_uint(value);
}

void value_set_uint(struct value value, uint64_t number)
{
    if (value.type->kind == VALUE_REAL)
        number = real_to_bits((double)number, value.bits);
    bits_put(value.bytes, value.first, width(value), number);
}

void value_set_int(struct value value, int64_t number)
{
    bits_put(value.bytes, value.first, width(value),
             value.type->kind == VALUE_REAL ? real_to_bits((double)number, value.bits)
                                            : (uint64_t)number);
}

void value_set_real(struct value value, double number)
{
    bits_put(value.bytes, value.first, width(value),
             value.type->kind == VALUE_REAL ? real_to_bits(number, value.bits)
                                            : clamp(number, width(value), may_be_negative(value)));
}
