/* Operations on the restore file, and the restart that applies a new mapping. */
#include "service/restore/restore.h"

#include "service/api/ops.h"

static struct restore *restore_of(struct op *op)
{
    if (!op->api->bus->restore)
        op_fail(op, CTN_ERR_UNSUPPORTED,
                "there is no restore file and no restart: those are for 'catena run' with --modbus "
                "or --http");
    return op_ok(op) ? op->api->bus->restore : NULL;
}

json_t *op_restart(struct op *op)
{
    if (restore_of(op))
        op->api->bus->wants_restart = true;
    return json_object();
}

static json_t *change_file(struct op *op, ctn_status (*change)(struct restore *, ctn_bus *,
                                                               ctn_slave *, ctn_error *))
{
    ctn_slave *slave = op_has(op, "slave") ? op_slave(op) : NULL;
    struct restore *restore = restore_of(op);
    if (!restore || (change && change(restore, op->api->bus, slave, &op->error) != CTN_OK))
        return NULL;
    return restore_to_json(restore, op->api->bus, slave);
}

json_t *op_restore(struct op *op)
{
    return change_file(op, NULL);
}

json_t *op_restore_save(struct op *op)
{
    return change_file(op, restore_save);
}

json_t *op_restore_forget(struct op *op)
{
    return change_file(op, restore_forget);
}

json_t *op_restore_choose(struct op *op)
{
    ctn_slave *slave = op_slave(op);
    const json_t *pdos = op_value(op, "pdos");
    struct restore *restore = restore_of(op);
    if (restore)
        restore_choose(restore, slave, pdos, &op->error);
    return op_restore(op);
}

void op_note_sdo_write(struct op *op, const ctn_slave *slave, uint16_t index, uint8_t subindex)
{
    if (op->api->bus->restore && op_ok(op))
        restore_note_write(op->api->bus->restore, slave, index, subindex);
}
