/* Sync units, invalid inputs, and the diagnosis that comes with each cycle. */
#include "support/recovery.h"

static void open_units(void)
{
    rig_load("slaves: [{name: hub, model: junction}, {name: near, model: ai4, port: 3},"
             " {name: mate, model: ai4, parent: hub, port: 1}, {name: far, model: ai4}]");
    rig_open();
    assert_ok(ctn_slave_set(rig_slave("mate"), "unit", "branch", &rig.err));
    assert_ok(ctn_slave_set(rig_slave("far"), "unit", "branch", &rig.err));
    assert_ok(ctn_sim_set(rig.sim, "mate", "0x6000:01", 11, &rig.err));
    assert_ok(ctn_sim_set(rig.sim, "far", "0x6000:01", 22, &rig.err));
}

static void start_units(void)
{
    open_units();
    rig_start();
    rig_cycles(20);
}

static void expect_input(const char *slave, bool valid, int64_t value)
{
    assert_int_equal(ctn_var_valid(rig_var(slave, "0x6000:01")), valid);
    assert_int_equal(ctn_get_int(rig_var(slave, "0x6000:01")), value);
}

static uint16_t state_word(const char *slave)
{
    return ctn_slave_state_word(rig_slave(slave));
}

TEST(a_wrong_counter_marks_its_unit_and_then_only_the_missing_slave)
{
    start_units();
    assert_int_equal(ctn_bus_frame_wc_state(rig.bus, 0), 0);
    assert_int_equal(ctn_bus_slaves_seen(rig.bus, 0), 4);
    assert_int_equal(ctn_bus_slaves_seen(rig.bus, 1), 0);
    inflict("cut", "far", NULL);
    rig_cycles(1);
    assert_false(ctn_slave_wc_state(rig_slave("near")));
    assert_true(ctn_slave_wc_state(rig_slave("mate")));
    assert_true(ctn_slave_wc_state(rig_slave("far")));
    assert_int_equal(ctn_bus_frame_wc_state(rig.bus, 0), 1 << 2);
    expect_input("mate", false, 11);
    rig_cycles(10);
    assert_false(ctn_slave_wc_state(rig_slave("mate")));
    assert_true(ctn_slave_wc_state(rig_slave("far")));
    expect_input("mate", true, 11);
    expect_input("far", false, 22);
    assert_int_equal(state_word("near"), CTN_OP);
    assert_int_equal(state_word("mate"), CTN_OP | CTN_SLAVE_MISSING_LINK | CTN_SLAVE_PORT_A << 1);
    assert_int_equal(state_word("far"), CTN_SLAVE_NOT_PRESENT);
    assert_int_equal(ctn_bus_slaves_seen(rig.bus, 0), 3);
}

TEST(invalid_inputs_go_to_zero_for_those_who_ask)
{
    open_units();
    assert_ok(ctn_slave_set(rig_slave("far"), "invalid-inputs", "zero", &rig.err));
    rig_start();
    expect_input("far", true, 22);
    inflict("cut", "mate", NULL);
    for (unsigned i = 0; i < 50; i++) {
        rig_cycles(1);
        expect_input("mate", false, 11);
        expect_input("far", false, 0);
    }
    inflict("mend", "mate", NULL);
    await_state("far", CTN_OP, 200);
    expect_input("far", true, 22);
}

TEST(a_lost_frame_has_its_own_bit)
{
    rig_option("invalid-inputs", "zero");
    start_units();
    inflict("lose", "1", NULL);
    rig_cycles(1);
    assert_int_equal(ctn_bus_frame_wc_state(rig.bus, 0), 0x8006);
    assert_int_equal(ctn_bus_frame_wc_state(rig.bus, 1), 0);
    expect_input("far", false, 0);
    inflict("lose", "0", NULL);
    rig_cycles(1);
    assert_int_equal(ctn_bus_frame_wc_state(rig.bus, 0), 0);
    expect_input("far", true, 22);
}

TEST(the_states_show_in_both_words)
{
    start_units();
    assert_int_equal(ctn_bus_dev_state(rig.bus), 0);
    inflict("drop", "far", NULL);
    await_state("far", CTN_SAFE_OP, 20);
    assert_int_equal(state_word("far"), CTN_SAFE_OP | CTN_SLAVE_ERROR);
    assert_int_equal(ctn_bus_dev_state(rig.bus), CTN_BUS_SOME_IN_SAFE_OP | CTN_BUS_SOME_IN_ERROR);
    await_state("far", CTN_OP, 100);
    assert_ok(ctn_slave_set_state(rig_slave("near"), CTN_INIT, &rig.err));
    assert_ok(ctn_slave_set_state(rig_slave("mate"), CTN_PRE_OP, &rig.err));
    rig_cycles(200);
    assert_int_equal(ctn_bus_dev_state(rig.bus), CTN_BUS_SOME_IN_INIT | CTN_BUS_SOME_IN_PRE_OP);
}

TEST(settings_are_checked)
{
    open_units();
    ctn_slave *slave = rig_slave("far");
    assert_int_equal(ctn_slave_set(slave, "recovery", "never", &rig.err), CTN_ERR_ARGUMENT);
    assert_contains(rig.err.message, "auto or manual");
    assert_int_equal(ctn_slave_set(slave, "colour", "red", NULL), CTN_ERR_ARGUMENT);
    assert_int_equal(ctn_slave_set(NULL, "unit", "a", NULL), CTN_ERR_ARGUMENT);
    rig_start();
    assert_int_equal(ctn_slave_set(slave, "unit", "a", NULL), CTN_ERR_WRONG_STATE);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(a_wrong_counter_marks_its_unit_and_then_only_the_missing_slave),
        RIG_TEST(invalid_inputs_go_to_zero_for_those_who_ask),
        RIG_TEST(a_lost_frame_has_its_own_bit),
        RIG_TEST(the_states_show_in_both_words),
        RIG_TEST(settings_are_checked),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
