/* Building a segment, and letting its time pass. */
#include "sim/segment.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/random.h"
#include "base/text.h"

static void connect_node(struct segment *segment, struct node *node)
{
    const struct node_spec *spec = node->spec;
    if (!spec->spare)
        cabling_join(node, spec->parent ? &segment->nodes[spec->parent - 1] : NULL, spec->port);
    if (spec->wire) {
        struct node *source = &segment->nodes[spec->wire - 1];
        node->next_wired = source->first_wired;
        source->first_wired = node;
    }
}

/* At the last slave that a frame passes. */
static void close_ring(struct segment *segment)
{
    struct node *last = segment->by_position[segment->attached - 1];
    segment->ends[PORT_RING] = (struct peer){last, 1};
    cabling_update(segment);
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
    twins_pair(segment, segment);
    cabling_update(segment);
    if (segment->spec.ring && segment->attached)
        close_ring(segment);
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
    twins_part(segment);
    for (size_t i = 0; i < segment->count; i++)
        node_free(&segment->nodes[i]);
    path_clear(&segment->path);
    route_free(&segment->route);
    timers_free(&segment->timers);
    segment_spec_free(&segment->spec);
    mem_free(segment->by_position);
    mem_free(segment->nodes);
    mem_free(segment);
}

bool segment_has_link(const struct segment *segment, enum master_port port)
{
    struct peer end = segment->ends[port];
    return end.node && end.node->esc.links[end.port];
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

static ctn_time next_fault_due(const struct segment *segment)
{
    if (!segment->startup_frames || segment->next_fault == segment->spec.fault_count)
        return NEVER;
    return segment->first_frame_at + segment->startup_time +
           segment->spec.faults[segment->next_fault].at;
}

static void apply_next_fault(struct segment *segment)
{
    const struct fault *fault = &segment->spec.faults[segment->next_fault++];
    if (fault_apply(segment, fault, &segment->fault_error) != CTN_OK)
        error_prefix(&segment->fault_error, "the fault in line %u", fault->line);
}

static ctn_time next_due(const struct segment *segment)
{
    ctn_time fault_due = next_fault_due(segment);
    ctn_time timer_due = timers_next(&segment->timers);
    return MIN(fault_due, timer_due);
}

static void set_time(struct segment *segment, ctn_time now)
{
    segment->now = MAX(segment->now, now);
    if (segment->partner)
        segment->partner->now = segment->now;
}

void segment_advance(struct segment *segment, ctn_time now)
{
    for (struct segment *other = segment->partner;;) {
        struct segment *first = other && next_due(other) < next_due(segment) ? other : segment;
        ctn_time due = next_due(first);
        if (due > now)
            break;
        set_time(segment, due);
        struct timer *timer = timers_take(&first->timers, due);
        if (timer)
            node_run_timer(CONTAINER_OF(timer, struct node, timer));
        else
            apply_next_fault(first);
    }
    set_time(segment, now);
}

void segment_wait_until(struct segment *segment, ctn_time now)
{
    segment_advance(segment, now);
    struct segment *both[] = {segment, segment->partner};
    for (size_t i = 0; i < COUNT_OF(both); i++)
        if (both[i] && both[i]->master_now)
            *both[i]->master_now = MAX(*both[i]->master_now, now);
}
