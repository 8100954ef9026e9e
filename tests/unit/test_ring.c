/* Cable redundancy, and clocks across a break. */
#include "host/bus/snapshot.h"
#include "support/drive_ring.h"
#include "support/mishap.h"
#include "support/tree.h"

#define FIVE "ring: true\nslaves: [{name: s, model: ai4, count: 5}]"

/* A ring would pass a, b, c and d. */
#define BRANCHED                                                                                   \
    "slaves:\n"                                                                                    \
    "- {name: a, model: junction, drift_ppm: 50}\n"                                                \
    "- {name: twig, model: drive, port: 3, cable_m: 90, drift_ppm: -80}\n"                         \
    "- {name: b, model: drive, parent: a, cable_m: 40, drift_ppm: 20}\n"                           \
    "- {name: c, model: junction, cable_m: 10}\n"                                                  \
    "- {name: leaf, model: drive, port: 3, cable_m: 70, drift_ppm: 90}\n"                          \
    "- {name: d, model: drive, parent: c, cable_m: 25, drift_ppm: -40}\n"

static void assert_smooth(const char *kind, const char *cable, unsigned cycles)
{
    const struct segment *segment = rig.sim->segment;
    uint64_t bad = 0;
    inflict(kind, cable, NULL);
    while (cycles--) {
        bad += bad_cycles_in(1);
        if (bad > 1 || segment->in_op != segment->attached)
            fail_msg("%s %s: %u bad cycles, %zu in OP", kind, cable, (unsigned)bad, segment->in_op);
    }
    assert_int_equal(!!(ctn_bus_dev_state(rig.bus) & CTN_BUS_RING_OPEN), !strcmp(kind, "cut"));
}

static void break_every_cable(void)
{
    rig_start();
    for (unsigned cable = 1; cable <= RING_DRIVES + 1; cable++) {
        assert_smooth("cut", ring_cable(cable, RING_DRIVES), 130);
        assert_smooth("mend", ring_cable(cable, RING_DRIVES), 40);
    }
    for (unsigned i = 0; i < RING_DRIVES; i++)
        assert_int_equal(rig.bus->master->slaves[i].faults, 0);
}

TEST(any_cable_may_break_without_clocks)
{
    rig_load("ring: true\nslaves: [{model: ao4, count: 5}, {model: di8, count: 5},"
             " {model: do8, count: 5}, {model: ai4, count: 5}]");
    break_every_cable();
    assert_null(rig.bus->master->dc.reference);
}

TEST(any_cable_may_break_with_clocks)
{
    rig_load("%s", drive_ring_text());
    break_every_cable();
    assert_in_range(rig.sim->segment->spread.widest, 1, 999);
}

/* Long enough for halves that only kept their pace to part. */
TEST(clocks_stay_together_across_a_lasting_break)
{
    rig_load("ring: true\njitter: 50us\n" BRANCHED);
    rig_start();
    assert_smooth("cut", "c", 15000);
    assert_smooth("mend", "c", 500);
    assert_in_range(rig.sim->segment->spread.widest, 1, 999);
}

TEST(clocks_stay_together_when_the_leader_of_a_half_is_new)
{
    rig_load("%s", drive_ring_text());
    rig_start();
    assert_smooth("cut", "11", 100);
    inflict("power-off", "11", NULL);
    rig_cycles(100);
    inflict("power-on", "11", NULL);
    await_calm();
    rig_cycles(1000);
    assert_in_range(rig.sim->segment->spread.widest, 1, 999);
}

/* Short cables keep the error of the estimated delays small. */
TEST(the_halves_of_a_ring_that_starts_open_find_one_pace)
{
    rig_load("ring: true\nslaves: [{model: drive, count: 2, drift_ppm: 90},"
             " {model: drive, count: 2, drift_ppm: -90}]");
    inflict("cut", "3", NULL);
    rig_start();
    rig_cycles(2000);
    assert_in_range(rig.sim->segment->spread.widest, 1, 999);
}

TEST(a_repair_does_not_disturb_the_clocks_of_a_short_cycle)
{
    rig_load("%s", drive_ring_text());
    rig_open();
    assert_ok(ctn_bus_start(rig.bus, CTN_US(250), &rig.err));
    assert_smooth("cut", "11", 401);
    assert_smooth("mend", "11", 400);
    assert_in_range(rig.sim->segment->spread.widest, 1, 200);
}

static void keep_lost_link(const struct finding *finding, void *kept)
{
    assert_string_equal(finding->kind, "link-lost");
    *(struct finding *)kept = *finding;
}

static void assert_located(unsigned cable)
{
    struct finding finding = {0};
    struct snapshot *snapshot = snapshot_take(rig.bus, &rig.err);
    findings_visit(&snapshot->facts, keep_lost_link, &finding);
    snapshot_free(snapshot);
    assert_non_null(finding.kind);
    assert_int_equal(ctn_bus_slaves_seen(rig.bus, 0), cable - 1);
    assert_int_equal(ctn_bus_slaves_seen(rig.bus, 1), 6 - cable);
    assert_int_equal(finding.text.slave, MIN(cable, 5U));
    assert_int_equal(finding.port, cable == 6);
    for (unsigned i = 1; i <= 5; i++)
        assert_int_equal(ctn_slave_state_word(ctn_bus_slave_at(rig.bus, i)),
                         CTN_OP | (i == cable       ? CTN_SLAVE_MISSING_LINK | CTN_SLAVE_PORT_A
                                   : i + 1 == cable ? CTN_SLAVE_MISSING_LINK | CTN_SLAVE_PORT_A << 1
                                                    : 0));
    assert_int_equal(ctn_bus_dev_state(rig.bus), CTN_BUS_RING_OPEN |
                                                     (cable == 1 ? CTN_BUS_LINK_ERROR : 0) |
                                                     (cable == 6 ? CTN_BUS_RING_LINK_ERROR : 0));
}

static unsigned only_event(ctn_event_kind kind)
{
    ctn_event event;
    ctn_event next;
    assert_true(ctn_bus_next_event(rig.bus, &event));
    assert_int_equal(event.kind, kind);
    if (ctn_bus_next_event(rig.bus, &next))
        fail_msg("after \"%s\": %s", event.message, next.message);
    return event.slave;
}

static void assert_closes(unsigned cable)
{
    assert_smooth("mend", ring_cable(cable, 5), 50);
    only_event(CTN_EVENT_RING_CLOSED);
    assert_int_equal(ctn_bus_dev_state(rig.bus), 0);
    assert_int_equal(ctn_bus_slaves_seen(rig.bus, 0), 0);
    assert_int_equal(ctn_bus_slaves_seen(rig.bus, 1), 5);
    for (unsigned i = 1; i <= 5; i++)
        assert_int_equal(ctn_slave_state_word(ctn_bus_slave_at(rig.bus, i)), CTN_OP);
}

TEST(a_break_is_located)
{
    rig_load(FIVE);
    rig_start();
    for (unsigned cable = 1; cable <= 6; cable++) {
        assert_smooth("cut", ring_cable(cable, 5), 50);
        assert_located(cable);
        assert_int_equal(only_event(CTN_EVENT_RING_OPEN), MIN(cable, 5U));
        assert_closes(cable);
    }
}

TEST(a_ring_starts_open_anywhere)
{
    for (unsigned i = 0; i < 12; i++) {
        unsigned cable = i / 2 + 1;
        rig_load(FIVE);
        rig_option("dc", i % 2 ? "on" : "off");
        inflict("cut", ring_cable(cable, 5), NULL);
        rig_start();
        assert_int_equal(bad_cycles_in(50), 0);
        if (cable < 6)
            assert_located(cable);
        only_event(CTN_EVENT_RING_OPEN);
        assert_closes(cable);
        assert_smooth("cut", ring_cable(cable % 6 + 1, 5), 50);
        assert_located(cable % 6 + 1);
        rig_teardown(NULL);
    }
}

TEST(with_two_breaks_all_in_reach_goes_on)
{
    for (unsigned first = 1; first <= 5; first++) {
        for (unsigned second = first + 1; second <= 6; second++) {
            rig_load(FIVE);
            rig_start();
            inflict("cut", ring_cable(first, 5), NULL);
            inflict("cut", ring_cable(second, 5), NULL);
            rig_cycles(first == 1 && second == 6 ? 2500 : 150);
            for (unsigned i = 1; i <= 5; i++) {
                ctn_slave *slave = ctn_bus_slave_at(rig.bus, i);
                bool in_reach = i < first || i >= second;
                assert_int_equal(ctn_slave_state(slave), in_reach ? CTN_OP : CTN_ABSENT);
                assert_int_equal(ctn_var_valid(ctn_slave_var_at(slave, 0)), in_reach);
            }
            inflict("mend", ring_cable(first % 2 ? first : second, 5), NULL);
            await_calm();
            rig_teardown(NULL);
        }
    }
}

static void assert_serials(void)
{
    for (unsigned i = 1; i <= 5; i++) {
        size_t size;
        ctn_sdo *sdo = ctn_sdo_new(ctn_bus_slave_at(rig.bus, i), 4, NULL);
        assert_ok(ctn_sdo_start_read(sdo, OBJECT_IDENTITY, 4, &rig.err));
        while (ctn_sdo_poll(sdo, NULL) == CTN_PENDING)
            rig_cycles(1);
        assert_ok(ctn_sdo_poll(sdo, &rig.err));
        assert_int_equal(get_u32(ctn_sdo_data(sdo, &size)), 100 + i);
        ctn_sdo_free(sdo);
    }
}

TEST(mailboxes_and_recovery_work_on_both_halves)
{
    rig_load("ring: true\nslaves: [{model: drive, count: 5, serial: 101}]");
    rig_start();
    assert_smooth("cut", "3", 50);
    assert_serials();
    for (unsigned i = 1; i <= 5; i++) {
        inflict("drop", ring_cable(i, 5), "init");
        await_calm();
        inflict("power-off", ring_cable(i, 5), NULL);
        rig_cycles(50);
        assert_int_equal(ctn_slave_state(ctn_bus_slave_at(rig.bus, i)), CTN_ABSENT);
        inflict("power-on", ring_cable(i, 5), NULL);
        await_calm();
        assert_serials();
    }
}

TEST(a_ring_may_have_branches)
{
    static const char *const cables[] = {"a", "b", "c", "d", "ring"};
    for (size_t i = 0; i < 2 * COUNT_OF(cables); i++) {
        rig_load("ring: true\n" BRANCHED);
        inflict(i % 2 ? "cut" : "mend", cables[i / 2], NULL);
        rig_start();
        assert_smooth("cut", cables[i / 2], 150);
        inflict("cut", "leaf", NULL);
        rig_cycles(150);
        assert_int_equal(ctn_slave_state(rig_slave("leaf")), CTN_ABSENT);
        assert_false(ctn_slave_wc_state(rig_slave("twig")) || ctn_slave_wc_state(rig_slave("d")));
        inflict("mend", "leaf", NULL);
        await_calm();
        assert_smooth("mend", cables[i / 2], 150);
        rig_teardown(NULL);
    }
}

TEST(delays_follow_a_branch_that_is_cut)
{
    rig_load(BRANCHED);
    rig_start();
    uint32_t whole = get_u32(rig_node("d")->esc.memory + REG_TIME_DELAY);
    inflict("cut", "twig", NULL);
    rig_cycles(500);
    const struct esc *esc = &rig_node("d")->esc;
    ctn_time truth = esc->processed_after - rig_node("a")->esc.processed_after;
    assert_in_range(get_u32(esc->memory + REG_TIME_DELAY), truth - 20, truth + 20);
    assert_true(whole > truth + 1000);
    inflict("mend", "twig", NULL);
    await_calm();
    assert_in_range(worst_delay_error(rig.bus, rig.sim->segment), 0, 20);
}

static unsigned port_time_reads;

static bool spoil_one_sample(uint8_t *frame, size_t size)
{
    struct datagram datagram;
    uint8_t *times = frame_find(frame, size, CMD_APRD, REG_PORT_TIMES, &datagram);
    if (times && ++port_time_reads == 5)
        put_u32(times, get_u32(times) - 50000000);
    return true;
}

TEST(one_wrong_port_time_does_not_spoil_the_delays)
{
    rig_load(BRANCHED);
    rig_open();
    rig.on_return = spoil_one_sample;
    rig_start();
    assert_true(port_time_reads > 5);
    assert_in_range(worst_delay_error(rig.bus, rig.sim->segment), 0, 20);
}

TEST(a_hot_connect_group_comes_and_goes_on_both_halves)
{
    static const char *const places[] = {"a:3", "b:3", "b:2", "a:2"};
    rig_load("ring: true\nslaves:\n"
             "- {name: a, model: junction}\n"
             "- {name: b, model: junction}\n"
             "- {name: last, model: ai4}\n"
             "- {name: tool, model: drive, alias: 7, spare: true}\n");
    rig_station("slaves:\n- {type: junction, count: 2}\n- {name: last, type: ai4}\n"
                "- {name: tool, vendor: %u, product: %u, hot_connect: g, id: 7}\n",
                VENDOR_CATENA, model_named("drive")->product);
    rig_option("dc", "on");
    rig_start();
    for (size_t i = 0; i < 2 * COUNT_OF(places); i++) {
        inflict(i % 2 ? "cut" : "mend", "b", NULL);
        inflict("plug", "tool", places[i / 2]);
        await_calm();
        assert_int_equal(node_state(rig_node("tool")), CTN_OP);
        assert_smooth(i % 2 ? "mend" : "cut", "b", 50);
        inflict("remove", "tool", NULL);
        rig_cycles(150);
        assert_int_equal(ctn_slave_state(rig_slave("tool")), CTN_ABSENT);
        assert_int_equal(rig_slave("last")->faults, 0);
    }
}

static bool set_circulating_bit(uint8_t *frame, size_t size)
{
    (void)size;
    frame[FRAME_HEADER + DATAGRAM_LENGTH + 1] |= DATAGRAM_CIRCULATING >> 8;
    return true;
}

static unsigned circulated;

static bool count_circulated(uint8_t *frame, size_t size) // NOLINT(readability-non-const-parameter)
{
    (void)size;
    circulated += !!(get_u16(frame + FRAME_HEADER + DATAGRAM_LENGTH) & DATAGRAM_CIRCULATING);
    return true;
}

TEST(the_circulating_bit_is_set_by_the_far_half_and_never_sent)
{
    rig_load("ring: true\nslaves: [{model: drive, count: 4, quirks: [circulating-bit]}]");
    rig_start();
    rig.on_return = count_circulated;
    rig_cycles(10);
    assert_int_equal(circulated, 0);
    assert_smooth("cut", "3", 200);
    assert_true(circulated >= 200);
    assert_in_range(rig.sim->segment->spread.widest, 0, 999);

    rig.on_send = set_circulating_bit; /* as a master does that sends what came back */
    rig_cycles(200);
    assert_int_equal(node_state(rig_node("2")), CTN_OP);
    assert_int_not_equal(node_state(rig_node("3")), CTN_OP);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(any_cable_may_break_without_clocks),
        RIG_TEST(any_cable_may_break_with_clocks),
        RIG_TEST(clocks_stay_together_across_a_lasting_break),
        RIG_TEST(clocks_stay_together_when_the_leader_of_a_half_is_new),
        RIG_TEST(the_halves_of_a_ring_that_starts_open_find_one_pace),
        RIG_TEST(a_repair_does_not_disturb_the_clocks_of_a_short_cycle),
        RIG_TEST(a_break_is_located),
        RIG_TEST(a_ring_starts_open_anywhere),
        RIG_TEST(with_two_breaks_all_in_reach_goes_on),
        RIG_TEST(mailboxes_and_recovery_work_on_both_halves),
        RIG_TEST(a_ring_may_have_branches),
        RIG_TEST(delays_follow_a_branch_that_is_cut),
        RIG_TEST(one_wrong_port_time_does_not_spoil_the_delays),
        RIG_TEST(a_hot_connect_group_comes_and_goes_on_both_halves),
        RIG_TEST(the_circulating_bit_is_set_by_the_far_half_and_never_sent),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
