/* What a station, from a file or from the C API, has the master do. */
#include <catena/station.h>

#include "support/rig.h"
#include "wire/codes.h"

#define DATA SOURCE_DIR "/tests/data/"
#define SERVO "slaves: [{esi: " DATA "esi/acme.xml, type: Servo}]"

static ctn_time watchdog_in(const char *slave)
{
    const uint8_t *memory = rig_node(slave)->esc.memory;
    return (ctn_time)40 * (get_u16(memory + REG_WATCHDOG_DIVIDER) + 2) *
           get_u16(memory + REG_WATCHDOG_TIME);
}

static void expect_whole_station(void)
{
    rig.sim = ctn_sim_load(DATA "segment.yaml", &rig.err);
    rig_open();
    assert_int_equal((int)rig_applied("servo", "0x2000:00"), -5);
    assert_ok(ctn_bus_start(rig.bus, 0, &rig.err));
    ctn_set_int(rig_var("servo", "Command.Goal"), -70000);
    rig_cycles(3);
    ctn_time before = ctn_bus_now(rig.bus);
    rig_cycles(10);
    assert_in_range(ctn_bus_now(rig.bus) - before, CTN_MS(19), CTN_MS(21));
    assert_int_equal((int)rig_applied("servo", "0x607A:00"), -70000);
    assert_int_equal(rig_applied("servo", "0x2001:02"), 2);
    assert_int_equal(rig_applied("rack", "0xF030:02"), 0x102);
    assert_int_equal(rig_slave("servo")->mapping.bits[CTN_OUTPUT], 88);
    assert_int_equal(rig_slave("servo")->mapping.bits[CTN_INPUT], 48);
    assert_int_equal(rig_slave("servo")->timeouts.op, CTN_S(30));
    assert_true(rig_slave("servo")->profile->flags & SII_NO_LRW);
    assert_int_equal(watchdog_in("relay"), CTN_MS(300));
    assert_int_equal(rig.bus->master->events.count, 0);
}

TEST(a_file_sets_everything_up)
{
    rig_option("station", DATA "station.yaml");
    expect_whole_station();
}

static ctn_expected *add(ctn_station *station, const char *const *pairs)
{
    ctn_expected *slave = ctn_station_add(station);
    for (; *pairs; pairs += 2)
        assert_ok(ctn_expected_set(slave, pairs[0], pairs[1], &rig.err));
    return slave;
}

TEST(a_program_does_the_same)
{
    ctn_error *err = &rig.err;
    ctn_station *station = ctn_station_new();
    assert_ok(ctn_station_set(station, "cycle", "2ms", err));
    assert_ok(ctn_station_set(station, "esi", DATA "esi", err));
    add(station, (const char *[]){"type", "Relay", "watchdog", "300ms", NULL});
    ctn_expected *servo =
        add(station, (const char *[]){"vendor", "0xACE", "product", "32", "timeouts.op", "30s",
                                      "overrides.lrw", "false", NULL});
    assert_ok(ctn_expected_add_pdo(servo, CTN_OUTPUT, 0x1600, 2, "Command", err));
    assert_ok(ctn_expected_add_entry(servo, 0x6040, 0, 16, NULL, NULL, err));
    assert_ok(ctn_expected_add_entry(servo, 0, 0, 8, NULL, NULL, err));
    assert_ok(ctn_expected_add_entry(servo, 0x607A, 0, 0, "i32", "Goal", err));
    assert_ok(ctn_expected_add_pdo(servo, CTN_OUTPUT, 0x1601, CTN_ANY_SM, NULL, err));
    assert_ok(ctn_expected_add_pdo(servo, CTN_INPUT, 0x1A00, CTN_ANY_SM, NULL, err));
    assert_ok(ctn_expected_add_pdo(servo, CTN_INPUT, 0x1A01, CTN_ANY_SM, NULL, err));
    assert_ok(ctn_expected_add_sdo(servo, CTN_PRE_OP, 0x2000, 0, "\xFB\xFF", 2, 0, 0, err));
    assert_ok(ctn_expected_add_sdo(servo, CTN_SAFE_OP, 0x2001, CTN_SDO_ALL_FROM_1, "\1\0\2", 4, 0,
                                   0, err));
    ctn_expected *rack = add(station, (const char *[]){"type", "Rack", NULL});
    for (int slot = 0; slot < 3; slot++)
        assert_ok(ctn_expected_add_module(rack, slot == 1 ? "Out16" : "In8", err));
    assert_ptr_equal(ctn_station_at(station, 3), rack);
    rig.options = ctn_options_new();
    ctn_options_set_station(rig.options, station);
    ctn_station_free(station);
    expect_whole_station();
}

TEST(wrong_calls_are_refused)
{
    ctn_station *station = ctn_station_new();
    ctn_expected *slave = ctn_station_add(station);
    const ctn_status outcomes[] = {
        ctn_station_set(station, "period", "1ms", NULL),
        ctn_expected_set(NULL, "name", "a", NULL),
        ctn_expected_set(slave, "overrides.sm16.length", "1", NULL),
        ctn_expected_add_entry(slave, 0x6000, 1, 8, NULL, NULL, NULL),
        ctn_expected_add_pdo(slave, CTN_INPUT, 0x1A00, 16, NULL, NULL),
        ctn_expected_add_sdo(slave, CTN_INIT, 0x2000, 0, "", 1, 0, 0, NULL),
        ctn_expected_add_sdo(slave, CTN_OP, 0x2000, 0, NULL, 1, 0, 0, NULL),
    };
    for (size_t i = 0; i < COUNT_OF(outcomes); i++)
        assert_int_equal(outcomes[i], CTN_ERR_ARGUMENT);
    assert_null(ctn_station_load(NULL, NULL));
    assert_null(ctn_station_at(station, 2));
    rig_load(SERVO);
    rig.options = ctn_options_new();
    ctn_options_set_station(rig.options, station);
    ctn_station_free(station);
    assert_int_equal(rig_try_open(), CTN_ERR_FILE);
    assert_contains(rig.err.message, "slave 1 of the station: a slave needs a 'type'");
}

TEST(a_start_up_sdo_has_at_most_16_mib)
{
    static uint8_t data[(16 << 20) + 1];
    ctn_station *station = ctn_station_new();
    assert_int_equal(ctn_expected_add_sdo(ctn_station_add(station), CTN_OP, 0x2000, 0, data,
                                          sizeof data, 0, 0, &rig.err),
                     CTN_ERR_LIMIT);
    assert_contains(rig.err.message, "16 MiB");
    ctn_station_free(station);
}

TEST(a_refused_cycle_leaves_the_earlier_one)
{
    ctn_station *station = ctn_station_new();
    assert_ok(ctn_station_set(station, "cycle", "2ms", &rig.err));
    assert_int_equal(ctn_station_set(station, "cycle", "11s", NULL), CTN_ERR_ARGUMENT);
    assert_int_equal(ctn_station_set(station, "cycle", "soon", NULL), CTN_ERR_ARGUMENT);
    assert_int_equal(station->cycle, CTN_MS(2));
    ctn_station_free(station);
}

TEST(sdos_are_written_at_their_transition_and_on_each_way_up)
{
    rig_load(SERVO);
    rig_station("slaves: [{type: Servo, sdos: [{object: '0x2000:00', type: u16, value: 3, at: op},"
                "{object: '0x2000:00', type: u16, value: 2},"
                "{object: '0x2000:00', type: u16, value: 1, at: pre-op}]}]");
    rig_start();
    static const ctn_state way[] = {CTN_INIT, CTN_PRE_OP, CTN_SAFE_OP, CTN_OP};
    for (unsigned step = 0; step < COUNT_OF(way); step++) {
        assert_ok(ctn_slave_set_state(rig_slave("1"), way[step], &rig.err));
        assert_int_equal(rig_applied("1", "0x2000:00"), step ? step : 3);
    }
}

TEST(an_sdo_waits_for_its_delay)
{
    rig_load(SERVO);
    rig_station(
        "slaves: [{type: Servo, sdos: [{object: '0x2000:00', type: u16, value: 1, delay: 2s}]}]");
    rig_start();
    assert_in_range(ctn_bus_now(rig.bus), CTN_S(2), CTN_MS(2500));
}

TEST(an_sdo_is_not_sent_early_when_the_bus_closes_during_its_delay)
{
    rig_load(SERVO);
    rig_station("slaves: [{type: Servo, sdos: [{object: '0x2000:00', type: u16, value: 1},"
                "{object: '0x2000:00', type: u16, value: 2, at: op, delay: 100ms}]}]");
    rig_start();
    assert_ok(ctn_slave_set_state(rig_slave("1"), CTN_PRE_OP, &rig.err));
    remote_order(rig_slave("1"), CTN_OP, NULL);
    rig_cycles(50);
    assert_int_equal(rig_applied("1", "0x2000:00"), 1);
    rig_close();
    assert_int_equal(rig_applied("1", "0x2000:00"), 1);
}

static unsigned turns_left;

static bool interrupts_in_time(void)
{
    return !turns_left || !--turns_left;
}

/* The second station has an ID, which makes for more steps. */
TEST(opening_can_be_interrupted_at_any_step)
{
    static const char *const ids[] = {"", "id: 7, id_by: alias, "};
    for (size_t i = 0; i < COUNT_OF(ids); i++) {
        for (unsigned turns = 1; turns < 3000; turns += 1 + turns / 16) {
            rig_load("slaves: [{esi: " DATA "esi/acme.xml, type: Servo, alias: 7}]");
            rig_station("slaves: [{type: Servo, %ssdos: [{object: '0x2000:00', type: u16, "
                        "value: 1, at: pre-op, delay: 3600s}]}]",
                        ids[i]);
            rig.options->is_interrupted = interrupts_in_time;
            turns_left = turns;
            assert_int_equal(rig_try_open(), CTN_STOPPED);
            assert_int_equal(node_state(rig_node("1")), CTN_INIT);
            assert_in_range(rig.sim->segment->now, 0, CTN_S(20));
            rig_teardown(NULL);
        }
    }
}

static bool lift_the_limit_after_a_second(uint8_t *frame, size_t size) // NOLINT: the rig's type
{
    (void)frame, (void)size;
    const struct device_info *info = rig_node("1")->spec->device.info;
    if (rig_node("1")->esc.now > CTN_S(1))
        info->dictionary[0].limits[1] = 2000;
    return true;
}

TEST(a_refused_sdo_is_sent_again_for_as_long_as_it_says)
{
    for (int relents = 0; relents <= 1; relents++) {
        rig_load(SERVO);
        rig_station("slaves: [{type: Servo, sdos: [{object: '0x2000:00', type: u16, value: 1500, "
                    "retry: 3s}]}]");
        rig.on_send = relents ? lift_the_limit_after_a_second : NULL;
        rig_open();
        ctn_status status = ctn_bus_start(rig.bus, 0, &rig.err);
        assert_int_equal(status, relents ? CTN_OK : CTN_ERR_SDO_ABORT);
        assert_int_equal(ctn_bus_now(rig.bus) / CTN_S(1), relents ? 1 : 3);
        if (!relents)
            assert_contains(rig.err.message, "a start-up command: from the station");
        rig_teardown(NULL);
    }
}

TEST(the_watchdog_is_as_long_as_the_station_says)
{
    rig_load("slaves: [{model: do8, count: 3}]");
    rig_station("slaves: [{type: do8}, {type: do8, watchdog: 20s}, {type: do8, watchdog: off}]");
    rig_start();
    assert_int_equal(watchdog_in("1"), CTN_MS(100));
    assert_int_equal(watchdog_in("2"), CTN_S(20));
    assert_int_equal(watchdog_in("3"), 0);
}

TEST(an_esi_cannot_make_a_wait_longer_than_an_hour)
{
    rig_load(SERVO);
    rig_option("esi", DATA "patient.xml");
    rig_open();
    const struct timeouts *timeouts = &rig_slave("1")->timeouts;
    assert_int_equal(timeouts->pre_op, CTN_S(3600));
    assert_int_equal(timeouts->op, CTN_S(3600));
    assert_int_equal(timeouts->down, CTN_S(52));
    assert_int_equal(timeouts->mailbox, CTN_S(3600));
}

static bool forbid_data(uint8_t *frame, size_t size)
{
    struct datagram list[FRAME_DATAGRAMS_MAX];
    for (size_t i = 0, count = frame_parse(frame, size, list); i < count; i++) {
        const struct command_traits *traits = command_traits(list[i].command);
        assert_false(list[i].command >= CMD_LRD && list[i].command <= CMD_LRW);
        assert_false(traits->writes && list[i].address >> 16 >= 0x0F00);
    }
    return true;
}

#define SET_UP "{type: ao4, sdos: [{object: '0x2001:01', type: u32, value: 1, at: pre-op}]}"

TEST(no_slave_of_a_wrong_bus_gets_an_output_or_an_sdo)
{
    static const char *const cases[][2] = {
        {"{type: di8}", "slave 2: expected di8, found do8"},
        {"{vendor: 2, product: 3}", "slave 2: expected a device (vendor 0x2, product 0x00000003)"},
        {"{type: do8, revision: 9}", "with revision 0x00000009, found"},
        {"{type: do8, min_revision: 0x7FFFFFFF}", "0x7FFFFFFF or later"},
        {"{type: do8, serial: 99}", "with serial number 99"},
        {"{type: di8, name: door}, {type: do8}", "slave 2 is missing: expected di8 as 'door'"},
        {"", "slave 2 is not in the station: found do8"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        rig_load("slaves: [{model: ao4}, {model: do8}]");
        rig_station("slaves: [" SET_UP ", %s]", cases[i][0]);
        rig.on_send = forbid_data;
        assert_int_equal(rig_try_open(), CTN_ERR_WRONG_DEVICE);
        assert_contains(rig.err.message, cases[i][1]);
        assert_int_equal(ctn_sim_state(rig.sim, "1"), CTN_INIT);
        rig_teardown(NULL);
    }
}

TEST(an_eni_is_carried_out_on_devices_made_from_their_esi)
{
    rig_load("slaves: [{esi: %s, type: Relay}, {esi: %s, type: Servo}]", DATA "esi", DATA "esi");
    rig_option("station", DATA "eni.xml");
    rig_start();
    ctn_set_bool(rig_var("Term 1 (Relay)", "Valve"), true);
    ctn_set_int(rig_var("Drive 2 (Servo)", "Belt.Speed"), 1234);
    rig_cycles(3);
    assert_int_equal(rig_applied("1", "0x7000:02"), 1);
    assert_int_equal(rig_applied("2", "0x60FF:00"), 1234);
    assert_int_equal(rig_applied("2", "0x6060:00"), 9);
    assert_int_equal(rig_node("2")->esc.memory[0x0F80], 0x5A);
    assert_int_equal(watchdog_in("2"), CTN_MS(500));
    assert_int_equal(rig.bus->master->events.count, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(a_file_sets_everything_up),
        RIG_TEST(a_program_does_the_same),
        RIG_TEST(wrong_calls_are_refused),
        RIG_TEST(a_start_up_sdo_has_at_most_16_mib),
        RIG_TEST(a_refused_cycle_leaves_the_earlier_one),
        RIG_TEST(sdos_are_written_at_their_transition_and_on_each_way_up),
        RIG_TEST(an_sdo_waits_for_its_delay),
        RIG_TEST(opening_can_be_interrupted_at_any_step),
        RIG_TEST(a_refused_sdo_is_sent_again_for_as_long_as_it_says),
        RIG_TEST(the_watchdog_is_as_long_as_the_station_says),
        RIG_TEST(an_esi_cannot_make_a_wait_longer_than_an_hour),
        RIG_TEST(no_slave_of_a_wrong_bus_gets_an_output_or_an_sdo),
        RIG_TEST(an_eni_is_carried_out_on_devices_made_from_their_esi),
        RIG_TEST(an_sdo_is_not_sent_early_when_the_bus_closes_during_its_delay),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
