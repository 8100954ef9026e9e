/* Passing a frame through the segment.
 *
 * A real frame meets one slave after the other. Here each datagram in turn meets the slaves that
 * it addresses, which comes to the same, since slaves affect each other only through the frame. */
#include "sim/segment.h"

#include "base/memory.h"
#include "base/random.h"
#include "sim/quirks/quirks.h"

/* A datagram on its way. */
struct passing {
    struct segment *segment;
    enum master_port from;
    struct node *const *nodes; /* that it reaches whole */
    size_t count;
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

static void pass_physical(struct passing *passing)
{
    const struct command_traits *traits = passing->traits;
    uint16_t adp = (uint16_t)passing->address;
    if (traits->addressing == BY_BROADCAST || traits->others_write) {
        for (size_t i = 0; i < passing->count; i++) {
            bool addressed = is_addressed(passing, passing->nodes[i]);
            access_node(passing, passing->nodes[i], addressed ? traits : command_traits(CMD_BWR));
        }
    } else if (traits->addressing == BY_POSITION) {
        if ((uint16_t)-adp < passing->count)
            access_node(passing, passing->nodes[(uint16_t)-adp], traits);
    } else {
        for (const struct address_link *link = route_chain(&passing->segment->route, adp); link;
             link = link->next)
            if (link->address == adp && link->node->processes == passing->from &&
                link->node->place < passing->count)
                access_node(passing, link->node, traits);
    }
}

static void pass_logical(struct passing *passing)
{
    for (size_t i = 0; i < passing->count; i++) {
        struct node *node = passing->nodes[i];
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

static void pass_datagram(struct passing passing, const struct way *way, uint8_t *frame,
                          const struct datagram *datagram)
{
    uint8_t *header = frame + datagram->offset;
    passing.traits = command_traits(datagram->command);
    passing.address = datagram->address;
    passing.data = header + DATAGRAM_HEADER;
    passing.size = datagram->length;
    passing.wkc = datagram->wkc;
    enum addressing addressing = passing.traits->addressing;
    if (addressing == BY_LOGICAL)
        pass_logical(&passing);
    else if (addressing != BY_NOTHING)
        pass_physical(&passing);
    if (addressing == BY_POSITION || addressing == BY_BROADCAST)
        put_u16(header + DATAGRAM_ADP, (uint16_t)(datagram->address + way->count));
    if (way->turns)
        put_u16(header + DATAGRAM_LENGTH, get_u16(header + DATAGRAM_LENGTH) | DATAGRAM_CIRCULATING);
    put_u16(header + DATAGRAM_IRQ, get_u16(header + DATAGRAM_IRQ) | way->irq);
    put_u16(passing.data + passing.size, passing.wkc);
}

/* A frame takes a while to get to each slave, and a pulse that comes meanwhile finds the old data.
 */
static void run_pulses_before_frame(struct segment *segment, const struct way *way)
{
    if (timers_next(&segment->timers) > segment->now + way->duration + segment->frame_duration)
        return;
    for (size_t i = 0; i < way->count; i++) {
        struct node *node = way->nodes[i];
        if (node->esc.sync.due <= node_frame_end(node)) {
            node_run_pulses(node, node_frame_end(node));
            touch(segment, node);
        }
    }
}

/* How many slaves get the frame whole; more than there are if the master does too. A slave whose
 * port 0 is closed sets the circulating bit, and destroys a frame that has it. */
static size_t reach_of(struct segment *segment, const struct way *way, const uint8_t *frame)
{
    size_t fatal_turn =
        get_u16(frame + FRAME_HEADER + DATAGRAM_LENGTH) & DATAGRAM_CIRCULATING ? 0 : 1;
    size_t reach = way->turns > fatal_turn ? way->turned_at[fatal_turn] : way->count + way->returns;
    for (size_t i = 0; i < way->hazard_count; i++) {
        if (random_chance(&segment->random, way->hazards[i].noise)) {
            route_count_corruption(segment, way->hazards[i].receiver);
            return MIN(reach, way->hazards[i].processed);
        }
    }
    return reach;
}

ctn_time segment_pass_from(struct segment *segment, enum master_port *port, uint8_t *frame,
                           size_t size, ctn_time now)
{
    segment_advance(segment, now);
    route_update(segment);
    const struct way *way = &segment->route.ways[*port];
    struct datagram datagrams[FRAME_DATAGRAMS_MAX];
    size_t count = frame_parse(frame, size, datagrams);
    if (!count)
        return -1;
    if (*port == PORT_PRIMARY && !segment->frames++)
        segment->first_frame_at = segment->now;

    size_t reach = reach_of(segment, way, frame);
    struct passing passing = {
        .segment = segment, .from = *port, .nodes = way->nodes, .count = MIN(reach, way->count)};
    segment->frame_duration = frame_duration(size);
    segment->loses_frame = reach <= way->count;
    run_pulses_before_frame(segment, way);
    if (way->count)
        frame_mark(frame);
    for (size_t i = 0; i < count; i++)
        pass_datagram(passing, way, frame, &datagrams[i]);
    if (way->barrier.node) {
        esc_knock(&way->barrier.node->esc, way->barrier.port);
        touch(segment, way->barrier.node);
    }
    *port = way->exit;
    return segment->loses_frame ? -1 : way->duration;
}

void segment_react(struct segment *segment)
{
    for (struct node *node; (node = segment->touched);) {
        segment->touched = node->next_touched;
        node->touched = false;
        node->esc.now = segment->now;
        esc_end_frame(&node->esc);
        node_settle(node);
    }
}
