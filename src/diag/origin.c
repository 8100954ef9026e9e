#include "diag/origin.h"

#include <string.h>

#include "base/memory.h"

#define SII_BIC 3

/* Without the spaces that fill it up. */
static void copy_field(char *field, const uint8_t *bytes, size_t size)
{
    while (size && bytes[size - 1] <= ' ')
        size--;
    for (size_t i = 0; i < size; i++)
        field[i] = (char)(bytes[i] >= ' ' && bytes[i] < 0x7F ? bytes[i] : '?');
    field[size] = '\0';
}

/* Fields have fixed widths, and start with what they are. */
bool origin_parse(struct origin *origin, const uint8_t *code, size_t size)
{
    *origin = (struct origin){0};
    char quantity[6];
    const struct {
        const char *mark;
        char *text;
        size_t room;
    } fields[] = {{"1P", origin->order, sizeof origin->order},
                  {"SBTN", origin->btn, sizeof origin->btn},
                  {"1K", origin->article, sizeof origin->article},
                  {"Q", quantity, sizeof quantity},
                  {"2P", origin->batch, sizeof origin->batch}};
    size_t at = 0;
    for (size_t i = 0; i < COUNT_OF(fields); i++) {
        size_t mark = strlen(fields[i].mark);
        if (size - at < mark || memcmp(code + at, fields[i].mark, mark) != 0)
            continue;
        size_t width = MIN(fields[i].room - 1, size - at - mark);
        copy_field(fields[i].text, code + at + mark, width);
        at += mark + width;
    }
    char *const dated[] = {origin->week, origin->year, origin->firmware, origin->hardware};
    for (size_t i = 0; strlen(origin->batch) >= 8 && i < COUNT_OF(dated); i++)
        copy_field(dated[i], (const uint8_t *)origin->batch + 2 * i, 2);
    return origin->order[0];
}

bool origin_from_sii(struct origin *origin, const struct sii *sii)
{
    for (size_t i = 0; i < sii->other_count; i++)
        if (sii->others[i].type == SII_BIC && sii->others[i].data &&
            origin_parse(origin, sii->others[i].data, sii->others[i].size))
            return true;
    return false;
}
