/* Using the rig's bus when anything may fail. */
#include <stdlib.h>

#include "base/text.h"
#include "fuzz/harness/fuzz.h"
#include "service/api/api.h"

/* Content may ask for waits of an hour, which are slow even in virtual time. */
#define FLUSHES_MAX 5000
#define TIMEOUT_MAX CTN_MS(50)

void check_error(const ctn_error *error)
{
    const uint8_t *text = (const uint8_t *)error->message;
    assert_true(error->status != CTN_OK && *text);
    for (size_t left = strlen(error->message), length; left; left -= length, text += length)
        if (!(length = text_utf8_length(text, left)) || *text < ' ')
            fail_msg("not one line of UTF-8: %s", error->message);
}

static bool stop_when_tired(uint8_t *frame, size_t size)
{
    struct datagram list[FRAME_DATAGRAMS_MAX];
    assert_true(frame_parse(frame, size, list) > 0);
    if (rig.bus && rig.flushes > FLUSHES_MAX)
        ctn_bus_stop(rig.bus);
    return true;
}

bool try_start(void)
{
    if (!rig.on_send)
        rig.on_send = stop_when_tired;
    if (!rig.sim || rig_try_open() != CTN_OK ||
        ctn_bus_start(rig.bus, CTN_MS(10), &rig.err) != CTN_OK)
        check_error(&rig.err);
    return rig.bus;
}

void try_bus_and_finish(void)
{
    if (try_start()) {
        for (unsigned i = 0; i < 3; i++)
            ctn_bus_cycle(rig.bus);
        try_line("{\"op\": \"status\"}");
        try_line("{\"op\": \"variables\"}");
        try_line("{\"op\": \"modbus-map\"}");
    }
    rig_teardown(NULL);
}

void try_request(json_t *request)
{
    ctn_error error = {0};
    ctn_time timeout;
    const char *asked = json_string_value(json_object_get(request, "timeout"));
    if (asked && text_to_duration(asked, &timeout) && timeout > TIMEOUT_MAX)
        json_object_set_new(request, "timeout", json_string("50ms"));
    json_t *result = api_call(&(struct api){.bus = rig.bus}, request, &error);
    if (result)
        assert_true(json_is_object(result));
    else
        check_error(&error);

    /* Jansson refuses text that is not UTF-8, and the API takes that for a lack of memory. */
    if (!result && error.status == CTN_ERR_MEMORY)
        fail_msg("no answer could be made for %s", json_dumps(request, 0));
    json_decref(result);
    json_decref(request);
}

void try_line(const char *line)
{
    json_t *request = json_loads(line, 0, NULL);
    assert_non_null(request);
    try_request(request);
}
