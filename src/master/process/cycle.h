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

/* One cyclic datagram. */
struct block {
    uint32_t logical;
    uint16_t length;
    const struct round *round;
    uint16_t offset; /* of its data in the frame */
    enum command command;
    uint16_t expected;               /* the working counter, from the slaves that are mapped now */
    uint16_t expected_sent;          /* the same when it was last sent */
    uint64_t good_in;                /* the latest departure from which it came back right */
    uint64_t probed_in;              /* and after which its slaves were tried one by one */
    unsigned first_slave, end_slave; /* from 0; others may lie between */
    unsigned silent_slaves;          /* whose inputs must not be copied */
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
    uint8_t *image[2];
    size_t image_size;
    struct block *blocks;
    size_t block_count;
    struct cyclic_frame *frames;
    size_t frame_count;
    const ctn_slave *slaves;
    unsigned slaves_without_data;

    struct schedule schedule;
    struct servo clock;         /* system time; without clocks, the time since the start */
    const ctn_slave *reference; /* NULL without clocks */
    ctn_time source_offset;     /* the time that steers the reference clock, minus the host's */
    uint32_t expected_time;     /* sent to it */

    uint64_t serial; /* of the latest departure, from 1 */
    bool at_grid;    /* that was at a grid point */
    ctn_time due;    /* for the next one; NEVER unless it runs */
    ctn_time began_at;
    ctn_time deadline; /* for its frames to be back */
    size_t unsent, outstanding, next_frame;
    bool spoilt;
    uint64_t wrong_counters;
    struct cycle_stats stats;
};

/* layout.c */
struct master;
ctn_status cycle_compile(struct master *master, ctn_time period, ctn_error *err);
/* A block's working counter when all its slaves are there. */
uint16_t cycle_full_count(const struct cycle *cycle, size_t block);
ctn_time cycle_period_of(const ctn_slave *slave);
void cycle_free(struct cycle *cycle);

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

/* Not while the reference clock is yet to be set. */
bool cycle_distributes_time(const struct cycle *cycle);

/* Four bytes each: the time that the reference clock should have, and that it is expected to have.
 */
void cycle_put_times(const struct cycle *cycle, uint8_t *wanted, uint8_t *expected, ctn_time now);

#endif
