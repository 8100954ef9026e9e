/* The bytes of a control connection, to a master with a coupler on a virtual segment. */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "fuzz/harness/fuzz.h"
#include "service/lines.h"
#include "support/modbus.h"

#define REQUESTS_MAX 12
#define LINE_SIZE_MAX 10000 /* which an input can pass, after the buffer has grown twice */

/* False where the server would end the connection. */
static bool next_request(struct lines *lines, json_t **request)
{
    ctn_error error = {0};
    struct blob attached = {0};
    if ((*request = lines_read(lines, &attached, &error)))
        assert_int_equal(attached.size, json_integer_value(json_object_get(*request, "attached")));
    else
        check_error(&error);
    mem_free(attached.bytes);
    return *request || error.status == CTN_ERR_ARGUMENT;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    folder_put("requests", data, size);
    struct lines lines = {.fd = open("requests", O_RDONLY | O_CLOEXEC), .limit = LINE_SIZE_MAX};
    assert_true(lines.fd >= 0);
    json_t *request;
    for (unsigned i = 0; i < REQUESTS_MAX && next_request(&lines, &request); i++) {
        if (!request)
            continue;
        if (!rig.bus) {
            rig_load("slaves: [{model: ai4}, {model: mailbox}, {model: drive}, {model: bridge}]");
            modbus_start();
        }
        try_request(request);
        modbus_cycles(2);
    }
    close(lines.fd);
    lines_free(&lines);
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

    /* Attached bytes within the buffer and beyond it, and lines at the limit and past it. */
    static char text[INPUT_MAX];
    seed_add(text,
             (size_t)sprintf(text, "{\"attached\":2}\nab[]\n{\"attached\":5000}\n%5000s{}", ""));
    seed_add(text,
             (size_t)sprintf(text, "%*s\n%*s\n", LINE_SIZE_MAX, "{}", LINE_SIZE_MAX + 1, "{}"));
}
