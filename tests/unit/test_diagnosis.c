/* Error counters, from the virtual controller through the master's totals to findings. */
#include <stdio.h>
#include <stdlib.h>

#include "base/random.h"
#include "host/bus/snapshot.h"
#include "support/rig.h"

#define KEPT 8

static struct {
    struct finding list[KEPT];
    unsigned count;
} found;

static void keep(const struct finding *finding, void *context)
{
    (void)context;
    if (found.count < KEPT)
        found.list[found.count] = *finding;
    found.count++;
}

static void judge(struct bus_facts facts)
{
    found.count = 0;
    ebus_work_out(&facts);
    findings_visit(&facts, keep, NULL);
}

static void examine(struct counting_request request)
{
    assert_ok(bus_count(rig.bus, &request, &rig.err));
    struct snapshot *snapshot = snapshot_take(rig.bus, &rig.err);
    assert_non_null(snapshot);
    found.count = 0;
    findings_visit(&snapshot->facts, keep, NULL);
    snapshot_free(snapshot);
}

static void gather(void)
{
    examine((struct counting_request){.kind = COUNTING_GATHER});
}

static bool names_cable(unsigned number, unsigned position)
{
    const struct finding *finding = &found.list[number];
    return number < found.count && !strcmp(finding->kind, "frame-errors") &&
           finding->text.slave == position && finding->port == 0;
}

static void set_noise(unsigned position, double rate)
{
    struct segment *segment = rig_node("1")->segment;
    segment->by_position[position - 1]->cable.noise = rate;
    segment->route.stale = true;
}

static void set_word(struct slave_facts *slave, unsigned port, uint16_t word)
{
    slave->ports[port].of[COUNT_FRAME] = word & 0xFF;
    slave->ports[port].of[COUNT_PHYSICAL] = word >> 8;
}

/* The worked example of Beckhoff's diagnostics course. */
TEST(fifteen_slaves_point_to_the_cable_into_the_fourteenth)
{
    static const unsigned wiring[15][2] = {{0, 0}, {1, 1},  {2, 1},  {3, 1}, {4, 1},
                                           {5, 1}, {6, 1},  {7, 1},  {8, 1}, {9, 3},
                                           {9, 2}, {11, 1}, {12, 1}, {6, 2}, {1, 2}};
    struct slave_facts slaves[15];
    for (size_t i = 0; i < 15; i++)
        slaves[i] = (struct slave_facts){
            .type = "box", .state = CTN_OP, .parent = wiring[i][0], .parent_port = wiring[i][1]};
    set_word(&slaves[13], 0, 0x0A05);
    set_word(&slaves[5], 2, 0x0412);
    for (size_t i = 0; i < 5; i++)
        set_word(&slaves[i], 1, 0x0012);
    set_word(&slaves[14], 0, 0x0012);
    set_word(&slaves[0], 2, 0x0012);
    judge((struct bus_facts){.slaves = slaves, .slave_count = 15});
    assert_int_equal(found.count, 1);
    assert_true(names_cable(0, 14));
    assert_non_null(strstr(found.list[0].text.message, "port C of slave 6"));
    assert_non_null(strstr(found.list[0].text.message, "18 frame and 14 physical"));
    assert_non_null(strstr(found.list[0].text.message, "interference"));

    memset(slaves[5].ports, 0, sizeof slaves[5].ports);
    set_word(&slaves[13], 0, 0x0012);
    judge((struct bus_facts){.slaves = slaves, .slave_count = 15});
    assert_true(names_cable(0, 14));
    assert_non_null(strstr(found.list[0].text.message, "damaged device"));
}

/* The rail of the same course: an EK1100 with 5 EL1004, 7 EL2014, 5 EL3162 and 8 EL4112. */
TEST(the_rail_runs_out_where_the_course_says)
{
    static const int groups[][2] = {{1, -2000}, {5, 90}, {7, 60}, {5, 170}, {8, 160}};
    struct slave_facts slaves[26];
    unsigned count = 0;
    for (size_t group = 0; group < 5; group++)
        for (int i = 0; i < groups[group][0]; i++, count++)
            slaves[count] = (struct slave_facts){.type = "terminal",
                                                 .state = CTN_OP,
                                                 .parent = count,
                                                 .parent_port = 1,
                                                 .is_on_ebus = count > 0,
                                                 .ebus.draws = groups[group][1]};
    struct bus_facts facts = {.slaves = slaves, .slave_count = count, .is_thorough = true};
    judge(facts);
    assert_int_equal(slaves[1].ebus.left, 1910);
    assert_int_equal(slaves[18].ebus.left, 120);
    assert_int_equal(slaves[19].ebus.left, -40);
    assert_int_equal(slaves[25].ebus.left, -1000);
    assert_int_equal(found.count, 1);
    assert_string_equal(found.list[0].kind, "ebus-overload");
    assert_int_equal(found.list[0].text.slave, 20);

    slaves[18].ebus.draws = -2000;
    judge(facts);
    assert_int_equal(found.count, 0);
}

TEST(jitter_is_a_finding_only_with_sync)
{
    struct slave_facts slave = {.type = "drive", .state = CTN_OP};
    struct bus_facts facts = {.slaves = &slave,
                              .slave_count = 1,
                              .is_thorough = true,
                              .cycles = 5000,
                              .period = CTN_MS(1),
                              .jitter = CTN_US(400)};
    judge(facts);
    assert_int_equal(found.count, 0);
    slave.clock.activate = 0x0300;
    judge(facts);
    assert_int_equal(found.count, 1);
    assert_string_equal(found.list[0].kind, "jitter");
    facts.jitter = CTN_US(200);
    judge(facts);
    assert_int_equal(found.count, 0);
}

TEST(a_group_may_hang_on_a_later_slave)
{
    struct slave_facts slaves[3] = {
        {.type = "head", .state = CTN_OP},
        {.type = "group", .state = CTN_OP, .parent = 3, .parent_port = 1},
        {.type = "junction", .state = CTN_OP, .parent = 1, .parent_port = 1}};
    set_word(&slaves[2], 1, 0x0409);
    set_word(&slaves[0], 1, 0x0009);
    judge((struct bus_facts){.slaves = slaves, .slave_count = 3});
    assert_int_equal(found.count, 1);
    assert_true(names_cable(0, 2));
    assert_contains(found.list[0].text.message, "port B of slave 3");
}

TEST(errors_that_were_cleared_do_not_return_with_a_slave)
{
    rig_load("slaves: [{model: coupler}, {model: di8}, {model: do8}]");
    rig_start();
    set_noise(3, 0.05);
    rig_cycles(500);
    set_noise(3, 0);
    gather();
    assert_true(names_cable(0, 3));
    node_set_cable(rig_node("3"), false);
    rig_cycles(300);
    examine((struct counting_request){.kind = COUNTING_CLEAR});
    node_set_cable(rig_node("3"), true);
    rig_cycles(500);
    gather();
    assert_int_equal(ctn_slave_state(rig_slave("3")), CTN_OP);
    assert_false(names_cable(0, 3));
}

TEST(ports_count_in_the_order_of_the_frame)
{
    rig_load("slaves: [{model: coupler}, {model: di8}, {model: di8, forwarded_errors: false}, "
             "{model: do8}]");
    rig_open();
    set_noise(2, 1);
    for (int i = 0; i < 300; i++) {
        uint8_t frame[FRAME_MAX] = {[12] = 0x88, 0xA4, 14, 0x10, CMD_BRD, [22] = 2};
        struct segment *segment = rig_node("1")->segment;
        assert_true(segment_pass(segment, frame, 60, segment->now) < 0);
    }
    const uint8_t *memory[] = {NULL, rig_node("1")->esc.memory, rig_node("2")->esc.memory,
                               rig_node("3")->esc.memory};
    assert_int_equal(memory[1][0x300], 0);
    assert_int_equal(memory[2][0x300], 255);
    assert_in_range(memory[2][0x301], 150, 255);
    assert_int_equal(memory[2][0x308], 0);
    assert_int_equal(memory[3][0x300], 255);
    assert_int_equal(memory[3][0x301], 0);
    assert_int_equal(memory[2][0x309], 255);
    assert_int_equal(memory[1][0x302], 0);
    assert_int_equal(memory[1][0x309], 255);
    set_noise(2, 0);
}

TEST(totals_go_past_255_and_can_be_cleared)
{
    rig_load("slaves: [{model: coupler}, {model: di8}, {model: do8}]");
    rig_start();
    set_noise(2, 0.05);
    rig_cycles(20000);
    set_noise(2, 0);
    rig_cycles(1100);
    const struct master *master = rig.bus->master;
    uint64_t lost = master->cycle.stats.lost_frames + master->scheduler.transport.lost_frames;
    uint64_t counted = rig_slave("2")->counters.ports[0].of[COUNT_FRAME] +
                       rig_slave("1")->counters.ports[1].of[COUNT_FRAME];
    assert_true(lost > 1500);
    assert_in_range(counted, lost * 9 / 10, lost);

    examine((struct counting_request){.kind = COUNTING_CLEAR});
    assert_int_equal(rig_slave("2")->counters.ports[0].of[COUNT_FRAME], 0);
    assert_int_equal(rig_node("2")->esc.memory[REG_ERROR_COUNTERS], 0);
    assert_false(names_cable(0, 2));
}

/* Of junctions, a quarter of which cannot count forwarded errors. Returns how many there are. */
static unsigned load_random_tree(uint64_t *random, unsigned seed)
{
    char text[4096] = "";
    unsigned taken[24] = {0};
    unsigned count = 3 + (unsigned)(random_next(random) % 20);
    int at =
        snprintf(text, sizeof text, "seed: %u\nslaves:\n- {name: s0, model: junction}\n", seed);
    for (unsigned i = 1; i < count; i++) {
        unsigned parent;
        unsigned port;
        do {
            parent = (unsigned)(random_next(random) % i);
            port = 1 + (unsigned)(random_next(random) % 3);
        } while (taken[parent] >> port & 1);
        taken[parent] |= 1U << port;
        at += snprintf(text + at, sizeof text - (size_t)at,
                       "- {name: s%u, model: junction, parent: s%u, port: %u, "
                       "forwarded_errors: %s}\n",
                       i, parent, port, random_next(random) % 4 ? "true" : "false");
    }
    rig_load("%s", text);
    return count;
}

TEST(noisy_cables_are_named_in_random_trees)
{
    const char *asked = getenv("CATENA_TREES");
    unsigned trees = asked ? (unsigned)strtoul(asked, NULL, 10) : 100;
    unsigned both_named = 0;
    for (unsigned seed = 1; seed <= trees; seed++) {
        uint64_t random = seed;
        unsigned count = load_random_tree(&random, seed);
        rig_open();
        gather();
        assert_int_equal(found.count, 0);

        unsigned first = 1 + (unsigned)(random_next(&random) % count);
        set_noise(first, 0.02);
        examine((struct counting_request){.kind = COUNTING_EXERCISE});
        if (!names_cable(0, first) || found.count != 1)
            fail_msg("seed %u: cable %u, and %u findings", seed, first, found.count);

        unsigned second = 1 + (first + (unsigned)(random_next(&random) % (count - 1))) % count;
        examine((struct counting_request){.kind = COUNTING_CLEAR});
        set_noise(second, 0.01);
        examine((struct counting_request){.kind = COUNTING_EXERCISE});
        both_named += found.count == 2 && ((names_cable(0, first) && names_cable(1, second)) ||
                                           (names_cable(0, second) && names_cable(1, first)));
        rig_teardown(state);
    }
    print_message("two noisy cables were both named in %u of %u trees\n", both_named, trees);
    assert_true(both_named >= trees * 95 / 100);
}

TEST(a_probe_loses_frames_from_the_bad_link_on)
{
    rig_load("slaves: [{name: head, model: junction}, {model: coupler}, {model: ai4}, "
             "{model: coupler, parent: head, port: 2}, {model: do8}]");
    rig_open();
    set_noise(4, 0.2);
    examine((struct counting_request){.kind = COUNTING_PROBE});
    for (unsigned i = 0; i < 5; i++) {
        const struct slave_counters *counters = &rig.bus->master->slaves[i].counters;
        assert_true(counters->probes_sent > 50);
        assert_int_equal(counters->probes_lost > 0, i >= 3);
    }
    assert_true(names_cable(0, 4));

    struct snapshot *snapshot = snapshot_take(rig.bus, &rig.err);
    for (unsigned i = 0; i < 5; i++)
        memset(snapshot->facts.slaves[i].ports, 0, sizeof snapshot->facts.slaves[i].ports);
    judge(snapshot->facts);
    snapshot_free(snapshot);
    assert_true(names_cable(0, 4));

    set_noise(4, 0);
    rig_start();
    assert_int_equal(ctn_slave_state(rig_slave("5")), CTN_OP);
    assert_int_equal(bus_count(rig.bus, &(struct counting_request){.kind = COUNTING_PROBE}, NULL),
                     CTN_ERR_WRONG_STATE);
}

TEST(a_slave_that_skips_a_read_now_and_then_is_named)
{
    rig_load("slaves: [{model: di8}, {model: do8}, {model: di8, inputs: '01'}, "
             "{model: ai4, inputs: '0500', quirks: [wkc-short-without-error:c]}, {model: ai4}]");
    rig_start();
    rig_cycles(10000);
    gather();
    assert_int_equal(found.count, 1);
    assert_string_equal(found.list[0].kind, "working-counter");
    assert_int_equal(found.list[0].text.slave, 4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fifteen_slaves_point_to_the_cable_into_the_fourteenth),
        cmocka_unit_test(the_rail_runs_out_where_the_course_says),
        cmocka_unit_test(jitter_is_a_finding_only_with_sync),
        cmocka_unit_test(a_group_may_hang_on_a_later_slave),
        RIG_TEST(errors_that_were_cleared_do_not_return_with_a_slave),
        RIG_TEST(ports_count_in_the_order_of_the_frame),
        RIG_TEST(totals_go_past_255_and_can_be_cleared),
        RIG_TEST(noisy_cables_are_named_in_random_trees),
        RIG_TEST(a_slave_that_skips_a_read_now_and_then_is_named),
        RIG_TEST(a_probe_loses_frames_from_the_bad_link_on),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
