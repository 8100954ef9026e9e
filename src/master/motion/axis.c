/* Taking a drive through its state machine and into its mode. */
#include "master/motion/axis.h"

#include "base/memory.h"
#include "master/master.h"

#define PATIENCE CTN_S(5) /* brakes and commutation take their time */
#define OFFLINE_MOST CTN_MS(20)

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
    return axis && ctn_var_valid(axis->status) && axis->slave->state == CTN_OP;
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

static void hold_still(ctn_axis *axis)
{
    follow_actual(axis);
    ctn_set_int(axis->target_velocity, 0);
    ctn_set_int(axis->target_torque, 0);
}

void axis_want_mode(ctn_axis *axis, enum drive_mode mode)
{
    if (mode == axis->mode)
        return;
    axis->mode = mode;
    axis->mode_sent = axis->has_mode = false;
    axis->waited = 0;
}

void axis_take_command(ctn_axis *axis)
{
    axis->commanded = true;
    axis->error.status = CTN_OK;
    axis->waited = 0;
}

static void give_up(ctn_axis *axis)
{
    axis->wish = WISH_STOP;
    axis->resets = axis->was_enabled = false;
}

/* The targets are still before the mode changes, since the drive takes both from the same frame. */
static void reach_mode(ctn_axis *axis)
{
    if (!axis->mode_sent) {
        axis->mode_sent = true;
        axis->mode_cycles = 0;
        axis_write(axis, OBJECT_MODE, 1, axis->mode);
    } else if (!axis->write_count && ++axis->mode_cycles >= ANSWER_CYCLES) {
        axis->has_mode = !axis->mode_display || ctn_get_int(axis->mode_display) == axis->mode;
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
    bool is_waiting = axis->resets || (axis->wish == WISH_ON && !axis_is_running(axis));
    axis->waited = is_waiting ? axis->waited + cycle_period_of(axis->slave) : 0;
    bool is_overdue = axis->waited > MAX(PATIENCE, 20 * cycle_period_of(axis->slave));
    axis->resets &= is_faulty;
    if (is_faulty && (axis->resets ? is_overdue : axis->wish == WISH_ON))
        report_fault(axis);
    else if (axis->was_enabled && state != DRIVE_ENABLED)
        axis_fail(axis, CTN_ERR_WRONG_STATE,
                  "the drive has stopped by itself%s: its statusword is 0x%04X",
                  axis_status(axis) & STATUS_LIMIT_ACTIVE ? ", at a limit" : "", axis_status(axis));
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
    give_up(axis);
}

/* A cycle or two are bridged. After more, the target would be far ahead when the drive sees it. */
static void note_silence(ctn_axis *axis)
{
    ctn_time period = cycle_period_of(axis->slave);
    axis->offline_for += period;
    if (axis->slave->state == CTN_OP &&
        axis->offline_for <= MAX(OFFLINE_MOST, ANSWER_CYCLES * period))
        return;
    if (axis->wish == WISH_ON || axis->resets)
        axis_fail(axis, CTN_ERR_ABSENT, "the axis is offline: %s",
                  axis->slave->state == CTN_OP ? "its process data does not come"
                                               : "its slave is not in OP");
    give_up(axis);
    axis->mode_sent = axis->has_mode = false;
    ctn_set_uint(axis->control, COMMAND_QUICK_STOP);
    if (ctn_var_valid(axis->position))
        hold_still(axis);
}

static void update(ctn_axis *axis)
{
    if (!is_online(axis)) {
        note_silence(axis);
        return;
    }
    enum drive_state state = drive_state_of(axis_status(axis));
    axis->offline_for = 0;
    check_wish(axis, state);
    axis->was_enabled = axis->wish == WISH_ON && state == DRIVE_ENABLED;
    if (!axis_is_running(axis))
        hold_still(axis);
    else if (axis->mode != MODE_CYCLIC_POSITION && axis->mode != MODE_PROFILE_POSITION)
        follow_actual(axis);
    if (axis->wish == WISH_ON && !axis->has_mode)
        reach_mode(axis);

    unsigned control = axis->wish == WISH_ON    ? command_to_enable(axis, state)
                       : axis->wish == WISH_OFF ? COMMAND_SHUT_DOWN
                                                : COMMAND_QUICK_STOP;
    if (axis->resets) /* by an edge, so it is given again and again */
        control = axis->waited / cycle_period_of(axis->slave) % 8 < 4 ? 0 : CONTROL_FAULT_RESET;
    else if (axis_is_running(axis))
        control |= job_step(axis);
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
    axis->has_mode = axis->mode_sent = false;
}

static void switch_off(ctn_axis *axis, bool quickly)
{
    if (!axis)
        return;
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
    enum drive_state state = drive_state_of(axis_status(axis));
    bool is_powered = is_online(axis) &&
                      (state == DRIVE_ENABLED || state == DRIVE_FAULT_REACTION ||
                       (state == DRIVE_QUICK_STOP && !(axis_status(axis) & STATUS_TARGET_REACHED)));
    bool is_pending =
        axis->resets || axis->job || axis->write_count ||
        (axis->wish == WISH_ON ? !axis_is_running(axis) : axis->commanded && is_powered);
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
