/* One moment of a bus or a virtual segment, for another thread to read at leisure. The room is
 * allocated beforehand, so the driving thread only copies. Names point into the original. */
#ifndef HOST_BUS_SNAPSHOT_H
#define HOST_BUS_SNAPSHOT_H

#include "diag/findings.h"
#include "host/bus/bus.h"
#include "host/sim/truth.h"
#include "master/eoe/switch.h"

struct snapshot {
    ctn_bus *bus;
    struct bus_facts facts;
    ctn_time now, period;
    struct cycle_stats stats;
    struct {
        unsigned reference; /* 0 without clocks */
        const char *source;
        bool follows_outside;
        ctn_time outside_offset;
        ctn_time system_time, shifts[2], loop, window;
        uint32_t worst_deviation;
    } clocks;
    uint64_t stray_frames;
    struct switch_counts eoe;
    uint16_t dev_state;
    unsigned slaves_seen[MASTER_PORTS];
    unsigned ring_end, ring_port; /* the slave whose cable leads to the second port; or 0 */
    struct events events;
    uint64_t events_from;
    struct truth *truth; /* if the segment is virtual */
};

/* Any thread. NULL on failure. */
struct snapshot *snapshot_take(ctn_bus *bus, ctn_error *err);
void snapshot_free(struct snapshot *snapshot);

#endif
