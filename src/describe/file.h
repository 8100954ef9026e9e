/* Reading users' files. */
#ifndef DESCRIBE_FILE_H
#define DESCRIBE_FILE_H

#include "base/error.h"

/* The longest wait that a station, an ESI or an ENI can ask for. */
#define WAIT_MAX CTN_S(3600)

/* What a reader has to say about a file that it could read all the same. */
struct warnings {
    char **lines;
    size_t count;
};

void warnings_add(struct warnings *warnings, const char *format, ...) PRINTF_LIKE(2, 3);
void warnings_free(struct warnings *warnings);

/* The whole file with a NUL behind it, to be freed with mem_free(); NULL on failure. */
uint8_t *file_read(const char *path, size_t limit, size_t *size, ctn_error *err);

/* The same as UTF-8, from UTF-8, UTF-16 or UTF-32 with or without a byte-order mark. Any other byte
 * is taken for Windows-1252, with a warning. */
char *file_read_text(const char *path, size_t limit, struct warnings *warnings, ctn_error *err);

/* file_read(), for a file that must be a binary EEPROM image. */
uint8_t *file_read_eeprom(const char *path, size_t *size, ctn_error *err);

/* UTF-16 or UTF-32 as iconv names it, if a file starts with these bytes; else NULL. */
const char *file_wide_encoding(const uint8_t *bytes, size_t size);

/* Writes that character as up to three bytes of UTF-8, or '?' if there is none. Returns the end. */
char *file_put_windows_1252(char *out, uint8_t byte);

/* Writes a whole file or nothing. One that exists is kept, and is an error, unless `replace`. */
ctn_status file_write(const char *path, const void *bytes, size_t size, bool replace,
                      ctn_error *err);

/* paths.c */

/* `path` as seen from the file `base`, which may be NULL. As on Windows, backslashes count as
 * slashes, and a name that does not exist may be in another letter case. */
char *file_beside(const char *base, const char *path);

bool file_is_folder(const char *path);
bool file_is_regular(const char *path);
ctn_status file_make_folder(const char *path, ctn_error *err); /* unless it is there */

/* Visits the files with that suffix, in any case, in a folder and those inside it; in order. */
ctn_status file_walk(const char *folder, const char *suffix,
                     void (*visit)(const char *path, void *context), void *context, ctn_error *err);

#endif
