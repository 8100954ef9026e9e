/* The two slaves of a bridge, which share a supply and a latch signal, and may be in two segments.
 */
#include "sim/segment.h"

static ctn_time now_of(void *context)
{
    return ((struct node *)context)->segment->now;
}

static struct bridge *partner_of(void *context)
{
    struct node *twin = ((struct node *)context)->twin;
    return twin ? twin->device.bridge : NULL;
}

static void pulse_latches(void *context)
{
    struct node *node = context;
    struct node *pair[] = {node, node->twin};
    for (size_t i = 0; i < 2; i++) {
        pair[i]->esc.now = node->segment->now;
        esc_set_latch(&pair[i]->esc, 0, true);
        esc_set_latch(&pair[i]->esc, 0, false);
    }
}

void twins_fit_board(struct node *node)
{
    node->surroundings.board = (struct bridge_board){.now = now_of,
                                                     .partner = partner_of,
                                                     .pulse_latches = pulse_latches,
                                                     .context = node,
                                                     .eeprom = node->esc.eeprom,
                                                     .eeprom_size = node->esc.eeprom_size};
}

bool node_is_bridge(const struct node *node, enum bridge_role role)
{
    const struct device_spec *device = &node->spec->device;
    return device->model && device->model->kind == MODEL_BRIDGE && device->role == role;
}

/* The next side of that role without a partner, from `*at` on; or NULL. */
static struct node *next_single(struct segment *segment, enum bridge_role role, size_t *at)
{
    for (; *at < segment->count; ++*at)
        if (node_is_bridge(&segment->nodes[*at], role) && !segment->nodes[*at].twin)
            return &segment->nodes[*at];
    return NULL;
}

size_t twins_pair(struct segment *primaries, struct segment *secondaries)
{
    size_t pairs = 0;
    for (size_t at[2] = {0, 0};; pairs++) {
        struct node *primary = next_single(primaries, BRIDGE_PRIMARY, &at[0]);
        struct node *secondary = next_single(secondaries, BRIDGE_SECONDARY, &at[1]);
        if (!primary || !secondary)
            return pairs;
        primary->twin = secondary;
        secondary->twin = primary;
    }
}

bool twins_join(struct segment *a, struct segment *b)
{
    if (!(twins_pair(a, b) + twins_pair(b, a)))
        return false;
    a->partner = b;
    b->partner = a;
    return true;
}

/* To the segment that stays, the bridge has lost its power for a moment. */
void twins_part(struct segment *segment)
{
    struct segment *other = segment->partner;
    for (size_t i = 0; other && i < other->count; i++) {
        struct node *node = &other->nodes[i];
        if (!node->twin || node->twin->segment != segment)
            continue;
        node->twin = node->twin->twin = NULL;
        bool was_on = node->powered;
        cabling_switch_power(node, false);
        cabling_switch_power(node, was_on);
    }
    if (other)
        segment->partner = other->partner = NULL;
}
