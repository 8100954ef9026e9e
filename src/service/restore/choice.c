/* Choosing a slave's PDOs among those that its description has. */
#include <stdio.h>

#include "base/memory.h"
#include "base/text.h"
#include "service/restore/restore.h"
#include "wire/mailbox.h"

uint16_t index_from_json(const json_t *json)
{
    uint64_t number = (uint64_t)json_integer_value(json);
    if (json_is_string(json) && !text_to_uint(json_string_value(json), UINT16_MAX, &number))
        return 0;
    return number <= UINT16_MAX ? (uint16_t)number : 0;
}

static bool has_index(const json_t *list, uint16_t index)
{
    for (size_t i = 0; i < json_array_size(list); i++)
        if (index_from_json(json_array_get(list, i)) == index)
            return true;
    return false;
}

static bool is_list_of_indices(const json_t *list)
{
    return json_is_array(list) && json_array_size(list) < UINT8_MAX && !has_index(list, 0);
}

ctn_status assignments_check(json_t *assignments, ctn_error *err)
{
    bool is_right = json_is_object(assignments);
    for (void *at = json_object_iter(assignments); at && is_right;
         at = json_object_iter_next(assignments, at)) {
        uint16_t index;
        uint8_t subindex;
        is_right = text_to_object(json_object_iter_key(at), &index, &subindex) &&
                   index >= OBJECT_SM_PDOS && index < OBJECT_SM_PDOS + SM_MAX &&
                   is_list_of_indices(json_object_iter_value(at));
    }
    return is_right
               ? CTN_OK
               : error_set(err, CTN_ERR_FILE, "assignments are like {\"0x1C13\": [\"0x1A00\"]}");
}

static bool can_assign(const ctn_slave *slave)
{
    return remote_has_coe(slave) && slave->profile->coe_details & COE_CAN_ASSIGN &&
           !slave->setup->no_coe_mapping;
}

static size_t sm_for(const struct sii *profile, const struct sii_pdo *pdo)
{
    return pdo->sm < profile->sm_count ? pdo->sm : sii_first_sm(profile, pdo->direction);
}

static ctn_status check_choice(const ctn_slave *slave, const json_t *pdos, ctn_error *err)
{
    const struct sii *profile = slave->profile;
    if (!can_assign(slave))
        return error_set(err, CTN_ERR_UNSUPPORTED, "its PDOs cannot be chosen");
    if (!is_list_of_indices(pdos))
        return error_set(err, CTN_ERR_ARGUMENT, "PDOs are a list of up to 254 such as 0x1A00");
    for (size_t i = 0; i < json_array_size(pdos); i++) {
        uint16_t index = index_from_json(json_array_get(pdos, i));
        const struct sii_pdo *pdo = sii_find_pdo(profile, index, CTN_INPUT);
        pdo = pdo ? pdo : sii_find_pdo(profile, index, CTN_OUTPUT);
        if (!pdo || sm_for(profile, pdo) >= profile->sm_count)
            return error_set(err, CTN_ERR_NOT_FOUND, "it has no PDO 0x%04X to assign", index);
        for (size_t other = 0; other < pdo->exclude_count; other++)
            if (has_index(pdos, pdo->excludes[other]))
                return error_set(err, CTN_ERR_CONFIG, "PDO 0x%04X excludes 0x%04X", index,
                                 pdo->excludes[other]);
    }
    for (size_t i = 0; i < profile->pdo_count; i++)
        if (profile->pdos[i].flags & PDO_MANDATORY && !has_index(pdos, profile->pdos[i].index))
            return error_set(err, CTN_ERR_CONFIG, "PDO 0x%04X is mandatory",
                             profile->pdos[i].index);
    return CTN_OK;
}

static json_t *index_to_json(uint16_t index)
{
    return json_sprintf("0x%04X", index);
}

/* In the description's order, which is the one that devices insist on. */
json_t *assignments_choose(ctn_slave *slave, const json_t *pdos, ctn_error *err)
{
    const struct sii *profile = slave->profile;
    if (check_choice(slave, pdos, err) != CTN_OK) {
        remote_blame(slave, err);
        return NULL;
    }
    json_t *assignments = json_object();
    for (size_t sm = 0; sm < profile->sm_count; sm++) {
        char object[16];
        snprintf(object, sizeof object, "0x%04zX", OBJECT_SM_PDOS + sm);
        for (const struct sii_pdo *pdo = profile->pdos; pdo < profile->pdos + profile->pdo_count;
             pdo++) {
            if (sm_for(profile, pdo) != sm)
                continue;
            if (!json_object_get(assignments, object))
                json_object_set_new(assignments, object, json_array());
            if (has_index(pdos, pdo->index))
                json_array_append_new(json_object_get(assignments, object),
                                      index_to_json(pdo->index));
        }
    }
    if (!assignments)
        error_no_memory(err);
    return assignments;
}

static bool is_active(const ctn_slave *slave, const struct sii_pdo *pdo)
{
    if (!slave->placement.placed)
        return pdo->sm < slave->profile->sm_count;
    for (size_t i = 0; i < slave->mapping.pdo_count; i++)
        if (slave->mapping.pdos[i].index == pdo->index)
            return true;
    return false;
}

static json_t *pdo_to_json(const ctn_slave *slave, const struct sii_pdo *pdo, json_t *chosen)
{
    json_t *excludes = json_array();
    bool is_chosen = !chosen && is_active(slave, pdo);
    for (void *at = json_object_iter(chosen); at; at = json_object_iter_next(chosen, at))
        is_chosen |= has_index(json_object_iter_value(at), pdo->index);
    for (size_t i = 0; i < pdo->exclude_count; i++)
        json_array_append_new(excludes, index_to_json(pdo->excludes[i]));
    return json_pack(
        "{s:o, s:s, s:s, s:I, s:b, s:b, s:b, s:o}", "pdo", index_to_json(pdo->index), "name",
        pdo->name ? pdo->name : "", "direction", pdo->direction == CTN_INPUT ? "input" : "output",
        "bits", (json_int_t)pdo_bits(pdo), "active", is_active(slave, pdo), "chosen", is_chosen,
        "mandatory", (pdo->flags & PDO_MANDATORY) != 0, "excludes", excludes);
}

json_t *assignments_offer(ctn_slave *slave, json_t *chosen)
{
    json_t *list = json_array();
    for (size_t i = 0; can_assign(slave) && i < slave->profile->pdo_count; i++)
        json_array_append_new(list, pdo_to_json(slave, &slave->profile->pdos[i], chosen));
    return list;
}
