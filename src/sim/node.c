/* One virtual slave: a controller, the device behind it, and when that device gets to run. */
#include "sim/segment.h"

#include "base/memory.h"
#include "sim/quirks/quirks.h"

/* Firmware takes outputs in an interrupt, at once. State changes and mailboxes wait for its main
 * loop, so that a master cannot get by without polling. */
#define MAIN_LOOP_DELAY CTN_US(250)

static ctn_time latency_of(const struct node *node)
{
    const struct model *model = node->spec->device.model;
    return model && model->latency ? model->latency : MAIN_LOOP_DELAY;
}

static void drive_wires(void *context)
{
    struct node *node = node_of(context);
    const struct pdo_image *outputs = device_image(&node->device, CTN_OUTPUT);
    for (struct node *wired = node->first_wired; wired; wired = wired->next_wired)
        node_set_inputs(wired, outputs->bytes, outputs->size);
}

static bool boot(struct node *node)
{
    const struct node_spec *spec = node->spec;
    struct slave_app app = {.on_outputs = drive_wires};
    node->service_due = node->silent_from = NEVER;
    node->hung = false;
    if (!device_init(&node->device, esc_pdi(&node->esc), node->esc.eeprom, node->esc.eeprom_size,
                     &spec->device, &node->surroundings, app) ||
        !quirks_attach(node))
        return false;
    if (spec->inputs)
        node_set_inputs(node, spec->inputs, spec->input_size);
    return true;
}

bool node_init(struct node *node, struct segment *segment, const struct node_spec *spec,
               uint64_t clock_start)
{
    node->segment = segment;
    node->spec = spec;
    node->surroundings.flash.password = spec->password;
    if (!esc_init(&node->esc, &spec->esc, clock_start))
        return false;
    twins_fit_board(node);
    node->powered = boot(node);
    node->type = node->powered ? arena_text(&segment->spec.arena, node->device.sii.type) : "";
    return node->powered && !segment->spec.arena.out_of_memory;
}

/* The plant is still there when the device comes back: its inputs, and where the shaft stands. */
static void carry_over(struct node *node, struct device *before)
{
    const struct pdo_image *inputs = device_image(before, CTN_INPUT);
    if (before->drive && node->device.drive)
        drive_place_shaft(node->device.drive, before->drive->motor.position);
    else if (inputs->size && !before->bridge)
        node_set_inputs(node, inputs->bytes, inputs->size);
}

/* Without power it is kept as it would be just after power-on, only out of reach. */
bool node_set_power(struct node *node, bool on)
{
    if (node->powered == on)
        return true;
    struct device before = node->device;
    mem_free(node->quirks);
    node->quirks = NULL;
    node->esc.now = node->segment->now;
    esc_reset(&node->esc, 0 - (uint64_t)node->segment->now);
    bool booted = boot(node);
    if (booted) {
        carry_over(node, &before);
        drive_wires(&node->device);
    } else {
        device_free(&node->device);
        node->device = (struct device){0};
    }
    device_free(&before);
    node->powered = on && booted;
    node->esc.signals |= SIGNAL_STATUS | SIGNAL_PORTS | SIGNAL_ADDRESS;
    node_settle(node);
    return booted;
}

/* The device starts anew, since it has been a host of its own so far. */
bool node_set_ethernet(struct node *node, struct ethernet_port port)
{
    node->surroundings.ethernet = port;
    bool is_on = node_set_power(node, false) && node_set_power(node, true);
    cabling_update(node->segment);
    return is_on;
}

void node_renew(struct node *node)
{
    uint8_t *serial = node->esc.eeprom + SII_SERIAL;
    uint32_t before = get_u32(serial);
    esc_restore_eeprom(&node->esc);
    flash_erase(&node->surroundings.flash);
    if (get_u32(serial))
        put_u32(serial, before + 1000000);
}

void node_set_hung(struct node *node, bool hung)
{
    const uint8_t *memory = node->esc.memory;
    ctn_time patience =
        watchdog_time(get_u16(memory + REG_WATCHDOG_DIVIDER), get_u16(memory + REG_WATCHDOG_PDI));
    if (node->hung == hung)
        return;
    node->hung = hung;
    node->silent_from = hung && patience ? node->segment->now + patience : NEVER;
    if (!hung) {
        esc_set_firmware_silent(&node->esc, false);
        node->esc.signals |= SIGNAL_SERVICE;
    }
    node_settle(node);
    if (node->twin) /* the sides of a bridge have one processor */
        node_set_hung(node->twin, hung);
}

/* The controller's watchdog pin switches the outputs off. */
static void fall_silent(struct node *node)
{
    node->silent_from = NEVER;
    esc_set_firmware_silent(&node->esc, true);
    if (pdo_make_safe(device_image(&node->device, CTN_OUTPUT)))
        drive_wires(&node->device);
}

void node_free(struct node *node)
{
    device_free(&node->device);
    flash_erase(&node->surroundings.flash);
    esc_free(&node->esc);
    mem_free(node->quirks);
}

ctn_state node_state(const struct node *node)
{
    return node->powered ? (ctn_state)(node->esc.memory[REG_AL_STATUS] & AL_STATE_MASK)
                         : CTN_ABSENT;
}

const char *node_name(const struct node *node)
{
    return node->spec->name ? node->spec->name : node->type;
}

void node_set_inputs(struct node *node, const uint8_t *inputs, size_t size)
{
    pdo_load(device_image(&node->device, CTN_INPUT), inputs, size);
    node_publish(node);
}

void node_publish(struct node *node)
{
    if (!node->hung)
        device_publish(&node->device);
}

void node_set_cable(struct node *node, bool plugged)
{
    node->cable.cut = !plugged;
    cabling_update(node->segment);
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
    if (segment->in_op >= segment->attached && node->in_op && !segment->startup_frames) {
        segment->startup_frames = segment->frames;
        segment->startup_time = segment->now - segment->first_frame_at;
    }
}

static ctn_time poll_due(const struct node *node)
{
    if (node->hung)
        return MIN(node->silent_from, node->esc.watchdog_due);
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
        node->service_due = MIN(node->service_due, esc->now + latency_of(node));
    if (esc->signals & SIGNAL_DATA && !node->hung)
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

void node_wake(struct node *node)
{
    node->service_due = node->segment->now;
    node_settle(node);
}

void node_run_pulses(struct node *node, ctn_time until)
{
    struct segment *segment = node->segment;
    while (node->esc.sync.due <= until) {
        struct pulse pulse = esc_fire(&node->esc);
        if (pulse.is_enabled && pulse.signal == 0 && segment->startup_frames)
            spread_add(&segment->spread, pulse.meant, node->esc.now);
        if (pulse.is_enabled && node->device.has_firmware && !node->hung)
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
        if (!node->hung)
            device_poll(&node->device, esc->now);
        else if (node->silent_from <= esc->now)
            fall_silent(node);
    }
    node_settle(node);
}
