#include "host/sim/server.h"

#include <string.h>

#include "base/memory.h"
#include "host/system.h"

#define LONGEST_WAIT CTN_MS(5)
#define FRAMES_PER_TURN 256

static void answer(struct sim_server *server, const uint8_t *frame, size_t size)
{
    struct link *link = server->link;
    if (server->sim->segment->spec.path_faults && size <= FRAME_MAX) {
        path_send(server->sim->segment, frame, size, system_now(), false);
        return;
    }
    uint8_t *reply = size <= FRAME_MAX ? link->ops->claim(link) : NULL;
    if (!reply ||
        segment_pass(server->sim->segment, memcpy(reply, frame, size), size, system_now()) < 0)
        return;
    link->ops->commit(link, size);
    link->ops->flush(link);
}

/* Sends what a path with faults lets through by now. */
static void deliver(struct sim_server *server)
{
    struct link *link = server->link;
    size_t size;
    for (const uint8_t *frame;
         (frame = path_receive(&server->sim->segment->path, &size, system_now()));) {
        uint8_t *reply = link->ops->claim(link);
        if (!reply)
            continue;
        memcpy(reply, frame, size);
        link->ops->commit(link, size);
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
    size_t size;
    const uint8_t *frame;
    for (int i = 0; i < FRAMES_PER_TURN && (frame = link->ops->receive(link, &size)); i++)
        answer(server, frame, size);
    if (segment->spec.path_faults)
        deliver(server);
    segment_advance(segment, system_now());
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
