/* Acyclic datagrams: packing those of many tasks into frames, and matching what comes back. */
#ifndef MASTER_IO_TRANSPORT_H
#define MASTER_IO_TRANSPORT_H

#include "wire/frame.h"

#define EXCHANGE_PARTS 4

struct part {
    const uint8_t *out; /* NULL sends zeros */
    uint8_t *in;        /* written only if the working counter is not 0; may be NULL */
    uint32_t address;
    uint16_t length;
    uint16_t wkc;
    enum command command;
};

/* Datagrams that travel in one frame, in order, and so arrive or get lost together. */
struct exchange {
    struct part parts[EXCHANGE_PARTS];
    size_t count;
    enum { EXCHANGE_RETURNED, EXCHANGE_LOST, EXCHANGE_UNDER_WAY } state;
    ctn_time sent_at;
    struct task *task;                     /* woken at the end */
    void (*on_leaving)(struct task *task); /* may be NULL */
    struct exchange *next;
};

struct transport {
    uint8_t source[MAC_SIZE];
    struct exchange *first, *last; /* waiting to be sent */
    struct exchange *flights[256]; /* the exchanges of each frame under way, by its index */
    uint8_t oldest, next;          /* indices */
    ctn_time round_trip;           /* smoothed */
    uint64_t lost_frames;
};

void transport_init(struct transport *transport, const uint8_t source[MAC_SIZE]);
void transport_submit(struct transport *transport, struct exchange *exchange);

static inline bool transport_expects_frames(const struct transport *transport)
{
    return transport->oldest != transport->next;
}

/* The size of the smallest frame that could leave now, or 0. */
size_t transport_next_size(const struct transport *transport);

/* True if what waits would leave a frame rather empty, while answers that bring more are due. */
bool transport_could_gather(const struct transport *transport);

/* Packs what waits into a frame of at most `room` bytes, and at least that smallest size. */
size_t transport_emit(struct transport *transport, uint8_t *frame, size_t room, ctn_time now);

/* False if the frame is not the answer to one that is under way. */
bool transport_receive(struct transport *transport, const uint8_t *frame,
                       const struct datagram *datagrams, size_t count, ctn_time now);

/* Gives up on frames that have been away too long. */
void transport_expire(struct transport *transport, ctn_time now);

/* Frames come back again after a time without, and take that long. */
void transport_hurry(struct transport *transport, ctn_time round_trip);
ctn_time transport_deadline(const struct transport *transport);

#endif
