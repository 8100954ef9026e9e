/* ESI and ENI files, down to a running bus. Modules and dictionaries are read as parts of an ESI.
 */
#include <stdlib.h>

#include "describe/esi/esi.h"
#include "describe/esi/export.h"
#include "fuzz/harness/fuzz.h"

#define DEVICES_MAX 3

static void add_device(const struct esi_device *device, void *slaves)
{
    if (json_array_size(slaves) < DEVICES_MAX)
        json_array_append_new(slaves,
                              json_pack("{ss ss}", "esi", "esi/input.xml", "type", device->type));
}

static void try_esi(void)
{
    json_t *segment = json_pack("{s[]}", "slaves");
    json_t *slaves = json_object_get(segment, "slaves");
    if (esi_list("esi/input.xml", add_device, slaves, NULL, &rig.err) == CTN_OK) {
        char *text = json_dumps(segment, 0);
        rig.sim = ctn_sim_parse(text, &rig.err);
        free(text);
        rig_option("esi", "esi/input.xml");
    }
    json_decref(segment);
    try_bus_and_finish();
}

static void try_eni(void)
{
    rig.options = ctn_options_new();
    if (ctn_options_set(rig.options, "station", "esi/input.xml", &rig.err) == CTN_OK)
        rig.sim = ctn_sim_load("esi/input.xml", &rig.err);
    try_bus_and_finish();
}

static void try_part(const char *name, const char *original, const uint8_t *data, size_t size)
{
    folder_put(name, data, size);
    rig.sim = ctn_sim_load("acme.yaml", &rig.err);
    rig_option("esi", "esi/acme.xml");
    try_bus_and_finish();
    folder_copy(name, original);
}

static bool has(const uint8_t *data, size_t size, const char *text)
{
    return memmem(data, size, text, strlen(text));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    folder_put("esi/input.xml", data, size);
    if (has(data, size, "<EtherCATConfig"))
        try_eni();
    else if (has(data, size, "<EtherCATModule"))
        try_part("esi/parts/modules.xml", "tests/data/esi/parts/modules.xml", data, size);
    else if (has(data, size, "<Dictionary>") && !has(data, size, "<Device"))
        try_part("esi/parts/dictionary.xml", "tests/data/esi/parts/dictionary.xml", data, size);
    else
        try_esi();
    return 0;
}

void make_seeds(void)
{
    seed_add_file("tests/data/eni.xml");
    seed_add_file("tests/data/soe-drive.xml");
    seed_add_file("tests/data/esi/acme.xml");
    seed_add_file("tests/data/esi/parts/modules.xml");
    seed_add_file("tests/data/esi/parts/dictionary.xml");

    size_t size;
    rig_load("slaves: [{model: mailbox}]");
    const struct device *device = &rig_node("1")->device;
    char *text = esi_export(&device->sii, &device->od, "Catena", &size);
    seed_add(text, size);
    free(text);
    rig_teardown(NULL);
}
