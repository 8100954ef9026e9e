/* The ways that frames take from the master's ports. They change only when a port opens or closes,
 * so they are worked out then, and each frame just follows the list. */
#include "sim/segment.h"

#include <string.h>

#include "base/memory.h"
#include "base/random.h"

/* From one controller's receiver to the next one's. Recorded E-bus terminals add 300 ns to the
 * round trip; Ethernet transceivers take longer. */
#define EBUS_HOP 150
#define MII_HOP 300
#define CABLE_NS_PER_M 5

bool route_init(struct route *route, size_t capacity)
{
    size_t buckets = 16;
    while (buckets < capacity)
        buckets *= 2;
    route->buckets = mem_alloc(buckets, sizeof(struct address_link *));
    route->bucket_mask = buckets - 1;
    route->stale = true;
    bool complete = route->buckets;
    for (struct way *way = route->ways; way < route->ways + MASTER_PORTS; way++) {
        way->nodes = mem_alloc(capacity, sizeof(struct node *));
        complete &= way->nodes != NULL;
    }
    return complete;
}

void route_free(struct route *route)
{
    for (struct way *way = route->ways; way < route->ways + MASTER_PORTS; way++) {
        mem_free(way->nodes);
        mem_free(way->hazards);
    }
    mem_free(route->buckets);
}

/* Over the cable at that port, either way. */
static void hop(struct way *way, struct node *node, unsigned port, struct peer receiver)
{
    const struct node *fed = port == node_socket(node, 0) ? node : node->peers[port].node;
    bool ebus = fed && port_kind(fed->esc.memory[REG_PORTS], 0) == PORT_EBUS;
    double noise = cabling_cable_at(node, port)->noise;
    way->duration +=
        (ebus ? EBUS_HOP : MII_HOP) + (ctn_time)((fed ? fed->spec->cable_m : 0) * CABLE_NS_PER_M);
    struct hazard *hazard = noise > 0 ? APPEND(way->hazards, way->hazard_count) : NULL;
    if (hazard)
        *hazard = (struct hazard){noise, way->count, receiver};
}

/* Takes the frame from the port where it entered to the next open one. */
static unsigned cross(struct way *way, enum master_port from, struct node *node, unsigned port)
{
    node->esc.arrivals[port] = way->duration;
    node->arrived_from[port] = from;
    do {
        if (port == 0) {
            node->esc.processed_after = way->duration;
            node->place = way->count;
            node->processes = from;
            way->nodes[way->count++] = node;
            if (!esc_port_is_open(&node->esc, 0) && way->turns < 2)
                way->turned_at[way->turns++] = node->place;
        }
        port = port_after(port);
    } while (!esc_port_is_open(&node->esc, port));
    return port;
}

static void walk(struct segment *segment, enum master_port from)
{
    struct way *way = &segment->route.ways[from];
    struct peer at = segment->ends[from];
    mem_free(way->hazards);
    *way = (struct way){.nodes = way->nodes};
    if (!at.node || !at.node->esc.links[at.port])
        return;
    hop(way, at.node, at.port, at);
    while (esc_port_is_open(&at.node->esc, at.port)) {
        struct node *node = at.node;
        unsigned exit = cross(way, from, node, at.port);
        if (!node->esc.links[exit])
            return; /* forced open, with nothing behind it */
        hop(way, node, exit, node->peers[exit]);
        at = node->peers[exit];
        if (!at.node) {
            way->returns = true;
            way->exit = exit == node_socket(node, 0) ? PORT_PRIMARY : PORT_RING;
            return;
        }
    }
    way->barrier = at;
}

/* A controller notes the times of the one frame that it processes. */
static void walk_both(struct segment *segment)
{
    for (struct node *node = segment->nodes; node < segment->nodes + segment->count; node++)
        for (unsigned port = 0; port < ESC_PORTS; port++)
            node->esc.arrivals[port] = -1;
    walk(segment, PORT_PRIMARY);
    walk(segment, PORT_RING);
    for (size_t i = 0; segment->spec.ring && i < segment->count; i++)
        for (unsigned port = 0; port < ESC_PORTS; port++)
            if (segment->nodes[i].arrived_from[port] != segment->nodes[i].processes)
                segment->nodes[i].esc.arrivals[port] = -1;
}

/* The share of corrupted frames in which noise also makes a symbol that does not exist. */
#define INVALID_SYMBOLS 0.7

void route_count_corruption(struct segment *segment, struct peer receiver)
{
    struct peer at = receiver;
    for (size_t hops = 0; at.node && hops <= ESC_PORTS * segment->count; hops++) {
        struct esc *esc = &at.node->esc;
        if (!esc_port_is_open(esc, at.port))
            break;
        if (!hops && random_chance(&segment->random, INVALID_SYMBOLS))
            esc_count(esc, COUNT_PHYSICAL, at.port);
        esc_count(esc, hops && !esc->spec->lacks_forwarded ? COUNT_FORWARDED : COUNT_FRAME,
                  at.port);
        do
            at.port = port_after(at.port);
        while (!esc_port_is_open(esc, at.port));
        if (!esc->links[at.port])
            break;
        at = at.node->peers[at.port];
    }
}

static void link_address(struct route *route, struct node *node, size_t which, uint16_t address)
{
    struct address_link **bucket = &route->buckets[address & route->bucket_mask];
    node->addresses[which] = (struct address_link){node, *bucket, address};
    *bucket = &node->addresses[which];
}

/* Backwards, so that each chain is in frame order. */
static void index_addresses(struct route *route)
{
    memset(route->buckets, 0, (route->bucket_mask + 1) * sizeof(struct address_link *));
    for (const struct way *way = route->ways; way < route->ways + MASTER_PORTS; way++) {
        for (size_t i = way->count; i-- > 0;) {
            const uint8_t *memory = way->nodes[i]->esc.memory;
            uint16_t station = get_u16(memory + REG_STATION_ADDRESS);
            uint16_t alias = get_u16(memory + REG_STATION_ALIAS);
            link_address(route, way->nodes[i], 0, station);
            if (memory[REG_ALIAS_ENABLE] & 1 && alias != station)
                link_address(route, way->nodes[i], 1, alias);
        }
    }
}

void route_update(struct segment *segment)
{
    struct route *route = &segment->route;
    if (route->stale) {
        walk_both(segment);
        route->addresses_stale = route->irq_stale = true;
    }
    for (struct way *way = route->ways; route->irq_stale && way < route->ways + MASTER_PORTS;
         way++) {
        way->irq = 0;
        for (size_t i = 0; i < way->count; i++)
            way->irq |= way->nodes[i]->irq;
    }
    route->stale = route->irq_stale = false;
}

const struct address_link *route_chain(struct route *route, uint16_t address)
{
    if (route->addresses_stale)
        index_addresses(route);
    route->addresses_stale = false;
    return route->buckets[address & route->bucket_mask];
}
