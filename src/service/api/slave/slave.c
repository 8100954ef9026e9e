/* Operations on one slave's state and registers. */
#include "service/api/ops.h"

#include <catena/health.h>

#include "base/text.h"
#include "host/bus/bus.h"
#include "wire/codes.h"

struct sighting {
    const ctn_slave *slave;
    ctn_state state;
    uint16_t al_code;
};

static void look(void *context)
{
    struct sighting *sighting = context;
    sighting->state = sighting->slave->state;
    sighting->al_code = sighting->slave->al_code;
}

json_t *op_state(struct op *op)
{
    ctn_slave *slave = op_slave(op);
    if (op_has(op, "state")) {
        const char *text = op_text(op, "state");
        ctn_state state;
        if (!state_from_text(text, &state))
            op_fail(op, CTN_ERR_ARGUMENT, "'%s' is none of INIT, PRE-OP, BOOT, SAFE-OP and OP",
                    text);
        else if (slave)
            ctn_slave_set_state(slave, state, &op->error);
    }
    struct sighting seen = {.slave = slave};
    if (!slave || !op_ok(op) || bus_call(op->api->bus, look, &seen, &op->error) != CTN_OK)
        return NULL;
    return json_pack("{s:i, s:s, s:i}", "position", (int)slave->position, "state",
                     ctn_state_name(seen.state), "al_code", seen.al_code);
}

static json_t *access_registers(struct op *op, struct register_request request)
{
    request.slave = op_slave(op);
    request.address = (uint16_t)op_uint(op, "address", 0, UINT16_MAX);
    if (request.address + request.size > 0x10000)
        op_fail(op, CTN_ERR_ARGUMENT, "a slave's memory ends at 0xFFFF");
    if (!op_ok(op) || bus_access_registers(&request, &op->error) != CTN_OK)
        return NULL;
    if (!request.wkc) {
        op_fail(op, CTN_ERR_UNSUPPORTED,
                "working counter 0: it has nothing at 0x%04X that can be %s now", request.address,
                request.write ? "written" : "read");
        remote_blame(request.slave, &op->error);
        return NULL;
    }
    return json_pack("{s:i, s:i, s:o}", "position", (int)request.slave->position, "address",
                     request.address, "data", bytes_to_json(request.data, request.size));
}

json_t *op_reg_read(struct op *op)
{
    uint8_t data[DATAGRAM_DATA_MAX];
    size_t size = (size_t)op_uint(op, "length", 1, sizeof data);
    return access_registers(op, (struct register_request){.data = data, .size = size});
}

json_t *op_reg_write(struct op *op)
{
    uint8_t data[DATAGRAM_DATA_MAX];
    size_t size = sizeof data;
    const char *text = op_text(op, "data");
    if (!text_to_bytes(text, data, &size) || !size)
        return op_fail(op, CTN_ERR_ARGUMENT,
                       "'%.40s' is not 1 to %d bytes in hexadecimal, such as 0400", text,
                       DATAGRAM_DATA_MAX);
    return access_registers(op,
                            (struct register_request){.write = true, .data = data, .size = size});
}

json_t *op_resume(struct op *op)
{
    return json_pack("{s:i}", "slaves", (int)ctn_bus_resume(op->api->bus));
}
