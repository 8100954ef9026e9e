/* One virtual slave: a controller, the device behind it, and when that device gets to run. */
#include "sim/segment.h"

#include "base/memory.h"
#include "sim/quirks/quirks.h"

/* Firmware takes outputs in an interrupt, at once. State changes and mailboxes wait for its main
 * loop, so that a master cannot get by without polling. */
#define MAIN_LOOP_DELAY CTN_US(250)

static void drive_wires(void *context)
{
    struct node *node = node_of(context);
    const struct pdo_image *outputs = device_image(&node->device, CTN_OUTPUT);
    for (struct node *wired = node->first_wired; wired; wired = wired->next_wired)
        node_set_inputs(wired, outputs->bytes, outputs->size);
}

bool node_init(struct node *node, struct segment *segment, const struct node_spec *spec,
               uint64_t clock_start)
{
    node->segment = segment;
    node->spec = spec;
    node->service_due = NEVER;
    struct slave_app app = {.on_outputs = drive_wires};
    if (!esc_init(&node->esc, &spec->esc, clock_start) ||
        !device_init(&node->device, esc_pdi(&node->esc), node->esc.eeprom, node->esc.eeprom_size,
                     &spec->device, app) ||
        !quirks_attach(node))
        return false;
    if (spec->inputs)
        node_set_inputs(node, spec->inputs, spec->input_size);
    return true;
}

void node_free(struct node *node)
{
    device_free(&node->device);
    esc_free(&node->esc);
    mem_free(node->quirks);
}

ctn_state node_state(const struct node *node)
{
    return (ctn_state)(node->esc.memory[REG_AL_STATUS] & AL_STATE_MASK);
}

const char *node_name(const struct node *node)
{
    return node->spec->name ? node->spec->name : node->device.sii.type;
}

void node_set_inputs(struct node *node, const uint8_t *inputs, size_t size)
{
    pdo_load(device_image(&node->device, CTN_INPUT), inputs, size);
    device_publish(&node->device);
}

void node_set_cable(struct node *node, bool plugged)
{
    struct peer upstream = node->peers[node_socket(node, 0)];
    esc_set_link(&node->esc, node_socket(node, 0), plugged);
    node_settle(node);
    if (upstream.node) {
        esc_set_link(&upstream.node->esc, upstream.port, plugged);
        node_settle(upstream.node);
    }
}

static void note_status(struct node *node)
{
    struct segment *segment = node->segment;
    const uint8_t *memory = node->esc.memory;
    uint16_t irq = get_u16(memory + REG_ECAT_EVENT) & get_u16(memory + REG_ECAT_EVENT_MASK);
    segment->route.irq_stale |= irq != node->irq;
    node->irq = irq;

    segment->in_op -= node->in_op;
    node->in_op = node_state(node) == CTN_OP;
    segment->in_op += node->in_op;
    if (segment->in_op == segment->count && !segment->startup_frames) {
        segment->startup_frames = segment->frames;
        segment->startup_time = segment->now - segment->first_frame_at;
    }
}

static ctn_time poll_due(const struct node *node)
{
    ctn_time own = device_deadline(&node->device);
    return MIN(MIN(node->service_due, node->esc.watchdog_due), own);
}

void node_settle(struct node *node)
{
    struct segment *segment = node->segment;
    struct esc *esc = &node->esc;
    struct device *device = &node->device;
    esc->now = segment->now;
    if (esc->signals & SIGNAL_SERVICE && !device->has_firmware)
        device_poll(device, esc->now);
    else if (esc->signals & SIGNAL_SERVICE)
        node->service_due = MIN(node->service_due, esc->now + MAIN_LOOP_DELAY);
    if (esc->signals & SIGNAL_DATA)
        device_exchange(device,
                        sync_uses_pulses(&device->stack.sync) ? node_frame_end(node) : esc->now);
    if (esc->signals & SIGNAL_STATUS)
        note_status(node);
    segment->route.stale |= (esc->signals & SIGNAL_PORTS) != 0;
    segment->route.addresses_stale |= (esc->signals & SIGNAL_ADDRESS) != 0;
    esc->signals = 0;

    /* Each frame puts the watchdog off. The timer is not moved for that: it goes off early, finds
     * nothing to do, and is set again. */
    ctn_time due = poll_due(node);
    due = MIN(due, esc->sync.due);
    if (node->timer.slot ? due < node->timer.due : due != NEVER)
        timers_set(&segment->timers, &node->timer, due);
}

void node_run_pulses(struct node *node, ctn_time until)
{
    struct segment *segment = node->segment;
    while (node->esc.sync.due <= until) {
        struct pulse pulse = esc_fire(&node->esc);
        if (pulse.is_enabled && pulse.signal == 0 && segment->startup_frames)
            spread_add(&segment->spread, pulse.meant, node->esc.now);
        if (pulse.is_enabled && node->device.has_firmware)
            slave_pulse(&node->device.stack, pulse.signal, node->esc.now);
    }
}

void node_run_timer(struct node *node)
{
    struct esc *esc = &node->esc;
    node_run_pulses(node, node->segment->now);
    esc->now = node->segment->now;
    if (poll_due(node) <= esc->now) {
        if (esc->watchdog_due <= esc->now)
            esc_expire_watchdog(esc);
        node->service_due = NEVER;
        device_poll(&node->device, esc->now);
    }
    node_settle(node);
}
