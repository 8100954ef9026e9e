/* Distributed clocks: one time for all slaves, and SYNC signals on one grid of it.
 *
 * One task measures the delays, sets the clocks and watches them. A slave's own procedure waits
 * until its clock is locked, and then starts its signals. The cyclic frames distribute the time. */
#ifndef MASTER_DC_DC_H
#define MASTER_DC_DC_H

#include "master/io/sweep.h"
#include "master/setup/setup.h"

/* What a slave's SYNC unit is set to. */
struct sync_setting {
    uint16_t activate; /* 0: it does without the clock */
    ctn_time cycles[2];
    ctn_time shift;       /* beside the bus's */
    bool on_inputs;       /* the bus's shift for inputs applies, and not that for outputs */
    bool guessed;         /* nothing says that the device takes it */
    const char *obstacle; /* why it cannot have what the station asks for; or NULL */
    ctn_time start;       /* 0 while it is off */
};

struct slave_clock {
    enum { CLOCK_NONE, CLOCK_PORTS_ONLY, CLOCK_32_BIT, CLOCK_64_BIT } kind;
    enum { CLOCK_UNUSED, CLOCK_UNSET, CLOCK_SETTLING, CLOCK_LOCKED, CLOCK_FAILED } stage;
    ctn_time delay;    /* from the reference clock */
    int32_t deviation; /* from it, when last read */
    bool strayed;      /* out of the window, and that has been reported */
    bool failure_told; /* so the next order tries again */
    struct sync_setting sync;
    uint8_t data[24]; /* of its exchange in a sweep */
};

struct dc {
    struct dc_settings settings;
    ctn_slave *reference; /* NULL while clocks are not in use */
    ctn_time shifts[2];   /* by direction */
    ctn_time loop;        /* a frame's way from the reference clock through all slaves and back */
    uint32_t worst_deviation; /* of a locked clock */
    ctn_error error;          /* why no clock can be set */

    struct task task;
    struct sweep sweep;
    struct port_times *ports; /* while delays are measured */
    bool has_unset;
    unsigned round, frames, good_rounds;
    ctn_time deadline, swept_at;
};

struct master;

/* dc.c. Before the cycle is compiled: settles each slave's signals, and which clock leads. */
ctn_status dc_plan(struct master *master, ctn_error *err);
void dc_start(struct master *master);
void dc_free(struct dc *dc);

/* The slave has been in INIT, and perhaps without power. */
void dc_rejoin(ctn_slave *slave);

/* delays.c and lock.c, for that task. */
enum step delays_measure(struct master *master);
enum step lock_clocks(struct master *master);
enum step lock_read_deviations(struct master *master);
void lock_add_time_datagrams(struct master *master);

/* sync.c, for a slave's procedure. */
void sync_choose(ctn_slave *slave);
enum step sync_await_clock(ctn_slave *slave);
enum step sync_start(ctn_slave *slave);
enum step sync_await_signal(ctn_slave *slave);
enum step sync_stop(ctn_slave *slave);

/* objects.c: tells the slave its mode and cycle time; and, when it has refused a state, adds the
 * setting at fault to the error. */
enum step objects_write_timing(ctn_slave *slave);
enum step objects_explain_refusal(ctn_slave *slave);

/* Whether an AL status code is about synchronisation. */
bool code_is_about_sync(uint16_t code);

#endif
