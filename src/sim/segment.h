/* The virtual segment: slaves on cables, through which frames pass in their true order.
 *
 * It has no clock of its own. Time comes with each call, and never goes back. */
#ifndef SIM_SEGMENT_H
#define SIM_SEGMENT_H

#include "base/timers.h"
#include "devices/device.h"
#include "sim/path.h"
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

struct cable {
    bool cut;
    double noise; /* the share of frames that it corrupts */
};

/* One virtual slave. */
struct node {
    struct node *next_touched;
    bool touched; /* by the present frame */
    struct timer timer;
    ctn_time service_due;  /* when the firmware gets round to an event; or NEVER */
    ctn_time silent_from;  /* when the controller notices that it hangs; or NEVER */
    struct quirks *quirks; /* NULL if it has none */
    struct esc esc;
    struct device device;
    struct surroundings surroundings;

    struct segment *segment;
    const struct node_spec *spec;
    const char *type; /* as it was at first; this lasts as long as the segment */
    bool powered, hung;
    struct cable cable; /* that leads into it */
    unsigned position;  /* as if no cable were cut; slaves that hang nowhere come last */
    enum master_port processes, arrived_from[ESC_PORTS]; /* whose frames */
    size_t place;                                        /* on their way, from 0 */
    struct peer peers[ESC_PORTS];
    struct address_link addresses[2]; /* station and alias */
    struct node *first_wired, *next_wired;
    struct node *twin; /* the other side of its bridge; or NULL */
    bool in_op;
    uint16_t irq;
};

/* A noisy cable on a frame's way, which comes after so many slaves. */
struct hazard {
    double noise;
    size_t processed;
    struct peer receiver;
};

/* The way of a frame from one of the master's ports and back, as the slaves' ports are now. */
struct way {
    struct node **nodes; /* in order of processing */
    size_t count;
    struct hazard *hazards;
    size_t hazard_count;
    size_t turns, turned_at[2]; /* the first places at which port 0 is closed */
    bool returns;
    enum master_port exit;
    struct peer barrier; /* the closed port at which it ends, if any */
    ctn_time duration;
    uint16_t irq;
};

struct route {
    struct way ways[MASTER_PORTS];
    struct address_link **buckets;
    size_t bucket_mask;
    bool stale, addresses_stale, irq_stale;
};

struct segment {
    struct segment_spec spec;
    struct node *nodes;        /* as the spec lists them */
    struct node **by_position; /* from 0 */
    size_t count;
    size_t attached;
    struct peer ends[MASTER_PORTS]; /* where the master's cables lead */
    bool master_is_down[MASTER_PORTS];
    struct cable ring_cable;
    size_t next_fault;
    ctn_error fault_error;   /* of the latest in the file that could not happen */
    struct segment *partner; /* joined by a bridge, and so in the same time; or NULL */
    ctn_time *master_now;    /* of a master in virtual time; or NULL */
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

/* The same, for a master in virtual time that has waited: so has that of the partner. */
void segment_wait_until(struct segment *segment, ctn_time now);

/* Passes a frame through, changing it in place. Returns how long after `now` its first bit is
 * back at the master, or a negative time if it is not. `port` is where it leaves, and then where it
 * arrives. segment_react() must follow before anything else is done to the segment: as in real
 * slaves, the frame does not wait for what their firmware makes of it. */
ctn_time segment_pass_from(struct segment *segment, enum master_port *port, uint8_t *frame,
                           size_t size, ctn_time now);

void segment_react(struct segment *segment);

static inline ctn_time segment_pass(struct segment *segment, uint8_t *frame, size_t size,
                                    ctn_time now)
{
    ctn_time delay =
        segment_pass_from(segment, &(enum master_port){PORT_PRIMARY}, frame, size, now);
    segment_react(segment);
    return delay;
}

bool segment_has_link(const struct segment *segment, enum master_port port);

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
void node_wake(struct node *node);   /* has its firmware run now */
void node_set_inputs(struct node *node, const uint8_t *inputs, size_t size);
void node_publish(struct node *node); /* inputs in its dictionary have changed */
void node_set_cable(struct node *node, bool plugged);
bool node_set_power(struct node *node, bool on); /* false when out of memory; it then stays off */
void node_set_hung(struct node *node, bool hung);
bool node_set_ethernet(struct node *node, struct ethernet_port port); /* likewise */
void node_renew(struct node *node); /* another of its kind, from the next power-on */
ctn_state node_state(const struct node *node);
const char *node_name(const struct node *node); /* the spec's, else the type */

/* cabling.c. cabling_update() follows any change of cables or places. */
void cabling_update(struct segment *segment);
void cabling_join(struct node *node, struct node *parent, unsigned port); /* NULL is the master */
const char *cabling_attach(struct node *node, struct node *parent,
                           unsigned port); /* why not, or NULL */
void cabling_detach(struct node *node);
bool cabling_swap(struct node *a, struct node *b);     /* false if their ports do not fit */
bool cabling_switch_power(struct node *node, bool on); /* false when out of memory */
struct cable *cabling_cable_at(struct node *node, unsigned port);
bool node_is_attached(const struct node *node);

/* twins.c. Sides that have no partner are paired in the order of the lists. */
void twins_fit_board(struct node *node);
bool node_is_bridge(const struct node *node, enum bridge_role role);
size_t twins_pair(struct segment *primaries, struct segment *secondaries);
bool twins_join(struct segment *a, struct segment *b); /* false if no bridge leads across */
void twins_part(struct segment *segment);

/* route.c */
bool route_init(struct route *route, size_t capacity);
void route_free(struct route *route);
void route_update(struct segment *segment);

/* Has every port count a frame that was corrupted on its way to `receiver`. */
void route_count_corruption(struct segment *segment, struct peer receiver);

/* A chain that holds all nodes with this station address or alias, among others. */
const struct address_link *route_chain(struct route *route, uint16_t address);

#endif
