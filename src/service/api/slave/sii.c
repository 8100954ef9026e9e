/* Operations on a slave's EEPROM. They are small steps, so that a client can show progress. */
#include "service/api/ops.h"

#include <catena/bus.h>

#include "base/text.h"
#include "host/bus/eeprom.h"
#include "wire/sii.h"

#define PIECE_MAX 4096

static size_t op_offset(struct op *op, size_t size)
{
    size_t offset = (size_t)op_uint(op, "address", 0, SII_SIZE_MAX - size);
    if ((offset | size) % 2)
        op_fail(op, CTN_ERR_ARGUMENT, "an EEPROM holds words, so address and length must be even");
    return offset;
}

static json_t *result_of(struct op *op, const ctn_slave *slave, const char *key, json_t *value)
{
    if (op_ok(op))
        return json_pack("{s:i, s:o}", "position", (int)ctn_slave_position(slave), key, value);
    json_decref(value);
    return NULL;
}

json_t *op_sii_size(struct op *op)
{
    ctn_slave *slave = op_slave(op);
    bool may_write = op_flag(op, "mark");
    size_t size = 0;
    if (op_ok(op))
        bus_eeprom_measure(slave, may_write, &size, &op->error);
    return result_of(op, slave, "size", json_integer((json_int_t)size));
}

json_t *op_sii_read(struct op *op)
{
    uint8_t data[PIECE_MAX];
    ctn_slave *slave = op_slave(op);
    size_t size = (size_t)op_uint(op, "length", 2, sizeof data);
    size_t offset = op_offset(op, size);
    if (!op_ok(op) || bus_eeprom_read(slave, offset, data, size, &op->error) != CTN_OK)
        return NULL;
    return result_of(op, slave, "data", bytes_to_json(data, size));
}

json_t *op_sii_write(struct op *op)
{
    uint8_t data[PIECE_MAX];
    size_t size = sizeof data;
    ctn_slave *slave = op_slave(op);
    if (!text_to_bytes(op_text(op, "data"), data, &size))
        return op_fail(op, CTN_ERR_ARGUMENT, "'data' is not up to %d bytes in hexadecimal",
                       PIECE_MAX);
    size_t offset = op_offset(op, size);
    size_t written = 0;
    if (op_ok(op))
        bus_eeprom_write(slave, offset, data, size, &written, &op->error);
    return result_of(op, slave, "words_written", json_integer((json_int_t)written));
}

json_t *op_sii_reload(struct op *op)
{
    ctn_slave *slave = op_slave(op);
    bool loaded = false;
    if (op_ok(op))
        bus_eeprom_reload(slave, &loaded, &op->error);
    return result_of(op, slave, "loaded", json_boolean(loaded));
}
