/* Operations on a virtual segment's devices: the plant's side of their terminals. */
#include "service/api/ops.h"

#include <string.h>

#include "base/memory.h"
#include "host/sim/server.h"

/* Devices and their dictionaries stay where they are, so only values need the segment's thread. */
struct touch {
    struct node *node;
    struct od_entry *entry;
    uint8_t *bytes;
    size_t size;
    bool sets;
};

static void touch_entry(void *context)
{
    struct touch *touch = context;
    size_t size = bytes_for(touch->entry->bits);
    if (touch->sets) {
        memcpy(touch->entry->value, touch->bytes, size);
        touch->entry->size = (uint32_t)touch->size;
        device_publish(&touch->node->device);
    }
    memcpy(touch->bytes, touch->entry->value, size);
}

static json_t *get_or_set(struct op *op, bool sets)
{
    struct touch touch = {.sets = sets};
    const char *slave = op_text(op, "slave");
    if (!op_ok(op) || !(touch.node = sim_find_node(op->api->server->sim, slave, &op->error)))
        return NULL;
    const char *variable = op_text(op, "variable");
    if (!op_ok(op) || !(touch.entry = sim_find_entry(touch.node, variable, &op->error)) ||
        (sets && sim_check_settable(touch.entry, variable, &op->error) != CTN_OK) ||
        !(touch.bytes = mem_alloc(bytes_for(touch.entry->bits), 1)))
        return NULL;
    struct value value = od_value(touch.entry);
    value.bytes = touch.bytes;
    if (sets)
        touch.size = value_from_json(op, value, op_value(op, "value"));
    json_t *result = NULL;
    if (op_ok(op) && sim_server_call(op->api->server, touch_entry, &touch, &op->error) == CTN_OK)
        result = json_pack("{s:i, s:s, s:b, s:o}", "position", (int)touch.node->position, "type",
                           value.type->name, "valid", true, "value", value_to_json(value));
    mem_free(touch.bytes);
    return result;
}

json_t *op_sim_get(struct op *op)
{
    return get_or_set(op, false);
}

json_t *op_sim_set(struct op *op)
{
    return get_or_set(op, true);
}
