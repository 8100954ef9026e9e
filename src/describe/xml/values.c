/* Finding things in a tree, and reading its numbers. */
#include "describe/xml/xml.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/text.h"

bool xml_is(const struct xml *element, const char *name)
{
    return element && text_equal(element->name, name);
}

const struct xml *xml_find(const struct xml *element, const char *path)
{
    while (element && *path) {
        element = *path == '@' ? element->attributes : element->children;
        path += *path == '@';
        size_t length = strcspn(path, "/");
        while (element && (strncasecmp(element->name, path, length) != 0 || element->name[length]))
            element = element->next;
        path += length + (path[length] == '/');
    }
    return element;
}

const struct xml *xml_next(const struct xml *element)
{
    const struct xml *next = element ? element->next : NULL;
    while (next && !xml_is(next, element->name))
        next = next->next;
    return next;
}

const char *xml_text(const struct xml *element, const char *path)
{
    element = xml_find(element, path);
    return element ? element->text : "";
}

bool xml_flag(const struct xml *element, const char *path)
{
    bool value = false;
    return text_to_bool(xml_text(element, path), &value) && value;
}

void xml_fail(struct xml_reader *reader, const struct xml *at, const char *format, ...)
{
    if (reader->error.status != CTN_OK)
        return;
    va_list args;
    va_start(args, format);
    error_vset(&reader->error, CTN_ERR_FILE, format, args);
    va_end(args);
    if (at)
        error_prefix(&reader->error, "%s:%u", at->path, at->line);
}

bool xml_parse_number(const char *text, int64_t *value)
{
    char plain[40];
    uint64_t bits;
    bool marked = text_starts_with(text, "#x");
    if (snprintf(plain, sizeof plain, "%s%s", marked ? "0" : "", text + marked) >=
        (int)sizeof plain)
        return false;
    if (text_to_int(plain, value))
        return true;
    if (!text_to_uint(plain, UINT64_MAX, &bits))
        return false;
    *value = (int64_t)bits;
    return true;
}

uint32_t xml_uint(struct xml_reader *reader, const struct xml *element, const char *path,
                  unsigned bits, uint32_t otherwise)
{
    element = xml_find(element, path);
    if (!element || !*element->text)
        return otherwise;
    int64_t value;
    int64_t span = INT64_C(1) << bits;
    if (xml_parse_number(element->text, &value) && value < span && value >= -span / 2)
        return (uint32_t)(value & (span - 1));
    xml_fail(reader, element, "%s is '%s', which is not a number of %u bits", element->name,
             element->text, bits);
    return otherwise;
}

const uint8_t *xml_bytes(struct xml_reader *reader, const struct xml *element, const char *path,
                         size_t *size)
{
    const char *text = xml_text(element, path);
    *size = strlen(text) / 2;
    uint8_t *bytes = arena_alloc(reader->arena, *size, 1);
    if (bytes && text_to_bytes(text, bytes, size))
        return bytes;
    if (bytes)
        xml_fail(reader, xml_find(element, path), "'%.40s' is not bytes in hexadecimal", text);
    *size = 0;
    return (const uint8_t *)"";
}

ctn_status xml_outcome(struct xml_reader *reader, ctn_error *err)
{
    return reader->arena->out_of_memory ? error_no_memory(err) : error_copy(err, &reader->error);
}
