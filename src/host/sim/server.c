#include "host/sim/server.h"

#include <poll.h>
#include <string.h>

#include "base/memory.h"
#include "host/link/udp_station.h"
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

static ctn_time due_of(const struct sim_server *server)
{
    const struct segment *segment = server->sim->segment;
    ctn_time timer_due = timers_next(&segment->timers);
    return MIN(timer_due, path_deadline(&segment->path));
}

/* The gateway's socket, if the first slave is a bridge that is to be called back. */
static int gateway_fd(const ctn_sim *sim)
{
    return sim->segment->nodes->surroundings.board.udp.calls_back ? udp_station_fd(*sim->stations)
                                                                  : -1;
}

static void await_work(struct sim_server *server)
{
    struct sim_server *partner = server->partner;
    ctn_time now = system_now();
    ctn_time due = server->busy_poll ? now : MIN(due_of(server), now + LONGEST_WAIT);
    int gateway = gateway_fd(server->sim);
    if (!partner && gateway < 0) {
        if (!server->busy_poll)
            server->link->ops->await(server->link, due);
        return;
    }
    struct link *links[] = {server->link, partner ? partner->link : NULL};
    struct pollfd fds[] = {
        {links[0]->fd, POLLIN, 0}, {partner ? links[1]->fd : -1, POLLIN, 0}, {gateway, POLLIN, 0}};
    struct timespec patience =
        system_timespec(MAX((partner ? MIN(due, due_of(partner)) : due) - now, 0));
    ppoll(fds, COUNT_OF(fds), &patience, NULL);
    for (size_t i = 0; i < COUNT_OF(links); i++)
        if (links[i] && fds[i].revents & POLLERR) /* which the link knows how to clear */
            links[i]->ops->await(links[i], system_now() + 1);
    if (fds[2].revents)
        node_wake(server->sim->segment->nodes);
}

static void answer_frames(struct sim_server *server)
{
    struct link *link = server->link;
    struct segment *segment = server->sim->segment;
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
        segment_react(segment);
    }
    deliver(server, system_now());
}

void sim_server_turn(struct sim_server *server)
{
    await_work(server);
    answer_frames(server);
    if (server->partner)
        answer_frames(server->partner);
    segment_advance(server->sim->segment, system_now());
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
