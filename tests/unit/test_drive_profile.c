/* The drive's CiA 402 side, by raw controlwords with the profile's own numbers. */
#include "support/servo.h"

enum { DISABLED = 0x40, READY = 0x21, ON = 0x23, ENABLED = 0x27, QUICK_STOP = 0x07 };
enum { REACTION = 0x0F, FAULT = 0x08 };
enum { REACHED = 0x0400, LIMIT = 0x0800, BIT_12 = 0x1000, BIT_13 = 0x2000 };

static void put(const char *object, int64_t value)
{
    ctn_set_int(rig_var("1", object), value);
}

static unsigned status(void)
{
    return (unsigned)ctn_get_uint(rig_var("1", "0x6041"));
}

static unsigned command(uint16_t control, unsigned cycles)
{
    put("0x6040", control);
    rig_cycles(cycles);
    return status() & 0x6F;
}

static void enable(int mode)
{
    servo_start();
    put("0x6060", mode);
    command(0x06, 3);
    assert_int_equal(command(0x0F, 4), ENABLED);
    assert_int_equal(ctn_get_int(rig_var("1", "0x6061")), mode);
}

static void await_bits(unsigned bits)
{
    for (int cycles = 0; (status() & bits) != bits; cycles++) {
        assert_true(cycles < 8000);
        rig_cycles(1);
    }
}

static void set_point(int32_t target, uint16_t bits)
{
    put("0x607A", target);
    command(0x1F | bits, 3);
    assert_true(status() & BIT_12);
    command(0x0F, 3);
}

TEST(each_command_in_each_state)
{
    static const uint16_t commands[] = {0x00, 0x02, 0x06, 0x07, 0x0F};
    static const struct {
        uint16_t way[3];
        unsigned states[5];
    } rows[] = {{{0, 0, 0}, {DISABLED, DISABLED, READY, DISABLED, DISABLED}},
                {{6, 6, 6}, {DISABLED, DISABLED, READY, ON, ENABLED}},
                {{6, 7, 7}, {DISABLED, DISABLED, READY, ON, ENABLED}},
                {{6, 7, 15}, {DISABLED, QUICK_STOP, READY, ON, ENABLED}},
                {{6, 15, 2}, {DISABLED, QUICK_STOP, QUICK_STOP, QUICK_STOP, ENABLED}}};
    servo_start();
    servo_set("0x605A", 6);
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        for (size_t k = 0; k < COUNT_OF(commands); k++) {
            command(0, 4);
            for (size_t step = 0; step < 3; step++)
                command(rows[i].way[step], 4);
            assert_int_equal(command(commands[k], 4), rows[i].states[k]);
        }
    }
}

TEST(cyclic_position_follows_within_the_software_limits)
{
    enable(8);
    servo_set("0x607D:01", -100);
    servo_set("0x607D:02", 15000);
    for (int i = 1; i <= 200; i++) {
        put("0x607A", 100 * i);
        rig_cycles(1);
        if (i == 100)
            assert_near(servo_get("0x6064"), 9900, 20);
    }
    assert_near(servo_get("0x6064"), 15000, 5);
    assert_int_equal(status() & (LIMIT | BIT_12), LIMIT | BIT_12);
}

TEST(a_quick_stop_brakes_from_the_true_speed_whatever_was_demanded)
{
    enable(9);
    put("0x60FF", 100000);
    rig_cycles(50);
    assert_near(servo_get("0x606C"), 100000, 100);
    put("0x60FF", INT32_MAX);
    rig_cycles(100);
    assert_near(servo_get("0x606C"), 3000 * 65536.0 / 60, 5000);
    assert_true(status() & LIMIT);
    assert_int_equal(command(0x02, 30), QUICK_STOP);
    assert_int_equal(command(0x02, 70), DISABLED);
    assert_near(servo_get("0x606C"), 0, 500);
}

TEST(torque_accelerates_the_inertia_up_to_its_limit)
{
    enable(10);
    assert_ok(ctn_sdo_write(rig_slave("1"), 0x6072, 0, (uint8_t[2]){110}, 2, &rig.err));
    put("0x6071", 500);
    rig_cycles(101);
    assert_int_equal(servo_get("0x6077"), 110);
    /* 0.1 Nm beyond friction on 1e-4 kg m^2, for 0.1 s: 100 rad/s. */
    assert_near(servo_get("0x606C"), 100 / 6.2832 * 65536, 15000);
}

TEST(profile_velocity_ramps_and_halts)
{
    enable(3);
    put("0x60FF", 200000);
    rig_cycles(51);
    assert_near(servo_get("0x606C"), 100000, 4000);
    assert_false(status() & (REACHED | BIT_12));
    await_bits(REACHED);
    assert_near(servo_get("0x606C"), 200000, 500);
    assert_int_equal(command(0x010F, 130), ENABLED);
    assert_int_equal(status() & (REACHED | BIT_12), REACHED | BIT_12);
}

TEST(profile_position_queues_diverts_and_adds_set_points)
{
    enable(1);
    set_point(20000, 0);
    set_point(5000, 0x40);
    assert_int_equal(status() & (REACHED | BIT_12), BIT_12);
    await_bits(REACHED);
    assert_near(servo_get("0x6064"), 25000, 10);
    set_point(9000000, 0);
    set_point(-3000, 0x20);
    await_bits(REACHED);
    assert_near(servo_get("0x6064"), -3000, 10);
}

TEST(a_set_point_is_near_after_the_position_has_wrapped)
{
    enable(1);
    command(0x06, 3);
    rig_node("1")->device.drive->motor.position = 4294967296.0 + 500;
    command(0x0F, 4);
    set_point(1500, 0);
    await_bits(REACHED);
    assert_near(servo_get("0x6064"), 1500, 10);
}

TEST(a_following_error_is_a_fault_until_an_edge_resets_it)
{
    enable(8);
    servo_set("0x2100:03", 1);
    put("0x607A", 40000);
    assert_int_equal(command(0x0F, 8), ENABLED);
    assert_true(status() & BIT_13);
    bool reacted = false;
    for (int i = 0; i < 20; i++)
        reacted |= command(0x8F, 1) == REACTION;
    assert_true(reacted);
    assert_int_equal(command(0x8F, 4), FAULT);
    assert_int_equal(servo_get("0x603F"), 0x8611);
    assert_true(rig_has_event("8611"));
    assert_int_equal(command(0x06, 4), FAULT);
    assert_int_equal(command(0x80, 4), DISABLED);
    assert_int_equal(servo_get("0x603F"), 0);
}

TEST(a_limit_switch_stops_only_the_way_into_it)
{
    enable(9);
    servo_set("0x2100:05", 3000);
    put("0x60FF", 100000);
    assert_int_equal(command(0x0F, 100), DISABLED);
    assert_near(servo_get("0x6064"), 3250, 250);
    put("0x60FF", -100000);
    command(0x06, 3);
    assert_int_equal(command(0x0F, 50), ENABLED);
    assert_false(status() & LIMIT);
}

TEST(leaving_op_ends_the_motion_by_the_abort_option)
{
    for (int option = 1; option <= 3; option++) {
        enable(9);
        servo_set("0x6007", option);
        put("0x60FF", 500000);
        rig_cycles(30);
        assert_ok(ctn_slave_set_state(rig_slave("1"), CTN_SAFE_OP, &rig.err));
        rig_cycles(40);
        assert_int_equal(status() & 0x6F, option == 1 ? FAULT : DISABLED);
        assert_int_equal(servo_get("0x606C") > 1000, option == 2);
    }
}

static void start_homing(uint8_t method)
{
    assert_ok(ctn_sdo_write(rig_slave("1"), 0x6098, 0, &method, 1, &rig.err));
    command(0x1F, 3);
}

TEST(each_homing_method_ends_at_its_mark)
{
    static const int rows[][2] = {{1, 0},       {2, 0},      {3, 0},     {4, 65536},
                                  {17, -20000}, {18, 50000}, {19, 9000}, {20, 9000},
                                  {33, -65536}, {34, 65536}, {35, 0},    {37, 0}};
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        enable(6);
        servo_set("0x2100:04", rows[i][0] == 33 ? 0 : -20000);
        servo_set("0x2100:05", rows[i][1] == 65536 ? 0 : 50000);
        servo_set("0x2100:06", 9000);
        servo_set("0x6099:02", 150000);
        servo_set("0x607C", 777);
        start_homing((uint8_t)rows[i][0]);
        await_bits(REACHED | BIT_12);
        assert_near(servo_get("0x2100:07"), rows[i][1], 10);
        assert_near(servo_get("0x6064"), 777, 10);
    }
}

TEST(homing_fails_at_the_wrong_switch)
{
    enable(6);
    servo_set("0x2100:05", 5000);
    start_homing(19);
    await_bits(REACHED | BIT_13);
    assert_false(status() & BIT_12);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(each_command_in_each_state),
        RIG_TEST(cyclic_position_follows_within_the_software_limits),
        RIG_TEST(a_quick_stop_brakes_from_the_true_speed_whatever_was_demanded),
        RIG_TEST(torque_accelerates_the_inertia_up_to_its_limit),
        RIG_TEST(profile_velocity_ramps_and_halts),
        RIG_TEST(profile_position_queues_diverts_and_adds_set_points),
        RIG_TEST(a_set_point_is_near_after_the_position_has_wrapped),
        RIG_TEST(a_following_error_is_a_fault_until_an_edge_resets_it),
        RIG_TEST(a_limit_switch_stops_only_the_way_into_it),
        RIG_TEST(leaving_op_ends_the_motion_by_the_abort_option),
        RIG_TEST(each_homing_method_ends_at_its_mark),
        RIG_TEST(homing_fails_at_the_wrong_switch),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
