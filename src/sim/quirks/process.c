/* Quirks of process data: where it lies, and how logical datagrams reach it. */
#include "base/memory.h"
#include "sim/quirks/quirk.h"

#define SM_SPACING 0x100
#define TYPE_TI_PRU 0x90
#define CYCLES_PER_LAPSE 2000
#define LAPSE_CYCLES 3

static uint16_t length_by_pdos(const struct sii *sii, size_t sm)
{
    return (uint16_t)bytes_for(sii_assigned_bits(sii, sm));
}

static size_t count_pdos(const struct sii *sii, size_t sm)
{
    size_t count = 0;
    for (size_t i = 0; i < sii->pdo_count; i++)
        count += sii->pdos[i].sm == sm;
    return sm_has_process_data(&sii->sms[sm]) ? count : 0;
}

/* Well behind the three buffers of every other, so that no FMMU can serve two. */
static uint16_t free_address(struct draft *draft)
{
    const struct sii *sii = &draft->sii;
    size_t end = PROCESS_RAM;
    for (size_t sm = 0; sm < sii->sm_count; sm++)
        end =
            MAX(end, sii->sms[sm].address + 3U * MAX(sii->sms[sm].length, length_by_pdos(sii, sm)));
    if (end > 0xE000)
        draft->lacks = "memory to spare";
    return (uint16_t)((end / SM_SPACING + 2) * SM_SPACING);
}

/* An empty one like `model`. */
static uint8_t add_sm(struct draft *draft, struct sii_sm model)
{
    struct sii *sii = &draft->sii;
    model.address = free_address(draft);
    model.length = 0;
    if (sii->sm_count == SM_MAX)
        draft->lacks = "fewer SyncManagers";
    else
        sii->sms[sii->sm_count++] = model;
    return (uint8_t)(sii->sm_count - 1);
}

static void enable_empty_sm(struct draft *draft)
{
    struct sii *sii = &draft->sii;
    size_t sm = 0;
    while (sm < sii->sm_count &&
           (!sm_has_process_data(&sii->sms[sm]) || sii->sms[sm].length || count_pdos(sii, sm)))
        sm++;
    if (sm == sii->sm_count)
        sm = add_sm(draft, (struct sii_sm){.role = SM_INPUTS});
    sii->sms[sm].flags |= SII_SM_ENABLE;
}

static void add_optional_pdo(struct draft *draft)
{
    draft_add_pdo(draft,
                  (struct sii_pdo){.index = OBJECT_TX_PDOS,
                                   .sm = SII_UNASSIGNED,
                                   .direction = CTN_INPUT,
                                   .name = "Optional"},
                  (struct sii_entry){0x6FF0, 1, TYPE_U32, 32, "Extra"});
}

/* Gives the later half of a SyncManager's PDOs to another, or to none. */
static void move_half(struct sii *sii, size_t from, uint8_t to)
{
    size_t kept = (count_pdos(sii, from) + 1) / 2;
    for (struct sii_pdo *pdo = sii->pdos; pdo < sii->pdos + sii->pdo_count; pdo++) {
        if (pdo->sm == from && kept)
            kept--;
        else if (pdo->sm == from)
            pdo->sm = to;
    }
    sii->sms[from].length = length_by_pdos(sii, from);
    if (to != SII_UNASSIGNED)
        sii->sms[to].length = length_by_pdos(sii, to);
}

static bool split_sm(struct draft *draft, size_t sm)
{
    if (sm == SM_MAX || count_pdos(&draft->sii, sm) < 2)
        return false;
    move_half(&draft->sii, sm, add_sm(draft, draft->sii.sms[sm]));
    return true;
}

static void spread_sms(struct draft *draft)
{
    add_sm(draft, (struct sii_sm){.control = SM_MASTER_WRITES, .role = SM_OUTPUTS});
    add_sm(draft, (struct sii_sm){.role = SM_INPUTS});
    bool outputs = split_sm(draft, sii_first_sm(&draft->sii, CTN_OUTPUT));
    if (!split_sm(draft, sii_first_sm(&draft->sii, CTN_INPUT)) && !outputs)
        draft->lacks = "two PDOs in one direction";
}

static void add_virtual_sm(struct draft *draft)
{
    struct sii *sii = &draft->sii;
    split_sm(draft, sii_first_sm(sii, CTN_INPUT));
    uint8_t sm = add_sm(draft, (struct sii_sm){.flags = SII_SM_VIRTUAL, .role = SM_INPUTS});
    sii->sms[sm].address = REG_SYNC1_NEXT;
    sii->sms[sm].length = 4;
    sii->fmmu_count = MIN(sii->fmmu_count, 1U);
    draft_add_pdo(
        draft,
        (struct sii_pdo){.index = 0x1B10, .sm = sm, .direction = CTN_INPUT, .name = "Timing"},
        (struct sii_entry){0x1D09, 0x98, TYPE_U32, 32, "Next SYNC1"});
}

static size_t first_sm_with_pdos(const struct sii *sii)
{
    size_t sm = 0;
    while (!count_pdos(sii, sm))
        sm++;
    return sm;
}

static void halve_channels(struct draft *draft)
{
    struct sii *sii = &draft->sii;
    size_t sm = first_sm_with_pdos(sii);
    if (count_pdos(sii, sm) < 2 || length_by_pdos(sii, sm) != 1)
        draft->lacks = "several PDOs in one byte";
    move_half(sii, sm, SII_UNASSIGNED);
}

static void add_gaps(struct draft *draft)
{
    static const uint8_t gaps[] = {1, 4, 8};
    struct sii *sii = &draft->sii;
    size_t sm = first_sm_with_pdos(sii);
    struct sii_pdo *pdo = sii->pdos;
    while (pdo->sm != sm)
        pdo++;
    struct sii_entry *entries =
        arena_alloc(draft->arena, pdo->entry_count + COUNT_OF(gaps), sizeof *entries);
    if (!entries)
        return;
    for (size_t i = 0; i < pdo->entry_count; i++)
        entries[i] = pdo->entries[i];
    for (size_t i = 0; i < COUNT_OF(gaps); i++)
        entries[pdo->entry_count++] = (struct sii_entry){.bits = gaps[i], .name = ""};
    pdo->entries = entries;
    sii->sms[sm].address = free_address(draft); /* it has outgrown its place */
    sii->sms[sm].length = length_by_pdos(sii, sm);
}

static uint16_t write_whole_bytes(struct symptom *symptom, struct visit visit)
{
    struct esc *esc = &symptom->node->esc;
    for (struct esc_fmmu *fmmu = esc->fmmus; fmmu < esc->fmmus + esc->fmmu_count; fmmu++)
        if (fmmu->type & FMMU_WRITES)
            *fmmu = (struct esc_fmmu){fmmu->first_bit / 8 * 8, (fmmu->end_bit + 7) / 8 * 8,
                                      fmmu->physical_bit / 8 * 8, fmmu->type};
    return pass_on(symptom, visit);
}

static void be_ti(struct symptom *symptom)
{
    memory_of(symptom)[REG_TYPE] = TYPE_TI_PRU;
}

/* It copes only with inputs that begin before its outputs end, or are not in the datagram. */
static uint16_t fail_lrw_in_turn(struct symptom *symptom, struct visit visit)
{
    const struct esc *esc = &symptom->node->esc;
    uint64_t first_read = UINT64_MAX;
    uint64_t written_to = 0;
    for (const struct esc_fmmu *fmmu = esc->fmmus; fmmu < esc->fmmus + esc->fmmu_count; fmmu++) {
        if (fmmu->end_bit <= 8 * (uint64_t)visit.address ||
            fmmu->first_bit >= 8 * ((uint64_t)visit.address + visit.size))
            continue;
        if (fmmu->type & FMMU_READS)
            first_read = MIN(first_read, fmmu->first_bit);
        if (fmmu->type & FMMU_WRITES)
            written_to = MAX(written_to, fmmu->end_bit);
    }
    bool in_turn = written_to && written_to <= first_read && first_read != UINT64_MAX;
    return in_turn && visit.traits == command_traits(CMD_LRW) ? 0 : pass_on(symptom, visit);
}

static uint16_t fail_lrw(struct symptom *symptom, struct visit visit)
{
    return visit.traits == command_traits(CMD_LRW) ? 0 : pass_on(symptom, visit);
}

static bool reads_inputs(struct visit visit)
{
    return visit.traits->addressing == BY_LOGICAL && visit.traits->reads;
}

static uint16_t take_only_outputs(struct symptom *symptom, struct visit visit)
{
    if (!visit.traits->writes)
        return 0;
    visit.traits = command_traits(CMD_LWR);
    return (uint16_t)(2 * pass_on(symptom, visit));
}

static uint16_t skip_inputs_in_state(struct symptom *symptom, struct visit visit)
{
    bool skips = reads_inputs(visit) && node_state(symptom->node) == symptom->quirk->value;
    return skips ? take_only_outputs(symptom, visit) : pass_on(symptom, visit);
}

static uint16_t skip_inputs_at_times(struct symptom *symptom, struct visit visit)
{
    bool skips = reads_inputs(visit) &&
                 symptom->count++ % CYCLES_PER_LAPSE >= CYCLES_PER_LAPSE - LAPSE_CYCLES;
    return skips ? take_only_outputs(symptom, visit) : pass_on(symptom, visit);
}

const struct quirk process_quirks[] = {
    {"sm-zero-length-must-stay-off", NEEDS_FIRMWARE, .shape = enable_empty_sm},
    {"pdo-description-missing-or-inconsistent:d", .shape = add_optional_pdo},
    {"many-sync-managers", NEEDS_PDOS, .shape = spread_sms},
    {"virtual-sm", NEEDS_INPUTS, .shape = add_virtual_sm},
    {"bit-sized-slaves-and-gaps", NEEDS_NO_MAILBOX | NEEDS_PDOS, .shape = halve_channels},
    {"bit-sized-slaves-and-gaps:b", NEEDS_PDOS, .shape = add_gaps},
    {"bit-sized-slaves-and-gaps:c", NEEDS_OUTPUTS, .visit = write_whole_bytes},
    {"lrw-fails-on-ti-esc", NEEDS_INPUTS | NEEDS_OUTPUTS, .start = be_ti,
     .visit = fail_lrw_in_turn},
    {"lrw-fails-on-ti-esc:b", NEEDS_DATA, .visit = fail_lrw},
    {"wkc-short-without-error", NEEDS_INPUTS, CTN_OP, .visit = skip_inputs_in_state},
    {"wkc-short-without-error:b", NEEDS_INPUTS, CTN_SAFE_OP, .visit = skip_inputs_in_state},
    {"wkc-short-without-error:c", NEEDS_INPUTS, .visit = skip_inputs_at_times},
    {0},
};
