/* The position and velocity controllers, and what they drive: an inertia with friction and a load.
 * The current loop is taken to be perfect. */
#include "devices/drive/drive.h"

#include "base/memory.h"

#define CONTROL_STEP 125e-6
#define POSITION_GAIN 200.0  /* per second */
#define VELOCITY_GAIN 1500.0 /* likewise */
#define INTEGRAL_GAIN 250.0
#define FRICTION 10.0 /* thousandths of the rated torque */
#define RADIANS_PER_TURN 6.283185307179586

double motor_top_speed(const struct drive *drive)
{
    return MAX((double)drive_get(drive, V_MAX_SPEED), 1) * INCREMENTS / 60;
}

/* A limit switch at 0 is none. */
unsigned motor_switches(const struct drive *drive)
{
    double position = drive->motor.position;
    double negative = (double)drive_get(drive, V_NEGATIVE_SWITCH);
    double positive = (double)drive_get(drive, V_POSITIVE_SWITCH);
    return (negative != 0 && position <= negative ? INPUT_NEGATIVE_LIMIT : 0U) |
           (positive != 0 && position >= positive ? INPUT_POSITIVE_LIMIT : 0U) |
           (position >= (double)drive_get(drive, V_HOME_SWITCH) ? INPUT_HOME_SWITCH : 0U);
}

struct machine {
    double agility; /* acceleration for each thousandth of the rated torque */
    double load, most_torque, top_speed;
    double step;
};

/* The demand is for the period's end, of which `left` remains. */
static void control(struct motor *motor, const struct demand *demand, const struct machine *machine,
                    double left)
{
    double velocity = demand->ramp.velocity;
    double torque = demand->torque;
    if (demand->loop == LOOP_POSITION)
        velocity += POSITION_GAIN * (demand->ramp.position - velocity * left - motor->position);
    double allowed = CLAMP(velocity, -machine->top_speed, machine->top_speed);
    double push = VELOCITY_GAIN * (allowed - motor->velocity) / machine->agility;
    if (demand->loop != LOOP_TORQUE)
        torque += push + motor->integral;
    else if (ABS(motor->velocity) >= machine->top_speed && torque * motor->velocity > 0)
        torque = 0;
    motor->torque = CLAMP(torque, -machine->most_torque, machine->most_torque);
    motor->limited = motor->torque != torque || allowed != velocity;
    if (motor->torque == torque && demand->loop != LOOP_TORQUE)
        motor->integral += push * INTEGRAL_GAIN * machine->step;
}

static void turn(struct motor *motor, const struct machine *machine)
{
    double velocity =
        motor->velocity + (motor->torque - machine->load) * machine->agility * machine->step;
    double rubbed_off = FRICTION * machine->agility * machine->step;
    motor->velocity = velocity - CLAMP(velocity, -rubbed_off, rubbed_off);
    motor->velocity = CLAMP(motor->velocity, -4 * machine->top_speed, 4 * machine->top_speed);
    motor->position += motor->velocity * machine->step;
}

void motor_run(struct drive *drive, double step)
{
    struct motor *motor = &drive->motor;
    struct demand *demand = &drive->demand;
    double load = (double)drive_get(drive, V_LOAD);
    if (demand->loop == LOOP_OFF) {
        *motor = (struct motor){.position = motor->position, .velocity = motor->velocity};
        if (motor->velocity == 0 && load == 0)
            return;
    }
    /* The rated torque is in mNm, and the inertia in g cm^2. */
    double radians = (double)drive_get(drive, V_RATED_TORQUE) * 1e-6 /
                     (MAX((double)drive_get(drive, V_INERTIA), 1) * 1e-7);
    int steps = (int)(step / CONTROL_STEP + 0.999);
    struct machine machine = {radians / RADIANS_PER_TURN * INCREMENTS, load,
                              (double)drive_get(drive, V_MAX_TORQUE), motor_top_speed(drive),
                              step / steps};
    bool blocked = drive_get(drive, V_BLOCKED);
    for (int left = steps; left > 0; left--) {
        if (demand->loop != LOOP_OFF)
            control(motor, demand, &machine, left * machine.step);
        if (blocked)
            motor->velocity = 0;
        else
            turn(motor, &machine);
    }
    /* What is not controlled follows the motor, so that a change of mode makes no jump. */
    if (demand->loop != LOOP_POSITION)
        demand->ramp.position = motor->position;
    if (demand->loop <= LOOP_TORQUE)
        demand->ramp.velocity = motor->velocity;
}

/* The encoder counts from wherever the shaft stands. */
void drive_place_shaft(struct drive *drive, double position)
{
    drive->motor.position = drive->demand.ramp.position = drive->origin = position;
    drive_set(drive, V_SHAFT, position_wrap(position));
}
