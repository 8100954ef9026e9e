/* Slaves that fail come back, by themselves or with consent, and the others go on. */
#include "support/recovery.h"

#define RAIL                                                                                       \
    "slaves: [{name: hub, model: junction}, {name: head, model: coupler, port: 3},"                \
    " {name: lamps, model: do8}, {name: valve, model: ao4},"                                       \
    " {name: sensor, model: ai4, parent: hub, port: 1}]"

/* The station sets two parameters, and the program overrules the second. */
#define AXIS "{name: axis, model: drive, sync: 4, drift_ppm: 40%s}"
#define AXIS_IN_STATION                                                                            \
    "{type: drive, unit: motion, sdos: [{object: '0x6065:00', type: u32, value: 1234},"            \
    " {object: '0x6067:00', type: u32, value: 1}]}"

static void start_rail(void)
{
    rig_load(RAIL);
    rig_open();
    ctn_set_bool(rig_var("lamps", "0x7000:01"), true);
    ctn_set_int(rig_var("valve", "0x7000:01"), 77);
    rig_start();
    rig_cycles(20);
}

static void expect_outputs(bool live)
{
    assert_int_equal(rig_applied("lamps", "0x7000:01"), live);
    assert_int_equal(rig_applied("valve", "0x7000:01"), live ? 77 : 0);
}

TEST(each_kind_of_fault_passes_with_its_two_events)
{
    static const struct {
        const char *fault, *target, *argument, *repair, *told;
    } cases[] = {
        {"drop", "valve", "safe-op", NULL, "dropped from OP to SAFE-OP"},
        {"drop", "valve", "pre-op", NULL, "dropped from OP to PRE-OP"},
        {"drop", "valve", "init", NULL, "dropped from OP to INIT"},
        {"power-off", "valve", NULL, "power-on", "does not answer"},
        {"power-off", "head", NULL, "power-on", "does not answer"},
        {"cut", "head", NULL, "mend", "does not answer"},
        {"hang", "valve", NULL, "mend", "firmware hangs"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        start_rail();
        inflict(cases[i].fault, cases[i].target, cases[i].argument);
        rig_cycles(cases[i].repair ? 300 : 20);
        assert_false(ctn_var_valid(rig_var("valve", "0x7000:01")));
        assert_true(ctn_var_valid(rig_var("sensor", "0x6000:01")));
        if (cases[i].repair)
            inflict(cases[i].repair, cases[i].target, NULL);
        await_state("valve", CTN_OP, 300);
        await_state("lamps", CTN_OP, 300);
        expect_outputs(true);
        expect_event(cases[i].target, CTN_EVENT_FAULT, cases[i].told);
        expect_event(cases[i].target, CTN_EVENT_RECOVERED, "is back in OP");
        expect_no_more_surveys();
        rig_teardown(NULL);
    }
}

static void start_axis(void)
{
    rig_open();
    assert_ok(ctn_sdo_write(rig_slave("axis"), 0x6067, 0, "\x2A\0\0\0", 4, &rig.err));
    rig_start();
    rig_cycles(100);
}

static void expect_parameters(void)
{
    assert_int_equal(rig_applied("axis", "0x6065:00"), 1234);
    assert_int_equal(rig_applied("axis", "0x6067:00"), 42);
}

/* `witness` must be valid in every cycle; it may be NULL. */
static void power_cycle_axis(const ctn_var *witness)
{
    const ctn_slave *axis = rig_slave("axis");
    inflict("power-off", "axis", NULL);
    for (unsigned i = 0; i < 1200; i++) {
        if (i == 700)
            inflict("power-on", "axis", NULL);
        if (i == 701)
            assert_int_equal(rig_applied("axis", "0x6067:00"), 10);
        rig_cycles(1);
        assert_true(!witness || ctn_var_valid(witness));
    }
    assert_int_equal(axis->state, CTN_OP);
    assert_true(ctn_var_valid(rig_var("axis", "0x6041:00")));
    expect_parameters();
    assert_int_equal(ctn_bus_dev_state(rig.bus), 0);
    rig.sim->segment->spread = (struct spread){0};
    rig_cycles(200);
    assert_true(rig.sim->segment->spread.any);
    assert_in_range(rig.sim->segment->spread.widest, 0, 1000);
}

TEST(a_drive_is_back_with_parameters_and_sync_within_500_ms)
{
    rig_load("slaves: [{model: junction}, " AXIS ","
             " {name: other, model: drive, sync: 4, drift_ppm: -30, parent: 1, port: 1}]",
             ", port: 3");
    rig_station("slaves: [{type: junction}, " AXIS_IN_STATION ", {type: drive}]");
    start_axis();
    power_cycle_axis(rig_var("other", "0x6041:00"));
}

TEST(so_is_the_first_slave)
{
    rig_load("slaves: [" AXIS ", {name: other, model: drive, sync: 4}]", "");
    rig_station("slaves: [" AXIS_IN_STATION ", {type: drive}]");
    start_axis();
    power_cycle_axis(NULL);
    assert_int_equal(ctn_sim_state(rig.sim, "other"), CTN_OP);
}

static void start_lone_axis(void)
{
    rig_load("slaves: [" AXIS "]", "");
    rig_station("slaves: [" AXIS_IN_STATION "]");
    start_axis();
}

TEST(so_is_the_only_slave)
{
    start_lone_axis();
    power_cycle_axis(NULL);
}

TEST(start_up_commands_do_not_undo_the_programs_parameters_after_a_drop)
{
    start_lone_axis();
    inflict("drop", "axis", "pre-op");
    await_state("axis", CTN_PRE_OP, 50);
    await_state("axis", CTN_OP, 500);
    expect_parameters();
}

TEST(the_pause_doubles_while_it_keeps_failing)
{
    start_rail();
    for (ctn_time pause = CTN_MS(25); pause <= CTN_MS(800); pause *= 2) {
        ctn_time failed_at = ctn_bus_now(rig.bus);
        inflict("drop", "valve", NULL);
        await_state("valve", CTN_SAFE_OP, 20);
        await_state("valve", CTN_OP, 1000);
        assert_in_range(ctn_bus_now(rig.bus) - failed_at, pause, pause + CTN_MS(50));
    }
    rig_cycles(11000);
    inflict("drop", "valve", NULL);
    await_state("valve", CTN_SAFE_OP, 20);
    await_state("valve", CTN_OP, 50);
}

static void expect_valid_throughout(const char *slave, unsigned cycles)
{
    const ctn_var *witness = rig_var(slave, "0x6000:01");
    for (; cycles; cycles--) {
        rig_cycles(1);
        assert_true(ctn_var_valid(witness));
    }
}

TEST(attempts_on_a_slave_that_was_never_up_leave_its_neighbour_alone)
{
    rig_load("slaves: [{model: ai4}, {model: ao4, quirks: ['op-needs-steady-process-data:b']}]");
    rig_open();
    assert_int_equal(ctn_bus_start(rig.bus, CTN_US(200), &rig.err), CTN_ERR_STATE_REFUSED);
    rig_cycles(3);
    ctn_time failed_at = rig_slave("2")->failed_at;
    expect_valid_throughout("1", 20000);
    assert_true(rig_slave("2")->failed_at > failed_at);
}

/* In cycles this short, the write that maps it often has to let one go first. */
TEST(so_does_a_slave_that_comes_back)
{
    for (ctn_time period = CTN_US(50); period <= CTN_US(110); period += CTN_US(3)) {
        rig_load("slaves: [{model: ai4}, {model: ao4}]");
        rig_open();
        assert_ok(ctn_bus_start(rig.bus, period, &rig.err));
        inflict("power-off", "2", NULL);
        rig_cycles((unsigned)(CTN_MS(30) / period));
        inflict("power-on", "2", NULL);
        expect_valid_throughout("1", (unsigned)(CTN_MS(100) / period));
        assert_int_equal(ctn_slave_state(rig_slave("2")), CTN_OP);
        rig_teardown(NULL);
    }
}

TEST(and_one_that_falls_further_between_two_attempts)
{
    rig_load("slaves: [{model: ai4}, {model: ao4}]");
    rig_station("slaves: [{type: ai4},"
                " {type: ao4, sdos: [{object: '0x5FFF:00', type: u8, value: 1, at: op}]}]");
    rig_open();
    assert_int_equal(ctn_bus_start(rig.bus, CTN_MS(1), &rig.err), CTN_ERR_SDO_ABORT);
    while (rig_slave("2")->retry_pause < CTN_MS(400))
        rig_cycles(1);
    inflict("drop", "2", "init");
    rig_cycles(20);
    expect_valid_throughout("1", 500);
}

TEST(a_slave_that_reports_an_error_in_op_has_its_data_again)
{
    start_rail();
    slave_fail(&rig_node("sensor")->device.stack, CTN_OP, AL_UNSPECIFIED);
    rig_cycles(100);
    expect_event("sensor", CTN_EVENT_FAULT, "reports an error in OP");
    expect_event("sensor", CTN_EVENT_RECOVERED, "is back in OP");
    expect_valid_throughout("sensor", 10);
}

static void expect_waiting(unsigned count)
{
    rig_cycles(500);
    expect_outputs(false);
    assert_int_equal(ctn_slave_state(rig_slave("lamps")), CTN_SAFE_OP);
    assert_int_equal(ctn_sim_state(rig.sim, "valve"), CTN_SAFE_OP);
    assert_int_equal(ctn_bus_resume(rig.bus), count);
    await_state("valve", CTN_OP, 50);
    await_state("lamps", CTN_OP, 50);
    expect_outputs(true);
    assert_int_equal(ctn_bus_resume(rig.bus), 0);
}

TEST(manual_recovery_waits_in_safe_op)
{
    rig_option("recovery", "manual");
    start_rail();
    inflict("power-off", "head", NULL);
    rig_cycles(30);
    assert_int_equal(ctn_bus_resume(rig.bus), 0); /* consent is not kept for later */
    assert_int_equal(ctn_slave_set_state(rig_slave("lamps"), CTN_OP, NULL), CTN_ERR_ABSENT);
    inflict("power-on", "head", NULL);
    expect_waiting(3);
    expect_event("head", CTN_EVENT_FAULT, "does not answer");
    expect_event("head", CTN_EVENT_AWAITS_CONSENT, "waits for consent");
}

TEST(consent_can_be_asked_of_one_slave_and_given_to_it)
{
    rig_load(RAIL);
    rig_open();
    assert_ok(ctn_slave_set(rig_slave("valve"), "recovery", "manual", &rig.err));
    rig_start();
    inflict("drop", "valve", NULL);
    inflict("drop", "sensor", NULL);
    rig_cycles(300);
    assert_int_equal(ctn_sim_state(rig.sim, "sensor"), CTN_OP);
    assert_int_equal(ctn_sim_state(rig.sim, "valve"), CTN_SAFE_OP);
    assert_ok(ctn_slave_set_state(rig_slave("valve"), CTN_OP, &rig.err));
    assert_int_equal(ctn_sim_state(rig.sim, "valve"), CTN_OP);
}

TEST(outputs_stay_off_after_the_program_has_hung)
{
    rig_option("recovery", "manual");
    start_rail();
    ctn_sim_advance(rig.sim, CTN_MS(300));
    for (unsigned i = 0; i < 50; i++) {
        rig_cycles(1);
        expect_outputs(false);
    }
    expect_waiting(2);
}

TEST(and_after_it_was_stopped_while_it_slept)
{
    rig_option("recovery", "manual");
    start_rail();
    bus_work(rig.bus);
    ctn_sim_advance(rig.sim, CTN_MS(300));
    assert_true(bus_rest(rig.bus));
    expect_outputs(false);
    expect_waiting(2);
}

TEST(and_after_a_short_watchdog_has_expired)
{
    rig_station("recovery: manual\nslaves: [{type: junction}, {type: coupler},"
                " {type: do8, watchdog: 10ms}, {type: ao4, watchdog: 10ms}, {type: ai4}]");
    start_rail();
    ctn_sim_advance(rig.sim, CTN_MS(30));
    expect_waiting(2);
}

TEST(the_masters_own_link_goes_down_and_comes_back)
{
    start_rail();
    inflict("cut", "hub", NULL);
    rig_cycles(2000);
    assert_int_equal(ctn_bus_dev_state(rig.bus), CTN_BUS_LINK_ERROR);
    assert_int_equal(ctn_bus_slaves_seen(rig.bus, 0), 0);
    assert_int_equal(ctn_slave_state(rig_slave("hub")), CTN_ABSENT);
    expect_outputs(false);
    inflict("mend", "hub", NULL);
    await_state("valve", CTN_OP, 300);
    rig_cycles(50);
    expect_outputs(true);
    assert_int_equal(ctn_bus_dev_state(rig.bus), 0);
    assert_int_equal(ctn_bus_slaves_seen(rig.bus, 0), 5);
}

TEST(a_new_master_takes_over_whatever_the_last_one_left)
{
    static const ctn_time pauses[] = {0, CTN_S(1)};
    for (size_t i = 0; i < COUNT_OF(pauses); i++) {
        rig_load("slaves: [{name: hub, model: junction}, " AXIS ", {name: valve, model: ao4},"
                 " {name: late, model: do8, spare: true}]",
                 "");
        rig_start();
        assert_ok(ctn_slave_set_state(rig_slave("valve"), CTN_PRE_OP, &rig.err));
        inflict("plug", "late", "hub:3");
        rig_cycles(50);
        assert_true(rig_slave("hub")->dl_status & DL_LOOP_CLOSED(3));
        master_free(rig.bus->master); /* with no word to the slaves */
        rig.bus->master = NULL;
        rig_close();
        ctn_sim_advance(rig.sim, pauses[i]);
        assert_int_not_equal(rig_node("axis")->esc.memory[REG_SYNC_ACTIVATION], 0);
        rig_start();
        rig_cycles(200);
        assert_int_equal(ctn_bus_slave_count(rig.bus), 4);
        assert_int_equal(ctn_sim_state(rig.sim, "axis"), CTN_OP);
        assert_int_equal(ctn_sim_state(rig.sim, "late"), CTN_OP);
        assert_int_equal(rig.bus->master->cycle.stats.bad_cycles, 0);
        rig_teardown(NULL);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(each_kind_of_fault_passes_with_its_two_events),
        RIG_TEST(a_drive_is_back_with_parameters_and_sync_within_500_ms),
        RIG_TEST(so_is_the_first_slave),
        RIG_TEST(so_is_the_only_slave),
        RIG_TEST(start_up_commands_do_not_undo_the_programs_parameters_after_a_drop),
        RIG_TEST(the_pause_doubles_while_it_keeps_failing),
        RIG_TEST(attempts_on_a_slave_that_was_never_up_leave_its_neighbour_alone),
        RIG_TEST(so_does_a_slave_that_comes_back),
        RIG_TEST(manual_recovery_waits_in_safe_op),
        RIG_TEST(consent_can_be_asked_of_one_slave_and_given_to_it),
        RIG_TEST(outputs_stay_off_after_the_program_has_hung),
        RIG_TEST(and_after_it_was_stopped_while_it_slept),
        RIG_TEST(and_after_a_short_watchdog_has_expired),
        RIG_TEST(the_masters_own_link_goes_down_and_comes_back),
        RIG_TEST(a_new_master_takes_over_whatever_the_last_one_left),
        RIG_TEST(and_one_that_falls_further_between_two_attempts),
        RIG_TEST(a_slave_that_reports_an_error_in_op_has_its_data_again),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
