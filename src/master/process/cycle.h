/* The cycle: frames that are compiled once, and then only filled, sent and checked.
 *
 * Both images are indexed by logical address. A slave's inputs and outputs overlap there, so it
 * takes the larger of the two on the wire. Each frame starts with a NOP that carries its
 * departure's number: the datagram index alone would let a frame that is 256 cycles late pass for
 * fresh. */
#ifndef MASTER_PROCESS_CYCLE_H
#define MASTER_PROCESS_CYCLE_H

#include "base/histogram.h"
#include "master/dc/servo.h"
#include "master/process/schedule.h"
#include "wire/frame.h"

#define STAMP_SIZE 4
#define BLOCK_MAX (DATAGRAM_DATA_MAX - DATAGRAM_OVERHEAD - STAMP_SIZE)

/* Unless a station says otherwise, slaves' watchdogs wait for the longer of these. */
#define WATCHDOG_LEAST CTN_MS(100)
#define WATCHDOG_CYCLES 3

#define UNITS_MAX 255 /* beside the default one */

/* A slave's data in one kind of datagram. */
struct share {
    ctn_slave *slave;
    struct round *round;
    enum command lane;
    uint32_t logical;
    size_t sizes[2]; /* by direction; they overlap */
    size_t first_block;
};

static inline size_t share_size(const struct share *share)
{
    return share->sizes[CTN_INPUT] > share->sizes[CTN_OUTPUT] ? share->sizes[CTN_INPUT]
                                                              : share->sizes[CTN_OUTPUT];
}

/* One cyclic datagram. */
struct block {
    uint32_t logical;
    uint16_t length;
    const struct round *round;
    uint16_t offset; /* of its data in the frame */
    enum command command;
    unsigned unit;
    bool was_wrong;                  /* its working counter, the last time that it came back */
    uint16_t complete;               /* the working counter with all its slaves mapped */
    uint16_t expected;               /* the working counter, from the slaves that are mapped now */
    uint16_t expected_sent;          /* the same when it was last sent */
    uint64_t good_in;                /* the latest departure from which it came back right */
    uint64_t probed_in;              /* and after which its slaves were tried one by one */
    unsigned first_slave, end_slave; /* from 0; others may lie between */
    unsigned silent_slaves;          /* whose inputs must not be copied */
    bool had_silent;                 /* when it was last sent */
    unsigned muted_slaves;           /* who get zeros for outputs */
};

struct cyclic_frame {
    uint8_t *bytes;
    size_t size;
    const struct round *round;
    size_t first_block, block_count;
    size_t clock_datagrams; /* after the stamp: the one that steers, and the one that distributes */
    uint64_t returned_in;
};

struct cycle_stats {
    uint64_t cycles;
    uint64_t bad_cycles;
    uint64_t lost_frames;
    uint64_t skipped; /* points of the grid that passed without a cycle */
    struct histogram round_trip;
    struct histogram lateness; /* of waking up for a grid point */
    ctn_time earliest, latest; /* frames at the reference clock, against their grid point */
    ctn_time longest_task;     /* from a grid point to the I/O at its task's end */
};

struct cycle {
    ctn_time period; /* 0 until compiled */
    ctn_time wire_time;
    ctn_time full_wire_time; /* with every slave there */
    char *unit_names[UNITS_MAX];
    unsigned unit_count;
    struct share *shares;
    size_t share_count;
    bool outdated;    /* someone has come or gone since the frames were made */
    uint64_t edition; /* of the frames */
    uint8_t *image[2];
    size_t image_size;
    struct block *blocks;
    size_t block_count;
    struct cyclic_frame *frames;
    size_t frame_count;
    ctn_slave *slaves;
    unsigned slaves_without_data;
    bool zeroes_inputs; /* for any slave */

    struct schedule schedule;
    struct servo clock;     /* system time; without clocks, the time since the start */
    uint16_t leader;        /* the station address of the clock whose time goes round; 0 for none */
    uint16_t clock_count;   /* that have taken it so far; 0 until that is known */
    unsigned unread_times;  /* in a row, since the leader has not answered */
    bool holds_time;        /* that has changed, and so may the delays have */
    ctn_time source_offset; /* the time that steers the reference clock, minus the host's */
    uint32_t expected_time; /* sent to it */

    uint64_t serial; /* of the latest departure, from 1 */
    bool at_grid;    /* that was at a grid point */
    ctn_time due;    /* for the next one; NEVER unless it runs */
    ctn_time began_at;
    ctn_time deadline; /* for its frames to be back */
    size_t unsent, outstanding, next_frame;
    bool spoilt;
    bool is_read_late;  /* by its owner, who says so; the round trip is then unknown */
    bool has_news;      /* a working counter has gone wrong */
    bool is_unanswered; /* nothing of the latest departure has come back */
    uint64_t answered_in;
    ctn_time answered_at, patience; /* after which the slaves' watchdogs may have expired */
    uint64_t wrong_counters;
    struct cycle_stats stats;
};

/* layout.c */
struct master;
ctn_status cycle_compile(struct master *master, ctn_time period, ctn_error *err);
ctn_status cycle_place_late(ctn_slave *slave, ctn_error *err);
ctn_time cycle_period_of(const ctn_slave *slave);
ctn_status cycle_join_unit(ctn_slave *slave, const char *name, ctn_error *err);
const char *cycle_unit_name(const struct cycle *cycle, unsigned unit);
void cycle_free(struct cycle *cycle);

/* frames.c. Never while frames are under way. Building is false when out of memory, and then leaves
 * the old frames; updating builds only if that is needed. */
bool frames_build(struct master *master, bool with_absent);
void frames_update(struct master *master);
void frames_free(struct cyclic_frame *frames, size_t count, struct block *blocks);

/* tally.c */
void tally_all(struct master *master);

/* A slave counts as mapped from before its FMMUs are switched on until they are known to be off.
 * So a working counter can only fall short, and one slave can never stand in for another. */
void cycle_set_mapped(ctn_slave *slave, bool mapped);
void cycle_set_muted(ctn_slave *slave, bool muted);
void cycle_note_state(ctn_slave *slave);

/* cycle.c */
void cycle_start(struct cycle *cycle, ctn_time now, ctn_time bus_time);
void cycle_begin(struct cycle *cycle, ctn_time now);
void cycle_halt(struct cycle *cycle);
size_t cycle_emit(struct cycle *cycle, uint8_t *frame, ctn_time now);
bool cycle_receive(struct cycle *cycle, const uint8_t *frame, const struct datagram *datagrams,
                   size_t count, ctn_time now);
void cycle_give_up(struct cycle *cycle);
bool cycle_is_valid(const ctn_slave *slave, ctn_direction direction);

/* The number of the latest departure with that data of the slave. */
uint64_t cycle_serial_of(const ctn_slave *slave, ctn_direction direction);

/* Whether this is a cyclic frame that every slave has counted. */
bool cycle_is_satisfied(const struct cycle *cycle, const uint8_t *frame, size_t size);
void cycle_zero_if_invalid(const ctn_slave *slave);

static inline bool cycle_distributes_time(const struct cycle *cycle)
{
    return cycle->leader && !cycle->holds_time;
}

/* Four bytes each: the time that the reference clock should have, and that it is expected to have.
 */
void cycle_put_times(const struct cycle *cycle, uint8_t *wanted, uint8_t *expected, ctn_time now);

#endif
