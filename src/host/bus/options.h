#ifndef HOST_BUS_OPTIONS_H
#define HOST_BUS_OPTIONS_H

#include <catena/bus.h>

#include "describe/station/ethernet.h"
#include "describe/station/policy.h"
#include "describe/station/timing.h"

struct ctn_options {
    bool busy_poll;
    bool virtual_time;
    bool lock_memory;
    int priority; /* negative: as it is */
    int cpu;      /* likewise */
    char *capture, *recorder, *esi, *ring;
    ctn_station *station;
    struct clock_keys clocks;
    struct policy_keys policy;
    struct ethernet_keys eoe;

    /* For the console. */
    char *state_dir;
    struct {
        char *cert, *key, *hosts;
    } http;

    /* For the command line. */
    bool keeps_wrong_bus; /* so that it can be shown; its slaves stay in INIT */
    bool stays_in_init;
    bool (*is_interrupted)(void); /* ends a start-up, even before there is a bus to stop */
};

/* A copy that owns no text. */
ctn_options options_without_paths(ctn_options options);

#define OPTIONS_DEFAULT ((ctn_options){.lock_memory = true, .priority = -1, .cpu = -1})

#endif
