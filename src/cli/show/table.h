/* Text in columns. */
#ifndef CLI_SHOW_TABLE_H
#define CLI_SHOW_TABLE_H

#include "base/error.h"

/* `layout` has a letter for each column: 'l' or 'r' for its alignment. */
struct table {
    const char *layout;
    char **cells;
    size_t count;
};

/* Adds cells, separated by tabs. */
void table_add(struct table *table, const char *format, ...) PRINTF_LIKE(2, 3);

/* Prints the table, and frees its cells. */
void table_print(struct table *table);

#endif
