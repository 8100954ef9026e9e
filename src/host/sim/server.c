#include "host/sim/server.h"

#include <string.h>

#include "base/memory.h"
#include "host/system.h"

#define LONGEST_WAIT CTN_MS(5)
#define FRAMES_PER_TURN 256

/* A slave at either end of a ring closes its port when the master's cable is out. */
static void follow_carriers(struct sim_server *server)
{
    struct link *link = server->link;
    struct segment *segment = server->sim->segment;
    bool changed = false;
    for (enum master_port port = PORT_PRIMARY; port < MASTER_PORTS; port++) {
        link->port = port;
        bool is_down = link->has_ring ? link->ops->check(link, NULL) != CTN_OK : port == PORT_RING;
        changed |= segment->master_is_down[port] != is_down;
        segment->master_is_down[port] = is_down;
    }
    if (changed)
        cabling_update(segment);
}

static void deliver(struct sim_server *server, ctn_time now)
{
    struct link *link = server->link;
    for (const struct parcel *parcel; (parcel = path_receive(&server->sim->segment->path, now));) {
        link->port = parcel->port;
        uint8_t *reply = link->ops->claim(link);
        if (!reply)
            continue;
        memcpy(reply, parcel->frame, parcel->size);
        link->ops->commit(link, parcel->size);
        link->ops->flush(link);
    }
}

void sim_server_turn(struct sim_server *server)
{
    struct link *link = server->link;
    struct segment *segment = server->sim->segment;
    ctn_time due = MIN(timers_next(&segment->timers), path_deadline(&segment->path));
    if (!server->busy_poll)
        link->ops->await(link, MIN(due, system_now() + LONGEST_WAIT));
    if (segment->spec.ring)
        follow_carriers(server);
    size_t size;
    const uint8_t *frame;
    link->port = PORT_PRIMARY;
    for (int i = 0; i < FRAMES_PER_TURN && (frame = link->ops->receive(link, &size)); i++) {
        uint8_t *room = size <= FRAME_MAX ? path_claim(&segment->path) : NULL;
        ctn_time now = system_now();
        if (!room)
            continue;
        memcpy(room, frame, size);
        path_send(segment, link->port, size, now, false);
        deliver(server, now);
    }
    ctn_time now = system_now();
    deliver(server, now);
    segment_advance(segment, now);
    jobs_run(&server->jobs);
}

ctn_status sim_server_call(struct sim_server *server, void (*function)(void *context),
                           void *context, ctn_error *err)
{
    struct call call;
    call_init(&call, function, context);
    ctn_status status = jobs_post(&server->jobs, &call.job, err);
    while (status == CTN_OK && !job_collect(&call.job, CTN_S(1)))
        continue;
    return status;
}
