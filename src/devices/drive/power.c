/* The CiA 402 state machine, faults, and what the drive reports each period. */
#include "devices/drive/drive.h"

#include "base/memory.h"

enum { ABORT_BY_FAULT = 1, ABORT_BY_DISABLING = 2 };
enum { QUICK_STOP_AND_STAY = 6 };
enum { ERROR_GENERIC = 0x01, ERROR_COMMUNICATION = 0x10, ERROR_PROFILE = 0x20 };

bool power_is_on(const struct drive *drive)
{
    return drive->state == DRIVE_ENABLED || drive->state == DRIVE_QUICK_STOP ||
           drive->state == DRIVE_FAULT_REACTION;
}

static void report_error(struct drive *drive, uint16_t code)
{
    static const uint8_t nothing[5];
    uint8_t kinds = !code                     ? 0
                    : code == FAULT_FOLLOWING ? ERROR_GENERIC | ERROR_PROFILE
                                              : ERROR_GENERIC | ERROR_COMMUNICATION;
    drive_set(drive, V_ERROR_CODE, code);
    drive_set(drive, V_ERROR_REGISTER, kinds);
    slave_emergency(drive->stack, code, kinds, nothing);
}

void power_fault(struct drive *drive, uint16_t code)
{
    report_error(drive, code);
    drive->state = power_is_on(drive) ? DRIVE_FAULT_REACTION : DRIVE_FAULT;
}

static void stop_unasked(struct drive *drive)
{
    drive->state = DRIVE_QUICK_STOP;
    drive->stops_unasked = true;
}

/* The controlword is zero from now on, which alone would let the motor coast. */
void power_lose_master(struct drive *drive)
{
    if (drive->state != DRIVE_ENABLED && drive->state != DRIVE_QUICK_STOP)
        return;
    if (drive_get(drive, V_ABORT_OPTION) == ABORT_BY_FAULT)
        power_fault(drive, FAULT_COMMUNICATION);
    else if (drive_get(drive, V_ABORT_OPTION) == ABORT_BY_DISABLING)
        drive->state = DRIVE_SWITCH_ON_DISABLED;
    else
        stop_unasked(drive);
}

/* The transitions that a controlword causes, but for the reset of a fault. */
static enum drive_state obey(enum drive_state state, uint16_t control, bool may_resume)
{
    if (state == DRIVE_FAULT || state == DRIVE_FAULT_REACTION || control & CONTROL_FAULT_RESET)
        return state;
    if (!(control & CONTROL_VOLTAGE))
        return DRIVE_SWITCH_ON_DISABLED;
    if (state == DRIVE_QUICK_STOP)
        return may_resume && (control & COMMAND_ENABLE) == COMMAND_ENABLE ? DRIVE_ENABLED : state;
    if (!(control & CONTROL_NO_QUICK_STOP))
        return state == DRIVE_ENABLED ? DRIVE_QUICK_STOP : DRIVE_SWITCH_ON_DISABLED;
    if (!(control & CONTROL_SWITCH_ON))
        return DRIVE_READY;
    if (state == DRIVE_SWITCH_ON_DISABLED)
        return state;
    return control & CONTROL_OPERATION && state != DRIVE_READY ? DRIVE_ENABLED : DRIVE_SWITCHED_ON;
}

static void take_controlword(struct drive *drive)
{
    drive->previous_control = drive->control;
    drive->control = (uint16_t)drive_get(drive, V_CONTROL);
    if (drive->state == DRIVE_FAULT &&
        drive->control & ~drive->previous_control & CONTROL_FAULT_RESET) {
        drive->state = DRIVE_SWITCH_ON_DISABLED;
        drive_set(drive, V_ERROR_WORD_2, 0);
        report_error(drive, 0);
    }
    drive->stops_unasked &= drive->state == DRIVE_QUICK_STOP;
    if (!drive->stops_unasked)
        drive->state = obey(drive->state, drive->control,
                            drive_get(drive, V_QUICK_STOP_OPTION) == QUICK_STOP_AND_STAY);
}

static void choose_demand(struct drive *drive, double step)
{
    if (drive->state == DRIVE_ENABLED) {
        modes_run(drive, step);
    } else if (!power_is_on(drive)) {
        modes_rest(drive);
    } else if (modes_brake(drive, step)) {
        if (drive->state == DRIVE_FAULT_REACTION)
            drive->state = DRIVE_FAULT;
        else if (drive->stops_unasked ||
                 drive_get(drive, V_QUICK_STOP_OPTION) != QUICK_STOP_AND_STAY)
            drive->state = DRIVE_SWITCH_ON_DISABLED;
        if (!power_is_on(drive))
            modes_rest(drive);
    }
}

static void supervise(struct drive *drive, double error, unsigned switches, ctn_time period)
{
    bool lags = ABS(error) > (double)drive_get(drive, V_FOLLOWING_WINDOW);
    drive->following_for = lags ? drive->following_for + period : 0;
    if (drive->state != DRIVE_ENABLED)
        return;
    double heading = drive->demand.ramp.velocity;
    if (drive->following_for > CTN_MS(drive_get(drive, V_FOLLOWING_TIME)))
        power_fault(drive, FAULT_FOLLOWING);
    else if (drive->mode != MODE_HOMING &&
             ABS(heading) > (double)drive_get(drive, V_VELOCITY_WINDOW) &&
             switches & (heading < 0 ? INPUT_NEGATIVE_LIMIT : INPUT_POSITIVE_LIMIT))
        stop_unasked(drive);
}

void power_run(struct drive *drive, ctn_time period)
{
    const struct motor *motor = &drive->motor;
    double step = (double)period / 1e9;
    take_controlword(drive);
    choose_demand(drive, step);
    motor_run(drive, step);
    double error =
        drive->demand.loop == LOOP_POSITION ? drive->demand.ramp.position - motor->position : 0;
    unsigned switches = motor_switches(drive);
    supervise(drive, error, switches, period);

    unsigned status = drive->state | STATUS_VOLTAGE | STATUS_REMOTE | drive->mode_status;
    if (motor->limited || switches & (INPUT_NEGATIVE_LIMIT | INPUT_POSITIVE_LIMIT))
        status |= STATUS_LIMIT_ACTIVE;
    if (drive->following_for || drive_get(drive, V_ERROR_CODE) == FAULT_FOLLOWING)
        status |= STATUS_MODE_ERROR;
    drive_set(drive, V_STATUS, status | (drive_get(drive, V_WARNINGS) ? STATUS_WARNING : 0));
    drive_set(drive, V_MODE_DISPLAY, drive->mode);
    drive_set(drive, V_DEMAND, position_wrap(drive->demand.ramp.position - drive->origin));
    drive_set(drive, V_POSITION, position_wrap(motor->position - drive->origin));
    drive_set(drive, V_SHAFT, position_wrap(motor->position));
    drive_set(drive, V_VELOCITY, nearest(motor->velocity));
    drive_set(drive, V_TORQUE, nearest(motor->torque));
    drive_set(drive, V_FOLLOWING_ERROR, position_wrap(error));
    drive_set(drive, V_INPUTS, switches);
}
