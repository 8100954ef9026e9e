/* What an enabled axis does: moves, homing, and the program's own targets. */
#include "master/motion/axis.h"

#include "base/memory.h"
#include "master/master.h"

#define HANDSHAKE_CYCLES 4
#define SETTLING_MOST CTN_MS(200)
#define SET_POINT_PATIENCE CTN_S(2)
#define STANDSTILL_MOST CTN_S(10)

void job_end(ctn_axis *axis)
{
    if (axis->job == JOB_HOME)
        axis_want_mode(axis, axis->mode_after_homing);
    axis->job = JOB_NONE;
}

static void start_job(ctn_axis *axis, enum drive_mode mode)
{
    axis_take_command(axis);
    axis_want_mode(axis, mode);
    axis->handshake = START_LOW;
    axis->job_cycles = 0;
}

static void step_ramp(ctn_axis *axis)
{
    if (!axis->ramps)
        axis->ramp = (struct ramp){(int32_t)ctn_get_int(axis->target_position), 0};
    axis->ramps = true;
    if (ramp_to_position(&axis->ramp, axis->goal, axis->limits,
                         (double)cycle_period_of(axis->slave) / 1e9)) {
        axis->job = JOB_SETTLE;
        axis->job_cycles = 0;
    }
    ctn_set_int(axis->target_position, position_wrap(axis->ramp.position));
}

static ctn_time job_time(const ctn_axis *axis)
{
    return axis->job_cycles * cycle_period_of(axis->slave);
}

/* The drive follows a few cycles behind. */
static void settle(ctn_axis *axis)
{
    bool is_there = ABS((int64_t)ctn_axis_position(axis) - axis->goal) <= 1;
    if (axis->job_cycles <= HANDSHAKE_CYCLES ||
        (!(is_there && axis->still_for) && job_time(axis) <= SETTLING_MOST))
        return;
    if (!is_there && axis_status(axis) & STATUS_LIMIT_ACTIVE) {
        axis_fail(axis, CTN_ERR_WRONG_STATE,
                  "a limit of the drive holds the axis at %ld, short of %ld",
                  (long)ctn_axis_position(axis), (long)axis->goal);
        axis_give_up(axis); /* or it would leap there once the limit is lifted */
    }
    job_end(axis);
}

static void next_phase(ctn_axis *axis)
{
    axis->handshake++;
    axis->job_cycles = 0;
}

/* The drive takes a set-point at the rising edge of the start bit, and says so. */
static uint16_t offer_set_point(ctn_axis *axis, uint16_t status)
{
    bool is_taken = status & STATUS_MODE_DONE;
    if (axis->handshake == START_TAKEN) {
        if (!is_taken && status & STATUS_TARGET_REACHED) {
            axis->job = axis->position && status & STATUS_LIMIT_ACTIVE ? JOB_SETTLE : JOB_NONE;
            axis->job_cycles = 0;
        }
    } else if (job_time(axis) > SET_POINT_PATIENCE + 10 * cycle_period_of(axis->slave)) {
        axis_fail(axis, CTN_ERR_TIMEOUT, "the drive does not acknowledge the set-point");
    } else if (axis->handshake == START_HIGH) {
        if (is_taken)
            next_phase(axis);
    } else if (axis->job_cycles == 1) {
        axis_write(axis, OBJECT_TARGET_POSITION, 4, axis->goal);
    } else if (!is_taken && !axis->write_count && axis->job_cycles > HANDSHAKE_CYCLES) {
        next_phase(axis);
    }
    return axis->job && axis->handshake == START_HIGH ? CONTROL_START | CONTROL_AT_ONCE : 0;
}

/* Homing runs while the start bit is up. For the first cycles the status is that of an earlier run.
 */
static uint16_t run_homing(ctn_axis *axis, uint16_t status)
{
    const uint16_t done = STATUS_MODE_DONE | STATUS_TARGET_REACHED;
    if (axis->job_cycles <= HANDSHAKE_CYCLES || axis->write_count)
        return axis->handshake == START_HIGH ? CONTROL_START : 0;
    if (axis->handshake == START_LOW)
        next_phase(axis);
    else if (status & STATUS_MODE_ERROR)
        axis_fail(axis, CTN_ERR_WRONG_STATE, "homing has failed: the statusword is 0x%04X", status);
    else if ((status & done) == done)
        job_end(axis);
    return axis->job ? CONTROL_START : 0;
}

uint16_t job_step(ctn_axis *axis)
{
    axis->job_cycles++;
    if ((axis->job == JOB_SET_POINT || axis->job == JOB_HOME) && axis->position &&
        MIN(job_time(axis), axis->still_for) >
            STANDSTILL_MOST + 10 * cycle_period_of(axis->slave)) {
        axis_fail(axis, CTN_ERR_TIMEOUT,
                  "the axis stands still, but the drive does not finish: its statusword is 0x%04X",
                  axis_status(axis));
        axis_give_up(axis);
    }
    if (axis->job == JOB_SET_POINT)
        return offer_set_point(axis, axis_status(axis));
    if (axis->job == JOB_HOME)
        return run_homing(axis, axis_status(axis));
    if (axis->job == JOB_RAMP)
        step_ramp(axis);
    else if (axis->job == JOB_SETTLE)
        settle(axis);
    return 0;
}

static ctn_status refuse(const ctn_axis *axis, ctn_status status, const char *why, ctn_error *err)
{
    error_set(err, axis ? status : CTN_ERR_ARGUMENT, "%s", axis ? why : "there is no axis");
    if (axis)
        remote_blame(axis->slave, err);
    return axis ? status : CTN_ERR_ARGUMENT;
}

static const char *lack_of(const ctn_axis *axis, ctn_axis_mode mode)
{
    if (mode == CTN_MODE_CYCLIC_POSITION && !(axis->target_position && axis->position))
        return "this mode needs the target position, 0x607A, and the actual one, 0x6064, in its "
               "PDOs";
    if ((mode == CTN_MODE_CYCLIC_VELOCITY || mode == CTN_MODE_PROFILE_VELOCITY) &&
        !axis->target_velocity)
        return "this mode needs the target velocity, 0x60FF, in its PDOs";
    if (mode == CTN_MODE_CYCLIC_TORQUE && !axis->target_torque)
        return "this mode needs the target torque, 0x6071, in its PDOs";
    return NULL;
}

ctn_status ctn_axis_set_mode(ctn_axis *axis, ctn_axis_mode mode, ctn_error *err)
{
    if (!axis || (mode != CTN_MODE_PROFILE_POSITION && mode != CTN_MODE_PROFILE_VELOCITY &&
                  (mode < CTN_MODE_CYCLIC_POSITION || mode > CTN_MODE_CYCLIC_TORQUE)))
        return refuse(axis, CTN_ERR_ARGUMENT, "there is no such mode", err);
    if (lack_of(axis, mode))
        return refuse(axis, CTN_ERR_UNSUPPORTED, lack_of(axis, mode), err);
    if ((enum drive_mode)mode == axis->mode)
        return CTN_OK;
    job_end(axis);
    start_job(axis, (enum drive_mode)mode);
    return CTN_OK;
}

ctn_status ctn_axis_home(ctn_axis *axis, int method, ctn_error *err)
{
    if (!axis || method < INT8_MIN || method > INT8_MAX)
        return refuse(axis, CTN_ERR_ARGUMENT, "a homing method is from -128 to 127", err);
    if (axis->wish != WISH_ON)
        return refuse(axis, CTN_ERR_WRONG_STATE, "the axis is not enabled", err);
    job_end(axis);
    axis->mode_after_homing = axis->mode;
    start_job(axis, MODE_HOMING);
    axis->job = JOB_HOME;
    if (method)
        axis_write(axis, OBJECT_HOMING_METHOD, 1, method);
    return CTN_OK;
}

ctn_status ctn_axis_move(ctn_axis *axis, int32_t position, double velocity, double acceleration,
                         ctn_error *err)
{
    if (!axis || !(velocity >= 1 && velocity <= UINT32_MAX && acceleration >= 1 &&
                   acceleration <= UINT32_MAX))
        return refuse(axis, CTN_ERR_ARGUMENT, "velocity and acceleration are from 1 to 4294967295",
                      err);
    if (axis->wish != WISH_ON)
        return refuse(axis, CTN_ERR_WRONG_STATE, "the axis is not enabled", err);
    job_end(axis);
    bool by_drive = axis->mode == MODE_PROFILE_POSITION || lack_of(axis, CTN_MODE_CYCLIC_POSITION);
    start_job(axis, by_drive ? MODE_PROFILE_POSITION : MODE_CYCLIC_POSITION);
    axis->job = by_drive ? JOB_SET_POINT : JOB_RAMP;
    axis->goal = position;
    axis->limits = (struct ramp_limits){velocity, acceleration, acceleration};
    if (by_drive)
        axis_write(axis, OBJECT_PROFILE_VELOCITY, 4, (int64_t)velocity);
    for (uint16_t index = OBJECT_PROFILE_ACCELERATION;
         by_drive && axis->job && index <= OBJECT_PROFILE_DECELERATION; index++)
        axis_write(axis, index, 4, (int64_t)acceleration);
    return CTN_OK;
}

static bool takes_targets(const ctn_axis *axis, enum drive_mode mode)
{
    return axis_is_running(axis) && !axis->job && axis->mode == mode;
}

void ctn_axis_set_position(ctn_axis *axis, int32_t position)
{
    if (!takes_targets(axis, MODE_CYCLIC_POSITION))
        return;
    ctn_set_int(axis->target_position, position);
    axis->ramps = false;
}

void ctn_axis_set_velocity(ctn_axis *axis, int32_t velocity)
{
    if (takes_targets(axis, MODE_CYCLIC_VELOCITY) || takes_targets(axis, MODE_PROFILE_VELOCITY))
        ctn_set_int(axis->target_velocity, velocity);
}

void ctn_axis_set_torque(ctn_axis *axis, int16_t torque)
{
    if (takes_targets(axis, MODE_CYCLIC_TORQUE))
        ctn_set_int(axis->target_torque, torque);
}
