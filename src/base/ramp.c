#include "base/ramp.h"

#include "base/memory.h"

#define CLOSE_ENOUGH 1e-3

/* The core needs no maths library. From any start above the root, this only descends. */
static double root_below(double square, double above)
{
    for (double next; (next = (above + square / above) / 2) < above;)
        above = next;
    return above;
}

bool ramp_to_velocity(struct ramp *ramp, double goal, struct ramp_limits limits, double step)
{
    goal = CLAMP(goal, -limits.velocity, limits.velocity);
    bool slows = (goal - ramp->velocity) * ramp->velocity < 0;
    double most = (slows ? limits.deceleration : limits.acceleration) * step;
    bool reached = ABS(goal - ramp->velocity) <= most;
    ramp->velocity = reached ? goal : ramp->velocity + (goal > ramp->velocity ? most : -most);
    ramp->position += ramp->velocity * step;
    return reached;
}

bool ramp_to_position(struct ramp *ramp, double goal, struct ramp_limits limits, double step)
{
    double distance = ABS(goal - ramp->position);
    double half = limits.deceleration * step / 2;
    if (distance < CLOSE_ENOUGH && ABS(ramp->velocity) <= 2.5 * half) {
        *ramp = (struct ramp){goal, 0};
        return true;
    }
    /* The speed from which whole steps of braking end at the goal. */
    double square = half * half + 2 * limits.deceleration * distance;
    double fastest = limits.velocity + half;
    double speed =
        square < fastest * fastest ? root_below(square, fastest) - half : limits.velocity;
    speed = MIN(speed, distance / step);
    ramp_to_velocity(ramp, goal > ramp->position ? speed : -speed, limits, step);
    return false;
}
