/* Modular devices: modules into slots, and what they add to the device. */

#include "base/memory.h"
#include "base/text.h"
#include "describe/esi/parts.h"

/* Couplers refuse their list until they have scanned their own backplane. */
#define COLD_START CTN_S(3)

struct plugged {
    const struct xml *module; /* NULL: the slot is empty */
    const struct xml *slot;
};

struct rack {
    struct describer *describer;
    const struct esi_device *device;
    const struct xml *slots;
    struct plugged plugged[MODULES_MAX];
    size_t count;
};

static uint32_t ident_of(struct rack *rack, const struct xml *module)
{
    return xml_uint(&rack->describer->xml, module, "Type/@ModuleIdent", 32, 0);
}

/* By identifier, type or name. */
static const struct xml *find_module(struct rack *rack, const char *wanted, const char **nearest)
{
    const struct esi_file *file = rack->device->file;
    int64_t ident;
    bool is_number = xml_parse_number(wanted, &ident);
    for (size_t i = 0; i < file->module_count; i++) {
        const struct xml *module = file->modules[i];
        const char *type = xml_text(module, "Type");
        if (is_number ? (uint32_t)ident == ident_of(rack, module)
                      : text_equal(wanted, type) || text_equal(wanted, esi_name(module, "Name")))
            return module;
        if (!is_number &&
            text_distance(wanted, type) < (*nearest ? text_distance(wanted, *nearest) : 4))
            *nearest = type;
    }
    return NULL;
}

static bool accepts(struct rack *rack, const struct xml *slot, const struct xml *module)
{
    XML_EACH (ident, slot, "ModuleIdent")
        if (xml_uint(&rack->describer->xml, ident, "", 32, 0) == ident_of(rack, module))
            return true;
    XML_EACH (class, slot, "ModuleClass")
        if (text_equal(xml_text(class, "Class"), xml_text(module, "Type/@ModuleClass")))
            return true;
    return !module;
}

static void plug_defaults(struct rack *rack)
{
    XML_EACH (slot, rack->slots, "Slot") {
        const struct xml *chosen = NULL;
        const char *nearest = NULL;
        unsigned least = xml_uint(&rack->describer->xml, slot, "@MinInstances", 16, 0);
        XML_EACH (ident, slot, "ModuleIdent")
            if (xml_flag(ident, "@Default") || (least && !chosen))
                chosen = ident;
        const struct xml *module = chosen ? find_module(rack, chosen->text, &nearest) : NULL;
        if (module && rack->count + MAX(least, 1U) > MODULES_MAX)
            xml_fail(&rack->describer->xml, slot, "a device has at most %d modules", MODULES_MAX);
        for (unsigned i = 0; i < MAX(least, 1U) && rack->count < MODULES_MAX; i++)
            rack->plugged[rack->count++] = (struct plugged){module, slot};
    }
    while (rack->count && !rack->plugged[rack->count - 1].module)
        rack->count--;
}

static void plug_chosen(struct rack *rack, const struct esi_choice *choice)
{
    struct xml_reader *xml = &rack->describer->xml;
    const struct xml *slot = xml_find(rack->slots, "Slot");
    unsigned used = 0;
    for (size_t i = 0; i < choice->module_count && xml->error.status == CTN_OK; i++, used++) {
        const char *wanted = choice->modules[i];
        const char *nearest = NULL;
        int64_t ident;
        bool empty = xml_parse_number(wanted, &ident) && !ident;
        const struct xml *module = empty ? NULL : find_module(rack, wanted, &nearest);
        for (; slot && (used >= xml_uint(xml, slot, "@MaxInstances", 16, 1) ||
                        !accepts(rack, slot, module));
             used = 0)
            slot = xml_next(slot);
        if (!module && !empty)
            xml_fail(xml, NULL, "the %s has no module '%s'%s%s%s", rack->device->type, wanted,
                     nearest ? "; did you mean '" : "", nearest ? nearest : "",
                     nearest ? "'?" : "");
        else if (rack->count == MODULES_MAX)
            xml_fail(xml, NULL, "a device has at most %d modules", MODULES_MAX);
        else if (!slot)
            xml_fail(xml, NULL, "the %s has no free slot for module %zu, '%s'", rack->device->type,
                     i + 1, wanted);
        else
            rack->plugged[rack->count++] = (struct plugged){module, slot};
    }
}

/* A slot may state its own increment. */
static unsigned increment(struct rack *rack, const struct xml *slot, const char *name)
{
    struct xml_reader *xml = &rack->describer->xml;
    return xml_uint(xml, slot, name, 16, xml_uint(xml, rack->slots, name, 16, 0));
}

static void add_module(struct rack *rack, unsigned number, const struct esi_choice *choice)
{
    struct describer *describer = rack->describer;
    struct plugged plugged = rack->plugged[number];
    unsigned group = xml_uint(&describer->xml, plugged.slot, "@SlotGroup", 16, 0);
    describer->index_shift = number * increment(rack, plugged.slot, "@SlotIndexIncrement");
    describer->pdo_shift = number * increment(rack, plugged.slot, "@SlotPdoIncrement");
    describer->group_index_shift =
        group * increment(rack, plugged.slot, "@SlotGroupIndexIncrement");
    describer->group_pdo_shift = group * increment(rack, plugged.slot, "@SlotGroupPdoIncrement");
    describer->prefix =
        rack->count > 1 ? arena_printf(describer->xml.arena, "Module %u.", number + 1) : NULL;
    esi_read_pdos(describer, plugged.module);
    esi_read_sdos(describer, xml_find(plugged.module, "Mailbox/CoE"), rack->device->type);
    if (choice->with_dictionary)
        esi_read_dictionary(describer, plugged.module);
}

/* A group of PDOs that must end on a boundary gets a PDO of padding. */
static void align(struct rack *rack, const struct xml *group, ctn_direction direction)
{
    struct xml_reader *xml = &rack->describer->xml;
    struct sii *sii = &rack->describer->info->sii;
    size_t boundary = 8 * (size_t)xml_uint(xml, group, "@Alignment", 4, 0);
    uint16_t index =
        (uint16_t)xml_uint(xml, group, direction == CTN_OUTPUT ? "@RxPdo" : "@TxPdo", 16, 0);
    size_t sm = sii_first_sm(sii, direction);
    size_t bits = sii_assigned_bits(sii, sm);
    if (!boundary || !index || bits % boundary == 0 || sii_find_pdo(sii, index, direction))
        return;
    struct sii_entry gap = {.bits = (uint8_t)(boundary - bits % boundary), .name = ""};
    struct sii_entry *entry = arena_copy(xml->arena, &gap, sizeof gap);
    struct sii_pdo *pdo = entry ? ARENA_APPEND(xml->arena, sii->pdos, sii->pdo_count) : NULL;
    if (pdo)
        *pdo = (struct sii_pdo){.index = index,
                                .sm = (uint8_t)sm,
                                .direction = direction,
                                .name = "Alignment",
                                .entries = entry,
                                .entry_count = 1,
                                .flags = PDO_FIXED};
}

/* Group by group, and within a group slot by slot. */
static void add_modules(struct rack *rack, const struct esi_choice *choice)
{
    const struct xml *group = xml_find(rack->slots, "ModulePdoGroup");
    for (unsigned number = 0; number == 0 || group; number++, group = xml_next(group)) {
        for (unsigned i = 0; i < rack->count; i++) {
            const struct xml *module = rack->plugged[i].module;
            unsigned its = xml_uint(&rack->describer->xml, module, "Type/@ModulePdoGroup", 8, 0);
            if (module && (its == number || (its > number && !xml_next(group))))
                add_module(rack, i, choice);
        }
        align(rack, group, CTN_OUTPUT);
        align(rack, group, CTN_INPUT);
    }
}

static void add_list_command(struct arena *arena, struct device_info *info, size_t subindex,
                             uint32_t value)
{
    uint8_t *data = arena_alloc(arena, 4, 1);
    struct startup_command *command =
        data ? ARENA_APPEND(arena, info->commands, info->command_count) : NULL;
    if (!command)
        return;
    put_u32(data, value);
    *command = (struct startup_command){.transitions = TO_SAFE_OP,
                                        .index = OBJECT_MODULES_CONFIGURED,
                                        .subindex = (uint8_t)subindex,
                                        .before_pdos = true,
                                        .data = data,
                                        .size = subindex ? 4 : 1,
                                        .patience = COLD_START,
                                        .comment = "the list of modules"};
}

void esi_add_module_commands(struct arena *arena, struct device_info *info)
{
    add_list_command(arena, info, 0, 0);
    for (size_t i = 0; i < info->module_count; i++)
        add_list_command(arena, info, i + 1, info->modules[i]);
    add_list_command(arena, info, 0, (uint32_t)info->module_count);
}

void esi_plug_modules(struct describer *describer, const struct esi_device *device,
                      const struct esi_choice *choice)
{
    struct device_info *info = describer->info;
    struct rack rack = {
        .describer = describer, .device = device, .slots = xml_find(device->xml, "Slots")};
    info->is_modular = rack.slots != NULL;
    if (!rack.slots && choice->module_count)
        xml_fail(&describer->xml, NULL, "the %s takes no modules", device->type);
    else if (choice->has_modules)
        plug_chosen(&rack, choice);
    else
        plug_defaults(&rack);
    add_modules(&rack, choice);

    info->modules = arena_alloc(describer->xml.arena, rack.count, sizeof *info->modules);
    for (; info->modules && info->module_count < rack.count; info->module_count++)
        info->modules[info->module_count] =
            ident_of(&rack, rack.plugged[info->module_count].module);
    if (info->modules && info->module_count &&
        (xml_flag(rack.slots, "@DownloadModuleIdentList") ||
         xml_flag(device->xml, "Type/@DownloadModuleList")))
        esi_add_module_commands(describer->xml.arena, info);
}
