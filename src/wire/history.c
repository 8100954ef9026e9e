/* A pattern is a vendor's text, so it never reaches printf itself. */
#include "wire/history.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "wire/value.h"

#define PIECE_SIZE 128

struct parameters {
    const uint8_t *at;
    size_t left;
};

static size_t size_of_type(unsigned type)
{
    static const uint8_t sizes[] = {[TYPE_BOOL] = 1, [TYPE_I8] = 1,  [TYPE_I16] = 2, [TYPE_I32] = 4,
                                    [TYPE_U8] = 1,   [TYPE_U16] = 2, [TYPE_U32] = 4, [TYPE_F32] = 4,
                                    [TYPE_F64] = 8,  [TYPE_I64] = 8, [TYPE_U64] = 8};
    return type < COUNT_OF(sizes) ? sizes[type] : 0;
}

static void format_number(char *piece, unsigned type, const uint8_t *bytes, bool in_hex)
{
    size_t size = size_of_type(type);
    uint64_t number = bits_get(bytes, 0, (unsigned)(8 * size));
    bool is_signed = (type >= TYPE_I8 && type <= TYPE_I32) || type == TYPE_I64;
    union {
        uint32_t bits;
        float real;
    } narrow = {.bits = (uint32_t)number};
    union {
        uint64_t bits;
        double real;
    } wide = {.bits = number};
    if (type == TYPE_F32 || type == TYPE_F64)
        snprintf(piece, PIECE_SIZE, "%g", type == TYPE_F32 ? (double)narrow.real : wide.real);
    else if (in_hex)
        snprintf(piece, PIECE_SIZE, "%llX", (unsigned long long)number);
    else if (is_signed && bytes[size - 1] & 0x80)
        snprintf(piece, PIECE_SIZE, "-%llu",
                 (unsigned long long)((0 - number) & UINT64_MAX >> (64 - 8 * size)));
    else
        snprintf(piece, PIECE_SIZE, "%llu", (unsigned long long)number);
}

/* False if there is no further one that is whole. */
static bool take(struct parameters *parameters, char *piece, bool in_hex)
{
    if (parameters->left < 2)
        return false;
    unsigned form = get_u16(parameters->at) >> PARAMETER_SHIFT;
    unsigned detail = get_u16(parameters->at) & ((1U << PARAMETER_SHIFT) - 1);
    size_t size = form == PARAMETER_TYPED ? size_of_type(detail) : detail;
    const uint8_t *bytes = parameters->at + 2;
    if (!size || size > parameters->left - 2)
        return false;
    if (form == PARAMETER_TYPED)
        format_number(piece, detail, bytes, in_hex);
    else if (form == PARAMETER_ASCII)
        text_clean(piece, PIECE_SIZE, bytes, size);
    else
        text_from_bytes(piece, bytes, MIN(size, (size_t)PIECE_SIZE / 2 - 1));
    parameters->at += 2 + size;
    parameters->left -= 2 + size;
    return true;
}

static void append(char *text, size_t room, const char *piece, size_t size)
{
    size_t length = strlen(text);
    text_clean(text + length, room - length, piece, size);
}

void history_format(char *text, size_t room, const uint8_t *message, size_t size,
                    const char *pattern)
{
    struct parameters parameters = {message + MESSAGE_PARAMETERS, size - MESSAGE_PARAMETERS};
    char piece[PIECE_SIZE];
    *text = '\0';
    while (!pattern && take(&parameters, piece, false)) {
        append(text, room, ", ", *text ? 2 : 0);
        append(text, room, piece, strlen(piece));
    }
    while (pattern && *pattern) {
        size_t plain = strcspn(pattern, "%");
        append(text, room, pattern, plain);
        pattern += plain;
        if (!*pattern)
            break;
        const char *letter = pattern + 1 + strspn(pattern + 1, "0123456789.-+#lh");
        bool converts = *letter && strchr("diuxXsfgc", *letter);
        if (converts && take(&parameters, piece, *letter == 'x' || *letter == 'X'))
            append(text, room, piece, strlen(piece));
        else
            append(text, room, converts ? "?" : "%", 1);
        pattern = converts ? letter + 1 : pattern + 1 + (pattern[1] == '%');
    }
}
