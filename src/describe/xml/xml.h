/* XML files, read as a stream into a small tree of just the parts that are wanted. */
#ifndef DESCRIBE_XML_XML_H
#define DESCRIBE_XML_XML_H

#include "base/arena.h"
#include "describe/file.h"

/* An element, or one of its attributes. Text is trimmed and has no control characters. */
struct xml {
    const char *name, *text;
    const char *path; /* of its file */
    unsigned line;
    struct xml *parent, *next, *children, *attributes;
};

/* Either function may be NULL. */
struct xml_filter {
    /* Where an element's nodes go, or NULL to pass over it and all that it holds. An element in
     * another arena than its parent's is not listed among the parent's children. */
    struct arena *(*place)(void *context, const struct xml *parent, const char *name,
                           struct arena *same);
    void (*closed)(void *context, struct xml *element);
    void *context;
};

/* Returns the root, which is in `arena`; NULL on failure. Nothing outside the file is read. */
struct xml *xml_read(const char *path, struct arena *arena, const struct xml_filter *filter,
                     struct warnings *warnings, ctn_error *err);

/* Whether a file starts like XML, whatever its name. */
bool xml_is_file(const char *path);

/* values.c. All accept NULL for an element that is not there, and ignore the case of names. */
bool xml_is(const struct xml *element, const char *name);

/* The first at a path such as "Info/Electrical" or "Type/@RevisionNo"; the next of the same name.
 */
const struct xml *xml_find(const struct xml *element, const char *path);
const struct xml *xml_next(const struct xml *element);

// NOLINTBEGIN(bugprone-macro-parentheses): `item` is a name
#define XML_EACH(item, parent, path)                                                               \
    for (const struct xml *item = xml_find(parent, path); item; item = xml_next(item))
// NOLINTEND(bugprone-macro-parentheses)

const char *xml_text(const struct xml *element, const char *path); /* "" if there is none */
bool xml_flag(const struct xml *element, const char *path);

/* Reading values. It keeps the first error, and what is missing or empty yields `otherwise`. */
struct xml_reader {
    struct arena *arena;
    struct warnings *warnings;
    ctn_error error;
};

void xml_fail(struct xml_reader *reader, const struct xml *at, const char *format, ...)
    PRINTF_LIKE(3, 4);

/* Decimal, or hexadecimal after "#x" or "0x". A negative number stands for its low `bits`. */
bool xml_parse_number(const char *text, int64_t *value);
uint32_t xml_uint(struct xml_reader *reader, const struct xml *element, const char *path,
                  unsigned bits, uint32_t otherwise);
const uint8_t *xml_bytes(struct xml_reader *reader, const struct xml *element, const char *path,
                         size_t *size);

/* The error, which may be the arena's. */
ctn_status xml_outcome(struct xml_reader *reader, ctn_error *err);

#endif
