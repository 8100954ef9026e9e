/* The chip's clock, its SYNC unit and its latch units. */
#include "sim/esc/units.h"
#include "support/raw_master.h"
#include "wire/clocks.h"

static struct esc *chip(void)
{
    return &raw_node(1)->esc;
}

static int64_t system_time_of(unsigned position)
{
    return (int64_t)raw_get(position, REG_SYSTEM_TIME, 8);
}

static int64_t gain_in(ctn_time duration)
{
    int64_t before = system_time_of(1);
    raw_wait(duration);
    return system_time_of(1) - before - duration;
}

#define assert_near(found, wanted, by) assert_in_range((found) - (wanted) + (by), 0, 2 * (by))

static int64_t start_sync(uint16_t activate, ctn_time lead, uint32_t cycle0, uint32_t cycle1)
{
    int64_t start = system_time_of(1) + lead;
    raw_set(1, REG_SYNC_CYCLES, 8, cycle0 | (uint64_t)cycle1 << 32);
    raw_set(1, REG_SYNC_START, chip()->dc == DC_FULL ? 8 : 4, (uint64_t)start);
    raw_set(1, REG_CYCLIC_UNIT, 2, activate);
    return start;
}

static void assert_pulse(unsigned signal, bool is_enabled, int64_t time)
{
    struct pulse pulse = esc_fire(chip());
    assert_int_equal(pulse.signal, signal);
    assert_int_equal(pulse.is_enabled, is_enabled);
    assert_in_range(clock_system(chip(), chip()->now) - (uint64_t)time, 0, 10);
}

TEST(it_drifts_in_steps_of_10_ns)
{
    raw_open("{model: di8, drift_ppm: 100}");
    assert_near(gain_in(CTN_S(1)), 100000, 10);
    for (ctn_time wait = 1; wait < 30; wait++)
        assert_int_equal((gain_in(wait) + wait) % 10, 0);
}

TEST(offset_and_delay_move_the_system_time_only)
{
    raw_open("{model: di8}");
    int64_t before = system_time_of(1);
    raw_set(1, REG_PORT_TIMES, 4, 0);
    uint64_t local = raw_get(1, REG_RECEIVE_TIME, 8);
    raw_set(1, REG_TIME_OFFSET, 8, CTN_S(100));
    raw_set(1, REG_TIME_DELAY, 4, 700);
    assert_int_equal(system_time_of(1), before + CTN_S(100) - 700);
    raw_set(1, REG_PORT_TIMES, 4, 0);
    assert_int_equal(raw_get(1, REG_RECEIVE_TIME, 8), local);
    assert_int_equal(gain_in(CTN_S(1)), 0);
}

TEST(each_kind_has_its_registers)
{
    raw_open("{model: di8, dc: 32-bit}, {model: di8, dc: ports-only}, {model: di8, dc: none}");
    uint8_t bytes[4];
    uint32_t before = (uint32_t)system_time_of(1);
    raw_wait(CTN_S(5));
    assert_int_equal(system_time_of(1), (uint32_t)(before + CTN_S(5)));
    assert_int_equal(raw_read(2, REG_PORT_TIMES, bytes, 4), 1);
    assert_int_equal(raw_read(2, REG_SYSTEM_TIME, bytes, 4), 0);
    assert_int_equal(raw_read(3, REG_PORT_TIMES, bytes, 4), 0);
}

TEST(a_written_time_makes_it_slew_and_never_jump)
{
    raw_open("{model: di8}");
    int64_t before = system_time_of(1);
    raw_set(1, REG_FILTER_DEPTHS, 2, 0x0C00);
    raw_set(1, REG_SYSTEM_TIME, 4, (uint32_t)(before + CTN_MS(1)));
    assert_int_equal(system_time_of(1), before);
    assert_int_equal(raw_get(1, REG_TIME_DIFFERENCE, 4), 0x80000000 | CTN_MS(1));
    assert_in_range(gain_in(CTN_MS(1)), 1, 1000);
}

TEST(it_learns_its_drift_and_forgets_it_on_reset)
{
    raw_open("{model: di8, drift_ppm: -40}");
    int64_t time = system_time_of(1);
    for (unsigned i = 0; i < 8000; i++, time += CTN_MS(1)) {
        raw_set(1, REG_SYSTEM_TIME, 4, (uint32_t)time);
        raw_wait(CTN_MS(1));
    }
    assert_near(system_time_of(1), time, 20);
    assert_near(gain_in(CTN_MS(100)), 0, 100);
    raw_set(1, REG_SPEED_START, 2, SPEED_START_DEFAULT);
    assert_near(gain_in(CTN_MS(100)), -4000, 20);
}

TEST(sync1_follows_sync0_by_its_cycle_time)
{
    raw_open("{model: di8, drift_ppm: 77}");
    int64_t start = start_sync(0x0700, CTN_MS(1), 250000, 760000);
    for (int64_t round = start; round < start + CTN_MS(3); round += CTN_MS(1)) {
        for (int64_t i = 0; i < 4; i++)
            assert_pulse(0, true, round + i * 250000);
        assert_pulse(1, true, round + 760000);
    }
}

TEST(sync1_can_run_alone_and_a_cycle_of_0_fires_once)
{
    raw_open("{model: di8}");
    int64_t start = start_sync(0x0500, CTN_MS(1), 0, 5000);
    assert_pulse(0, false, start);
    assert_pulse(1, true, start + 5000);
    assert_true(chip()->sync.due == NEVER);
}

TEST(the_start_register_shows_the_next_pulse_until_it_is_switched_off)
{
    raw_open("{model: di8}");
    int64_t start = start_sync(0x0300, CTN_MS(1), 1000000, 0);
    raw_wait(CTN_US(3500));
    assert_int_equal(raw_get(1, REG_SYNC_START, 8), start + CTN_MS(3));
    raw_set(1, REG_SYNC_ACTIVATION, 1, 0);
    raw_wait(CTN_MS(5));
    assert_int_equal(raw_get(1, REG_SYNC_START, 8), start + CTN_MS(3));
}

TEST(a_start_in_the_past_waits_for_the_wrap)
{
    raw_open("{model: di8}");
    start_sync(0x0300, -1000, 1000000, 0);
    assert_true(chip()->sync.due == NEVER);
    struct segment *segment = raw_open("{model: di8, dc: 32-bit}");
    start_sync(0x0300, -1000, 1000000, 0);
    assert_near(chip()->sync.due - segment->now, INT64_C(1) << 32, 2000);
}

static int64_t drive_latch(unsigned input, bool level)
{
    raw_wait(CTN_MS(1));
    chip()->now = raw_node(1)->segment->now;
    esc_set_latch(chip(), input, level);
    return (int64_t)clock_system(chip(), chip()->now);
}

TEST(a_latch_keeps_the_latest_edge_or_the_first)
{
    raw_open("{model: di8}");
    raw_set(1, REG_LATCH_CONTROL + 1, 1, LATCH_RISING);
    drive_latch(0, true);
    int64_t fell = drive_latch(0, false);
    int64_t rose = drive_latch(0, true);
    assert_int_equal(raw_get(1, REG_LATCH_TIMES, 8), rose);
    assert_int_equal(raw_get(1, REG_LATCH_TIMES + 8, 8), fell);

    int64_t first = drive_latch(1, true);
    drive_latch(1, false);
    drive_latch(1, true);
    assert_int_equal(raw_get(1, REG_LATCH_STATUS + 1, 1), LATCH_RISING | LATCH_LEVEL);
    assert_int_equal(raw_get(1, REG_LATCH_TIMES + 16, 8), first);
    assert_int_equal(raw_get(1, REG_LATCH_STATUS + 1, 1), LATCH_LEVEL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_drifts_in_steps_of_10_ns),
        cmocka_unit_test(offset_and_delay_move_the_system_time_only),
        cmocka_unit_test(each_kind_has_its_registers),
        cmocka_unit_test(a_written_time_makes_it_slew_and_never_jump),
        cmocka_unit_test(it_learns_its_drift_and_forgets_it_on_reset),
        cmocka_unit_test(sync1_follows_sync0_by_its_cycle_time),
        cmocka_unit_test(sync1_can_run_alone_and_a_cycle_of_0_fires_once),
        cmocka_unit_test(the_start_register_shows_the_next_pulse_until_it_is_switched_off),
        cmocka_unit_test(a_start_in_the_past_waits_for_the_wrap),
        cmocka_unit_test(a_latch_keeps_the_latest_edge_or_the_first),
    };
    return cmocka_run_group_tests(tests, NULL, raw_close);
}
