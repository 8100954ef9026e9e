#include "describe/segment/segment_file.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "describe/eni/eni.h"
#include "describe/segment/loader.h"

#define FORMAT_VERSION 1

/* The number in the list, from 1, of the slave that a name or such a number stands for. */
static size_t find_slave(struct loader *loader, const doc_node *reference, size_t among)
{
    const char *text = doc_text(&loader->doc, reference);
    uint64_t number = 0;
    if (text && !text_to_uint(text, among, &number))
        number = names_find(&loader->names, text);
    if (text && (!number || number > among))
        doc_fail(&loader->doc, reference, "no slave '%s' is listed%s", text,
                 among < loader->spec->count ? " before this one" : "");
    return doc_ok(&loader->doc) ? (size_t)number : 0;
}

static unsigned read_port(struct doc *doc, const doc_node *node)
{
    const char *text = doc_text(doc, node);
    for (unsigned port = 1; text && port < ESC_PORTS; port++)
        if (text_equal(text, (char[]){(char)('A' + port), '\0'}))
            return port;
    return (unsigned)doc_uint(doc, node, 1, ESC_PORTS - 1, 1);
}

/* The first of a `count` goes where the file says, and each further one behind the one before. */
static void attach(struct loader *loader, const doc_node *item, struct node_spec *node,
                   bool is_copy)
{
    struct doc *doc = &loader->doc;
    size_t before = loader->spec->count - 1;
    node->spare = !is_copy && doc_bool(doc, doc_get(doc, item, "spare"), false);
    const doc_node *parent = is_copy ? NULL : doc_get(doc, item, "parent");
    const doc_node *port = is_copy ? NULL : doc_get(doc, item, "port");
    node->parent = parent ? find_slave(loader, parent, before) : before;
    node->port = read_port(doc, port);
    if (!node->parent && port)
        doc_fail(doc, port,
                 "the first slave hangs on the master, which has no ports to choose from");
    if (!node->parent && node->spare)
        doc_fail(doc, item, "the first slave cannot be a spare");
    if (!node->parent || node->spare)
        return;
    const struct node_spec *host = &loader->spec->nodes[node->parent - 1];
    const char *name = host->name ? host->name : "the slave before";
    uint8_t *taken = &loader->ports_taken[node->parent - 1];
    if (port_kind(esc_spec_identity(&host->esc, REG_PORTS), node->port) < PORT_EBUS)
        doc_fail(doc, item, "%s has no port %u", name, node->port);
    else if (*taken >> node->port & 1)
        doc_fail(doc, item, "port %u of %s is taken; choose another with 'port'", node->port, name);
    *taken |= (uint8_t)(1 << node->port);
}

static void give_name(struct loader *loader, const doc_node *source, struct node_spec *node,
                      size_t number)
{
    const char *text = doc_text(&loader->doc, source);
    if (!text)
        return;
    char name[NAME_LENGTH_MAX + 8];
    ctn_error error;
    if (name_check(text, &error) != CTN_OK) {
        doc_fail_with(&loader->doc, source, &error);
        return;
    }
    snprintf(name, sizeof name, "%s%.0zu", text, number);
    if (names_find(&loader->names, name))
        doc_fail(&loader->doc, source, "two slaves are named '%s'", name);
    node->name = arena_text(&loader->spec->arena, name);
    loader->spec->arena.out_of_memory |=
        !names_add(&loader->names, node->name, loader->spec->count);
}

static void read_slave(struct loader *loader, const doc_node *item)
{
    static const char *const keys[] = {"name",
                                       "model",
                                       "eeprom",
                                       "esi",
                                       "type",
                                       "product",
                                       "revision",
                                       "modules",
                                       "count",
                                       "esc",
                                       "dc",
                                       "parent",
                                       "port",
                                       "inputs",
                                       "wire",
                                       "registers",
                                       "drift_ppm",
                                       "objects",
                                       "forwarded_errors",
                                       "cable_m",
                                       "quirks",
                                       "sync",
                                       "switches",
                                       "reversed",
                                       "spare",
                                       "serial",
                                       "alias",
                                       "selector",
                                       "password",
                                       "tap",
                                       "side",
                                       "description",
                                       "udp",
                                       NULL};
    struct doc *doc = &loader->doc;
    struct segment_spec *spec = loader->spec;
    doc_check_keys(doc, item, "a slave", keys);
    const doc_node *counted = doc_get(doc, item, "count");
    size_t count = (size_t)doc_uint(doc, counted, 1, SEGMENT_SLAVES_MAX, 1);
    if (spec->count + count > SEGMENT_SLAVES_MAX)
        doc_fail(doc, item, "a segment has at most 65535 slaves");
    for (size_t i = 0; i < count && doc_ok(doc); i++) {
        struct node_spec *node = ARENA_APPEND(&spec->arena, spec->nodes, spec->count);
        if (!node)
            return;
        loader->sources[spec->count - 1] = item;
        if (i == 0 || (node[-1].device.model && node[-1].device.model->kind == MODEL_BRIDGE))
            loader_read_device(loader, item, node); /* the sides of a bridge take turns */
        else
            *node = node[-1];
        if (doc_ok(doc))
            loader_mark_device(loader, item, node, i);
        if (doc_ok(doc))
            attach(loader, item, node, i > 0);
        give_name(loader, doc_get(doc, item, "name"), node, counted ? i + 1 : 0);
    }
}

/* Wires may lead forward, so they are read last. */
static void read_wires(struct loader *loader)
{
    for (size_t i = 0; i < loader->spec->count && doc_ok(&loader->doc); i++) {
        struct node_spec *node = &loader->spec->nodes[i];
        const doc_node *wire = doc_get(&loader->doc, loader->sources[i], "wire");
        node->wire = find_slave(loader, wire, loader->spec->count);
        node->line = (unsigned)loader->sources[i]->start_mark.line + 1;
        if (wire && node->inputs)
            doc_fail(&loader->doc, wire, "a slave's inputs come from 'wire' or 'inputs', not both");
    }
}

static void read_segment(struct loader *loader, const doc_node *root)
{
    static const char *const keys[] = {"slaves", "seed", "version", "quirks",
                                       "jitter", "ring", "faults",  NULL};
    struct doc *doc = &loader->doc;
    doc_check_version(doc, root, FORMAT_VERSION);
    if (!doc_check_keys(doc, root, "a segment", keys))
        return;
    loader->spec->seed = doc_uint(doc, doc_get(doc, root, "seed"), 0, UINT64_MAX, 0);
    loader->spec->jitter = doc_duration(doc, doc_get(doc, root, "jitter"));
    if (loader->spec->jitter > JITTER_MAX)
        doc_fail(doc, doc_get(doc, root, "jitter"), "the master's jitter is at most 1s");
    loader_read_quirks(loader, doc_get(doc, root, "quirks"), NULL);
    loader->sources = arena_alloc(&loader->scratch, SEGMENT_SLAVES_MAX, sizeof(doc_node *));
    loader->ports_taken = arena_alloc(&loader->scratch, SEGMENT_SLAVES_MAX, 1);
    if (loader->scratch.out_of_memory)
        return;
    const doc_node *slaves = doc_get(doc, root, "slaves");
    loader_search_esi(loader, slaves);
    const doc_node *item;
    for (size_t i = 0; (item = doc_item(doc, slaves, i)); i++)
        read_slave(loader, item);
    if (!loader->spec->count)
        doc_fail(doc, slaves ? slaves : root, "the segment lists no slaves");
    read_wires(loader);
    loader->spec->ring = doc_bool(doc, doc_get(doc, root, "ring"), false);
    loader_read_faults(loader, doc_get(doc, root, "faults"));
}

static ctn_status finish(struct loader *loader, const doc_node *root, ctn_error *err)
{
    *loader->spec = (struct segment_spec){0};
    if (root)
        read_segment(loader, root);
    names_free(&loader->names);
    esi_library_free(&loader->library);
    ctn_status status = doc_close(&loader->doc, err);
    if (loader->spec->arena.out_of_memory || loader->scratch.out_of_memory)
        status = error_no_memory(err);
    arena_free(&loader->scratch);
    if (status != CTN_OK)
        segment_spec_free(loader->spec);
    return status;
}

ctn_status segment_file_load(struct segment_spec *spec, const char *path, struct warnings *warnings,
                             ctn_error *err)
{
    if (xml_is_file(path))
        return eni_load_segment(spec, path, err);
    struct loader loader = {.spec = spec, .warnings = warnings};
    return finish(&loader, doc_load(&loader.doc, path, warnings), err);
}

ctn_status segment_file_parse(struct segment_spec *spec, const char *text, ctn_error *err)
{
    struct loader loader = {.spec = spec};
    return finish(&loader, doc_parse(&loader.doc, NULL, text), err);
}
