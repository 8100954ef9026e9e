#include "sim/spec.h"

#include "base/memory.h"

void segment_spec_free(struct segment_spec *spec)
{
    for (size_t i = 0; i < spec->count; i++) {
        struct node_spec *node = &spec->nodes[i];
        mem_free(node->name);
        if (node->is_copy)
            continue;
        for (size_t k = 0; k < node->esc.preset_count; k++)
            mem_free(node->esc.presets[k].bytes);
        mem_free(node->esc.presets);
        mem_free(node->esc.eeprom);
        mem_free(node->inputs);
    }
    mem_free(spec->nodes);
    *spec = (struct segment_spec){0};
}
