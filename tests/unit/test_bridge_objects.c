/* The bridge's objects that are shared between its sides, or that measure something. */
#include "support/sides.h"

TEST(settings_are_shared)
{
    static const size_t sizes[] = {1, 1, 1, 1, 4, 8, 1};
    open_sides();
    for (unsigned i = 1; i <= COUNT_OF(sizes); i++) {
        put(PRI, 0x2000, i, 1, sizes[i - 1]);
        assert_int_equal(fetch(SEC, 0x2000, i), 1);
        put(SEC, 0x2000, i, 0, sizes[i - 1]);
        assert_int_equal(fetch(PRI, 0x2000, i), 0);
    }
    put(SEC, 0x10F5, 0x11, 250, 2);
    put(SEC, 0x10F5, 0x12, 0x1122334455, 8);
    turn_on(SEC, ZERO_INPUTS);
    move_to(SEC, CTN_INIT);
    move_to(SEC, CTN_PRE_OP);
    assert_int_equal(fetch(PRI, 0x10F5, 0x11), 250);
    assert_int_equal(fetch(PRI, 0x10F5, 0x12), 0x1122334455);
    assert_int_equal(fetch(SEC, 0x2000, ZERO_INPUTS), 1);
}

TEST(the_sync_mode_follows_the_roles)
{
    open_sides();
    assert_int_equal(fetch(PRI, 0x10F4, 1), 0);
    put(SEC, 0x10F5, 1, 0, 1);
    assert_int_equal(fetch(PRI, 0x10F5, 1), 1);
    assert_int_equal(fetch(PRI, 0x10F4, 1), 1);
    assert_int_equal(fetch(SEC, 0x10F4, 1), 2);
}

TEST(stamps_come_at_their_interval_while_both_sides_are_up)
{
    open_sides();
    assert_ok(try_assign(PRI, 0x1C13, LIST(0x1A00, 0x1A03)));
    assert_ok(try_assign(SEC, 0x1C13, LIST(0x1A00, 0x1A02)));
    put(SEC, 0x10F5, 0x11, 200, 2);
    rig_start();
    rig_cycles(500);
    uint64_t first = seen("sec", "0x10F4:11");
    uint64_t toggle = seen("sec", "0x10F4:0F");
    for (unsigned i = 0; i < 201 && seen("sec", "0x10F4:0F") == toggle; i++)
        rig_cycles(1);
    rig_cycles(2);
    uint64_t own = seen("sec", "0x10F4:11");
    uint64_t other = seen("sec", "0x10F4:12");
    assert_in_range(own - first, CTN_MS(199), CTN_MS(201));
    assert_int_equal(seen("pri", "0x10F4:11"), (uint32_t)other);
    assert_int_equal(seen("pri", "0x10F4:12"), (uint32_t)own);
    assert_int_equal(fetch(PRI, 0x2001, 2), other - own);
    assert_int_equal(fetch(SEC, 0x2001, 2), other - own);
    assert_int_equal(seen("sec", "0x10F4:10"), 0);
    move_to(PRI, CTN_INIT);
    rig_cycles(3);
    assert_int_equal(seen("sec", "0x10F4:10"), 1);
}

TEST(the_other_sides_next_pulse_can_be_read)
{
    open_sides();
    put_u64(rig_node("pri")->esc.memory + 0x0990, 0x123456789A);
    assert_int_equal(fetch(SEC, 0x2001, 1), 0x123456789A);
    assert_int_equal(fetch(PRI, 0x2001, 1), 0);
}

TEST(descriptions_of_variables_pass_from_the_primary)
{
    uint8_t written[12 + 256 + 1];
    uint8_t read[sizeof written];
    fill_randomly(written, sizeof written);
    open_sides();
    for (unsigned i = 1; i <= 255; i += 254) {
        size_t length = 13 + i;
        size_t size = sizeof read;
        assert_ok(ctn_sdo_write(PRI, 0x10FF, i, written, length, &rig.err));
        put(PRI, 0x10FF, 0, i, 1);
        assert_int_equal(fetch(SEC, 0x10FF, 0), i);
        assert_ok(ctn_sdo_read(SEC, 0x10FF, i, read, &size, &rig.err));
        assert_int_equal(size, length);
        assert_memory_equal(read, written, length);
    }
    assert_int_equal(ctn_sdo_write(PRI, 0x10FF, 1, written, sizeof written, NULL),
                     CTN_ERR_SDO_ABORT);
    assert_int_equal(ctn_sdo_write(SEC, 0x10FF, 1, written, 20, NULL), CTN_ERR_SDO_ABORT);
}

TEST(statistics_are_true)
{
    open_furnished();
    assert_ok(ctn_bus_start(rig.bus, CTN_MS(2), &rig.err));
    move_to(SEC, CTN_PRE_OP);
    put(SEC, 0x2010, 1, 0, 4);
    uint64_t reset_at = fetch(PRI, 0x2010, 1);
    assert_in_range(fetch(PRI, 0x2010, 2) - reset_at, 0, 20);
    assert_int_equal(fetch(PRI, 0x2010, 5), 0);
    rig_cycles(2100);
    assert_in_range(fetch(SEC, 0x2010, 3), 2100, 2120);
    assert_in_range(fetch(SEC, 0x2010, 2) - reset_at, 4200, 4260);
    assert_int_equal(fetch(SEC, 0x2010, 4), 0);
    assert_in_range(fetch(SEC, 0x2010, 5), 1999, 2001);
    assert_in_range(fetch(SEC, 0x2010, 7), 0, 1);

    /* Two times that are even over 300 us differ by 100 us on average. */
    move_to(SEC, CTN_OP);
    ctn_sim_set_jitter(rig.sim, CTN_US(300));
    rig_cycles(3100);
    assert_in_range(fetch(PRI, 0x2010, 6), 1999, 2001);
    assert_in_range(fetch(PRI, 0x2010, 8), 90, 110);
}

TEST(an_entry_that_only_one_side_has_is_not_shared)
{
    rig_load("slaves: [{name: pri, model: bridge, objects: {'0x2000:20': '01', '0x2000:21': "
             "'0102'}}, {name: sec, model: bridge, objects: {'0x2000:21': '03'}}]");
    rig_open();
    turn_on(PRI, ZERO_INPUTS);
    assert_int_equal(fetch(SEC, 0x2000, ZERO_INPUTS), 1);
    assert_int_equal(fetch(SEC, 0x2000, 0x21), 3);
}

TEST(intervals_that_start_as_zero_let_time_pass)
{
    rig_load("slaves: [{model: bridge, objects: {'0x10F5:11': '0000'}}, {model: bridge}, "
             "{model: bridge, objects: {'0x2030:01': '0100', '0x2030:0C': '00000000'}}]");
    rig_start();
    assert_int_equal(fetch(rig_slave("1"), OBJECT_STAMPS, STAMPS_ARE_INVALID), 0);
    assert_int_equal(node_state(rig_node("3")), CTN_OP);
}

TEST(its_outputs_can_be_wired_to_inputs)
{
    static const char text[] = "{outputs: [{name: out, type: u8}]}";
    rig_load("slaves: [{name: pri, model: bridge, description: %s}, "
             "{name: in, model: di8, wire: pri}]",
             rig_file(".yaml", text, strlen(text)));
    rig_start();
    emit("pri", "0x7000:01", 1);
    assert_int_equal(seen("in", "0x6000:01"), 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TRANSFER_TEST(settings_are_shared),
        TRANSFER_TEST(the_sync_mode_follows_the_roles),
        TRANSFER_TEST(stamps_come_at_their_interval_while_both_sides_are_up),
        TRANSFER_TEST(the_other_sides_next_pulse_can_be_read),
        TRANSFER_TEST(descriptions_of_variables_pass_from_the_primary),
        TRANSFER_TEST(statistics_are_true),
        TRANSFER_TEST(an_entry_that_only_one_side_has_is_not_shared),
        TRANSFER_TEST(intervals_that_start_as_zero_let_time_pass),
        TRANSFER_TEST(its_outputs_can_be_wired_to_inputs),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
