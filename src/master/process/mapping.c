/* From PDOs to variables and sizes. */
#include "master/process/mapping.h"

const char *mapping_source_text(enum mapping_source source)
{
    static const char *const texts[] = {
        [FROM_NOWHERE] = "nowhere",       [FROM_COE] = "its PDO assignment by CoE",
        [FROM_SOE] = "its lists by SoE",  [FROM_SII_PDOS] = "the PDOs in its EEPROM",
        [FROM_SII_LENGTH] = "its EEPROM", [FROM_ESI] = "its ESI",
        [FROM_STATION] = "the station",
    };
    return texts[source];
}

void mapping_free(struct mapping *mapping)
{
    arena_free(&mapping->arena);
    *mapping = (struct mapping){0};
}

void mapping_take_described(struct mapping *mapping, const struct sii *profile,
                            const struct slave_setup *setup, size_t sm)
{
    enum mapping_source source =
        setup->described > FROM_SII_PDOS ? setup->described : FROM_SII_LENGTH;
    for (size_t i = 0; i < profile->pdo_count; i++) {
        struct sii_pdo *pdo = profile->pdos[i].sm == sm
                                  ? ARENA_APPEND(&mapping->arena, mapping->pdos, mapping->pdo_count)
                                  : NULL;
        if (pdo) {
            *pdo = profile->pdos[i];
            source = setup->described ? setup->described : FROM_SII_PDOS;
        }
    }
    mapping->sms[sm].source = setup->sms[sm].assigned ? setup->sms[sm].assigned : source;
}

static void add_var(struct mapping *mapping, ctn_var var)
{
    var.name = *var.pdo_name && *var.entry_name
                   ? arena_printf(&mapping->arena, "%s.%s", var.pdo_name, var.entry_name)
               : *var.pdo_name ? var.pdo_name
                               : var.entry_name;
    ctn_var *added = ARENA_APPEND(&mapping->arena, mapping->vars, mapping->var_count);
    if (added)
        *added = var;
}

/* Adds the variables that lie within `room` bits, and returns the PDOs' size. */
static size_t add_pdos(struct mapping *mapping, size_t sm, ctn_var var, size_t room, bool *any)
{
    size_t start = var.first_bit;
    size_t bits = 0;
    for (size_t i = 0; i < mapping->pdo_count; i++) {
        const struct sii_pdo *pdo = &mapping->pdos[i];
        *any |= pdo->sm == sm;
        for (size_t k = 0; pdo->sm == sm && k < pdo->entry_count; k++) {
            const struct sii_entry *entry = &pdo->entries[k];
            var.type = value_type(entry->type, entry->bits);
            var.first_bit = (uint32_t)(start + bits);
            var.bits = entry->bits;
            var.pdo = pdo->index;
            var.index = entry->index;
            var.subindex = entry->subindex;
            var.pdo_name = pdo->name;
            var.entry_name = entry->name;
            bits += entry->bits;
            if (var.bits && bits <= room &&
                !mapped_is_padding((struct mapped){var.index, var.subindex, 0}))
                add_var(mapping, var);
        }
    }
    return bits;
}

static void add_sm(struct mapping *mapping, const struct sii *profile,
                   const struct slave_setup *setup, ctn_slave *slave, size_t sm)
{
    ctn_direction direction = sm_direction(&profile->sms[sm]);
    ctn_var var = {.slave = slave,
                   .direction = direction,
                   .first_bit = (uint32_t)(8 * mapping->size[direction])};
    size_t given = 8 * (size_t)setup->sms[sm].length;
    bool has_pdos = false;
    size_t bits =
        add_pdos(mapping, sm, var, setup->sms[sm].has_length ? given : SIZE_MAX, &has_pdos);
    if (setup->sms[sm].has_length) {
        mapping->sms[sm].source = FROM_STATION;
        bits = bytes_for(bits) == given / 8 ? bits : given;
    } else if (!has_pdos && mapping->sms[sm].source != FROM_COE && !setup->sms[sm].assigned) {
        bits = 8 * (size_t)profile->sms[sm].length;
    }
    if (bits && !has_pdos) {
        var.type = value_type(TYPE_UNKNOWN, bits);
        var.bits = (uint32_t)bits;
        var.index = (uint16_t)(OBJECT_SM_PDOS + sm);
        var.pdo_name = "";
        var.entry_name = direction == CTN_INPUT ? "Inputs" : "Outputs";
        add_var(mapping, var);
    }
    mapping->sms[sm].bits = (uint32_t)bits;
    mapping->bits[direction] += bits;
    mapping->size[direction] += bytes_for(bits);
}

/* A PDO's "TxPDO State", where another PDO carries it. Within the PDO itself it is one status bit
 * among others, which must stay readable. */
static void link_vetoes(struct mapping *mapping)
{
    for (size_t i = 0; i < mapping->var_count; i++) {
        const ctn_var *veto = &mapping->vars[i];
        unsigned pdo = veto->index + (unsigned)PDOS_PER_DIRECTION;
        if (pdo - OBJECT_TX_PDOS >= PDOS_PER_DIRECTION || veto->subindex != TX_PDO_STATE ||
            veto->bits != 1 || veto->direction != CTN_INPUT || veto->pdo == pdo)
            continue;
        for (size_t k = 0; k < mapping->var_count; k++)
            if (mapping->vars[k].pdo == pdo && mapping->vars[k].direction == CTN_INPUT)
                mapping->vars[k].veto = veto;
    }
}

ctn_status mapping_lay_out(struct mapping *mapping, const struct sii *profile,
                           const struct slave_setup *setup, ctn_slave *slave, ctn_error *err)
{
    for (size_t i = 0; i < mapping->pdo_count; i++)
        if (mapping->pdos[i].flags & PDO_TO_READ && !setup->sms[mapping->pdos[i].sm].has_length)
            return error_set(err, CTN_ERR_CONFIG,
                             "the entries of PDO 0x%04X are not known; list them in the station, "
                             "or give its ESI",
                             mapping->pdos[i].index);
    for (ctn_direction direction = CTN_INPUT; direction <= CTN_OUTPUT; direction++) {
        for (size_t sm = 0; sm < profile->sm_count; sm++) {
            if (!sm_has_process_data(&profile->sms[sm]) ||
                sm_direction(&profile->sms[sm]) != direction)
                continue;
            add_sm(mapping, profile, setup, slave, sm);
            size_t size = bytes_for(mapping->sms[sm].bits);
            if (profile->sms[sm].address + size > 0x10000)
                return error_set(err, CTN_ERR_CONFIG,
                                 "SM%zu would carry %zu bytes, more than it can hold", sm, size);
        }
    }
    link_vetoes(mapping);
    for (ctn_direction direction = CTN_INPUT; direction <= CTN_OUTPUT; direction++)
        mapping->image[direction] = arena_alloc(&mapping->arena, mapping->size[direction], 1);
    return mapping->arena.out_of_memory ? error_no_memory(err) : CTN_OK;
}

ctn_status mapping_from_description(struct mapping *mapping, const struct slave_setup *setup,
                                    ctn_slave *slave, ctn_error *err)
{
    const struct sii *profile = &setup->info.sii;
    for (size_t sm = 0; sm < profile->sm_count; sm++)
        if (sm_has_process_data(&profile->sms[sm]))
            mapping_take_described(mapping, profile, setup, sm);
    ctn_status status = mapping_lay_out(mapping, profile, setup, slave, err);
    mapping->known = status == CTN_OK;
    return status;
}

bool mapping_is_same(const struct mapping *a, const struct mapping *b)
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

enum mapping_source mapping_source_of(const struct mapping *mapping, const struct sii *profile,
                                      ctn_direction direction)
{
    enum mapping_source source = FROM_NOWHERE;
    for (size_t sm = 0; sm < profile->sm_count && !source; sm++)
        if (mapping->sms[sm].bits && sm_direction(&profile->sms[sm]) == direction)
            source = mapping->sms[sm].source;
    return source;
}
