/* The cycle: frames that are compiled once, and then only filled, sent and checked.
 *
 * Both images are indexed by logical address. A slave's inputs and outputs overlap there, so it
 * takes the larger of the two on the wire. Each frame starts with a NOP that carries the cycle's
 * number: the datagram index alone would let a frame that is 256 cycles late pass for fresh. */
#ifndef MASTER_PROCESS_CYCLE_H
#define MASTER_PROCESS_CYCLE_H

#include "base/histogram.h"
#include "wire/frame.h"

#define STAMP_SIZE 4
#define BLOCK_MAX (DATAGRAM_DATA_MAX - DATAGRAM_OVERHEAD - STAMP_SIZE)

/* One cyclic datagram. */
struct block {
    uint32_t logical;
    uint16_t length;
    uint16_t offset; /* of its data in the frame */
    enum command command;
    uint16_t expected;               /* the working counter, from the slaves that are mapped now */
    uint16_t expected_sent;          /* the same when it was last sent */
    uint64_t good_in;                /* the latest cycle in which it came back right */
    uint64_t probed_in;              /* and in which its slaves were tried one by one */
    unsigned first_slave, end_slave; /* from 0; others may lie between */
    unsigned silent_slaves;          /* whose inputs must not be copied */
    unsigned muted_slaves;           /* who get zeros for outputs */
};

struct cyclic_frame {
    uint8_t *bytes;
    size_t size;
    size_t first_block, block_count;
    uint64_t returned_in;
};

struct cycle_stats {
    uint64_t cycles;
    uint64_t bad_cycles;
    uint64_t lost_frames;
    uint64_t skipped; /* points of the grid that passed without a cycle */
    struct histogram round_trip;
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

    uint64_t serial; /* of the latest cycle, from 1 */
    ctn_time due;    /* for the next one; NEVER unless it runs */
    ctn_time began_at;
    ctn_time deadline; /* for its frames to be back */
    size_t unsent, outstanding;
    bool spoilt;
    uint64_t wrong_counters;
    struct cycle_stats stats;
};

/* layout.c */
struct master;
ctn_status cycle_compile(struct master *master, ctn_time period, ctn_error *err);
void cycle_free(struct cycle *cycle);

/* A slave counts as mapped from before its FMMUs are switched on until they are known to be off.
 * So a working counter can only fall short, and one slave can never stand in for another. */
void cycle_set_mapped(ctn_slave *slave, bool mapped);
void cycle_set_muted(ctn_slave *slave, bool muted);
void cycle_note_state(ctn_slave *slave);

/* cycle.c */
void cycle_begin(struct cycle *cycle, ctn_time now);
void cycle_halt(struct cycle *cycle);
size_t cycle_emit(struct cycle *cycle, uint8_t *frame);
bool cycle_receive(struct cycle *cycle, const uint8_t *frame, const struct datagram *datagrams,
                   size_t count, ctn_time now);
void cycle_give_up(struct cycle *cycle);
bool cycle_is_valid(const ctn_slave *slave, ctn_direction direction);

#endif
