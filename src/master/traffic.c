/* Frames in and out: whose each one is, and which may leave when. */
#include "base/memory.h"
#include "master/master.h"

/* Some paths hand a sender its own frame. Most slaves mark a frame, and then the mark tells; while
 * that is not known, an unmarked frame that no slave has counted is taken for an echo. */
static bool is_own_frame(const struct master *master, const uint8_t *frame,
                         const struct datagram *datagrams, size_t count)
{
    if (frame_is_marked(frame))
        return false;
    if (master->slaves_mark_frames)
        return true;
    while (count && !datagrams[count - 1].wkc)
        count--;
    return !count && (!master->slave_count || master->saw_own_frame);
}

/* The cycle notices a change first: by its working counters, or because frames are back at all. */
static bool take_cyclic(struct master *master, const uint8_t *frame,
                        const struct datagram *datagrams, size_t count, ctn_time now)
{
    struct cycle *cycle = &master->cycle;
    bool was_unanswered = cycle->is_unanswered;
    bool taken = cycle_receive(cycle, frame, datagrams, count, now);
    if (taken && was_unanswered)
        transport_hurry(&master->scheduler.transport, now - cycle->began_at);
    if (cycle->has_news || (taken && was_unanswered)) {
        cycle->has_news = false;
        watch_alert(master);
    }
    return taken;
}

static void dispatch(struct master *master, const uint8_t *frame, size_t size, ctn_time now)
{
    struct datagram datagrams[FRAME_DATAGRAMS_MAX];
    size_t count = frame_parse(frame, size, datagrams);
    bool taken = false;
    if (count && !master->ring && is_own_frame(master, frame, datagrams, count))
        master->saw_own_frame = true;
    else if (count && datagrams->command == CMD_NOP)
        taken = take_cyclic(master, frame, datagrams, count, now);
    else if (count)
        taken = transport_receive(&master->scheduler.transport, frame, datagrams, count, now);
    if (taken) {
        master->slaves_mark_frames |= frame_is_marked(frame); /* some begin only after a while */
    } else {
        master->stray_frames++;
        master->late_frames += count && frame_is_marked(frame);
    }
}

static void hand_on(struct master *master, struct ring_slot *slot, ctn_time now)
{
    slot->is_open = false;
    dispatch(master, slot->joined, slot->size, now);
}

/* A cyclic frame that every slave has counted need not wait for its partner, unless that
 * brings a time. */
void master_receive(struct master *master, enum master_port port, const uint8_t *frame, size_t size,
                    ctn_time now)
{
    if (!master->ring) {
        dispatch(master, frame, size, now);
        return;
    }
    bool is_stray;
    bool was_closed = master->ring->is_closed;
    struct ring_slot *slot = ring_take(master->ring, port, frame, size, now, &is_stray);
    master->stray_frames += is_stray;
    if (master->ring->is_closed != was_closed) /* the clocks' delays are wrong from now on */
        watch_alert(master);
    if (slot && (ring_is_complete(master->ring, slot) ||
                 (!master->ring->far_leader &&
                  cycle_is_satisfied(&master->cycle, slot->joined, slot->size))))
        hand_on(master, slot, now);
}

void master_expire_ring(struct master *master, ctn_time now)
{
    if (!ring_expire(master->ring, now))
        return;
    for (struct ring_slot *slot = NULL; (slot = ring_next_half(master->ring, slot));)
        if (ring_is_complete(master->ring, slot))
            hand_on(master, slot, now);
    survey_request(master);
}

/* Half a frame still serves the sync units that lie wholly in its half. */
void master_give_up_cycle(struct master *master, ctn_time now)
{
    for (struct ring_slot *slot = NULL;
         master->ring && (slot = ring_next_half(master->ring, slot));)
        if (slot->joined[FRAME_HEADER + DATAGRAM_COMMAND] == CMD_NOP)
            hand_on(master, slot, now);
    if (master->cycle.outstanding)
        cycle_give_up(&master->cycle);
}

/* A slave is expected in the working counter until the write that unmaps it has come back. So that
 * must be back before the next cycle, or else leave right behind one. */
static bool would_spoil_cycle(const struct master *master, ctn_time left)
{
    return master->unmapping_slaves && !master->cycle.outstanding &&
           left < 2 * master->scheduler.transport.round_trip;
}

/* How large an acyclic frame may be now without delaying the next cycle; 0 for none. One that
 * found no room in a whole cycle goes out regardless, or it would wait for ever. */
static size_t acyclic_room(const struct master *master, ctn_time now)
{
    size_t needed = transport_next_size(&master->scheduler.transport);
    if (!needed)
        return 0;
    /* Before the cycle, all slaves take the same steps. Waiting keeps them in the same frames. */
    if (master->cycle.due == NEVER && transport_could_gather(&master->scheduler.transport))
        return 0;
    ctn_time left = master->cycle.due - MAX(now, master->wire_free_at);
    if (would_spoil_cycle(master, left))
        return 0;
    if (left >= frame_duration(FRAME_MAX))
        return FRAME_MAX;
    if (left >= frame_duration(needed))
        return frame_size_for(left);
    return master->acyclic_starved && !master->acyclic_sent ? needed : 0;
}

bool master_has_frame(const struct master *master, ctn_time now)
{
    return master->cycle.unsent || acyclic_room(master, now);
}

size_t master_emit(struct master *master, uint8_t *frame, ctn_time now)
{
    size_t size;
    if (master->cycle.unsent) {
        size = cycle_emit(&master->cycle, frame, now);
    } else {
        size_t room = acyclic_room(master, now);
        if (!room)
            return 0;
        size = transport_emit(&master->scheduler.transport, frame, room, now);
        master->acyclic_sent = true;
    }
    if (master->ring)
        ring_stamp(master->ring, frame, size);
    master->wire_free_at = MAX(master->wire_free_at, now) + frame_duration(size);
    return size;
}
