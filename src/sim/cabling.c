/* Which slave hangs where, which have power, and so which ports have a link. */
#include "sim/segment.h"

#include "base/memory.h"

static struct peer *upstream_of(struct node *node)
{
    return &node->peers[node_socket(node, 0)];
}

static bool is_end(const struct segment *segment, enum master_port end, const struct node *node,
                   unsigned port)
{
    return segment->ends[end].node == node && segment->ends[end].port == port;
}

bool node_is_attached(const struct node *node)
{
    return node->peers[node_socket(node, 0)].node || node->segment->ends[PORT_PRIMARY].node == node;
}

static bool is_taken(const struct node *node, unsigned port)
{
    return node->peers[port].node || is_end(node->segment, PORT_PRIMARY, node, port) ||
           is_end(node->segment, PORT_RING, node, port);
}

static bool has_port(const struct node *node, unsigned port)
{
    return port_kind(node->esc.memory[REG_PORTS], port) >= PORT_EBUS;
}

struct cable *cabling_cable_at(struct node *node, unsigned port)
{
    if (port == node_socket(node, 0))
        return &node->cable;
    return node->peers[port].node ? &node->peers[port].node->cable : &node->segment->ring_cable;
}

static bool has_link(struct node *node, unsigned port)
{
    const struct segment *segment = node->segment;
    const struct node *peer = node->peers[port].node;
    if (!node->powered || !is_taken(node, port) || cabling_cable_at(node, port)->cut)
        return false;
    return peer ? peer->powered : !segment->master_is_down[is_end(segment, PORT_RING, node, port)];
}

static void update_links(struct node *node)
{
    for (unsigned port = 0; port < ESC_PORTS; port++)
        if (node->esc.links[port] != has_link(node, port))
            esc_set_link(&node->esc, port, !node->esc.links[port]);
    node_settle(node);
}

/* In the order of a frame that finds every port open. */
static void number_from(struct segment *segment, struct node *first, unsigned *position)
{
    for (struct peer at = {first, node_socket(first, 0)}; at.node;) {
        unsigned port = at.port;
        do {
            if (port == 0) {
                segment->by_position[*position] = at.node;
                at.node->position = ++*position;
            }
            port = port_after(port);
        } while (port != node_socket(at.node, 0) && !at.node->peers[port].node);
        at = at.node->peers[port];
    }
}

void cabling_update(struct segment *segment)
{
    unsigned position = 0;
    if (segment->ends[PORT_PRIMARY].node)
        number_from(segment, segment->ends[PORT_PRIMARY].node, &position);
    segment->attached = position;
    for (struct node *node = segment->nodes; node < segment->nodes + segment->count; node++) {
        if (!node_is_attached(node))
            number_from(segment, node, &position);
        update_links(node);
    }
    segment->route.stale = true;
}

static void join(struct node *node, unsigned port, struct peer peer)
{
    node->peers[port] = peer;
    if (peer.node)
        peer.node->peers[peer.port] = (struct peer){node, port};
}

void cabling_detach(struct node *node)
{
    struct peer parent = *upstream_of(node);
    if (parent.node)
        parent.node->peers[parent.port] = (struct peer){0};
    else if (node->segment->ends[PORT_PRIMARY].node == node)
        node->segment->ends[PORT_PRIMARY].node = NULL;
    *upstream_of(node) = (struct peer){0};
}

void cabling_join(struct node *node, struct node *parent, unsigned port)
{
    if (parent)
        join(node, node_socket(node, 0), (struct peer){parent, node_socket(parent, port)});
    else
        node->segment->ends[PORT_PRIMARY] = (struct peer){node, node_socket(node, 0)};
}

const char *cabling_attach(struct node *node, struct node *parent, unsigned port)
{
    if (parent && !has_port(parent, port))
        return "there is no such port";
    if (parent ? is_taken(parent, node_socket(parent, port))
               : node->segment->ends[PORT_PRIMARY].node != NULL)
        return "the port is taken";
    for (struct node *above = parent; above; above = upstream_of(above)->node)
        if (above == node)
            return "that would make a loop";
    cabling_detach(node);
    cabling_update(node->segment); /* its links go down on the way */
    cabling_join(node, parent, port);
    return NULL;
}

static struct peer with_swapped(struct peer peer, struct node *a, struct node *b)
{
    struct node *other = peer.node == a ? b : peer.node == b ? a : NULL;
    return other ? (struct peer){other, node_socket(other, node_socket(peer.node, peer.port))}
                 : peer;
}

/* The cables stay where they are, with whatever is wrong with them. */
bool cabling_swap(struct node *a, struct node *b)
{
    struct node *pair[] = {a, b};
    struct peer peers[2][ESC_PORTS];
    for (size_t i = 0; i < 2; i++) {
        for (unsigned port = 0; port < ESC_PORTS; port++) {
            if (is_taken(pair[i], node_socket(pair[i], port)) && !has_port(pair[!i], port))
                return false;
            peers[!i][port] = with_swapped(pair[i]->peers[node_socket(pair[i], port)], a, b);
        }
    }
    for (size_t i = 0; i < 2; i++) {
        for (unsigned port = 0; port < ESC_PORTS; port++)
            join(pair[i], node_socket(pair[i], port), peers[i][port]);
        a->segment->ends[i] = with_swapped(a->segment->ends[i], a, b);
    }
    struct cable cable = a->cable;
    a->cable = b->cable;
    b->cable = cable;
    return true;
}

static bool is_on_ebus(const struct node *node)
{
    return port_kind(node->esc.memory[REG_PORTS], 0) == PORT_EBUS;
}

static struct node *next_on_rail(const struct node *node)
{
    for (unsigned port = 1; port < ESC_PORTS; port++) {
        struct node *next = node->peers[node_socket(node, port)].node;
        if (next && is_on_ebus(next) && port_kind(node->esc.memory[REG_PORTS], port) == PORT_EBUS)
            return next;
    }
    return NULL;
}

/* A coupler feeds the terminals on its rail, and the sides of a bridge have one supply. */
bool cabling_switch_power(struct node *node, bool on)
{
    bool feeds = !is_on_ebus(node);
    bool succeeded = true;
    for (struct node *fed = node; fed; fed = feeds ? next_on_rail(fed) : NULL)
        succeeded &= node_set_power(fed, on);
    cabling_update(node->segment);
    if (node->twin) {
        succeeded &= node_set_power(node->twin, on);
        cabling_update(node->twin->segment);
    }
    return succeeded;
}
