/* How one slave is to be synchronised: the station's keys on top of the device's own modes. */
#include "base/error.h"
#include "describe/station/plan.h"

struct sync_wish plan_sync_wish(const ctn_expected *expected)
{
    if (!expected)
        return (struct sync_wish){0};
    bool tunes = expected->dc.activate.given || expected->dc.sync0.given ||
                 expected->dc.sync1.given || expected->dc.shift.given ||
                 expected->dc.on_inputs.given || expected->dc.late.value;
    return (struct sync_wish){.kind = (enum sync_wish_kind)expected->sync.value,
                              .needs_sync = tunes && !expected->dc.mode,
                              .late = expected->dc.late.value};
}

static ctn_status fail_on_mode(const ctn_expected *expected, const struct sii *sii, ctn_error *err)
{
    error_set(err, CTN_ERR_FILE, "the %s has no DC mode '%s'%s", sii->type, expected->dc.mode,
              sii->dc_mode_count ? "; it has" : "; give its ESI, or 'dc.activate'");
    for (size_t i = 0; i < sii->dc_mode_count; i++)
        error_append(err, "%s '%s'", i ? "," : "", sii->dc_modes[i].name);
    station_locate(expected, expected->line, err);
    return CTN_ERR_FILE;
}

ctn_status plan_sync(struct plan *plan, const struct planned_slave *slave,
                     struct slave_setup *setup, ctn_error *err)
{
    const ctn_expected *expected = slave->expected;
    const struct sii *sii = &setup->info.sii;
    setup->sync = plan_sync_wish(expected);
    setup->sync.described = slave->esi || (expected && expected->described);
    if (!expected || !(expected->dc.mode || setup->sync.needs_sync))
        return CTN_OK;
    const struct dc_mode *base = dc_mode_choose(sii, DC_ON, expected->dc.mode);
    if (!base && expected->dc.mode && (slave->esi || slave->found))
        return fail_on_mode(expected, sii, err);
    struct dc_mode mode = base ? *base : DC_MODE_PLAIN;
    if (expected->dc.activate.given)
        mode.activate = (uint16_t)expected->dc.activate.value;
    else if (expected->dc.sync1.given)
        mode.activate |= SYNC_1;
    if (expected->dc.sync0.given) {
        mode.factor[0] = 0;
        mode.cycle[0] = (uint32_t)expected->dc.sync0.value;
    }
    if (expected->dc.sync1.given) { /* so that the register gets just this value */
        mode.factor[1] = 1;
        mode.shift[1] = (int32_t)expected->dc.sync1.value;
    }
    mode.shift[0] += (int32_t)expected->dc.shift.value;
    mode.on_inputs = expected->dc.on_inputs.given ? expected->dc.on_inputs.value : mode.on_inputs;
    setup->sync.mode = arena_copy(&plan->arena, &mode, sizeof mode);
    return CTN_OK;
}
