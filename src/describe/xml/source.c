/* Vendors' files misname their encodings and break XML's rules in small ways. This mends both on
 * the fly, and keeps every line where it is so that messages can point at it. */
#include "describe/xml/source.h"

#include <errno.h>
#include <iconv.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"

#define PIECE 65536
#define LOOKAHEAD 16 /* enough for any character, entity or marker */
#define GROWTH 5     /* "&" becomes "&amp;" */

struct xml_source {
    FILE *file;
    const char *path;
    struct warnings *warnings;
    bool claims_utf8; /* so a byte that is not deserves a warning */
    bool converts;
    iconv_t converter;
    bool at_end, begun, in_cdata;
    bool ends_lines_with_cr; /* alone, which the parser would not count */
    char raw[PIECE];
    size_t raw_size;
    uint8_t text[PIECE + LOOKAHEAD]; /* UTF-8, or single bytes of Windows-1252 */
    size_t text_size;
    char clean[GROWTH * PIECE];
};

static void declared_encoding(const struct xml_source *source, char *name, size_t room)
{
    const char *end = memmem(source->raw, MIN(source->raw_size, 256U), "?>", 2);
    const char *at = end ? memmem(source->raw, (size_t)(end - source->raw), "encoding", 8) : NULL;
    *name = '\0';
    if (!at)
        return;
    at += 8 + strspn(at + 8, " =\"'");
    /* Without punctuation, since "ISO8859-1" and "Shift-JIS" occur too. */
    for (; at < end && !strchr("\"' ", *at) && room > 1; at++) {
        if (*at != '-' && *at != '_') {
            *name++ = *at;
            room--;
        }
    }
    *name = '\0';
}

/* NULL for those encodings that need no conversion before they are cleaned. Editors change a file
 * to UTF-8 and leave its declaration, so Latin-1 is believed only where a byte is not UTF-8. */
static const char *encoding_for(const char *declared)
{
    static const char *const names[][2] = {
        {"", NULL},         {"utf8", NULL},        {"utf16", NULL},   {"utf16le", NULL},
        {"utf32", NULL},    {"usascii", NULL},     {"ascii", NULL},   {"iso88591", NULL},
        {"latin1", NULL},   {"windows1252", NULL}, {"cp1252", NULL},  {"gb2312", "GB18030"},
        {"gbk", "GB18030"}, {"shiftjis", "CP932"}, {"sjis", "CP932"}, {"koi8r", "KOI8-R"},
    };
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (text_equal(declared, names[i][0]))
            return names[i][1];
    return declared;
}

static ctn_status choose_encoding(struct xml_source *source, ctn_error *err)
{
    char declared[32];
    declared_encoding(source, declared, sizeof declared);
    const char *encoding = file_wide_encoding((const uint8_t *)source->raw, source->raw_size);
    if (!encoding && (source->raw_size < 3 || memcmp(source->raw, "\xEF\xBB\xBF", 3) != 0))
        encoding = encoding_for(declared);
    char page[sizeof declared];
    if (encoding && text_starts_with(encoding, "windows")) {
        snprintf(page, sizeof page, "CP%s", encoding + strlen("windows"));
        encoding = page;
    }
    source->claims_utf8 = !encoding && text_starts_with(declared, "utf");
    if (!encoding)
        return CTN_OK;
    source->converter = iconv_open("UTF-8", encoding);
    source->converts = (intptr_t)source->converter != -1;
    return source->converts ? CTN_OK
                            : error_set(err, CTN_ERR_FILE, "%s:1: the encoding '%s' is unknown",
                                        source->path, encoding);
}

static ctn_status read_raw(struct xml_source *source, ctn_error *err)
{
    source->raw_size +=
        fread(source->raw + source->raw_size, 1, PIECE - 1 - source->raw_size, source->file);
    source->raw[source->raw_size] = '\0';
    return ferror(source->file)
               ? error_set(err, CTN_ERR_FILE, "%s: %s", source->path, strerror(errno))
               : CTN_OK;
}

struct xml_source *xml_source_open(const char *path, struct warnings *warnings, ctn_error *err)
{
    struct xml_source *source = mem_alloc(1, sizeof *source);
    if (!source) {
        error_no_memory(err);
        return NULL;
    }
    source->path = path;
    source->warnings = warnings;
    if (!(source->file = fopen(path, "rbe")))
        error_set(err, CTN_ERR_FILE, "%s: %s", path, strerror(errno));
    else if (read_raw(source, err) == CTN_OK && choose_encoding(source, err) == CTN_OK)
        return source;
    xml_source_close(source);
    return NULL;
}

void xml_source_close(struct xml_source *source)
{
    if (source->file)
        fclose(source->file);
    if (source->converts)
        iconv_close(source->converter);
    mem_free(source);
}

/* What cannot be converted becomes '?': one damaged name should not cost the whole file. */
static void decode(struct xml_source *source)
{
    char *in = source->raw;
    char *out = (char *)source->text + source->text_size;
    size_t room = PIECE - source->text_size;
    if (!source->converts) {
        size_t size = MIN(room, source->raw_size);
        out = mempcpy(out, in, size);
        in += size;
        source->raw_size -= size;
    }
    while (source->converts &&
           iconv(source->converter, &in, &source->raw_size, &out, &room) == (size_t)-1 && room &&
           (errno == EILSEQ || (errno == EINVAL && feof(source->file)))) {
        in++;
        source->raw_size--;
        *out++ = '?';
        room--;
    }
    memmove(source->raw, in, source->raw_size);
    source->text_size = (size_t)((uint8_t *)out - source->text);
    memset(out, 0, LOOKAHEAD);
    source->at_end = feof(source->file) && !source->raw_size;
}

static void mend_line_ends(struct xml_source *source)
{
    if (!source->begun)
        source->ends_lines_with_cr = !memchr(source->text, '\n', source->text_size);
    for (size_t i = 0; source->ends_lines_with_cr && i < source->text_size; i++)
        if (source->text[i] == '\r' && source->text[i + 1] != '\n')
            source->text[i] = '\n';
}

/* The parser is to see neither a byte-order mark nor a declaration that no longer holds. */
static void blank_prologue(struct xml_source *source)
{
    char *text = (char *)source->text;
    while (text_starts_with(text, "\xEF\xBB\xBF"))
        text = mempcpy(text, "   ", 3);
    text += strspn(text, " \t\r\n");
    const char *end = text_starts_with(text, "<?xml ") ? strstr(text, "?>") : NULL;
    for (; end && text < end + 2; text++)
        *text = *text == '\n' ? '\n' : ' ';
}

/* Any other '&' is taken for itself. That also leaves a file no way to expand entities. */
static bool is_entity(const char *text)
{
    static const char *const names[] = {"&amp;", "&lt;", "&gt;", "&quot;", "&apos;"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (!strncmp(text, names[i], strlen(names[i])))
            return true;
    bool hex = text[1] == '#' && text[2] == 'x';
    size_t digits =
        text[1] == '#' ? strspn(text + 2 + hex, hex ? "0123456789abcdefABCDEF" : "0123456789") : 0;
    return digits >= 1 && digits <= 8 && text[2 + hex + digits] == ';';
}

/* Handles the byte at `*at`, which is not plain. */
static char *mend(struct xml_source *source, size_t *at, char *out)
{
    const uint8_t *text = source->text + (*at)++;
    size_t length = text_utf8_length(text, LOOKAHEAD);
    if (*text == '&' && !source->in_cdata && !is_entity((const char *)text))
        return mempcpy(out, "&amp;", 5);
    if (*text == '!' || *text == ']') {
        const char *marker = *text == '!' ? "![CDATA[" : "]]>";
        if (!strncmp((const char *)text, marker, strlen(marker)))
            source->in_cdata = *text == '!';
    }
    if (*text < ' ')
        return mempcpy(out, " ", 1);
    if (length) {
        *at += length - 1;
        return mempcpy(out, text, length);
    }
    if (source->claims_utf8)
        warnings_add(source->warnings, "%s: not UTF-8 as it says, so it was read as Windows-1252",
                     source->path);
    source->claims_utf8 = false;
    return file_put_windows_1252(out, *text);
}

static bool is_plain(uint8_t byte)
{
    /* Bit n of these says whether byte n, or 64 + n, can be passed on unseen. */
    static const uint64_t plain[] = {0xFFFFFFBD00002600, 0xFFFFFFFFDFFFFFFF, 0, 0};
    return plain[byte >> 6] >> (byte & 63) & 1;
}

const char *xml_source_read(struct xml_source *source, size_t *size, ctn_error *err)
{
    for (*size = 0; !*size && (!source->at_end || source->text_size);) {
        if (read_raw(source, err) != CTN_OK)
            return NULL;
        decode(source);
        mend_line_ends(source);
        if (!source->begun)
            blank_prologue(source);
        source->begun = true;

        size_t end = source->text_size - (source->at_end ? 0 : MIN(source->text_size, LOOKAHEAD));
        size_t at = 0;
        char *out = source->clean;
        while (at < end) {
            size_t first = at;
            while (at < end && is_plain(source->text[at]))
                at++;
            out = mempcpy(out, source->text + first, at - first);
            if (at < end)
                out = mend(source, &at, out);
        }
        source->text_size -= at;
        memmove(source->text, source->text + at, source->text_size);
        *size = (size_t)(out - source->clean);
    }
    return source->clean;
}
