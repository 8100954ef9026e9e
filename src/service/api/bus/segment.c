/* Operations on a virtual segment's devices: the plant's side of their terminals. */
#include "service/api/ops.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "host/bus/bus.h"
#include "host/sim/server.h"

/* A power cycle builds a device anew, so all of an operation runs on the segment's thread. */
struct visit {
    struct op *op;
    ctn_sim *sim;
    json_t *(*run)(struct op *op, ctn_sim *sim);
    json_t *result;
};

static void pay_visit(void *context)
{
    struct visit *visit = context;
    visit->result = visit->run(visit->op, visit->sim);
}

static json_t *on_segment(struct op *op, json_t *(*run)(struct op *op, ctn_sim *sim))
{
    const struct api *api = op->api;
    struct visit visit = {op, api->bus ? api->bus->sim : api->server->sim, run, NULL};
    if (!visit.sim)
        return op_fail(op, CTN_ERR_UNSUPPORTED,
                       "this is a master's socket; use that of the 'catena sim' which serves it");
    const char *name =
        json_string_value(json_object_get(op->request, op_has(op, "slave") ? "slave" : "target"));
    if (!api->bus && api->server->partner && name &&
        text_equal(name, node_name(api->server->partner->sim->segment->nodes)))
        visit.sim = api->server->partner->sim;
    ctn_error error;
    if ((api->bus ? bus_call(api->bus, pay_visit, &visit, &error)
                  : sim_server_call(api->server, pay_visit, &visit, &error)) != CTN_OK)
        op->error = error;
    return visit.result;
}

static struct od_entry *find_entry(struct op *op, ctn_sim *sim, struct node **node)
{
    const char *slave = op_text(op, "slave");
    if (!op_ok(op) || !(*node = sim_find_node(sim, slave, &op->error)))
        return NULL;
    const char *variable = op_text(op, "variable");
    return op_ok(op) ? sim_find_entry(*node, variable, &op->error) : NULL;
}

static json_t *get(struct op *op, ctn_sim *sim)
{
    struct node *node;
    const struct od_entry *entry = find_entry(op, sim, &node);
    if (!entry)
        return NULL;
    return json_pack("{s:i, s:s, s:b, s:o}", "position", (int)node->position, "type",
                     od_value(entry).type->name, "valid", true, "value",
                     value_to_json(od_value(entry)));
}

static json_t *set(struct op *op, ctn_sim *sim)
{
    struct node *node;
    struct od_entry *entry = find_entry(op, sim, &node);
    if (!entry || sim_check_settable(node, entry, op_text(op, "variable"), &op->error) != CTN_OK)
        return NULL;
    struct value value = od_value(entry);
    if (!(value.bytes = mem_alloc(bytes_for(entry->bits), 1)))
        return NULL;
    size_t size = value_from_json(op, value, op_value(op, "value"));
    if (op_ok(op)) {
        memcpy(entry->value, value.bytes, bytes_for(entry->bits));
        entry->size = (uint32_t)size;
        node_publish(node);
    }
    mem_free(value.bytes);
    return op_ok(op) ? get(op, sim) : NULL;
}

/* A word may come as a JSON number. */
static const char *word_of(struct op *op, const char *key, char room[32])
{
    const json_t *value = json_object_get(op->request, key);
    if (json_is_number(value))
        return snprintf(room, 32, "%.15g", json_number_value(value)) ? room : NULL;
    return op_has(op, key) ? op_text(op, key) : NULL;
}

static json_t *fault(struct op *op, ctn_sim *sim)
{
    char rooms[2][32];
    const char *kind = op_text(op, "kind");
    const char *target = word_of(op, "target", rooms[0]);
    const char *argument = word_of(op, "argument", rooms[1]);
    return op_ok(op) && ctn_sim_fault(sim, kind, target, argument, &op->error) == CTN_OK
               ? json_object()
               : NULL;
}

json_t *op_sim_get(struct op *op)
{
    return on_segment(op, get);
}

json_t *op_sim_set(struct op *op)
{
    return on_segment(op, set);
}

json_t *op_fault(struct op *op)
{
    return on_segment(op, fault);
}
