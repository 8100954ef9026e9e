/* The axis API, against the drive and against a device that only has an axis's objects. */
#include "support/servo.h"

static ctn_axis *axis;
static double least, most; /* of the shaft, since watch() */

static void watch(void)
{
    least = most = servo_get("0x2100:07");
}

static void run(unsigned cycles)
{
    for (; cycles; cycles--) {
        rig_cycles(1);
        double shaft = rig_node("1")->device.drive ? servo_get("0x2100:07") : 0;
        least = MIN(least, shaft);
        most = MAX(most, shaft);
    }
}

static ctn_status finish(void)
{
    ctn_status status;
    for (int cycles = 0; (status = ctn_axis_poll(axis, &rig.err)) == CTN_PENDING; cycles++) {
        assert_true(cycles < 15000);
        run(1);
    }
    return status;
}

static void enable(void)
{
    ctn_axis_enable(axis);
    assert_ok(finish());
    assert_int_equal(ctn_axis_get_state(axis), CTN_AXIS_ENABLED);
}

static void start_enabled(const char *keys)
{
    servo_load("sync: 4");
    rig_expect(keys);
    rig_start();
    assert_non_null(axis = ctn_axis_open(rig_slave("1"), 0, &rig.err));
    enable();
}

static void set_mode(ctn_axis_mode mode)
{
    assert_ok(ctn_axis_set_mode(axis, mode, &rig.err));
    assert_ok(finish());
    assert_int_equal(servo_get("0x6061"), mode);
}

static void set_off(int32_t goal)
{
    assert_ok(ctn_axis_move(axis, goal, 200000, 4000000, &rig.err));
}

static void move(int32_t goal)
{
    set_off(goal);
    assert_ok(finish());
    assert_near(ctn_axis_position(axis), goal, 10);
}

static void assert_fails(const char *part)
{
    assert_int_not_equal(finish(), CTN_OK);
    assert_contains(rig.err.message, part);
}

/* It stays disabled, and enabling it does not move it. */
static void assert_stays_and_resumes(void)
{
    run(60);
    watch();
    run(60);
    assert_int_equal(ctn_axis_get_state(axis), CTN_AXIS_DISABLED);
    enable();
    run(60);
    assert_near(most, least, 2);
}

TEST(it_moves_in_each_mode)
{
    start_enabled("name: x");
    set_off(900000);
    run(100);
    move(-7000);
    ctn_axis_set_position(axis, -6900);
    run(50);
    assert_near(ctn_axis_position(axis), -6900, 2);
    set_mode(CTN_MODE_PROFILE_POSITION);
    move(12000);
    assert_int_equal(servo_get("0x6083"), 4000000);
    for (int i = 0; i < 2; i++) {
        set_mode(i ? CTN_MODE_CYCLIC_VELOCITY : CTN_MODE_PROFILE_VELOCITY);
        ctn_axis_set_velocity(axis, -50000);
        run(80);
        assert_near(ctn_axis_velocity(axis), -50000, 200);
    }
    set_mode(CTN_MODE_CYCLIC_TORQUE);
    ctn_axis_set_torque(axis, 25);
    run(5);
    assert_int_equal(ctn_axis_torque(axis), 25);
}

TEST(a_change_of_mode_at_speed_does_not_pull_it_back)
{
    start_enabled("name: x");
    set_mode(CTN_MODE_PROFILE_VELOCITY);
    ctn_axis_set_velocity(axis, 400000);
    run(250);
    watch();
    set_mode(CTN_MODE_CYCLIC_POSITION);
    run(100);
    assert_near(servo_get("0x2100:07"), most, 20);
}

TEST(homing_changes_the_position_without_a_jump_even_if_cut_short)
{
    for (unsigned cut = 0; cut < 25; cut++) {
        start_enabled("name: x");
        servo_set("0x607C", 20000);
        watch();
        assert_ok(ctn_axis_home(axis, 37, &rig.err));
        run(cut);
        set_mode(CTN_MODE_CYCLIC_POSITION);
        run(20);
        assert_near(most, least, 2);
    }
    assert_ok(ctn_axis_home(axis, 19, &rig.err));
    assert_ok(finish());
    assert_near(servo_get("0x2100:07"), 100000, 10);
    assert_near(ctn_axis_position(axis), 20000, 10);
    assert_ok(ctn_axis_home(axis, 99, &rig.err));
    assert_fails("0x6098");
}

TEST(what_is_not_mapped_goes_by_sdo)
{
    start_enabled("outputs: [{pdo: 0x1600, entries: [{object: '0x6040:00', type: u16}]}]");
    move(8000);
    assert_int_equal(servo_get("0x6061"), CTN_MODE_PROFILE_POSITION);
    assert_int_not_equal(ctn_axis_set_mode(axis, CTN_MODE_CYCLIC_TORQUE, &rig.err), CTN_OK);
    assert_contains(rig.err.message, "0x6071");
}

TEST(it_works_in_a_task_with_io_at_the_end)
{
    servo_load("sync: 4");
    rig_station("{tasks: [{name: slow, cycle: 2ms, io: end, input_lead: 100us}],"
                " slaves: [{type: drive, task: slow}]}");
    rig_start();
    axis = ctn_axis_open(rig_slave("1"), 0, &rig.err);
    enable();
    move(5000);
}

TEST(it_does_not_jump_after_the_shaft_was_moved)
{
    start_enabled("name: x");
    ctn_axis_disable(axis);
    assert_ok(finish());
    assert_int_not_equal(ctn_axis_move(axis, 1, 1, 1, &rig.err), CTN_OK);
    rig_node("1")->device.drive->motor.position = 12345;
    ctn_axis_set_position(axis, 5);
    assert_stays_and_resumes();
    assert_near(ctn_axis_position(axis), 12345, 1);
}

TEST(enabling_at_once_does_not_overtake_a_stop)
{
    start_enabled("name: x");
    set_off(900000);
    run(100);
    ctn_axis_stop(axis);
    enable();
    run(20);
    watch();
    run(50);
    assert_near(most, least, 2);
}

TEST(it_does_not_restart_after_a_recovery)
{
    start_enabled("name: x");
    set_off(900000);
    run(100);
    ctn_sim_advance(rig.sim, CTN_MS(200));
    assert_int_not_equal(finish(), CTN_OK);
    run(10);
    assert_ok(ctn_slave_set_state(rig_slave("1"), CTN_OP, &rig.err));
    assert_stays_and_resumes();
}

TEST(a_short_gap_is_bridged_and_a_long_one_ends_the_motion)
{
    start_enabled("name: x");
    set_off(900000);
    for (unsigned gap = 2; gap <= 22; gap += 20) {
        run(80);
        rig.on_return = servo_lose_cyclic;
        run(gap);
        assert_int_equal(ctn_axis_get_state(axis), CTN_AXIS_OFFLINE);
        assert_int_equal(ctn_axis_poll(axis, NULL), gap == 2 ? CTN_PENDING : CTN_ERR_ABSENT);
        rig.on_return = NULL;
    }
    assert_stays_and_resumes();
}

TEST(a_stop_that_is_not_confirmed_is_not_done)
{
    start_enabled("name: x");
    ctn_axis_stop(axis);
    rig.on_send = servo_lose_cyclic;
    assert_fails("offline");
}

TEST(a_fault_needs_a_reset_and_then_an_enable)
{
    start_enabled("name: x");
    servo_set("0x2100:03", 1);
    set_off(900000);
    assert_fails("0x8611 following error");
    servo_set("0x2100:03", 0);
    run(10);
    assert_int_equal(ctn_axis_get_state(axis), CTN_AXIS_FAULT);
    ctn_axis_enable(axis);
    assert_fails("has a fault");
    ctn_axis_reset(axis);
    assert_ok(finish());
    assert_stays_and_resumes();
}

TEST(a_move_that_cannot_arrive_fails)
{
    for (int by_drive = 0; by_drive < 2; by_drive++) {
        start_enabled("name: x");
        set_mode(by_drive ? CTN_MODE_PROFILE_POSITION : CTN_MODE_CYCLIC_POSITION);
        servo_set("0x607D:02", 4000);
        set_off(9000);
        assert_fails("short of 9000");
        servo_set("0x607D:02", 0);
        assert_stays_and_resumes();
    }
    servo_set("0x2100:03", 1);
    set_off(4100);
    assert_fails("stands still");
    start_enabled("name: x");
    servo_set("0x2100:05", 3000);
    set_off(9000);
    assert_fails("stopped by itself, at a limit");
}

TEST(a_second_axis_is_found_and_no_wish_waits_for_ever)
{
    struct sii_entry outputs[] = {{0x6840, 0, TYPE_U16, 16, "c"}, {0x6860, 0, TYPE_I8, 8, "m"}};
    struct sii_entry inputs[] = {{0x6841, 0, TYPE_U16, 16, "s"}};
    struct sii_pdo pdos[] = {{0x1600, 2, CTN_OUTPUT, "o", outputs, 2},
                             {0x1A00, 3, CTN_INPUT, "i", inputs, 1}};
    struct sii sii = rig_coe_device(128, 3, 2);
    sii.pdos = pdos;
    sii.pdo_count = 2;
    rig_load("slaves: [{eeprom: %s}]", rig_eeprom(&sii));
    rig_start();
    assert_null(ctn_axis_open(rig_slave("1"), 0, &rig.err));
    assert_contains(rig.err.message, "0x6040");
    assert_non_null(axis = ctn_axis_open(rig_slave("1"), 1, &rig.err));
    servo_set("0x6841", 0x40);
    ctn_axis_enable(axis);
    run(5);
    assert_int_equal(servo_get("0x6840"), 0x06);
    assert_int_equal(servo_get("0x6860"), CTN_MODE_PROFILE_POSITION);
    assert_fails("does not let itself be enabled");
    servo_set("0x6841", 0x08);
    run(2);
    ctn_axis_reset(axis);
    assert_fails("a reset does not clear");
    servo_set("0x6841", 0x27);
    run(2);
    ctn_axis_stop(axis);
    assert_fails("does not stop");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(it_moves_in_each_mode),
        RIG_TEST(a_change_of_mode_at_speed_does_not_pull_it_back),
        RIG_TEST(homing_changes_the_position_without_a_jump_even_if_cut_short),
        RIG_TEST(what_is_not_mapped_goes_by_sdo),
        RIG_TEST(it_works_in_a_task_with_io_at_the_end),
        RIG_TEST(it_does_not_jump_after_the_shaft_was_moved),
        RIG_TEST(enabling_at_once_does_not_overtake_a_stop),
        RIG_TEST(it_does_not_restart_after_a_recovery),
        RIG_TEST(a_short_gap_is_bridged_and_a_long_one_ends_the_motion),
        RIG_TEST(a_stop_that_is_not_confirmed_is_not_done),
        RIG_TEST(a_fault_needs_a_reset_and_then_an_enable),
        RIG_TEST(a_move_that_cannot_arrive_fails),
        RIG_TEST(a_second_axis_is_found_and_no_wish_waits_for_ever),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
