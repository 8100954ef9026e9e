/* The way that a frame takes. It changes only when a port opens or closes, so it is worked out
 * then, and each frame just follows the list. */
#include "sim/segment.h"

#include <string.h>

#include "base/memory.h"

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
    route->nodes = mem_alloc(capacity, sizeof(struct node *));
    route->buckets = mem_alloc(buckets, sizeof(struct address_link *));
    route->bucket_mask = buckets - 1;
    route->stale = true;
    return route->nodes && route->buckets;
}

void route_free(struct route *route)
{
    mem_free(route->nodes);
    mem_free(route->buckets);
}

/* Over the cable that leads into `node`, either way. */
static ctn_time hop_time(const struct node *node)
{
    bool ebus = port_kind(node->esc.memory[REG_PORTS], 0) == PORT_EBUS;
    return (ebus ? EBUS_HOP : MII_HOP) + (ctn_time)(node->spec->cable_m * CABLE_NS_PER_M);
}

/* Takes the frame from the port where it entered to the next open one. */
static unsigned cross(struct route *route, struct node *node, unsigned port)
{
    node->esc.arrivals[port] = route->duration;
    do {
        if (port == 0) {
            node->esc.processed_after = route->duration;
            node->place = route->count;
            route->nodes[route->count++] = node;
        }
        port = port_after(port);
    } while (!esc_port_is_open(&node->esc, port));
    return port;
}

static void walk(struct segment *segment)
{
    struct route *route = &segment->route;
    for (size_t i = 0; i < segment->count; i++)
        for (unsigned port = 0; port < ESC_PORTS; port++)
            segment->nodes[i].esc.arrivals[port] = -1;
    route->count = 0;
    route->returns = false;
    if (!segment_has_link(segment))
        return;

    struct peer at = {segment->nodes, node_socket(segment->nodes, 0)};
    route->duration = hop_time(at.node);
    while (at.node && esc_port_is_open(&at.node->esc, at.port)) {
        struct node *node = at.node;
        unsigned exit = cross(route, node, at.port);
        if (!node->esc.links[exit])
            return; /* forced open, with nothing behind it */
        at = node->peers[exit];
        route->duration += hop_time(exit == node_socket(node, 0) ? node : at.node);
    }
    route->returns = !at.node;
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
    for (size_t i = route->count; i-- > 0;) {
        const uint8_t *memory = route->nodes[i]->esc.memory;
        uint16_t station = get_u16(memory + REG_STATION_ADDRESS);
        uint16_t alias = get_u16(memory + REG_STATION_ALIAS);
        link_address(route, route->nodes[i], 0, station);
        if (memory[REG_ALIAS_ENABLE] & 1 && alias != station)
            link_address(route, route->nodes[i], 1, alias);
    }
}

void route_update(struct segment *segment)
{
    struct route *route = &segment->route;
    if (route->stale) {
        walk(segment);
        route->addresses_stale = route->irq_stale = true;
    }
    if (route->irq_stale) {
        route->irq = 0;
        for (size_t i = 0; i < route->count; i++)
            route->irq |= route->nodes[i]->irq;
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
