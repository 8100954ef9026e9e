/* Distributed clocks: one time for all slaves, and SYNC signals on one grid of it.
 *
 * One task measures the delays, sets the clocks and watches them. A slave's own procedure waits
 * until its clock is locked, and then starts its signals. The cyclic frames distribute the time. */
#ifndef MASTER_DC_DC_H
#define MASTER_DC_DC_H

#include "master/dc/stamps.h"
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
    ctn_time delay; /* from the reference clock */
    uint32_t lag; /* from the first clock, or the first slave of its half of a ring, as its register
                     has it */
    double hop;   /* over the cable that leads into it */
    bool has_hop; /* measured since it was last plugged in */
    int32_t deviation; /* from its leader, when last read */
    bool strayed;      /* out of the window, and that has been reported */
    bool failure_told; /* so the next order tries again */
    struct sync_setting sync;
    uint8_t data[24]; /* of its exchange in a sweep */
};

static inline bool clock_is_set(const struct slave_clock *clock)
{
    return clock->stage == CLOCK_SETTLING || clock->stage == CLOCK_LOCKED;
}

struct dc {
    struct dc_settings settings;
    ctn_slave *reference;             /* NULL while clocks are not in use */
    ctn_slave *leaders[MASTER_PORTS]; /* as a rule that, and NULL */
    struct {
        uint64_t comparisons;
        unsigned samples;
        double baseline, error;
    } far;
    struct stamps stamps[2]; /* of the first and the last slave that has them */
    bool has_ring_bridge;    /* those are the sides of one bridge */
    ctn_time shifts[2];      /* by direction */
    ctn_time loop; /* a frame's way from the reference clock through all slaves and back */
    uint32_t worst_deviation; /* of a locked clock */
    ctn_error error;          /* why no clock can be set */

    struct task task;
    struct sweep sweep;
    struct port_times *ports; /* while delays are measured */
    bool has_unset, has_moved, has_measured;
    bool holds_ring_open;
    unsigned round, samples, frames, good_rounds;
    ctn_time deadline, watched_at, swept_at;
};

struct master;

/* dc.c. Before the cycle is compiled: settles each slave's signals, and which clock leads. */
ctn_status dc_plan(struct master *master, ctn_error *err);
void dc_start(struct master *master);
void dc_free(struct dc *dc);

bool dc_takes_part(const ctn_slave *slave);

/* Has its clock set, if that is not so. */
void dc_rejoin(ctn_slave *slave);

/* It is gone, or is there again; and the survey has a new topology. */
void dc_leave(ctn_slave *slave);
void dc_arrive(ctn_slave *slave);
void dc_note_topology(struct master *master);

/* delays.c, leaders.c and lock.c, for that task. */
enum step delays_follow_topology(struct master *master);
void leaders_choose(struct master *master);
bool leaders_are_settling(const struct dc *dc); /* two, of which one has yet to find its pace */
bool leaders_need_steering(const struct dc *dc);
enum step leaders_keep_together(struct master *master);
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
