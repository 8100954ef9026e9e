#include "cli/offline.h"

#include "cli/show.h"

static ctn_status lay_out(struct mapping *mapping, const struct planned_slave *slave,
                          ctn_error *err)
{
    const ctn_expected *expected = slave->expected;
    bool is_described = slave->esi || expected->described;
    ctn_error problem;
    ctn_status status = mapping_from_description(mapping, slave->setup, NULL, &problem);
    if (status == CTN_OK || (status == CTN_ERR_CONFIG && !is_described))
        return CTN_OK;
    station_locate(expected, expected->line, &problem);
    return error_copy(err, &problem);
}

ctn_status offline_open(struct offline *offline, const struct args *args, ctn_error *err)
{
    *offline = (struct offline){0};
    struct plan *plan = &offline->plan;
    ctn_station *station = ctn_station_load(args->words[0], err);
    struct dc_settings clocks = DC_SETTINGS_DEFAULT;
    if (station)
        clock_keys_apply(&station->clocks, &clocks);
    ctn_status status =
        station ? plan_make(plan, station, args->options[OPT_ESI], clocks.use, NULL, 0, err)
                : CTN_ERR_FILE;
    ctn_station_free(station);
    show_warnings(&plan->warnings);
    if (status == CTN_OK &&
        !(offline->mappings = arena_alloc(&plan->arena, plan->count, sizeof *offline->mappings)))
        return error_no_memory(err);
    for (size_t i = 0; status == CTN_OK && i < plan->count; i++)
        status = lay_out(&offline->mappings[i], &plan->slaves[i], err);
    return status;
}

bool offline_knows(const struct offline *offline, size_t number, ctn_direction direction)
{
    return offline->mappings[number].known &&
           plan_describes_data(&offline->plan.slaves[number], direction);
}

void offline_close(struct offline *offline)
{
    for (size_t i = 0; offline->mappings && i < offline->plan.count; i++)
        mapping_free(&offline->mappings[i]);
    plan_free(&offline->plan);
}
