/* Motion within limits of speed and acceleration, a step at a time, so that the goal may change at
 * any step. Any unit of length will do; time is in seconds. */
#ifndef BASE_RAMP_H
#define BASE_RAMP_H

#include <stdbool.h>
#include <stdint.h>

struct ramp {
    double position, velocity;
};

struct ramp_limits {
    double velocity, acceleration, deceleration; /* all above 0 */
};

/* Both are true once the goal is reached; a position is reached at rest. */
bool ramp_to_velocity(struct ramp *ramp, double goal, struct ramp_limits limits, double step);
bool ramp_to_position(struct ramp *ramp, double goal, struct ramp_limits limits, double step);

static inline int64_t nearest(double value)
{
    return (int64_t)(value < 0 ? value - 0.5 : value + 0.5);
}

/* Positions on the wire have 32 bits, and wrap around. The one nearest to `near`. */
static inline double position_unwrap(int32_t position, double near)
{
    int64_t whole = nearest(near);
    return (double)(whole + (int32_t)((uint32_t)position - (uint32_t)whole));
}

static inline int32_t position_wrap(double position)
{
    return (int32_t)(uint32_t)nearest(position);
}

#endif
