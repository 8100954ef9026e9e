/* The flight recorder's files. */
#include "service/api/ops.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "base/memory.h"
#include "describe/file.h"
#include "host/bus/bus.h"

#define CAPTURE_SIZE_MAX ((size_t)16 << 20)

json_t *op_captures(struct op *op)
{
    const struct recorder *recorder = op->api->bus->recorder;
    json_t *list = json_array();
    for (unsigned number = 1; recorder && number <= RECORDER_FILES_MAX; number++) {
        struct recorder_path path = recorder_path(recorder, number);
        struct stat file;
        if (stat(path.text, &file) == 0 && S_ISREG(file.st_mode))
            json_array_append_new(list, json_pack("{s:i, s:s, s:I, s:I}", "number", (int)number,
                                                  "name", strrchr(path.text, '/') + 1, "size",
                                                  (json_int_t)file.st_size, "time_ms",
                                                  (json_int_t)file.st_mtime * 1000));
    }
    return json_pack("{s:b, s:o}", "is_recording", recorder != NULL, "captures", list);
}

json_t *op_capture(struct op *op)
{
    const struct recorder *recorder = op->api->bus->recorder;
    unsigned number = (unsigned)op_uint(op, "number", 1, RECORDER_FILES_MAX);
    if (!recorder || !op->extras)
        return op_fail(op, CTN_ERR_UNSUPPORTED, "nothing is recorded: start with --recorder DIR");
    struct recorder_path path = recorder_path(recorder, number);
    if (!op_ok(op) || !file_is_regular(path.text))
        return op_fail(op, CTN_ERR_NOT_FOUND, "there is no capture %u", number);
    struct blob *out = &op->extras->out;
    out->bytes = file_read(path.text, CAPTURE_SIZE_MAX, &out->size, &op->error);
    return json_pack("{s:s, s:I}", "name", strrchr(path.text, '/') + 1, "size",
                     (json_int_t)out->size);
}
