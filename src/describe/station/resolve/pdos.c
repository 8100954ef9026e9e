/* The station's PDOs in place of the described ones, checked against the description. */
#include "describe/station/plan.h"

struct assigner {
    struct arena *arena;
    const struct planned_slave *slave;
    const struct sii *described;
    bool is_complete; /* the description lists every PDO that the device has */
    ctn_error error;
};

static void suggest_pdos(struct assigner *assigner, ctn_direction direction)
{
    const char *joint = "; it has ";
    for (size_t i = 0, shown = 0; i < assigner->described->pdo_count && shown < 12; i++) {
        if (assigner->described->pdos[i].direction == direction) {
            error_append(&assigner->error, "%s0x%04X", joint, assigner->described->pdos[i].index);
            joint = ", ";
            shown++;
        }
    }
}

static bool has_entries_of(const struct sii_pdo *a, const struct sii_pdo *b)
{
    for (size_t i = 0; i < a->entry_count && a->entry_count == b->entry_count; i++)
        if (a->entries[i].index != b->entries[i].index ||
            a->entries[i].bits != b->entries[i].bits ||
            (a->entries[i].index && a->entries[i].subindex != b->entries[i].subindex))
            return false;
    return a->entry_count == b->entry_count;
}

static ctn_status choose_sm(struct assigner *assigner, struct sii_pdo *pdo,
                            const struct sii_pdo *known)
{
    const struct sii *sii = assigner->described;
    const char *what = pdo->direction == CTN_OUTPUT ? "outputs" : "inputs";
    if (pdo->sm == SII_UNASSIGNED)
        pdo->sm = known && known->sm < sii->sm_count ? known->sm
                                                     : (uint8_t)sii_first_sm(sii, pdo->direction);
    if (pdo->sm == SM_MAX)
        return error_set(&assigner->error, CTN_ERR_FILE, "the %s has no %s", sii->type, what);
    if (pdo->sm >= sii->sm_count || !sm_has_process_data(&sii->sms[pdo->sm]) ||
        sm_direction(&sii->sms[pdo->sm]) != pdo->direction)
        return error_set(&assigner->error, CTN_ERR_FILE, "SM%u of the %s does not carry %s",
                         pdo->sm, sii->type, what);
    return CTN_OK;
}

/* Fills in what the station leaves to the description. */
static ctn_status complete(struct assigner *assigner, struct sii_pdo *pdo)
{
    const struct sii *sii = assigner->described;
    const struct sii_pdo *known = sii_find_pdo(sii, pdo->index, pdo->direction);
    bool has_coe = sii->protocols & (SII_COE | SII_SOE);
    if (!known && sii_find_pdo(sii, pdo->index, !pdo->direction))
        return error_set(&assigner->error, CTN_ERR_FILE, "PDO 0x%04X belongs under '%s'",
                         pdo->index, pdo->direction == CTN_OUTPUT ? "inputs" : "outputs");
    if (!known && !pdo->entry_count && (assigner->is_complete || !has_coe)) {
        error_set(&assigner->error, CTN_ERR_FILE, "the %s has no PDO 0x%04X", sii->type,
                  pdo->index);
        suggest_pdos(assigner, pdo->direction);
        return CTN_ERR_FILE;
    }
    if (known && pdo->entry_count && assigner->is_complete && known->flags & PDO_FIXED &&
        !has_entries_of(pdo, known))
        return error_set(&assigner->error, CTN_ERR_FILE,
                         "PDO 0x%04X of the %s is fixed; leave its 'entries' out", pdo->index,
                         sii->type);
    pdo->flags = pdo->entry_count ? PDO_TO_WRITE : known ? known->flags : PDO_TO_READ;
    if (known) {
        pdo->name = *pdo->name ? pdo->name : known->name;
        pdo->excludes = known->excludes;
        pdo->exclude_count = known->exclude_count;
    }
    if (known && !pdo->entry_count) {
        pdo->entries = known->entries;
        pdo->entry_count = known->entry_count;
    }
    return choose_sm(assigner, pdo, known);
}

static const struct declared_pdo *find_declared(const ctn_expected *expected, uint16_t index,
                                                ctn_direction direction)
{
    for (size_t i = 0; i < expected->pdo_count; i++)
        if (expected->pdos[i].pdo.index == index && expected->pdos[i].pdo.direction == direction)
            return &expected->pdos[i];
    return NULL;
}

static bool is_default(const struct assigner *assigner, uint16_t index, ctn_direction direction)
{
    const struct sii_pdo *known = sii_find_pdo(assigner->described, index, direction);
    return known && known->sm != SII_UNASSIGNED;
}

/* Some files assign PDOs by default that they say exclude each other. */
static ctn_status check_exclusions(struct assigner *assigner, const struct sii_pdo *pdo)
{
    for (size_t i = 0; i < pdo->exclude_count; i++)
        if (pdo->excludes[i] != pdo->index &&
            !(is_default(assigner, pdo->index, pdo->direction) &&
              is_default(assigner, pdo->excludes[i], pdo->direction)) &&
            find_declared(assigner->slave->expected, pdo->excludes[i], pdo->direction))
            return error_set(&assigner->error, CTN_ERR_FILE,
                             "PDO 0x%04X excludes 0x%04X; keep one of them", pdo->index,
                             pdo->excludes[i]);
    return CTN_OK;
}

/* The described PDOs stay, unassigned, behind the station's: they still name entries. */
static ctn_status keep_described(struct assigner *assigner, struct sii_pdo *pdos, size_t *count)
{
    const ctn_expected *expected = assigner->slave->expected;
    for (size_t i = 0; i < assigner->described->pdo_count; i++) {
        struct sii_pdo pdo = assigner->described->pdos[i];
        if (expected->declares[pdo.direction] && pdo.sm != SII_UNASSIGNED) {
            if (assigner->is_complete && pdo.flags & PDO_MANDATORY && pdo.entry_count &&
                !find_declared(expected, pdo.index, pdo.direction))
                return error_set(&assigner->error, CTN_ERR_FILE,
                                 "PDO 0x%04X of the %s is mandatory; add it to '%s'", pdo.index,
                                 assigner->described->type,
                                 pdo.direction == CTN_OUTPUT ? "outputs" : "inputs");
            pdo.sm = SII_UNASSIGNED;
        }
        pdos[(*count)++] = pdo;
    }
    return CTN_OK;
}

ctn_status plan_declared_pdos(struct arena *arena, const struct planned_slave *slave,
                              struct slave_setup *setup, ctn_error *err)
{
    const ctn_expected *expected = slave->expected;
    struct sii *sii = &setup->info.sii;
    struct assigner assigner = {arena,
                                slave,
                                sii,
                                slave->esi && slave->esi_is_exact &&
                                    !(sii->coe_details & COE_UPLOAD_PDOS),
                                {0}};
    struct sii_pdo *pdos = arena_alloc(arena, expected->pdo_count + sii->pdo_count, sizeof *pdos);
    if (!pdos)
        return error_no_memory(err);
    size_t count = 0;
    for (; count < expected->pdo_count; count++) {
        pdos[count] = expected->pdos[count].pdo;
        if (complete(&assigner, &pdos[count]) != CTN_OK ||
            check_exclusions(&assigner, &pdos[count]) != CTN_OK) {
            station_locate(expected, expected->pdos[count].line, &assigner.error);
            return error_copy(err, &assigner.error);
        }
    }
    if (keep_described(&assigner, pdos, &count) != CTN_OK) {
        station_locate(expected, expected->line, &assigner.error);
        return error_copy(err, &assigner.error);
    }
    sii->pdos = pdos;
    sii->pdo_count = count;
    for (size_t sm = 0; sm < sii->sm_count; sm++)
        if (sm_has_process_data(&sii->sms[sm]) && expected->declares[sm_direction(&sii->sms[sm])])
            setup->sms[sm].assigned = FROM_STATION;
    return CTN_OK;
}
