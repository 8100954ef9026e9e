/* Operations that take one message each way: AoE, VoE, and the IP parameters of EoE. */
#include "service/api/ops.h"

#include "base/memory.h"
#include "host/bus/transfer.h"

#define VOE_PATIENCE CTN_S(1)

static ctn_transfer *new_transfer(struct op *op)
{
    ctn_slave *slave = op_slave(op);
    return op_ok(op) ? ctn_transfer_new(slave, DATAGRAM_DATA_MAX, &op->error) : NULL;
}

void op_await(struct op *op, ctn_transfer *transfer)
{
    while (op_ok(op) && transfer_wait_for(transfer, CTN_MS(100), &op->error) == CTN_PENDING)
        if (!op_progress(op, NULL))
            transfer_cancel(transfer);
}

/* Frees both. */
static json_t *conclude(struct op *op, ctn_transfer *transfer, struct blob sent)
{
    size_t size = 0;
    op_await(op, transfer);
    const uint8_t *data = op_ok(op) ? ctn_transfer_data(transfer, &size) : NULL;
    json_t *result = json_pack("{s:o*}", "data", data ? bytes_to_json(data, size) : NULL);
    ctn_transfer_free(transfer);
    mem_free(sent.bytes);
    return result;
}

json_t *op_aoe(struct op *op)
{
    ctn_transfer *transfer = new_transfer(op);
    struct blob data = op_has(op, "data") ? op_bytes(op, "data") : (struct blob){0};
    size_t length = op_has(op, "length") ? (size_t)op_uint(op, "length", 1, DATAGRAM_DATA_MAX) : 0;
    uint16_t port = (uint16_t)op_uint(op, "port", 0, UINT16_MAX);
    uint32_t group = (uint32_t)op_uint(op, "group", 0, UINT32_MAX);
    uint32_t offset = (uint32_t)op_uint(op, "offset", 0, UINT32_MAX);
    const char *net_id = op_has(op, "net_id") ? op_text(op, "net_id") : NULL;
    if (op_ok(op))
        ctn_aoe_access(transfer, net_id, port, group, offset, data.bytes, data.size, length,
                       &op->error);
    return conclude(op, transfer, data);
}

json_t *op_voe(struct op *op)
{
    ctn_transfer *transfer = new_transfer(op);
    struct blob data = op_has(op, "data") ? op_bytes(op, "data") : (struct blob){0};
    ctn_time patience = op_flag(op, "receive") ? op_duration(op, "timeout", VOE_PATIENCE) : 0;
    if (op_ok(op))
        ctn_voe_exchange(transfer, data.bytes, data.size, patience, &op->error);
    return conclude(op, transfer, data);
}

static json_t *ip_settings_to_json(const struct ip_settings *settings)
{
    json_t *result = json_object();
    for (enum ip_field field = 0; field < IP_FIELDS; field++)
        if (settings->present >> field & 1)
            json_object_set_new(result, ip_field_name(field),
                                json_string(ip_settings_get(settings, field).text));
    return result;
}

/* Gives back what was set, since not every slave can be asked. */
json_t *op_eoe(struct op *op)
{
    ctn_transfer *transfer = new_transfer(op);
    struct ip_settings settings = {0};
    for (enum ip_field field = 0; field < IP_FIELDS; field++) {
        const char *key = ip_field_name(field);
        const char *value = op_has(op, key) ? op_text(op, key) : NULL;
        if (value && op_ok(op))
            ip_settings_set(&settings, key, value, &op->error);
    }
    if (op_ok(op) && settings.present)
        transfer_write_ip(transfer, settings, &op->error);
    else if (op_ok(op))
        ctn_eoe_read_ip(transfer, &op->error);
    op_await(op, transfer);
    if (op_ok(op))
        settings = transfer_ip(transfer);
    ctn_transfer_free(transfer);
    return ip_settings_to_json(&settings);
}
