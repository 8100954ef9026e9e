/* The link to a virtual segment in this process. In virtual time, frames take as long as they would
 * at 100 Mbit/s, and waiting moves the clock. In real time they are back at once. */
#include "base/memory.h"
#include "base/random.h"
#include "host/link/link.h"
#include "host/system.h"
#include "sim/segment.h"

struct virtual_link {
    struct link link;
    struct segment *segment;
    ctn_time wire_free_at[MASTER_PORTS];
    ctn_time leaves_at; /* the frames since the last flush; 0 before the first */
};

static struct virtual_link *self(struct link *link)
{
    return CONTAINER_OF(link, struct virtual_link, link);
}

static uint8_t *claim(struct link *base)
{
    return path_claim(&self(base)->segment->path);
}

/* Frames that are sent together are late together. */
static void commit(struct link *base, size_t size)
{
    struct virtual_link *link = self(base);
    struct segment *segment = link->segment;
    uint32_t jitter = (uint32_t)segment->spec.jitter;
    if (!link->leaves_at)
        link->leaves_at =
            !base->virtual_time
                ? system_now()
                : base->now + (jitter ? random_below(&segment->random, jitter + 1) : 0);
    ctn_time departure = MAX(link->leaves_at, link->wire_free_at[base->port]);
    if (base->virtual_time)
        link->wire_free_at[base->port] = departure + frame_duration(size);
    path_send(segment, base->port, size, departure, base->virtual_time);
    segment_react(segment);
}

static void flush(struct link *base)
{
    self(base)->leaves_at = 0;
}

static const uint8_t *receive(struct link *base, size_t *size)
{
    struct path *path = &self(base)->segment->path;
    const struct parcel *parcel =
        path_receive(path, base->virtual_time || !path->first ? base->now : system_now());
    if (!parcel)
        return NULL;
    base->port = parcel->port;
    *size = parcel->size;
    return parcel->frame;
}

static void await(struct link *base, ctn_time deadline)
{
    struct segment *segment = self(base)->segment;
    deadline = MIN(deadline, path_deadline(&segment->path));
    if (base->virtual_time) {
        segment_wait_until(segment, MAX(base->now, deadline));
    } else if (deadline > system_now()) {
        system_sleep_until(deadline);
    }
}

static ctn_status check(struct link *base, ctn_error *err)
{
    if (segment_has_link(self(base)->segment, base->port))
        return CTN_OK;
    return error_set(err, CTN_ERR_NO_LINK,
                     "no link: the cable into the first slave is unplugged, or that has no power");
}

static void close_link(struct link *base)
{
    path_clear(&self(base)->segment->path);
    self(base)->segment->master_now = NULL;
    mem_free(self(base));
}

struct link *virtual_link_open(struct segment *segment, bool virtual_time)
{
    static const struct link_ops ops = {claim, commit, flush, receive, await, check, close_link};
    struct virtual_link *link = path_claim(&segment->path) ? mem_alloc(1, sizeof *link) : NULL;
    if (!link)
        return NULL;
    link->link = (struct link){.ops = &ops,
                               .mac = {0, 0, 0, 0, 0, 1},
                               .has_ring = segment->spec.ring,
                               .virtual_time = virtual_time,
                               .now = segment->now};
    link->segment = segment;
    segment->master_now = virtual_time ? &link->link.now : NULL;
    return &link->link;
}
