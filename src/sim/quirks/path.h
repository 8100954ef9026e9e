/* What lies between a master and the first slave, when that is more than a cable: a network card,
 * a driver, a switch. It is used in place of segment_pass() if the spec has `path_faults`. */
#ifndef SIM_QUIRKS_PATH_H
#define SIM_QUIRKS_PATH_H

#include "base/timers.h"
#include "wire/frame.h"

struct segment;

/* A frame on its way to the master. */
struct parcel {
    struct parcel *next;
    ctn_time due;
    bool awaits_next; /* it comes as soon as another frame is sent */
    size_t size;
    uint8_t frame[FRAME_MAX];
};

/* All zero is the start. */
struct path {
    struct parcel *first; /* in order of time */
    struct parcel *taken;
    uint64_t sent;
};

/* `size` is at most FRAME_MAX. With `timed`, the wire and the slaves take their time too. */
void path_send(struct segment *segment, const uint8_t *frame, size_t size, ctn_time now,
               bool timed);

/* The next frame that has arrived by `now`, good until the next call; or NULL. */
const uint8_t *path_receive(struct path *path, size_t *size, ctn_time now);

static inline ctn_time path_deadline(const struct path *path)
{
    return path->first ? path->first->due : NEVER;
}

void path_free(struct path *path);

#endif
