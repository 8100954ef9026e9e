/* This computer as a bridge: each side is a virtual segment of one slave, served on a link. */
#ifndef HOST_SIM_BRIDGE_H
#define HOST_SIM_BRIDGE_H

#include "host/sim/server.h"

struct bridge_options {
    const char *links[2];    /* by role; the secondary may be NULL */
    const char *description; /* this and the rest may be NULL */
    const char *tap, *udp;
    const char *firmware_folder;
};

struct bridge_host {
    struct sim_server sides[2]; /* by role; turn the first */
    char *firmware_path;
};

/* The segment of one side alone. NULL on failure. */
ctn_sim *bridge_side_new(const struct bridge_spec *side, const char *tap, const char *udp,
                         ctn_error *err);

/* Close it either way. */
ctn_status bridge_host_open(struct bridge_host *host, const struct bridge_options *options,
                            ctn_error *err);
void bridge_host_close(struct bridge_host *host);

#endif
