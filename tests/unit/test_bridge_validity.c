/* The bridge's toggle and state bits, and the settings that change them. */
#include "support/sides.h"

static bool is_valid(const char *side)
{
    return ctn_var_valid(rig_var(side, "0x6000:01"));
}

static unsigned flips(const char *side, unsigned cycles)
{
    unsigned count = 0;
    while (cycles--) {
        uint64_t before = seen(side, TX_TOGGLE);
        rig_cycles(1);
        count += seen(side, TX_TOGGLE) != before;
    }
    return count;
}

static void start_with(enum bridge_switch setting)
{
    open_furnished();
    if (setting)
        turn_on(SEC, setting);
    rig_start();
    emit("pri", "0x7000:01", 42);
}

TEST(state_bits_tell_of_the_other_side)
{
    static const ctn_state states[] = {CTN_OP, CTN_SAFE_OP, CTN_PRE_OP, CTN_INIT};
    start_with(0);
    for (size_t i = 0; i < COUNT_OF(states); i++) {
        move_to(PRI, states[i]);
        rig_cycles(3);
        assert_int_equal(seen("sec", TX_STATE), states[i] != CTN_OP);
        assert_int_equal(seen("sec", RX_STATE), states[i] < CTN_SAFE_OP);
        assert_int_equal(is_valid("sec"), states[i] == CTN_OP);
        assert_int_equal(flips("sec", 10), states[i] == CTN_OP ? 10 : 0);
        assert_int_equal(seen("sec", "0x6000:01"), 42);
    }
}

TEST(the_masters_bits_are_ignored_by_default)
{
    start_with(0);
    emit("pri", RX_CONTROL, 1);
    emit("pri", RX_TOGGLE, 1);
    assert_true(is_valid("sec"));
    assert_int_equal(flips("sec", 10), 10);
}

TEST(the_toggle_can_be_forwarded)
{
    start_with(FORWARD_TOGGLE);
    for (unsigned i = 1; i <= 4; i++) {
        emit("pri", RX_TOGGLE, i % 2);
        assert_int_equal(seen("sec", TX_TOGGLE), i % 2);
        assert_int_equal(flips("sec", 5) + flips("pri", 5), 0);
    }
}

TEST(copying_can_wait_for_the_toggle)
{
    start_with(COPY_ON_TOGGLE);
    for (unsigned i = 1; i <= 4; i++) {
        uint64_t before = seen("sec", "0x6000:01");
        emit("pri", "0x7000:01", i);
        assert_int_equal(flips("sec", 5), 0);
        assert_int_equal(seen("sec", "0x6000:01"), before);
        emit("pri", RX_TOGGLE, i % 2);
        assert_int_equal(seen("sec", "0x6000:01"), i);
    }
}

TEST(a_side_that_comes_back_needs_no_toggle)
{
    start_with(COPY_ON_TOGGLE);
    turn_on(PRI, ZERO_INPUTS);
    for (unsigned i = 1; i <= 2; i++) {
        move_to(i == 1 ? SEC : PRI, CTN_INIT);
        ctn_set_uint(rig_var("pri", "0x7000:01"), i);
        emit("pri", RX_TOGGLE, 1);
        move_to(i == 1 ? SEC : PRI, CTN_OP);
        rig_cycles(3);
        assert_true(is_valid("sec"));
        assert_int_equal(seen("sec", "0x6000:01"), i);
    }
}

TEST(the_invalid_bit_can_be_forwarded_even_without_a_toggle)
{
    start_with(FORWARD_INVALID);
    for (unsigned i = 1; i <= 4; i++) {
        if (i == 3)
            turn_on(PRI, COPY_ON_TOGGLE);
        emit("pri", RX_CONTROL, i % 2);
        assert_int_equal(seen("sec", TX_STATE), i % 2);
        assert_int_equal(is_valid("sec"), i % 2 == 0);
        assert_true(is_valid("pri"));
    }
}

TEST(inputs_can_be_zeroed)
{
    start_with(ZERO_INPUTS);
    assert_int_equal(seen("sec", "0x6000:01"), 42);
    move_to(PRI, CTN_SAFE_OP);
    rig_cycles(3);
    assert_int_equal(seen("sec", "0x6000:01"), 0);
    assert_int_equal(fetch(SEC, 0x6000, 1), 0);
    move_to(PRI, CTN_OP);
    rig_cycles(3);
    assert_int_equal(seen("sec", "0x6000:01"), 42);
}

TEST(a_power_loss_takes_both_sides_and_their_settings)
{
    static const char side[] =
        "{type: bridge, outputs: [{pdo: 0x1600, entries: [{object: '0x7000:01', type: u32}]}],"
        " inputs: [{pdo: 0x1A00, entries: [{object: '0x6000:01', type: u32}]}, {pdo: 0x1A05}]}";
    rig_load("slaves: [{model: di8}, {name: pri, model: bridge}, {name: sec, model: bridge}]");
    rig_station("slaves: [{type: di8}, %s, %s]", side, side);
    rig_start();
    for (unsigned i = 1; i <= 2; i++) {
        turn_on(PRI, ZERO_INPUTS);
        assert_ok(ctn_sim_fault(rig.sim, "power-off", i == 1 ? "pri" : "sec", NULL, &rig.err));
        emit("pri", "0x7000:01", i);
        rig_cycles(200);
        assert_false(rig_node("pri")->powered || rig_node("sec")->powered);
        assert_false(is_valid("sec"));
        assert_ok(ctn_sim_fault(rig.sim, "power-on", "sec", NULL, &rig.err));
        rig_cycles(3000);
        assert_true(is_valid("sec"));
        assert_int_equal(seen("sec", "0x6000:01"), i);
        assert_int_equal(fetch(SEC, 0x2000, ZERO_INPUTS), 0);
        assert_in_range(fetch(SEC, 0x2010, 2), 3000, 3100);
    }
}

TEST(the_first_valid_set_is_the_masters)
{
    open_furnished();
    turn_on(PRI, COPY_ON_TOGGLE);
    ctn_set_uint(rig_var("pri", "0x7000:01"), 42);
    rig_start();
    rig_cycles(2);
    assert_true(is_valid("sec"));
    assert_int_equal(seen("sec", "0x6000:01"), 42);
}

TEST(a_side_that_drops_is_invalid_at_once)
{
    static const char *const states[] = {"safe-op", "pre-op", "init"};
    for (size_t i = 0; i < COUNT_OF(states); i++) {
        start_with(0);
        put(PRI, 0x10F5, 0x11, 1000, 2);
        rig_cycles(200);
        assert_ok(ctn_sim_fault(rig.sim, "drop", "pri", states[i], &rig.err));
        ctn_sim_advance(rig.sim, CTN_MS(1));
        assert_true(rig_applied("sec", TX_STATE) == 1);
        rig_teardown(NULL);
    }
}

TEST(what_happened_in_gateway_mode_is_known_afterwards)
{
    open_sides();
    furnish(SEC);
    map_across(PRI, LIST(32), PRI, LIST(32));
    rig_start();
    move_to(SEC, CTN_PRE_OP);
    put(PRI, 0x2030, 1, 1, 2);
    move_to(PRI, CTN_PRE_OP);
    put(PRI, 0x2030, 1, 0, 2);
    move_to(SEC, CTN_OP);
    rig_cycles(3);
    assert_int_equal(seen("sec", TX_STATE), 1);
    assert_int_equal(seen("sec", RX_STATE), 1);
}

TEST(a_bridge_that_hangs_is_noticed_on_both_sides)
{
    start_with(0);
    assert_ok(ctn_sim_fault(rig.sim, "hang", "pri", NULL, &rig.err));
    rig_cycles(200);
    assert_false(is_valid("sec"));
    assert_false(is_valid("pri"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TRANSFER_TEST(state_bits_tell_of_the_other_side),
        TRANSFER_TEST(the_masters_bits_are_ignored_by_default),
        TRANSFER_TEST(the_toggle_can_be_forwarded),
        TRANSFER_TEST(copying_can_wait_for_the_toggle),
        TRANSFER_TEST(a_side_that_comes_back_needs_no_toggle),
        TRANSFER_TEST(the_invalid_bit_can_be_forwarded_even_without_a_toggle),
        TRANSFER_TEST(inputs_can_be_zeroed),
        TRANSFER_TEST(a_power_loss_takes_both_sides_and_their_settings),
        TRANSFER_TEST(the_first_valid_set_is_the_masters),
        TRANSFER_TEST(a_side_that_drops_is_invalid_at_once),
        TRANSFER_TEST(a_bridge_that_hangs_is_noticed_on_both_sides),
        TRANSFER_TEST(what_happened_in_gateway_mode_is_known_afterwards),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
