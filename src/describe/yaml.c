#include "describe/yaml.h"

#include <inttypes.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"

#define FILE_SIZE_MAX ((size_t)16 << 20)
#define DEPTH_MAX 32

static void place_error(struct doc *doc, size_t line)
{
    error_prefix(&doc->error, "%s:%zu", doc->path ? doc->path : "text", line + 1);
}

void doc_fail_with(struct doc *doc, const doc_node *at, const ctn_error *error)
{
    if (!doc_ok(doc))
        return;
    doc->error = *error;
    place_error(doc, at ? at->start_mark.line : 0);
}

void doc_fail(struct doc *doc, const doc_node *at, const char *format, ...)
{
    ctn_error error;
    va_list args;
    va_start(args, format);
    error_vset(&error, CTN_ERR_FILE, format, args);
    va_end(args);
    doc_fail_with(doc, at, &error);
}

static void fail_to_parse(struct doc *doc, const yaml_parser_t *parser, const char *text)
{
    error_set(&doc->error, CTN_ERR_FILE, "not valid YAML: %s",
              parser->problem ? parser->problem : "out of memory");
    size_t line = parser->problem_mark.line;
    for (size_t i = 0; parser->error == YAML_READER_ERROR && i < parser->problem_offset; i++)
        line += text[i] == '\n';
    if (strstr(text, "\n\t"))
        error_append(&doc->error, " (YAML is indented with spaces, not tabs)");
    if (strstr(text, ":\xC2\xA0") || strstr(text, "\n\xC2\xA0"))
        error_append(&doc->error, " (it has no-break spaces; make them plain ones)");
    if (text_starts_with(text, "```") || strstr(text, "\n```"))
        error_append(&doc->error, " (remove the ``` lines, which are Markdown)");
    place_error(doc, line);
}

/* libyaml takes quadratic time over deep nesting, and would ignore a second document. */
static void check_shape(struct doc *doc, yaml_parser_t *parser, const char *text)
{
    unsigned depth = 0;
    unsigned documents = 0;
    for (yaml_event_type_t type = YAML_NO_EVENT; doc_ok(doc) && type != YAML_STREAM_END_EVENT;) {
        yaml_event_t event;
        if (!yaml_parser_parse(parser, &event)) {
            fail_to_parse(doc, parser, text);
            return;
        }
        type = event.type;
        bool opens = type == YAML_SEQUENCE_START_EVENT || type == YAML_MAPPING_START_EVENT;
        documents += opens && depth == 0;
        depth += opens;
        depth -= type == YAML_SEQUENCE_END_EVENT || type == YAML_MAPPING_END_EVENT;
        if (depth > DEPTH_MAX || documents > 1) {
            error_set(&doc->error, CTN_ERR_FILE, "%s",
                      documents > 1 ? "a second document begins" : "nested more than 32 deep");
            place_error(doc, event.start_mark.line);
        }
        yaml_event_delete(&event);
    }
}

static void load(struct doc *doc, yaml_parser_t *parser, const char *text)
{
    doc->loaded = yaml_parser_load(parser, &doc->yaml);
    if (!doc->loaded)
        fail_to_parse(doc, parser, text);
}

static void with_parser(struct doc *doc, const char *text,
                        void (*pass)(struct doc *, yaml_parser_t *, const char *))
{
    yaml_parser_t parser;
    if (!yaml_parser_initialize(&parser)) {
        error_no_memory(&doc->error);
        return;
    }
    yaml_parser_set_input_string(&parser, (const unsigned char *)text, strlen(text));
    pass(doc, &parser, text);
    yaml_parser_delete(&parser);
}

doc_node *doc_parse(struct doc *doc, const char *path, const char *text)
{
    *doc = (struct doc){.path = path};
    with_parser(doc, text, check_shape);
    if (doc_ok(doc))
        with_parser(doc, text, load);
    doc_node *root = doc->loaded ? yaml_document_get_root_node(&doc->yaml) : NULL;
    if (!root || root->type != YAML_MAPPING_NODE)
        doc_fail(doc, root, "%s", root ? "expected keys such as 'slaves:'" : "the file is empty");
    return doc_ok(doc) ? root : NULL;
}

doc_node *doc_load(struct doc *doc, const char *path, struct warnings *warnings)
{
    *doc = (struct doc){.path = path};
    char *text = file_read_text(path, FILE_SIZE_MAX, warnings, &doc->error);
    doc_node *root = text ? doc_parse(doc, path, text) : NULL;
    mem_free(text);
    return root;
}

ctn_status doc_close(struct doc *doc, ctn_error *err)
{
    if (doc->loaded)
        yaml_document_delete(&doc->yaml);
    return error_copy(err, &doc->error);
}

static bool is_a(struct doc *doc, const doc_node *node, yaml_node_type_t type)
{
    static const char *const names[] = {[YAML_SCALAR_NODE] = "a single value",
                                        [YAML_SEQUENCE_NODE] = "a list",
                                        [YAML_MAPPING_NODE] = "keys with values"};
    if (node && node->type != type)
        doc_fail(doc, node, "expected %s, found %s", names[type], names[node->type]);
    return node && doc_ok(doc);
}

doc_node *doc_item(struct doc *doc, const doc_node *sequence, size_t number)
{
    if (!is_a(doc, sequence, YAML_SEQUENCE_NODE))
        return NULL;
    const yaml_node_item_t *item = sequence->data.sequence.items.start + number;
    return item < sequence->data.sequence.items.top ? yaml_document_get_node(&doc->yaml, *item)
                                                    : NULL;
}

doc_node *doc_pair(struct doc *doc, const doc_node *mapping, size_t number, doc_node **key)
{
    if (!is_a(doc, mapping, YAML_MAPPING_NODE))
        return NULL;
    const yaml_node_pair_t *pair = mapping->data.mapping.pairs.start + number;
    if (pair >= mapping->data.mapping.pairs.top)
        return NULL;
    *key = yaml_document_get_node(&doc->yaml, pair->key);
    return doc_text(doc, *key) ? yaml_document_get_node(&doc->yaml, pair->value) : NULL;
}

static const char *scalar_of(const doc_node *node)
{
    return (const char *)node->data.scalar.value;
}

/* A key with nothing behind it counts as missing. */
static bool is_null(const doc_node *node)
{
    return node->type == YAML_SCALAR_NODE && node->data.scalar.style == YAML_PLAIN_SCALAR_STYLE &&
           (!*scalar_of(node) || text_equal(scalar_of(node), "~") ||
            text_equal(scalar_of(node), "null"));
}

doc_node *doc_get(struct doc *doc, const doc_node *mapping, const char *key)
{
    doc_node *name;
    doc_node *value;
    for (size_t i = 0; (value = doc_pair(doc, mapping, i, &name)); i++)
        if (text_equal(scalar_of(name), key))
            return is_null(value) ? NULL : value;
    return NULL;
}

/* Names the nearest of the allowed words, or else all of them. */
struct suggestion {
    const char *given, *nearest;
    unsigned distance;
    ctn_error all;
};

static void consider(struct suggestion *suggestion, const char *word)
{
    unsigned distance = text_distance(suggestion->given, word);
    if (distance <= MIN(2U, strlen(word) / 2) &&
        (!suggestion->nearest || distance < suggestion->distance)) {
        suggestion->nearest = word;
        suggestion->distance = distance;
    }
    error_append(&suggestion->all, "%s%s", *suggestion->all.message ? ", " : "", word);
}

static void suggest(struct doc *doc, const doc_node *at, const struct suggestion *suggestion,
                    const char *kind, const char *what)
{
    if (suggestion->nearest)
        doc_fail(doc, at, "'%s' is not a %s%s; did you mean '%s'?", suggestion->given, kind, what,
                 suggestion->nearest);
    else
        doc_fail(doc, at, "'%s' is not a %s%s; there are: %s", suggestion->given, kind, what,
                 suggestion->all.message);
}

bool doc_check_keys(struct doc *doc, const doc_node *node, const char *what,
                    const char *const *keys)
{
    uint64_t seen = 0;
    doc_node *key;
    for (size_t i = 0; doc_pair(doc, node, i, &key); i++) {
        size_t known = 0;
        while (keys[known] && !text_equal(scalar_of(key), keys[known]))
            known++;
        if (!keys[known]) {
            struct suggestion suggestion = {.given = scalar_of(key)};
            while (*keys)
                consider(&suggestion, *keys++);
            suggest(doc, key, &suggestion, "key of ", what);
        } else if (seen >> known & 1) {
            doc_fail(doc, key, "'%s' is given twice", keys[known]);
        }
        seen |= UINT64_C(1) << known;
    }
    return node && doc_ok(doc);
}

size_t doc_keyword(struct doc *doc, const doc_node *node, const char *what,
                   const char *(*word_at)(size_t number))
{
    const char *text = doc_text(doc, node);
    for (size_t i = 0; text && word_at(i); i++)
        if (text_equal(text, word_at(i)))
            return i;
    struct suggestion suggestion = {.given = text};
    for (size_t i = 0; text && word_at(i); i++)
        consider(&suggestion, word_at(i));
    if (text)
        suggest(doc, node, &suggestion, "known ", what);
    return 0;
}

const char *doc_text(struct doc *doc, const doc_node *node)
{
    if (is_a(doc, node, YAML_SCALAR_NODE) && strlen(scalar_of(node)) != node->data.scalar.length)
        doc_fail(doc, node, "a zero character follows '%s'", scalar_of(node));
    return node && doc_ok(doc) ? scalar_of(node) : NULL;
}

uint64_t doc_uint(struct doc *doc, const doc_node *node, uint64_t least, uint64_t most,
                  uint64_t otherwise)
{
    const char *text = doc_text(doc, node);
    uint64_t value;
    if (text && text_to_uint(text, most, &value) && value >= least)
        return value;
    if (text)
        doc_fail(doc, node, "'%s' is not a whole number from %" PRIu64 " to %" PRIu64, text, least,
                 most);
    return otherwise;
}

double doc_real(struct doc *doc, const doc_node *node, double least, double most, double otherwise)
{
    const char *text = doc_text(doc, node);
    double value;
    if (text && text_to_real(text, &value) && value >= least && value <= most)
        return value;
    if (text)
        doc_fail(doc, node, "'%s' is not a number from %g to %g", text, least, most);
    return otherwise;
}

ctn_time doc_duration(struct doc *doc, const doc_node *node)
{
    const char *text = doc_text(doc, node);
    ctn_time time = 0;
    if (text && !text_to_duration(text, &time))
        doc_fail(doc, node, "'%s' is not a time with its unit, such as 100ms", text);
    return time;
}

bool doc_bool(struct doc *doc, const doc_node *node, bool otherwise)
{
    const char *text = doc_text(doc, node);
    bool value = otherwise;
    if (text && !text_to_bool(text, &value))
        doc_fail(doc, node, "'%s' is neither true nor false", text);
    return value;
}

const uint8_t *doc_bytes(struct doc *doc, const doc_node *node, struct arena *arena, size_t *size)
{
    const char *text = doc_text(doc, node);
    *size = text ? strlen(text) / 2 : 0;
    uint8_t *bytes = text ? arena_alloc(arena, *size, 1) : NULL;
    if (bytes && text_to_bytes(text, bytes, size))
        return bytes;
    if (text)
        doc_fail(doc, node, "'%s' is not bytes in hexadecimal, such as \"a5 00\"", text);
    *size = 0;
    return NULL;
}

const char *doc_path(struct doc *doc, const doc_node *node, struct arena *arena)
{
    const char *given = doc_text(doc, node);
    char *path = given ? file_beside(doc->path, given) : NULL;
    const char *kept = arena_text(arena, path);
    arena->out_of_memory |= given && !path;
    mem_free(path);
    return kept;
}

void doc_check_version(struct doc *doc, const doc_node *root, unsigned latest)
{
    const doc_node *version = doc_get(doc, root, "version");
    if (doc_uint(doc, version, 1, UINT32_MAX, 1) > latest)
        doc_fail(doc, version, "this file is for a newer Catena");
}
