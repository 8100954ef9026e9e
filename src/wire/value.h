/* The data types of CoE, and numbers of those types at any bit offset. */
#ifndef WIRE_VALUE_H
#define WIRE_VALUE_H

#include <catena/types.h>

#include "wire/bytes.h"

enum data_type {
    TYPE_UNKNOWN = 0x00,
    TYPE_BOOL = 0x01,
    TYPE_I8 = 0x02,
    TYPE_I16 = 0x03,
    TYPE_I32 = 0x04,
    TYPE_U8 = 0x05,
    TYPE_U16 = 0x06,
    TYPE_U32 = 0x07,
    TYPE_F32 = 0x08,
    TYPE_STRING = 0x09,
    TYPE_BYTES = 0x0A,
    TYPE_F64 = 0x11,
    TYPE_I64 = 0x15,
    TYPE_U64 = 0x1B,
    TYPE_BIT1 = 0x30, /* to BIT8 */
};

enum value_kind {
    VALUE_BITS,
    VALUE_BOOL,
    VALUE_SIGNED,
    VALUE_UNSIGNED,
    VALUE_REAL,
    VALUE_STRING,
    VALUE_BYTES
};

struct value_type {
    uint16_t code;
    uint8_t bits; /* 0: any length */
    enum value_kind kind;
    const char *name;
};

/* The type for something of `bits` that claims type `code`. Where the code is unknown or the
 * length contradicts it, that is "bool", "bits" or "bytes", by length alone. */
const struct value_type *value_type(uint16_t code, size_t bits);
#define VALUE_TYPE_NAMES "bool, u8, u16, u32, u64, i8, i16, i32, i64, f32, f64, string or bytes"
const struct value_type *value_type_named(const char *name); /* or NULL */

/* A typed range of bits. Numbers use its first 64 bits at most. */
struct value {
    const struct value_type *type;
    uint8_t *bytes;
    size_t first;
    size_t bits;
};

uint64_t value_get_uint(struct value value);
int64_t value_get_int(struct value value);
double value_get_real(struct value value);
void value_set_uint(struct value value, uint64_t number);
void value_set_int(struct value value, int64_t number);
void value_set_real(struct value value, double number);

/* value_text.c. Checks that the text fits. Strings and hexadecimal bytes may be shorter than the
 * value, which starts at bit 0 and is zeroed; `*size` is the number of bytes that count. */
ctn_status value_from_text(struct value value, const char *text, size_t *size, ctn_error *err);

#endif
