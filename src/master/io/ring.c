#include "master/io/ring.h"

#include <string.h>

#include "base/memory.h"
#include "base/timers.h"

#define SILENCE CTN_MS(5)

/* In the source address, which slaves leave alone but for one bit of its first byte. */
#define PORT_AT (MAC_SIZE + 3)
#define NUMBER_AT (MAC_SIZE + 4)

void ring_stamp(struct ring *ring, uint8_t *frame, size_t size)
{
    struct ring_slot *slot = &ring->slots[ring->next % RING_SLOTS];
    frame[PORT_AT] = PORT_PRIMARY;
    put_u16(frame + NUMBER_AT, ring->next);
    slot->number = ring->next++;
    slot->near_count = ring->is_silent[PORT_PRIMARY] ? 0 : ring->near_count;
    slot->came[PORT_PRIMARY] = slot->came[PORT_RING] = slot->has_time = false;
    slot->is_open = true;
    slot->size = size;
    memcpy(slot->sent, frame, size);
}

/* The far half goes on counting positions where the near one has stopped, and has its own clock.
 * Left to the near one's, its slaves would take the master's guess for the time. */
size_t ring_copy(const struct ring *ring, uint8_t *copy)
{
    const struct ring_slot *slot = &ring->slots[(uint16_t)(ring->next - 1) % RING_SLOTS];
    struct datagram datagrams[FRAME_DATAGRAMS_MAX];
    size_t count = frame_parse(memcpy(copy, slot->sent, slot->size), slot->size, datagrams);
    copy[PORT_AT] = PORT_RING;
    for (const struct datagram *datagram = datagrams; datagram < datagrams + count; datagram++) {
        uint8_t *header = copy + datagram->offset;
        if (command_traits(datagram->command)->addressing == BY_POSITION)
            put_u16(header + DATAGRAM_ADP, (uint16_t)(datagram->address + slot->near_count));
        else if (datagram->command == CMD_FRMW && ring->far_leader)
            put_u16(header + DATAGRAM_ADP, ring->far_leader);
        else if (datagram->command == CMD_FRMW)
            header[DATAGRAM_COMMAND] = CMD_NOP;
    }
    return slot->size;
}

static void compare_time(struct ring *ring, struct ring_slot *slot, enum master_port from,
                         uint32_t time)
{
    if (slot->has_time) {
        ring->far_ahead = (int32_t)(from == PORT_RING ? time - slot->time : slot->time - time);
        ring->comparisons++;
    }
    slot->has_time = true;
    slot->time = time;
}

/* Each bit has been changed by one copy at most; only a broadcast reads the same bits in both. */
static void join_datagram(struct ring *ring, struct ring_slot *slot, enum master_port from,
                          const uint8_t *frame, const struct datagram *datagram)
{
    size_t first = datagram->offset + (size_t)DATAGRAM_HEADER;
    size_t end = first + datagram->length;
    uint8_t *joined = slot->joined;
    if (datagram->command == CMD_FRMW && datagram->length == 4) {
        bool was_read = memcmp(frame + first, slot->sent + first, 4) != 0;
        if (was_read && (from == PORT_PRIMARY || !slot->has_time))
            memcpy(joined + first, frame + first, 4);
        if (was_read)
            compare_time(ring, slot, from, get_u32(frame + first));
    } else if (datagram->wkc) {
        for (size_t i = first; i < end; i++)
            joined[i] = datagram->command == CMD_BRD ? joined[i] | frame[i]
                                                     : joined[i] ^ frame[i] ^ slot->sent[i];
    }
    put_u16(joined + end, (uint16_t)(get_u16(joined + end) + datagram->wkc));
}

/* A position means nothing if the halves have changed since it was sent. */
static void count_near_half(struct ring *ring, struct ring_slot *slot,
                            const struct datagram *datagram)
{
    enum addressing addressing = command_traits(datagram->command)->addressing;
    if (addressing != BY_POSITION && addressing != BY_BROADCAST)
        return;
    ring->near_count =
        (uint16_t)(datagram->address - get_u16(slot->sent + datagram->offset + DATAGRAM_ADP));
    if (addressing == BY_POSITION && ring->near_count != slot->near_count &&
        !ring->is_silent[PORT_RING])
        slot->is_open = false;
}

struct ring_slot *ring_take(struct ring *ring, enum master_port port, const uint8_t *frame,
                            size_t size, ctn_time now, bool *is_stray)
{
    struct datagram datagrams[FRAME_DATAGRAMS_MAX];
    size_t count = frame_parse(frame, size, datagrams);
    enum master_port from = count && frame[PORT_AT] ? PORT_RING : PORT_PRIMARY;
    struct ring_slot *slot = &ring->slots[count ? get_u16(frame + NUMBER_AT) % RING_SLOTS : 0];
    *is_stray =
        !count || slot->number != get_u16(frame + NUMBER_AT) || slot->came[from] || !slot->size ||
        datagrams[count - 1].offset + (size_t)DATAGRAM_OVERHEAD + datagrams[count - 1].length >
            slot->size ||
        (port == from && !frame_is_marked(frame)); /* an echo */
    if (*is_stray)
        return NULL;

    enum master_port other = other_port(from);
    if (!slot->came[other])
        memcpy(slot->joined, slot->sent, slot->size);
    if (!slot->came[other] && !ring->missing_since[other])
        ring->missing_since[other] = MAX(now, 1);
    slot->came[from] = true;
    ring->missing_since[from] = 0;
    ring->is_silent[from] = false;
    if (port != from &&
        ring->is_silent[other]) { /* it has come all the way round, so the other will too */
        ring->is_silent[other] = false;
        ring->missing_since[other] = MAX(now, 1);
    }
    if (from == PORT_PRIMARY || ring->is_silent[PORT_PRIMARY])
        ring->is_closed = port != from;
    if (frame_is_marked(frame))
        frame_mark(slot->joined);
    for (const struct datagram *datagram = datagrams; datagram < datagrams + count; datagram++) {
        join_datagram(ring, slot, from, frame, datagram);
        if (from == PORT_PRIMARY)
            count_near_half(ring, slot, datagram);
    }
    return slot->is_open ? slot : NULL;
}

ctn_time ring_deadline(const struct ring *ring)
{
    ctn_time deadline = NEVER;
    for (size_t port = 0; port < MASTER_PORTS; port++)
        if (ring->missing_since[port] && !ring->is_silent[port])
            deadline = MIN(deadline, ring->missing_since[port] + SILENCE);
    return deadline;
}

bool ring_expire(struct ring *ring, ctn_time now)
{
    if (ring_deadline(ring) > now)
        return false;
    for (size_t port = 0; port < MASTER_PORTS; port++)
        ring->is_silent[port] |=
            ring->missing_since[port] && ring->missing_since[port] + SILENCE <= now;
    return true;
}

struct ring_slot *ring_next_half(struct ring *ring, const struct ring_slot *previous)
{
    for (size_t i = previous ? (size_t)(previous - ring->slots) + 1 : 0; i < RING_SLOTS; i++)
        if (ring->slots[i].is_open &&
            ring->slots[i].came[PORT_PRIMARY] != ring->slots[i].came[PORT_RING])
            return &ring->slots[i];
    return NULL;
}
