/* The faults of a virtual segment, from the API and from its file. */
#include <stdio.h>

#include "support/mishap.h"

#define PLANT                                                                                      \
    "slaves:\n"                                                                                    \
    "- {name: head, model: coupler}\n"                                                             \
    "- {name: lamps, model: do8}\n"                                                                \
    "- {name: x, model: drive, parent: head, port: 2, serial: 11}\n"                               \
    "- {name: y, model: drive, serial: 12}\n"                                                      \
    "- {name: shelf, model: drive, serial: 13, spare: true}\n"

static size_t reached(void)
{
    route_update(rig.sim->segment);
    return rig.sim->segment->route.ways[PORT_PRIMARY].count;
}

static bool x_and_y_are_away(void)
{
    return reached() == 2 && rig_slave("x")->state == CTN_ABSENT;
}

static bool rail_is_off(void)
{
    return node_state(rig_node("lamps")) == CTN_ABSENT && rig_node("x")->powered;
}

static bool frames_are_lost(void)
{
    return rig.bus->master->cycle.stats.lost_frames > 10;
}

static bool frames_stray(void)
{
    return rig.bus->master->stray_frames > 10;
}

static bool x_is_refused(void)
{
    return rig_node("y")->position == 3 && rig_has_event("swapped");
}

static bool y_is_new(void)
{
    return rig_slave("y")->sii.serial == 1000012;
}

static bool spare_is_y(void)
{
    return rig_slave("y")->sii.serial == 13 && !node_is_attached(rig_node("y"));
}

static bool spare_is_noticed(void)
{
    return rig_node("shelf")->position == 5 && rig_has_event("unknown device");
}

static bool x_hangs(void)
{
    return rig_slave("x")->hangs && rig_slave("y")->state == CTN_OP;
}

static bool x_has_dropped(void)
{
    return rig_has_event("dropped from OP to PRE-OP");
}

static const struct effect {
    const char *kind, *target, *key, *argument;
    bool (*shows)(void);
    const char *repair[3];
} effects[] = {
    {"cut", "x", NULL, NULL, x_and_y_are_away, {"mend", "x"}},
    {"noise", "3", "rate", "0.2", frames_are_lost, {"mend", "3"}},
    {"power-off", "x", NULL, NULL, x_and_y_are_away, {"power-on", "x"}},
    {"power-off", "head", NULL, NULL, rail_is_off, {"power-on", "head"}},
    {"swap", "x", "with", "y", x_is_refused, {"swap", "x", "y"}},
    {"replace", "y", NULL, NULL, y_is_new, {"replace", "y"}},
    {"replace", "y", "with", "shelf", spare_is_y, {"replace", "shelf", "y"}},
    {"remove", "x", NULL, NULL, x_and_y_are_away, {"plug", "x"}},
    {"plug", "shelf", "into", "y:B", spare_is_noticed, {"remove", "shelf"}},
    {"hang", "x", NULL, NULL, x_hangs, {"mend", "x"}},
    {"drop", "x", "to", "pre-op", x_has_dropped, {"mend", "x"}},
    {"lose", "0.2", NULL, NULL, frames_are_lost, {"lose", "0"}},
    {"late", "0.2", "by", "3ms", frames_stray, {"late", "0"}},
    {"duplicate", "0.2", NULL, NULL, frames_stray, {"duplicate", "0"}},
};

static void see_through(const struct effect *effect)
{
    rig_cycles(300);
    if (!effect->shows())
        fail_msg("%s %s has not shown", effect->kind, effect->target);
    inflict(effect->repair[0], effect->repair[1], effect->repair[2]);
    await_calm();
    rig_teardown(NULL);
}

TEST(each_fault_shows_and_can_be_repaired)
{
    for (const struct effect *effect = effects; effect < effects + COUNT_OF(effects); effect++) {
        rig_load(PLANT);
        rig_start();
        inflict(effect->kind, effect->target, effect->argument);
        see_through(effect);
    }
}

TEST(each_fault_comes_from_a_file_at_its_time)
{
    for (const struct effect *effect = effects; effect < effects + COUNT_OF(effects); effect++) {
        char more[40] = "";
        if (effect->key)
            snprintf(more, sizeof more, ", %s: '%s'", effect->key, effect->argument);
        rig_load(PLANT "faults: [{at: 50ms, %s: %s%s}]", effect->kind, effect->target, more);
        rig_start();
        assert_int_equal(bad_cycles_in(30), 0);
        assert_false(effect->shows());
        see_through(effect);
    }
}

TEST(faults_happen_in_order_of_time_and_one_that_cannot_is_reported)
{
    rig_load(PLANT "faults:\n- {at: 60ms, mend: x}\n- {at: 20ms, cut: x}\n"
                   "- {at: 30ms, hang: lamps}\n- {at: 60ms, power-on: x}");
    rig_start();
    rig_cycles(40);
    assert_int_equal(reached(), 2);
    await_calm();
    assert_contains(rig.sim->segment->fault_error.message, "line 10");
    assert_contains(rig.sim->segment->fault_error.message, "it has no firmware");
}

TEST(mistakes_in_a_file_are_refused_with_its_name_and_line)
{
    static const char *const cases[][2] = {
        {"{cut: x}", "a time and a kind"},
        {"{at: 1s, melt: x}", "a time and a kind"},
        {"cut", ""},
        {"{at: 1, cut: x}", "unit"},
        {"{at: 1s, cut: nobody}", "not 'nobody'"},
        {"{at: 1s, cut: ring}", "not 'ring'"},
        {"{at: 1s, cut: [x]}", ""},
        {"{at: 1s, cut: x, mend: x}", "'mend'"},
        {"{at: 1s, noise: x}", "a share from 0 to 1"},
        {"{at: 1s, noise: x, rate: 2}", "not '2'"},
        {"{at: 1s, lose: nan}", "not 'nan'"},
        {"{at: 1s, swap: x}", "needs a slave"},
        {"{at: 1s, plug: shelf, into: 'y:0'}", "a slave and its port"},
        {"{at: 1s, drop: x, to: op}", "init, pre-op or safe-op"},
        {"{at: 1s, late: 0.1, by: 11s}", "up to 10s"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char text[512];
        char place[80];
        snprintf(text, sizeof text, PLANT "faults:\n- %s\n", cases[i][0]);
        const char *path = rig_file(".yaml", text, strlen(text));
        snprintf(place, sizeof place, "%s:8: ", path);
        assert_null(ctn_sim_load(path, &rig.err));
        assert_int_equal(rig.err.status, CTN_ERR_FILE);
        assert_contains(rig.err.message, place);
        assert_contains(rig.err.message, cases[i][1]);
    }
}

TEST(what_cannot_be_done_is_refused_and_changes_nothing)
{
    static const char *const cases[][4] = {
        {"melt", "x", NULL, "there are cut, mend"},
        {"cut", NULL, NULL, "needs a slave"},
        {"cut", "x", "y", "nothing more"},
        {"swap", "x", "x", "two slaves"},
        {"swap", "head", "y", "lacks a port"},
        {"replace", "x", "y", "in use"},
        {"plug", "shelf", "x:1", "taken"},
        {"plug", "shelf", "y:3", "no such port"},
        {"plug", "x", "y:1", "loop"},
        {"hang", "lamps", NULL, "no firmware"},
        {"drop", "lamps", NULL, "no firmware"},
    };
    rig_load(PLANT);
    rig_start();
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_int_not_equal(
            ctn_sim_fault(rig.sim, cases[i][0], cases[i][1], cases[i][2], &rig.err), CTN_OK);
        assert_contains(rig.err.message, cases[i][3]);
        assert_int_equal(bad_cycles_in(5), 0);
    }
}

TEST(a_power_cycle_forgets_everything_and_the_master_restores_it)
{
    rig_load("slaves: [{model: drive}, {model: drive, quirks: [power-cycle-forgets-everything]}]");
    rig_station("slaves: [{type: drive}, {type: drive, sdos: "
                "[{object: '0x6065:00', type: u32, value: 4321}]}]");
    rig_start();
    const uint8_t *memory = rig_node("2")->esc.memory;
    assert_int_equal(rig_applied("2", "0x6065:00"), 4321);
    assert_int_not_equal(get_u64(memory + REG_TIME_OFFSET), 0);
    inflict("power-off", "2", NULL);
    inflict("power-on", "2", NULL);
    assert_int_equal(node_state(rig_node("2")), CTN_INIT);
    assert_int_not_equal(rig_applied("2", "0x6065:00"), 4321);
    assert_int_equal(get_u64(memory + REG_TIME_OFFSET), 0);
    await_calm();
    assert_int_equal(rig_applied("2", "0x6065:00"), 4321);
    assert_in_range(rig.sim->segment->spread.widest, 0, 999);
    assert_int_equal(rig_slave("1")->faults, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(each_fault_shows_and_can_be_repaired),
        RIG_TEST(each_fault_comes_from_a_file_at_its_time),
        RIG_TEST(faults_happen_in_order_of_time_and_one_that_cannot_is_reported),
        RIG_TEST(mistakes_in_a_file_are_refused_with_its_name_and_line),
        RIG_TEST(what_cannot_be_done_is_refused_and_changes_nothing),
        RIG_TEST(a_power_cycle_forgets_everything_and_the_master_restores_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
