/* Cable redundancy, below everything else in the master.
 *
 * Each frame leaves by both ports. In a whole ring one copy is processed by all slaves, and the
 * other passes them the wrong way round, untouched. In a broken ring each copy serves its own half
 * and turns back. Either way the two are joined into what one frame through one line would have
 * brought, so nothing has to notice a break, and nothing has to be switched. */
#ifndef MASTER_IO_RING_H
#define MASTER_IO_RING_H

#include "wire/frame.h"

#define RING_SLOTS 512 /* frames under way */

struct ring_slot {
    uint16_t number;
    uint16_t near_count; /* that positions in the second copy were shifted by */
    bool came[MASTER_PORTS];
    bool is_open;  /* nothing of it has been handed on yet */
    bool has_time; /* of the copy that came first */
    uint32_t time;
    size_t size;
    uint8_t sent[FRAME_MAX], joined[FRAME_MAX];
};

struct ring {
    struct ring_slot slots[RING_SLOTS];
    uint16_t next;
    ctn_time missing_since[MASTER_PORTS]; /* copies from that port have stayed away; or 0 */
    bool is_silent[MASTER_PORTS];         /* for so long that nobody waits for them */
    bool is_closed;                       /* the latest first copy came back at the other port */
    uint16_t near_count;                  /* the slaves that first copies pass */

    /* Each half has a clock that leads it. */
    uint16_t far_leader;  /* its station address, or 0 */
    int32_t far_ahead;    /* the time that it last gave, minus the other's */
    uint64_t comparisons; /* of those two */
};

/* Numbers the frame for the primary port; ring_copy() then makes its partner. */
void ring_stamp(struct ring *ring, uint8_t *frame, size_t size);
size_t ring_copy(const struct ring *ring, uint8_t *copy);

/* Takes a copy that has come back, and returns its slot if that is still open; else NULL.
 * `is_stray` tells whether it was of no use at all. */
struct ring_slot *ring_take(struct ring *ring, enum master_port port, const uint8_t *frame,
                            size_t size, ctn_time now, bool *is_stray);

/* Whether all has come that will. */
static inline bool ring_is_complete(const struct ring *ring, const struct ring_slot *slot)
{
    return (slot->came[PORT_PRIMARY] || ring->is_silent[PORT_PRIMARY]) &&
           (slot->came[PORT_RING] || ring->is_silent[PORT_RING]);
}

/* When a port will count as silent; and then makes it so. True if one has. */
ctn_time ring_deadline(const struct ring *ring);
bool ring_expire(struct ring *ring, ctn_time now);

/* Steps through the open slots of which one copy has come. Start with NULL. */
struct ring_slot *ring_next_half(struct ring *ring, const struct ring_slot *previous);

#endif
