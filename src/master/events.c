#include "master/events.h"

#include <string.h>

ctn_event *events_add_error(struct events *events, ctn_event_kind kind, const ctn_error *error,
                            ctn_time now)
{
    ctn_event *event = &events->ring[events->count++ % EVENTS_KEPT];
    *event = (ctn_event){.kind = kind, .slave = error->slave, .time = now, .code = error->code};
    _Static_assert(sizeof event->message == sizeof error->message, "one message size");
    memcpy(event->message, error->message, sizeof event->message);
    return event;
}

const ctn_event *events_next(const struct events *events, uint64_t *place)
{
    if (*place >= events->count)
        return NULL;
    if (events->count - *place > EVENTS_KEPT)
        *place = events->count - EVENTS_KEPT;
    return &events->ring[(*place)++ % EVENTS_KEPT];
}
