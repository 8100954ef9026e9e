#include "master/process/mapping.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "master/mailbox/coe_client.h"
#include "master/remote.h"

/* The entries of a mapping or assignment object. */
struct list {
    uint32_t values[UINT8_MAX];
    size_t count;
};

struct mapping_reader {
    struct mapping found;
    ctn_direction direction;
    size_t sm;
    size_t first_var; /* of this SyncManager */
    bool out_of_memory;

    struct sdo_request sdo;
    bool sdo_ended;
    ctn_slave *slave;
    bool complete_access;
    uint8_t data[2 + 4 * UINT8_MAX];
    struct list pdos, entries;
    size_t pdo, subindex;
};

const char *mapping_source_text(enum mapping_source source)
{
    static const char *const texts[] = {
        [FROM_NOWHERE] = "nowhere",
        [FROM_COE] = "its PDO assignment by CoE",
        [FROM_SII_PDOS] = "the PDOs in its EEPROM",
        [FROM_SII_LENGTH] = "its EEPROM",
    };
    return texts[source];
}

static void drop_vars(struct mapping *mapping, size_t keep)
{
    while (mapping->var_count > keep)
        mem_free(mapping->vars[--mapping->var_count].name);
}

void mapping_free(struct mapping *mapping)
{
    drop_vars(mapping, 0);
    mem_free(mapping->vars);
    mem_free(mapping->early_images);
}

void mapping_abandon_read(ctn_slave *slave)
{
    if (slave->mapping_reader)
        mapping_free(&slave->mapping_reader->found);
    mem_free(slave->mapping_reader);
    slave->mapping_reader = NULL;
}

static void add_var(struct mapping_reader *reader, const char *pdo_name, struct sii_entry entry,
                    uint32_t bits)
{
    struct mapping *found = &reader->found;
    size_t size = strlen(pdo_name) + strlen(entry.name) + 2;
    char *name = mem_alloc(size, 1);
    ctn_var *var = name ? APPEND(found->vars, found->var_count) : NULL;
    if (!var) {
        mem_free(name);
        reader->out_of_memory = true;
        return;
    }
    snprintf(name, size, "%s%s%s", pdo_name, *pdo_name && *entry.name ? "." : "", entry.name);
    *var = (ctn_var){.slave = reader->slave,
                     .type = value_type(entry.type, bits),
                     .first_bit = (uint32_t)(8 * found->size[reader->direction]) +
                                  found->sms[reader->sm].bits,
                     .bits = bits,
                     .direction = reader->direction,
                     .index = entry.index,
                     .subindex = entry.subindex,
                     .pdo_name = pdo_name,
                     .entry_name = entry.name,
                     .name = name};
}

static void add_entry(struct mapping_reader *reader, const char *pdo_name, struct sii_entry entry)
{
    if (entry.bits && !mapped_is_padding((struct mapped){entry.index, entry.subindex, entry.bits}))
        add_var(reader, pdo_name, entry, entry.bits);
    reader->found.sms[reader->sm].bits += entry.bits;
}

/* CoE gives only numbers. Name and type come from the EEPROM, best from the same PDO. */
static void add_mapped(struct mapping_reader *reader, uint32_t pdo_index, struct mapped mapped)
{
    const struct sii *sii = &reader->slave->sii;
    struct sii_entry entry = {mapped.index, mapped.subindex, TYPE_UNKNOWN, mapped.bits, ""};
    const struct sii_pdo *named_by = NULL;
    for (const struct sii_pdo *pdo = sii->pdos; pdo && pdo < sii->pdos + sii->pdo_count; pdo++) {
        for (size_t i = 0; i < pdo->entry_count && (!named_by || pdo->index == pdo_index); i++) {
            const struct sii_entry *listed = &pdo->entries[i];
            if (listed->index == mapped.index && listed->subindex == mapped.subindex) {
                entry.type = listed->type;
                entry.name = listed->name;
                named_by = pdo;
            }
        }
    }
    add_entry(reader, named_by ? named_by->name : "", entry);
}

static void take_from_sii(struct mapping_reader *reader)
{
    const struct sii *sii = &reader->slave->sii;
    enum mapping_source source = FROM_SII_LENGTH;
    drop_vars(&reader->found, reader->first_var);
    reader->found.sms[reader->sm].bits = 0;
    for (size_t i = 0; i < sii->pdo_count; i++) {
        if (sii->pdos[i].sm != reader->sm)
            continue;
        source = FROM_SII_PDOS;
        for (size_t k = 0; k < sii->pdos[i].entry_count; k++)
            add_entry(reader, sii->pdos[i].name, sii->pdos[i].entries[k]);
    }
    reader->found.sms[reader->sm].source = source;
    uint32_t bits = 8U * sii->sms[reader->sm].length;
    if (source == FROM_SII_LENGTH && bits) {
        struct sii_entry whole = {.index = (uint16_t)(OBJECT_SM_PDOS + reader->sm),
                                  .name = reader->direction == CTN_INPUT ? "Inputs" : "Outputs"};
        add_var(reader, "", whole, bits);
        reader->found.sms[reader->sm].bits = bits;
    }
}

static void upload_ended(struct request *request)
{
    struct mapping_reader *reader = CONTAINER_OF(request, struct mapping_reader, sdo.request);
    reader->sdo_ended = true;
    task_wake(&reader->slave->life);
}

static enum step upload(struct mapping_reader *reader, uint16_t index, size_t subindex,
                        bool complete)
{
    struct task *task = &reader->slave->life;
    CO_BEGIN(&task->co);
    put_u32(reader->data, 0);
    reader->sdo_ended = false;
    reader->sdo = (struct sdo_request){.request.done = upload_ended,
                                       .kind = SDO_READ,
                                       .index = index,
                                       .subindex = (uint8_t)subindex,
                                       .complete = complete,
                                       .data = reader->data,
                                       .capacity = sizeof reader->data};
    coe_submit(reader->slave, &reader->sdo);
    CO_WAIT_UNTIL(reader->sdo_ended);
    if (error_copy(&task->error, &reader->sdo.request.error) != CTN_OK)
        return STEP_FAIL;
    CO_END();
}

static uint32_t number_at(const uint8_t *data, size_t width)
{
    return width == 2 ? get_u16(data) : get_u32(data);
}

/* An answer that says no, as opposed to none at all. */
static bool was_refused(const struct task *task)
{
    ctn_status status = task->error.status;
    return status == CTN_ERR_SDO_ABORT || status == CTN_ERR_UNSUPPORTED ||
           status == CTN_ERR_PROTOCOL || status == CTN_ERR_LIMIT;
}

/* Complete access is often announced and broken, so a failure or an empty list is checked entry by
 * entry. */
static enum step read_list(struct mapping_reader *reader, uint16_t index, size_t width,
                           struct list *list)
{
    struct task *task = &reader->slave->life;
    CO_BEGIN(&task->co);
    if (reader->complete_access) {
        CO_CALL(upload(reader, index, 0, true));
        if (CO_FAILED && !was_refused(task))
            return STEP_FAIL;
        list->count = reader->data[0];
        if (!CO_FAILED && list->count && reader->sdo.size >= 2 + list->count * width) {
            for (size_t i = 0; i < list->count; i++)
                list->values[i] = number_at(reader->data + 2 + i * width, width);
            return STEP_DONE;
        }
    }
    CO_TRY(upload(reader, index, 0, false));
    list->count = reader->data[0];
    if (list->count)
        reader->complete_access = false;
    for (reader->subindex = 1; reader->subindex <= list->count; reader->subindex++) {
        CO_TRY(upload(reader, index, reader->subindex, false));
        list->values[reader->subindex - 1] = number_at(reader->data, width);
    }
    CO_END();
}

static enum step take_from_coe(struct mapping_reader *reader)
{
    const uint32_t *pdos = reader->pdos.values;
    CO_BEGIN(&reader->slave->life.co);
    CO_TRY(read_list(reader, (uint16_t)(OBJECT_SM_PDOS + reader->sm), 2, &reader->pdos));
    for (reader->pdo = 0; reader->pdo < reader->pdos.count; reader->pdo++) {
        if (!pdos[reader->pdo])
            continue;
        CO_TRY(read_list(reader, (uint16_t)pdos[reader->pdo], 4, &reader->entries));
        for (size_t i = 0; i < reader->entries.count; i++)
            add_mapped(reader, pdos[reader->pdo], mapped_decode(reader->entries.values[i]));
    }
    reader->found.sms[reader->sm].source = FROM_COE;
    CO_END();
}

static enum step read_sm(struct mapping_reader *reader)
{
    struct task *task = &reader->slave->life;
    const struct sii_sm *listed = &reader->slave->sii.sms[reader->sm];
    struct mapping *found = &reader->found;
    CO_BEGIN(&task->co);
    reader->first_var = found->var_count;
    if (reader->slave->coe) {
        CO_CALL(take_from_coe(reader));
        if (CO_FAILED && (!was_refused(task) || reader->slave->mapping.rewritten))
            return STEP_FAIL;
    }
    if (found->sms[reader->sm].source != FROM_COE)
        take_from_sii(reader);
    size_t size = bytes_for(found->sms[reader->sm].bits);
    if (listed->address + size > 0x10000)
        return task_fail(task, CTN_ERR_CONFIG, "SM%zu would carry %zu bytes, more than it can hold",
                         reader->sm, size);
    found->bits[reader->direction] += found->sms[reader->sm].bits;
    found->size[reader->direction] += size;
    CO_END();
}

static bool is_same(const struct mapping *a, const struct mapping *b)
{
    for (size_t sm = 0; sm < SM_MAX; sm++)
        if (a->sms[sm].bits != b->sms[sm].bits)
            return false;
    for (size_t i = 0; i < a->var_count && a->var_count == b->var_count; i++) {
        const ctn_var *x = &a->vars[i];
        const ctn_var *y = &b->vars[i];
        if (x->index != y->index || x->subindex != y->subindex || x->first_bit != y->first_bit ||
            x->bits != y->bits)
            return false;
    }
    return a->var_count == b->var_count;
}

static enum step adopt(struct mapping_reader *reader)
{
    struct mapping *mapping = &reader->slave->mapping;
    struct mapping *found = &reader->found;
    if (mapping->known && !reader->out_of_memory && is_same(mapping, found))
        return STEP_DONE;
    if (mapping->fixed && !reader->out_of_memory)
        return task_fail(&reader->slave->life, CTN_ERR_CONFIG,
                         "its PDO mapping has changed since its variables were laid out; change a "
                         "mapping before taking variables or starting the bus");
    found->early_images = mem_alloc(found->size[CTN_INPUT] + found->size[CTN_OUTPUT], 1);
    if (reader->out_of_memory || !found->early_images)
        return task_fail(&reader->slave->life, CTN_ERR_MEMORY, "out of memory");
    found->image[CTN_INPUT] = found->early_images;
    found->image[CTN_OUTPUT] = found->early_images + found->size[CTN_INPUT];
    found->known = true;
    found->doubtful = mapping->doubtful;
    found->rewritten = mapping->rewritten;
    struct mapping old = *mapping;
    *mapping = *found;
    *found = old;
    return STEP_DONE;
}

static enum step read_all(struct mapping_reader *reader)
{
    const struct sii *sii = &reader->slave->sii;
    CO_BEGIN(&reader->slave->life.co);
    for (reader->direction = CTN_INPUT; reader->direction <= CTN_OUTPUT; reader->direction++)
        for (reader->sm = 0; reader->sm < sii->sm_count; reader->sm++)
            if (sm_has_process_data(&sii->sms[reader->sm]) &&
                sm_direction(&sii->sms[reader->sm]) == reader->direction)
                CO_TRY(read_sm(reader));
    return adopt(reader);
    CO_END();
}

enum step mapping_read(ctn_slave *slave)
{
    CO_BEGIN(&slave->life.co);
    slave->mapping_reader = mem_alloc(1, sizeof *slave->mapping_reader);
    if (!slave->mapping_reader)
        return task_fail(&slave->life, CTN_ERR_MEMORY, "out of memory");
    slave->mapping_reader->slave = slave;
    slave->mapping_reader->complete_access = slave->sii.coe_details & COE_HAS_COMPLETE_ACCESS;
    slave->mapping.doubtful = false;
    CO_CALL(read_all(slave->mapping_reader));
    mapping_abandon_read(slave);
    slave->mapping.doubtful |= CO_FAILED;
    if (CO_FAILED)
        return STEP_FAIL;
    CO_END();
}
