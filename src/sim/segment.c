/* Building a segment, and passing frames through it.
 *
 * A real frame meets one slave after the other. Here each datagram in turn meets the slaves that
 * it addresses, which comes to the same, since slaves affect each other only through the frame. */
#include "sim/segment.h"

#include <string.h>

#include "base/memory.h"
#include "base/random.h"
#include "base/text.h"
#include "sim/quirks/quirks.h"

static void connect_node(struct segment *segment, struct node *node)
{
    const struct node_spec *spec = node->spec;
    if (spec->parent) {
        struct node *parent = &segment->nodes[spec->parent - 1];
        unsigned port = node_socket(parent, spec->port);
        node->peers[node_socket(node, 0)] = (struct peer){parent, port};
        parent->peers[port] = (struct peer){node, node_socket(node, 0)};
    }
    if (spec->wire) {
        struct node *source = &segment->nodes[spec->wire - 1];
        node->next_wired = source->first_wired;
        source->first_wired = node;
    }
    node_set_cable(node, true);
}

/* In the order of a frame that finds every port open. */
static void number_nodes(struct segment *segment)
{
    unsigned position = 0;
    if (!segment->count)
        return;
    for (struct peer at = {segment->nodes, node_socket(segment->nodes, 0)}; at.node;) {
        unsigned port = at.port;
        do {
            if (port == 0) {
                segment->by_position[position] = at.node;
                at.node->position = ++position;
            }
            port = port_after(port);
        } while (port != node_socket(at.node, 0) && !at.node->peers[port].node);
        at = at.node->peers[port];
    }
}

static bool build(struct segment *segment)
{
    size_t count = segment->spec.count;
    segment->nodes = mem_alloc(count, sizeof *segment->nodes);
    segment->by_position = mem_alloc(count, sizeof(struct node *));
    if (!segment->nodes || !segment->by_position || !route_init(&segment->route, count) ||
        !timers_reserve(&segment->timers, count))
        return false;
    segment->count = count;
    segment->random = segment->spec.seed;
    for (size_t i = 0; i < count; i++) {
        uint64_t powered_for = random_next(&segment->random) % (uint64_t)CTN_S(60);
        if (!node_init(&segment->nodes[i], segment, &segment->spec.nodes[i], powered_for))
            return false;
    }
    for (size_t i = 0; i < count; i++)
        connect_node(segment, &segment->nodes[i]);
    number_nodes(segment);
    return true;
}

struct segment *segment_new(struct segment_spec *spec)
{
    struct segment *segment = mem_alloc(1, sizeof *segment);
    if (!segment) {
        segment_spec_free(spec);
        return NULL;
    }
    segment->spec = *spec;
    *spec = (struct segment_spec){0};
    if (build(segment))
        return segment;
    segment_free(segment);
    return NULL;
}

void segment_free(struct segment *segment)
{
    if (!segment)
        return;
    for (size_t i = 0; i < segment->count; i++)
        node_free(&segment->nodes[i]);
    path_free(&segment->path);
    route_free(&segment->route);
    timers_free(&segment->timers);
    segment_spec_free(&segment->spec);
    mem_free(segment->by_position);
    mem_free(segment->nodes);
    mem_free(segment);
}

bool segment_has_link(const struct segment *segment)
{
    return segment->count && segment->nodes->esc.links[node_socket(segment->nodes, 0)];
}

struct node *segment_find(const struct segment *segment, const char *slave)
{
    uint64_t position;
    if (text_to_uint(slave, segment->count, &position))
        return position ? segment->by_position[position - 1] : NULL;
    struct node *found = NULL;
    for (size_t i = 0; i < segment->count; i++) {
        if (!text_equal(slave, node_name(&segment->nodes[i])))
            continue;
        if (found)
            return NULL;
        found = &segment->nodes[i];
    }
    return found;
}

void segment_advance(struct segment *segment, ctn_time now)
{
    for (struct timer *timer; (timer = timers_take(&segment->timers, now));) {
        segment->now = MAX(segment->now, timer->due);
        node_run_timer(CONTAINER_OF(timer, struct node, timer));
    }
    segment->now = MAX(segment->now, now);
}

/* A datagram on its way. */
struct passing {
    struct segment *segment;
    const struct command_traits *traits;
    uint32_t address;
    uint8_t *data;
    size_t size;
    uint16_t wkc;
};

static void touch(struct segment *segment, struct node *node)
{
    if (!node->touched) {
        node->touched = true;
        node->next_touched = segment->touched;
        segment->touched = node;
    }
}

static void access_node(struct passing *passing, struct node *node,
                        const struct command_traits *traits)
{
    node->esc.now = passing->segment->now;
    uint16_t ado = (uint16_t)(passing->address >> 16);
    if (node->quirks)
        passing->wkc +=
            quirks_visit(node, (struct visit){traits, ado, passing->data, passing->size});
    else
        passing->wkc += esc_physical(&node->esc, traits, ado, passing->data, passing->size);
    touch(passing->segment, node);
}

static bool is_addressed(const struct passing *passing, const struct node *node)
{
    uint16_t adp = (uint16_t)passing->address;
    const uint8_t *memory = node->esc.memory;
    if (passing->traits->addressing == BY_POSITION)
        return (uint16_t)(adp + node->place) == 0;
    return passing->traits->addressing == BY_BROADCAST ||
           adp == get_u16(memory + REG_STATION_ADDRESS) ||
           (memory[REG_ALIAS_ENABLE] & 1 && adp == get_u16(memory + REG_STATION_ALIAS));
}

static void pass_physical(struct passing *passing, struct route *route)
{
    const struct command_traits *traits = passing->traits;
    uint16_t adp = (uint16_t)passing->address;
    if (traits->addressing == BY_BROADCAST || traits->others_write) {
        for (size_t i = 0; i < route->count; i++) {
            bool addressed = is_addressed(passing, route->nodes[i]);
            access_node(passing, route->nodes[i], addressed ? traits : command_traits(CMD_BWR));
        }
    } else if (traits->addressing == BY_POSITION) {
        if ((uint16_t)-adp < route->count)
            access_node(passing, route->nodes[(uint16_t)-adp], traits);
    } else {
        for (const struct address_link *link = route_chain(route, adp); link; link = link->next)
            if (link->address == adp)
                access_node(passing, link->node, traits);
    }
}

static void pass_logical(struct passing *passing, const struct route *route)
{
    for (size_t i = 0; i < route->count; i++) {
        struct node *node = route->nodes[i];
        if (!node->esc.fmmu_count)
            continue;
        node->esc.now = passing->segment->now;
        if (node->quirks)
            passing->wkc += quirks_visit(node, (struct visit){passing->traits, passing->address,
                                                              passing->data, passing->size});
        else
            passing->wkc += esc_logical(&node->esc, passing->traits, passing->address,
                                        passing->data, passing->size);
        if (node->esc.signals)
            touch(passing->segment, node);
    }
}

static void pass_datagram(struct segment *segment, uint8_t *frame, const struct datagram *datagram)
{
    struct route *route = &segment->route;
    uint8_t *header = frame + datagram->offset;
    struct passing passing = {.segment = segment,
                              .traits = command_traits(datagram->command),
                              .address = datagram->address,
                              .data = header + DATAGRAM_HEADER,
                              .size = datagram->length,
                              .wkc = datagram->wkc};
    enum addressing addressing = passing.traits->addressing;
    if (addressing == BY_LOGICAL)
        pass_logical(&passing, route);
    else if (addressing != BY_NOTHING)
        pass_physical(&passing, route);
    if (addressing == BY_POSITION || addressing == BY_BROADCAST)
        put_u16(header + DATAGRAM_ADP, (uint16_t)(datagram->address + route->count));
    put_u16(header + DATAGRAM_IRQ, get_u16(header + DATAGRAM_IRQ) | route->irq);
    put_u16(passing.data + passing.size, passing.wkc);
}

/* A frame takes a while to get to each slave, and a pulse that comes meanwhile finds the old data.
 */
static void run_pulses_before_frame(struct segment *segment)
{
    const struct route *route = &segment->route;
    if (timers_next(&segment->timers) > segment->now + route->duration + segment->frame_duration)
        return;
    for (size_t i = 0; i < route->count; i++) {
        struct node *node = route->nodes[i];
        if (node->esc.sync.due <= node_frame_end(node)) {
            node_run_pulses(node, node_frame_end(node));
            touch(segment, node);
        }
    }
}

ctn_time segment_pass(struct segment *segment, uint8_t *frame, size_t size, ctn_time now)
{
    segment_advance(segment, now);
    route_update(segment);
    struct datagram datagrams[FRAME_DATAGRAMS_MAX];
    size_t count = frame_parse(frame, size, datagrams);
    if (!count)
        return -1;
    if (!segment->frames++)
        segment->first_frame_at = segment->now;

    segment->frame_duration = frame_duration(size);
    run_pulses_before_frame(segment);
    frame_mark(frame);
    segment->loses_frame = false;
    for (size_t i = 0; i < count; i++)
        pass_datagram(segment, frame, &datagrams[i]);
    for (struct node *node; (node = segment->touched);) {
        segment->touched = node->next_touched;
        node->touched = false;
        node->esc.now = segment->now;
        esc_end_frame(&node->esc);
        node_settle(node);
    }
    return segment->route.returns && !segment->loses_frame ? segment->route.duration : -1;
}
