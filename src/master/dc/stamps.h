/* Following another segment's time by the stamps of a bridge, in object 0x10F4. */
#ifndef MASTER_DC_STAMPS_H
#define MASTER_DC_STAMPS_H

#include "master/process/mapping.h"

/* One slave's stamps among its inputs. All zero if it has none. */
struct stamps {
    const ctn_var *own, *other, *invalid;
    uint64_t seen; /* the latest of its own */
    ctn_time seen_at;
    ctn_time ahead; /* of the other side, then */
    ctn_time aim;   /* what that is being held at, on its way to the goal */
    ctn_time error;
    bool is_tracking;
};

/* False if the slave does not map them. */
bool stamps_find(struct stamps *stamps, const ctn_slave *slave);

/* Whether the two are the sides of one bridge, as far as their latest values show. */
bool stamps_mirror(const struct stamps *a, const struct stamps *b);

/* If there are new stamps: above 0 if the slave's clock should slow down, and below if it should
 * speed up. The goal is to be ahead by the nearest multiple of `grid`, or with 0 by nothing. */
int stamps_judge(struct stamps *stamps, ctn_time now, ctn_time grid);

bool stamps_are_fresh(const struct stamps *stamps, ctn_time now);

#endif
