/* A virtual segment as the host holds it. */
#ifndef HOST_SIM_SIM_H
#define HOST_SIM_SIM_H

#include <catena/sim.h>

#include "describe/file.h"
#include "host/link/link.h"
#include "sim/segment.h"

struct ctn_sim {
    struct segment *segment;
    struct warnings warnings; /* from its file */
    struct link *link;        /* of the bus on it, if any */
    struct tap **taps;
    size_t tap_count;
    struct udp_station **stations;
    size_t station_count;
};

/* Takes over the spec, even on failure. `path` is for messages, and may be NULL. */
ctn_sim *sim_create(struct segment_spec *spec, const char *path, ctn_error *err);

struct node *sim_find_node(ctn_sim *sim, const char *slave, ctn_error *err);

/* By object, or by name as for a variable. */
struct od_entry *sim_find_entry(struct node *node, const char *object, ctn_error *err);

/* Fails for an output. The caller changes the entry, and then calls node_publish(). */
ctn_status sim_check_settable(const struct node *node, const struct od_entry *entry,
                              const char *object, ctn_error *err);

#endif
