#include "support/modbus.h"

#include <stdio.h>

#include "base/text.h"
#include "service/restore/restore.h"

struct coupler *coupler;

static ctn_status bring_up(void)
{
    assert_ok(restore_attach(rig.bus->restore, rig.bus, &rig.err));
    assert_ok(ctn_bus_start(rig.bus, CTN_MS(1), &rig.err));
    return coupler_attach(coupler, &rig.err);
}

ctn_status modbus_try_start(void)
{
    if (!rig.bus)
        rig_open();
    rig.bus->restore = restore_open(NULL, &rig.err);
    coupler = coupler_open(rig.bus, &(struct coupler_options){0}, &rig.err);
    assert_non_null(coupler);
    return bring_up();
}

void modbus_start(void)
{
    assert_ok(modbus_try_start());
}

void modbus_restart(void)
{
    coupler_detach(coupler);
    assert_ok(bus_rescan(rig.bus, &rig.err));
    assert_ok(bring_up());
}

void modbus_cycles(unsigned count)
{
    while (count--) {
        rig_cycles(1);
        coupler_tend(coupler);
    }
}

int modbus_teardown(void **state)
{
    coupler_close(coupler);
    restore_close(rig.bus ? rig.bus->restore : NULL);
    coupler = NULL;
    return rig_teardown(state);
}

const char *modbus_ask(unsigned client, const char *request)
{
    static char text[2 * PDU_MAX + 1];
    uint8_t in[PDU_MAX];
    uint8_t out[PDU_MAX];
    size_t size = sizeof in;
    struct endpoint endpoint;
    snprintf(text, sizeof text, "10.0.0.%u:1", client);
    assert_ok(endpoint_parse(&endpoint, text, 0, &rig.err));
    assert_true(text_to_bytes(request, in, &size));
    text_from_bytes(text, out, coupler_answer(coupler, &endpoint, in, size, out));
    return text;
}

const char *modbus_tidy(const char *bytes)
{
    static char text[2 * PDU_MAX + 1];
    uint8_t parsed[PDU_MAX];
    size_t size = sizeof parsed;
    assert_true(text_to_bytes(bytes, parsed, &size));
    text_from_bytes(text, parsed, size);
    return text;
}
