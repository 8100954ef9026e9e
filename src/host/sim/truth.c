#include "host/sim/truth.h"

#include <string.h>

#include "base/memory.h"

struct truth *truth_new(ctn_sim *sim)
{
    struct truth *truth = mem_alloc(1, sizeof *truth);
    if (truth && (truth->slaves = mem_alloc(sim->segment->count, sizeof *truth->slaves))) {
        truth->sim = sim;
        truth->count = sim->segment->count;
        return truth;
    }
    mem_free(truth);
    return NULL;
}

void truth_free(struct truth *truth)
{
    if (!truth)
        return;
    mem_free(truth->slaves);
    mem_free(truth->outputs);
    mem_free(truth);
}

void truth_fill(void *context)
{
    struct truth *truth = context;
    const struct segment *segment = truth->sim->segment;
    size_t size = 0;
    for (size_t i = 0; i < truth->count; i++)
        size += device_image(&segment->by_position[i]->device, CTN_OUTPUT)->size;
    truth->out_of_memory = !mem_resize(&truth->outputs, size, 1);

    size = 0;
    for (size_t i = 0; i < truth->count && !truth->out_of_memory; i++) {
        struct node *node = segment->by_position[i];
        const struct pdo_image *outputs = device_image(&node->device, CTN_OUTPUT);
        truth->slaves[i] =
            (struct slave_truth){.name = node_name(node),
                                 .type = node->type,
                                 .state = node_state(node),
                                 .al_code = get_u16(node->esc.memory + REG_AL_CODE),
                                 .run_light = slave_run_light(node_state(node)),
                                 .error_light = slave_error_light(&node->device.stack),
                                 .is_powered = node->powered,
                                 .is_hung = node->hung,
                                 .cable = node->cable,
                                 .outputs_at = size,
                                 .output_size = outputs->size};
        if ((truth->slaves[i].has_panel =
                 node_is_bridge(node, BRIDGE_PRIMARY) && node->powered && node->device.bridge))
            truth->slaves[i].panel = bridge_panel(node->device.bridge);
        memcpy(truth->outputs + size, outputs->bytes, outputs->size);
        size += outputs->size;
    }
    truth->sync_spread = segment->spread.any ? segment->spread.widest : -1;
    truth->has_ring = segment->spec.ring;
    truth->ring_cable = segment->ring_cable;
    truth->fault_error = segment->fault_error;
    truth->frames = segment->frames;
    truth->startup_frames = segment->startup_frames;
    truth->startup_time = segment->startup_time;
}
