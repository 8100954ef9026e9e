/* Taking a drive through its state machine and into its mode. */
#include "master/motion/axis.h"

#include "base/memory.h"
#include "master/master.h"

#define PATIENCE CTN_S(5) /* brakes and commutation take their time */
#define OFFLINE_MOST CTN_MS(20)
#define STOPPING_MOST CTN_S(60)
#define HALTING_MOST CTN_MS(500) /* a fine encoder may never stand still */

/* From an output to the input that answers it, with SYNC on both ways. */
#define ANSWER_CYCLES 3

void axis_fail(ctn_axis *axis, ctn_status status, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    error_vset(&axis->error, status, format, args);
    va_end(args);
    remote_blame(axis->slave, &axis->error);
    job_end(axis);
}

static bool is_online(const ctn_axis *axis)
{
    return axis && ctn_var_valid(axis->status) && ctn_var_valid(axis->control) &&
           axis->slave->state == CTN_OP;
}

static bool is_powered(const ctn_axis *axis)
{
    enum drive_state state = drive_state_of(axis_status(axis));
    return !axis->is_lost &&
           (axis->unanswered || state == DRIVE_ENABLED || state == DRIVE_FAULT_REACTION ||
            (state == DRIVE_QUICK_STOP && !(axis_status(axis) & STATUS_TARGET_REACHED)));
}

bool axis_is_running(const ctn_axis *axis)
{
    return axis && axis->wish == WISH_ON && axis->has_mode &&
           drive_state_of(axis_status(axis)) == DRIVE_ENABLED;
}

static void follow_actual(ctn_axis *axis)
{
    ctn_set_int(axis->target_position, ctn_axis_position(axis));
    axis->ramps = false;
}

/* A drive that still follows the target would be pulled back by the actual position, which is some
 * cycles old. */
static void hold_still(ctn_axis *axis)
{
    if (!axis->was_enabled || axis->former_mode != MODE_CYCLIC_POSITION)
        follow_actual(axis);
    axis->ramps = false;
    ctn_set_int(axis->target_velocity, 0);
    ctn_set_int(axis->target_torque, 0);
}

void axis_want_mode(ctn_axis *axis, enum drive_mode mode)
{
    if (mode == axis->mode)
        return;
    axis->mode = mode;
    axis->mode_sent = axis->has_mode = false;
    axis->waited = axis->still_for = 0;
}

void axis_take_command(ctn_axis *axis)
{
    axis->commanded = true;
    axis->error.status = CTN_OK;
    axis->waited = 0;
}

void axis_give_up(ctn_axis *axis)
{
    axis->wish = WISH_STOP;
    axis->resets = axis->was_enabled = false;
}

/* Only at rest is the actual position, which the next mode starts from, not out of date. Without
 * torque nothing would stop the motor, and a load would drop meanwhile. */
static bool must_halt(const ctn_axis *axis)
{
    return axis->was_enabled && !axis->mode_sent && axis->former_mode != MODE_CYCLIC_TORQUE &&
           axis->still_for <= ANSWER_CYCLES * cycle_period_of(axis->slave) &&
           axis->waited <= MAX(HALTING_MOST, ANSWER_CYCLES * cycle_period_of(axis->slave));
}

static void reach_mode(ctn_axis *axis)
{
    if (!axis->mode_sent) {
        axis->mode_sent = true;
        axis->mode_cycles = 0;
        axis_write(axis, OBJECT_MODE, 1, axis->mode);
    } else if (!axis->write_count && ++axis->mode_cycles >= ANSWER_CYCLES) {
        axis->has_mode = !axis->mode_display || ctn_get_int(axis->mode_display) == axis->mode;
        axis->former_mode = axis->has_mode ? axis->mode : axis->former_mode;
    }
}

static uint16_t command_to_enable(const ctn_axis *axis, enum drive_state state)
{
    if (state == DRIVE_QUICK_STOP) /* a drive may stay in it once it has stopped */
        return axis_status(axis) & STATUS_TARGET_REACHED ? COMMAND_DISABLE_VOLTAGE
                                                         : COMMAND_QUICK_STOP;
    if (state == DRIVE_ENABLED || (state == DRIVE_SWITCHED_ON && axis->has_mode))
        return COMMAND_ENABLE;
    return state == DRIVE_READY || state == DRIVE_SWITCHED_ON ? COMMAND_SWITCH_ON
                                                              : COMMAND_SHUT_DOWN;
}

static void report_fault(ctn_axis *axis)
{
    axis_fail(axis, CTN_ERR_WRONG_STATE, "the drive has a fault%s",
              axis->resets ? " that a reset does not clear" : "");
    axis->error.code = (uint32_t)ctn_get_uint(axis->error_code);
    if (axis->error.code)
        error_append(&axis->error, ", 0x%04X %s", (unsigned)axis->error.code,
                     drive_error_text(axis->error.code));
}

/* Gives up on a wish that the drive has not kept to, or will not meet. */
static void check_wish(ctn_axis *axis, enum drive_state state)
{
    bool is_faulty = state == DRIVE_FAULT || state == DRIVE_FAULT_REACTION;
    bool is_stopping = axis->wish != WISH_ON && is_powered(axis) && axis->error.status == CTN_OK;
    bool is_waiting =
        axis->resets || is_stopping || (axis->wish == WISH_ON && !axis_is_running(axis));
    axis->waited = is_waiting ? axis->waited + cycle_period_of(axis->slave) : 0;
    ctn_time patience = is_stopping && state != DRIVE_ENABLED ? STOPPING_MOST : PATIENCE;
    bool is_overdue = axis->waited > MAX(patience, 20 * cycle_period_of(axis->slave));
    axis->resets &= is_faulty;
    if (is_faulty && (axis->resets ? is_overdue : axis->wish == WISH_ON))
        report_fault(axis);
    else if (axis->was_enabled && state != DRIVE_ENABLED)
        axis_fail(axis, CTN_ERR_WRONG_STATE,
                  "the drive has stopped by itself%s: its statusword is 0x%04X",
                  axis_status(axis) & STATUS_LIMIT_ACTIVE ? ", at a limit" : "", axis_status(axis));
    else if (is_overdue && is_stopping)
        axis_fail(axis, CTN_ERR_TIMEOUT, "the drive does not stop: its statusword stays 0x%04X",
                  axis_status(axis));
    else if (is_overdue && !axis->has_mode)
        axis_fail(axis, CTN_ERR_UNSUPPORTED, "the drive does not take mode %d in 0x6060",
                  axis->mode);
    else if (is_overdue)
        axis_fail(
            axis, CTN_ERR_TIMEOUT,
            "the drive does not let itself be enabled: its statusword stays 0x%04X; check its "
            "supply and its safety inputs",
            axis_status(axis));
    else
        return;
    axis_give_up(axis);
}

/* A cycle or two are bridged. After more, the target would be far ahead when the drive sees it. */
static void note_silence(ctn_axis *axis)
{
    ctn_time period = cycle_period_of(axis->slave);
    axis->offline_for += period;
    if (axis->slave->state == CTN_OP &&
        axis->offline_for <= MAX(OFFLINE_MOST, ANSWER_CYCLES * period))
        return;
    if (axis->wish == WISH_ON || axis->resets || (is_powered(axis) && axis->error.status == CTN_OK))
        axis_fail(axis, CTN_ERR_ABSENT, "the axis is offline: %s",
                  axis->slave->state == CTN_OP ? "its process data does not come"
                                               : "its slave is not in OP");
    axis_give_up(axis);
    axis->is_lost = true;
    axis->mode_sent = axis->has_mode = false;
    ctn_set_uint(axis->control, COMMAND_QUICK_STOP);
    ctn_set_int(axis->target_velocity, 0);
    ctn_set_int(axis->target_torque, 0);
    if (ctn_var_valid(axis->position))
        follow_actual(axis);
}

static void update(ctn_axis *axis)
{
    if (!is_online(axis)) {
        note_silence(axis);
        return;
    }
    enum drive_state state = drive_state_of(axis_status(axis));
    axis->offline_for = 0;
    axis->is_lost = false;
    axis->still_for += cycle_period_of(axis->slave);
    if (ABS((int64_t)ctn_axis_position(axis) - axis->last_position) > 1) {
        axis->last_position = ctn_axis_position(axis);
        axis->still_for = 0;
    }
    if (axis->unanswered) { /* a later wish must not overtake it */
        axis->unanswered--;
        hold_still(axis);
        return;
    }
    check_wish(axis, state);
    axis->was_enabled = axis->wish == WISH_ON && state == DRIVE_ENABLED;
    if (!axis_is_running(axis))
        hold_still(axis);
    else if (axis->mode != MODE_CYCLIC_POSITION && axis->mode != MODE_PROFILE_POSITION)
        follow_actual(axis);
    if (axis->wish == WISH_ON && !axis->has_mode && !must_halt(axis))
        reach_mode(axis);

    unsigned control = axis->wish == WISH_ON    ? command_to_enable(axis, state)
                       : axis->wish == WISH_OFF ? COMMAND_SHUT_DOWN
                                                : COMMAND_QUICK_STOP;
    if (axis->resets) /* by an edge, so it is given again and again */
        control = axis->waited / cycle_period_of(axis->slave) % 8 < 4 ? 0 : CONTROL_FAULT_RESET;
    else if (axis_is_running(axis))
        control |= job_step(axis);
    else if (must_halt(axis))
        control |= CONTROL_HALT;
    ctn_set_uint(axis->control, control);
}

void axes_update(ctn_axis *first)
{
    for (ctn_axis *axis = first; axis; axis = axis->next)
        if (axis->commanded && axis->slave->task->has_run)
            update(axis);
}

void ctn_axis_enable(ctn_axis *axis)
{
    if (!axis || axis->wish == WISH_ON)
        return;
    axis_take_command(axis);
    axis->wish = WISH_ON;
    axis->former_mode = MODE_NONE;
    axis->has_mode = axis->mode_sent = false;
}

static void switch_off(ctn_axis *axis, bool quickly)
{
    if (!axis)
        return;
    if (axis->wish == WISH_ON || !axis->commanded)
        axis->unanswered = ANSWER_CYCLES;
    axis_take_command(axis);
    job_end(axis);
    axis->was_enabled = false;
    axis->wish = quickly ? WISH_STOP : WISH_OFF;
    ctn_set_uint(axis->control, quickly ? COMMAND_QUICK_STOP : COMMAND_SHUT_DOWN);
}

void ctn_axis_disable(ctn_axis *axis)
{
    switch_off(axis, false);
}

void ctn_axis_stop(ctn_axis *axis)
{
    switch_off(axis, true);
}

void ctn_axis_reset(ctn_axis *axis)
{
    if (!axis || axis->resets)
        return;
    axis_take_command(axis);
    axis->resets = true;
}

ctn_status ctn_axis_poll(const ctn_axis *axis, ctn_error *err)
{
    if (!axis)
        return error_set(err, CTN_ERR_ARGUMENT, "there is no axis");
    if (axis->error.status != CTN_OK)
        return error_copy(err, &axis->error);
    if (axis->commanded && axis->slave->master->cycle.due == NEVER && axis->slave->placement.placed)
        return error_set(err, CTN_STOPPED, "the bus has been stopped");
    bool is_pending =
        axis->resets || axis->job || axis->write_count ||
        (axis->wish == WISH_ON ? !axis_is_running(axis) : axis->commanded && is_powered(axis));
    return is_pending ? CTN_PENDING : CTN_OK;
}

ctn_axis_state ctn_axis_get_state(const ctn_axis *axis)
{
    if (!is_online(axis))
        return CTN_AXIS_OFFLINE;
    enum drive_state state = drive_state_of(axis_status(axis));
    if (state == DRIVE_FAULT)
        return CTN_AXIS_FAULT;
    if (state == DRIVE_FAULT_REACTION || state == DRIVE_QUICK_STOP)
        return CTN_AXIS_STOPPING;
    return axis_is_running(axis) || (!axis->commanded && state == DRIVE_ENABLED)
               ? CTN_AXIS_ENABLED
               : CTN_AXIS_DISABLED;
}

int32_t ctn_axis_position(const ctn_axis *axis)
{
    return axis ? (int32_t)ctn_get_int(axis->position) : 0;
}

int32_t ctn_axis_velocity(const ctn_axis *axis)
{
    return axis ? (int32_t)ctn_get_int(axis->velocity) : 0;
}

int16_t ctn_axis_torque(const ctn_axis *axis)
{
    return (int16_t)(axis ? ctn_get_int(axis->torque) : 0);
}
