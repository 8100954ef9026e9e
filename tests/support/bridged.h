/* Two masters in one virtual time, each on a segment with one side of a bridge and a drive. */
#ifndef SUPPORT_BRIDGED_H
#define SUPPORT_BRIDGED_H

#include <catena/catena.h>

#include "host/sim/sim.h"

struct bridged {
    ctn_sim *sims[2]; /* by role */
    ctn_bus *buses[2];
    ctn_error err;
};

enum bridged_mode { BRIDGED_EXTERNAL, BRIDGED_AUTOMATIC };

struct bridged_plan {
    enum bridged_mode mode;
    uint64_t seed;
    int drift_ppm; /* of the secondary segment against the primary */
    bool bridge_is_last;
    bool follower_starts_first;
    unsigned stamp_bits; /* 0 for 64 */
    int target_ns;       /* in automatic mode */
};

/* The masters send up to 50 us late. False with `err` set; close it either way. */
bool bridged_start(struct bridged *bridged, struct bridged_plan plan);
void bridged_close(struct bridged *bridged);

/* Cycles both at 1 ms, and returns the furthest that the drives' clocks were from being `ahead`
 * (primary minus secondary), apart from whole cycles. */
ctn_time bridged_run(struct bridged *bridged, unsigned cycles, ctn_time ahead);

/* How far the first slave's clock is ahead of the second's, now. */
ctn_time clocks_apart(const struct node *a, const struct node *b);

#endif
