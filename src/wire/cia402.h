/* The CiA 402 drive profile: its objects, its state machine and its modes. */
#ifndef WIRE_CIA402_H
#define WIRE_CIA402_H

#include <catena/types.h>

/* Those of a device's further axes follow at this distance each. */
#define AXIS_SPACING 0x800
#define AXES_MAX 8

enum {
    OBJECT_ABORT_OPTION = 0x6007,
    OBJECT_ERROR_CODE = 0x603F,
    OBJECT_CONTROLWORD = 0x6040,
    OBJECT_STATUSWORD = 0x6041,
    OBJECT_QUICK_STOP_OPTION = 0x605A,
    OBJECT_MODE = 0x6060,
    OBJECT_MODE_DISPLAY = 0x6061,
    OBJECT_POSITION_DEMAND = 0x6062,
    OBJECT_POSITION = 0x6064,
    OBJECT_FOLLOWING_WINDOW = 0x6065,
    OBJECT_FOLLOWING_TIME = 0x6066,
    OBJECT_POSITION_WINDOW = 0x6067,
    OBJECT_VELOCITY = 0x606C,
    OBJECT_VELOCITY_WINDOW = 0x606D,
    OBJECT_TARGET_TORQUE = 0x6071,
    OBJECT_MAX_TORQUE = 0x6072,
    OBJECT_RATED_TORQUE = 0x6076,
    OBJECT_TORQUE = 0x6077,
    OBJECT_TARGET_POSITION = 0x607A,
    OBJECT_HOME_OFFSET = 0x607C,
    OBJECT_POSITION_LIMITS = 0x607D,
    OBJECT_MAX_SPEED = 0x6080,
    OBJECT_PROFILE_VELOCITY = 0x6081,
    OBJECT_PROFILE_ACCELERATION = 0x6083,
    OBJECT_PROFILE_DECELERATION = 0x6084,
    OBJECT_QUICK_STOP_DECELERATION = 0x6085,
    OBJECT_ENCODER_RESOLUTION = 0x608F,
    OBJECT_HOMING_METHOD = 0x6098,
    OBJECT_HOMING_SPEEDS = 0x6099,
    OBJECT_HOMING_ACCELERATION = 0x609A,
    OBJECT_VELOCITY_OFFSET = 0x60B1,
    OBJECT_TORQUE_OFFSET = 0x60B2,
    OBJECT_INTERPOLATION_PERIOD = 0x60C2,
    OBJECT_FOLLOWING_ERROR = 0x60F4,
    OBJECT_DIGITAL_INPUTS = 0x60FD,
    OBJECT_TARGET_VELOCITY = 0x60FF,
    OBJECT_SUPPORTED_MODES = 0x6502,
};

enum {
    CONTROL_SWITCH_ON = 1 << 0,
    CONTROL_VOLTAGE = 1 << 1,
    CONTROL_NO_QUICK_STOP = 1 << 2,
    CONTROL_OPERATION = 1 << 3,
    CONTROL_START = 1 << 4, /* a new set-point, or homing */
    CONTROL_AT_ONCE = 1 << 5,
    CONTROL_RELATIVE = 1 << 6,
    CONTROL_FAULT_RESET = 1 << 7,
    CONTROL_HALT = 1 << 8,

    COMMAND_DISABLE_VOLTAGE = 0,
    COMMAND_QUICK_STOP = CONTROL_VOLTAGE,
    COMMAND_SHUT_DOWN = CONTROL_VOLTAGE | CONTROL_NO_QUICK_STOP,
    COMMAND_SWITCH_ON = COMMAND_SHUT_DOWN | CONTROL_SWITCH_ON,
    COMMAND_ENABLE = COMMAND_SWITCH_ON | CONTROL_OPERATION,
};

enum {
    STATUS_VOLTAGE = 1 << 4,
    STATUS_WARNING = 1 << 7,
    STATUS_REMOTE = 1 << 9,
    STATUS_TARGET_REACHED = 1 << 10,
    STATUS_LIMIT_ACTIVE = 1 << 11,
    STATUS_MODE_DONE = 1 << 12,  /* set-point taken, home attained, speed zero, or it follows */
    STATUS_MODE_ERROR = 1 << 13, /* following error, or homing error */
};

/* Each with its bits in the statusword. */
enum drive_state {
    DRIVE_NOT_READY = 0x00,
    DRIVE_SWITCH_ON_DISABLED = 0x40,
    DRIVE_READY = 0x21,
    DRIVE_SWITCHED_ON = 0x23,
    DRIVE_ENABLED = 0x27,
    DRIVE_QUICK_STOP = 0x07,
    DRIVE_FAULT_REACTION = 0x0F,
    DRIVE_FAULT = 0x08,
};

static inline enum drive_state drive_state_of(uint16_t status)
{
    bool shows_quick_stop = (status & 0x49) == 0x01; /* elsewhere bit 5 may be anything */
    return (enum drive_state)(status & (shows_quick_stop ? 0x6F : 0x4F));
}

enum drive_mode {
    MODE_NONE = 0,
    MODE_PROFILE_POSITION = 1,
    MODE_PROFILE_VELOCITY = 3,
    MODE_HOMING = 6,
    MODE_CYCLIC_POSITION = 8,
    MODE_CYCLIC_VELOCITY = 9,
    MODE_CYCLIC_TORQUE = 10,
};

enum { INPUT_NEGATIVE_LIMIT = 1, INPUT_POSITIVE_LIMIT = 2, INPUT_HOME_SWITCH = 4 };

const char *drive_error_text(uint32_t code);

/* Beside the profile, in drives of the family that the model `drive` is built after. */
enum { OBJECT_DRIVE_SYNC = 0x2012 };
enum drive_sync { DRIVE_NO_PDOS = 0, DRIVE_NO_SYNC = 1, DRIVE_SOFT_SYNC = 2, DRIVE_HARD_SYNC = 4 };

#endif
