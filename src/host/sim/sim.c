/* The public API of the virtual segment. */
#include "host/sim/sim.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "describe/segment/segment_file.h"
#include "host/link/tap.h"
#include "host/link/udp_station.h"
#include "host/system.h"

/* What the file's reader cannot know, since only a device says how much data it has. */
static ctn_status check_wiring(struct segment *segment, const char *path, ctn_error *err)
{
    for (struct node *node = segment->nodes; node < segment->nodes + segment->count; node++) {
        const struct node_spec *spec = node->spec;
        size_t inputs = device_image(&node->device, CTN_INPUT)->size;
        struct node *source = spec->wire ? &segment->nodes[spec->wire - 1] : NULL;
        if (spec->input_size > inputs || (source && !inputs))
            error_set(err, CTN_ERR_FILE, "%s has %zu bytes of inputs, too few for its '%s'",
                      node_name(node), inputs, source ? "wire" : "inputs");
        else if (source && !device_image(&source->device, CTN_OUTPUT)->size)
            error_set(err, CTN_ERR_FILE, "the wire leads to %s, which has no outputs",
                      node_name(source));
        else
            continue;
        error_prefix(err, "%s:%u", path, spec->line);
        return CTN_ERR_FILE;
    }
    return CTN_OK;
}

static ctn_status check_faults(struct segment *segment, const char *path, ctn_error *err)
{
    const struct peer *end = &segment->ends[PORT_RING];
    if (end->node &&
        (end->node->spec->reversed || port_kind(end->node->esc.memory[REG_PORTS], 1) < PORT_EBUS))
        return error_set(err, CTN_ERR_FILE,
                         "%s:%u: the last slave has no free port 1 to close the ring", path,
                         end->node->spec->line);
    for (size_t i = 0; i < segment->spec.fault_count; i++) {
        if (fault_check(segment, &segment->spec.faults[i], err) == CTN_OK)
            continue;
        error_prefix(err, "%s:%u", path, segment->spec.faults[i].line);
        if (err)
            err->status = CTN_ERR_FILE;
        return CTN_ERR_FILE;
    }
    return CTN_OK;
}

static ctn_status open_tap(ctn_sim *sim, struct node *node, ctn_error *err)
{
    if (!(node->device.sii.protocols & SII_EOE))
        return error_set(err, CTN_ERR_FILE, "%s has no EoE, so it takes no 'tap'", node_name(node));
    struct tap **tap = mem_append(&sim->taps, &sim->tap_count, sizeof(struct tap *));
    if (tap && !(*tap = tap_open(node->spec->tap, err)))
        return err->status;
    return tap && node_set_ethernet(node, tap_port(*tap)) ? CTN_OK : error_no_memory(err);
}

static ctn_status open_station(ctn_sim *sim, struct node *node, ctn_error *err)
{
    struct udp_station **station =
        mem_append(&sim->stations, &sim->station_count, sizeof(struct udp_station *));
    if (!station)
        return error_no_memory(err);
    if (!(*station = udp_station_new(node->spec->udp, err)))
        return err->status;
    node->surroundings.board.udp = udp_station_port(*station);
    return CTN_OK;
}

static ctn_status open_ports(ctn_sim *sim, const char *path, ctn_error *err)
{
    for (struct node *node = sim->segment->nodes; node < sim->segment->nodes + sim->segment->count;
         node++) {
        ctn_error error;
        if ((!node->spec->tap || open_tap(sim, node, &error) == CTN_OK) &&
            (!node->spec->udp || open_station(sim, node, &error) == CTN_OK))
            continue;
        if (path)
            error_prefix(&error, "%s:%u", path, node->spec->line);
        return error_copy(err, &error);
    }
    return CTN_OK;
}

ctn_sim *sim_create(struct segment_spec *spec, const char *path, ctn_error *err)
{
    struct segment *segment = segment_new(spec);
    ctn_sim *sim = segment ? mem_alloc(1, sizeof *sim) : NULL;
    if (!sim) {
        segment_free(segment);
        error_no_memory(err);
        return NULL;
    }
    sim->segment = segment;
    if (check_wiring(segment, path, err) == CTN_OK && check_faults(segment, path, err) == CTN_OK &&
        open_ports(sim, path, err) == CTN_OK)
        return sim;
    ctn_sim_free(sim);
    return NULL;
}

ctn_sim *ctn_sim_load(const char *path, ctn_error *err)
{
    struct segment_spec spec;
    struct warnings warnings = {0};
    ctn_sim *sim = segment_file_load(&spec, path, &warnings, err) == CTN_OK
                       ? sim_create(&spec, path, err)
                       : NULL;
    if (sim)
        sim->warnings = warnings;
    else
        warnings_free(&warnings);
    return sim;
}

ctn_sim *ctn_sim_parse(const char *text, ctn_error *err)
{
    struct segment_spec spec;
    return segment_file_parse(&spec, text, err) == CTN_OK ? sim_create(&spec, "text", err) : NULL;
}

ctn_status ctn_sim_join(ctn_sim *a, ctn_sim *b, ctn_error *err)
{
    if (!a || !b || a == b || a->segment->partner || b->segment->partner)
        return error_set(err, CTN_ERR_ARGUMENT,
                         "joining takes two segments that are not joined yet");
    if (a->link || b->link)
        return error_set(err, CTN_ERR_WRONG_STATE,
                         "segments are joined before their buses are opened");
    ctn_time now = MAX(a->segment->now, b->segment->now);
    segment_advance(a->segment, now);
    segment_advance(b->segment, now);
    if (twins_join(a->segment, b->segment))
        return CTN_OK;
    return error_set(
        err, CTN_ERR_NOT_FOUND,
        "no bridge has its primary side in one segment and its secondary in the other");
}

void ctn_sim_free(ctn_sim *sim)
{
    if (!sim)
        return;
    segment_free(sim->segment);
    for (size_t i = 0; i < sim->tap_count; i++)
        tap_close(sim->taps[i]);
    mem_free(sim->taps);
    for (size_t i = 0; i < sim->station_count; i++)
        udp_station_free(sim->stations[i]);
    mem_free(sim->stations);
    warnings_free(&sim->warnings);
    mem_free(sim);
}

struct node *sim_find_node(ctn_sim *sim, const char *slave, ctn_error *err)
{
    struct node *node = segment_find(sim->segment, slave);
    if (!node)
        error_set(err, CTN_ERR_NOT_FOUND, "'%s' names no single virtual slave", slave);
    return node;
}

static bool is_named(const struct od_object *object, const struct od_entry *entry, const char *name)
{
    size_t length = strlen(object->name);
    if (text_starts_with(name, object->name) && name[length] == '.')
        return text_equal(name + length + 1, entry->name);
    return text_equal(name, entry->name) || text_equal(name, object->name);
}

struct od_entry *sim_find_entry(struct node *node, const char *object, ctn_error *err)
{
    const struct od *od = &node->device.od;
    struct od_entry *found = NULL;
    size_t matches = 0;
    uint16_t index = 0;
    uint8_t subindex;
    bool is_object = text_to_object(object, &index, &subindex);
    if (is_object)
        matches = (found = od_find(od, index, subindex)) != NULL;
    for (size_t i = 0; !is_object && i < od->count; i++) {
        for (size_t k = 0; k < od->objects[i].entry_count; k++) {
            struct od_entry *entry = &od->objects[i].entries[k];
            if (entry->access & (ACCESS_INPUT | ACCESS_OUTPUT) &&
                is_named(&od->objects[i], entry, object)) {
                found = entry;
                index = od->objects[i].index;
                matches++;
            }
        }
    }
    const struct slave_app *app = &node->device.stack.app;
    if (matches == 1 && node->device.bridge)
        app->on_read(app->context, index, found);
    if (matches == 1)
        return found;
    error_set(err, CTN_ERR_NOT_FOUND, "virtual slave %u (%s) has %s '%s'", node->position,
              node->device.sii.type, matches ? "several variables named" : "no object", object);
    return NULL;
}

ctn_status sim_check_settable(const struct node *node, const struct od_entry *entry,
                              const char *object, ctn_error *err)
{
    if (node->device.bridge && entry->access & ACCESS_INPUT)
        return error_set(err, CTN_ERR_ARGUMENT,
                         "'%s' is an input of a bridge, which its other side sets", object);
    if ((entry->access & (ACCESS_OUTPUT | ACCESS_INPUT)) != ACCESS_OUTPUT)
        return CTN_OK;
    return error_set(err, CTN_ERR_ARGUMENT, "'%s' is an output, which only the master sets",
                     object);
}

ctn_state ctn_sim_state(ctn_sim *sim, const char *slave)
{
    const struct node *node = segment_find(sim->segment, slave);
    return node ? node_state(node) : CTN_ABSENT;
}

ctn_status ctn_sim_get(ctn_sim *sim, const char *slave, const char *object, double *value,
                       ctn_error *err)
{
    struct node *node = sim_find_node(sim, slave, err);
    const struct od_entry *entry = node ? sim_find_entry(node, object, err) : NULL;
    if (!entry)
        return CTN_ERR_NOT_FOUND;
    *value = value_get_real(od_value(entry));
    return CTN_OK;
}

ctn_status ctn_sim_set(ctn_sim *sim, const char *slave, const char *object, double value,
                       ctn_error *err)
{
    struct node *node = sim_find_node(sim, slave, err);
    const struct od_entry *entry = node ? sim_find_entry(node, object, err) : NULL;
    ctn_status status = entry ? sim_check_settable(node, entry, object, err) : CTN_ERR_NOT_FOUND;
    if (status == CTN_OK) {
        value_set_real(od_value(entry), value);
        node_publish(node);
    }
    return status;
}

ctn_status ctn_sim_get_outputs(ctn_sim *sim, const char *slave, void *data, size_t *size,
                               ctn_error *err)
{
    struct node *node = sim_find_node(sim, slave, err);
    if (!node)
        return CTN_ERR_NOT_FOUND;
    const struct pdo_image *outputs = device_image(&node->device, CTN_OUTPUT);
    size_t room = *size;
    *size = outputs->size;
    if (room < outputs->size)
        return error_set(err, CTN_ERR_LIMIT,
                         "'%s' has %zu bytes of outputs, and there is room for %zu", slave,
                         outputs->size, room);
    if (outputs->size)
        memcpy(data, outputs->bytes, outputs->size);
    return CTN_OK;
}

ctn_status ctn_sim_set_inputs(ctn_sim *sim, const char *slave, const void *data, size_t size,
                              ctn_error *err)
{
    struct node *node = sim_find_node(sim, slave, err);
    if (!node)
        return CTN_ERR_NOT_FOUND;
    size_t room = device_image(&node->device, CTN_INPUT)->size;
    if (size > room)
        return error_set(err, CTN_ERR_LIMIT, "'%s' has %zu bytes of inputs, not %zu", slave, room,
                         size);
    if (size)
        node_set_inputs(node, data, size);
    return CTN_OK;
}

ctn_status ctn_sim_fault(ctn_sim *sim, const char *kind, const char *target, const char *argument,
                         ctn_error *err)
{
    if (!sim || !kind)
        return error_set(err, CTN_ERR_ARGUMENT, "segment and kind must not be NULL");
    if (sim->link && !sim->link->virtual_time)
        segment_advance(sim->segment, system_now());
    return fault_apply(sim->segment,
                       &(struct fault){.kind = kind, .target = target, .argument = argument}, err);
}

ctn_status ctn_sim_set_latch(ctn_sim *sim, const char *slave, unsigned input, bool level,
                             ctn_error *err)
{
    struct node *node = sim_find_node(sim, slave, err);
    if (!node)
        return CTN_ERR_NOT_FOUND;
    if (input > 1 || node->esc.dc > DC_32_BIT)
        return error_set(err, CTN_ERR_NOT_FOUND, "'%s' has no latch input %u", slave, input);
    node->esc.now = sim->segment->now;
    esc_set_latch(&node->esc, input, level);
    return CTN_OK;
}

void ctn_sim_set_jitter(ctn_sim *sim, ctn_time jitter)
{
    sim->segment->spec.jitter = CLAMP(jitter, 0, JITTER_MAX);
}

void ctn_sim_advance(ctn_sim *sim, ctn_time duration)
{
    segment_wait_until(sim->segment, sim->segment->now + MAX(duration, 0));
}

bool ctn_sim_exchange(ctn_sim *sim, void *frame, size_t size)
{
    ctn_time delay = segment_pass(sim->segment, frame, size, sim->segment->now);
    ctn_sim_advance(sim, frame_duration(size) + MAX(delay, 0));
    return delay >= 0;
}
