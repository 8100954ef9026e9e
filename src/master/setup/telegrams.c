/* The process data of SoE drives: the lists of the MDT and the AT, and the cycle time. */
#include "base/memory.h"
#include "base/text.h"
#include "master/master.h"
#include "master/setup/workspace.h"

/* Reads into the workspace's data, or writes `size` bytes of it. */
static enum step access_idn(struct workspace *work, size_t drive, uint32_t idn,
                            enum soe_element element, size_t size)
{
    return workspace_ask(
        work,
        &(struct mailbox_request){.protocol = PROTOCOL_SOE,
                                  .action = size ? DO_WRITE : DO_READ,
                                  .size = size,
                                  .idn = {(uint8_t)drive, (uint8_t)(1 << element), (uint16_t)idn}});
}

static enum step write_word(struct workspace *work, size_t drive, uint16_t idn, uint16_t value)
{
    put_u16(work->data, value);
    return access_idn(work, drive, idn, SOE_VALUE, 2);
}

static enum step write_list(struct workspace *work, const struct sii_pdo *pdo)
{
    size_t length = 0;
    for (size_t i = 0; i < pdo->entry_count; i++) {
        if (pdo->entries[i].index == soe_word_of(pdo->direction))
            continue;
        put_u16(work->data + SOE_LIST_HEADER + length, pdo->entries[i].index);
        length += 2;
    }
    put_u16(work->data, (uint16_t)length);
    put_u16(work->data + 2, (uint16_t)length);
    return access_idn(work, soe_drive_of_pdo(pdo->index), soe_list_of(pdo->direction), SOE_VALUE,
                      SOE_LIST_HEADER + length);
}

static bool is_used(const ctn_slave *slave)
{
    return sii_maps_by_soe(slave->profile) && slave->mailbox && !slave->setup->no_coe_mapping;
}

static bool is_to_write(const ctn_slave *slave, const struct sii_pdo *pdo)
{
    return pdo->sm != SII_UNASSIGNED && pdo->entry_count <= UINT8_MAX &&
           (pdo->flags & PDO_TO_WRITE || (slave->setup->described == FROM_ESI && pdo->entry_count));
}

/* Many drives know no other type of telegram, and so do not let it be written. */
enum step telegrams_write(struct workspace *work)
{
    ctn_slave *slave = work->slave;
    const struct sii_pdo *pdos = slave->profile->pdos;
    CO_BEGIN(&slave->life.co);
    for (work->pdo = 0; is_used(slave) && work->pdo < slave->profile->pdo_count; work->pdo++) {
        if (!is_to_write(slave, &pdos[work->pdo]))
            continue;
        if (pdos[work->pdo].direction == CTN_OUTPUT)
            CO_CALL(write_word(work, soe_drive_of_pdo(pdos[work->pdo].index), IDN_TELEGRAM_TYPE,
                               TELEGRAM_BY_LISTS));
        CO_CALL(write_list(work, &pdos[work->pdo]));
        if (CO_FAILED) {
            error_append(&slave->life.error, " (its process data, from %s)",
                         pdos[work->pdo].flags & PDO_TO_WRITE ? "the station" : "its ESI");
            return STEP_FAIL;
        }
    }
    CO_END();
}

static enum step read_entry(struct workspace *work, struct sii_entry *entry)
{
    CO_BEGIN(&work->slave->life.co);
    CO_TRY(access_idn(work, entry->subindex, entry->index, SOE_ATTRIBUTE, 0));
    uint32_t attribute = get_u32(work->data);
    if (work->asked.size != 4 || attribute & ATTRIBUTE_LIST)
        return task_fail(&work->slave->life, CTN_ERR_PROTOCOL,
                         "%s is in its process data, and has no fixed size",
                         idn_to_text(entry->index).text);
    entry->bits = (uint8_t)(8 * attribute_size(attribute));
    entry->type = (uint8_t)attribute_type(attribute);
    CO_END();
}

static struct sii_pdo *add_telegram(struct workspace *work, ctn_direction direction, size_t drive)
{
    struct mapping *found = &work->found;
    size_t length =
        MIN(get_u16(work->data), work->asked.size - MIN(work->asked.size, SOE_LIST_HEADER));
    struct sii_entry *entries = arena_alloc(&found->arena, length / 2 + 1, sizeof *entries);
    struct sii_pdo *pdo =
        entries ? ARENA_APPEND(&found->arena, found->pdos, found->pdo_count) : NULL;
    if (!pdo)
        return NULL;
    *pdo = (struct sii_pdo){.index = (uint16_t)(drive << 12 | soe_list_of(direction)),
                            .sm = (uint8_t)work->sm,
                            .direction = direction,
                            .name = "",
                            .entries = entries,
                            .entry_count = length / 2 + 1};
    for (size_t i = 0; i < pdo->entry_count; i++) {
        uint16_t idn =
            i ? get_u16(work->data + SOE_LIST_HEADER + 2 * (i - 1)) : soe_word_of(direction);
        entries[i] = (struct sii_entry){idn, (uint8_t)drive, TYPE_U16, 16, ""};
        discover_name(work->slave->profile, pdo, &entries[i]);
    }
    if (!*pdo->name)
        pdo->name = arena_printf(&found->arena, "%s %c", direction == CTN_OUTPUT ? "MDT" : "AT",
                                 (int)('A' + drive));
    return pdo;
}

static enum step read_entries(struct workspace *work, struct sii_pdo *pdo)
{
    struct sii_entry *entries = pdo->entries;
    CO_BEGIN(&work->slave->life.co);
    for (work->entry = 0; work->entry < pdo->entry_count; work->entry++) {
        if (work->entry)
            CO_TRY(read_entry(work, &entries[work->entry]));
        if (*entries[work->entry].name || work->slave->mapping.fixed)
            continue;
        CO_CALL(access_idn(work, entries[work->entry].subindex, entries[work->entry].index,
                           SOE_NAME, 0));
        entries[work->entry].name =
            CO_FAILED ? arena_text(&work->found.arena, idn_to_text(entries[work->entry].index).text)
                      : discover_keep_name(work, SOE_LIST_HEADER, work->asked.size);
    }
    CO_END();
}

/* The drives of a device count from 0, up to the first that refuses. */
enum step telegrams_read(struct workspace *work)
{
    ctn_slave *slave = work->slave;
    ctn_direction direction = sm_direction(&slave->profile->sms[work->sm]);
    struct mapping *found = &work->found;
    CO_BEGIN(&slave->life.co);
    for (work->pdo = 0; work->pdo < SOE_DRIVES; work->pdo++) {
        CO_CALL(access_idn(work, work->pdo, soe_list_of(direction), SOE_VALUE, 0));
        if (CO_FAILED && (!work->pdo || !workspace_was_refused(work)))
            return STEP_FAIL;
        if (CO_FAILED || !add_telegram(work, direction, work->pdo))
            break;
        CO_TRY(read_entries(work, &found->pdos[found->pdo_count - 1]));
    }
    found->sms[work->sm].source = FROM_SOE;
    CO_END();
}

bool telegrams_carry(const ctn_slave *slave, size_t sm)
{
    return is_used(slave) &&
           sm == sii_first_sm(slave->profile, sm_direction(&slave->profile->sms[sm]));
}

static bool station_writes(const ctn_slave *slave, uint16_t idn)
{
    const struct device_info *info = &slave->setup->info;
    for (size_t i = 0; i < info->command_count; i++)
        if (info->commands[i].kind == COMMAND_IDN && info->commands[i].index == idn &&
            !info->commands[i].is_default)
            return true;
    return false;
}

/* An ESI can only guess the cycle, and a drive that expects another than it gets will trip. */
enum step telegrams_write_cycle(ctn_slave *slave)
{
    ctn_error *error = &slave->life.error;
    ctn_time micros = cycle_period_of(slave) / CTN_US(1);
    CO_BEGIN(&slave->life.co);
    for (slave->counter = IDN_CONTROL_CYCLE; is_used(slave) && slave->counter <= IDN_BUS_CYCLE;
         slave->counter++) {
        if (station_writes(slave, (uint16_t)slave->counter))
            continue;
        CO_TRY(workspace_open(slave));
        CO_CALL(micros > UINT16_MAX
                    ? task_fail(&slave->life, CTN_ERR_LIMIT, "SoE has no cycle above 65 ms")
                    : write_word(slave->work, 0, (uint16_t)slave->counter, (uint16_t)micros));
        if (CO_FAILED && !workspace_was_refused(slave->work))
            return STEP_FAIL;
        if (CO_FAILED) {
            error_append(error, "; so it has not been told the cycle time of %s",
                         text_from_duration(cycle_period_of(slave)).text);
            events_add_error(&slave->master->events, CTN_EVENT_WARNING, error,
                             task_now(&slave->life));
            break;
        }
    }
    CO_END();
}
