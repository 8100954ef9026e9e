#include "devices/described_od.h"

#include <string.h>

#include "base/memory.h"
#include "devices/implied_od.h"

#define SPARE_MODULES 16

/* Where a file's dictionary and the rest of it disagree, a master goes by the rest. */
static bool is_implied(const struct sii *sii, uint16_t index)
{
    return index == OBJECT_IDENTITY || index == OBJECT_SM_TYPES ||
           (index >= OBJECT_SM_PDOS && index < OBJECT_SM_PDOS + SM_MAX) ||
           index == OBJECT_MODULES_CONFIGURED || index == OBJECT_MODULES_FOUND ||
           sii_find_pdo(sii, index, CTN_INPUT) || sii_find_pdo(sii, index, CTN_OUTPUT);
}

static void add_entry(struct od *od, const struct dictionary_entry *listed)
{
    struct od_object *object = od_add_object(od, listed->index, listed->code, listed->object_name);
    if (object && listed->index >= OBJECT_RX_PDOS && listed->index < OBJECT_SM_TYPES &&
        object->code != OBJECT_VAR) {
        bool is_rx = listed->index < OBJECT_RX_PDOS + PDOS_PER_DIRECTION;
        object->role = is_rx ? OD_RX_PDO : listed->index >= OBJECT_TX_PDOS ? OD_TX_PDO : OD_DATA;
    }
    struct od_entry *entry =
        od_add(od, (struct od_row){listed->index, listed->subindex, listed->type, listed->bits,
                                   listed->access, listed->name, 0, NULL});
    if (!entry)
        return;
    entry->access = listed->access;
    entry->limits = listed->limited && entry->bits == listed->bits ? listed->limits : NULL;
    if (listed->initial_size)
        memcpy(entry->value, listed->initial, MIN(listed->initial_size, entry->size));
    if (entry->bits % 8)
        entry->value[entry->bits / 8] &= (uint8_t)((1U << entry->bits % 8) - 1);
}

static void add_module_list(struct od *od, const struct device_info *info, bool found)
{
    uint16_t index = found ? OBJECT_MODULES_FOUND : OBJECT_MODULES_CONFIGURED;
    uint16_t access = found ? ACCESS_READ : ACCESS_READ | ACCESS_WRITE_PRE_OP;
    od_add_object(od, index, OBJECT_ARRAY, found ? "Detected modules" : "Configured modules");
    for (size_t i = 0; i < MIN(info->module_count + SPARE_MODULES, UINT8_MAX); i++)
        od_add(od, (struct od_row){index, (uint8_t)(i + 1), TYPE_U32, 32, access, "Module",
                                   found && i < info->module_count ? info->modules[i] : 0, NULL});
    struct od_entry *count = od_find(od, index, 0);
    if (count) {
        count->access = access;
        count->value[0] = (uint8_t)(found ? info->module_count : 0);
    }
}

/* A device has what its own file writes to, even if the file's dictionary leaves it out. */
static void admit(struct od *od, const struct device_info *info,
                  const struct startup_command *command)
{
    bool whole = command->complete && !od_object(od, command->index);
    size_t header = whole && command->subindex == 0 ? MIN(command->size, 2U) : 0;
    uint8_t subindex = whole ? 1 : command->subindex;
    bool is_new = !od_find(od, command->index, subindex);
    struct od_entry *entry =
        od_add(od, (struct od_row){.index = command->index,
                                   .subindex = subindex,
                                   .bits = (uint32_t)(8 * (command->size - header)),
                                   .access = ACCESS_READ,
                                   .name = "Parameter"});
    if (entry && (is_new || !info->dictionary_size))
        entry->access |= ACCESS_WRITE;
}

void described_od_add(struct od *od, const struct device_info *info)
{
    /* Counts come last, since adding an entry raises its object's. */
    for (int counts = 0; counts <= 1; counts++)
        for (size_t i = 0; i < info->dictionary_size; i++)
            if ((info->dictionary[i].subindex == 0) == counts &&
                !is_implied(&info->sii, info->dictionary[i].index))
                add_entry(od, &info->dictionary[i]);
    implied_od_add(od, &info->sii);
    if (info->is_modular) {
        add_module_list(od, info, false);
        add_module_list(od, info, true);
    }
    for (size_t i = 0; i < info->command_count; i++)
        if (info->commands[i].kind == COMMAND_SDO)
            admit(od, info, &info->commands[i]);
}
