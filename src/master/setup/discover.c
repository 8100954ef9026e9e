/* Finding out what a slave's process data is now. */
#include "base/memory.h"
#include "base/text.h"
#include "master/master.h"
#include "master/setup/workspace.h"
#include "wire/codes.h"

/* CoE gives only numbers. Name and type come from the description, best from the same PDO. */
void discover_name(const struct sii *profile, struct sii_pdo *pdo, struct sii_entry *entry)
{
    const struct sii_pdo *named_by = NULL;
    for (size_t i = 0; i < profile->pdo_count; i++) {
        const struct sii_pdo *listed = &profile->pdos[i];
        for (size_t k = 0; k < listed->entry_count && (!named_by || listed->index == pdo->index);
             k++) {
            if (listed->entries[k].index == entry->index &&
                listed->entries[k].subindex == entry->subindex) {
                entry->type = listed->entries[k].type;
                entry->name = listed->entries[k].name;
                named_by = listed;
            }
        }
    }
    if (named_by && entry->index && (!*pdo->name || named_by->index == pdo->index))
        pdo->name = named_by->name;
}

static void add_pdo(struct workspace *work, uint16_t index)
{
    struct mapping *found = &work->found;
    struct sii_entry *entries = arena_alloc(&found->arena, work->entries.count, sizeof *entries);
    struct sii_pdo *pdo =
        entries ? ARENA_APPEND(&found->arena, found->pdos, found->pdo_count) : NULL;
    if (!pdo)
        return;
    *pdo = (struct sii_pdo){.index = index,
                            .sm = (uint8_t)work->sm,
                            .direction = sm_direction(&work->slave->profile->sms[work->sm]),
                            .name = "",
                            .entries = entries,
                            .entry_count = work->entries.count};
    for (size_t i = 0; i < pdo->entry_count; i++) {
        struct mapped mapped = mapped_decode(work->entries.values[i]);
        entries[i] =
            (struct sii_entry){mapped.index, mapped.subindex, TYPE_UNKNOWN, mapped.bits, ""};
        discover_name(work->slave->profile, pdo, &entries[i]);
    }
}

static bool is_as_assigned(const struct workspace *work)
{
    const struct sii *profile = work->slave->profile;
    const struct mapping *found = &work->found;
    size_t next = work->first_pdo;
    for (size_t i = 0; i < profile->pdo_count; i++) {
        const struct sii_pdo *wanted = &profile->pdos[i];
        if (wanted->sm != work->sm)
            continue;
        if (next == found->pdo_count || found->pdos[next].index != wanted->index ||
            (!(wanted->flags & PDO_TO_READ) && pdo_bits(&found->pdos[next]) != pdo_bits(wanted)))
            return false;
        next++;
    }
    return next == found->pdo_count;
}

static enum step read_by_coe(struct workspace *work)
{
    const uint32_t *pdos = work->pdos.values;
    CO_BEGIN(&work->slave->life.co);
    CO_TRY(list_read(work, (uint16_t)(OBJECT_SM_PDOS + work->sm), 2, &work->pdos));
    for (work->pdo = 0; work->pdo < work->pdos.count; work->pdo++) {
        if (!pdos[work->pdo])
            continue;
        CO_TRY(list_read(work, (uint16_t)pdos[work->pdo], 4, &work->entries));
        add_pdo(work, (uint16_t)pdos[work->pdo]);
    }
    enum mapping_source assigned = work->slave->setup->sms[work->sm].assigned;
    work->found.sms[work->sm].source = assigned && is_as_assigned(work) ? assigned : FROM_COE;
    CO_END();
}

const char *discover_keep_name(struct workspace *work, size_t offset, size_t size)
{
    char name[128];
    text_clean(name, sizeof name, work->data + offset, size - MIN(offset, size));
    return arena_text(&work->found.arena, name);
}

static enum step describe(struct workspace *work, uint8_t opcode, const struct sii_entry *entry)
{
    CO_BEGIN(&work->slave->life.co);
    CO_CALL(workspace_transfer(work, (struct sdo_request){.kind = SDO_DESCRIBE,
                                                          .opcode = opcode,
                                                          .index = entry->index,
                                                          .subindex = entry->subindex}));
    if (CO_FAILED)
        work->describes = work->slave->life.error.status == CTN_ERR_SDO_ABORT;
    if (CO_FAILED || work->sdo.size < (opcode == INFO_ENTRY ? 10U : 6U))
        return STEP_FAIL;
    CO_END();
}

/* What no description names, the slave may. Without that, the entry merely stays nameless. */
static enum step ask_for_name(struct workspace *work, struct sii_pdo *pdo, struct sii_entry *entry)
{
    CO_BEGIN(&work->slave->life.co);
    if (*entry->name || entry->type ||
        mapped_is_padding((struct mapped){entry->index, entry->subindex, 0}))
        return STEP_DONE;
    CO_TRY(describe(work, INFO_ENTRY, entry));
    entry->type = work->data[5] ? TYPE_UNKNOWN : work->data[4];
    entry->name = discover_keep_name(work, 10, work->sdo.size);
    if (*pdo->name || !entry->subindex)
        return STEP_DONE;
    CO_TRY(describe(work, INFO_OBJECT, entry));
    pdo->name = discover_keep_name(work, 6, work->sdo.size);
    CO_END();
}

static enum step ask_for_names(struct workspace *work)
{
    struct sii_pdo *pdos = work->found.pdos;
    CO_BEGIN(&work->slave->life.co);
    for (work->pdo = work->first_pdo; work->pdo < work->found.pdo_count; work->pdo++)
        for (work->entry = 0; work->entry < pdos[work->pdo].entry_count && work->describes;
             work->entry++)
            CO_CALL(ask_for_name(work, &pdos[work->pdo], &pdos[work->pdo].entries[work->entry]));
    CO_END();
}

/* A slave need not have these objects. Any other refusal is worth a word. */
static void warn_of_fallback(ctn_slave *slave)
{
    ctn_error *error = &slave->life.error;
    if (error->code == SDO_NO_OBJECT || error->code == SDO_NO_SUBINDEX)
        return;
    error_append(error, "; its process data is taken from its description instead");
    events_add_error(&slave->master->events, CTN_EVENT_WARNING, error, task_now(&slave->life));
}

static enum step discover_sm(struct workspace *work)
{
    ctn_slave *slave = work->slave;
    CO_BEGIN(&slave->life.co);
    work->first_pdo = work->found.pdo_count;
    if (telegrams_carry(slave, work->sm) ||
        (remote_has_coe(slave) && !slave->setup->no_coe_mapping)) {
        CO_CALL(remote_has_coe(slave) ? read_by_coe(work) : telegrams_read(work));
        if (!CO_FAILED) {
            if (!slave->mapping.fixed && remote_has_coe(slave))
                CO_CALL(ask_for_names(work));
            return STEP_DONE;
        }
        if (!workspace_was_refused(work) || slave->mapping.rewritten)
            return STEP_FAIL;
        warn_of_fallback(slave);
        work->found.pdo_count = work->first_pdo;
    }
    mapping_take_described(&work->found, slave->profile, slave->setup, work->sm);
    CO_END();
}

static enum step adopt(ctn_slave *slave, struct mapping *found)
{
    struct mapping *mapping = &slave->mapping;
    if (mapping_lay_out(found, slave->profile, slave->setup, slave, &slave->life.error) != CTN_OK) {
        remote_blame(slave, &slave->life.error);
        return STEP_FAIL;
    }
    if (mapping->fixed)
        return mapping_is_same(mapping, found)
                   ? STEP_DONE
                   : task_fail(
                         &slave->life, CTN_ERR_CONFIG,
                         "its PDO mapping has changed since its variables were laid out; change a "
                         "mapping before taking variables or starting the bus");
    found->known = true;
    found->doubtful = mapping->doubtful;
    found->rewritten = mapping->rewritten;
    struct mapping old = *mapping;
    *mapping = *found;
    *found = old;
    return STEP_DONE;
}

static enum step discover_all(struct workspace *work)
{
    const struct sii *profile = work->slave->profile;
    CO_BEGIN(&work->slave->life.co);
    mapping_free(&work->found);
    for (work->sm = 0; work->sm < profile->sm_count; work->sm++)
        if (sm_has_process_data(&profile->sms[work->sm]))
            CO_TRY(discover_sm(work));
    return adopt(work->slave, &work->found);
    CO_END();
}

enum step discover_mapping(ctn_slave *slave)
{
    CO_BEGIN(&slave->life.co);
    CO_TRY(workspace_open(slave));
    slave->mapping.doubtful = false;
    CO_CALL(discover_all(slave->work));
    slave->mapping.doubtful |= CO_FAILED;
    if (CO_FAILED)
        return STEP_FAIL;
    CO_END();
}
