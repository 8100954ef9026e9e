/* Working a slave's quirks into its spec. */
#include "base/memory.h"
#include "sim/quirks/quirk.h"

/* In the order of enum need. */
static const char *const needs[] = {
    "an EEPROM that is intact",
    "firmware",
    "no firmware",
    "a mailbox",
    "no mailbox",
    "CoE",
    "process data",
    "inputs",
    "outputs",
    "PDOs in its description",
    "FoE",
    "EoE",
};

static unsigned traits_of(const struct sii *sii)
{
    if (!sii->checksum_ok)
        return 0;
    bool wired = sii->config[SII_ESC_CONFIG] & ESC_CONFIG_EMULATION;
    unsigned traits = NEEDS_IMAGE | (wired ? NEEDS_NO_FIRMWARE : NEEDS_FIRMWARE);
    if (!sii_mailbox_exists(&sii->mailbox))
        traits |= NEEDS_NO_MAILBOX;
    else if (!wired)
        traits |= NEEDS_MAILBOX | (sii->protocols & SII_COE ? NEEDS_COE : 0) |
                  (sii->protocols & SII_FOE ? NEEDS_FOE : 0) |
                  (sii->protocols & SII_EOE ? NEEDS_EOE : 0);
    for (size_t sm = 0; sm < sii->sm_count; sm++) {
        bool has_pdos = false;
        for (size_t i = 0; i < sii->pdo_count; i++)
            has_pdos |= sii->pdos[i].sm == sm && sii->pdos[i].entry_count;
        if (sm_has_process_data(&sii->sms[sm]) && (has_pdos || sii->sms[sm].length))
            traits |= NEEDS_DATA | (has_pdos ? NEEDS_PDOS : 0) |
                      (sii->sms[sm].role == SM_OUTPUTS ? NEEDS_OUTPUTS : NEEDS_INPUTS);
    }
    return traits;
}

static ctn_status refuse(const struct quirk *quirk, const char *lacks, ctn_error *err)
{
    return error_set(err, CTN_ERR_FILE, "the quirk '%s' needs a slave with %s", quirk->name, lacks);
}

ctn_status quirks_add_to_path(struct segment_spec *spec, const struct quirk *quirk, ctn_error *err)
{
    spec->path_faults |= quirk->path;
    if (quirk->path)
        return CTN_OK;
    return error_set(err, CTN_ERR_FILE, "the quirk '%s' is a slave's; list it under one",
                     quirk->name);
}

ctn_status quirks_add(struct segment_spec *spec, struct node_spec *node, const struct quirk *quirk,
                      ctn_error *err)
{
    if (quirk->path)
        return quirks_add_to_path(spec, quirk, err);
    for (size_t i = 0; i < node->quirk_count; i++)
        if (node->quirks[i] == quirk)
            return error_set(err, CTN_ERR_FILE, "the quirk '%s' is listed twice", quirk->name);
    const struct quirk **added =
        arena_append(&spec->arena, &node->quirks, &node->quirk_count, sizeof(struct quirk *));
    if (!added)
        return error_no_memory(err);
    *added = quirk;
    if (quirk->equip)
        quirk->equip(node, quirk->value);
    return CTN_OK;
}

void draft_add_pdo(struct draft *draft, struct sii_pdo pdo, struct sii_entry entry)
{
    struct sii *sii = &draft->sii;
    while (sii_find_pdo(sii, pdo.index, pdo.direction))
        pdo.index++;
    pdo.entries = arena_copy(draft->arena, &entry, sizeof entry);
    pdo.entry_count = 1;
    struct sii_pdo *added =
        pdo.entries ? ARENA_APPEND(draft->arena, sii->pdos, sii->pdo_count) : NULL;
    if (added)
        *added = pdo;
}

static struct draft draft_of(const struct sii *sii, struct arena *arena)
{
    struct draft draft = {.sii = *sii, .arena = arena};
    draft.sii.pdos = NULL;
    draft.sii.pdo_count = draft.sii.capacity = 0; /* the chip grows with the image */
    for (size_t i = 0; i < sii->pdo_count; i++) {
        struct sii_pdo *pdo = ARENA_APPEND(arena, draft.sii.pdos, draft.sii.pdo_count);
        if (pdo)
            *pdo = sii->pdos[i];
    }
    return draft;
}

static bool keep_image(struct draft *draft, struct esc_spec *esc)
{
    uint8_t *image = sii_build(&draft->sii, &esc->eeprom_size);
    esc->eeprom = image ? arena_copy(draft->arena, image, esc->eeprom_size) : NULL;
    mem_free(image);
    return esc->eeprom && !draft->arena->out_of_memory;
}

static void raise_to(struct esc_spec *esc, uint16_t address, size_t least)
{
    if (esc_spec_identity(esc, address) < least)
        esc->identity[address] = (uint8_t)least;
}

/* For the SyncManagers that a quirk has added or moved. */
static void enlarge_chip(struct esc_spec *esc, const struct sii *before, const struct sii *sii)
{
    size_t used = 0;
    for (size_t i = 0; i < sii->sm_count; i++) {
        const struct sii_sm *sm = &sii->sms[i];
        used += sm_has_process_data(sm);
        if (sm->address >= PROCESS_RAM && sm->address != before->sms[i].address)
            raise_to(esc, REG_RAM_KIB, (sm->address + 3U * sm->length - PROCESS_RAM) / 1024 + 1);
    }
    if (sii->sm_count > before->sm_count) {
        raise_to(esc, REG_SM_COUNT, sii->sm_count);
        raise_to(esc, REG_FMMU_COUNT, used);
    }
}

static ctn_status shape(struct node_spec *node, const struct sii *sii, struct arena *arena,
                        ctn_error *err)
{
    struct draft draft = draft_of(sii, arena);
    bool changed = false;
    for (size_t i = 0; i < node->quirk_count; i++) {
        const struct quirk *quirk = node->quirks[i];
        unsigned missing = (quirk->needs | (quirk->shape || quirk->misstate ? NEEDS_IMAGE : 0)) &
                           ~traits_of(&draft.sii);
        for (size_t need = 0; need < COUNT_OF(needs); need++)
            if (missing >> need & 1)
                return refuse(quirk, needs[need], err);
        draft.value = quirk->value;
        if (quirk->shape)
            quirk->shape(&draft);
        if (draft.lacks)
            return refuse(quirk, draft.lacks, err);
        changed |= quirk->shape != NULL;
    }
    if (!changed)
        return CTN_OK;
    enlarge_chip(&node->esc, sii, &draft.sii);
    struct device_info *info =
        node->device.info ? arena_copy(arena, node->device.info, sizeof *info) : NULL;
    if (info)
        info->sii = draft.sii;
    node->device.info = info;
    return keep_image(&draft, &node->esc) ? CTN_OK : error_no_memory(err);
}

static bool misstate(struct node_spec *node, struct arena *arena)
{
    struct sii parsed;
    if (!sii_parse(&parsed, node->esc.eeprom, node->esc.eeprom_size))
        return false;
    struct draft draft = draft_of(&parsed, arena);
    bool changed = false;
    for (size_t i = 0; i < node->quirk_count; i++) {
        draft.value = node->quirks[i]->value;
        if (node->quirks[i]->misstate)
            node->quirks[i]->misstate(&draft);
        changed |= node->quirks[i]->misstate != NULL;
    }
    bool kept = !changed || keep_image(&draft, &node->esc);
    sii_free(&parsed);
    return kept;
}

ctn_status quirks_prepare(struct segment_spec *spec, struct node_spec *node, ctn_error *err)
{
    struct esc_spec *esc = &node->esc;
    struct sii parsed;
    if (!node->quirk_count)
        return CTN_OK;
    if (!sii_parse(&parsed, esc->eeprom, esc->eeprom_size))
        return error_no_memory(err);
    ctn_status status =
        shape(node, node->device.info ? &node->device.info->sii : &parsed, &spec->arena, err);
    sii_free(&parsed);
    if (status != CTN_OK)
        return status;

    node->device.image = esc->eeprom;
    node->device.image_size = esc->eeprom_size;
    uint8_t *image = misstate(node, &spec->arena)
                         ? arena_copy(&spec->arena, esc->eeprom, esc->eeprom_size)
                         : NULL;
    if (!image)
        return error_no_memory(err);
    for (size_t i = 0; i < node->quirk_count; i++)
        if (node->quirks[i]->damage)
            node->quirks[i]->damage(image, esc->eeprom_size);
    esc->eeprom = image;
    return CTN_OK;
}
