/* Distributed clocks in the master, against the segment's own truth. */
#include "sim/esc/units.h"
#include "support/quirky.h"
#include "support/tree.h"

#define DRIFTING                                                                                   \
    "{model: coupler, drift_ppm: 80}, {model: ao4, drift_ppm: -90, cable_m: 70}, "                 \
    "{model: ai4, drift_ppm: 30, dc: 32-bit, cable_m: 20}"

static void open_line(const char *slaves)
{
    rig_teardown(NULL);
    rig_load("slaves: [%s]", slaves);
    rig_option("dc", "on");
}

static void assert_in_step(void)
{
    struct segment *segment = rig.sim->segment;
    assert_int_equal(segment->in_op, segment->count);
    assert_true(segment->spread.any);
    assert_in_range(segment->spread.widest, 0, 100);
    assert_in_range(worst_delay_error(rig.bus, segment), 0, 20);
}

static void assert_line_runs(const char *slaves)
{
    open_line(slaves);
    rig_start();
    rig_cycles(100);
    assert_in_step();
}

static ctn_time true_time(const ctn_sim *sim)
{
    return (ctn_time)clock_system(&sim->segment->nodes->esc, sim->segment->now);
}

static uint64_t register_of(const char *slave, uint16_t address)
{
    return get_u64(rig_node(slave)->esc.memory + address);
}

TEST(random_trees_keep_within_100_ns)
{
    for (unsigned seed = 1; seed <= 3; seed++) {
        rig_teardown(NULL);
        rig_load("%s", tree_text(seed));
        rig_option("dc", "on");
        rig_start();
        rig_cycles(1000);
        assert_in_step();
        assert_int_equal(rig.bus->master->cycle.stats.bad_cycles, 0);
    }
}

TEST(a_tree_that_follows_a_jittering_host_keeps_its_window)
{
    rig_load("%s", tree_text(4));
    rig_option("dc", "on");
    rig_option("time-source", "host");
    rig_start();
    rig_cycles(1000);
    assert_in_range(rig.sim->segment->spread.widest, 1, 1000);
    assert_in_range(ABS(ctn_bus_time_offset(rig.bus)), 0, CTN_US(50));
}

TEST(delays_are_measured_across_slaves_without_clocks)
{
    assert_line_runs("{model: di8, dc: none}, {model: ao4}, {model: di8, dc: none, cable_m: 90}, "
                     "{model: di8, dc: ports-only, cable_m: 5}, {model: ao4, cable_m: 40}");
    assert_ptr_equal(ctn_bus_reference_clock(rig.bus), rig_slave("2"));
    assert_line_runs("{model: ao4}, {model: junction, dc: ports-only, cable_m: 30}, "
                     "{model: ao4, cable_m: 99}, {model: ao4, parent: 2, port: 3, cable_m: 2}, "
                     "{model: di8, dc: none, cable_m: 60}, {model: ao4, parent: 2, port: 2}");
}

TEST(system_time_counts_from_2000_and_the_cycle_follows_it)
{
    assert_line_runs(DRIFTING);
    rig_cycles(3000);
    ctn_time time = ctn_bus_cycle_time(rig.bus);
    assert_int_equal((time / CTN_S(1) + DC_EPOCH) / 60, 1735689600 / 60); /* 2025-01-01 */
    assert_int_equal(time % CTN_MS(1), 0);
    assert_in_range(true_time(rig.sim) - time, 0, CTN_US(50));
    assert_in_range(ABS(true_time(rig.sim) - ctn_bus_system_time(rig.bus)), 0, CTN_US(2));
    ctn_time offset = ctn_bus_time_offset(rig.bus);
    rig_cycles(1000);
    assert_int_equal(ctn_bus_cycle_time(rig.bus), time + CTN_S(1));
    assert_in_range(offset - ctn_bus_time_offset(rig.bus), 79000, 81000);
}

TEST(clocks_of_32_bits_share_the_grid_past_the_wrap)
{
    assert_line_runs("{model: ao4, quirks: [dc-32-bit], drift_ppm: 50}, {model: ao4}, "
                     "{model: ao4, dc: 32-bit}");
    ctn_time before = ctn_bus_cycle_time(rig.bus);
    rig_cycles(9000);
    assert_int_equal(ctn_bus_cycle_time(rig.bus), before + CTN_S(9));
    assert_ok(ctn_slave_set_state(rig_slave("3"), CTN_INIT, &rig.err));
    assert_ok(ctn_slave_set_state(rig_slave("3"), CTN_OP, &rig.err));
    rig_cycles(10);
    uint64_t next = register_of("2", REG_SYNC_START);
    assert_int_equal(next % CTN_MS(1), CTN_US(300));
    assert_int_equal(register_of("1", REG_SYNC_START), (uint32_t)next);
    assert_int_equal(register_of("3", REG_SYNC_START), (uint32_t)next);
    assert_in_step();
}

TEST(the_reference_can_be_chosen)
{
    open_line(DRIFTING);
    rig_option("reference-clock", "2");
    rig_start();
    rig_cycles(10);
    assert_ptr_equal(ctn_bus_reference_clock(rig.bus), rig_slave("2"));
    assert_in_step();

    static const char *const refusals[][2] = {
        {"3", "slave 2 (ao4) needs its time"}, {"1", "keeps no system time"}, {"x", "reference"}};
    for (size_t i = 0; i < COUNT_OF(refusals); i++) {
        open_line("{model: di8, dc: ports-only}, {model: ao4, count: 2}");
        rig_option("reference-clock", refusals[i][0]);
        assert_start_fails(refusals[i][1]);
    }
}

TEST(without_any_clock_the_bus_runs_with_a_warning)
{
    open_line("{model: ao4, dc: none}");
    assert_runs();
    assert_null(ctn_bus_reference_clock(rig.bus));
    assert_true(rig_has_event("no slave has a clock"));
}

TEST(a_clock_that_leaves_the_window_is_named_until_it_is_back)
{
    assert_line_runs(DRIFTING);
    rig_node("2")->esc.clock.correction += 50000;
    for (unsigned i = 0; i < 200 && !rig_slave("2")->clock.strayed; i++)
        rig_cycles(1);
    assert_true(rig_has_event("slave 2 (ao4): its clock is"));
    assert_false(rig_slave("3")->clock.strayed);
    rig_cycles(3000);
    assert_false(rig_slave("2")->clock.strayed);
}

TEST(two_buses_that_follow_the_host_keep_together)
{
    open_line(DRIFTING);
    rig_option("time-source", "host");
    rig_start();
    ctn_sim *sim = ctn_sim_parse("slaves: [{model: ao4, drift_ppm: -100}]", &rig.err);
    ctn_bus *bus = ctn_bus_open_sim(sim, rig.options, &rig.err);
    assert_ok(ctn_bus_start(bus, CTN_MS(1), &rig.err));
    for (unsigned i = 0; i < 8000; i++) {
        rig_cycles(1);
        ctn_bus_cycle(bus);
    }
    ctn_time apart = true_time(sim) - ctn_bus_now(bus) - true_time(rig.sim) + ctn_bus_now(rig.bus);
    ctn_bus_close(bus);
    ctn_sim_free(sim);
    assert_in_range(ABS(apart), 0, 1000);
    assert_in_range(ABS(ctn_bus_time_offset(rig.bus)), 0, 1000);
    assert_in_step();
}

static ctn_time source(void *stepped)
{
    return CTN_S(5000) + *(ctn_time *)stepped + ctn_bus_now(rig.bus) + ctn_bus_now(rig.bus) / 20000;
}

TEST(the_bus_keeps_a_sources_pace_and_never_jumps)
{
    ctn_time stepped = 0;
    open_line(DRIFTING);
    rig_open();
    assert_int_equal(ctn_bus_follow(rig.bus, NULL, NULL, &rig.err), CTN_ERR_ARGUMENT);
    assert_ok(ctn_bus_follow(rig.bus, source, &stepped, &rig.err));
    rig_start();
    assert_int_equal(ctn_bus_follow(rig.bus, source, NULL, &rig.err), CTN_ERR_WRONG_STATE);
    rig_cycles(5000);
    assert_in_range(ABS(true_time(rig.sim) - source(&stepped)), 0, 1000);

    static const ctn_time steps[] = {CTN_S(37), -CTN_S(3600), CTN_US(500), -CTN_US(20)};
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        ctn_time before = ctn_bus_cycle_time(rig.bus);
        stepped += steps[i];
        rig_cycles(8000);
        assert_int_equal(ctn_bus_cycle_time(rig.bus), before + CTN_S(8));
        assert_in_range(ABS(true_time(rig.sim) + ctn_bus_time_offset(rig.bus) - source(&stepped)),
                        0, CTN_US(5));
        assert_in_step();
    }
}

static ctn_time noisy_source(void *context)
{
    (void)context;
    return source(&(ctn_time){random_below(&rig.random, CTN_US(40))});
}

TEST(noise_in_a_source_is_not_taken_for_steps)
{
    open_line(DRIFTING);
    rig_open();
    assert_ok(ctn_bus_follow(rig.bus, noisy_source, NULL, &rig.err));
    rig_start();
    rig_cycles(10000);
    assert_in_range(ABS(true_time(rig.sim) - noisy_source(NULL)), 0, CTN_US(100));
}

TEST(a_latch_stamps_system_time)
{
    assert_line_runs(DRIFTING);
    assert_ok(ctn_sim_set_latch(rig.sim, "2", 0, true, &rig.err));
    assert_in_range(ABS((ctn_time)register_of("2", REG_LATCH_TIMES) - true_time(rig.sim)), 0, 100);
    assert_int_equal(ctn_sim_set_latch(rig.sim, "2", 2, true, &rig.err), CTN_ERR_NOT_FOUND);
}

TEST(slaves_that_check_sync_get_it_or_name_the_setting)
{
    static const char *const cases[][2] = {{"dc-checked-at-safeop", "SAFE-OP refused, 0x0030"},
                                           {"dc-checked-at-safeop:b", "OP refused, 0x0027"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        rig_quirky("ao4", cases[i][0]);
        assert_runs();
        rig_quirky("ao4", cases[i][0]);
        rig_option("dc", "off");
        assert_start_fails(cases[i][1]);
        assert_contains(rig.err.message, "SYNC is off");
    }
    rig_quirky("ao4", "dc-checked-at-safeop:c");
    assert_start_fails("set dc.late");
    rig_quirky("ao4", "dc-checked-at-safeop:c");
    rig_expect("dc: {late: true}");
    assert_runs();
}

TEST(a_start_that_has_passed_is_chosen_again)
{
    rig_quirky("ao4", "sync-start-in-the-past");
    assert_runs();
    assert_in_range(rig_node("1")->esc.sync.due - ctn_bus_now(rig.bus), 0, CTN_MS(1));
    assert_true(rig_slave("1")->clock.sync.start > 0);
}

TEST(the_activation_word_is_the_devices_own)
{
    static const struct {
        const char *quirk;
        uint16_t word;
    } cases[] = {{"assign-activate-varies", 0x0700},
                 {"assign-activate-varies:b", 0x0500},
                 {"assign-activate-varies:c", 0x0300}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        rig_quirky("ao4", cases[i].quirk);
        assert_runs();
        assert_int_equal((uint16_t)register_of("1", REG_CYCLIC_UNIT), cases[i].word);
        rig_quirky("ao4", cases[i].quirk);
        rig_expect("dc: {activate: 0x0330}");
        assert_start_fails("activation 0x0330");
    }
}

TEST(partial_clocks_and_misleading_port_times_do_no_harm)
{
    static const char *const quirks[] = {"dc-partial-support", "dc-partial-support:b",
                                         "port-times-misleading"};
    for (size_t i = 0; i < COUNT_OF(quirks); i++) {
        char slaves[256];
        snprintf(slaves, sizeof slaves,
                 "{model: ao4}, {model: coupler, cable_m: 50, quirks: [%s]}, "
                 "{model: ao4, cable_m: 50, drift_ppm: 20}",
                 quirks[i]);
        assert_line_runs(slaves);
    }
}

TEST(a_port_that_keeps_an_old_time_spoils_no_delay_behind_it)
{
    open_line("{model: ao4}, {model: di8, quirks: [port-times-misleading:b]}, "
              "{model: ao4, cable_m: 50}");
    rig_start();
    ctn_time truth = rig_node("3")->esc.processed_after - rig_node("1")->esc.processed_after;
    assert_in_range(ABS(rig_slave("3")->clock.delay - truth), 0, 20);
    assert_in_range(ABS(rig_slave("2")->clock.delay - truth / 2), 0, 20);
}

TEST(backwards_cabling_is_named)
{
    open_line("{model: ao4}, {model: ao4, quirks: [port-times-misleading:c]}, {model: ao4}");
    assert_start_fails("swap its IN and OUT cables");
    assert_line_runs("{model: ao4}, {model: ao4, reversed: true, cable_m: 30}");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(random_trees_keep_within_100_ns),
        RIG_TEST(a_tree_that_follows_a_jittering_host_keeps_its_window),
        RIG_TEST(delays_are_measured_across_slaves_without_clocks),
        RIG_TEST(system_time_counts_from_2000_and_the_cycle_follows_it),
        RIG_TEST(clocks_of_32_bits_share_the_grid_past_the_wrap),
        RIG_TEST(the_reference_can_be_chosen),
        RIG_TEST(without_any_clock_the_bus_runs_with_a_warning),
        RIG_TEST(a_clock_that_leaves_the_window_is_named_until_it_is_back),
        RIG_TEST(two_buses_that_follow_the_host_keep_together),
        RIG_TEST(the_bus_keeps_a_sources_pace_and_never_jumps),
        RIG_TEST(noise_in_a_source_is_not_taken_for_steps),
        RIG_TEST(a_latch_stamps_system_time),
        RIG_TEST(slaves_that_check_sync_get_it_or_name_the_setting),
        RIG_TEST(a_start_that_has_passed_is_chosen_again),
        RIG_TEST(the_activation_word_is_the_devices_own),
        RIG_TEST(partial_clocks_and_misleading_port_times_do_no_harm),
        RIG_TEST(a_port_that_keeps_an_old_time_spoils_no_delay_behind_it),
        RIG_TEST(backwards_cabling_is_named),
    };
    return RUN_QUIRK_TESTS(tests);
}
