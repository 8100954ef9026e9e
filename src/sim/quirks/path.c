#include "sim/quirks/path.h"

#include <string.h>

#include "base/memory.h"
#include "sim/quirks/quirk.h"

#define UNMARKED_FRAMES 3
#define COALESCING_TIME CTN_US(200)
#define BLOCKING_TIME CTN_MS(5)
#define OVERTAKING_TIME CTN_US(300)
#define FRAMES_PER_OVERTAKING 7
#define FRAMES_PER_LOSS 100
#define ETHERTYPE_EXPERIMENTAL 0x88B5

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

const struct quirk path_quirks[] = {
    {"own-frame-echoed", .path = ECHOES},
    {"own-frame-echoed:b", .path = ECHOES | MARKS_LATE},
    {"frames-filtered-on-the-path", .path = DROPS_GROUP_SOURCES},
    {"frames-filtered-on-the-path:b", .path = DROPS_ALL},
    {"frames-filtered-on-the-path:c", .path = ADDS_FOREIGN},
    {"late-or-held-frames", .path = DELAYS},
    {"late-or-held-frames:b", .path = HOLDS},
    {"late-or-held-frames:c", .path = HOLDS_A_WHILE},
    {"late-or-held-frames:d", .path = SHUFFLES},
    {0},
};

/* Without memory the frame is lost, as on any path. */
static void post(struct path *path, const struct parcel *parcel)
{
    struct parcel *copy = mem_copy(parcel, sizeof *parcel);
    struct parcel **place = &path->first;
    while (*place && (*place)->due <= parcel->due)
        place = &(*place)->next;
    if (copy) {
        copy->next = *place;
        *place = copy;
    }
}

/* They are the last in the list, so its order holds. */
static void release_held(struct path *path, ctn_time now)
{
    for (struct parcel *parcel = path->first; parcel; parcel = parcel->next) {
        if (parcel->awaits_next)
            parcel->due = MIN(parcel->due, now);
        parcel->awaits_next = false;
    }
}

/* As a capture interface has it: without the padding that the card adds. */
static void echo(struct path *path, struct parcel parcel)
{
    size_t used = FRAME_HEADER + (get_u16(parcel.frame + ETHERNET_HEADER) & DATAGRAM_LENGTH_MASK);
    parcel.size = MIN(parcel.size, used);
    post(path, &parcel);
}

static void add_foreign(struct path *path, ctn_time now)
{
    struct parcel parcel = {.due = now, .size = FRAME_MIN};
    frame_put_ethernet_header(parcel.frame, (const uint8_t[MAC_SIZE]){2, 0, 0, 0, 0, 2});
    parcel.frame[ETHERNET_HEADER - 1] = ETHERTYPE_EXPERIMENTAL & 0xFF;
    post(path, &parcel);
}

void path_send(struct segment *segment, const uint8_t *frame, size_t size, ctn_time now, bool timed)
{
    struct path *path = &segment->path;
    unsigned faults = segment->spec.path_faults;
    struct parcel parcel = {.due = now, .size = size};
    memcpy(parcel.frame, frame, size);
    uint8_t source = parcel.frame[MAC_SIZE];
    path->sent++;
    release_held(path, now);
    if (faults & ECHOES)
        echo(path, parcel);
    if (faults & ADDS_FOREIGN)
        add_foreign(path, now);
    if (faults & DROPS_ALL || (faults & DROPS_GROUP_SOURCES && source & 1))
        return;
    ctn_time delay = segment_pass(segment, parcel.frame, size, now);
    if (delay < 0 || (faults & SHUFFLES && path->sent % FRAMES_PER_LOSS == 0))
        return;

    if (faults & MARKS_LATE && path->sent <= UNMARKED_FRAMES)
        parcel.frame[MAC_SIZE] = source;
    parcel.due += timed ? frame_duration(size) + delay : 0;
    parcel.due += faults & DELAYS ? COALESCING_TIME : 0;
    parcel.due +=
        faults & SHUFFLES && path->sent % FRAMES_PER_OVERTAKING == 0 ? OVERTAKING_TIME : 0;
    parcel.awaits_next = faults & (HOLDS | HOLDS_A_WHILE);
    if (parcel.awaits_next)
        parcel.due = faults & HOLDS ? NEVER : parcel.due + BLOCKING_TIME;
    post(path, &parcel);
}

const uint8_t *path_receive(struct path *path, size_t *size, ctn_time now)
{
    mem_free(path->taken);
    path->taken = path->first && path->first->due <= now ? path->first : NULL;
    if (!path->taken)
        return NULL;
    path->first = path->taken->next;
    *size = path->taken->size;
    return path->taken->frame;
}

void path_free(struct path *path)
{
    size_t size;
    while (path_receive(path, &size, NEVER))
        continue;
}
