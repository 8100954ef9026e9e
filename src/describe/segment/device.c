/* What a slave of a segment file is: its device and its controller. */
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "describe/bridge_file.h"
#include "describe/segment/loader.h"
#include "describe/segment/segment_file.h"
#include "sim/quirks/quirks.h"

static const char *model_word(size_t number)
{
    return model_at(number) ? model_at(number)->name : NULL;
}

static const char *chip_word(size_t number)
{
    return chip_at(number) ? chip_at(number)->name : NULL;
}

const char *segment_dc_word(size_t number)
{
    static const char *const words[] = {[DC_FULL] = "full",
                                        [DC_32_BIT] = "32-bit",
                                        [DC_PORTS_ONLY] = "ports-only",
                                        [DC_NONE] = "none"};
    return number < COUNT_OF(words) ? words[number] : NULL;
}

/* Takes over an image. Without one, `error` says why. */
static void keep_image(struct loader *loader, const doc_node *at, struct esc_spec *esc,
                       uint8_t *image, const ctn_error *error)
{
    esc->eeprom = image ? arena_copy(&loader->spec->arena, image, esc->eeprom_size) : NULL;
    mem_free(image);
    ctn_error no_memory;
    error_no_memory(&no_memory);
    if (!esc->eeprom)
        doc_fail_with(&loader->doc, at, image || !error ? &no_memory : error);
}

static void read_eeprom(struct loader *loader, const doc_node *source, struct esc_spec *esc)
{
    ctn_error error;
    const char *path = doc_path(&loader->doc, source, &loader->scratch);
    keep_image(loader, source, esc, file_read_eeprom(path, &esc->eeprom_size, &error), &error);
}

static struct esi_wishes *wishes_for(struct loader *loader, const doc_node *source)
{
    const char *path = doc_path(&loader->doc, source, &loader->scratch);
    for (size_t i = 0; i < loader->wish_count; i++)
        if (!strcmp(loader->wishes[i].path, path))
            return &loader->wishes[i];
    struct esi_wishes *wishes = ARENA_APPEND(&loader->scratch, loader->wishes, loader->wish_count);
    if (wishes)
        *wishes = (struct esi_wishes){.path = path, .first = source};
    return wishes;
}

void loader_search_esi(struct loader *loader, const doc_node *slaves)
{
    struct doc *doc = &loader->doc;
    const doc_node *item;
    for (size_t i = 0; (item = doc_item(doc, slaves, i)); i++) {
        const doc_node *source = doc_get(doc, item, "esi");
        const doc_node *revision = doc_get(doc, item, "revision");
        struct esi_wishes *wishes = source ? wishes_for(loader, source) : NULL;
        struct esi_query *query =
            wishes ? ARENA_APPEND(&loader->scratch, wishes->queries, wishes->count) : NULL;
        if (!query)
            continue;
        query->type = doc_text(doc, doc_get(doc, item, "type"));
        query->product = (uint32_t)doc_uint(doc, doc_get(doc, item, "product"), 0, UINT32_MAX, 0);
        query->revision = (uint32_t)doc_uint(doc, revision, 0, UINT32_MAX, 0);
        query->has_revision = revision != NULL;
        if (!query->type)
            doc_fail(doc, item, "'esi' needs a 'type'; 'catena esi list' shows those of a file");
    }
    for (size_t i = 0; i < loader->wish_count && doc_ok(doc); i++) {
        struct esi_wishes *wishes = &loader->wishes[i];
        ctn_error error;
        if (esi_search(&loader->library, wishes->path, wishes->queries, wishes->count,
                       loader->warnings, &error) != CTN_OK)
            doc_fail_with(doc, wishes->first, &error);
    }
}

static void read_esi(struct loader *loader, const doc_node *item, struct node_spec *node)
{
    struct doc *doc = &loader->doc;
    struct esi_wishes *wishes = wishes_for(loader, doc_get(doc, item, "esi"));
    struct device_info *info = arena_alloc(&loader->spec->arena, 1, sizeof *info);
    ctn_error error;
    if (loader->scratch.out_of_memory || !info || !wishes || !wishes->queries) {
        keep_image(loader, item, &node->esc, NULL, NULL);
        return;
    }
    const struct esi_query *query = &wishes->queries[wishes->taken++];
    const doc_node *modules = doc_get(doc, item, "modules");
    const char **names = NULL;
    size_t count = 0;
    for (const doc_node *module;
         (module = doc_item(doc, modules, count)) && doc_text(doc, module);) {
        const char **name = ARENA_APPEND(&loader->scratch, names, count);
        if (!name)
            break;
        *name = doc_text(doc, module);
    }
    struct esi_choice choice = {.has_modules = modules != NULL,
                                .modules = names,
                                .module_count = count,
                                .with_dictionary = true};
    ctn_status status = query->found ? esi_describe(query->found, &choice, &loader->spec->arena,
                                                    info, loader->warnings, &error)
                                     : esi_fail_to_find(query, wishes->path, &error);
    node->device.info = info;
    keep_image(loader, item, &node->esc,
               status == CTN_OK ? esi_eeprom(query->found, &node->esc.eeprom_size, &error) : NULL,
               &error);
}

static void read_presets(struct loader *loader, const doc_node *registers, struct esc_spec *esc)
{
    struct doc *doc = &loader->doc;
    doc_node *key;
    doc_node *value;
    for (size_t i = 0; (value = doc_pair(doc, registers, i, &key)); i++) {
        struct preset *preset = ARENA_APPEND(&loader->spec->arena, esc->presets, esc->preset_count);
        if (!preset)
            return;
        preset->address = (uint16_t)doc_uint(doc, key, 0, PROCESS_RAM - 1, 0);
        preset->bytes = doc_bytes(doc, value, &loader->spec->arena, &preset->size);
        if (preset->address + preset->size > PROCESS_RAM)
            doc_fail(doc, value, "these bytes run past the last register, 0x0FFF");
    }
}

#define OBJECT_SIZE_MAX 65536

static void read_values(struct loader *loader, const doc_node *objects, struct device_spec *device)
{
    struct doc *doc = &loader->doc;
    doc_node *key;
    doc_node *bytes;
    for (size_t i = 0; (bytes = doc_pair(doc, objects, i, &key)); i++) {
        struct object_value *value =
            ARENA_APPEND(&loader->spec->arena, device->values, device->value_count);
        const char *name = doc_text(doc, key);
        if (!value || !name)
            return;
        value->bytes = doc_bytes(doc, bytes, &loader->spec->arena, &value->size);
        if (!text_to_object(name, &value->index, &value->subindex))
            doc_fail(doc, key, "'%s' is not an object such as 0x8000:01", name);
        else if (!value->size || value->size > OBJECT_SIZE_MAX)
            doc_fail(doc, bytes, "an object has 1 to %d bytes", OBJECT_SIZE_MAX);
    }
}

static void read_drive(struct doc *doc, const doc_node *item, struct device_spec *device)
{
    const doc_node *sync = doc_get(doc, item, "sync");
    const doc_node *switches = doc_get(doc, item, "switches");
    if ((sync || switches) && (!device->model || device->model->kind != MODEL_DRIVE))
        doc_fail(doc, item, "'%s' goes with the model 'drive'", sync ? "sync" : "switches");
    uint64_t type = doc_uint(doc, sync, 0, UINT16_MAX, DRIVE_SPEC_DEFAULT.sync);
    if (type > DRIVE_SOFT_SYNC && type != DRIVE_HARD_SYNC)
        doc_fail(doc, sync, "a drive's 'sync' is 0, 1, 2 or 4");
    device->drive =
        (struct drive_spec){(enum drive_sync)type, (unsigned)doc_uint(doc, switches, 0, 63, 0)};
}

static const char *role_word(size_t number)
{
    return number == BRIDGE_PRIMARY ? "primary" : number == BRIDGE_SECONDARY ? "secondary" : NULL;
}

static void read_bridge(struct loader *loader, const doc_node *item, struct node_spec *node)
{
    struct doc *doc = &loader->doc;
    const doc_node *side = doc_get(doc, item, "side");
    const doc_node *description = doc_get(doc, item, "description");
    const char *udp = doc_text(doc, doc_get(doc, item, "udp"));
    enum bridge_role role =
        side ? (enum bridge_role)doc_keyword(doc, side, "side", role_word) : loader->next_role;
    struct bridge_file file;
    ctn_error error;
    node->device.role = role;
    node->udp = udp ? arena_text(&loader->spec->arena, udp) : NULL;
    loader->next_role = role == BRIDGE_PRIMARY ? BRIDGE_SECONDARY : BRIDGE_PRIMARY;
    if (udp && role != BRIDGE_PRIMARY)
        doc_fail(doc, item, "only the primary side has a UDP gateway");
    if (bridge_file_load(&file, description ? doc_path(doc, description, &loader->scratch) : NULL,
                         &loader->scratch, loader->warnings, &error) != CTN_OK)
        doc_fail_with(doc, description, &error);
    else
        keep_image(loader, item, &node->esc,
                   bridge_eeprom(&file.sides[role], &node->esc.eeprom_size), NULL);
}

void loader_read_quirks(struct loader *loader, const doc_node *list, struct node_spec *node)
{
    struct doc *doc = &loader->doc;
    ctn_error error;
    const doc_node *item;
    for (size_t i = 0; (item = doc_item(doc, list, i)); i++) {
        const struct quirk *quirk = quirk_at(doc_keyword(doc, item, "quirk", quirk_name));
        if (doc_ok(doc) && (node ? quirks_add(loader->spec, node, quirk, &error)
                                 : quirks_add_to_path(loader->spec, quirk, &error)) != CTN_OK)
            doc_fail_with(doc, item, &error);
    }
    if (node && doc_ok(doc) && quirks_prepare(loader->spec, node, &error) != CTN_OK)
        doc_fail_with(doc, list, &error);
}

void loader_read_device(struct loader *loader, const doc_node *item, struct node_spec *node)
{
    static const char *const esi_only[] = {"type", "product", "revision", "modules"};
    static const char *const bridge_only[] = {"side", "description", "udp"};
    struct doc *doc = &loader->doc;
    const doc_node *model = doc_get(doc, item, "model");
    const doc_node *eeprom = doc_get(doc, item, "eeprom");
    const doc_node *esi = doc_get(doc, item, "esi");
    const doc_node *chip = doc_get(doc, item, "esc");
    node->esc.chip = chip_at(doc_keyword(doc, chip, "controller", chip_word));
    node->esc.dc = (enum dc_support)doc_keyword(doc, doc_get(doc, item, "dc"), "kind of clock",
                                                segment_dc_word);
    node->esc.lacks_forwarded = !doc_bool(doc, doc_get(doc, item, "forwarded_errors"), true);
    node->esc.drift_ppm = doc_real(doc, doc_get(doc, item, "drift_ppm"), -1000, 1000, 0);
    node->cable_m = doc_real(doc, doc_get(doc, item, "cable_m"), 0, 20000, 0);
    node->reversed = doc_bool(doc, doc_get(doc, item, "reversed"), false);
    node->inputs =
        doc_bytes(doc, doc_get(doc, item, "inputs"), &loader->spec->arena, &node->input_size);
    node->password = (uint32_t)doc_uint(doc, doc_get(doc, item, "password"), 0, UINT32_MAX, 0);
    const char *tap = doc_text(doc, doc_get(doc, item, "tap"));
    node->tap = tap ? arena_text(&loader->spec->arena, tap) : NULL;
    read_presets(loader, doc_get(doc, item, "registers"), &node->esc);
    read_values(loader, doc_get(doc, item, "objects"), &node->device);
    for (size_t i = 0; !esi && i < COUNT_OF(esi_only); i++)
        if (doc_get(doc, item, esi_only[i]))
            doc_fail(doc, item, "'%s' goes with 'esi'", esi_only[i]);
    if (!model + !eeprom + !esi != 2) {
        doc_fail(doc, item, "a slave needs exactly one of 'model', 'eeprom' and 'esi'");
    } else if (eeprom) {
        read_eeprom(loader, eeprom, &node->esc);
    } else if (esi) {
        read_esi(loader, item, node);
    } else {
        node->device.model = model_at(doc_keyword(doc, model, "model", model_word));
    }
    read_drive(doc, item, &node->device);
    bool is_bridge = node->device.model && node->device.model->kind == MODEL_BRIDGE;
    for (size_t i = 0; !is_bridge && i < COUNT_OF(bridge_only); i++)
        if (doc_get(doc, item, bridge_only[i]))
            doc_fail(doc, item, "'%s' goes with the model 'bridge'", bridge_only[i]);
    if (is_bridge)
        read_bridge(loader, item, node);
    else if (node->device.model)
        keep_image(loader, item, &node->esc,
                   model_eeprom(node->device.model, &node->device.drive, &node->esc.eeprom_size),
                   NULL);
    if (doc_ok(doc) && !node_spec_fit(node, model || (esi && !chip)))
        loader->spec->arena.out_of_memory = true;
    loader_read_quirks(loader, doc_get(doc, item, "quirks"), node);
}

void loader_mark_device(struct loader *loader, const doc_node *item, struct node_spec *node,
                        size_t copy)
{
    struct doc *doc = &loader->doc;
    struct esc_spec *esc = &node->esc;
    const doc_node *serial = doc_get(doc, item, "serial");
    const doc_node *alias = doc_get(doc, item, "alias");
    const doc_node *selector = doc_get(doc, item, "selector");
    if (selector)
        node->device.selector = (uint16_t)(doc_uint(doc, selector, 1, UINT16_MAX - copy, 1) + copy);
    if (!serial && !alias)
        return;
    uint8_t *image = esc->eeprom_size >= SII_HEADER
                         ? arena_copy(&loader->spec->arena, esc->eeprom, esc->eeprom_size)
                         : NULL;
    if (!image) {
        doc_fail(doc, item, "its EEPROM has no room for a serial number or an alias");
        return;
    }
    bool was_intact = image[SII_CHECKSUM] == sii_checksum(image);
    if (serial)
        put_u32(image + SII_IDENTITY + 12,
                (uint32_t)(doc_uint(doc, serial, 0, UINT32_MAX - copy, 0) + copy));
    if (alias)
        put_u16(image + SII_ALIAS,
                (uint16_t)(doc_uint(doc, alias, 0, UINT16_MAX - copy, 0) + copy));
    if (was_intact)
        image[SII_CHECKSUM] = sii_checksum(image);
    esc->eeprom = image;
}
