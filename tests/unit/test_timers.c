/* The timer heap, and the histogram of durations. */
#include "support/raw_master.h"

#include "base/histogram.h"

TEST(the_earliest_timer_comes_first)
{
    struct timers timers = {0};
    struct timer all[40] = {0};
    ctn_time wanted[COUNT_OF(all)];
    uint64_t random = 2;
    assert_true(timers_reserve(&timers, COUNT_OF(all)));
    for (size_t i = 0; i < COUNT_OF(all); i++)
        wanted[i] = NEVER;
    for (int round = 0; round < 20000; round++) {
        size_t chosen = random_below(&random, COUNT_OF(all));
        wanted[chosen] = random_below(&random, 4) ? (ctn_time)random_below(&random, 500) : NEVER;
        timers_set(&timers, &all[chosen], wanted[chosen]);
        ctn_time earliest = NEVER;
        for (size_t i = 0; i < COUNT_OF(all); i++)
            earliest = MIN(earliest, wanted[i]);
        assert_int_equal(timers_next(&timers), earliest);
        struct timer *taken = timers_take(&timers, 100);
        assert_int_equal(taken != NULL, earliest <= 100);
        if (taken) {
            assert_int_equal(wanted[taken - all], earliest);
            wanted[taken - all] = NEVER;
        }
    }
    timers_free(&timers);
}

TEST(an_empty_set_has_nothing_due_ever)
{
    struct timers timers = {0};
    assert_null(timers_take(&timers, NEVER));
}

TEST(percentiles_are_within_one_part_in_64)
{
    for (ctn_time unit = 1; unit <= CTN_MS(10); unit *= 7) {
        struct histogram histogram = {0};
        assert_int_equal(histogram_percentile(&histogram, 50), 0);
        for (ctn_time i = 1; i <= 1000; i++)
            histogram_add(&histogram, i * unit);
        for (unsigned percent = 0; percent <= 101; percent++) {
            ctn_time exact = unit * (percent ? 10 * MIN(percent, 100) : 1);
            assert_in_range(histogram_percentile(&histogram, percent), exact - exact / 64,
                            exact + exact / 64);
        }
    }
}

TEST(extreme_durations_are_counted)
{
    struct histogram histogram = {0};
    histogram_add(&histogram, -5);
    histogram_add(&histogram, INT64_MAX);
    assert_int_equal(histogram_percentile(&histogram, 50), 0);
    assert_int_equal(histogram.max, INT64_MAX);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_earliest_timer_comes_first),
        cmocka_unit_test(an_empty_set_has_nothing_due_ever),
        cmocka_unit_test(percentiles_are_within_one_part_in_64),
        cmocka_unit_test(extreme_durations_are_counted),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
