/* A virtual segment on the far end of a link, for any master. */
#ifndef HOST_SIM_SERVER_H
#define HOST_SIM_SERVER_H

#include "host/jobs.h"
#include "host/sim/sim.h"

struct sim_server {
    ctn_sim *sim;
    struct link *link;
    struct sim_server *partner; /* of the segment that a bridge joins to it; or NULL */
    bool busy_poll;
    struct jobs jobs;
};

/* Answers the frames that have come or come within a few milliseconds, and runs the jobs. */
void sim_server_turn(struct sim_server *server);

/* Has the serving thread call `function`, and waits for that. */
ctn_status sim_server_call(struct sim_server *server, void (*function)(void *context),
                           void *context, ctn_error *err);

#endif
