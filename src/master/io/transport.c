#include "master/io/transport.h"

#include <string.h>

#include "base/memory.h"
#include "master/io/task.h"

/* Frames under way. It leaves an index unused for long after its frame was given up. */
#define WINDOW 64

#define TIMEOUT_MIN CTN_MS(10)
#define ROUND_TRIP_GUESS CTN_MS(25)
#define ROUND_TRIP_MAX CTN_MS(50)

void transport_init(struct transport *transport, const uint8_t source[MAC_SIZE])
{
    *transport = (struct transport){.round_trip = ROUND_TRIP_GUESS};
    memcpy(transport->source, source, MAC_SIZE);
}

void transport_submit(struct transport *transport, struct exchange *exchange)
{
    exchange->state = EXCHANGE_UNDER_WAY;
    exchange->next = NULL;
    *(transport->first ? &transport->last->next : &transport->first) = exchange;
    transport->last = exchange;
}

static size_t wire_size(const struct exchange *exchange)
{
    size_t size = 0;
    for (size_t i = 0; i < exchange->count; i++)
        size += DATAGRAM_OVERHEAD + (size_t)exchange->parts[i].length;
    return size;
}

size_t transport_next_size(const struct transport *transport)
{
    if (!transport->first || (uint8_t)(transport->next - transport->oldest) >= WINDOW)
        return 0;
    return FRAME_HEADER + wire_size(transport->first);
}

bool transport_could_gather(const struct transport *transport)
{
    /* On a lossy line, all would wait out each lost frame. */
    if (!transport_expects_frames(transport) || transport->lost_frames)
        return false;
    size_t size = FRAME_HEADER;
    for (const struct exchange *exchange = transport->first; exchange; exchange = exchange->next)
        if ((size += wire_size(exchange)) > FRAME_MAX * 2 / 3)
            return false;
    return true;
}

size_t transport_emit(struct transport *transport, uint8_t *frame, size_t room, ctn_time now)
{
    struct frame_builder builder;
    frame_begin(&builder, frame, transport->source);
    uint8_t index = transport->next++;
    struct exchange *exchange = transport->flights[index] = transport->first;
    for (;; exchange = exchange->next) {
        exchange->sent_at = now;
        if (exchange->on_leaving)
            exchange->on_leaving(exchange->task);
        for (const struct part *part = exchange->parts; part < exchange->parts + exchange->count;
             part++) {
            uint8_t *data = frame_add(&builder, part->command, index, part->address, part->length);
            if (part->out)
                memcpy(data, part->out, part->length);
        }
        if (!exchange->next || builder.size + wire_size(exchange->next) > room)
            break;
    }
    transport->first = exchange->next;
    exchange->next = NULL;
    return frame_end(&builder);
}

static bool is_answer(const struct part *part, const struct datagram *datagram)
{
    bool counts_up = command_traits(datagram->command)->addressing != BY_STATION;
    uint32_t compared = counts_up ? 0xFFFF0000 : 0xFFFFFFFF;
    return datagram->command == part->command && datagram->length == part->length &&
           !((datagram->address ^ part->address) & compared);
}

static bool frame_matches(const struct exchange *exchange, const struct datagram *datagrams,
                          size_t count)
{
    size_t matched = 0;
    for (; exchange; exchange = exchange->next)
        for (size_t i = 0; i < exchange->count; i++, matched++)
            if (matched == count || !is_answer(&exchange->parts[i], &datagrams[matched]))
                return false;
    return matched == count;
}

static void land(struct transport *transport, uint8_t index, bool returned)
{
    for (struct exchange *exchange = transport->flights[index]; exchange;
         exchange = exchange->next) {
        exchange->state = returned ? EXCHANGE_RETURNED : EXCHANGE_LOST;
        task_wake(exchange->task);
    }
    transport->flights[index] = NULL;
    while (transport_expects_frames(transport) && !transport->flights[transport->oldest])
        transport->oldest++;
}

bool transport_receive(struct transport *transport, const uint8_t *frame,
                       const struct datagram *datagrams, size_t count, ctn_time now)
{
    uint8_t index = datagrams->index;
    struct exchange *exchange = transport->flights[index];
    if (!frame_matches(exchange, datagrams, count))
        return false;
    transport->round_trip += (now - exchange->sent_at - transport->round_trip) / 4;
    for (; exchange; exchange = exchange->next) {
        for (struct part *part = exchange->parts; part < exchange->parts + exchange->count;
             part++) {
            part->wkc = datagrams->wkc;
            if (part->in && part->wkc)
                memcpy(part->in, frame + datagrams->offset + DATAGRAM_HEADER, part->length);
            datagrams++;
        }
    }
    land(transport, index, true);
    return true;
}

ctn_time transport_deadline(const struct transport *transport)
{
    const struct exchange *oldest = transport->flights[transport->oldest];
    return oldest ? oldest->sent_at + MAX(TIMEOUT_MIN, 4 * transport->round_trip) : NEVER;
}

void transport_expire(struct transport *transport, ctn_time now)
{
    if (transport_deadline(transport) > now)
        return;
    while (transport_deadline(transport) <= now) {
        transport->lost_frames++;
        land(transport, transport->oldest, false);
    }
    /* The frames may only have been slow, and a late one is never measured. */
    if (transport->round_trip < ROUND_TRIP_MAX)
        transport->round_trip =
            MIN(2 * MAX(transport->round_trip, TIMEOUT_MIN / 4), ROUND_TRIP_MAX);
}

void transport_hurry(struct transport *transport, ctn_time round_trip)
{
    transport->round_trip = MIN(transport->round_trip, round_trip);
}
