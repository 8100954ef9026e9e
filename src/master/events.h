/* The latest events. Each reader keeps its own place, so none takes an event from another. */
#ifndef MASTER_EVENTS_H
#define MASTER_EVENTS_H

#include <catena/bus.h>

#define EVENTS_KEPT 64

struct events {
    ctn_event ring[EVENTS_KEPT];
    uint64_t count; /* ever added */
};

ctn_event *events_add_error(struct events *events, ctn_event_kind kind, const ctn_error *error,
                            ctn_time now);

/* The event at `*place`, or the oldest that is left; NULL past the newest. */
const ctn_event *events_next(const struct events *events, uint64_t *place);

#endif
