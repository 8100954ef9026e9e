#include "sim/path.h"

#include <string.h>

#include "base/memory.h"
#include "base/random.h"
#include "sim/segment.h"

#define UNMARKED_FRAMES 3
#define COALESCING_TIME CTN_US(200)
#define BLOCKING_TIME CTN_MS(5)
#define OVERTAKING_TIME CTN_US(300)
#define FRAMES_PER_OVERTAKING 7
#define FRAMES_PER_LOSS 100
#define ETHERTYPE_EXPERIMENTAL 0x88B5

/* In virtual time, a whole cycle's frames are under way together. */
#define PARCELS_MAX 65536

uint8_t *path_claim(struct path *path)
{
    if (!path->spare && path->allocated < PARCELS_MAX &&
        (path->spare = mem_alloc(1, sizeof *path->spare)))
        path->allocated++;
    return path->spare ? path->spare->frame : NULL;
}

static struct parcel *take_spare(struct path *path)
{
    struct parcel *parcel = path_claim(path) ? path->spare : NULL;
    if (parcel)
        path->spare = parcel->next;
    return parcel;
}

static void recycle(struct path *path, struct parcel *parcel)
{
    if (parcel) {
        parcel->next = path->spare;
        path->spare = parcel;
    }
}

static void post(struct path *path, struct parcel *parcel)
{
    struct parcel **place =
        path->first && path->last->due <= parcel->due ? &path->last->next : &path->first;
    while (*place && (*place)->due <= parcel->due)
        place = &(*place)->next;
    parcel->next = *place;
    *place = parcel;
    if (!parcel->next)
        path->last = parcel;
}

/* Without memory the copy is lost, as on any path. */
static struct parcel *post_copy(struct path *path, const struct parcel *parcel)
{
    struct parcel *copy = take_spare(path);
    if (copy) {
        *copy = *parcel;
        post(path, copy);
    }
    return copy;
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

/* False if the frame gets no further. */
static bool leave_master(struct path *path, unsigned faults, const struct parcel *parcel)
{
    release_held(path, parcel->due);
    struct parcel *copy = faults & ECHOES ? post_copy(path, parcel) : NULL;
    if (copy) /* as a capture interface has it: without the padding that the card adds */
        copy->size = MIN(copy->size, FRAME_HEADER + (get_u16(copy->frame + ETHERNET_HEADER) &
                                                     DATAGRAM_LENGTH_MASK));
    if (faults & ADDS_FOREIGN && (copy = post_copy(path, parcel))) {
        copy->size = FRAME_MIN;
        frame_put_ethernet_header(memset(copy->frame, 0, FRAME_MIN),
                                  (const uint8_t[MAC_SIZE]){2, 0, 0, 0, 0, 2});
        copy->frame[ETHERNET_HEADER - 1] = ETHERTYPE_EXPERIMENTAL & 0xFF;
    }
    return !(faults & DROPS_ALL) && !(faults & DROPS_GROUP_SOURCES && parcel->frame[MAC_SIZE] & 1);
}

static bool reach_master(const struct path *path, unsigned faults, struct parcel *parcel,
                         uint8_t source)
{
    if (faults & MARKS_LATE && path->sent <= UNMARKED_FRAMES)
        parcel->frame[MAC_SIZE] = source;
    parcel->due += faults & DELAYS ? COALESCING_TIME : 0;
    parcel->due +=
        faults & SHUFFLES && path->sent % FRAMES_PER_OVERTAKING == 0 ? OVERTAKING_TIME : 0;
    parcel->awaits_next = faults & (HOLDS | HOLDS_A_WHILE);
    if (parcel->awaits_next)
        parcel->due = faults & HOLDS ? NEVER : parcel->due + BLOCKING_TIME;
    return !(faults & SHUFFLES && path->sent % FRAMES_PER_LOSS == 0);
}

/* Half of the frames that are lost have been through the slaves. */
void path_send(struct segment *segment, enum master_port port, size_t size, ctn_time now,
               bool timed)
{
    struct path *path = &segment->path;
    unsigned faults = segment->spec.path_faults;
    struct parcel *parcel = take_spare(path);
    uint8_t source = parcel->frame[MAC_SIZE];
    parcel->due = now;
    parcel->awaits_next = false;
    parcel->port = port;
    parcel->size = size;
    path->sent++;
    bool is_lost = random_chance(&segment->random, path->lost);
    ctn_time delay = -1;
    if ((!faults || leave_master(path, faults, parcel)) &&
        !(is_lost && random_chance(&segment->random, 0.5)))
        delay = segment_pass_from(segment, &parcel->port, parcel->frame, size, now);
    parcel->due += timed ? frame_duration(size) + delay : 0;
    parcel->due += random_chance(&segment->random, path->late) ? path->late_by : 0;
    if (delay < 0 || is_lost || (faults && !reach_master(path, faults, parcel, source))) {
        recycle(path, parcel);
        return;
    }
    post(path, parcel);
    if (random_chance(&segment->random, path->doubled))
        post_copy(path, parcel);
}

const struct parcel *path_receive(struct path *path, ctn_time now)
{
    recycle(path, path->taken);
    path->taken = path->first && path->first->due <= now ? path->first : NULL;
    if (path->taken)
        path->first = path->taken->next;
    return path->taken;
}

void path_clear(struct path *path)
{
    while (path_receive(path, NEVER))
        continue;
    for (struct parcel *next; path->spare; path->spare = next) {
        next = path->spare->next;
        mem_free(path->spare);
    }
    path->allocated = 0;
}
