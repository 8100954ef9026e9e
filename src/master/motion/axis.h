/* An axis: what the program wants of a CiA 402 drive, and the steps towards that, one each cycle.
 */
#ifndef MASTER_MOTION_AXIS_H
#define MASTER_MOTION_AXIS_H

#include <catena/axis.h>
#include <catena/var.h>

#include "base/ramp.h"
#include "master/mailbox/coe_client.h"
#include "wire/cia402.h"

#define WRITES_MAX 8

/* A parameter on its way by SDO. */
struct axis_write {
    uint16_t index;
    uint8_t size;
    uint32_t value;
};

struct ctn_axis {
    ctn_slave *slave;
    ctn_axis *next;
    unsigned number;
    ctn_var *control, *status; /* the others may be NULL */
    ctn_var *mode_display, *error_code, *position, *velocity, *torque;
    ctn_var *target_position, *target_velocity, *target_torque;

    bool commanded; /* else it only looks */
    enum { WISH_OFF, WISH_ON, WISH_STOP } wish;
    bool resets;
    bool was_enabled;
    ctn_time waited; /* for the drive to do as it is told */
    ctn_time offline_for;
    bool is_lost;        /* for longer than is bridged, so that its last status means nothing */
    unsigned unanswered; /* cycles until the status can show a command to switch off */
    int32_t last_position;
    ctn_time still_for;
    ctn_error error;

    enum drive_mode mode, mode_after_homing;
    enum drive_mode former_mode; /* the last that was confirmed */
    bool mode_sent, has_mode;    /* the drive has confirmed it */
    unsigned mode_cycles;

    enum { JOB_NONE, JOB_RAMP, JOB_SETTLE, JOB_SET_POINT, JOB_HOME } job;
    enum { START_LOW, START_HIGH, START_TAKEN } handshake;
    unsigned job_cycles;
    struct ramp ramp;
    struct ramp_limits limits;
    int32_t goal;
    bool ramps; /* `ramp` is what the drive is following */

    struct sdo_request sdo;
    uint8_t sdo_data[4];
    struct axis_write writes[WRITES_MAX]; /* the first is under way */
    size_t write_count;
};

/* objects.c */
ctn_axis *axis_open(ctn_slave *slave, unsigned number, ctn_error *err);
void axes_free(ctn_axis *first);

/* Through the mapping if it is there, and else by SDO. `index` is the first axis's. */
void axis_write(ctn_axis *axis, uint16_t index, uint8_t size, int64_t value);

/* axis.c. After each cycle. */
void axes_update(ctn_axis *first);

/* Ends the job, and records why. */
void axis_fail(ctn_axis *axis, ctn_status status, const char *format, ...) PRINTF_LIKE(3, 4);
void axis_want_mode(ctn_axis *axis, enum drive_mode mode);
void axis_take_command(ctn_axis *axis);
bool axis_is_running(const ctn_axis *axis);
void axis_give_up(ctn_axis *axis); /* on being enabled: a quick stop */

/* jobs.c. One cycle's step; returns the bits for the controlword. */
uint16_t job_step(ctn_axis *axis);
void job_end(ctn_axis *axis);

static inline uint16_t axis_status(const ctn_axis *axis)
{
    return (uint16_t)ctn_get_uint(axis->status);
}

#endif
