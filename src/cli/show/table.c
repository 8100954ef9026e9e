#include "cli/show/table.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"

#define COLUMNS_MAX 16

void table_add(struct table *table, const char *format, ...)
{
    char row[2048];
    va_list args;
    va_start(args, format);
    vsnprintf(row, sizeof row, format, args);
    va_end(args);
    for (char *rest = row, *cell; (cell = strsep(&rest, "\t"));) {
        size_t room = 2 * strlen(cell) + 1;
        char **place = APPEND(table->cells, table->count);
        if (place && (*place = mem_alloc(room, 1)))
            text_clean(*place, room, cell, strlen(cell));
    }
}

static size_t width_of(const char *text)
{
    size_t width = 0;
    for (; text && *text; text++)
        width += (*text & 0xC0) != 0x80;
    return width;
}

void table_print(struct table *table)
{
    size_t columns = strlen(table->layout);
    size_t widths[COLUMNS_MAX] = {0};
    for (size_t i = 0; i < table->count; i++)
        widths[i % columns] = MAX(widths[i % columns], width_of(table->cells[i]));

    size_t owed = 0; /* spaces, which are printed only if text follows them */
    for (size_t i = 0; i < table->count; i++) {
        size_t column = i % columns;
        size_t width = width_of(table->cells[i]);
        size_t before = table->layout[column] == 'r' ? widths[column] - width : 0;
        if (width) {
            printf("%*s%s", (int)(owed + before), "", table->cells[i]);
            owed = widths[column] - width - before + 2;
        } else {
            owed += widths[column] + 2;
        }
        if (column == columns - 1) {
            putchar('\n');
            owed = 0;
        }
        mem_free(table->cells[i]);
    }
    mem_free(table->cells);
    *table = (struct table){.layout = table->layout};
}
