/* Control requests, one on each line, to a master with a coupler on a virtual segment. */
#include <stdlib.h>

#include "fuzz/harness/fuzz.h"
#include "support/modbus.h"

#define REQUESTS_MAX 12

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *text = (const char *)data;
    for (unsigned i = 0; i < REQUESTS_MAX && size; i++) {
        const char *end = memchr(text, '\n', size);
        size_t length = end ? (size_t)(end - text) + 1 : size;
        json_t *request = json_loadb(text, length, 0, NULL);
        text += length;
        size -= length;
        if (!request)
            continue;
        if (!rig.bus) {
            rig_load("slaves: [{model: ai4}, {model: mailbox}, {model: drive}, {model: bridge}]");
            modbus_start();
        }
        try_request(request);
        modbus_cycles(2);
    }
    return modbus_teardown(NULL);
}

static void note_request(json_t *request)
{
    char *line = json_dumps(request, JSON_COMPACT);
    write_bytes(seed_draft(), line, strlen(line));
    write_u8(seed_draft(), '\n');
    free(line);
    json_decref(request);
}

void make_seeds(void)
{
    for (const struct script *script = scripts; script < scripts + script_count; script++) {
        script_visit(script, script->model, note_request);
        seed_finish();
    }
}
