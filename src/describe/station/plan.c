#include "describe/station/plan.h"

#include "base/memory.h"
#include "base/text.h"

static struct esi_query query_for(const struct planned_slave *slave)
{
    const ctn_expected *expected = slave->expected;
    if (slave->found)
        return (struct esi_query){.vendor = slave->found->vendor,
                                  .product = slave->found->product,
                                  .revision = slave->found->revision,
                                  .has_revision = true,
                                  .mailbox_size = slave->found->mailbox.sm[SM_SEND].length};
    bool by_type = !expected->vendor.given || !expected->product.given;
    struct optional revision =
        expected->revision.given || by_type ? expected->revision : expected->min_revision;
    return (struct esi_query){.type = by_type ? expected->type : NULL,
                              .vendor = (uint32_t)expected->vendor.value,
                              .product = (uint32_t)expected->product.value,
                              .revision = (uint32_t)revision.value,
                              .has_revision = revision.given};
}

/* A large bus has few kinds of device, and each kind is asked for once. */
static size_t number_of(struct esi_query *queries, size_t *count, struct esi_query query)
{
    for (size_t i = *count; i-- > 0;) {
        const struct esi_query *other = &queries[i];
        bool same_type = other->type && query.type ? text_equal(other->type, query.type)
                                                   : other->type == query.type;
        if (same_type && other->vendor == query.vendor && other->product == query.product &&
            other->revision == query.revision && other->has_revision == query.has_revision &&
            other->mailbox_size == query.mailbox_size)
            return i;
    }
    queries[*count] = query;
    return (*count)++;
}

static ctn_status take_answer(struct plan *plan, struct planned_slave *slave,
                              const struct esi_query *query, const char *path, ctn_error *err)
{
    if (slave->expected && slave->expected->described)
        return CTN_OK;
    slave->esi = query->found;
    slave->esi_is_exact = query->fit == FIT_EXACT;
    if (query->found && !slave->esi_is_exact)
        warnings_add(&plan->warnings,
                     "no ESI for revision 0x%08X of the %s; that of 0x%08X is used",
                     query->revision, query->found->type, query->found->revision);
    if (query->found)
        return CTN_OK;
    ctn_error missing;
    esi_fail_to_find(query, path, &missing);
    if (query->type && slave->expected) {
        station_locate(slave->expected, slave->expected->line, &missing);
        return error_copy(err, &missing);
    }
    warnings_add(&plan->warnings, "%s; its EEPROM and CoE have to do", missing.message);
    return CTN_OK;
}

static ctn_status search(struct plan *plan, const char *const paths[2], ctn_error *err)
{
    struct arena scratch = {0};
    struct esi_query *queries = arena_alloc(&scratch, plan->count, sizeof *queries);
    size_t *numbers = arena_alloc(&scratch, plan->count, sizeof *numbers);
    ctn_status status = queries && numbers ? CTN_OK : error_no_memory(err);
    size_t count = 0;
    for (size_t i = 0; i < plan->count && queries && numbers; i++)
        numbers[i] = number_of(queries, &count, query_for(&plan->slaves[i]));
    for (size_t i = 0; i < 2 && status == CTN_OK; i++)
        if (paths[i])
            status = esi_search(&plan->library, paths[i], queries, count, &plan->warnings, err);
    for (size_t i = 0; i < plan->count && queries && numbers && status == CTN_OK; i++)
        status = take_answer(plan, &plan->slaves[i], &queries[numbers[i]], plan->esi, err);
    arena_free(&scratch);
    return status;
}

static ctn_status resolve(struct plan *plan, struct planned_slave *slave, ctn_error *err)
{
    const ctn_expected *expected = slave->expected;
    struct esi_choice choice = {0};
    if (expected && expected->has_modules)
        choice = (struct esi_choice){.has_modules = true,
                                     .modules = expected->modules,
                                     .module_count = expected->module_count};
    slave->awaits_modules =
        slave->found && slave->esi && xml_find(slave->esi->xml, "Slots") && !choice.has_modules;
    return plan_resolve(plan, slave, slave->awaits_modules ? NULL : &choice, err);
}

static ctn_status check_tasks(const ctn_station *station, ctn_error *err)
{
    for (size_t i = 0; i < station->count; i++) {
        const ctn_expected *slave = station->slaves[i];
        if (!slave->task || text_equal(slave->task, MAIN_TASK) ||
            station_find_task(station, slave->task))
            continue;
        error_set(err, CTN_ERR_FILE, "there is no task '%s' among the station's 'tasks'",
                  slave->task);
        station_locate(slave, slave->line, err);
        return CTN_ERR_FILE;
    }
    return CTN_OK;
}

ctn_status plan_make(struct plan *plan, ctn_station *station, const char *esi, enum dc_use dc,
                     const struct found_slave *found, size_t count, ctn_error *err)
{
    *plan = (struct plan){
        .station = station_share(station), .dc = dc, .count = found ? count : station->count};
    ctn_status status = station ? station_check(station, err) : CTN_OK;
    if (status == CTN_OK && station)
        status = check_tasks(station, err);
    if (status != CTN_OK)
        return status;
    if (!(plan->slaves = arena_alloc(&plan->arena, plan->count, sizeof *plan->slaves)))
        return error_no_memory(err);
    for (size_t i = 0; station && i < station->warnings.count; i++)
        warnings_add(&plan->warnings, "%s", station->warnings.lines[i]);
    for (size_t i = 0; i < plan->count; i++)
        plan->slaves[i] =
            (struct planned_slave){.expected = ctn_station_at(station, (unsigned)i + 1),
                                   .found = found ? found[i].sii : NULL};
    const char *paths[] = {esi, station ? station->esi : NULL};
    if (paths[0] || paths[1]) {
        plan->esi = arena_text(&plan->arena, paths[!paths[0]]);
        status = search(plan, paths, err);
    }
    if (status == CTN_OK && station && found)
        plan_compare(plan, found);
    for (size_t i = 0; i < plan->count && status == CTN_OK && !plan->difference_count; i++)
        status = resolve(plan, &plan->slaves[i], err);
    return plan->arena.out_of_memory ? error_no_memory(err) : status;
}

ctn_status plan_modules(struct plan *plan, struct planned_slave *slave, const uint32_t *modules,
                        size_t count, ctn_error *err)
{
    const char *names[MODULES_MAX + 1]; /* so that too many are noticed */
    count = MIN(count, COUNT_OF(names));
    for (size_t i = 0; i < count; i++)
        names[i] = arena_printf(&plan->arena, "0x%X", modules[i]);
    struct esi_choice choice = {
        .has_modules = modules != NULL, .modules = names, .module_count = count};
    ctn_error problem;
    slave->awaits_modules = false;
    /* Modules that the ESI does not know cost the slave its ESI, but not what the station says. */
    struct arena scratch = {0};
    struct device_info trial;
    if (esi_describe(slave->esi, &choice, &scratch, &trial, NULL, &problem) != CTN_OK) {
        warnings_add(&plan->warnings, "slave %zu: %s; its process data is taken from CoE alone",
                     (size_t)(slave - plan->slaves) + 1, problem.message);
        slave->esi = NULL;
    }
    arena_free(&scratch);
    return plan_resolve(plan, slave, &choice, err);
}

bool plan_describes_data(const struct planned_slave *slave, ctn_direction direction)
{
    const struct sii *profile = &slave->setup->info.sii;
    for (size_t i = 0; i < profile->pdo_count; i++)
        if (profile->pdos[i].direction == direction && profile->pdos[i].flags & PDO_TO_READ)
            return false;
    return slave->esi || slave->expected->described || slave->expected->declares[direction];
}

void plan_finish(struct plan *plan)
{
    for (size_t i = 0; plan->slaves && i < plan->count; i++)
        plan->slaves[i].esi = NULL;
    esi_library_free(&plan->library);
}

void plan_free(struct plan *plan)
{
    plan_finish(plan);
    arena_free(&plan->arena);
    warnings_free(&plan->warnings);
    ctn_station_free(plan->station);
    *plan = (struct plan){0};
}
