/* YAML, read as a segment, as a station and as a bridge's description; each down to a running bus.
 */
#include "describe/segment/segment_file.h"
#include "describe/station/station.h"
#include "fuzz/harness/fuzz.h"

#define SLAVES_MAX 12 /* that are built */

static void try_segment(void)
{
    struct segment_spec spec;
    if (segment_file_load(&spec, "input.yaml", NULL, &rig.err) == CTN_OK) {
        if (spec.count > SLAVES_MAX) {
            segment_spec_free(&spec);
            return;
        }
        rig.sim = sim_create(&spec, "input.yaml", &rig.err);
    }
    try_bus_and_finish();
}

static void try_station(void)
{
    rig.options = ctn_options_new();
    if (ctn_options_set(rig.options, "station", "input.yaml", &rig.err) == CTN_OK) {
        size_t count = rig.options->station->count;
        if (count < 2)
            rig_load("slaves: [{model: mailbox}]");
        else
            rig.sim = ctn_sim_load(count == 2   ? "bridge.yaml"
                                   : count == 3 ? "acme.yaml"
                                                : "machine.yaml",
                                   &rig.err);
    }
    try_bus_and_finish();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    folder_put("input.yaml", data, size);
    try_segment();
    try_station();
    rig.sim = ctn_sim_parse("slaves: [{model: bridge, description: input.yaml},"
                            "{model: bridge, description: input.yaml}]",
                            &rig.err);
    try_bus_and_finish();
    return 0;
}

void make_seeds(void)
{
    static const char *const paths[] = {
        "examples/machine.yaml",        "examples/station.yaml",
        "examples/plotter.yaml",        "examples/bridge/segment.yaml",
        "examples/bridge/station.yaml", "examples/bridge/variables.yaml",
        "tests/data/segment.yaml",      "tests/data/station.yaml"};
    for (size_t i = 0; i < COUNT_OF(paths); i++)
        seed_add_file(paths[i]);
}
