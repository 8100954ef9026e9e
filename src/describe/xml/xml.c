/* libxml2's SAX interface and not its reader, which builds nodes even for what is passed over. */
#include "describe/xml/xml.h"

#include <libxml/SAX2.h>
#include <libxml/parser.h>
#include <pthread.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "describe/xml/source.h"

#define DEPTH_MAX 64
#define TEXT_MAX ((size_t)4 << 20)

struct builder {
    xmlParserCtxtPtr parser;
    const char *path;
    const struct xml_filter *filter;
    struct level {
        struct xml *element;
        struct xml **tail; /* of its children */
        struct arena *arena;
    } levels[DEPTH_MAX + 1];
    size_t depth;
    size_t skipping; /* the depth inside an element that is passed over */
    struct xml *root;
    char *text;
    size_t text_size, text_room;
    ctn_error error;
};

static void fail(struct builder *builder, int line, const char *message)
{
    if (builder->error.status == CTN_OK)
        error_set(&builder->error, CTN_ERR_FILE, "%s:%d: %.*s", builder->path, line,
                  (int)strcspn(message, "\n"), message);
}

static void give_up(struct builder *builder, const char *message)
{
    fail(builder, xmlSAX2GetLineNumber(builder->parser), message);
    xmlStopParser(builder->parser);
}

static void run_out_of_memory(struct builder *builder)
{
    if (builder->error.status == CTN_OK)
        error_no_memory(&builder->error);
    xmlStopParser(builder->parser);
}

static void outgrow(struct builder *builder, const struct arena *arena)
{
    if (arena->size > ARENA_SIZE_MAX - 2 * TEXT_MAX)
        give_up(builder, "too large to hold in memory");
    else
        run_out_of_memory(builder);
}

static bool is_space(char letter)
{
    return (uint8_t)letter <= ' ';
}

static const char *tidy(struct arena *arena, const char *text, size_t size)
{
    while (size && is_space(text[size - 1]))
        size--;
    for (; size && is_space(*text); size--)
        text++;
    char *copy = size ? arena_alloc(arena, size + 1, 1) : NULL;
    if (!copy)
        return "";
    for (size_t i = 0; i < size; i++)
        copy[i] = (char)(is_space(text[i]) ? ' ' : text[i]);
    text_clean(copy, size + 1, copy, size);
    return copy;
}

static struct xml *new_node(struct builder *builder, struct arena *arena, const xmlChar *name,
                            struct xml *parent)
{
    struct xml node = {.name = arena_text(arena, (const char *)name),
                       .text = "",
                       .path = builder->path,
                       .line = (unsigned)xmlSAX2GetLineNumber(builder->parser),
                       .parent = parent};
    struct xml *made = arena_copy(arena, &node, sizeof node);
    if (!made)
        outgrow(builder, arena);
    return made;
}

static void on_start(void *context, const xmlChar *name, const xmlChar *prefix, const xmlChar *uri,
                     int namespace_count, const xmlChar **namespaces, int attribute_count,
                     int defaulted, const xmlChar **attributes)
{
    (void)prefix, (void)uri, (void)namespace_count, (void)namespaces, (void)defaulted;
    struct builder *builder = context;
    struct level *outer = &builder->levels[builder->depth];
    const struct xml_filter *filter = builder->filter;
    if (builder->depth + builder->skipping == DEPTH_MAX) {
        give_up(builder, "nested more than 64 deep");
        return;
    }
    struct arena *arena = builder->skipping ? NULL : outer->arena;
    if (arena && builder->depth && filter && filter->place)
        arena = filter->place(filter->context, outer->element, (const char *)name, arena);
    struct xml *element = arena ? new_node(builder, arena, name, outer->element) : NULL;
    if (!element) {
        builder->skipping++;
        return;
    }
    for (int i = 0; i < attribute_count; i++, attributes += 5) {
        struct xml *attribute = new_node(builder, arena, attributes[0], element);
        if (!attribute)
            return;
        attribute->text =
            tidy(arena, (const char *)attributes[3], (size_t)(attributes[4] - attributes[3]));
        attribute->next = element->attributes;
        element->attributes = attribute;
    }
    if (arena == outer->arena) {
        *outer->tail = element;
        outer->tail = &element->next;
    }
    builder->levels[++builder->depth] = (struct level){element, &element->children, arena};
    builder->text_size = 0;
}

static void on_end(void *context, const xmlChar *name, const xmlChar *prefix, const xmlChar *uri)
{
    (void)name, (void)prefix, (void)uri;
    struct builder *builder = context;
    if (builder->skipping) {
        builder->skipping--;
        return;
    }
    struct level *level = &builder->levels[builder->depth--];
    level->element->text = tidy(level->arena, builder->text, builder->text_size);
    builder->text_size = 0;
    if (level->arena->out_of_memory)
        outgrow(builder, level->arena);
    else if (builder->filter && builder->filter->closed)
        builder->filter->closed(builder->filter->context, level->element);
}

static void on_text(void *context, const xmlChar *text, int length)
{
    struct builder *builder = context;
    if (builder->skipping)
        return;
    for (; !builder->text_size && length && is_space((char)*text); length--)
        text++;
    size_t size = builder->text_size + (size_t)length;
    if (size > MIN(builder->text_room, TEXT_MAX)) {
        if (size > TEXT_MAX) {
            give_up(builder, "a text is longer than 4 MiB");
            return;
        }
        if (!mem_resize(&builder->text, 2 * size, 1)) {
            run_out_of_memory(builder);
            return;
        }
        builder->text_room = 2 * size;
    }
    if (length)
        memcpy(builder->text + builder->text_size, text, (size_t)length);
    builder->text_size = size;
}

static void on_doctype(void *context, const xmlChar *name, const xmlChar *external,
                       const xmlChar *system)
{
    (void)name, (void)external, (void)system;
    give_up(context, "a DOCTYPE has no place in an EtherCAT description");
}

/* The error is const in newer versions of libxml2, hence the cast where this is used. */
static void on_error(void *context, const xmlError *error)
{
    struct builder *builder = context;
    bool cut_short = error->code == XML_ERR_DOCUMENT_END && (builder->depth || !builder->root);
    if (error->level == XML_ERR_FATAL)
        fail(builder, error->line,
             !cut_short      ? error->message
             : builder->root ? "the file ends too early"
                             : "this is not XML");
}

static void parse(struct builder *builder, struct xml_source *source)
{
    xmlSAXHandler handler = {.initialized = XML_SAX2_MAGIC,
                             .startElementNs = on_start,
                             .endElementNs = on_end,
                             .characters = on_text,
                             .ignorableWhitespace = on_text,
                             .cdataBlock = on_text,
                             .internalSubset = on_doctype,
                             .serror = (xmlStructuredErrorFunc)on_error};
    if (!(builder->parser = xmlCreatePushParserCtxt(&handler, builder, NULL, 0, NULL))) {
        error_no_memory(&builder->error);
        return;
    }
    xmlCtxtUseOptions(builder->parser, XML_PARSE_NONET | XML_PARSE_NOENT | XML_PARSE_IGNORE_ENC);
    for (size_t size = 1; size && builder->error.status == CTN_OK;) {
        const char *piece = xml_source_read(source, &size, &builder->error);
        if (piece)
            xmlParseChunk(builder->parser, piece, (int)size, size == 0);
    }
    if (!builder->root)
        fail(builder, 1, "this is not XML");
    xmlFreeParserCtxt(builder->parser);
}

struct xml *xml_read(const char *path, struct arena *arena, const struct xml_filter *filter,
                     struct warnings *warnings, ctn_error *err)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, xmlInitParser);
    struct builder builder = {.path = arena_text(arena, path), .filter = filter};
    builder.levels[0] = (struct level){.tail = &builder.root, .arena = arena};
    struct xml_source *source = xml_source_open(path, warnings, err);
    if (!source)
        return NULL;
    parse(&builder, source);
    xml_source_close(source);
    mem_free(builder.text);
    return error_copy(err, &builder.error) == CTN_OK ? builder.root : NULL;
}

bool xml_is_file(const char *path)
{
    /* A pipe can be read only once, and is left to the YAML reader. */
    if (!file_is_regular(path))
        return false;
    ctn_error problem;
    struct xml_source *source = xml_source_open(path, NULL, &problem);
    if (!source) /* so that the XML reader gets to name an unknown encoding */
        return problem.status == CTN_ERR_FILE;
    size_t size = 0;
    const char *text = xml_source_read(source, &size, NULL);
    for (; text && size && is_space(*text); size--)
        text++;
    bool is_xml = text && size && *text == '<';
    xml_source_close(source);
    return is_xml;
}
