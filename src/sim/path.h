/* What lies between a master and its segment: at best two cables, and at worst network cards,
 * drivers and switches that lose, hold, double and echo frames. */
#ifndef SIM_PATH_H
#define SIM_PATH_H

#include "base/timers.h"
#include "wire/frame.h"

struct segment;

/* For the quirks of the path. */
enum path_fault {
    ECHOES = 1 << 0,
    MARKS_LATE = 1 << 1,
    DROPS_GROUP_SOURCES = 1 << 2,
    DROPS_ALL = 1 << 3,
    ADDS_FOREIGN = 1 << 4,
    DELAYS = 1 << 5,
    HOLDS = 1 << 6,
    HOLDS_A_WHILE = 1 << 7,
    SHUFFLES = 1 << 8,
};

/* A frame on its way to the master. */
struct parcel {
    struct parcel *next;
    ctn_time due;
    bool awaits_next; /* it comes as soon as another frame is sent */
    enum master_port port;
    size_t size;
    uint8_t frame[FRAME_MAX];
};

/* All zero is the start. */
struct path {
    double lost, late, doubled; /* shares of the frames */
    ctn_time late_by;

    struct parcel *first, *last; /* in order of time */
    struct parcel *taken, *spare;
    size_t allocated;
    uint64_t sent;
};

/* Room for the next frame, of FRAME_MAX bytes; or NULL. */
uint8_t *path_claim(struct path *path);

/* Sends what was claimed. With `timed`, the wire and the slaves take their time.
 * segment_react() must follow. */
void path_send(struct segment *segment, enum master_port port, size_t size, ctn_time now,
               bool timed);

/* The next frame that has arrived by `now`, good until the next call; or NULL. */
const struct parcel *path_receive(struct path *path, ctn_time now);

static inline ctn_time path_deadline(const struct path *path)
{
    return path->first ? path->first->due : NEVER;
}

/* Drops what is under way. */
void path_clear(struct path *path);

#endif
