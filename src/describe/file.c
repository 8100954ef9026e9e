#include "describe/file.h"

#include <errno.h>
#include <iconv.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/text.h"
#include "wire/sii.h"

#define WARNINGS_MAX 1000

void warnings_add(struct warnings *warnings, const char *format, ...)
{
    ctn_error warning;
    va_list args;
    va_start(args, format);
    error_vset(&warning, CTN_OK, format, args);
    va_end(args);
    if (!warnings || warnings->count == WARNINGS_MAX)
        return;
    for (size_t i = 0; i < warnings->count; i++)
        if (!strcmp(warnings->lines[i], warning.message))
            return;
    char *text = mem_copy_text(warning.message);
    char **line = text ? APPEND(warnings->lines, warnings->count) : NULL;
    if (line)
        *line = text;
    else
        mem_free(text);
}

void warnings_free(struct warnings *warnings)
{
    while (warnings->count)
        mem_free(warnings->lines[--warnings->count]);
    mem_free(warnings->lines);
    warnings->lines = NULL;
}

static ctn_status fail_on_size(size_t limit, ctn_error *err)
{
    return error_set(err, CTN_ERR_LIMIT, "larger than the limit of %zu KiB", limit / 1024);
}

/* Reads up to the end and not to a stated size, so that pipes work too. */
static ctn_status read_all(FILE *file, size_t limit, uint8_t **bytes, size_t *size, ctn_error *err)
{
    struct stat found;
    *size = 0;
    if (fstat(fileno(file), &found) == 0 && S_ISREG(found.st_mode) &&
        (uint64_t)found.st_size > limit)
        return fail_on_size(limit, err);
    for (size_t room = 4096;; room *= 2) {
        room = MIN(room, limit + 1);
        if (!mem_resize(bytes, room + 1, 1))
            return error_no_memory(err);
        *size += fread(*bytes + *size, 1, room - *size, file);
        (*bytes)[*size] = '\0';
        if (ferror(file))
            return error_set(err, CTN_ERR_FILE, "%s", strerror(errno));
        if (*size > limit)
            return fail_on_size(limit, err);
        if (*size < room)
            return CTN_OK;
    }
}

uint8_t *file_read(const char *path, size_t limit, size_t *size, ctn_error *err)
{
    if (!*path) {
        error_set(err, CTN_ERR_FILE, "the name of the file is missing");
        return NULL;
    }
    uint8_t *bytes = NULL;
    FILE *file = fopen(path, "rbe");
    ctn_status status = file ? read_all(file, limit, &bytes, size, err)
                             : error_set(err, CTN_ERR_FILE, "%s", strerror(errno));
    if (file)
        fclose(file);
    if (status == CTN_OK)
        return bytes;
    error_prefix(err, "%s", path);
    mem_free(bytes);
    return NULL;
}

static bool is_text(const uint8_t *image)
{
    size_t letters = 0;
    for (size_t i = 0; i < SII_HEADER; i++)
        letters += (image[i] >= ' ' && image[i] <= '~') || image[i] == '\n' || image[i] == '\r';
    return letters > SII_HEADER * 3 / 4;
}

uint8_t *file_read_eeprom(const char *path, size_t *size, ctn_error *err)
{
    uint8_t *image = file_read(path, SII_SIZE_MAX, size, err);
    if (!image || (*size >= SII_HEADER && !is_text(image)))
        return image;
    if (*size < SII_HEADER)
        error_set(err, CTN_ERR_FILE, "%s has %zu bytes, and an EEPROM image has at least 128", path,
                  *size);
    else
        error_set(err, CTN_ERR_FILE, "%s is text, and not a binary EEPROM image", path);
    mem_free(image);
    return NULL;
}

/* By the byte-order mark, or by where the zeros of a first ASCII character stand. */
const char *file_wide_encoding(const uint8_t *bytes, size_t size)
{
    if (size >= 4 && !bytes[2] && !bytes[3] && (!bytes[1] || bytes[0] == 0xFF))
        return "UTF-32LE";
    if (size >= 4 && !bytes[0] && !bytes[1])
        return "UTF-32BE";
    if (size >= 2 && (!bytes[1] || (bytes[0] == 0xFF && bytes[1] == 0xFE)))
        return "UTF-16LE";
    if (size >= 2 && (!bytes[0] || (bytes[0] == 0xFE && bytes[1] == 0xFF)))
        return "UTF-16BE";
    return NULL;
}

/* The line of the first byte that is not UTF-8, or 0. */
static unsigned first_foreign_line(const uint8_t *bytes, size_t size)
{
    unsigned line = 1;
    for (size_t at = 0, length; at < size; at += length) {
        if (!(length = text_utf8_length(bytes + at, size - at)))
            return line;
        line += bytes[at] == '\n';
    }
    return 0;
}

char *file_put_windows_1252(char *out, uint8_t byte)
{
    static const uint16_t upper[32] = {
        0x20AC, '?',    0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
        0x2039, 0x0152, '?',    0x017D, '?',    '?',    0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
        0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, '?',    0x017E, 0x0178};
    unsigned point = byte >= 0x80 && byte < 0xA0 ? upper[byte - 0x80] : byte;
    if (point >= 0x800)
        *out++ = (char)(0xE0 | point >> 12);
    if (point >= 0x80)
        *out++ = (char)((point >= 0x800 ? 0x80 : 0xC0) | (point >> 6 & 0x3F));
    *out++ = (char)(point >= 0x80 ? 0x80 | (point & 0x3F) : point);
    return out;
}

/* Byte by byte, so that one pasted character does not garble the rest of a UTF-8 file. What would
 * be a control character in UTF-8 is a chance pair of some code page's bytes. */
static bool mend(char *text, const uint8_t *bytes, size_t size)
{
    for (size_t at = 0, length; at < size; at += MAX(length, 1U)) {
        length = text_utf8_length(bytes + at, size - at);
        if (length == 2 && bytes[at] == 0xC2 && bytes[at + 1] < 0xA0)
            length = 0;
        text = length ? mempcpy(text, bytes + at, length) : file_put_windows_1252(text, bytes[at]);
    }
    return !memchr(bytes, 0, size);
}

static bool convert(char *text, size_t room, uint8_t *bytes, size_t size, const char *encoding)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    char *in = (char *)bytes;
    char *out = text;
    bool opened = (intptr_t)converter != -1;
    bool is_text = opened && iconv(converter, &in, &size, &out, &room) != (size_t)-1 &&
                   strlen(text) == (size_t)(out - text);
    if (opened)
        iconv_close(converter);
    return is_text;
}

char *file_read_text(const char *path, size_t limit, struct warnings *warnings, ctn_error *err)
{
    size_t size;
    uint8_t *bytes = file_read(path, limit, &size, err);
    if (!bytes)
        return NULL;
    const char *encoding = file_wide_encoding(bytes, size);
    unsigned foreign = encoding ? 0 : first_foreign_line(bytes, size);
    char *text = mem_alloc(3 * size + 1, 1);
    bool is_text =
        text && (foreign ? mend(text, bytes, size)
                         : convert(text, 3 * size, bytes, size, encoding ? encoding : "UTF-8"));
    mem_free(bytes);
    if (!is_text) {
        if (text)
            error_set(err, CTN_ERR_FILE, "%s: not a text file; save it as UTF-8", path);
        else
            error_no_memory(err);
        mem_free(text);
        return NULL;
    }
    if (foreign)
        warnings_add(warnings, "%s:%u: not UTF-8, so it was read as Windows-1252", path, foreign);
    while (text_starts_with(text, "\xEF\xBB\xBF"))
        memmove(text, text + 3, strlen(text + 3) + 1);
    return text;
}

static bool write_and_close(FILE *file, const void *bytes, size_t size)
{
    bool written = file && fwrite(bytes, 1, size, file) == size && fflush(file) == 0 &&
                   (fsync(fileno(file)) == 0 || errno == EINVAL);
    return file && fclose(file) == 0 && written;
}

ctn_status file_write(const char *path, const void *bytes, size_t size, bool replace,
                      ctn_error *err)
{
    struct stat found;
    bool exists = stat(path, &found) == 0;
    if (exists && S_ISREG(found.st_mode) && !replace)
        return error_set(err, CTN_ERR_FILE, "%s exists; give --force to replace it", path);
    char draft[4200];
    snprintf(draft, sizeof draft, "%s.%d.part", path, (int)getpid());
    bool in_place = exists && !S_ISREG(found.st_mode); /* such as /dev/stdout */
    if (write_and_close(fopen(in_place ? path : draft, in_place ? "wbe" : "wbxe"), bytes, size) &&
        (in_place || rename(draft, path) == 0))
        return CTN_OK;
    error_set(err, CTN_ERR_FILE, "cannot write %s: %s", path, strerror(errno));
    unlink(draft);
    return CTN_ERR_FILE;
}
