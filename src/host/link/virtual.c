/* The link to a virtual segment in this process. In virtual time, frames take as long as they would
 * at 100 Mbit/s, and waiting moves the clock. In real time they are back at once. */
#include "base/memory.h"
#include "base/random.h"
#include "host/link/link.h"
#include "host/system.h"
#include "sim/segment.h"

/* In virtual time, a whole cycle's frames are under way together. */
#define FRAMES_MAX 65536

struct travelling {
    struct travelling *next;
    ctn_time arrival;
    size_t size;
    uint8_t frame[FRAME_MAX];
};

struct virtual_link {
    struct link link;
    struct segment *segment;
    ctn_time wire_free_at;
    bool in_batch;
    struct travelling *first, *last; /* on their way back */
    struct travelling *spare;
    struct travelling *held; /* by the caller of receive() */
    size_t allocated;
};

static struct virtual_link *self(struct link *link)
{
    return CONTAINER_OF(link, struct virtual_link, link);
}

static uint8_t *claim(struct link *base)
{
    struct virtual_link *link = self(base);
    if (!link->spare && link->allocated < FRAMES_MAX &&
        (link->spare = mem_alloc(1, sizeof *link->spare)))
        link->allocated++;
    return link->spare ? link->spare->frame : NULL;
}

/* Frames that are sent together are late together. */
static ctn_time virtual_departure(struct virtual_link *link)
{
    struct segment *segment = link->segment;
    ctn_time jitter = link->in_batch ? 0 : segment->spec.jitter;
    ctn_time sent =
        link->link.now + (jitter ? random_below(&segment->random, (uint32_t)jitter + 1) : 0);
    link->in_batch = true;
    return MAX(sent, link->wire_free_at);
}

static void commit(struct link *base, size_t size)
{
    struct virtual_link *link = self(base);
    struct travelling *sent = link->spare;
    ctn_time departure = base->virtual_time ? virtual_departure(link) : system_now();
    link->wire_free_at = departure + frame_duration(size);
    if (link->segment->spec.path_faults) {
        path_send(link->segment, sent->frame, size, departure, base->virtual_time);
        return;
    }
    ctn_time delay = segment_pass(link->segment, sent->frame, size, departure);
    if (delay < 0)
        return;
    link->spare = sent->next;
    sent->next = NULL;
    sent->size = size;
    sent->arrival = base->virtual_time ? link->wire_free_at + delay : 0;
    *(link->first ? &link->last->next : &link->first) = sent;
    link->last = sent;
}

static void flush(struct link *base)
{
    self(base)->in_batch = false;
}

static const uint8_t *receive(struct link *base, size_t *size)
{
    struct virtual_link *link = self(base);
    if (link->segment->spec.path_faults)
        return path_receive(&link->segment->path, size,
                            base->virtual_time ? base->now : system_now());
    if (link->held) {
        link->held->next = link->spare;
        link->spare = link->held;
    }
    link->held = link->first && link->first->arrival <= base->now ? link->first : NULL;
    if (!link->held)
        return NULL;
    link->first = link->held->next;
    *size = link->held->size;
    return link->held->frame;
}

static void await(struct link *base, ctn_time deadline)
{
    struct virtual_link *link = self(base);
    deadline = MIN(deadline, path_deadline(&link->segment->path));
    if (!base->virtual_time) {
        if (!link->first)
            system_sleep_until(deadline);
        return;
    }
    if (link->first)
        deadline = MIN(deadline, link->first->arrival);
    base->now = MAX(base->now, deadline);
    segment_advance(link->segment, base->now);
}

static ctn_status check(struct link *base, ctn_error *err)
{
    if (segment_has_link(self(base)->segment))
        return CTN_OK;
    return error_set(err, CTN_ERR_NO_LINK, "no link: the cable into the first slave is unplugged");
}

static void free_list(struct travelling *frame)
{
    for (struct travelling *next; frame; frame = next) {
        next = frame->next;
        mem_free(frame);
    }
}

static void close_link(struct link *base)
{
    free_list(self(base)->first);
    free_list(self(base)->spare);
    mem_free(self(base)->held);
    mem_free(self(base));
}

struct link *virtual_link_open(struct segment *segment, bool virtual_time)
{
    static const struct link_ops ops = {claim, commit, flush, receive, await, check, close_link};
    struct virtual_link *link = mem_alloc(1, sizeof *link);
    if (!link)
        return NULL;
    link->link = (struct link){
        .ops = &ops, .mac = {0, 0, 0, 0, 0, 1}, .virtual_time = virtual_time, .now = segment->now};
    link->segment = segment;
    return &link->link;
}
