/* The cycle: data arrives to the bit, and what is not fresh is never called valid. */

#include "base/random.h"
#include "support/rig.h"

#define LOOPED "slaves: [{name: out, model: ao4}, {name: in, model: ai4, wire: out}]"

static const struct cycle_stats *stats(void)
{
    return &rig.bus->master->cycle.stats;
}

TEST(outputs_set_before_the_start_are_the_first_to_be_applied)
{
    rig_load("slaves: [{model: ao4}, {model: do8}]");
    rig_open();
    ctn_set_int(rig_var("1", "0x7030:01"), -1234);
    ctn_set_bool(rig_var("2", "channel 8"), true);
    assert_false(ctn_var_valid(rig_var("2", "channel 8")));
    rig_start();
    assert_true(rig_applied("1", "0x7030:01") == -1234);
    assert_true(rig_applied("2", "0x7070:01") == 1);
    assert_true(ctn_var_valid(rig_var("2", "channel 8")));
    rig_close();
    assert_true(rig_applied("1", "0x7030:01") == 0 && rig_applied("2", "0x7070:01") == 0);
    assert_int_equal(ctn_sim_state(rig.sim, "1"), CTN_INIT);
}

TEST(variables_at_odd_bit_offsets_keep_their_types)
{
    struct sii_entry outs[] = {
        {0x7000, 1, TYPE_BOOL, 1, "flag"},  {0, 0, 0, 2, ""},
        {0x7000, 2, TYPE_I16, 16, "small"}, {0x7000, 3, TYPE_F32, 32, "real"},
        {0x7000, 4, TYPE_U64, 64, "large"}, {0x7000, 5, TYPE_BYTES, 80, "blob"}};
    struct sii_entry ins[COUNT_OF(outs)];
    for (size_t i = 0; i < COUNT_OF(outs); i++) {
        ins[i] = outs[i];
        ins[i].index = outs[i].index ? 0x6000 : 0;
    }
    struct sii_pdo pdos[] = {{0x1600, 2, CTN_OUTPUT, "out", outs, COUNT_OF(outs)},
                             {0x1A00, 3, CTN_INPUT, "in", ins, COUNT_OF(ins)}};
    struct sii sii = rig_coe_device(128, 25, 25);
    sii.pdos = pdos;
    sii.pdo_count = 2;
    rig_load("slaves: [{eeprom: %s, wire: 1}]", rig_eeprom(&sii));
    rig_start();
    ctn_set_bool(rig_var("1", "out.flag"), true);
    ctn_set_real(rig_var("1", "out.small"), -1e9);
    ctn_set_real(rig_var("1", "out.real"), 2.5);
    ctn_set_uint(rig_var("1", "out.large"), UINT64_MAX - 1);
    assert_int_equal(ctn_set_bytes(rig_var("1", "out.blob"), "0123456789+", 11), 10);
    rig_cycles(2);
    assert_true(ctn_get_bool(rig_var("1", "in.flag")));
    assert_int_equal(ctn_get_int(rig_var("1", "in.small")), INT16_MIN);
    assert_true(ctn_get_real(rig_var("1", "in.real")) == 2.5);
    assert_int_equal(ctn_get_uint(rig_var("1", "in.large")), UINT64_MAX - 1);
    char blob[16];
    assert_int_equal(ctn_get_bytes(rig_var("1", "in.blob"), blob, sizeof blob), 10);
    assert_memory_equal(blob, "0123456789", 10);
    assert_string_equal(ctn_var_type(rig_var("1", "0x6000:03")), "f32");

    assert_null(ctn_slave_var(rig_slave("1"), "small", &rig.err));
    assert_contains(rig.err.message, "fits both");
    assert_null(ctn_slave_var(rig_slave("1"), "in.smal", &rig.err));
    assert_contains(rig.err.message, "did you mean 'in.small'");
    ctn_set_int(rig_var("1", "in.small"), 1);
    assert_int_equal(ctn_get_int(rig_var("1", "in.small")), INT16_MIN);
    assert_false(ctn_var_valid(NULL) || ctn_get_bool(NULL));
}

static unsigned cyclic_frames;

static bool lose_second_cyclic_frame(uint8_t *frame, size_t size)
{
    return !(size && frame_is_cyclic(frame) && ++cyclic_frames == 2);
}

TEST(a_large_image_spans_frames_that_leave_in_one_call)
{
    struct sii sii = rig_coe_device(128, 3000, 3000);
    rig_load(
        "slaves: [{name: big, eeprom: %s, wire: 1, registers: {6: 3c}}, {model: ai4, count: 200}]",
        rig_eeprom(&sii));
    rig_start();
    assert_int_equal(rig.bus->master->cycle.frame_count, 4);
    for (size_t i = 0; i < 1500; i++)
        ctn_set_uint(ctn_slave_var_at(rig_slave("big"), 1500 + i), i * 7);
    rig.flushes = 0;
    rig_cycles(2);
    assert_in_range(rig.flushes, 2, 3); /* the watch may add one */
    for (size_t i = 0; i < 1500; i++)
        assert_int_equal(ctn_get_uint(ctn_slave_var_at(rig_slave("big"), i)), i * 7);

    cyclic_frames = 0;
    rig.on_return = lose_second_cyclic_frame;
    rig_cycles(1);
    assert_false(ctn_var_valid(ctn_slave_var_at(rig_slave("big"), 0)));
    assert_true(ctn_var_valid(rig_var("201", "Channel 1")));
    assert_int_equal(stats()->lost_frames, 1);
}

TEST(slaves_without_lrw_get_lrd_and_lwr)
{
    struct sii sii = rig_coe_device(128, 2, 4);
    sii.flags = SII_NO_LRW;
    rig_load("slaves: [{model: do8}, {eeprom: %s, wire: 2}, {model: di8, inputs: '81'}]",
             rig_eeprom(&sii));
    rig_start();
    const struct cycle *cycle = &rig.bus->master->cycle;
    assert_int_equal(cycle->block_count, 3);
    assert_true(cycle->blocks[1].command == CMD_LWR && cycle->blocks[2].command == CMD_LRD);
    ctn_set_uint(rig_var("2", "0x7000:01"), 0xBEEF);
    rig_cycles(2);
    assert_int_equal(ctn_get_uint(rig_var("2", "0x6000:01")), 0xBEEF);
    assert_true(ctn_get_bool(rig_var("3", "Channel 8")));
    assert_int_equal(stats()->bad_cycles, 0);
}

static bool miscount(uint8_t *frame, size_t size)
{
    struct datagram lrw;
    uint8_t *data = frame_find(frame, size, CMD_LRW, 0, &lrw);
    if (data)
        data[lrw.length]--;
    return true;
}

TEST(inputs_with_a_wrong_working_counter_are_invalid_and_unchanged)
{
    rig_load(LOOPED);
    rig_start();
    ctn_var *in = rig_var("in", "Channel 1");
    ctn_set_int(rig_var("out", "Channel 1"), 1);
    rig_cycles(2);
    rig.on_return = miscount;
    ctn_set_int(rig_var("out", "Channel 1"), 2);
    rig_cycles(5);
    assert_false(ctn_var_valid(in));
    assert_int_equal(ctn_get_int(in), 1);
    assert_int_equal(stats()->bad_cycles, 5);
    rig.on_return = NULL;
    rig_cycles(1);
    assert_true(ctn_var_valid(in));
    assert_int_equal(ctn_get_int(in), 2);
}

static struct {
    uint8_t frames[512][FRAME_MAX];
    size_t sizes[512];
    unsigned count, lag;
} past;

/* Each cyclic frame comes back `lag` cycles late. */
static bool delay(uint8_t *frame, size_t size)
{
    if (!frame_is_cyclic(frame))
        return true;
    memcpy(past.frames[past.count % 512], frame, size);
    past.sizes[past.count++ % 512] = size;
    if (past.count > past.lag)
        rig_inject(past.frames[(past.count - 1 - past.lag) % 512], size);
    return false;
}

TEST(late_frames_are_never_fresh_even_when_the_index_has_wrapped)
{
    for (past.lag = 1; past.lag <= 256; past.lag *= 256) {
        rig_load(LOOPED);
        rig_start();
        past.count = 0;
        rig.on_return = delay;
        for (unsigned i = 0; i < 300; i++) {
            rig_cycles(1);
            assert_false(ctn_var_valid(rig_var("in", "Channel 1")));
        }
        assert_int_equal(rig.bus->master->stray_frames, 300 - past.lag);
        rig_teardown(NULL);
    }
}

/* Loses, duplicates and replays frames, and adds damaged and foreign ones. */
static bool misbehave(uint8_t *frame, size_t size)
{
    uint8_t junk[FRAME_MAX];
    memcpy(past.frames[past.count % 512], frame, size);
    past.sizes[past.count++ % 512] = size;
    unsigned old = random_below(&rig.random, MIN(past.count, 50U));
    switch (random_below(&rig.random, 12)) {
    case 0:
        return false;
    case 1:
        rig_inject(frame, size);
        break;
    case 2:
        old = (past.count - 1 - old) % 512;
        rig_inject(past.frames[old], past.sizes[old]);
        break;
    case 3:
        rig_inject(frame, random_below(&rig.random, 28));
        break;
    case 4:
        memcpy(junk, frame, FRAME_HEADER);
        for (size_t i = FRAME_HEADER; i < size; i++)
            junk[i] = (uint8_t)random_next(&rig.random);
        rig_inject(junk, size);
        break;
    default:
        break;
    }
    return true;
}

TEST(valid_inputs_are_this_cycles_whatever_the_cable_does)
{
    for (uint64_t seed = 0; seed < 20; seed++) {
        rig_load("slaves: [{model: ao4}, {model: ai4}, {model: di8}]");
        rig.random = seed;
        past.count = 0;
        rig.on_return = misbehave;
        rig_start();
        ctn_var *in = rig_var("2", "Channel 3");
        unsigned valid = 0;
        for (int i = 1; i <= 500; i++) {
            ctn_sim_set(rig.sim, "2", "0x6020:01", i, NULL);
            rig_cycles(1);
            valid += ctn_var_valid(in);
            assert_int_equal(ctn_get_int(in) == i, ctn_var_valid(in));
        }
        assert_in_range(valid, 400, 499);
        assert_int_equal(stats()->bad_cycles, 500 - valid);
        assert_int_equal(ctn_sim_state(rig.sim, "1"), CTN_OP);
        rig_teardown(NULL);
    }
}

static ctn_time last_cyclic, widest_gap;

static bool measure_gap(uint8_t *frame, size_t size)
{
    ctn_time now = rig.sim->link->now;
    if (size && frame_is_cyclic(frame)) {
        widest_gap = last_cyclic ? MAX(widest_gap, now - last_cyclic) : 0;
        last_cyclic = now;
    } else if (!last_cyclic) {
        assert_true(ctn_sim_state(rig.sim, "1") < CTN_SAFE_OP);
    }
    return true;
}

TEST(the_cycle_has_no_gap_from_before_safe_op_and_through_transfers)
{
    rig_load("slaves: [{model: ao4, count: 60}]");
    last_cyclic = 0;
    rig.on_send = measure_gap;
    rig_open();
    assert_ok(ctn_bus_start(rig.bus, CTN_US(250), &rig.err));
    static const char label[1000] = "long";
    ctn_sdo *requests[60];
    for (unsigned i = 0; i < 60; i++) {
        requests[i] = ctn_sdo_new(ctn_bus_slave_at(rig.bus, i + 1), sizeof label, NULL);
        assert_ok(ctn_sdo_start_write(requests[i], 0x2000, 0, label, sizeof label, &rig.err));
    }
    for (unsigned i = 0; i < 60; i++) {
        assert_ok(ctn_sdo_wait(requests[i], &rig.err));
        ctn_sdo_free(requests[i]);
    }
    assert_int_equal(widest_gap, CTN_US(250));
    assert_int_equal(stats()->bad_cycles, 0);
    /* No cyclic frame had to wait for the wire. */
    assert_int_equal(stats()->round_trip.max,
                     rig.bus->master->cycle.wire_time + rig.sim->segment->route.ways->duration);
}

static unsigned routine_frames;

static bool count_routine_frames(uint8_t *frame, size_t size) // NOLINT: the rig's type
{
    (void)size;
    routine_frames += !frame_is_cyclic(frame);
    return true;
}

TEST(routine_checks_share_a_frame_that_leaves_with_the_cycles)
{
    rig_load(LOOPED);
    rig_option("dc", "on");
    rig_start();
    rig_cycles(100);
    rig.flushes = 0;
    rig.on_send = count_routine_frames;
    rig_cycles(500);
    assert_int_equal(rig.flushes, 500);
    assert_int_equal(routine_frames, 50);
}

/* Only in real time is there a wake-up to save. A round trip is known only if it was waited for. */
TEST(after_io_at_the_end_the_answer_is_read_at_the_next_grid_point)
{
    rig.bus = bus_open_own_sim(ctn_sim_parse(LOOPED, &rig.err), NULL, &rig.err);
    assert_ok(ctn_task_set_io(ctn_bus_task(rig.bus, "main"), CTN_IO_AT_END, 0, &rig.err));
    assert_ok(ctn_bus_start(rig.bus, CTN_MS(1), &rig.err));
    const ctn_var *in = rig_var("in", "0x6000:01");
    unsigned fresh = 0;
    for (int value = 1; value <= 100; value++) {
        ctn_set_int(rig_var("out", "0x7000:01"), value);
        rig_cycles(1);
        fresh += ctn_var_valid(in) && ctn_get_int(in) == value - 1;
    }
    assert_in_range(fresh, 10, 100); /* a stall of the host trips the watchdog */
    assert_in_range(stats()->round_trip.count, 1, stats()->cycles - 10);
}

TEST(cycles_keep_their_grid_after_an_overrun)
{
    rig_load(LOOPED);
    rig_start();
    rig_cycles(1);
    ctn_time first = rig.bus->master->cycle.began_at;
    ctn_sim_advance(rig.sim, CTN_US(5300));
    rig_cycles(2);
    assert_int_equal(rig.bus->master->cycle.began_at, first + CTN_MS(6));
    assert_int_equal(stats()->skipped, 4);
}

TEST(a_period_that_the_wire_cannot_keep_is_refused_and_another_can_follow)
{
    rig_load("slaves: [{model: ai4, count: 100}]");
    rig_open();
    assert_int_equal(ctn_bus_cycle(rig.bus), CTN_ERR_WRONG_STATE);
    assert_int_equal(ctn_bus_start(rig.bus, CTN_US(50), &rig.err), CTN_ERR_LIMIT);
    assert_contains(rig.err.message, "800 bytes");
    assert_int_equal(ctn_bus_start(rig.bus, -1, &rig.err), CTN_ERR_LIMIT);
    rig_start();
    assert_int_equal(ctn_bus_start(rig.bus, CTN_MS(1), &rig.err), CTN_ERR_WRONG_STATE);
}

TEST(a_slow_cycle_gets_a_longer_watchdog)
{
    rig_load(LOOPED);
    rig_open();
    assert_ok(ctn_bus_start(rig.bus, CTN_S(4), &rig.err));
    rig_cycles(5);
    assert_int_equal(ctn_sim_state(rig.sim, "out"), CTN_OP);
    ctn_sim_advance(rig.sim, CTN_S(13));
    assert_int_equal(ctn_sim_state(rig.sim, "out"), CTN_SAFE_OP);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(outputs_set_before_the_start_are_the_first_to_be_applied),
        RIG_TEST(variables_at_odd_bit_offsets_keep_their_types),
        RIG_TEST(a_large_image_spans_frames_that_leave_in_one_call),
        RIG_TEST(slaves_without_lrw_get_lrd_and_lwr),
        RIG_TEST(inputs_with_a_wrong_working_counter_are_invalid_and_unchanged),
        RIG_TEST(late_frames_are_never_fresh_even_when_the_index_has_wrapped),
        RIG_TEST(valid_inputs_are_this_cycles_whatever_the_cable_does),
        RIG_TEST(the_cycle_has_no_gap_from_before_safe_op_and_through_transfers),
        RIG_TEST(routine_checks_share_a_frame_that_leaves_with_the_cycles),
        RIG_TEST(after_io_at_the_end_the_answer_is_read_at_the_next_grid_point),
        RIG_TEST(cycles_keep_their_grid_after_an_overrun),
        RIG_TEST(a_period_that_the_wire_cannot_keep_is_refused_and_another_can_follow),
        RIG_TEST(a_slow_cycle_gets_a_longer_watchdog),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
