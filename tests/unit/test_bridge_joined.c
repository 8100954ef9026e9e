/* Two segments that a bridge joins, and what one master sees when the other goes. */
#include "support/bridged.h"
#include "support/sides.h"

#define JOINED_TEST(name) cmocka_unit_test_teardown(name, part)

static struct bridged both;

static int part(void **state)
{
    bridged_close(&both);
    return rig_teardown(state);
}

static ctn_var *input(size_t role)
{
    return ctn_bus_var(both.buses[role], "1", "0x6000:01");
}

static void cycle(size_t role, unsigned count)
{
    while (count--)
        assert_int_equal(ctn_bus_cycle(both.buses[role]), CTN_OK);
}

static void assert_exchange(uint32_t value)
{
    for (size_t i = 0; i < 2; i++)
        ctn_set_uint(ctn_bus_var(both.buses[i], "1", "0x7000:01"), value);
    for (size_t i = 0; i < 4000; i++)
        cycle(i % 2, 1);
    for (size_t i = 0; i < 2; i++) {
        assert_true(ctn_var_valid(input(i)));
        assert_int_equal(ctn_get_uint(input(i)), value);
    }
}

static void start(size_t role)
{
    both.buses[role] = ctn_bus_open_sim(both.sims[role], NULL, &rig.err);
    assert_non_null(both.buses[role]);
    furnish(ctn_bus_slave_at(both.buses[role], 1));
    assert_ok(ctn_bus_start(both.buses[role], CTN_MS(1), &rig.err));
}

static void join(void)
{
    both.sims[0] = ctn_sim_parse("slaves: [{model: bridge, side: primary}]", &rig.err);
    both.sims[1] = ctn_sim_parse("slaves: [{model: bridge, side: secondary}]", &rig.err);
    assert_ok(ctn_sim_join(both.sims[0], both.sims[1], &rig.err));
    start(0);
    cycle(0, 5);
    assert_false(ctn_var_valid(input(0)));
    start(1);
    assert_exchange(42);
}

static void close_bus(size_t role)
{
    ctn_bus_close(both.buses[role]);
    both.buses[role] = NULL;
}

TEST(a_master_that_stalls_is_noticed_by_its_watchdog)
{
    join();
    for (size_t stays = 0; stays < 2; stays++) {
        if (stays)
            turn_on(ctn_bus_slave_at(both.buses[stays], 1), ZERO_INPUTS);
        cycle(stays, 150);
        assert_false(ctn_var_valid(input(stays)));
        assert_int_equal(ctn_get_uint(input(stays)), stays ? 0 : 42);
        assert_exchange(43);
    }
}

TEST(a_master_can_close_and_come_back)
{
    join();
    for (size_t goes = 0; goes < 2; goes++) {
        close_bus(goes);
        cycle(!goes, 2);
        assert_false(ctn_var_valid(input(!goes)));
        start(goes);
        assert_exchange(50 + (uint32_t)goes);
    }
}

TEST(a_segment_can_be_freed_under_its_partner)
{
    for (size_t goes = 0; goes < 2; goes++) {
        join();
        close_bus(goes);
        ctn_sim_free(both.sims[goes]);
        both.sims[goes] = NULL;
        cycle(!goes, 200);
        ctn_slave *side = ctn_bus_slave_at(both.buses[!goes], 1);
        assert_int_equal(ctn_slave_state(side), CTN_OP);
        assert_false(ctn_var_valid(input(!goes)));
        assert_int_equal(fetch(side, 0x10F4, 0x10), 1);
        assert_int_equal(fetch(side, 0x2001, 1), 0);
        turn_on(side, ZERO_INPUTS);
        assert_ok(ctn_sim_fault(both.sims[!goes], "power-off", "1", NULL, &rig.err));
        bridged_close(&both);
    }
}

TEST(a_power_loss_reaches_the_other_segment)
{
    join();
    assert_ok(ctn_sim_fault(both.sims[0], "power-off", "1", NULL, &rig.err));
    cycle(1, 2);
    assert_false(ctn_var_valid(input(1)));
    close_bus(0);
    close_bus(1);
    assert_ok(ctn_sim_fault(both.sims[1], "power-on", "1", NULL, &rig.err));
    start(1);
    start(0);
    assert_exchange(7);
}

TEST(the_second_to_come_is_the_one_that_is_refused)
{
    join();
    close_bus(1);
    both.buses[1] = ctn_bus_open_sim(both.sims[1], NULL, &rig.err);
    assert_ok(try_map(ctn_bus_slave_at(both.buses[1], 1), CTN_OUTPUT, LIST(16)));
    assert_int_equal(ctn_bus_start(both.buses[1], CTN_MS(1), &rig.err), CTN_ERR_STATE_REFUSED);
    assert_int_equal(rig.err.code, 0x0026);
    cycle(0, 3000);
    assert_int_equal(ctn_sim_state(both.sims[0], "1"), CTN_OP);
    assert_false(ctn_var_valid(input(0)));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        JOINED_TEST(a_master_that_stalls_is_noticed_by_its_watchdog),
        JOINED_TEST(a_master_can_close_and_come_back),
        JOINED_TEST(a_segment_can_be_freed_under_its_partner),
        JOINED_TEST(a_power_loss_reaches_the_other_segment),
        JOINED_TEST(the_second_to_come_is_the_one_that_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
