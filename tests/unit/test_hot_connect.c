/* Devices that are known by who they are: Hot Connect groups, and swap prevention. */
#include <stdio.h>

#include "support/recovery.h"

#define ACME SOURCE_DIR "/tests/data/esi/acme.xml"
#define HUB "slaves: [{name: hub, model: junction}, {name: sensor, model: ai4, port: 3}, "
#define HUB_IN_STATION "slaves: [{name: hub, type: junction}, {name: sensor, type: ai4}, "
#define TOOLS_IN_STATION                                                                           \
    HUB_IN_STATION "{name: left, type: coupler, hot_connect: a, id: 1},"                           \
                   " {name: grip, type: ao4, hot_connect: a},"                                     \
                   " {name: right, type: coupler, hot_connect: b, id: 2},"                         \
                   " {name: weld, type: ao4, hot_connect: b}]"

/* Two groups that differ in their alias alone. */
static void load_tools(void)
{
    rig_load(HUB "{name: left, model: coupler, alias: 1, parent: hub, port: 1},"
                 " {name: grip, model: ao4},"
                 " {name: right, model: coupler, alias: 2, parent: hub, port: 2},"
                 " {name: weld, model: ao4},"
                 " {name: alien, model: coupler, alias: 9, spare: true}]");
    rig_station(TOOLS_IN_STATION);
}

static void remove_tools(void)
{
    inflict("remove", "left", NULL);
    inflict("remove", "right", NULL);
}

static void expect_tools_to_work(void)
{
    await_state("grip", CTN_OP, 300);
    await_state("weld", CTN_OP, 300);
    ctn_set_int(rig_var("grip", "0x7000:01"), 1);
    ctn_set_int(rig_var("weld", "0x7000:01"), 2);
    rig_cycles(3);
    assert_int_equal(rig_applied("grip", "0x7000:01"), 1);
    assert_int_equal(rig_applied("weld", "0x7000:01"), 2);
}

TEST(a_group_comes_and_goes_on_any_free_port)
{
    static const char *const places[] = {"sensor:1", "right:2", "hub:1"};
    load_tools();
    rig_start();
    for (size_t i = 0; i < COUNT_OF(places); i++) {
        inflict("remove", "left", NULL);
        await_state("grip", CTN_ABSENT, 20);
        inflict("plug", "left", places[i]);
        expect_tools_to_work();
        assert_int_equal(ctn_slave_position(rig_slave("grip")), 4);
    }
    assert_int_equal(rig_slave("weld")->faults, 0);
    assert_int_equal(rig_slave("sensor")->faults, 0);
    expect_no_more_surveys();
}

TEST(opening_waits_for_the_members_of_a_group)
{
    rig_load("slaves: [{model: junction}, {model: coupler, alias: 1, port: 3}, {model: ao4}]");
    rig_station("slaves: [{type: junction}, {type: coupler, hot_connect: a, id: 1},"
                " {type: ao4, hot_connect: a}]");
    rig_open();
    assert_int_equal(ctn_slave_state(rig_slave("3")), CTN_PRE_OP);
    rig_start();
}

TEST(groups_may_be_in_each_others_places_at_the_start)
{
    load_tools();
    remove_tools();
    inflict("plug", "right", "hub:1");
    inflict("plug", "left", "hub:2");
    rig_start();
    assert_int_equal(ctn_slave_state(rig_slave("grip")), CTN_OP);
    expect_tools_to_work();
}

TEST(groups_that_were_never_seen_may_arrive_together)
{
    static const char *const places[][2] = {
        {"hub:1", "hub:2"}, {"hub:2", "hub:1"}, {"right:2", "hub:1"}, {"hub:2", "left:2"}};
    for (size_t i = 0; i < COUNT_OF(places); i++) {
        load_tools();
        remove_tools();
        rig_start();
        assert_int_equal(ctn_slave_state(rig_slave("left")), CTN_ABSENT);
        inflict("plug", "alien", "sensor:1");
        inflict("plug", "left", places[i][0]);
        inflict("plug", "right", places[i][1]);
        expect_tools_to_work();
        assert_int_equal(ctn_sim_state(rig.sim, "alien"), CTN_INIT);
        assert_int_equal(rig.bus->master->cycle.stats.bad_cycles, 0);
        expect_no_more_surveys();
        rig_teardown(NULL);
    }
}

TEST(an_unknown_device_is_reported_and_left_out)
{
    load_tools();
    inflict("remove", "left", NULL);
    rig_start();
    inflict("plug", "alien", "hub:1");
    expect_no_more_surveys();
    expect_event("hub", CTN_EVENT_WARNING, "unknown device is plugged into its port B");
    assert_int_equal(ctn_slave_state_word(rig_slave("hub")),
                     CTN_OP | CTN_SLAVE_UNEXPECTED_LINK | CTN_SLAVE_PORT_A << 1);
    assert_int_equal(ctn_slave_state(rig_slave("left")), CTN_ABSENT);
    inflict("remove", "alien", NULL);
    inflict("plug", "left", NULL);
    expect_tools_to_work();
    assert_int_equal(ctn_slave_state_word(rig_slave("hub")), CTN_OP);
}

TEST(each_kind_of_id_tells_a_device_from_its_twin)
{
    static const char *const cases[][3] = {
        {"alias: 7", "alias: 8", "id_by: alias"},
        {"selector: 7", "selector: 8", "id_by: selector"},
        {"registers: {0xf80: '0700'}", "registers: {0xf80: '0800'}", "id_address: 0xf80"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        rig_load(HUB "{name: tool, model: ao4, parent: hub, port: 1, %s},"
                     " {name: twin, model: ao4, spare: true, %s}]",
                 cases[i][0], cases[i][1]);
        rig_station(HUB_IN_STATION "{name: tool, type: ao4, hot_connect: t, id: 7, %s}]",
                    cases[i][2]);
        rig_start();
        assert_int_equal(ctn_sim_state(rig.sim, "tool"), CTN_OP);
        inflict("replace", "tool", "twin");
        rig_cycles(200);
        assert_int_equal(ctn_sim_state(rig.sim, "twin"), CTN_INIT);
        inflict("plug", "tool", "hub:2");
        await_state("tool", CTN_OP, 200);
        assert_int_equal(ctn_sim_state(rig.sim, "tool"), CTN_OP);
        rig_teardown(NULL);
    }
}

/* The program sets the output while the device is away. */
static void expect_variable_in_advance(const char *object)
{
    rig_open();
    ctn_var *var = rig_var("tool", object);
    ctn_set_uint(var, 1);
    rig_start();
    assert_false(ctn_var_valid(var));
    inflict("plug", "tool", "hub:2");
    await_state("tool", CTN_OP, 300);
    assert_true(ctn_var_valid(var));
    assert_int_equal(rig_applied("tool", object), 1);
    expect_event("tool", CTN_EVENT_RECOVERED, "is in OP");
}

TEST(an_esi_file_gives_the_variables_of_an_absent_group)
{
    rig_load(HUB "{name: tool, esi: " ACME ", type: Relay, alias: 7, spare: true}]");
    rig_station("esi: " ACME "\n" HUB_IN_STATION
                "{name: tool, type: Relay, hot_connect: t, id: 7}]");
    expect_variable_in_advance("0x7000:02");
}

TEST(so_do_declared_pdos)
{
    rig_load(HUB "{name: tool, esi: " ACME ", type: Servo, alias: 7, spare: true}]");
    rig_station(HUB_IN_STATION
                "{name: tool, vendor: 0xACE, product: 0x20, hot_connect: t, id: 7,"
                " inputs: [{pdo: 0x1A00, sm: 3, entries: [{object: '0x6041:00', type: u16}]}],"
                " outputs: [{pdo: 0x1600, sm: 2, entries: [{object: '0x6040:00', type: u16}]}]}]");
    expect_variable_in_advance("0x6040:00");
}

TEST(a_device_of_another_type_is_not_taken_for_a_group_that_was_never_seen)
{
    rig_load(HUB "{name: tool, model: ao4, alias: 7, spare: true},"
                 " {name: other, model: do8, alias: 7, spare: true}]");
    rig_station(HUB_IN_STATION "{name: tool, type: ao4, hot_connect: t, id: 7}]");
    rig_start();
    inflict("plug", "other", "hub:1");
    rig_cycles(200);
    assert_int_equal(ctn_sim_state(rig.sim, "other"), CTN_INIT);
    assert_null(ctn_bus_var(rig.bus, "tool", "0x7000:01"));
    inflict("plug", "tool", "hub:2");
    await_state("tool", CTN_OP, 300);
    assert_int_equal(ctn_sim_state(rig.sim, "tool"), CTN_OP);
}

TEST(a_drive_that_joins_late_gets_its_clock)
{
    rig_load("slaves: [{name: hub, model: junction}, {model: drive, sync: 4, port: 3},"
             " {name: tool, model: drive, sync: 4, drift_ppm: 50, alias: 7, spare: true}]");
    rig_station("slaves: [{type: junction}, {type: drive},"
                " {name: tool, type: drive, hot_connect: t, id: 7, id_by: alias}]");
    rig_start();
    inflict("plug", "tool", "hub:2");
    await_state("tool", CTN_OP, 700);
    assert_int_not_equal(rig_node("tool")->esc.memory[REG_SYNC_ACTIVATION], 0);
    rig.sim->segment->spread = (struct spread){0};
    rig_cycles(300);
    assert_in_range(rig.sim->segment->spread.widest, 1, 1000);
    assert_int_equal(rig.bus->master->cycle.stats.bad_cycles, 0);
}

#define TWINS_IN_STATION                                                                           \
    "slaves: [{type: coupler}, {name: x, type: ao4, id: 1}, {name: y, type: ao4, id: 2}]"

static void load_twins(const char *mark)
{
    rig_load(
        "slaves: [{model: coupler}, {name: x, model: ao4, %s: 1}, {name: y, model: ao4, %s: 2},"
        " {name: lamps, model: do8, spare: true}]",
        mark, mark);
}

TEST(swapped_twins_are_refused_by_name_at_the_start)
{
    load_twins("alias");
    rig_station(TWINS_IN_STATION);
    inflict("swap", "x", "y");
    assert_int_equal(rig_try_open(), CTN_ERR_WRONG_DEVICE);
    assert_contains(rig.err.message, "in the place of 'x' is, by its ID, slave 3 ('y')");
}

TEST(and_while_the_bus_runs_even_without_a_station)
{
    static const char *const cases[][2] = {
        {"alias", "by its ID"}, {"alias", "by its alias"}, {"serial", "by its serial number"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        load_twins(cases[i][0]);
        if (i == 0)
            rig_station(TWINS_IN_STATION);
        rig_start();
        ctn_set_int(rig_var("x", "0x7000:01"), 5);
        inflict("swap", "x", "y");
        rig_cycles(1500);
        assert_contains(error_of("x"), cases[i][1]);
        assert_contains(error_of("y"), "slave 2 ('x'): they have been swapped");
        assert_true(ctn_slave_state_word(rig_slave("x")) & CTN_SLAVE_WRONG_DEVICE);
        assert_int_equal(ctn_sim_state(rig.sim, "y"), CTN_INIT);
        inflict("swap", "x", "y");
        await_state("x", CTN_OP, 200);
        await_state("y", CTN_OP, 200);
        assert_int_equal(rig_applied("x", "0x7000:01"), 5);
        rig_teardown(NULL);
    }
}

TEST(a_wrong_replacement_is_refused_and_a_right_one_taken)
{
    load_twins("serial");
    rig_start();
    inflict("replace", "y", "lamps");
    rig_cycles(100);
    expect_event("y", CTN_EVENT_FAULT, "does not answer");
    expect_event("y", CTN_EVENT_FAULT, "another device is in its place");
    assert_int_equal(ctn_sim_state(rig.sim, "lamps"), CTN_INIT);
    inflict("replace", "lamps", "y");
    inflict("replace", "y", NULL);
    await_state("y", CTN_OP, 200);
}

TEST(an_order_ends_although_it_comes_while_a_wrong_device_is_checked)
{
    load_twins("serial");
    rig_start();
    inflict("replace", "y", "lamps");
    ctn_slave *slave = rig_slave("y");
    for (unsigned left = 100; slave->presence != ARRIVED; bus_rest(rig.bus), bus_work(rig.bus))
        assert_int_not_equal(--left, 0);
    remote_order(slave, CTN_OP, NULL);
    rig_cycles(50);
    assert_false(slave->busy);
    assert_contains(error_of("y"), "another device is in its place");
}

TEST(mistakes_in_a_station_are_told_with_file_and_line)
{
    static const char *const cases[][2] = {
        {"hot_connect: b", "needs an 'id'"},
        {"hot_connect: b, id: 1", "has the same 'id'"},
        {"hot_connect: a, id: 2", "must follow each other"},
        {"id: 0", "from 1 to 65535"},
        {"id_by: selector", "from 1 to 65535"},
        {"id: 3, id_by: magic", "alias, selector or input"},
        {"recovery: later", "auto or manual"},
        {"invalid_inputs: drop", "keep or zero"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char text[256];
        int size = snprintf(text, sizeof text,
                            "slaves:\n- {type: junction}\n- {type: ao4, hot_connect: a, id: 1}\n"
                            "- {type: ai4}\n- {type: ao4, %s}\n",
                            cases[i][0]);
        const char *path = rig_file(".yaml", text, (size_t)size);
        assert_null(ctn_station_load(path, &rig.err));
        assert_contains(rig.err.message, path);
        assert_contains(rig.err.message, ".yaml:5:");
        assert_contains(rig.err.message, cases[i][1]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(a_group_comes_and_goes_on_any_free_port),
        RIG_TEST(opening_waits_for_the_members_of_a_group),
        RIG_TEST(groups_may_be_in_each_others_places_at_the_start),
        RIG_TEST(groups_that_were_never_seen_may_arrive_together),
        RIG_TEST(an_unknown_device_is_reported_and_left_out),
        RIG_TEST(each_kind_of_id_tells_a_device_from_its_twin),
        RIG_TEST(an_esi_file_gives_the_variables_of_an_absent_group),
        RIG_TEST(so_do_declared_pdos),
        RIG_TEST(a_device_of_another_type_is_not_taken_for_a_group_that_was_never_seen),
        RIG_TEST(a_drive_that_joins_late_gets_its_clock),
        RIG_TEST(swapped_twins_are_refused_by_name_at_the_start),
        RIG_TEST(and_while_the_bus_runs_even_without_a_station),
        RIG_TEST(a_wrong_replacement_is_refused_and_a_right_one_taken),
        RIG_TEST(an_order_ends_although_it_comes_while_a_wrong_device_is_checked),
        RIG_TEST(mistakes_in_a_station_are_told_with_file_and_line),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
