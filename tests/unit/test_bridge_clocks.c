/* Two segments, or the halves of a ring, on one time. */
#include "base/memory.h"
#include "support/bridged.h"
#include "support/rig.h"

#define SETTLED 9000 /* cycles */

static struct bridged two;

static int take_down(void **state)
{
    bridged_close(&two);
    return rig_teardown(state);
}

static void start(struct bridged_plan plan)
{
    if (!bridged_start(&two, plan))
        fail_msg("%s", two.err.message);
}

static ctn_time sides_apart(void)
{
    return clocks_apart(segment_find(two.sims[0]->segment, "side"),
                        segment_find(two.sims[1]->segment, "side"));
}

static void assert_held(ctn_time ahead)
{
    bridged_run(&two, SETTLED, ahead);
    uint64_t bad =
        two.buses[0]->master->cycle.stats.bad_cycles + two.buses[1]->master->cycle.stats.bad_cycles;
    assert_in_range(bridged_run(&two, 10000, ahead), 0, 100);
    assert_int_equal(two.buses[0]->master->cycle.stats.bad_cycles +
                         two.buses[1]->master->cycle.stats.bad_cycles,
                     bad);
}

TEST(the_master_follows_a_segment_that_is_100_ppm_off)
{
    start((struct bridged_plan){BRIDGED_EXTERNAL, 1, .drift_ppm = 100});
    assert_held(0);
    assert_in_range(ABS(sides_apart()), 0, 100);
    assert_in_range(ABS(ctn_bus_time_offset(two.buses[BRIDGE_SECONDARY])), 0, 100);
}

TEST(it_also_follows_by_narrow_stamps_from_a_bridge_that_is_not_the_reference)
{
    start((struct bridged_plan){BRIDGED_EXTERNAL, 2, .drift_ppm = -100, .bridge_is_last = true,
                                .stamp_bits = 32});
    assert_held(0);
}

TEST(a_follower_that_was_first_finds_the_grid_without_a_jump)
{
    start((struct bridged_plan){BRIDGED_EXTERNAL, 3, .drift_ppm = 100,
                                .follower_starts_first = true});
    struct esc *leader = &segment_find(two.sims[BRIDGE_PRIMARY]->segment, "side")->esc;
    struct esc *axis = &segment_find(two.sims[BRIDGE_PRIMARY]->segment, "axis")->esc;
    for (struct esc *esc = leader; esc; esc = esc == leader ? axis : NULL) /* as a restart would */
        put_u64(esc->memory + REG_TIME_OFFSET,
                get_u64(esc->memory + REG_TIME_OFFSET) - (uint64_t)CTN_US(7050));
    assert_held(0);
    assert_in_range(ABS(ctn_bus_time_offset(two.buses[BRIDGE_SECONDARY]) + CTN_MS(7)), 0, 100);
}

TEST(the_bridge_steers_the_primary_segment_to_its_target)
{
    start((struct bridged_plan){BRIDGED_AUTOMATIC, 4, .drift_ppm = 100, .target_ns = 5000});
    assert_held(5000);
    uint8_t delta[8];
    for (size_t role = 0; role < 2; role++) {
        assert_int_equal(ctn_sdo_read(ctn_bus_slave(two.buses[role], "side"), 0x2001, 2, delta,
                                      &(size_t){8}, NULL),
                         CTN_OK);
        assert_in_range(get_u64(delta), 4900, 5100);
    }
}

TEST(the_external_source_without_stamps_says_what_to_assign)
{
    rig_load("slaves: [{model: bridge, count: 2}]");
    rig_option("time-source", "external");
    rig_open();
    assert_int_equal(ctn_bus_start(rig.bus, CTN_MS(1), &rig.err), CTN_ERR_CONFIG);
    assert_non_null(strstr(rig.err.message, "assign the PDO 0x1A02"));
}

/* Without the bridge, the far half would be off by the time in the cables. */
TEST(a_bridge_at_both_ends_holds_a_ring_together_that_was_open_from_the_start)
{
    rig_load("{ring: true, jitter: 50us, slaves: [{name: pri, model: bridge, drift_ppm: -50},"
             " {name: near, model: drive}, {name: far, model: drive, drift_ppm: 50, cable_m: 80},"
             " {name: sec, model: bridge, drift_ppm: 20, cable_m: 100}]}");
    rig_station("slaves: [{type: bridge, inputs: [0x1A00, 0x1A02]}, {type: drive, count: 2},"
                " {type: bridge, inputs: [0x1A00, 0x1A02]}]");
    assert_ok(ctn_sim_fault(rig.sim, "cut", "far", NULL, &rig.err));
    rig_start();
    rig_cycles(6000);
    assert_true(rig.bus->master->dc.has_ring_bridge);
    for (unsigned i = 0; i < 3000; i++) {
        rig_cycles(1);
        assert_in_range(ABS(clocks_apart(rig_node("pri"), rig_node("sec"))), 0, 100);
    }
}

TEST(a_bridge_at_both_ends_keeps_the_drives_together_across_a_break)
{
    rig_load(
        "{ring: true, jitter: 50us, slaves: [{model: bridge, drift_ppm: -50}, {name: near, model: "
        "drive},"
        " {name: far, model: drive, drift_ppm: 50, cable_m: 80}, {model: bridge, cable_m: 100}]}");
    rig_station("slaves: [{type: bridge, inputs: [0x1A00, 0x1A02]}, {type: drive, count: 2},"
                " {type: bridge, inputs: [0x1A00, 0x1A02]}]");
    rig_start();
    rig_cycles(2000);
    assert_ok(ctn_sim_fault(rig.sim, "cut", "far", NULL, &rig.err));
    for (unsigned i = 0; i < 8000; i++) {
        rig_cycles(1);
        assert_in_range(ABS(clocks_apart(rig_node("near"), rig_node("far"))), 0, 100);
    }
    assert_true(rig.bus->master->dc.stamps[1].is_tracking);
}

#define CLOCK_TEST(name) cmocka_unit_test_teardown(name, take_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        CLOCK_TEST(the_master_follows_a_segment_that_is_100_ppm_off),
        CLOCK_TEST(it_also_follows_by_narrow_stamps_from_a_bridge_that_is_not_the_reference),
        CLOCK_TEST(a_follower_that_was_first_finds_the_grid_without_a_jump),
        CLOCK_TEST(the_bridge_steers_the_primary_segment_to_its_target),
        CLOCK_TEST(the_external_source_without_stamps_says_what_to_assign),
        CLOCK_TEST(a_bridge_at_both_ends_holds_a_ring_together_that_was_open_from_the_start),
        CLOCK_TEST(a_bridge_at_both_ends_keeps_the_drives_together_across_a_break),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
