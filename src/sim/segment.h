/* The virtual segment: slaves on cables, through which frames pass in their true order.
 *
 * It has no clock of its own. Time comes with each call, and never goes back. */
#ifndef SIM_SEGMENT_H
#define SIM_SEGMENT_H

#include "base/timers.h"
#include "devices/device.h"
#include "sim/quirks/path.h"
#include "sim/spec.h"
#include "sim/spread.h"

/* What a port is cabled to. */
struct peer {
    struct node *node; /* NULL for the master, or for nothing */
    unsigned port;
};

/* A link in the chain of the nodes that answer to one station address. */
struct address_link {
    struct node *node;
    struct address_link *next;
    uint16_t address;
};

/* One virtual slave. */
struct node {
    struct node *next_touched;
    bool touched; /* by the present frame */
    struct timer timer;
    ctn_time service_due;  /* when the firmware gets round to an event; or NEVER */
    struct quirks *quirks; /* NULL if it has none */
    struct esc esc;
    struct device device;

    struct segment *segment;
    const struct node_spec *spec;
    unsigned position; /* when all cables are plugged */
    size_t place;      /* in the route, from 0 */
    struct peer peers[ESC_PORTS];
    struct address_link addresses[2]; /* station and alias */
    struct node *first_wired, *next_wired;
    bool in_op;
    uint16_t irq;
};

/* The way of a frame from the master and back, as the ports are now. */
struct route {
    struct node **nodes; /* in order of processing */
    size_t count;
    bool returns;
    ctn_time duration;
    uint16_t irq;
    struct address_link **buckets;
    size_t bucket_mask;
    bool stale, addresses_stale, irq_stale;
};

struct segment {
    struct segment_spec spec;
    struct node *nodes;        /* as the spec lists them */
    struct node **by_position; /* from 0 */
    size_t count;
    struct route route;
    struct timers timers;
    struct node *touched;
    ctn_time now;
    ctn_time frame_duration; /* of the present frame */
    uint64_t random;
    struct path path;
    bool loses_frame; /* the present one, after it has had its effect */

    uint64_t frames;
    size_t in_op;
    ctn_time first_frame_at;
    uint64_t startup_frames; /* 0 until all slaves have been in OP together */
    ctn_time startup_time;
    struct spread spread; /* since then */
};

/* Takes over the spec, even on failure. NULL when out of memory. */
struct segment *segment_new(struct segment_spec *spec);
void segment_free(struct segment *segment);

/* Lets the slaves do what is due by `now`. */
void segment_advance(struct segment *segment, ctn_time now);

/* Passes a frame through, changing it in place. Returns how long after `now` its first bit is
 * back at the master, or a negative time if it is not. */
ctn_time segment_pass(struct segment *segment, uint8_t *frame, size_t size, ctn_time now);

/* Whether the master's own port has a link. */
bool segment_has_link(const struct segment *segment);

/* By name or position; NULL unless exactly one fits. */
struct node *segment_find(const struct segment *segment, const char *slave);

/* The port that really has the cable which is meant for `port`. */
static inline unsigned node_socket(const struct node *node, unsigned port)
{
    return node->spec->reversed && port < 2 ? 1 - port : port;
}

/* From the context of its application's hooks. */
static inline struct node *node_of(void *device)
{
    return CONTAINER_OF(device, struct node, device);
}

/* When the present frame has passed it. */
static inline ctn_time node_frame_end(const struct node *node)
{
    return node->segment->now + node->esc.processed_after + node->segment->frame_duration;
}

/* node.c */
bool node_init(struct node *node, struct segment *segment, const struct node_spec *spec,
               uint64_t clock_start);
void node_free(struct node *node);
void node_run_timer(struct node *node);
void node_run_pulses(struct node *node, ctn_time until);
void node_settle(struct node *node); /* after anything has been done to its chip or device */
void node_set_inputs(struct node *node, const uint8_t *inputs, size_t size);
void node_set_cable(struct node *node, bool plugged);
ctn_state node_state(const struct node *node);
const char *node_name(const struct node *node); /* the spec's, else the type */

/* route.c */
bool route_init(struct route *route, size_t capacity);
void route_free(struct route *route);
void route_update(struct segment *segment);

/* A chain that holds all nodes with this station address or alias, among others. */
const struct address_link *route_chain(struct route *route, uint16_t address);

#endif
