#include "support/bridged.h"

#include <stdio.h>

#include "base/memory.h"
#include "sim/esc/units.h"

static ctn_sim *make_segment(struct bridged_plan plan, enum bridge_role role, ctn_error *err)
{
    int drift = role == BRIDGE_PRIMARY ? -plan.drift_ppm / 2 : plan.drift_ppm / 2;
    char bridge[96];
    char drive[96];
    char text[320];
    snprintf(bridge, sizeof bridge,
             "{name: side, model: bridge, side: %s, drift_ppm: %d, cable_m: 5}",
             role == BRIDGE_PRIMARY ? "primary" : "secondary", drift);
    snprintf(drive, sizeof drive, "{name: axis, model: drive, drift_ppm: %d, cable_m: 20}",
             drift + 15);
    snprintf(text, sizeof text, "{seed: %llu, jitter: 50us, slaves: [%s, %s]}",
             2ULL * plan.seed + role, plan.bridge_is_last ? drive : bridge,
             plan.bridge_is_last ? bridge : drive);
    return ctn_sim_parse(text, err);
}

static ctn_bus *open_bus(ctn_sim *sim, struct bridged_plan plan, bool follows, ctn_error *err)
{
    bool is_automatic = plan.mode == BRIDGED_AUTOMATIC;
    ctn_options *options = ctn_options_new();
    ctn_station *station = ctn_station_new();
    ctn_expected *first = ctn_station_add(station);
    ctn_expected *second = ctn_station_add(station);
    ctn_expected *side = plan.bridge_is_last ? second : first;
    ctn_expected_set(side, "type", "bridge", err);
    ctn_expected_set(plan.bridge_is_last ? first : second, "type", "drive", err);
    if (follows)
        ctn_options_set(options, "time-source", is_automatic ? "reference" : "external", err);
    if (follows && !is_automatic) {
        ctn_expected_add_pdo(side, CTN_INPUT, 0x1A00, CTN_ANY_SM, NULL, err);
        ctn_expected_add_pdo(side, CTN_INPUT, plan.stamp_bits == 32 ? 0x1A03 : 0x1A02, CTN_ANY_SM,
                             NULL, err);
    }
    ctn_options_set_station(options, station);
    ctn_bus *bus = ctn_bus_open_sim(sim, options, err);
    ctn_station_free(station);
    ctn_options_free(options);
    return bus;
}

static bool turn_auto_sync_on(ctn_bus *bus, int target_ns, ctn_error *err)
{
    ctn_slave *side = ctn_bus_slave(bus, "side");
    uint8_t target[8];
    put_u64(target, (uint64_t)(int64_t)target_ns);
    return ctn_sdo_write(side, 0x2000, 6, target, sizeof target, err) == CTN_OK &&
           ctn_sdo_write(side, 0x2000, 5, "\1\0\0", 4, err) == CTN_OK;
}

bool bridged_start(struct bridged *bridged, struct bridged_plan plan)
{
    enum bridge_role follower = plan.mode == BRIDGED_AUTOMATIC ? BRIDGE_PRIMARY : BRIDGE_SECONDARY;
    enum bridge_role first = plan.follower_starts_first ? follower : !follower;
    ctn_error *err = &bridged->err;
    *bridged = (struct bridged){0};
    for (enum bridge_role role = BRIDGE_PRIMARY; role <= BRIDGE_SECONDARY; role++)
        if (!(bridged->sims[role] = make_segment(plan, role, err)))
            return false;
    if (ctn_sim_join(bridged->sims[0], bridged->sims[1], err) != CTN_OK)
        return false;
    for (enum bridge_role role = first, turn = 0; turn < 2; role = !role, turn++) {
        ctn_bus *bus = bridged->buses[role] =
            open_bus(bridged->sims[role], plan, role == follower, err);
        if (!bus ||
            (plan.mode == BRIDGED_AUTOMATIC && role == follower &&
             !turn_auto_sync_on(bus, plan.target_ns, err)) ||
            ctn_bus_start(bus, CTN_MS(1), err) != CTN_OK)
            return false;
    }
    return true;
}

void bridged_close(struct bridged *bridged)
{
    for (size_t i = 0; i < 2; i++)
        ctn_bus_close(bridged->buses[i]);
    for (size_t i = 0; i < 2; i++)
        ctn_sim_free(bridged->sims[i]);
    *bridged = (struct bridged){0};
}

ctn_time clocks_apart(const struct node *a, const struct node *b)
{
    return (ctn_time)(clock_system(&a->esc, a->segment->now) -
                      clock_system(&b->esc, a->segment->now));
}

ctn_time bridged_run(struct bridged *bridged, unsigned cycles, ctn_time ahead)
{
    const struct node *primary = segment_find(bridged->sims[BRIDGE_PRIMARY]->segment, "axis");
    const struct node *secondary = segment_find(bridged->sims[BRIDGE_SECONDARY]->segment, "axis");
    ctn_time worst = 0;
    for (unsigned cycle = 0; cycle < cycles; cycle++) {
        ctn_bus_cycle(bridged->buses[BRIDGE_PRIMARY]);
        ctn_bus_cycle(bridged->buses[BRIDGE_SECONDARY]);
        ctn_time off = ABS(clocks_apart(primary, secondary) - ahead) % CTN_MS(1);
        worst = MAX(worst, MIN(off, CTN_MS(1) - off));
    }
    return worst;
}
