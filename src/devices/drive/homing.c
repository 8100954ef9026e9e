/* Homing: to one side of a switch, slowly back over its edge, perhaps on to the encoder's next
 * index pulse, and to rest there. That place then has the position of the home offset. */
#include "devices/drive/drive.h"

#include "base/memory.h"

static const struct homing_method {
    int number;
    unsigned input;        /* 0: no switch */
    int direction;         /* in which home is passed */
    bool starts_on_switch; /* else before it */
    bool takes_index;
} methods[] = {
    {1, INPUT_NEGATIVE_LIMIT, 1, true, true},
    {2, INPUT_POSITIVE_LIMIT, -1, true, true},
    {3, INPUT_HOME_SWITCH, -1, true, true},
    {4, INPUT_HOME_SWITCH, 1, false, true},
    {17, INPUT_NEGATIVE_LIMIT, 1, true, false},
    {18, INPUT_POSITIVE_LIMIT, -1, true, false},
    {19, INPUT_HOME_SWITCH, -1, true, false},
    {20, INPUT_HOME_SWITCH, 1, false, false},
    {33, 0, -1, false, true},
    {34, 0, 1, false, true},
    {35, 0, 0, false, false},
    {37, 0, 0, false, false},
};

static const struct homing_method *method_numbered(int64_t number)
{
    for (size_t i = 0; i < COUNT_OF(methods); i++)
        if (methods[i].number == number)
            return &methods[i];
    return NULL;
}

bool homing_has_method(int64_t number)
{
    return method_numbered(number);
}

/* The drive captures the position at the edge, however fast the shaft turns. */
static double edge_of(const struct drive *drive, unsigned input)
{
    return (double)drive_get(drive, input == INPUT_HOME_SWITCH      ? V_HOME_SWITCH
                                    : input == INPUT_NEGATIVE_LIMIT ? V_NEGATIVE_SWITCH
                                                                    : V_POSITIVE_SWITCH);
}

static double next_index(double from, int direction)
{
    double index = (double)nearest(from / INCREMENTS) * INCREMENTS;
    return (index - from) * direction > 0 ? index : index + direction * INCREMENTS;
}

static void pass_edge(struct homing *homing, double position)
{
    const struct homing_method *method = homing->method;
    homing->mark = method->takes_index ? next_index(position, method->direction) : position;
    homing->phase = method->takes_index ? HOMING_INDEX : HOMING_RETURN;
}

static void start(struct drive *drive)
{
    struct homing *homing = &drive->homing;
    homing->attained = false;
    homing->method = method_numbered(drive_get(drive, V_HOMING_METHOD));
    homing->phase = homing->method ? HOMING_SEARCH : HOMING_ERROR;
    if (homing->method && !homing->method->input)
        pass_edge(homing, (double)nearest(drive->demand.ramp.position));
}

/* Returns the velocity to go on with. */
static double search(struct drive *drive)
{
    struct homing *homing = &drive->homing;
    const struct homing_method *method = homing->method;
    unsigned switches = motor_switches(drive);
    bool is_at_start = (bool)(switches & method->input) == method->starts_on_switch;
    if (homing->phase == HOMING_SEARCH && is_at_start)
        homing->phase = HOMING_EDGE;
    else if (homing->phase == HOMING_EDGE && !is_at_start)
        pass_edge(homing, edge_of(drive, method->input));
    else if (homing->phase == HOMING_INDEX &&
             (drive->motor.position - homing->mark) * method->direction >= 0)
        homing->phase = HOMING_RETURN;

    double velocity = homing->phase == HOMING_SEARCH
                          ? -method->direction * (double)drive_get(drive, V_HOMING_FAST)
                          : method->direction * (double)drive_get(drive, V_HOMING_SLOW);
    if (switches & ~method->input & (velocity < 0 ? INPUT_NEGATIVE_LIMIT : INPUT_POSITIVE_LIMIT))
        homing->phase = HOMING_ERROR;
    return velocity;
}

void homing_run(struct drive *drive, double step)
{
    struct homing *homing = &drive->homing;
    struct ramp *ramp = &drive->demand.ramp;
    double acceleration = MAX((double)drive_get(drive, V_HOMING_ACCELERATION), 1);
    struct ramp_limits limits = {motor_top_speed(drive), acceleration, acceleration};
    if (drive->control & ~drive->previous_control & CONTROL_START)
        start(drive);
    if (!(drive->control & CONTROL_START) || drive->control & CONTROL_HALT)
        homing->phase = HOMING_IDLE;

    bool at_rest = false;
    if (homing->phase == HOMING_IDLE || homing->phase == HOMING_ERROR) {
        at_rest = ramp_to_velocity(ramp, 0, limits, step);
    } else if (homing->phase != HOMING_RETURN) {
        ramp_to_velocity(ramp, search(drive), limits, step);
    } else if (ramp_to_position(ramp, homing->mark, limits, step) &&
               ABS(homing->mark - drive->motor.position) <=
                   (double)drive_get(drive, V_POSITION_WINDOW)) {
        drive->origin = homing->mark - (double)drive_get(drive, V_HOME_OFFSET);
        homing->attained = at_rest = true;
        homing->phase = HOMING_IDLE;
    }
    drive->mode_status = (at_rest ? STATUS_TARGET_REACHED : 0) |
                         (homing->attained ? STATUS_MODE_DONE : 0) |
                         (homing->phase == HOMING_ERROR ? STATUS_MODE_ERROR : 0);
}
