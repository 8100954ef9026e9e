/* Reading users' files. */
#ifndef DESCRIBE_FILE_H
#define DESCRIBE_FILE_H

#include "base/error.h"

/* What a reader has to say about a file that it could read all the same. */
struct warnings {
    char **lines;
    size_t count;
};

void warnings_add(struct warnings *warnings, const char *format, ...) PRINTF_LIKE(2, 3);
void warnings_free(struct warnings *warnings);

/* The whole file with a NUL behind it, to be freed with mem_free(); NULL on failure. */
uint8_t *file_read(const char *path, size_t limit, size_t *size, ctn_error *err);

/* The same as UTF-8, from UTF-8, UTF-16 or UTF-32 with or without a byte-order mark. Anything else
 * is taken for Windows-1252, with a warning. */
char *file_read_text(const char *path, size_t limit, struct warnings *warnings, ctn_error *err);

/* `path` as seen from the file `base`, which may be NULL. Backslashes count as slashes. */
char *file_beside(const char *base, const char *path);

#endif
