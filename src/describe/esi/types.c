/* The names that ESI files have for the basic data types. */
#include "base/memory.h"
#include "base/text.h"
#include "describe/esi/parts.h"
#include "wire/value.h"

static const struct {
    const char *name;
    uint16_t code;
} types[] = {
    {"BOOL", 0x01},     {"BIT", 0x01},    {"SINT", 0x02},   {"INT", 0x03},     {"DINT", 0x04},
    {"USINT", 0x05},    {"UINT", 0x06},   {"UDINT", 0x07},  {"REAL", 0x08},    {"INT24", 0x10},
    {"LREAL", 0x11},    {"INT40", 0x12},  {"INT48", 0x13},  {"INT56", 0x14},   {"LINT", 0x15},
    {"UINT24", 0x16},   {"UINT40", 0x18}, {"UINT48", 0x19}, {"UINT56", 0x1A},  {"ULINT", 0x1B},
    {"BYTE", 0x1E},     {"WORD", 0x1F},   {"DWORD", 0x20},  {"BITARR8", 0x2D}, {"BITARR16", 0x2E},
    {"BITARR32", 0x2F}, {"BIT1", 0x30},   {"BIT2", 0x31},   {"BIT3", 0x32},    {"BIT4", 0x33},
    {"BIT5", 0x34},     {"BIT6", 0x35},   {"BIT7", 0x36},   {"BIT8", 0x37},
};

const char *esi_type_name(uint16_t code)
{
    for (size_t i = 0; i < COUNT_OF(types); i++)
        if (types[i].code == code)
            return types[i].name;
    return NULL;
}

uint16_t esi_basic_type(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(types); i++)
        if (text_equal(name, types[i].name))
            return types[i].code;
    if (text_starts_with(name, "STRING"))
        return TYPE_STRING;
    return text_starts_with(name, "ARRAY") || text_starts_with(name, "OCTET_STRING") ? TYPE_BYTES
                                                                                     : TYPE_UNKNOWN;
}
