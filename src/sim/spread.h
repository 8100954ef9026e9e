/* How far apart in true time those SYNC0 pulses are that are meant for the same moment. */
#ifndef SIM_SPREAD_H
#define SIM_SPREAD_H

#include <catena/types.h>

#include "base/memory.h"

#define SPREAD_SLOT_BITS 10

struct spread {
    struct {
        uint32_t meant; /* the low half of the system time, which all clocks have */
        ctn_time first, last;
    } slots[1 << SPREAD_SLOT_BITS];
    bool any;
    ctn_time widest;
};

static inline void spread_add(struct spread *spread, uint32_t meant, ctn_time real)
{
    size_t slot = meant * UINT32_C(0x9E3779B1) >> (32 - SPREAD_SLOT_BITS);
    ctn_time *first = &spread->slots[slot].first;
    ctn_time *last = &spread->slots[slot].last;
    if (spread->slots[slot].meant != meant || !*first || real - *first > CTN_S(3)) {
        spread->slots[slot].meant = meant;
        *first = *last = real;
    }
    *first = MIN(*first, real);
    *last = MAX(*last, real);
    spread->widest = MAX(spread->widest, *last - *first);
    spread->any = true;
}

#endif
