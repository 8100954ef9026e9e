/* Ports, the order in which a frame meets the slaves, and when. */
#include "support/raw_master.h"

#include <stdio.h>

#define TREE 24

static int count_slaves(void)
{
    return raw_send(CMD_BRD, 0, &(uint8_t){0}, 1);
}

/* Lists the slaves from `slave` on, in the standard's order of ports, leaving out `cut`. */
static size_t visit(unsigned children[][4], unsigned slave, unsigned cut, unsigned *order)
{
    static const unsigned ports[] = {3, 1, 2};
    if (!slave || slave == cut)
        return 0;
    size_t count = 1;
    *order = slave;
    for (size_t i = 0; i < COUNT_OF(ports); i++)
        count += visit(children, children[slave][ports[i]], cut, order + count);
    return count;
}

static void assert_order(unsigned children[][4], unsigned cut)
{
    unsigned order[TREE];
    size_t count = visit(children, 1, cut, order);
    assert_int_equal(count_slaves(), count);
    for (unsigned i = 0; i < count; i++)
        assert_int_equal(raw_get(i + 1, 0x0F80, 1), order[i]);
}

TEST(frames_take_the_true_order_in_random_trees)
{
    uint64_t random = 8;
    for (int round = 0; round < 30; round++) {
        unsigned children[TREE + 1][4] = {0};
        char text[3000];
        int used = sprintf(text, "{model: junction, registers: {0x0F80: '01'}}");
        for (unsigned slave = 2; slave <= TREE;) {
            unsigned parent = 1 + random_below(&random, slave - 1);
            unsigned port = 1 + random_below(&random, 3);
            if (children[parent][port])
                continue;
            used +=
                sprintf(text + used,
                        ", {model: junction, parent: %u, port: %u, registers: {0x0F80: '%02x'}}",
                        parent, port, slave);
            children[parent][port] = slave++;
        }
        struct segment *segment = raw_open("%s", text);
        unsigned cut = 2 + random_below(&random, TREE - 1);
        node_set_cable(&segment->nodes[cut - 1], false);
        assert_order(children, cut);
        node_set_cable(&segment->nodes[cut - 1], true);
        assert_order(children, 0);
    }
}

TEST(dl_status_is_as_recorded)
{
    raw_open("{model: coupler}, {model: di8, count: 2}");
    assert_int_equal(raw_get(1, 0x0110, 2), 0x5A31);
    assert_int_equal(raw_get(2, 0x0110, 2), 0x5A33);
    assert_int_equal(raw_get(3, 0x0110, 2), 0x5613);
}

TEST(loop_control_opens_and_closes_ports)
{
    raw_open("{model: coupler}, {model: di8}");
    raw_set(1, 0x0101, 1, 0x0C);
    assert_int_equal(count_slaves(), 1);
    raw_set(1, 0x0101, 1, 0x04); /* stays closed once the link has been down */
    assert_int_equal(count_slaves(), 2);
    node_set_cable(raw_node(2), false);
    node_set_cable(raw_node(2), true);
    assert_int_equal(count_slaves(), 1);
    assert_int_equal(raw_get(1, 0x0310, 4), 0x0100);
    raw_set(1, 0x0101, 1, 0x04);
    assert_int_equal(count_slaves(), 2);
    raw_set(1, 0x0101, 1, 0xFF); /* port 0 cannot be the last to close */
    assert_int_equal(count_slaves(), 1);
    raw_set(1, 0x0101, 1, 0x20); /* open, with no cable */
    assert_int_equal(count_slaves(), -1);
}

TEST(nothing_comes_back_without_the_first_cable)
{
    struct segment *segment = raw_open("{model: coupler}");
    node_set_cable(raw_node(1), false);
    assert_false(segment_has_link(segment, PORT_PRIMARY));
    assert_int_equal(count_slaves(), -1);
}

static uint32_t loop_time(unsigned position, unsigned port)
{
    return (uint32_t)(raw_get(position, 0x0900 + 4 * port, 4) - raw_get(position, 0x0900, 4));
}

TEST(port_times_show_terminals_and_cables)
{
    raw_open("{model: coupler}, {model: di8, count: 2}, {model: coupler, parent: 1, port: 2, "
             "cable_m: 100}");
    assert_int_equal(raw_send(CMD_BWR, physical_address(0, 0x0900), &(uint32_t){0}, 4), 4);
    assert_in_range(loop_time(1, 1), 570, 610);
    assert_in_range(loop_time(2, 1), 280, 320);
    assert_in_range(loop_time(1, 2) - loop_time(1, 1), 1000, 2000);
    assert_int_equal(raw_get(3, 0x0904, 4), 0x66666F68);
    assert_int_equal(raw_get(2, 0x0918, 4), raw_get(2, 0x0900, 4));
}

TEST(the_clock_drifts_and_takes_an_offset)
{
    raw_open("{model: coupler, drift_ppm: 50}");
    uint64_t before = raw_get(1, 0x0910, 8);
    raw_wait(CTN_S(10));
    raw_set(1, 0x0920, 8, 0 - before);
    assert_in_range(raw_get(1, 0x0910, 8), 10000499990, 10000500010);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(frames_take_the_true_order_in_random_trees),
        cmocka_unit_test(dl_status_is_as_recorded),
        cmocka_unit_test(loop_control_opens_and_closes_ports),
        cmocka_unit_test(nothing_comes_back_without_the_first_cable),
        cmocka_unit_test(port_times_show_terminals_and_cables),
        cmocka_unit_test(the_clock_drifts_and_takes_an_offset),
    };
    return cmocka_run_group_tests(tests, NULL, raw_close);
}
