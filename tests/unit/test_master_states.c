/* Taking slaves up and down, and what happens when one will not follow. */
#include "support/rig.h"
#include "wire/codes.h"

#define MIXED                                                                                      \
    "slaves: [{name: ao, model: ao4}, {name: do, model: do8}, {name: di, model: di8, inputs: "     \
    "'01'},"                                                                                       \
    " {name: ai, model: ai4, inputs: '0700'}]"

TEST(every_state_is_reached_from_every_other)
{
    static const ctn_state states[] = {CTN_INIT, CTN_PRE_OP, CTN_BOOT, CTN_SAFE_OP, CTN_OP};
    struct sii sii = rig_coe_device(128, 2, 2);
    sii.boot_mailbox = (struct sii_mailbox){{{0x1000, 256, 0, true}, {0x1100, 256, 0, true}}};
    rig_load("slaves: [{eeprom: %s}, {model: do8}]", rig_eeprom(&sii));
    rig_start();
    ctn_var *outputs[] = {rig_var("1", "0x7000:01"), rig_var("2", "0x7000:01")};
    for (size_t i = 0; i < 50; i++) {
        const char *slave = i < 25 ? "1" : "2";
        ctn_state to = states[i % 5];
        ctn_set_uint(outputs[i / 25], 1);
        assert_ok(ctn_slave_set_state(rig_slave(slave), states[i / 5 % 5], &rig.err));
        assert_ok(ctn_slave_set_state(rig_slave(slave), to, &rig.err));
        rig_cycles(30);
        assert_int_equal(ctn_sim_state(rig.sim, slave), to);
        assert_int_equal(ctn_slave_state(rig_slave(slave)), to);
        assert_ok(ctn_slave_error(rig_slave(slave), &rig.err));
        assert_int_equal(ctn_var_valid(outputs[i / 25]), to == CTN_OP);
        assert_int_equal((int)rig_applied(slave, "0x7000:01"), to == CTN_OP);
    }
}

TEST(a_slave_taken_down_keeps_its_last_inputs_and_spares_the_others)
{
    rig_load(MIXED);
    rig_start();
    assert_ok(ctn_slave_set_state(rig_slave("ai"), CTN_PRE_OP, &rig.err));
    rig_cycles(2);
    assert_false(ctn_var_valid(rig_var("ai", "Channel 1")));
    assert_int_equal(ctn_get_int(rig_var("ai", "Channel 1")), 7);
    assert_true(ctn_var_valid(rig_var("di", "Channel 1")));
    assert_ok(ctn_slave_set_state(rig_slave("ai"), CTN_SAFE_OP, &rig.err));
    rig_cycles(1);
    assert_true(ctn_var_valid(rig_var("ai", "Channel 1")));
}

TEST(outputs_without_firmware_have_their_sync_manager_in_op_only)
{
    rig_load(MIXED);
    rig_start();
    const uint8_t *activate = &rig_node("do")->esc.memory[sm_register(0, SM_ACTIVATE)];
    assert_int_equal(*activate, SM_ENABLE);
    assert_ok(ctn_slave_set_state(rig_slave("do"), CTN_SAFE_OP, &rig.err));
    assert_int_equal(*activate, 0);
}

TEST(a_refusal_names_slave_step_code_and_cause)
{
    struct sii sii = rig_coe_device(128, 0, 16);
    sii.protocols = 0;
    rig_load("slaves: [{model: di8}, {eeprom: %s}]", rig_eeprom(&sii));
    od_find(&rig_node("2")->device.od, OBJECT_TX_PDOS, 0)->value[0] = 4; /* unlike its EEPROM */
    rig_open();
    assert_int_equal(ctn_bus_start(rig.bus, CTN_MS(1), &rig.err), CTN_ERR_STATE_REFUSED);
    assert_string_equal(
        rig.err.message,
        "slave 2 (probe): SAFE-OP refused, 0x001E invalid input configuration: SM3 was "
        "set to 16 bytes, taken from its EEPROM");
    assert_true(rig.err.slave == 2 && rig.err.code == AL_INVALID_INPUTS);
    rig_cycles(1);
    assert_true(ctn_var_valid(rig_var("1", "Channel 1")));
    assert_int_equal(rig.bus->master->cycle.stats.bad_cycles, 1);
}

TEST(a_hung_program_leaves_safe_outputs_that_stay_safe_until_asked)
{
    rig_load(MIXED);
    rig_option("recovery", "manual");
    rig_start();
    ctn_set_int(rig_var("ao", "Channel 1"), 99);
    ctn_set_bool(rig_var("do", "Channel 1"), true);
    rig_cycles(1);
    ctn_sim_advance(rig.sim, CTN_MS(101));
    assert_true(rig_applied("ao", "0x7000:01") == 0 && rig_applied("do", "0x7000:01") == 0);
    rig_cycles(1);
    assert_false(ctn_var_valid(rig_var("ao", "Channel 1")));
    rig_cycles(30);

    rig_cycles(300);
    assert_true(rig_has_event("dropped from OP to SAFE-OP, 0x001B"));
    assert_true(rig_applied("ao", "0x7000:01") == 0 && rig_applied("do", "0x7000:01") == 0);
    assert_true(ctn_var_valid(rig_var("ai", "Channel 1")));

    assert_ok(ctn_slave_set_state(rig_slave("ao"), CTN_OP, &rig.err));
    rig_cycles(2);
    assert_true(rig_applied("ao", "0x7000:01") == 99);
    assert_true(ctn_var_valid(rig_var("ao", "Channel 1")));
}

TEST(slaves_behind_an_open_cable_are_absent_and_never_valid)
{
    rig_load(MIXED);
    rig_start();
    assert_ok(ctn_sim_fault(rig.sim, "cut", "di", NULL, &rig.err));
    for (int i = 0; i < 300; i++) {
        rig_cycles(1);
        assert_false(ctn_var_valid(rig_var("di", "Channel 1")));
    }
    assert_int_equal(ctn_slave_state(rig_slave("ai")), CTN_ABSENT);
    assert_int_equal(ctn_slave_state(rig_slave("do")), CTN_OP);
    assert_int_equal(ctn_slave_error(rig_slave("di"), &rig.err), CTN_ERR_ABSENT);

    assert_ok(ctn_sim_fault(rig.sim, "mend", "di", NULL, &rig.err));
    rig_cycles(300);
    assert_ok(ctn_slave_error(rig_slave("di"), &rig.err));
    assert_true(ctn_var_valid(rig_var("ai", "Channel 1")));
}

TEST(a_segment_left_in_op_by_another_master_is_taken_over)
{
    rig_load(MIXED);
    rig_start();
    ctn_set_int(rig_var("ao", "Channel 1"), 5);
    rig_cycles(1);
    for (unsigned i = 1; i <= 4; i++) /* so that closing tells them nothing */
        ctn_bus_slave_at(rig.bus, i)->presence = REFUSED;
    rig_close();
    assert_int_equal(ctn_sim_state(rig.sim, "ao"), CTN_OP);
    rig_start();
    assert_true(rig_applied("ao", "0x7000:01") == 0);
    assert_true(ctn_var_valid(rig_var("ai", "Channel 1")));
}

static void assign_only(const char *slave, uint16_t pdo)
{
    uint8_t assignment[] = {1, 0, (uint8_t)pdo, (uint8_t)(pdo >> 8)};
    assert_ok(ctn_sdo_write(rig_slave(slave), 0x1C13, CTN_SDO_ALL, assignment, 4, &rig.err));
}

TEST(a_mapping_written_before_the_start_is_used)
{
    rig_load("slaves: [{model: ai4, count: 2, inputs: '0100 0200 0300 0400'}]");
    rig_open();
    assign_only("1", 0x1A02);
    assign_only("2", 0x1A03);
    assert_null(ctn_bus_var(rig.bus, "1", "Channel 1"));
    rig_start();
    assert_int_equal(ctn_get_int(rig_var("1", "Channel 3")), 3);
    assert_int_equal(ctn_get_int(rig_var("2", "Channel 4")), 4);
    assert_int_equal(rig.bus->master->cycle.image_size, 4);
}

TEST(a_mapping_changed_under_a_variable_is_refused)
{
    rig_load("slaves: [{model: ai4}]");
    rig_open();
    ctn_var *var = rig_var("1", "Channel 1");
    assign_only("1", 0x1A01);
    assert_int_equal(ctn_bus_start(rig.bus, CTN_MS(1), &rig.err), CTN_ERR_CONFIG);
    assert_contains(rig.err.message, "mapping has changed");
    assert_false(ctn_var_valid(var));
}

TEST(too_few_fmmus_are_named)
{
    struct sii sii = rig_coe_device(128, 2, 2);
    rig_load("slaves: [{eeprom: %s, registers: {4: '01'}}]", rig_eeprom(&sii));
    rig_open();
    assert_int_equal(ctn_slave_set_state(rig_slave("1"), CTN_OP, &rig.err), CTN_ERR_WRONG_STATE);
    assert_int_equal(ctn_bus_start(rig.bus, CTN_MS(1), &rig.err), CTN_ERR_CONFIG);
    assert_contains(rig.err.message, "needs 2 FMMUs");
}

TEST(a_running_slave_plugged_in_after_the_scan_gets_no_outputs)
{
    rig_load("slaves: [{model: junction}, {name: x, model: do8}, {name: y, model: do8, parent: 1, "
             "port: 2}]");
    rig_start();
    assert_ok(ctn_sim_fault(rig.sim, "cut", "x", NULL, &rig.err));
    rig_close();
    rig_start();
    ctn_set_bool(rig_var("y", "Channel 1"), true);
    assert_ok(ctn_sim_fault(rig.sim, "mend", "x", NULL, &rig.err));
    rig_cycles(50);
    assert_int_equal(ctn_sim_state(rig.sim, "x"), CTN_OP);
    assert_true(rig_applied("x", "0x7000:01") == 0 && rig_applied("y", "0x7000:01") == 1);
    assert_int_equal(rig.bus->master->cycle.stats.bad_cycles, 0);
}

TEST(a_mapping_written_while_the_bus_starts_is_never_misread)
{
    for (int polls = 0; polls < 8; polls++) {
        rig_load("slaves: [{model: ai4, inputs: '0100 0200'}]");
        rig_open();
        ctn_sdo *sdo = ctn_sdo_new(rig_slave("1"), 16, NULL);
        assert_ok(ctn_sdo_start_write(sdo, 0x1C13, CTN_SDO_ALL, "\4\0\1\x1A\0\x1A\2\x1A\3\x1A", 10,
                                      &rig.err));
        for (int i = 0; i < polls; i++)
            ctn_sdo_poll(sdo, NULL);
        rig_start();
        assert_ok(ctn_sdo_wait(sdo, &rig.err));
        assert_int_equal(ctn_get_int(rig_var("1", "0x6000:01")), 1);
        ctn_sdo_free(sdo);
        rig_teardown(NULL);
    }
}

TEST(a_device_without_firmware_is_sent_zeros_outside_op)
{
    struct sii sii = {.config = {0x04, ESC_CONFIG_EMULATION},
                      .product = 1,
                      .sms = {{REG_DIGITAL_OUTPUTS, 1, 0x44, SII_SM_ENABLE, SM_OUTPUTS}},
                      .sm_count = 1};
    rig_load("slaves: [{eeprom: %s}]", rig_eeprom(&sii));
    const uint8_t *pins = &rig_node("1")->esc.memory[REG_DIGITAL_OUTPUTS];
    rig_start();
    ctn_set_uint(rig_var("1", "Outputs"), 0xFF);
    rig_cycles(1);
    assert_int_equal(*pins, 0xFF);
    assert_ok(ctn_slave_set_state(rig_slave("1"), CTN_SAFE_OP, &rig.err));
    rig_cycles(2);
    assert_int_equal(*pins, 0);
    assert_ok(ctn_slave_set_state(rig_slave("1"), CTN_OP, &rig.err));
    rig_cycles(1);
    ctn_bus_stop(rig.bus);
    rig_close();
    assert_int_equal(*pins, 0);
}

TEST(requests_after_a_stop_do_not_keep_outputs_alive)
{
    rig_load(MIXED);
    rig_start();
    ctn_set_bool(rig_var("do", "Channel 1"), true);
    rig_cycles(1);
    ctn_bus_stop(rig.bus);
    assert_int_equal(ctn_bus_cycle(rig.bus), CTN_STOPPED);
    assert_false(ctn_var_valid(rig_var("di", "Channel 1")));
    for (int i = 0; i < 4; i++) {
        ctn_sim_advance(rig.sim, CTN_MS(50));
        assert_ok(ctn_sdo_write(rig_slave("ai"), 0x2001, 1, "abcd", 4, &rig.err));
    }
    assert_true(rig_applied("do", "0x7000:01") == 0);
}

/* The write that unmaps it falls just before a cycle for some of these periods. */
TEST(no_cycle_of_the_others_is_lost_to_a_slave_that_is_taken_down)
{
    rig_load("slaves: [{model: ai4}, {model: ao4}, {model: coupler, cable_m: 100, count: 20}]");
    for (ctn_time period = CTN_US(60); period <= CTN_US(200); period += CTN_US(7)) {
        rig_open();
        assert_ok(ctn_bus_start(rig.bus, period, &rig.err));
        const ctn_var *witness = rig_var("1", "0x6000:01");
        remote_order(rig_slave("2"), CTN_PRE_OP, NULL);
        for (int i = 0; i < 50; i++) {
            rig_cycles(1);
            assert_true(ctn_var_valid(witness));
        }
        assert_int_equal(ctn_slave_state(rig_slave("2")), CTN_PRE_OP);
        rig_close();
    }
}

static bool saw_op_request;

static bool watch_for_op(uint8_t *frame, size_t size)
{
    struct datagram found;
    const uint8_t *control = frame_find(frame, size, CMD_FPWR, REG_AL_CONTROL, &found);
    saw_op_request |= control && (*control & AL_STATE_MASK) == CTN_OP;
    return true;
}

TEST(op_is_not_asked_for_once_another_state_is_wanted)
{
    static const char *const slaves[] = {"ao", "do"};
    rig_load(MIXED);
    rig_open();
    assert_ok(ctn_bus_start(rig.bus, CTN_MS(10), &rig.err));
    for (size_t i = 0; i < COUNT_OF(slaves); i++) {
        ctn_slave *slave = rig_slave(slaves[i]);
        assert_ok(ctn_slave_set_state(slave, CTN_SAFE_OP, &rig.err));
        rig_cycles(1);
        rig.on_send = watch_for_op;
        remote_order(slave, CTN_OP, NULL);
        bus_settle_for(rig.bus, CTN_MS(2)); /* it waits for outputs to go round */
        assert_ok(ctn_slave_set_state(slave, CTN_SAFE_OP, &rig.err));
        assert_false(saw_op_request);
        assert_int_equal(slave->placement.muted, slave->emulated);
    }
}

#define SLOW "slaves: [{model: ao4, quirks: [slow-or-stubborn-state-change]}]"

TEST(a_slow_transition_that_is_overruled_does_not_happen_later)
{
    static const ctn_state ways[][2] = {
        {CTN_SAFE_OP, CTN_OP}, {CTN_PRE_OP, CTN_INIT}, {CTN_INIT, CTN_PRE_OP}};
    rig_load(SLOW);
    rig_open();
    assert_ok(ctn_bus_start(rig.bus, CTN_MS(20), &rig.err));
    for (size_t i = 0; i < COUNT_OF(ways); i++) {
        assert_ok(ctn_slave_set_state(rig_slave("1"), ways[i][0], &rig.err));
        remote_order(rig_slave("1"), ways[i][1], NULL);
        rig_cycles(10);
        assert_ok(ctn_slave_set_state(rig_slave("1"), ways[i][0], &rig.err));
        for (int cycles = 0; cycles < 500; cycles++) {
            rig_cycles(1);
            assert_int_equal(ctn_sim_state(rig.sim, "1"), ways[i][0]);
        }
    }
}

TEST(nor_does_one_that_has_timed_out)
{
    rig_load(SLOW);
    rig_option("recovery", "manual");
    rig_open();
    rig_slave("1")->timeouts.op = CTN_S(8);
    assert_int_equal(ctn_bus_start(rig.bus, CTN_MS(20), &rig.err), CTN_ERR_STATE_REFUSED);
    for (int cycles = 0; cycles < 500; cycles++) {
        rig_cycles(1);
        assert_int_not_equal(ctn_sim_state(rig.sim, "1"), CTN_OP);
    }
    assert_true(remote_awaits_consent(rig_slave("1")));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(every_state_is_reached_from_every_other),
        RIG_TEST(a_slave_taken_down_keeps_its_last_inputs_and_spares_the_others),
        RIG_TEST(outputs_without_firmware_have_their_sync_manager_in_op_only),
        RIG_TEST(a_refusal_names_slave_step_code_and_cause),
        RIG_TEST(a_hung_program_leaves_safe_outputs_that_stay_safe_until_asked),
        RIG_TEST(slaves_behind_an_open_cable_are_absent_and_never_valid),
        RIG_TEST(a_segment_left_in_op_by_another_master_is_taken_over),
        RIG_TEST(a_mapping_written_before_the_start_is_used),
        RIG_TEST(a_mapping_changed_under_a_variable_is_refused),
        RIG_TEST(too_few_fmmus_are_named),
        RIG_TEST(a_running_slave_plugged_in_after_the_scan_gets_no_outputs),
        RIG_TEST(a_mapping_written_while_the_bus_starts_is_never_misread),
        RIG_TEST(a_device_without_firmware_is_sent_zeros_outside_op),
        RIG_TEST(requests_after_a_stop_do_not_keep_outputs_alive),
        RIG_TEST(no_cycle_of_the_others_is_lost_to_a_slave_that_is_taken_down),
        RIG_TEST(op_is_not_asked_for_once_another_state_is_wanted),
        RIG_TEST(a_slow_transition_that_is_overruled_does_not_happen_later),
        RIG_TEST(nor_does_one_that_has_timed_out),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
