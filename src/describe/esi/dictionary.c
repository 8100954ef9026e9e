/* Object dictionaries: objects, whose entries follow from their data types. */
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "describe/esi/parts.h"
#include "wire/value.h"

#define ENTRY_BITS_MAX (8U << 20)
#define TYPE_DEPTH_MAX 8

struct object_reader {
    struct describer *describer;
    const struct xml *types;
    const struct xml *object;
    const struct xml *next_info; /* the defaults of its entries come in their order */
    struct dictionary_entry shared;
};

static const struct xml *find_type(const struct object_reader *reader, const char *name)
{
    XML_EACH (type, reader->types, "DataType")
        if (!strcmp(xml_text(type, "Name"), name))
            return type;
    return NULL;
}

/* Enumerations and aliases stand for their base type. */
static uint16_t resolve(const struct object_reader *reader, const char *name)
{
    for (int depth = 0; depth < TYPE_DEPTH_MAX && *name && !esi_basic_type(name); depth++) {
        const struct xml *type = find_type(reader, name);
        name = xml_find(type, "ArrayInfo") ? "ARRAY" : xml_text(type, "BaseType");
    }
    return esi_basic_type(name);
}

/* As three bits: PRE-OP, SAFE-OP and OP. */
static unsigned states_of(const char *restriction)
{
    if (!*restriction)
        return 7;
    unsigned states = 0;
    for (const char *word = restriction; *word; word += strcspn(word, "_"), word += *word == '_')
        states |= text_starts_with(word, "Pre") ? 1 : text_starts_with(word, "Safe") ? 2 : 4;
    return states;
}

static uint16_t access_of(const struct xml *flags, uint16_t inherited)
{
    const struct xml *access = xml_find(flags, "Access");
    const char *mapping = xml_text(flags, "PdoMapping");
    unsigned bits = access ? 0 : inherited & (ACCESS_READ | ACCESS_WRITE);
    if (access && !text_equal(access->text, "wo"))
        bits |= states_of(xml_text(access, "@ReadRestrictions"));
    if (access && strpbrk(access->text, "wW"))
        bits |= states_of(xml_text(access, "@WriteRestrictions")) << 3;
    bits |=
        (strpbrk(mapping, "rR") ? ACCESS_OUTPUT : 0) | (strpbrk(mapping, "tT") ? ACCESS_INPUT : 0);
    bits |= (xml_flag(flags, "Backup") ? ACCESS_BACKUP : 0) |
            (xml_flag(flags, "Setting") ? ACCESS_SETTING : 0);
    return (uint16_t)bits;
}

/* From "...Value" or "...Data", as the entry's type reads it. Files are careless here, and a value
 * that makes no sense is as good as none. */
static bool read_number(const struct dictionary_entry *entry, const struct xml *info,
                        const char *as_value, const char *as_data, uint8_t bytes[8])
{
    struct value value = {value_type(entry->type, entry->bits), memset(bytes, 0, 8), 0,
                          MIN(entry->bits, 64U)};
    const char *text = xml_text(info, as_value);
    size_t size = 8;
    int64_t integer;
    double real;
    if (value.type->kind == VALUE_REAL && text_to_real(text, &real))
        value_set_real(value, real);
    else if (xml_parse_number(text, &integer))
        bits_put(bytes, 0, value.bits, (uint64_t)integer);
    else
        return *xml_text(info, as_data) && text_to_bytes(xml_text(info, as_data), bytes, &size);
    return true;
}

static void read_info(struct arena *arena, struct dictionary_entry *entry, const struct xml *info)
{
    const char *text = xml_text(info, "DefaultString");
    const char *data = xml_text(info, "DefaultData");
    uint8_t least[8];
    uint8_t most[8];
    if (*text) {
        entry->initial = (const uint8_t *)arena_text(arena, text);
        entry->initial_size = strlen((const char *)entry->initial);
    } else if (entry->bits > 64 || entry->type == TYPE_STRING) {
        size_t size = strlen(data) / 2;
        uint8_t *bytes = arena_alloc(arena, size, 1);
        entry->initial_size = bytes && text_to_bytes(data, bytes, &size) ? size : 0;
        entry->initial = bytes;
    } else if (read_number(entry, info, "DefaultValue", "DefaultData", least) &&
               (entry->initial = arena_copy(arena, least, sizeof least))) {
        entry->initial_size = sizeof least;
    }
    const struct value_type *type = value_type(entry->type, entry->bits);
    if ((type->kind == VALUE_SIGNED || type->kind == VALUE_UNSIGNED) && entry->bits < 64 &&
        read_number(entry, info, "MinValue", "MinData", least) &&
        read_number(entry, info, "MaxValue", "MaxData", most)) {
        entry->limits[0] = value_get_int((struct value){type, least, 0, entry->bits});
        entry->limits[1] = value_get_int((struct value){type, most, 0, entry->bits});
        entry->limited = entry->limits[0] < entry->limits[1];
    }
}

static void add(struct object_reader *reader, struct dictionary_entry entry, const struct xml *info)
{
    struct arena *arena = reader->describer->xml.arena;
    struct device_info *device = reader->describer->info;
    if (entry.bits > ENTRY_BITS_MAX)
        xml_fail(&reader->describer->xml, reader->object, "an entry of 0x%04X is larger than 1 MiB",
                 entry.index);
    entry.name = arena_text(arena, entry.name);
    read_info(arena, &entry, info);
    struct dictionary_entry *added =
        ARENA_APPEND(arena, device->dictionary, device->dictionary_size);
    if (added)
        *added = entry;
}

/* A record's defaults go by name, since not every entry has one; an array's go in turn. */
static const struct xml *take_info(struct object_reader *reader, const char *name)
{
    const struct xml *item = reader->next_info;
    while (name && item && !text_equal(xml_text(item, "Name"), name))
        item = xml_next(item);
    if (!item && name && reader->next_info &&
        reader->next_info == xml_find(reader->object, "Info/SubItem") &&
        reader->shared.subindex == 0)
        item = reader->next_info; /* the count, which goes by many names */
    if (item)
        reader->next_info = xml_next(item);
    return item;
}

static void read_item(struct object_reader *reader, const struct xml *item)
{
    struct xml_reader *xml = &reader->describer->xml;
    struct dictionary_entry entry = reader->shared;
    entry.access = access_of(xml_find(item, "Flags"), entry.access);
    entry.bits = xml_uint(xml, item, "BitSize", 32, 0);
    const struct xml *array =
        xml_find(item, "SubIdx") ? NULL : find_type(reader, xml_text(item, "Type"));
    if (!array) {
        reader->shared.subindex = entry.subindex = (uint8_t)xml_uint(xml, item, "SubIdx", 8, 0);
        entry.type = resolve(reader, xml_text(item, "Type"));
        entry.name = xml_text(item, "Name");
        add(reader, entry, xml_find(take_info(reader, entry.name), "Info"));
        return;
    }
    unsigned first = xml_uint(xml, array, "ArrayInfo/LBound", 16, 1);
    unsigned count = xml_uint(xml, array, "ArrayInfo/Elements", 32, 0);
    entry.type = resolve(reader, xml_text(array, "BaseType"));
    entry.bits /= MAX(count, 1U);
    for (unsigned i = 0; i < count && MAX(first, 1U) + i <= UINT8_MAX; i++) {
        const struct xml *info = take_info(reader, NULL);
        entry.subindex = (uint8_t)(MAX(first, 1U) + i);
        entry.name = xml_text(info, "Name");
        add(reader, entry, xml_find(info, "Info"));
    }
}

static struct idn_facts read_idn_facts(struct xml_reader *xml, const struct xml *object)
{
    struct idn_facts facts = {.attribute = xml_uint(xml, object, "Flags/Attribute", 32, 0)};
    XML_EACH (property, object, "Properties/Property")
        if (text_equal(xml_text(property, "Name"), "UnitName"))
            facts.unit = arena_text(xml->arena, esi_name(property, "Desc"));
    return facts;
}

static void read_object(struct object_reader *reader, const struct xml *object)
{
    struct xml_reader *xml = &reader->describer->xml;
    const struct xml *type = find_type(reader, xml_text(object, "Type"));
    const struct xml *index = xml_find(object, "Index");
    unsigned unshifted = xml_uint(xml, index, "", 16, 0);
    reader->object = object;
    reader->next_info = xml_find(object, "Info/SubItem");
    reader->shared = (struct dictionary_entry){
        .index = esi_index(reader->describer, index,
                           unshifted >= OBJECT_RX_PDOS && unshifted < OBJECT_SM_TYPES),
        .code = OBJECT_RECORD,
        .object_name = arena_text(xml->arena, esi_name(object, "Name")),
        .access = access_of(xml_find(object, "Flags"), ACCESS_READ)};
    bool is_idn = sii_maps_by_soe(&reader->describer->info->sii);
    if (is_idn || !xml_find(type, "SubItem/SubIdx")) {
        struct dictionary_entry entry = reader->shared;
        if (is_idn)
            entry.idn = read_idn_facts(xml, object);
        entry.code = OBJECT_VAR;
        entry.name = entry.object_name;
        entry.type = resolve(reader, xml_text(object, "Type"));
        entry.bits = xml_uint(xml, object, "BitSize", 32, 0);
        add(reader, entry, xml_find(object, "Info"));
        return;
    }
    XML_EACH (item, type, "SubItem")
        if (!xml_find(item, "SubIdx"))
            reader->shared.code = OBJECT_ARRAY;
    XML_EACH (item, type, "SubItem")
        read_item(reader, item);
}

static void read_objects(struct describer *describer, const struct xml *dictionary)
{
    struct object_reader reader = {.describer = describer,
                                   .types = xml_find(dictionary, "DataTypes")};
    XML_EACH (object, dictionary, "Objects/Object")
        read_object(&reader, object);
}

void esi_read_dictionary(struct describer *describer, const struct xml *owner)
{
    XML_EACH (profile, owner, "Profile") {
        read_objects(describer, xml_find(profile, "Dictionary"));
        const struct xml *reference = xml_find(profile, "DictionaryFile");
        if (!reference)
            continue;
        struct arena scratch = {0};
        ctn_error problem;
        const struct xml *root = esi_read_beside(reference->path, reference->text, &scratch,
                                                 describer->xml.warnings, &problem);
        if (!root && problem.status == CTN_ERR_MEMORY)
            describer->xml.arena->out_of_memory = true;
        else if (!root)
            warnings_add(describer->xml.warnings, "%s:%u: its dictionary is missing: %s",
                         reference->path, reference->line, problem.message);
        read_objects(describer, xml_find(root, "Dictionary"));
        arena_free(&scratch);
    }
}
