#include "describe/segment_file.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "describe/names.h"
#include "describe/yaml.h"

#define FORMAT_VERSION 1

struct loader {
    struct doc doc;
    struct segment_spec *spec;
    struct names names;
    const doc_node **sources; /* of each slave in the spec */
    uint8_t *ports_taken;     /* likewise, a bit a port */
};

static const char *model_word(size_t number)
{
    return model_at(number) ? model_at(number)->name : NULL;
}

static const char *chip_word(size_t number)
{
    return chip_at(number) ? chip_at(number)->name : NULL;
}

static const char *dc_word(size_t number)
{
    static const char *const words[] = {[DC_FULL] = "full",
                                        [DC_32_BIT] = "32-bit",
                                        [DC_PORTS_ONLY] = "ports-only",
                                        [DC_NONE] = "none"};
    return number < COUNT_OF(words) ? words[number] : NULL;
}

static void fail_on_memory(struct doc *doc, const doc_node *at)
{
    ctn_error error;
    error_no_memory(&error);
    doc_fail_with(doc, at, &error);
}

static bool is_text(const uint8_t *image)
{
    size_t letters = 0;
    for (size_t i = 0; i < SII_HEADER; i++)
        letters += (image[i] >= ' ' && image[i] <= '~') || image[i] == '\n' || image[i] == '\r';
    return letters > SII_HEADER * 3 / 4;
}

static void read_eeprom(struct doc *doc, const doc_node *node, struct esc_spec *esc)
{
    const char *given = doc_text(doc, node);
    char *path = given ? file_beside(doc->path, given) : NULL;
    ctn_error error;
    error_no_memory(&error);
    esc->eeprom = path ? file_read(path, SII_SIZE_MAX, &esc->eeprom_size, &error) : NULL;
    if (!esc->eeprom)
        doc_fail_with(doc, node, &error);
    else if (esc->eeprom_size < SII_HEADER)
        doc_fail(doc, node, "%s has %zu bytes, and an EEPROM image has at least 128", path,
                 esc->eeprom_size);
    else if (esc->eeprom[SII_CHECKSUM] != sii_checksum(esc->eeprom) && is_text(esc->eeprom))
        doc_fail(doc, node, "%s is text, and not a binary EEPROM image", path);
    mem_free(path);
}

/* A model has just the ports that its EEPROM names. A real device has its chip's as well. */
static uint8_t ports_of(const struct node_spec *node)
{
    struct sii sii;
    sii_parse(&sii, node->esc.eeprom, node->esc.eeprom_size);
    unsigned ports = node->model ? 0 : node->esc.chip->identity[REG_PORTS];
    for (unsigned port = 0; port < ESC_PORTS; port++) {
        unsigned named = sii.ports >> 4 * port & 15;
        unsigned kind = named == SII_PORT_EBUS ? PORT_EBUS : PORT_MII;
        if (named && port_kind((uint8_t)ports, port) < PORT_EBUS)
            ports = (ports & ~(3U << 2 * port)) | kind << 2 * port;
    }
    sii_free(&sii);
    return (uint8_t)ports;
}

static void read_presets(struct doc *doc, const doc_node *registers, struct esc_spec *esc)
{
    doc_node *key;
    doc_node *value;
    for (size_t i = 0; (value = doc_pair(doc, registers, i, &key)); i++) {
        struct preset *preset = APPEND(esc->presets, esc->preset_count);
        if (!preset) {
            fail_on_memory(doc, key);
            return;
        }
        preset->address = (uint16_t)doc_uint(doc, key, 0, PROCESS_RAM - 1, 0);
        preset->bytes = doc_bytes(doc, value, &preset->size);
        if (preset->address + preset->size > PROCESS_RAM)
            doc_fail(doc, value, "these bytes run past the last register, 0x0FFF");
    }
}

static void read_device(struct doc *doc, const doc_node *item, struct node_spec *node)
{
    const doc_node *model = doc_get(doc, item, "model");
    const doc_node *eeprom = doc_get(doc, item, "eeprom");
    node->esc.chip = chip_at(doc_keyword(doc, doc_get(doc, item, "esc"), "controller", chip_word));
    node->esc.dc =
        (enum dc_support)doc_keyword(doc, doc_get(doc, item, "dc"), "kind of clock", dc_word);
    node->esc.drift_ppm = doc_real(doc, doc_get(doc, item, "drift_ppm"), -1000, 1000, 0);
    node->cable_m = doc_real(doc, doc_get(doc, item, "cable_m"), 0, 20000, 0);
    node->inputs = doc_bytes(doc, doc_get(doc, item, "inputs"), &node->input_size);
    read_presets(doc, doc_get(doc, item, "registers"), &node->esc);
    if (!model == !eeprom) {
        doc_fail(doc, item, "a slave needs exactly one of 'model' and 'eeprom'");
    } else if (eeprom) {
        read_eeprom(doc, eeprom, &node->esc);
    } else {
        node->model = model_at(doc_keyword(doc, model, "model", model_word));
        if (!(node->esc.eeprom = model_eeprom(node->model, &node->esc.eeprom_size)))
            fail_on_memory(doc, item);
    }
    if (doc_ok(doc))
        node->esc.ports = ports_of(node);
}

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
static void attach(struct loader *loader, const doc_node *item, struct node_spec *node)
{
    struct doc *doc = &loader->doc;
    size_t before = loader->spec->count - 1;
    const doc_node *parent = node->is_copy ? NULL : doc_get(doc, item, "parent");
    const doc_node *port = node->is_copy ? NULL : doc_get(doc, item, "port");
    node->parent = parent ? find_slave(loader, parent, before) : before;
    node->port = read_port(doc, port);
    if (!node->parent && port)
        doc_fail(doc, port,
                 "the first slave hangs on the master, which has no ports to choose from");
    if (!node->parent)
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
    else if (!(node->name = mem_copy_text(name)) ||
             !names_add(&loader->names, node->name, loader->spec->count))
        fail_on_memory(&loader->doc, source);
}

static void read_slave(struct loader *loader, const doc_node *item)
{
    static const char *const keys[] = {"name",      "model",     "eeprom",  "count",  "esc",
                                       "dc",        "parent",    "port",    "inputs", "wire",
                                       "registers", "drift_ppm", "cable_m", NULL};
    struct doc *doc = &loader->doc;
    struct segment_spec *spec = loader->spec;
    doc_check_keys(doc, item, "a slave", keys);
    const doc_node *counted = doc_get(doc, item, "count");
    size_t count = (size_t)doc_uint(doc, counted, 1, SEGMENT_SLAVES_MAX, 1);
    if (spec->count + count > SEGMENT_SLAVES_MAX)
        doc_fail(doc, item, "a segment has at most 65535 slaves");
    for (size_t i = 0; i < count && doc_ok(doc); i++) {
        struct node_spec *node = APPEND(spec->nodes, spec->count);
        if (!node) {
            fail_on_memory(doc, item);
            return;
        }
        loader->sources[spec->count - 1] = item;
        if (i == 0) {
            read_device(doc, item, node);
        } else {
            *node = node[-1];
            node->name = NULL;
            node->is_copy = true;
        }
        attach(loader, item, node);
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
    static const char *const keys[] = {"slaves", "seed", "version", NULL};
    struct doc *doc = &loader->doc;
    const doc_node *version = doc_get(doc, root, "version");
    if (doc_uint(doc, version, 1, UINT32_MAX, 1) > FORMAT_VERSION)
        doc_fail(doc, version, "this file is for a newer Catena");
    if (!doc_check_keys(doc, root, "a segment", keys))
        return;
    loader->spec->seed = doc_uint(doc, doc_get(doc, root, "seed"), 0, UINT64_MAX, 0);
    loader->sources = mem_alloc(SEGMENT_SLAVES_MAX, sizeof(doc_node *));
    loader->ports_taken = mem_alloc(SEGMENT_SLAVES_MAX, 1);
    if (!loader->sources || !loader->ports_taken)
        fail_on_memory(doc, root);
    const doc_node *slaves = doc_get(doc, root, "slaves");
    const doc_node *item;
    for (size_t i = 0; (item = doc_item(doc, slaves, i)); i++)
        read_slave(loader, item);
    if (!loader->spec->count)
        doc_fail(doc, slaves ? slaves : root, "the segment lists no slaves");
    read_wires(loader);
}

static ctn_status finish(struct loader *loader, const doc_node *root, ctn_error *err)
{
    *loader->spec = (struct segment_spec){0};
    if (root)
        read_segment(loader, root);
    names_free(&loader->names);
    mem_free(loader->sources);
    mem_free(loader->ports_taken);
    ctn_status status = doc_close(&loader->doc, err);
    if (status != CTN_OK)
        segment_spec_free(loader->spec);
    return status;
}

ctn_status segment_file_load(struct segment_spec *spec, const char *path, struct warnings *warnings,
                             ctn_error *err)
{
    struct loader loader = {.spec = spec};
    return finish(&loader, doc_load(&loader.doc, path, warnings), err);
}

ctn_status segment_file_parse(struct segment_spec *spec, const char *text, ctn_error *err)
{
    struct loader loader = {.spec = spec};
    return finish(&loader, doc_parse(&loader.doc, NULL, text), err);
}
