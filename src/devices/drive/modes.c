/* The modes of operation: from targets to what the motor is to do in the next period. */
#include "devices/drive/drive.h"

#include "base/memory.h"

static double number(const struct drive *drive, enum drive_value value)
{
    return (double)drive_get(drive, value);
}

bool mode_is_supported(int64_t mode)
{
    return mode == MODE_NONE || mode == MODE_PROFILE_POSITION || mode == MODE_PROFILE_VELOCITY ||
           mode == MODE_HOMING || (mode >= MODE_CYCLIC_POSITION && mode <= MODE_CYCLIC_TORQUE);
}

/* Mapped into a PDO, any of them may be zero. */
static struct ramp_limits profile(const struct drive *drive, double velocity)
{
    return (struct ramp_limits){CLAMP(velocity, 1, motor_top_speed(drive)),
                                MAX(number(drive, V_ACCELERATION), 1),
                                MAX(number(drive, V_DECELERATION), 1)};
}

/* Whatever comes next starts from where the demand is now. */
static void forget_goals(struct drive *drive)
{
    drive->goal = drive->demand.ramp.position;
    drive->has_next_goal = drive->goal_taken = false;
    if (drive->homing.phase != HOMING_ERROR)
        drive->homing.phase = HOMING_IDLE;
}

static void take_mode(struct drive *drive)
{
    int64_t mode = drive_get(drive, V_MODE);
    if (mode == drive->mode || mode == MODE_NONE || !mode_is_supported(mode))
        return;
    drive->mode = (enum drive_mode)mode;
    drive->demand.ramp.velocity = drive->motor.velocity;
    forget_goals(drive);
}

void modes_rest(struct drive *drive)
{
    take_mode(drive);
    drive->brakes = false;
    drive->demand = (struct demand){LOOP_OFF, {drive->motor.position, drive->motor.velocity}, 0};
    drive->mode_status =
        drive->mode == MODE_HOMING && drive->homing.attained ? STATUS_MODE_DONE : 0;
    forget_goals(drive);
}

static bool is_still(const struct drive *drive)
{
    return ABS(drive->motor.velocity) <= number(drive, V_VELOCITY_WINDOW);
}

bool modes_brake(struct drive *drive, double step)
{
    double braking = MAX(number(drive, V_QUICK_DECELERATION), 1);
    if (!drive->brakes) /* the last demand may be far from what the motor does */
        drive->demand.ramp = (struct ramp){drive->motor.position, drive->motor.velocity};
    drive->brakes = true;
    drive->demand.loop = LOOP_VELOCITY;
    drive->demand.torque = 0;
    bool stopped =
        ramp_to_velocity(&drive->demand.ramp, 0, (struct ramp_limits){1, braking, braking}, step) &&
        is_still(drive);
    drive->mode_status = stopped ? STATUS_TARGET_REACHED : 0;
    forget_goals(drive);
    return stopped;
}

/* In the shaft's increments, and within the software limits if there are any. */
static double within_limits(struct drive *drive, double position)
{
    double least = number(drive, V_LEAST_POSITION) + drive->origin;
    double most = number(drive, V_MOST_POSITION) + drive->origin;
    if (least >= most || (position >= least && position <= most))
        return position;
    drive->mode_status |= STATUS_LIMIT_ACTIVE;
    return CLAMP(position, least, most);
}

static double target_near(const struct drive *drive, double near)
{
    return position_unwrap((int32_t)drive_get(drive, V_TARGET_POSITION), near - drive->origin) +
           drive->origin;
}

/* One set-point may wait while another is under way. Until there is room again, the handshake bit
 * stays up. */
static void take_set_point(struct drive *drive)
{
    if (!(drive->control & CONTROL_START))
        drive->goal_taken = false;
    if (!(drive->control & ~drive->previous_control & CONTROL_START) ||
        (drive->has_next_goal && !(drive->control & CONTROL_AT_ONCE)))
        return;
    /* After the position has wrapped around, its zero is no longer at the origin. */
    double here = (double)nearest(drive->demand.ramp.position - drive->origin);
    double zero = drive->origin + here - position_wrap(here);
    drive->next_goal =
        (drive->control & CONTROL_RELATIVE ? drive->goal : zero) + number(drive, V_TARGET_POSITION);
    drive->has_next_goal = !(drive->control & CONTROL_AT_ONCE);
    drive->goal = drive->has_next_goal ? drive->goal : drive->next_goal;
    drive->goal_taken = true;
}

static void run_profile_position(struct drive *drive, double step)
{
    struct ramp *ramp = &drive->demand.ramp;
    struct ramp_limits limits = profile(drive, number(drive, V_PROFILE_VELOCITY));
    bool reached;
    take_set_point(drive);
    if (drive->control & CONTROL_HALT) {
        reached = ramp_to_velocity(ramp, 0, limits, step) && is_still(drive);
    } else if ((reached =
                    ramp_to_position(ramp, within_limits(drive, drive->goal), limits, step))) {
        reached = !drive->has_next_goal &&
                  ABS(ramp->position - drive->motor.position) <= number(drive, V_POSITION_WINDOW);
        drive->goal = drive->has_next_goal ? drive->next_goal : drive->goal;
        drive->has_next_goal = false;
    }
    drive->mode_status |= (reached ? STATUS_TARGET_REACHED : 0) |
                          (drive->goal_taken || drive->has_next_goal ? STATUS_MODE_DONE : 0);
}

static void run_profile_velocity(struct drive *drive, double step)
{
    struct ramp *ramp = &drive->demand.ramp;
    double goal = drive->control & CONTROL_HALT ? 0 : number(drive, V_TARGET_VELOCITY);
    bool reached = ramp_to_velocity(ramp, goal, profile(drive, motor_top_speed(drive)), step) &&
                   ABS(ramp->velocity - drive->motor.velocity) <= number(drive, V_VELOCITY_WINDOW);
    drive->demand.loop = LOOP_VELOCITY;
    drive->mode_status |=
        (reached ? STATUS_TARGET_REACHED : 0) | (is_still(drive) ? STATUS_MODE_DONE : 0);
}

static void run_cyclic(struct drive *drive, double step)
{
    struct demand *demand = &drive->demand;
    drive->mode_status |= STATUS_MODE_DONE;
    demand->torque = number(drive, V_TORQUE_OFFSET);
    if (drive->mode == MODE_CYCLIC_POSITION) {
        double target = within_limits(drive, target_near(drive, demand->ramp.position));
        demand->ramp = (struct ramp){target, (target - demand->ramp.position) / step};
    } else if (drive->mode == MODE_CYCLIC_VELOCITY) {
        demand->loop = LOOP_VELOCITY;
        demand->ramp.velocity = number(drive, V_TARGET_VELOCITY) + number(drive, V_VELOCITY_OFFSET);
    } else {
        demand->loop = LOOP_TORQUE;
        demand->torque += number(drive, V_TARGET_TORQUE);
    }
}

void modes_run(struct drive *drive, double step)
{
    take_mode(drive);
    drive->brakes = false;
    drive->mode_status = 0;
    drive->demand.loop = LOOP_POSITION;
    drive->demand.torque = 0;
    if (drive->mode == MODE_PROFILE_POSITION)
        run_profile_position(drive, step);
    else if (drive->mode == MODE_PROFILE_VELOCITY)
        run_profile_velocity(drive, step);
    else if (drive->mode == MODE_HOMING)
        homing_run(drive, step);
    else if (drive->mode == MODE_NONE)
        ramp_to_velocity(&drive->demand.ramp, 0, profile(drive, 1), step);
    else
        run_cyclic(drive, step);
}
