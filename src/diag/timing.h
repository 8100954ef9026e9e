/* The timing of a cycle, judged as a commissioning engineer would: what its frames cost, whether
 * each slave can keep up, and how far the SYNC signals must be from the frames. */
#ifndef DIAG_TIMING_H
#define DIAG_TIMING_H

#include <catena/types.h>

struct frame_cost {
    size_t size; /* without padding */
    ctn_time duration;
    double load; /* in percent of its cycle */
};

struct frame_cost frame_cost(const uint16_t *lengths, size_t count, ctn_time period);

struct shift_facts {
    unsigned mii_slaves, ebus_slaves; /* from the reference clock on */
    ctn_time loop;                    /* measured through them and back; 0 if it was not */
    ctn_time wire_time;               /* of all frames of a cycle */
    ctn_time early, late;             /* the master's worst jitter; neither is negative */
    ctn_time longest_task;            /* with I/O at its end */
    ctn_time input_lead;              /* the longest */
    ctn_time input_least_cycle;       /* the longest, of slaves that are timed by their inputs */
};

/* The least shifts that will do, and what they add up from. */
struct shift_advice {
    ctn_time slaves, cables;
    ctn_time margins[2], shifts[2]; /* by direction */
};

struct shift_advice advise_shifts(const struct shift_facts *facts);

#endif
