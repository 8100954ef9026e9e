/* The public API of the virtual segment. */
#include "host/sim/sim.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "describe/segment/segment_file.h"
#include "host/link/tap.h"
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

static ctn_status open_taps(ctn_sim *sim, const char *path, ctn_error *err)
{
    for (struct node *node = sim->segment->nodes; node < sim->segment->nodes + sim->segment->count;
         node++) {
        if (!node->spec->tap)
            continue;
        ctn_error error;
        struct tap **tap = mem_append(&sim->taps, &sim->tap_count, sizeof(struct tap *));
        error_no_memory(&error);
        if (!(node->device.sii.protocols & SII_EOE))
            error_set(&error, CTN_ERR_FILE, "%s has no EoE, so it takes no 'tap'", node_name(node));
        else if (tap && (*tap = tap_open(node->spec->tap, &error)) &&
                 node_set_ethernet(node, tap_port(*tap)))
            continue;
        error_prefix(&error, "%s:%u", path, node->spec->line);
        return error_copy(err, &error);
    }
    return CTN_OK;
}

/* From a file if there is no text. */
static ctn_sim *create(const char *path, const char *text, ctn_error *err)
{
    ctn_sim *sim = mem_alloc(1, sizeof *sim);
    if (!sim) {
        error_no_memory(err);
        return NULL;
    }
    struct segment_spec spec;
    ctn_status status = text ? segment_file_parse(&spec, text, err)
                             : segment_file_load(&spec, path, &sim->warnings, err);
    if (status == CTN_OK)
        status = (sim->segment = segment_new(&spec)) ? check_wiring(sim->segment, path, err)
                                                     : error_no_memory(err);
    if (status == CTN_OK && sim->segment && check_faults(sim->segment, path, err) == CTN_OK &&
        open_taps(sim, path, err) == CTN_OK)
        return sim;
    ctn_sim_free(sim);
    return NULL;
}

ctn_sim *ctn_sim_load(const char *path, ctn_error *err)
{
    return create(path, NULL, err);
}

ctn_sim *ctn_sim_parse(const char *text, ctn_error *err)
{
    return create("text", text, err);
}

void ctn_sim_free(ctn_sim *sim)
{
    if (!sim)
        return;
    segment_free(sim->segment);
    for (size_t i = 0; i < sim->tap_count; i++)
        tap_close(sim->taps[i]);
    mem_free(sim->taps);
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
    uint16_t index;
    uint8_t subindex;
    if (text_to_object(object, &index, &subindex))
        matches = (found = od_find(od, index, subindex)) != NULL;
    for (size_t i = 0; !text_to_object(object, &index, &subindex) && i < od->count; i++) {
        for (size_t k = 0; k < od->objects[i].entry_count; k++) {
            struct od_entry *entry = &od->objects[i].entries[k];
            if (entry->access & (ACCESS_INPUT | ACCESS_OUTPUT) &&
                is_named(&od->objects[i], entry, object)) {
                found = entry;
                matches++;
            }
        }
    }
    if (matches == 1)
        return found;
    error_set(err, CTN_ERR_NOT_FOUND, "virtual slave %u (%s) has %s '%s'", node->position,
              node->device.sii.type, matches ? "several variables named" : "no object", object);
    return NULL;
}

ctn_status sim_check_settable(const struct od_entry *entry, const char *object, ctn_error *err)
{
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
    ctn_status status = entry ? sim_check_settable(entry, object, err) : CTN_ERR_NOT_FOUND;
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

ctn_status ctn_sim_set_cable(ctn_sim *sim, const char *slave, bool plugged, ctn_error *err)
{
    struct node *node = sim_find_node(sim, slave, err);
    if (node)
        node_set_cable(node, plugged);
    return node ? CTN_OK : CTN_ERR_NOT_FOUND;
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
    segment_advance(sim->segment, sim->segment->now + MAX(duration, 0));
    if (sim->link)
        sim->link->now = sim->segment->now;
}

bool ctn_sim_exchange(ctn_sim *sim, void *frame, size_t size)
{
    ctn_time delay = segment_pass(sim->segment, frame, size, sim->segment->now);
    ctn_sim_advance(sim, frame_duration(size) + MAX(delay, 0));
    return delay >= 0;
}
