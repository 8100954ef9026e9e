#include "describe/bridge_file.h"

#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "describe/names.h"
#include "describe/yaml.h"

#define FORMAT_VERSION 1
#define ENTRY_BITS_MAX 255
#define NAME_BYTES_MAX 40 /* so that the most variables still fit the EEPROM */

/* The entries of one of the primary side's PDOs. */
struct list {
    struct doc *doc;
    struct arena *arena;
    uint16_t index;
    struct sii_entry *entries;
    size_t count, variables, bits;
    struct names names;
};

static void append(struct list *list, const doc_node *at, struct sii_entry entry)
{
    if (list->count == BRIDGE_ENTRIES_MAX)
        doc_fail(list->doc, at, "a direction has at most 255 variables and gaps; use wider types");
    else if (bytes_for(list->bits += entry.bits) > BRIDGE_BYTES_MAX)
        doc_fail(list->doc, at, "a direction has at most 1024 bytes");
    else
        list->entries[list->count++] = entry;
}

static void align(struct list *list, const doc_node *at)
{
    if (list->bits % 8)
        append(list, at, (struct sii_entry){.bits = (uint8_t)(8 - list->bits % 8), .name = ""});
}

static const char *read_name(struct doc *doc, const doc_node *node)
{
    const char *name = doc_text(doc, node);
    ctn_error error;
    if (name && name_check_text(name, &error) != CTN_OK)
        doc_fail_with(doc, node, &error);
    else if (name && strlen(name) > NAME_BYTES_MAX)
        doc_fail(doc, node, "a name here has at most %d bytes", NAME_BYTES_MAX);
    else if (name && (strstr(name, "\uFFFE") || strstr(name, "\uFFFF")))
        doc_fail(doc, node, "an ESI file cannot hold the characters U+FFFE and U+FFFF");
    return name;
}

static struct sii_entry read_type(struct doc *doc, const doc_node *item)
{
    const doc_node *named = doc_get(doc, item, "type");
    const doc_node *bits = doc_get(doc, item, "bits");
    const char *name = doc_text(doc, named);
    const struct value_type *type = name ? value_type_named(name) : NULL;
    if (!named == !bits)
        doc_fail(doc, item, "a variable has either a 'type' or a number of 'bits'");
    else if (named && (!type || !type->bits))
        doc_fail(doc, named, "a type is bool, u8 to u64, i8 to i64, f32 or f64");
    if (type)
        return (struct sii_entry){.type = (uint8_t)type->code, .bits = type->bits};
    uint8_t count = (uint8_t)doc_uint(doc, bits, 1, ENTRY_BITS_MAX, 1);
    if (count > 8 && count % 8)
        doc_fail(doc, bits, "more than 8 bits must be whole bytes, up to 248");
    return (struct sii_entry){.type = count < 8 ? (uint8_t)(TYPE_BIT1 - 1 + count) : TYPE_BYTES,
                              .bits = count};
}

static void read_variable(struct list *list, const doc_node *item)
{
    static const char *const keys[] = {"name", "type", "bits", "count", NULL};
    struct doc *doc = list->doc;
    if (!doc_check_keys(doc, item, "a variable", keys))
        return;
    const doc_node *counted = doc_get(doc, item, "count");
    const char *name = read_name(doc, doc_get(doc, item, "name"));
    struct sii_entry entry = read_type(doc, item);
    size_t count = (size_t)doc_uint(doc, counted, 1, BRIDGE_ENTRIES_MAX, 1);
    if (!name)
        doc_fail(doc, item, "a variable needs a 'name'");
    for (size_t i = 1; i <= count && doc_ok(doc); i++) {
        entry.index = list->index;
        entry.subindex = (uint8_t)++list->variables;
        entry.name = arena_printf(list->arena, "%s%.0zu", name, counted ? i : 0);
        if (*entry.name && names_find(&list->names, entry.name))
            doc_fail(doc, item, "two variables are named '%s'", entry.name);
        list->arena->out_of_memory |= !names_add(&list->names, entry.name, 1);
        if (entry.bits >= 8)
            align(list, item);
        append(list, item, entry);
    }
}

/* The secondary side has the same, in the other direction. */
static void read_list(struct bridge_file *file, struct doc *doc, struct arena *arena,
                      const doc_node *items, ctn_direction direction)
{
    struct list list = {doc, arena, .index = variables_object(direction),
                        .entries = arena_alloc(arena, BRIDGE_ENTRIES_MAX, sizeof *list.entries)};
    if (!list.entries)
        return;
    const doc_node *item;
    for (size_t i = 0; doc_ok(doc) && (item = doc_item(doc, items, i)); i++)
        read_variable(&list, item);
    align(&list, items);
    names_free(&list.names);
    struct sii_entry *mirrored = arena_copy(arena, list.entries, list.count * sizeof *mirrored);
    ctn_direction opposite = direction == CTN_INPUT ? CTN_OUTPUT : CTN_INPUT;
    for (size_t i = 0; mirrored && i < list.count; i++)
        mirrored[i].index = mirrored[i].index ? variables_object(opposite) : 0;
    file->sides[BRIDGE_PRIMARY].entries[direction] = list.entries;
    file->sides[BRIDGE_SECONDARY].entries[opposite] = mirrored;
    file->sides[BRIDGE_PRIMARY].entry_counts[direction] =
        file->sides[BRIDGE_SECONDARY].entry_counts[opposite] = list.count;
}

static void read_identity(struct doc *doc, const doc_node *node, struct arena *arena,
                          struct bridge_spec *side)
{
    static const char *const keys[] = {"vendor", "product", "revision", "serial", "type", NULL};
    uint32_t *const numbers[] = {&side->vendor, &side->product, &side->revision, &side->serial};
    if (!node || !doc_check_keys(doc, node, "a side", keys))
        return;
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        *numbers[i] =
            (uint32_t)doc_uint(doc, doc_get(doc, node, keys[i]), 0, UINT32_MAX, *numbers[i]);
    const char *type = read_name(doc, doc_get(doc, node, "type"));
    side->type = type ? arena_text(arena, type) : side->type;
}

ctn_status bridge_file_load(struct bridge_file *file, const char *path, struct arena *arena,
                            struct warnings *warnings, ctn_error *err)
{
    static const char *const keys[] = {"version",   "outputs", "inputs", "primary",
                                       "secondary", "eoe",     "udp",    NULL};
    struct doc doc;
    *file = (struct bridge_file){
        {bridge_default_spec(BRIDGE_PRIMARY), bridge_default_spec(BRIDGE_SECONDARY)}, false};
    if (!path)
        return CTN_OK;
    const doc_node *root = doc_load(&doc, path, warnings);
    doc_check_version(&doc, root, FORMAT_VERSION);
    if (root && doc_check_keys(&doc, root, "a bridge", keys)) {
        read_identity(&doc, doc_get(&doc, root, "primary"), arena, &file->sides[BRIDGE_PRIMARY]);
        read_identity(&doc, doc_get(&doc, root, "secondary"), arena,
                      &file->sides[BRIDGE_SECONDARY]);
        read_list(file, &doc, arena, doc_get(&doc, root, "outputs"), CTN_OUTPUT);
        read_list(file, &doc, arena, doc_get(&doc, root, "inputs"), CTN_INPUT);
        file->uses_udp = doc_bool(&doc, doc_get(&doc, root, "udp"), false);
        file->sides[BRIDGE_PRIMARY].has_eoe =
            doc_bool(&doc, doc_get(&doc, root, "eoe"), !file->uses_udp);
    }
    ctn_status status = doc_close(&doc, err);
    return arena->out_of_memory ? error_no_memory(err) : status;
}
