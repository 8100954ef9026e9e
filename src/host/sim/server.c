#include "host/sim/server.h"

#include <string.h>

#include "base/memory.h"
#include "host/system.h"

#define LONGEST_WAIT CTN_MS(5)
#define FRAMES_PER_TURN 256

static void answer(struct sim_server *server, const uint8_t *frame, size_t size)
{
    struct link *link = server->link;
    uint8_t *reply = size <= FRAME_MAX ? link->ops->claim(link) : NULL;
    if (!reply ||
        segment_pass(server->sim->segment, memcpy(reply, frame, size), size, system_now()) < 0)
        return;
    link->ops->commit(link, size);
    link->ops->flush(link);
}

void sim_server_turn(struct sim_server *server)
{
    struct link *link = server->link;
    struct segment *segment = server->sim->segment;
    if (!server->busy_poll)
        link->ops->await(link, MIN(timers_next(&segment->timers), system_now() + LONGEST_WAIT));
    size_t size;
    const uint8_t *frame;
    for (int i = 0; i < FRAMES_PER_TURN && (frame = link->ops->receive(link, &size)); i++)
        answer(server, frame, size);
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
