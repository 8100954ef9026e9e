/* The ramp, on random moves from a seed. */
#include <math.h>

#include "base/ramp.h"
#include "base/random.h"
#include "support/test.h"

static uint64_t seed = 402;

static double between(double least, double most)
{
    return least * pow(most / least, (double)(random_next(&seed) % 10000) / 10000);
}

static void check_move(bool diverted)
{
    double step = between(125e-6, 1e-2);
    double speed = between(10, 1e7);
    struct ramp_limits limits = {speed, speed / step / between(0.5, 300),
                                 speed / step / between(0.5, 300)};
    double start = between(1, 2e9);
    double goal = start + speed * step * between(1e-3, 1000) * (random_next(&seed) % 2 ? 1 : -1);
    struct ramp ramp = {start, diverted ? speed * between(0.01, 1) : 0};
    double hardest = fmax(limits.acceleration, 1.25 * limits.deceleration) * step;
    for (int steps = 0, reached = 0; !reached; steps++) {
        struct ramp before = ramp;
        reached = ramp_to_position(&ramp, goal, limits, step);
        assert_true(steps < 5000);
        assert_true(fabs(ramp.velocity) <= speed);
        assert_true(fabs(ramp.velocity - before.velocity) <= hardest * 1.001);
        assert_true(fabs(ramp.position - before.position - ramp.velocity * step) < 2e-3);
        /* Its last steps are whole ones, so it may pass the goal by a part of one. */
        double beyond = (ramp.position - goal) * (goal > start ? 1 : -1);
        assert_true(diverted || beyond <= limits.deceleration * step * step + 2e-3);
    }
    assert_true(ramp.position == goal && ramp.velocity == 0);
}

TEST(any_move_keeps_its_limits_and_ends_at_the_goal)
{
    for (int i = 0; i < 4000; i++)
        check_move(i % 2);
}

TEST(a_velocity_is_reached_by_the_right_limit)
{
    struct ramp ramp = {0, 0};
    struct ramp_limits limits = {100, 10, 50};
    int steps = 1;
    while (!ramp_to_velocity(&ramp, 1000, limits, 1))
        steps++;
    while (!ramp_to_velocity(&ramp, 0, limits, 1))
        steps++;
    assert_int_equal(steps, 11);
    assert_true(ramp.position == 600);
}

TEST(positions_wrap_at_32_bits)
{
    assert_int_equal(position_wrap(2147483648.0), INT32_MIN);
    assert_true(position_unwrap(INT32_MIN, 2147483600.0) == 2147483648.0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_move_keeps_its_limits_and_ends_at_the_goal),
        cmocka_unit_test(a_velocity_is_reached_by_the_right_limit),
        cmocka_unit_test(positions_wrap_at_32_bits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
