/* A pattern is a vendor's text, so it never reaches printf itself. */
#include "wire/history.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "wire/value.h"

#define PIECE_SIZE 128

static size_t size_of_type(unsigned type)
{
    static const uint8_t sizes[] = {[TYPE_BOOL] = 1, [TYPE_I8] = 1,  [TYPE_I16] = 2, [TYPE_I32] = 4,
                                    [TYPE_U8] = 1,   [TYPE_U16] = 2, [TYPE_U32] = 4, [TYPE_F32] = 4,
                                    [TYPE_F64] = 8,  [TYPE_I64] = 8, [TYPE_U64] = 8};
    return type < COUNT_OF(sizes) ? sizes[type] : 0;
}

static void format_number(char *piece, unsigned type, const uint8_t *bytes, bool in_hex)
{
    size_t bits = 8 * size_of_type(type);
    struct value value = {value_type((uint16_t)type, bits), (uint8_t *)bytes, 0, bits};
    if (value.type->kind == VALUE_REAL)
        snprintf(piece, PIECE_SIZE, "%g", value_get_real(value));
    else if (value.type->kind == VALUE_SIGNED && !in_hex)
        snprintf(piece, PIECE_SIZE, "%lld", (long long)value_get_int(value));
    else
        snprintf(piece, PIECE_SIZE, in_hex ? "%llX" : "%llu",
                 (unsigned long long)value_get_uint(value));
}

/* False if there is no further one that is whole. */
static bool take(struct reader *parameters, char *piece, bool in_hex)
{
    unsigned description = read_u16(parameters);
    unsigned form = description >> PARAMETER_SHIFT;
    unsigned detail = description & ((1U << PARAMETER_SHIFT) - 1);
    size_t size = form == PARAMETER_TYPED ? size_of_type(detail) : detail;
    const uint8_t *bytes = read_bytes(parameters, size);
    parameters->failed |= !size; /* nothing tells where the next one begins */
    if (parameters->failed)
        return false;
    if (form == PARAMETER_TYPED)
        format_number(piece, detail, bytes, in_hex);
    else if (form == PARAMETER_ASCII)
        text_clean(piece, PIECE_SIZE, bytes, size);
    else
        text_from_bytes(piece, bytes, MIN(size, (size_t)PIECE_SIZE / 2 - 1));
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
    struct reader parameters = reader_of(message + MESSAGE_PARAMETERS, size - MESSAGE_PARAMETERS);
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
