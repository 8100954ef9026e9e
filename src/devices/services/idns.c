#include "devices/services/idns.h"

#include <string.h>

#include "base/memory.h"

#define LIST_ROOM 512
#define LOCKED_WHILE_CYCLING (ATTRIBUTE_LOCKED & ~ATTRIBUTE_LOCKED_IN_PRE_OP)

struct builder {
    struct od *od;
    struct arena *arena;
    uint8_t drive;
};

/* What exists already is left as it is. `room` counts only for a list. */
static struct od_entry *add(struct builder *builder, uint16_t idn, const char *name,
                            struct idn_facts facts, size_t room)
{
    struct od_entry *entry = od_find(builder->od, idn, builder->drive);
    bool is_list = facts.attribute & ATTRIBUTE_LIST;
    if (entry)
        return entry;
    od_add_object(builder->od, idn, OBJECT_VAR, name);
    entry =
        od_add(builder->od,
               (struct od_row){idn, builder->drive,
                               (uint16_t)(is_list ? TYPE_BYTES : attribute_type(facts.attribute)),
                               8 * (uint32_t)(is_list ? room : attribute_size(facts.attribute)),
                               ACCESS_READ, name, is_list ? 0 : (uint64_t)facts.initial, NULL});
    if (entry && (entry->idn = arena_copy(builder->arena, &facts, sizeof facts))) {
        entry->size = is_list ? 0 : entry->size;
        return entry;
    }
    builder->od->out_of_memory = true;
    return NULL;
}

static void add_plain(struct builder *builder, uint16_t idn, const char *name, uint32_t attribute)
{
    add(builder, idn, name, (struct idn_facts){.attribute = attribute}, LIST_ROOM);
}

static void add_described(struct builder *builder, const struct dictionary_entry *listed)
{
    struct idn_facts facts = listed->idn;
    size_t size = CLAMP(bytes_for(listed->bits), (size_t)SOE_LIST_HEADER, (size_t)SOE_SIZE_MAX);
    if (!facts.attribute)
        facts.attribute = attribute_of(bytes_for(listed->bits), AS_UNSIGNED);
    if ((facts.has_default = listed->initial_size == 8))
        facts.initial = (int64_t)get_u64(listed->initial);
    struct od_entry *entry =
        add(builder, listed->index, listed->name, facts, size - SOE_LIST_HEADER);
    if (!entry)
        return;
    entry->access |= listed->access & (ACCESS_INPUT | ACCESS_OUTPUT);
    if (listed->limited && entry->bits == listed->bits)
        entry->limits = listed->limits;
}

static void append(struct od_entry *list, uint16_t idn)
{
    if (list && list->size + 2 <= bytes_for(list->bits)) {
        put_u16(list->value + list->size, idn);
        list->size += 2;
    }
}

static void add_telegram(struct builder *builder, const struct sii_pdo *pdo)
{
    for (size_t i = 0; i < pdo->entry_count; i++) {
        const struct sii_entry *listed = &pdo->entries[i];
        bool is_signed = value_type(listed->type, listed->bits)->kind == VALUE_SIGNED;
        uint32_t attribute =
            attribute_of(bytes_for(listed->bits), is_signed ? AS_SIGNED : AS_UNSIGNED);
        struct od_entry *entry =
            add(builder, listed->index, listed->name,
                (struct idn_facts){.attribute = attribute | ATTRIBUTE_LOCKED}, 0);
        if (entry)
            entry->access |= pdo->direction == CTN_OUTPUT ? ACCESS_OUTPUT : ACCESS_INPUT;
        if (listed->index != soe_word_of(pdo->direction) && pdo->sm != SII_UNASSIGNED)
            append(od_find(builder->od, soe_list_of(pdo->direction), builder->drive),
                   listed->index);
    }
}

static void add_standard(struct builder *builder)
{
    uint32_t number = attribute_of(2, AS_UNSIGNED) | LOCKED_WHILE_CYCLING;
    uint32_t word = attribute_of(2, AS_BINARY);
    uint32_t list = attribute_of(2, AS_IDN) | ATTRIBUTE_LIST | LOCKED_WHILE_CYCLING;
    add_plain(builder, IDN_CONTROL_CYCLE, "Control unit cycle time", number);
    add_plain(builder, IDN_BUS_CYCLE, "Communication cycle time", number);
    add_plain(builder, IDN_TELEGRAM_TYPE, "Telegram type", number);
    add_plain(builder, IDN_AT_LIST, "Configuration list of AT", list);
    add_plain(builder, IDN_MDT_LIST, "Configuration list of MDT", list);
    add_plain(builder, IDN_RESET_ERRORS, "Reset class 1 diagnostic", word | ATTRIBUTE_COMMAND);
    add_plain(builder, IDN_CONTROL_WORD, "Master control word", word | ATTRIBUTE_LOCKED);
    add_plain(builder, IDN_STATUS_WORD, "Drive status word", word | ATTRIBUTE_LOCKED);
}

/* A device has what its own file writes to, even if the file's dictionary leaves it out. */
static void admit(struct builder *builder, const struct startup_command *command)
{
    bool is_number = command->size <= 8 && !(command->size & (command->size - 1));
    add(builder, command->index, "Parameter",
        (struct idn_facts){.attribute = attribute_of(is_number ? command->size : 1, AS_HEX) |
                                        (is_number ? 0 : ATTRIBUTE_LIST)},
        MIN(command->size, (size_t)SOE_SIZE_MAX - SOE_LIST_HEADER));
}

static void list_all(struct builder *builder)
{
    struct od *od = builder->od;
    uint32_t attribute = attribute_of(2, AS_IDN) | ATTRIBUTE_LIST | ATTRIBUTE_LOCKED;
    struct od_entry *list =
        add(builder, IDN_ALL, "IDN-list of all operation data",
            (struct idn_facts){.attribute = attribute}, MIN(2 * (od->count + 1), (size_t)65532));
    for (size_t i = 0; i < od->count; i++)
        if (od_entry(&od->objects[i], builder->drive))
            append(list, od->objects[i].index);
}

void idns_add(struct od *od, struct arena *arena, const struct sii *sii,
              const struct device_info *info)
{
    unsigned drives = 1;
    size_t pdo_count = sii_maps_by_soe(sii) ? sii->pdo_count : 0;
    size_t described = info && sii_maps_by_soe(sii) ? info->dictionary_size : 0;
    for (size_t i = 0; i < pdo_count; i++)
        drives = MAX(drives, soe_drive_of_pdo(sii->pdos[i].index) + 1U);
    for (size_t i = 0; info && i < info->command_count; i++)
        if (info->commands[i].kind == COMMAND_IDN)
            drives = MAX(drives, info->commands[i].subindex + 1U);
    for (struct builder builder = {od, arena, 0}; builder.drive < drives; builder.drive++) {
        for (size_t i = 0; i < described; i++)
            if (info->dictionary[i].index != IDN_ALL)
                add_described(&builder, &info->dictionary[i]);
        add_standard(&builder);
        for (size_t i = 0; i < pdo_count; i++)
            if (soe_drive_of_pdo(sii->pdos[i].index) == builder.drive)
                add_telegram(&builder, &sii->pdos[i]);
        for (size_t i = 0; info && i < info->command_count; i++)
            if (info->commands[i].kind == COMMAND_IDN)
                admit(&builder, &info->commands[i]);
        list_all(&builder);
    }
}
