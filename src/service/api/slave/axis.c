/* Commanding an axis. No request waits for the motion; a client asks again until it has ended. */
#include "service/api/ops.h"

#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "host/bus/bus.h"
#include "master/motion/axis.h"

enum action { STATUS, ENABLE, DISABLE, STOP, RESET, HOME, MOVE, JOG, ACTIONS };

struct errand {
    ctn_axis *axis;
    enum action action;
    int64_t number; /* a position, a distance or a homing method */
    double velocity, acceleration;
    ctn_error refusal;

    ctn_axis_state state;
    uint16_t status;
    int32_t actuals[3];
    uint32_t error_code;
    ctn_status progress;
    ctn_error failure;
};

static void carry_out(void *context)
{
    static void (*const plain[ACTIONS])(ctn_axis *) = {[ENABLE] = ctn_axis_enable,
                                                       [DISABLE] = ctn_axis_disable,
                                                       [STOP] = ctn_axis_stop,
                                                       [RESET] = ctn_axis_reset};
    struct errand *errand = context;
    ctn_axis *axis = errand->axis;
    int64_t goal = errand->number + (errand->action == JOG ? ctn_axis_position(axis) : 0);
    if (plain[errand->action])
        plain[errand->action](axis);
    else if (errand->action == HOME)
        ctn_axis_home(axis, (int)errand->number, &errand->refusal);
    else if (errand->action == JOG && (!ctn_var_valid(axis->position) || goal != (int32_t)goal))
        error_set(&errand->refusal, CTN_ERR_WRONG_STATE,
                  "a jog needs a valid actual position, 0x6064, and must end within 32 bits");
    else if (errand->action != STATUS)
        ctn_axis_move(axis, (int32_t)goal, errand->velocity, errand->acceleration,
                      &errand->refusal);
    errand->state = ctn_axis_get_state(axis);
    errand->status = axis_status(axis);
    errand->actuals[0] = ctn_axis_position(axis);
    errand->actuals[1] = ctn_axis_velocity(axis);
    errand->actuals[2] = ctn_axis_torque(axis);
    errand->error_code = (uint32_t)ctn_get_uint(axis->error_code);
    errand->progress = ctn_axis_poll(axis, &errand->failure);
}

static int64_t read_integer(struct op *op, const char *key)
{
    const char *text = op_text(op, key);
    int64_t number = 0;
    if (!text_to_int(text, &number) || number != (int32_t)number)
        op_fail(op, CTN_ERR_ARGUMENT, "the %s '%s' is not a whole number of 32 bits", key, text);
    return number;
}

static void read_request(struct op *op, struct errand *errand)
{
    static const char *const actions[ACTIONS] = {"status", "enable", "disable", "stop",
                                                 "reset",  "home",   "move",    "jog"};
    const char *action = op_has(op, "action") ? op_text(op, "action") : "status";
    while (errand->action < ACTIONS && strcmp(action, actions[errand->action]) != 0)
        errand->action++;
    if (errand->action == ACTIONS)
        op_fail(op, CTN_ERR_ARGUMENT, "an axis has no action '%s'", action);
    if (errand->action == HOME && op_has(op, "method"))
        errand->number = read_integer(op, "method");
    if (errand->action != MOVE && errand->action != JOG)
        return;
    errand->number = read_integer(op, errand->action == MOVE ? "position" : "distance");
    errand->velocity = (double)op_uint(op, "velocity", 1, UINT32_MAX);
    errand->acceleration = (double)op_uint(op, "acceleration", 1, UINT32_MAX);
}

json_t *op_axis(struct op *op)
{
    static const char *const states[] = {[CTN_AXIS_OFFLINE] = "offline",
                                         [CTN_AXIS_DISABLED] = "disabled",
                                         [CTN_AXIS_ENABLED] = "enabled",
                                         [CTN_AXIS_STOPPING] = "stopping",
                                         [CTN_AXIS_FAULT] = "fault"};
    struct errand errand = {0};
    read_request(op, &errand);
    unsigned number = op_has(op, "axis") ? (unsigned)op_uint(op, "axis", 0, AXES_MAX - 1) : 0;
    ctn_slave *slave = op_slave(op);
    if (!op_ok(op) || !(errand.axis = ctn_axis_open(slave, number, &op->error)) ||
        bus_call(op->api->bus, carry_out, &errand, &op->error) != CTN_OK ||
        error_copy(&op->error, &errand.refusal) != CTN_OK)
        return NULL;
    json_t *result = json_pack(
        "{s:s, s:b, s:o*}", "state", states[errand.state], "busy", errand.progress == CTN_PENDING,
        "failure", errand.progress > CTN_PENDING ? error_to_json(&errand.failure) : NULL);
    const ctn_axis *axis = errand.axis;
    if (errand.state != CTN_AXIS_OFFLINE)
        json_object_update_new(
            result,
            json_pack("{s:i, s:o*, s:o*, s:o*, s:o*}", "statusword", errand.status, "position",
                      axis->position ? json_integer(errand.actuals[0]) : NULL, "velocity",
                      axis->velocity ? json_integer(errand.actuals[1]) : NULL, "torque",
                      axis->torque ? json_integer(errand.actuals[2]) : NULL, "error_code",
                      axis->error_code ? json_integer(errand.error_code) : NULL));
    return result;
}
