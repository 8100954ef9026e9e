/* What a virtual segment knows about itself, and no master sees: a copy for reports. */
#ifndef HOST_SIM_TRUTH_H
#define HOST_SIM_TRUTH_H

#include "host/sim/sim.h"

struct slave_truth {
    const char *name, *type;
    ctn_state state;
    uint16_t al_code;
    enum light run_light, error_light;
    bool is_powered, is_hung;
    struct cable cable;
    bool has_panel; /* it is the primary side of a bridge */
    struct bridge_panel panel;
    size_t outputs_at, output_size;
};

struct truth {
    ctn_sim *sim;
    struct slave_truth *slaves; /* by position, from 0 */
    size_t count;
    uint8_t *outputs;
    bool has_ring;
    struct cable ring_cable;
    uint64_t frames;
    uint64_t startup_frames; /* 0 until all slaves have been in OP */
    ctn_time startup_time;
    ctn_time sync_spread; /* negative if no slave has had a SYNC0 pulse since */
    ctn_error fault_error;
    bool out_of_memory;
};

struct truth *truth_new(ctn_sim *sim); /* NULL when out of memory */
void truth_free(struct truth *truth);

/* On the thread that runs the segment. `context` is the truth. */
void truth_fill(void *context);

#endif
