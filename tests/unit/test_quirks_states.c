/* Quirks of addressing, of the state machine and of process data. */
#include "support/quirky.h"

static void map(unsigned fmmu, uint32_t logical, uint16_t physical, uint8_t type, uint8_t first_bit)
{
    uint8_t bytes[FMMU_SIZE];
    fmmu_encode(bytes, (struct fmmu_setting){logical, 1, first_bit, 7, physical, 0, type, true});
    assert_int_equal(raw_write(1, (uint16_t)(REG_FMMU + fmmu * FMMU_SIZE), bytes, FMMU_SIZE), 1);
}

static int logical(enum command command)
{
    return raw_send(command, 0, (uint8_t[2]){0}, 2);
}

static void send_outputs(unsigned count, ctn_time even_gap, ctn_time odd_gap)
{
    for (unsigned i = 0; i < count; i++) {
        raw_write(1, 0x1100, (uint8_t[8]){0}, 8);
        raw_wait(i % 2 ? odd_gap : even_gap);
    }
}

TEST(old_addresses_mislead_nobody)
{
    static const char slaves[] = "{model: ai4}, {model: do8, quirks: [stale-station-address]}";
    raw_open("%s", slaves);
    raw_set(1, REG_STATION_ADDRESS, 2, 1001);
    assert_int_equal(raw_send(CMD_FPRD, physical_address(1001, REG_TYPE), (uint8_t[1]){0}, 1), 2);
    rig_load("slaves: [%s]", slaves);
    assert_runs();
    assert_string_equal(ctn_slave_type(rig_slave("2")), "do8");
}

TEST(what_a_block_clear_leaves_is_cleared_singly)
{
    raw_quirky("di8", "block-clear-refused", CTN_ABSENT);
    assert_int_equal(raw_send(CMD_BWR, physical_address(0, REG_FMMU), (uint8_t[256]){0}, 256), 0);
    assert_int_equal(raw_send(CMD_BWR, physical_address(0, REG_SM), (uint8_t[64]){0}, 64), 0);
    assert_int_equal(logical(CMD_LRD), 1);
    rig_quirky("di8", "block-clear-refused");
    assert_runs();
    assert_int_equal(rig_node("1")->esc.fmmu_count, 1);
}

TEST(an_echoed_acknowledge_is_no_error)
{
    raw_quirky("do8", "al-ack-echoed", CTN_ABSENT);
    assert_al(1, 0x12, 0);
    raw_request(1, 0x14);
    assert_al(1, 0x14, 0);
    rig_quirky("do8", "al-ack-echoed");
    assert_runs();
    assert_true(ctn_bus_now(rig.bus) < CTN_MS(200));
}

TEST(slow_steps_are_waited_for)
{
    raw_quirky("ai4", "slow-or-stubborn-state-change", CTN_INIT);
    raw_request(1, CTN_PRE_OP);
    raw_wait(CTN_MS(1990));
    assert_al(1, CTN_INIT, 0);
    raw_wait(CTN_MS(20));
    assert_al(1, CTN_PRE_OP, 0);

    rig_quirky("ai4", "slow-or-stubborn-state-change");
    assert_runs();
    assert_true(ctn_bus_now(rig.bus) > CTN_S(11));
    assert_ok(ctn_slave_set_state(rig_slave("1"), CTN_INIT, &rig.err));
    assert_true(ctn_bus_now(rig.bus) > CTN_S(15));

    rig_quirky("ai4", "slow-or-stubborn-state-change:c");
    assert_start_fails("OP refused, 0x0019");
    assert_true(ctn_bus_now(rig.bus) > CTN_S(10));
}

TEST(a_slave_that_ignores_the_acknowledge_goes_through_init)
{
    raw_quirky("ao4", "slow-or-stubborn-state-change:b", CTN_OP);
    raw_wait(CTN_MS(200));
    raw_request(1, 0x14);
    assert_al(1, 0x14, 0x001B);
    raw_request(1, CTN_INIT);
    assert_al(1, CTN_INIT, 0);

    rig_quirky("ao4", "slow-or-stubborn-state-change:b");
    rig_start();
    slave_fail(&rig_node("1")->device.stack, CTN_SAFE_OP, AL_SM_WATCHDOG);
    assert_ok(ctn_slave_set_state(rig_slave("1"), CTN_OP, &rig.err));
    assert_data_flows();
}

TEST(op_needs_evenly_spaced_outputs_or_a_certain_watchdog)
{
    raw_quirky("ao4", "op-needs-steady-process-data", CTN_SAFE_OP);
    raw_request(1, CTN_OP);
    send_outputs(100, CTN_MS(1), CTN_MS(5));
    assert_al(1, CTN_SAFE_OP, 0);
    send_outputs(25, CTN_MS(1), CTN_MS(1));
    assert_al(1, CTN_OP, 0);
    raw_wait(CTN_MS(101));
    assert_al(1, 0x14, 0x001B);

    rig_quirky("ao4", "op-needs-steady-process-data:b");
    rig_expect("watchdog: 500ms");
    assert_runs();
}

TEST(each_sync_manager_with_data_gets_an_fmmu)
{
    rig_load("slaves: [{model: ao4, esc: lan9252, quirks: [many-sync-managers]}]");
    assert_runs();
    const struct esc *esc = &rig_node("1")->esc;
    for (size_t sm = 2; sm <= 6; sm++)
        assert_int_equal(sm_decode(esc->memory + sm_register(sm, 0)).enabled, sm == 2 || sm == 6);
    assert_int_equal(esc->fmmu_count, 2);
    assert_int_equal(rig.bus->master->cycle.blocks->expected, 2);
}

TEST(a_virtual_sync_manager_is_mapped_and_left_off)
{
    rig_quirky("ai4", "virtual-sm");
    struct esc *esc = &rig_node("1")->esc;
    assert_runs();
    assert_true(rig_slave("1")->sii.fmmu_count < 3);
    assert_int_equal(esc->fmmu_count, 3);
    assert_false(sm_decode(esc->memory + sm_register(5, 0)).enabled);
    put_u32(esc->memory + REG_SYNC1_NEXT, 123456);
    rig_cycles(1);
    assert_int_equal(ctn_get_uint(rig_var("1", "0x1D09:98")), 123456);
}

TEST(slaves_of_a_few_bits_each_get_their_own_byte)
{
    raw_quirky("do8", "bit-sized-slaves-and-gaps:c", CTN_ABSENT);
    map(0, 0, REG_USER_RAM, FMMU_WRITES, 4);
    raw_send(CMD_LWR, 0, (uint8_t[]){0xA5}, 1);
    assert_int_equal(raw_get(1, REG_USER_RAM, 1), 0xA5);

    rig_load("slaves: [{model: do8, count: 2, quirks: [bit-sized-slaves-and-gaps]}]");
    assert_runs();
    assert_int_equal(rig_slave("1")->mapping.bits[CTN_OUTPUT], 4);
    assert_int_equal(rig_slave("2")->placement.logical[CTN_OUTPUT], 1);
    assert_true(rig_applied("2", "0x7000:01") == 0);

    rig_quirky("di8", "bit-sized-slaves-and-gaps:b");
    assert_runs();
    assert_int_equal(rig_var("1", "0x6010:01")->first_bit, 14);
    assert_int_equal(rig_slave("1")->mapping.var_count, 8);
}

TEST(lrw_works_where_inputs_and_outputs_overlap)
{
    struct sii sii = rig_coe_device(128, 4, 6);
    const char *image = rig_eeprom(&sii);
    raw_open("{eeprom: %s, quirks: [lrw-fails-on-ti-esc]}", image);
    assert_int_equal(raw_get(1, REG_TYPE, 1), 0x90);
    map(0, 0, REG_USER_RAM, FMMU_WRITES, 0);
    map(1, 1, REG_TYPE, FMMU_READS, 0);
    assert_int_equal(logical(CMD_LRW), 0);
    assert_int_equal(logical(CMD_LRD) + logical(CMD_LWR), 2);
    map(1, 0, REG_TYPE, FMMU_READS, 0);
    assert_int_equal(logical(CMD_LRW), 3);
    rig_load("slaves: [{eeprom: %s, quirks: [lrw-fails-on-ti-esc]}]", image);
    assert_runs();
}

TEST(a_slave_without_lrw_is_named_with_the_remedy)
{
    rig_quirky("ao4", "lrw-fails-on-ti-esc:b");
    assert_start_fails("0x0019");
    assert_true(rig_has_event("slave 1 (ao4): it adds 0 to the working counter in place of 2"));
    assert_true(rig_has_event("overrides.lrw"));
    rig_quirky("ao4", "lrw-fails-on-ti-esc:b");
    rig_expect("overrides: {lrw: false}");
    assert_runs();
}

TEST(the_slave_behind_a_short_counter_is_found_once)
{
    struct sii sii = rig_coe_device(128, 4, 6);
    rig_load(
        "slaves: [{model: do8}, {eeprom: %s, quirks: [wkc-short-without-error]}, {model: di8}]",
        rig_eeprom(&sii));
    rig_start();
    rig_cycles(500);
    assert_int_equal(node_state(rig_node("2")), CTN_OP);
    assert_false(ctn_var_valid(rig_var("2", "0x6000:01")));
    assert_true(rig_has_event("slave 2 (probe): it adds 2 to the working counter in place of 3"));
    assert_int_equal(rig.bus->master->events.count, 1);
}

TEST(a_counter_that_is_short_for_a_while_costs_only_those_cycles)
{
    raw_quirky("di8", "wkc-short-without-error:b", CTN_SAFE_OP);
    map(0, 0, PROCESS_RAM, FMMU_READS, 0);
    assert_int_equal(logical(CMD_LRW), 0);
    raw_request(1, CTN_OP);
    assert_int_equal(logical(CMD_LRW), 1);

    rig_quirky("ai4", "wkc-short-without-error:c");
    assert_runs();
    unsigned stale = 0;
    for (int i = 0; i < 2100; i++) {
        rig_cycles(1);
        stale += !ctn_var_valid(rig_var("1", "0x6000:01"));
    }
    assert_int_equal(stale, 3);
    assert_int_equal(rig.bus->master->events.count, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(old_addresses_mislead_nobody),
        RIG_TEST(what_a_block_clear_leaves_is_cleared_singly),
        RIG_TEST(an_echoed_acknowledge_is_no_error),
        RIG_TEST(slow_steps_are_waited_for),
        RIG_TEST(a_slave_that_ignores_the_acknowledge_goes_through_init),
        RIG_TEST(op_needs_evenly_spaced_outputs_or_a_certain_watchdog),
        RIG_TEST(each_sync_manager_with_data_gets_an_fmmu),
        RIG_TEST(a_virtual_sync_manager_is_mapped_and_left_off),
        RIG_TEST(slaves_of_a_few_bits_each_get_their_own_byte),
        RIG_TEST(lrw_works_where_inputs_and_outputs_overlap),
        RIG_TEST(a_slave_without_lrw_is_named_with_the_remedy),
        RIG_TEST(the_slave_behind_a_short_counter_is_found_once),
        RIG_TEST(a_counter_that_is_short_for_a_while_costs_only_those_cycles),
    };
    return RUN_QUIRK_TESTS(tests);
}
