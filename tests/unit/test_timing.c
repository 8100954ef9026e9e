/* Sync modes, the objects 0x1C32 and 0x1C33, tasks, and what frames cost. */
#include "diag/timing.h"
#include "service/api/api.h"
#include "support/quirky.h"

static void start_ao4(const char *keys)
{
    rig_quirky("ao4", "");
    rig_expect(keys);
    rig_start();
}

static ctn_time phase_of(const char *slave, ctn_time period)
{
    return (ctn_time)get_u64(rig_node(slave)->esc.memory + REG_SYNC_START) % period;
}

static void command(uint8_t number)
{
    assert_ok(ctn_sdo_write(rig_slave("1"), OBJECT_OUTPUT_SYNC, SYNC_COMMAND, (uint8_t[2]){number},
                            2, &rig.err));
}

TEST(the_station_chooses_the_mode_and_tunes_its_signals)
{
    static const struct {
        const char *keys;
        int type, activate;
        ctn_time phase;
    } cases[] = {{"name: a", SYNC_BY_SM, 0, 0},
                 {"sync: free-run", SYNC_FREE_RUN, 0, 0},
                 {"sync: sm", SYNC_BY_SM, 0, 0},
                 {"sync: dc", SYNC_BY_SYNC0, 0x0300, CTN_US(300)},
                 {"dc: {mode: DC, shift: -50us}", SYNC_BY_SYNC0, 0x0300, CTN_US(250)},
                 {"dc: {on_inputs: true}", SYNC_BY_SYNC0, 0x0300, CTN_US(900)}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        start_ao4(cases[i].keys);
        assert_data_flows();
        assert_int_equal(rig_applied("1", "0x1C32:01"), cases[i].type);
        assert_int_equal(get_u16(rig_node("1")->esc.memory + REG_CYCLIC_UNIT), cases[i].activate);
        assert_int_equal(phase_of("1", CTN_MS(1)), cases[i].phase);
    }
}

TEST(a_mode_that_cannot_be_had_is_refused)
{
    rig_quirky("ao4", "");
    rig_expect("dc: {mode: Fast}");
    assert_start_fails("has no DC mode 'Fast'; it has 'SM', 'DC'");
    rig_quirky("ao4", "dc-partial-support");
    rig_expect("sync: dc");
    assert_start_fails("it has no clock");
}

TEST(a_sync0_that_does_not_fit_the_cycle_is_a_warning)
{
    rig_quirky("do8", "");
    rig_expect("dc: {sync0: 333333ns}");
    rig_start();
    assert_true(rig_has_event("will wander"));
    start_ao4("sync: dc");
    assert_false(rig_has_event("will wander"));
}

TEST(outputs_are_applied_at_sync0)
{
    start_ao4("sync: dc");
    ctn_set_int(rig_var("1", "0x7000:01"), 7);
    rig_cycles(1);
    ctn_sim_advance(rig.sim, CTN_US(250));
    assert_int_equal(rig_applied("1", "0x7000:01"), 0);
    ctn_sim_advance(rig.sim, CTN_US(60));
    assert_int_equal(rig_applied("1", "0x7000:01"), 7);
}

TEST(a_cycle_below_the_minimum_is_refused_with_that_minimum)
{
    rig_quirky("ao4", "");
    rig_option("dc", "on");
    rig_open();
    assert_int_equal(ctn_bus_start(rig.bus, CTN_US(40), &rig.err), CTN_ERR_STATE_REFUSED);
    assert_contains(rig.err.message, "0x0036");
    assert_contains(rig.err.message, "0x1C32:05, is 50us");
}

static bool lose_cyclic(uint8_t *frame, size_t size)
{
    (void)size;
    return !frame_is_cyclic(frame);
}

TEST(misses_are_counted_and_too_many_drop_the_slave)
{
    start_ao4("sync: dc");
    rig_cycles(5);
    command(COMMAND_RESET_COUNTERS);
    rig.on_send = lose_cyclic;
    rig_cycles(3);
    rig.on_send = NULL;
    rig_cycles(2);
    assert_int_equal(rig_applied("1", "0x1C32:0B"), 3);
    assert_int_equal(rig_applied("1", "0x1C33:20"), 1);
    command(COMMAND_RESET_COUNTERS);
    assert_int_equal(rig_applied("1", "0x1C32:0B"), 0);
    command(COMMAND_MEASURE);
    assert_int_equal(rig_applied("1", "0x1C32:06"), 10000 + 8 * 400);
    rig.on_send = lose_cyclic;
    rig_cycles(80);
    assert_true(rig_has_event("0x001A"));
}

TEST(frames_too_close_to_sync0_are_counted)
{
    start_ao4("dc: {shift: -285us}");
    rig_cycles(20);
    assert_in_range(rig_applied("1", "0x1C32:0D"), 19, 30);
    assert_int_equal(rig_applied("1", "0x1C32:0B"), 0);
}

TEST(a_clock_out_of_its_window_is_a_finding)
{
    rig_load("slaves: [{model: ao4, count: 2}]");
    rig_option("dc", "on");
    rig_start();
    rig_node("2")->esc.clock.correction += 50000;
    for (unsigned i = 0; i < 200 && !rig_slave("2")->clock.strayed; i++)
        rig_cycles(1);
    json_t *request = json_pack("{s:s}", "op", "status");
    json_t *report = api_call(&(struct api){.bus = rig.bus}, request, &rig.err);
    const char *kind = "";
    json_unpack(report, "{s:[{s:s}]}", "findings", "kind", &kind);
    assert_string_equal(kind, "clock-deviation");
    json_decref(request);
    json_decref(report);
}

static ctn_task *open_tasks(ctn_time period)
{
    rig_teardown(NULL);
    rig_load("slaves: [{model: do8}, {model: do8}, {model: di8}]");
    rig_open();
    ctn_task *task = ctn_bus_add_task(rig.bus, "other", period, &rig.err);
    assert_ok(ctn_task_add_slave(task, rig_slave("2"), &rig.err));
    assert_ok(ctn_task_add_slave(task, rig_slave("3"), &rig.err));
    return task;
}

static unsigned frames_seen[3];
static ctn_time phases[3];

static bool note_frame(uint8_t *frame, size_t size)
{
    (void)size;
    if (frame_is_cyclic(frame)) {
        uint8_t number = frame[FRAME_HEADER + 2];
        frames_seen[number]++;
        phases[number] = ctn_bus_system_time(rig.bus) % CTN_MS(1);
    }
    return true;
}

TEST(a_slow_task_has_its_own_frames_and_stays_valid_between_turns)
{
    ctn_task *task = open_tasks(CTN_MS(10));
    rig_start();
    ctn_var *output = rig_var("2", "0x7000:01");
    memset(frames_seen, 0, sizeof frames_seen);
    rig.on_send = note_frame;
    for (unsigned i = 0; i < 100; i++) {
        double before = rig_applied("2", "0x7000:01");
        ctn_set_bool(output, !before);
        rig_cycles(1);
        assert_int_equal(ctn_task_due(task), ctn_bus_cycle_time(rig.bus) % CTN_MS(10) == 0);
        assert_int_equal(rig_applied("2", "0x7000:01") != before, ctn_task_due(task));
        assert_true(ctn_var_valid(rig_var("3", "0x6000:01")));
    }
    assert_int_equal(frames_seen[0], 100);
    assert_int_equal(frames_seen[1], 10);
}

static bool lose_second_frame(uint8_t *frame, size_t size)
{
    (void)size;
    return !frame_is_cyclic(frame) || frame[FRAME_HEADER + 2] != 1;
}

TEST(a_lost_frame_spoils_only_its_task_until_the_next_turn)
{
    ctn_task *task = open_tasks(CTN_MS(10));
    rig_start();
    rig.on_send = lose_second_frame;
    do
        rig_cycles(1);
    while (!ctn_task_due(task));
    rig.on_send = NULL;
    for (unsigned i = 0; i <= 10; i++, rig_cycles(1)) {
        assert_true(ctn_var_valid(rig_var("1", "0x7000:01")));
        assert_int_equal(ctn_var_valid(rig_var("3", "0x6000:01")), i == 10);
    }
}

TEST(watchdog_and_sync0_go_by_the_task)
{
    rig_load("slaves: [{model: ao4, count: 2}]");
    rig_station("{dc: on, tasks: [{name: slow, cycle: 200ms}], "
                "slaves: [{type: ao4}, {type: ao4, task: slow}]}");
    rig_start();
    rig_cycles(1000);
    assert_int_equal(rig.sim->segment->in_op, 2);
    assert_int_equal(rig_applied("2", "0x1C32:02"), CTN_MS(200));
    assert_int_equal(rig_applied("2", "0x1C32:0B"), 0);
    assert_int_equal(phase_of("2", CTN_MS(200)), CTN_US(300));
    ctn_sim_advance(rig.sim, CTN_MS(150));
    assert_int_equal(ctn_sim_state(rig.sim, "1"), CTN_SAFE_OP);
    assert_int_equal(ctn_sim_state(rig.sim, "2"), CTN_OP);
}

TEST(outputs_leave_at_the_end_and_inputs_come_early)
{
    assert_ok(ctn_task_set_io(open_tasks(0), CTN_IO_AT_END, CTN_US(200), &rig.err));
    rig_start();
    rig.on_send = note_frame;
    rig_cycles(2);
    assert_ok(ctn_sim_set(rig.sim, "3", "0x6000:01", 1, &rig.err));
    rig_cycles(1);
    assert_true(ctn_var_valid(rig_var("3", "0x6000:01")));
    assert_true(ctn_get_bool(rig_var("3", "0x6000:01")));
    assert_int_equal(phases[0], 0);
    assert_in_range(phases[1], 1, CTN_US(20));
    assert_int_equal(phases[2], CTN_US(800));
    assert_int_equal(rig.bus->master->cycle.stats.bad_cycles, 0);
}

TEST(mistakes_with_tasks_are_named)
{
    open_tasks(CTN_US(1500));
    assert_start_fails("no multiple of the cycle");
    ctn_task *task = open_tasks(0);
    assert_ok(ctn_task_set_io(task, CTN_IO_AT_BEGIN, CTN_MS(1), &rig.err));
    assert_start_fails("not within a cycle");
    assert_ok(ctn_task_set_io(task, CTN_IO_AT_BEGIN, CTN_US(1), &rig.err));
    assert_start_fails("must read its inputs earlier");
    assert_ok(ctn_task_set_io(task, CTN_IO_AT_BEGIN, 0, &rig.err));
    assert_null(ctn_bus_add_task(rig.bus, "MAIN", 0, &rig.err));
    assert_null(ctn_bus_add_task(rig.bus, "", 0, &rig.err));
    for (char name[] = "a"; ctn_bus_add_task(rig.bus, name, 0, &rig.err);)
        name[0]++;
    assert_contains(rig.err.message, "at most 16 tasks");
    rig_start();
    assert_ptr_equal(ctn_bus_task(rig.bus, "other"), task);
    assert_int_equal(ctn_task_add_slave(task, rig_slave("1"), &rig.err), CTN_ERR_WRONG_STATE);
}

/* Every table of Beckhoff's diagnostics manual that states a cost. Its loads have two decimals,
 * rounded either way, and one short frame is sent twice. */
TEST(frames_cost_what_the_manual_says)
{
    static const struct {
        uint16_t lengths[8];
        ctn_time period_ms, copies, size, duration, load;
    } tables[] = {{{4, 4, 3, 48, 34, 192, 2}, 2, 1, 387, 32880, 164},
                  {{1, 48, 18, 13, 282, 2}, 2, 1, 452, 38080, 190},
                  {{4, 4, 1, 80}, 2, 1, 153, 14160, 70},
                  {{2, 2, 2}, 2, 2, 58, 13440, 67},
                  {{1, 16, 4, 11, 2}, 4, 1, 110, 10720, 27},
                  {{2, 2}, 2, 1, 44, 6720, 33},
                  {{4, 4, 3, 150, 33, 220, 2}, 2, 1, 516, 43200, 216}};
    for (size_t i = 0; i < COUNT_OF(tables); i++) {
        size_t count = 0;
        while (tables[i].lengths[count])
            count++;
        struct frame_cost cost = frame_cost(tables[i].lengths, count, CTN_MS(tables[i].period_ms));
        assert_int_equal(cost.size, tables[i].size);
        assert_int_equal(cost.duration * tables[i].copies, tables[i].duration);
        assert_true(ABS(cost.load * (double)tables[i].copies * 100 - (double)tables[i].load) < 1);
    }
}

TEST(advice_adds_up_its_parts_and_a_margin)
{
    struct shift_advice advice = advise_shifts(&(struct shift_facts){.mii_slaves = 4,
                                                                     .ebus_slaves = 10,
                                                                     .loop = 8000,
                                                                     .wire_time = 12000,
                                                                     .late = 80000,
                                                                     .early = 5000,
                                                                     .input_lead = 15000});
    assert_int_equal(advice.slaves, 7000);
    assert_int_equal(advice.cables, 1000);
    assert_int_equal(advice.shifts[CTN_OUTPUT], CTN_US(120));
    assert_int_equal(advice.shifts[CTN_INPUT], -CTN_US(30));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(the_station_chooses_the_mode_and_tunes_its_signals),
        RIG_TEST(a_mode_that_cannot_be_had_is_refused),
        RIG_TEST(a_sync0_that_does_not_fit_the_cycle_is_a_warning),
        RIG_TEST(outputs_are_applied_at_sync0),
        RIG_TEST(a_cycle_below_the_minimum_is_refused_with_that_minimum),
        RIG_TEST(misses_are_counted_and_too_many_drop_the_slave),
        RIG_TEST(frames_too_close_to_sync0_are_counted),
        RIG_TEST(a_clock_out_of_its_window_is_a_finding),
        RIG_TEST(a_slow_task_has_its_own_frames_and_stays_valid_between_turns),
        RIG_TEST(a_lost_frame_spoils_only_its_task_until_the_next_turn),
        RIG_TEST(watchdog_and_sync0_go_by_the_task),
        RIG_TEST(outputs_leave_at_the_end_and_inputs_come_early),
        RIG_TEST(mistakes_with_tasks_are_named),
        RIG_TEST(frames_cost_what_the_manual_says),
        RIG_TEST(advice_adds_up_its_parts_and_a_margin),
    };
    return RUN_QUIRK_TESTS(tests);
}
