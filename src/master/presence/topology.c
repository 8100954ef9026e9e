#include "master/presence/topology.h"

#include "base/memory.h"

bool topology_init(struct topology *topology, size_t count)
{
    topology_free(topology);
    topology->places = mem_alloc(count, sizeof *topology->places);
    topology->order = mem_alloc(count, sizeof(struct place *));
    topology->count = topology->near_count = topology->places && topology->order ? count : 0;
    return topology->places && topology->order;
}

void topology_free(struct topology *topology)
{
    mem_free(topology->places);
    mem_free(topology->order);
    *topology = (struct topology){0};
}

bool topology_is_same(const struct topology *a, const struct topology *b)
{
    if (a->count != b->count || a->near_count != b->near_count || a->is_closed != b->is_closed ||
        a->has_far_port != b->has_far_port)
        return false;
    for (size_t i = 0; i < a->count; i++)
        if (a->places[i].address != b->places[i].address ||
            a->places[i].dl_status != b->places[i].dl_status)
            return false;
    return true;
}

/* Follows the frame from `last` to the next open port that it has not been through, and returns
 * whose that is; its `cursor` is the port. NULL if the frame goes home instead. */
static struct place *next_exit(struct place *last)
{
    for (; last; last = last->parent)
        while (last->cursor < ESC_PORTS) {
            unsigned port = port_after(last->cursor);
            last->cursor = port ? port : ESC_PORTS;
            if (port && port_is_open(last->dl_status, port))
                return last;
        }
    return NULL;
}

struct builder {
    struct topology *topology;
    struct place *last; /* NULL at the start of a half */
    size_t ordered;
};

static void add_range(struct builder *builder, size_t first, size_t end)
{
    for (struct place *place = builder->topology->places + first;
         place < builder->topology->places + end; place++) {
        struct place *parent = next_exit(builder->last);
        /* The port states may contradict the count, as when a slave is cabled backwards. */
        place->parent = parent ? parent : builder->last;
        place->port = parent ? parent->cursor : builder->last != NULL;
        place->level = place->parent ? place->parent->level + 1 : 0;
        builder->last = builder->topology->order[builder->ordered++] = place;
    }
}

/* The next exit leads to the master. */
static void end_ring(struct builder *builder)
{
    struct place *end = builder->topology->ring_end = next_exit(builder->last);
    for (struct place *on_ring = end; on_ring; on_ring = on_ring->parent)
        on_ring->ring_port = on_ring->cursor;
}

/* A frame from the second port first serves the branches that lie after the ring's own port, on its
 * way up. Then it turns at the slave whose port 0 is closed, and serves the rest in the usual
 * order. */
void topology_connect(struct topology *topology)
{
    struct builder builder = {.topology = topology};
    size_t near = topology->near_count;
    size_t turn = near;
    for (size_t i = near; i < topology->count; i++)
        topology->places[i].side = PORT_RING;
    while (turn < topology->count && port_is_open(topology->places[turn].dl_status, 0))
        turn++;
    add_range(&builder, 0, near);
    if (turn < topology->count && !topology->is_closed) {
        topology->far_root = &topology->places[turn];
        builder.last = NULL;
        add_range(&builder, turn, topology->count);
    } else {
        turn = topology->count;
    }
    if (topology->is_closed || topology->far_root)
        end_ring(&builder);
    add_range(&builder, near, turn);
}
