/* The drive's EtherCAT side: AL status codes, lights, objects, sync types and the watchdog. */
#include "support/servo.h"

enum { OUTPUTS = 0x1100, OUTPUT_SIZE = 14, INPUTS = 0x1280, INPUT_SIZE = 16 };

static void feed(unsigned count, ctn_time period)
{
    for (; count; count--) {
        raw_write(1, OUTPUTS, (uint8_t[OUTPUT_SIZE]){0}, OUTPUT_SIZE);
        raw_wait(period);
    }
}

static void start_sync0(uint32_t cycle)
{
    raw_set(1, REG_SYNC_CYCLES, 4, cycle);
    raw_set(1, REG_SYNC_START, 8, raw_get(1, 0x0910, 8) + CTN_US(1500));
    raw_set(1, REG_CYCLIC_UNIT, 2, SYNC_RUNS | SYNC_0);
}

static void bring(int sync, ctn_state state)
{
    raw_open("{model: drive, sync: %d}", sync);
    raw_bring_up(1, MIN(state, CTN_PRE_OP));
    if (state < CTN_SAFE_OP)
        return;
    if (sync == 4)
        start_sync0(CTN_MS(1));
    raw_request(1, CTN_SAFE_OP);
    feed(3, CTN_MS(1));
    raw_request(1, state);
    feed(3, sync == 2 ? CTN_MS(2) : CTN_MS(1));
    assert_al(1, state, 0);
}

static void assert_lights(const char *run, const char *error)
{
    assert_string_equal(light_name(slave_run_light(node_state(raw_node(1)))), run);
    assert_string_equal(light_name(slave_error_light(&raw_node(1)->device.stack)), error);
}

TEST(code_0000_in_each_state_with_its_run_light)
{
    static const char *const lights[] = {"off", "blinking", "single flash", "on"};
    for (unsigned i = 0; i < COUNT_OF(lights); i++) {
        bring(4, (ctn_state)(1 << i));
        assert_al(1, 1 << i, 0);
        assert_lights(lights[i], "off");
    }
}

TEST(codes_0011_0012_and_0013_keep_the_state)
{
    static const uint16_t rows[][3] = {{1, 4, 0x11}, {1, 8, 0x11}, {2, 8, 0x11}, {1, 5, 0x12},
                                       {2, 7, 0x12}, {4, 6, 0x12}, {1, 3, 0x13}, {8, 5, 0x12}};
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        bring(1, (ctn_state)rows[i][0]);
        raw_request(1, rows[i][1]);
        assert_al(1, MIN(rows[i][0], CTN_SAFE_OP) | AL_ERROR, rows[i][2]); /* OP has no errors */
        assert_int_equal(slave_error_light(&raw_node(1)->device.stack), LIGHT_BLINKING);
    }
}

TEST(code_0016_for_a_wrong_mailbox)
{
    bring(1, CTN_INIT);
    raw_set_sm(1, 0, 0x1000, 64, 0x26);
    raw_request(1, CTN_PRE_OP);
    assert_al(1, 0x11, 0x0016);
}

static void spoil_sm(unsigned sm, uint16_t address, uint8_t control, int status, int code)
{
    for (unsigned from = CTN_PRE_OP; from <= CTN_OP; from *= 2) {
        bring(1, (ctn_state)from);
        raw_set_sm(1, sm, address, 6, control);
        raw_wait(CTN_MS(1));
        if (from == CTN_PRE_OP)
            raw_request(1, CTN_SAFE_OP);
        assert_al(1, status, code);
    }
}

TEST(code_001d_for_wrong_outputs_ends_in_safe_op)
{
    spoil_sm(2, OUTPUTS, 0x64, 0x14, 0x001D);
    assert_lights("single flash", "single flash");
}

TEST(code_001d_without_any_rxpdo)
{
    bring(1, CTN_PRE_OP);
    assert_coe("0020 2f 121c 00 00000000", "0030 60 121c 00 00000000");
    raw_set_sm(1, 2, OUTPUTS, 0, 0x64);
    raw_request(1, CTN_SAFE_OP);
    assert_al(1, 0x14, 0x001D);
}

TEST(code_001e_for_wrong_inputs_ends_in_pre_op)
{
    spoil_sm(3, INPUTS, 0x20, 0x12, 0x001E);
}

TEST(code_0026_by_the_conditions_of_each_sync_type)
{
    static const struct {
        int sync;
        uint32_t period_us, sync0_us;
        bool fits;
    } rows[] = {{0, 1000, 0, false},   {1, 1000, 0, true},  {1, 1000, 500, true},
                {2, 2000, 0, true},    {2, 1999, 0, false}, {2, 2000, 2000, false},
                {4, 1000, 1000, true}, {4, 500, 500, true}, {4, 1000, 0, false},
                {4, 1000, 2000, false}};
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        bring(rows[i].sync, CTN_PRE_OP);
        drive_set(raw_node(1)->device.drive, V_CYCLE_PERIOD, rows[i].period_us);
        if (rows[i].sync0_us)
            start_sync0(1000 * rows[i].sync0_us);
        raw_request(1, CTN_SAFE_OP);
        assert_al(1, rows[i].fits ? 0x04 : 0x12, rows[i].fits ? 0 : 0x0026);
    }
}

TEST(code_0029_for_free_run_with_one_buffer)
{
    bring(1, CTN_PRE_OP);
    raw_set_sm(1, 2, OUTPUTS, OUTPUT_SIZE, 0x66);
    raw_request(1, CTN_SAFE_OP);
    assert_al(1, 0x12, 0x0029);
}

TEST(codes_0030_and_0036_when_sync0_is_changed)
{
    for (unsigned from = CTN_SAFE_OP; from <= CTN_OP; from *= 2) {
        bring(4, (ctn_state)from);
        raw_set(1, REG_CYCLIC_UNIT, 2, 0);
        feed(5, CTN_MS(1));
        assert_al(1, 0x14, 0x0030);
        bring(4, (ctn_state)from);
        raw_set(1, REG_SYNC_CYCLES, 4, CTN_MS(2));
        feed(8, CTN_MS(1));
        assert_al(1, 0x14, 0x0036);
    }
}

TEST(code_8000_when_the_main_board_hangs)
{
    bring(1, CTN_INIT);
    drive_set(raw_node(1)->device.drive, V_BOARD_HANGS, 1);
    raw_request(1, CTN_PRE_OP);
    assert_al(1, 0x11, 0x8000);
    assert_lights("off", "flickering");
}

TEST(hard_sync_is_lost_without_frames_or_without_pulses)
{
    bring(4, CTN_OP);
    raw_wait(CTN_MS(60));
    assert_al(1, 0x14, 0x001A);
    assert_lights("single flash", "single flash");
    bring(4, CTN_OP);
    raw_set(1, 0x0920, 8, raw_get(1, 0x0920, 8) - CTN_S(1)); /* the next pulse is a second away */
    feed(6, CTN_MS(1));
    assert_al(1, 0x14, 0x002C);
}

TEST(the_pll_locks_to_frames_and_is_lost_at_another_pace)
{
    bring(2, CTN_OP);
    feed(200, CTN_US(2002));
    assert_al(1, CTN_OP, 0);
    assert_int_equal(drive_get(raw_node(1)->device.drive, V_LOCKED), 1);
    feed(200, CTN_US(2900));
    assert_al(1, 0x14, 0x0032);
}

TEST(the_rpdo_watchdog_sets_its_bit_and_sends_an_emergency)
{
    bring(1, CTN_PRE_OP);
    assert_coe("0020 23 2123 00 05000000", "0030 60 2123 00 00000000");
    raw_request(1, CTN_SAFE_OP);
    raw_wait(CTN_MS(20)); /* it starts with the first outputs */
    raw_request(1, CTN_OP);
    feed(10, CTN_MS(4));
    assert_al(1, CTN_OP, 0);
    raw_wait(CTN_MS(2));
    assert_al(1, 0x14, 0x001B);
    assert_lights("single flash", "double flash");
    assert_hex(raw_fetch_coe(), "0010 2e00 11 0000000000");
    assert_coe("0020 40 2230 02 00000000", "0030 43 2230 02 00200000");
    assert_coe("0020 2b 4060 00 80000000", "0030 60 4060 00 00000000");
    assert_hex(raw_fetch_coe(), "0010 0000 00 0000000000");
    assert_coe("0020 40 2230 02 00000000", "0030 43 2230 02 00000000");
}

static ctn_status write_object(uint16_t index, uint8_t subindex, size_t size, uint32_t value)
{
    uint8_t bytes[4];
    put_u32(bytes, value);
    return ctn_sdo_write(rig_slave("1"), index, subindex, bytes, size, &rig.err);
}

static uint32_t read_object(uint16_t index, uint8_t subindex, size_t wanted_size)
{
    uint8_t bytes[4] = {0};
    size_t size = sizeof bytes;
    assert_ok(ctn_sdo_read(rig_slave("1"), index, subindex, bytes, &size, &rig.err));
    assert_int_equal(size, wanted_size);
    return get_u32(bytes);
}

TEST(its_objects_have_their_sizes_defaults_and_access)
{
    static const struct {
        uint16_t index;
        uint8_t subindex, size;
        uint32_t value;
        bool writable;
    } rows[] = {{0x1006, 0, 4, 1000, true}, {0x1C00, 0, 1, 4},       {0x1C00, 1, 1, 1},
                {0x1C00, 2, 1, 2},          {0x1C00, 3, 1, 3},       {0x1C00, 4, 1, 4},
                {0x1C10, 0, 1, 0},          {0x1C11, 0, 1, 0},       {0x1C12, 0, 1, 4, true},
                {0x1C13, 0, 1, 4, true},    {0x200A, 1, 2, 37},      {0x2012, 0, 1, 1},
                {0x2012, 1, 2, 4, true},    {0x2321, 0, 4, 0, true}, {0x3022, 0, 1, 3},
                {0x3022, 2, 4, 0},          {0x3024, 0, 4, 0}};
    servo_load("switches: 37");
    rig_open();
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        assert_int_equal(read_object(rows[i].index, rows[i].subindex, rows[i].size), rows[i].value);
        ctn_status status =
            write_object(rows[i].index, rows[i].subindex, rows[i].size, rows[i].value);
        assert_int_equal(status == CTN_OK, rows[i].writable);
    }
    assert_int_equal(read_object(0x1C12, 1, 2), 0x1600);
    assert_int_equal(read_object(0x1C13, 1, 2), 0x1A00);
    assert_int_not_equal(write_object(0x1C12, 0, 1, 5), CTN_OK);
    assert_int_not_equal(write_object(0x2012, 1, 2, 3), CTN_OK);
    assert_int_equal(rig_slave("1")->alias, 37);
    assert_ok(write_object(0x2320, 0, 2, REG_STATION_ALIAS));
    assert_int_equal(read_object(0x2320, 0, 2), 37);
    assert_ok(write_object(0x2320, 0, 2, REG_AL_STATUS));
    rig_start();
    assert_int_equal(read_object(0x2320, 0, 2), CTN_OP);
    assert_int_not_equal(write_object(0x2012, 1, 2, 1), CTN_OK);
}

TEST(the_master_names_the_setting_at_fault)
{
    static const char *const rows[][4] = {
        {"sync: 0", "auto", "name: x", "0x2012:01, is 0"},
        {"sync: 4", "off", "name: x", "0x2012:01, is 4"},
        {"sync: 2", "auto", "name: x", "0x1C32:05, is 2ms"},
        {"sync: 4", "auto", "dc: {sync0: 2ms}", "SYNC0 every 2ms"},
        {"sync: 4", "auto", "sdos: [{object: '0x1006:00', type: u32, value: 500}]",
         "0x1006, is 500us"}};
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        servo_load(rows[i][0]);
        rig_option("dc", rows[i][1]);
        rig_expect(rows[i][2]);
        assert_start_fails(rows[i][3]);
        assert_int_equal(rig.err.code, 0x0026);
    }
    servo_load("sync: 2");
    rig_option("dc", "on");
    rig_open();
    assert_int_not_equal(ctn_bus_start(rig.bus, CTN_MS(2), &rig.err), CTN_OK);
    assert_contains(rig.err.message, "0x2012:01, is 2");
}

TEST(the_master_runs_each_sync_type_without_settings)
{
    static const char *const types[] = {"sync: 1", "sync: 2", "sync: 4"};
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        servo_load(types[i]);
        rig_open();
        assert_ok(ctn_bus_start(rig.bus, CTN_MS(2), &rig.err));
        rig_cycles(300);
        assert_int_equal(node_state(rig_node("1")), CTN_OP);
        assert_int_equal(servo_get("0x2101"), i > 0);
    }
}

TEST(in_op_the_outputs_replace_what_an_sdo_has_written)
{
    static const char write_target[] = "0020 23 ff60 00 e8030000";
    static const char written[] = "0030 60 ff60 00 00000000";
    bring(1, CTN_SAFE_OP);
    const struct drive *drive = raw_node(1)->device.drive;
    assert_coe(write_target, written);
    assert_int_equal(drive_get(drive, V_TARGET_VELOCITY), 1000);
    raw_request(1, CTN_OP);
    assert_al(1, CTN_OP, 0);
    assert_int_equal(drive_get(drive, V_TARGET_VELOCITY), 0);

    assert_coe(write_target, written);
    feed(1, CTN_MS(1));
    assert_int_equal(drive_get(drive, V_TARGET_VELOCITY), 0);

    assert_coe(write_target, written);
    raw_wait(CTN_MS(200));
    assert_al(1, AL_ERROR | CTN_SAFE_OP, AL_SM_WATCHDOG);
    assert_int_equal(drive_get(drive, V_TARGET_VELOCITY), 0);
}

TEST(a_drive_that_sdos_have_enabled_stops_on_the_way_to_init)
{
    static const uint8_t commands[] = {0x06, 0x07, 0x0F};
    servo_load("sync: 1");
    rig_open();
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        assert_ok(
            ctn_sdo_write(rig_slave("1"), 0x6040, 0, (uint8_t[]){commands[i], 0}, 2, &rig.err));
        ctn_sim_advance(rig.sim, CTN_MS(10));
    }
    const struct drive *drive = rig_node("1")->device.drive;
    assert_true(power_is_on(drive));
    assert_ok(ctn_slave_set_state(rig_slave("1"), CTN_INIT, &rig.err));
    ctn_sim_advance(rig.sim, CTN_MS(100));
    assert_false(power_is_on(drive));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(code_0000_in_each_state_with_its_run_light),
        RIG_TEST(codes_0011_0012_and_0013_keep_the_state),
        RIG_TEST(code_0016_for_a_wrong_mailbox),
        RIG_TEST(code_001d_for_wrong_outputs_ends_in_safe_op),
        RIG_TEST(code_001d_without_any_rxpdo),
        RIG_TEST(code_001e_for_wrong_inputs_ends_in_pre_op),
        RIG_TEST(code_0026_by_the_conditions_of_each_sync_type),
        RIG_TEST(code_0029_for_free_run_with_one_buffer),
        RIG_TEST(codes_0030_and_0036_when_sync0_is_changed),
        RIG_TEST(code_8000_when_the_main_board_hangs),
        RIG_TEST(hard_sync_is_lost_without_frames_or_without_pulses),
        RIG_TEST(the_pll_locks_to_frames_and_is_lost_at_another_pace),
        RIG_TEST(the_rpdo_watchdog_sets_its_bit_and_sends_an_emergency),
        RIG_TEST(its_objects_have_their_sizes_defaults_and_access),
        RIG_TEST(the_master_names_the_setting_at_fault),
        RIG_TEST(the_master_runs_each_sync_type_without_settings),
        RIG_TEST(in_op_the_outputs_replace_what_an_sdo_has_written),
        RIG_TEST(a_drive_that_sdos_have_enabled_stops_on_the_way_to_init),
    };
    return cmocka_run_group_tests(tests, NULL, raw_close);
}
