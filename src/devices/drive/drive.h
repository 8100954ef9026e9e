/* A servo drive: CiA 402 on the slave stack, with a motor behind it.
 *
 *     fieldbus.c   the EtherCAT side: which states it accepts, its watchdog, when the loop runs
 *     pll.c        locks that loop to SYNC0 or to the frames
 *     power.c      the CiA 402 state machine, faults and the statusword
 *     modes.c      what each mode demands of the motor; homing.c is one of them
 *     motor.c      the controllers, the motor and its switches
 *     objects.c    the dictionary and the EEPROM
 *
 * Positions are in increments, velocities in increments per second, and torques in thousandths of
 * the rated one. */
#ifndef DEVICES_DRIVE_DRIVE_H
#define DEVICES_DRIVE_DRIVE_H

#include "base/ramp.h"
#include "slave/slave.h"
#include "wire/cia402.h"

#define INCREMENTS 65536 /* a revolution */
#define DRIVE_LEAST_CYCLE CTN_US(125)
#define SOFT_SYNC_LEAST_CYCLE CTN_MS(2)

/* The entries that the firmware works with. */
enum drive_value {
    V_ERROR_REGISTER,
    V_CYCLE_PERIOD,
    V_NODE,
    V_SYNC_TYPE,
    V_REGISTER,
    V_RPDO_WATCHDOG,
    V_ERROR_WORD_1,
    V_ERROR_WORD_2,
    V_ERROR_WORD_3,
    V_WARNINGS,
    V_INERTIA,
    V_LOAD,
    V_BLOCKED,
    V_NEGATIVE_SWITCH,
    V_POSITIVE_SWITCH,
    V_HOME_SWITCH,
    V_SHAFT,
    V_BOARD_HANGS,
    V_LOCKED,
    V_ABORT_OPTION,
    V_ERROR_CODE,
    V_CONTROL,
    V_STATUS,
    V_QUICK_STOP_OPTION,
    V_MODE,
    V_MODE_DISPLAY,
    V_DEMAND,
    V_POSITION,
    V_FOLLOWING_WINDOW,
    V_FOLLOWING_TIME,
    V_POSITION_WINDOW,
    V_VELOCITY,
    V_VELOCITY_WINDOW,
    V_TARGET_TORQUE,
    V_MAX_TORQUE,
    V_RATED_TORQUE,
    V_TORQUE,
    V_TARGET_POSITION,
    V_HOME_OFFSET,
    V_LEAST_POSITION,
    V_MOST_POSITION,
    V_MAX_SPEED,
    V_PROFILE_VELOCITY,
    V_ACCELERATION,
    V_DECELERATION,
    V_QUICK_DECELERATION,
    V_ENCODER_INCREMENTS,
    V_ENCODER_TURNS,
    V_HOMING_METHOD,
    V_HOMING_FAST,
    V_HOMING_SLOW,
    V_HOMING_ACCELERATION,
    V_VELOCITY_OFFSET,
    V_TORQUE_OFFSET,
    V_INTERPOLATION_DIGITS,
    V_INTERPOLATION_POWER,
    V_FOLLOWING_ERROR,
    V_INPUTS,
    V_TARGET_VELOCITY,
    V_SUPPORTED_MODES,
    DRIVE_VALUES
};

/* How the drive is set before power-on. */
struct drive_spec {
    enum drive_sync sync;
    unsigned switches; /* the six for its node number */
};

#define DRIVE_SPEC_DEFAULT ((struct drive_spec){.sync = DRIVE_HARD_SYNC})

struct pll {
    ctn_time period;
    ctn_time next; /* when the next event is expected */
    double trim;   /* of the period */
    unsigned good; /* events in a row that came when expected */
    bool has_phase;
};

/* What a mode asks of the motor for the next period. */
struct demand {
    enum { LOOP_OFF, LOOP_TORQUE, LOOP_VELOCITY, LOOP_POSITION } loop;
    struct ramp ramp; /* at the period's end, in the shaft's own increments */
    double torque;
};

struct motor {
    double position, velocity, torque;
    double integral; /* of the velocity controller */
    bool limited;
};

struct homing {
    enum {
        HOMING_IDLE,
        HOMING_SEARCH,
        HOMING_EDGE,
        HOMING_INDEX,
        HOMING_RETURN,
        HOMING_ERROR
    } phase;
    const struct homing_method *method;
    double mark; /* where the search for the index began, and then home */
    bool attained;
};

struct drive {
    struct slave *stack;
    uint8_t *values[DRIVE_VALUES];

    struct pll pll;
    unsigned pll_errors;
    ctn_time tick_due; /* NEVER while there is nothing to do */
    bool stirred;      /* by an SDO, so the loop must run */
    uint16_t register_address;

    enum drive_state state;
    uint16_t control, previous_control;
    bool stops_unasked; /* a quick stop of its own, which no controlword ends */
    ctn_time following_for;

    enum drive_mode mode;
    uint16_t mode_status; /* its bits of the statusword */
    struct demand demand;
    bool brakes;   /* it is that of a quick stop */
    double origin; /* the shaft's position where the reported one is 0 */
    double goal, next_goal;
    bool has_next_goal, goal_taken;
    struct homing homing;
    struct motor motor;
};

/* objects.c */
uint8_t *drive_eeprom(struct sii sii, const struct drive_spec *spec, size_t *size);
void drive_add_objects(struct od *od, const struct drive_spec *spec);
void drive_bind(struct drive *drive, const struct od *od);
int64_t drive_get(const struct drive *drive, enum drive_value value);
void drive_set(struct drive *drive, enum drive_value value, int64_t number);

/* fieldbus.c. Takes over the stack's application hooks but for `on_outputs`. Their context must
 * lead to the drive by drive_of(), which its owner supplies. */
void drive_start(struct drive *drive, struct slave *stack);
struct drive *drive_of(void *context);

/* pll.c. An event is true if it came about when expected. */
void pll_reset(struct pll *pll, ctn_time period);
bool pll_event(struct pll *pll, ctn_time now);
bool pll_is_locked(const struct pll *pll);

/* power.c */
enum { FAULT_RPDO_WATCHDOG = 46, FAULT_COMMUNICATION = 0x8100, FAULT_FOLLOWING = 0x8611 };
void power_run(struct drive *drive, ctn_time period);
void power_fault(struct drive *drive, uint16_t code);
void power_lose_master(struct drive *drive);
bool power_is_on(const struct drive *drive);

/* modes.c and homing.c; `step` is in seconds. */
bool mode_is_supported(int64_t mode);
void modes_run(struct drive *drive, double step);
void modes_rest(struct drive *drive);
bool modes_brake(struct drive *drive, double step); /* true at rest */
bool homing_has_method(int64_t number);
void homing_run(struct drive *drive, double step);

/* motor.c */
void motor_run(struct drive *drive, double step);
void drive_place_shaft(struct drive *drive, double position); /* at power-on */
double motor_top_speed(const struct drive *drive);
unsigned motor_switches(const struct drive *drive);

#endif
