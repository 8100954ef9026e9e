#include "wire/protocols/soe.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "wire/codes.h"

#define IS_PRODUCT_SPECIFIC 0x8000U

uint32_t attribute_of(size_t size, enum soe_format format)
{
    uint32_t length = size > 4 ? 3 : size > 2 ? 2 : size > 1;
    return (uint32_t)format << 20 | length << 16 | 1;
}

enum data_type attribute_type(uint32_t attribute)
{
    static const enum data_type plain[] = {TYPE_U8, TYPE_U16, TYPE_U32, TYPE_U64};
    static const enum data_type with_sign[] = {TYPE_I8, TYPE_I16, TYPE_I32, TYPE_I64};
    unsigned length = attribute >> 16 & 3;
    if (attribute_format(attribute) == AS_REAL && length >= 2)
        return length == 2 ? TYPE_F32 : TYPE_F64;
    return attribute_format(attribute) == AS_SIGNED ? with_sign[length] : plain[length];
}

struct soe_header soe_read_header(struct reader *body)
{
    uint8_t control = read_u8(body);
    struct soe_header header = {control & 7, control & 8, control & 16, control >> 5, 0, 0};
    header.elements = read_u8(body);
    header.idn = read_u16(body);
    return header;
}

void soe_write_header(struct writer *body, struct soe_header header)
{
    write_u8(body, (uint8_t)(header.opcode | header.incomplete << 3 | header.error << 4 |
                             header.drive << 5));
    write_u8(body, header.elements);
    write_u16(body, header.idn);
}

size_t soe_write_fragment(struct writer *body, struct soe_header header, const uint8_t *data,
                          size_t size)
{
    size_t room = writer_left(body) - SOE_HEADER;
    if ((header.incomplete = size > room))
        header.idn = (uint16_t)((size - 1) / room);
    soe_write_header(body, header);
    write_bytes(body, data, MIN(size, room));
    return MIN(size, room);
}

const char *soe_error_text(uint32_t code)
{
    static const struct code_text texts[] = {
        {0x1001, "no such IDN"},
        {0x1009, "invalid access to the data state"},
        {0x2001, "it has no name"},
        {0x4001, "it has no unit"},
        {0x5001, "it has no minimum"},
        {0x6001, "it has no maximum"},
        {0x7006, "the value is below the minimum"},
        {0x7007, "the value is above the maximum"},
        {0x7008, "the value is not valid"},
        {0x7009, "it is protected by a password"},
        {0x700A, "it is in the process data, and cannot be written"},
        {0x700B, "invalid indirect addressing"},
        {0x700C, "other settings protect it"},
        {0x7010, "the command is running already"},
        {0x7011, "the command cannot be interrupted"},
        {0x7012, "the command cannot run in this state"},
        {0x7013, "the command cannot run with these parameters"},
        {0x7014, "it has no data state"},
        {0x8001, "it has no default"},
        {0x8002, "the data is too long"},
        {0x800A, "no such drive"},
        {0x800B, "general error"},
        {0x800C, "no element was named"},
    };
    /* These mean the same for each element. */
    static const struct code_text endings[] = {{2, "the data is too short"},
                                               {3, "the data is too long"},
                                               {4, "it is read-only"},
                                               {5, "it cannot be written in this state"}};
    return code_look_up(texts, COUNT_OF(texts), code,
                        code_look_up(endings, COUNT_OF(endings), code & 0xFFF, "unknown error"));
}

const char *soe_element_name(enum soe_element element)
{
    static const char *const names[SOE_ELEMENTS] = {"state", "name", "attribute", "unit",
                                                    "min",   "max",  "value",     "default"};
    return names[element];
}

struct idn_text idn_to_text(uint16_t idn)
{
    struct idn_text out;
    snprintf(out.text, sizeof out.text, "%c-%u-%04u", idn & IS_PRODUCT_SPECIFIC ? 'P' : 'S',
             idn >> 12 & 7U, idn & 0xFFFU);
    return out;
}

bool idn_from_text(const char *text, uint16_t *idn)
{
    uint64_t number;
    if (text_to_uint(text, UINT16_MAX, &number)) {
        *idn = (uint16_t)number;
        return true;
    }
    bool is_own = text_starts_with(text, "P-");
    if ((!is_own && !text_starts_with(text, "S-")) || text[2] < '0' || text[2] > '7' ||
        text[3] != '-' || !text_to_uint(text + 4, 0xFFF, &number))
        return false;
    *idn =
        (uint16_t)((is_own ? IS_PRODUCT_SPECIFIC : 0) | (unsigned)(text[2] - '0') << 12 | number);
    return true;
}
