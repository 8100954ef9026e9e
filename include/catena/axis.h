/* An axis of any CiA 402 drive.
 *
 *     ctn_axis *axis = ctn_axis_open(ctn_bus_slave(bus, "x"), 0, &err);
 *     ctn_bus_start(bus, CTN_MS(1), &err);
 *     ctn_axis_enable(axis);
 *     ctn_axis_move(axis, 100000, 50000, 500000, &err);
 *     while (ctn_bus_cycle(bus) == CTN_OK && ctn_axis_poll(axis, &err) == CTN_PENDING)
 *         continue;
 *
 * No call waits: each states a wish, which ctn_bus_cycle() then works towards. All but
 * ctn_axis_open() belong on the cycle thread. Objects are found in the PDO mapping; parameters that
 * are not mapped go by SDO. Units are the drive's own. A NULL axis is offline and ignores commands.
 *
 * An axis never jumps and never restarts by itself. Unless it is enabled, its targets follow where
 * it really is. A fault, a slave that leaves OP, or 20 ms (and three cycles) without valid data
 * ends any motion, and only another ctn_axis_enable() brings it back. */
#ifndef CATENA_AXIS_H
#define CATENA_AXIS_H

#include <catena/types.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ctn_axis ctn_axis;

/* `number` counts the drive's axes from 0. The handle lasts as long as the bus, and is the same
 * each time. Like taking a variable, this fixes the slave's mapping. From its first command on, the
 * axis owns its controlword, mode and targets. NULL on failure. */
ctn_axis *ctn_axis_open(ctn_slave *slave, unsigned number, ctn_error *err);

typedef enum {
    CTN_AXIS_OFFLINE,  /* the latest cycle brought no valid data from it */
    CTN_AXIS_DISABLED, /* also on its way to being enabled, or to another mode */
    CTN_AXIS_ENABLED,  /* it takes targets */
    CTN_AXIS_STOPPING, /* in a quick stop, or reacting to a fault */
    CTN_AXIS_FAULT,
} ctn_axis_state;

/* With the profile's numbers. An axis starts in the first cyclic mode whose target is mapped. */
typedef enum {
    CTN_MODE_PROFILE_POSITION = 1,
    CTN_MODE_PROFILE_VELOCITY = 3,
    CTN_MODE_CYCLIC_POSITION = 8,
    CTN_MODE_CYCLIC_VELOCITY = 9,
    CTN_MODE_CYCLIC_TORQUE = 10,
} ctn_axis_mode;

void ctn_axis_enable(ctn_axis *axis);
void ctn_axis_disable(ctn_axis *axis); /* a motor that turns may coast */
void ctn_axis_stop(ctn_axis *axis);    /* a quick stop, after which it is disabled */
void ctn_axis_reset(ctn_axis *axis);   /* acknowledges a fault */

/* An enabled axis is first halted in its present mode, for up to 0.5 s, unless that is torque. */
ctn_status ctn_axis_set_mode(ctn_axis *axis, ctn_axis_mode mode, ctn_error *err);

/* Runs one of the drive's homing methods, or with 0 the one that it has, and then returns to the
 * present mode. */
ctn_status ctn_axis_home(ctn_axis *axis, int method, ctn_error *err);

/* Goes to a position and stops there; a move under way is diverted. In profile position mode the
 * drive makes the ramp, and otherwise Catena does, in cyclic position mode. Both limits are above
 * 0. */
ctn_status ctn_axis_move(ctn_axis *axis, int32_t position, double velocity, double acceleration,
                         ctn_error *err);

/* CTN_PENDING while any of the above is under way; else how the latest has ended, or why the axis
 * has since ceased to be enabled. A move that ends at a limit of the drive fails, and so does one
 * that the drive neither finishes nor moves for in 10 s; both disable the axis. */
ctn_status ctn_axis_poll(const ctn_axis *axis, ctn_error *err);

/* Targets for the next cycle. Each is ignored unless the axis is enabled, in a mode that takes it,
 * and neither homing nor moving. Start a path from ctn_axis_position(). */
void ctn_axis_set_position(ctn_axis *axis, int32_t position);
void ctn_axis_set_velocity(ctn_axis *axis, int32_t velocity);
void ctn_axis_set_torque(ctn_axis *axis, int16_t torque);

/* The actual values are 0 if they are not mapped, and old while the axis is offline. */
ctn_axis_state ctn_axis_get_state(const ctn_axis *axis);
int32_t ctn_axis_position(const ctn_axis *axis);
int32_t ctn_axis_velocity(const ctn_axis *axis);
int16_t ctn_axis_torque(const ctn_axis *axis);

#ifdef __cplusplus
}
#endif
#endif
