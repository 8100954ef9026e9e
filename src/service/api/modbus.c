/* Operations on the Modbus coupler. */
#include "base/memory.h"
#include "service/api/ops.h"
#include "service/modbus/parts.h"

static struct coupler *coupler_of(struct op *op)
{
    struct coupler *coupler = op->api->bus->coupler;
    if (!coupler)
        op_fail(op, CTN_ERR_UNSUPPORTED,
                "there is no Modbus coupler: start one with 'catena run --modbus'");
    return op_ok(op) ? coupler : NULL;
}

json_t *op_modbus(struct op *op)
{
    struct coupler *coupler = coupler_of(op);
    return coupler ? coupler_to_json(coupler) : NULL;
}

/* A factory reset leaves the port, since the client could not find the coupler again. */
static json_t *configure(struct op *op, struct coupler *coupler, const json_t *changes)
{
    pthread_mutex_lock(&coupler->lock);
    struct settings settings = changes ? coupler->settings : settings_default();
    settings.of[SET_PORT] = coupler->settings.of[SET_PORT];
    if (!changes || settings_from_json(&settings, (json_t *)changes, &op->error) == CTN_OK)
        coupler_configure(coupler, &settings, &op->error);
    pthread_mutex_unlock(&coupler->lock);
    return op_modbus(op);
}

json_t *op_modbus_set(struct op *op)
{
    const json_t *changes = op_value(op, "settings");
    struct coupler *coupler = coupler_of(op);
    return coupler ? configure(op, coupler, changes) : NULL;
}

json_t *op_modbus_factory_reset(struct op *op)
{
    struct coupler *coupler = coupler_of(op);
    if (coupler && restore_forget(op->api->bus->restore, op->api->bus, NULL, &op->error) == CTN_OK)
        json_decref(configure(op, coupler, NULL));
    if (coupler && op_ok(op))
        settings_forget(coupler->store, &op->error);
    return op_restart(op);
}

static json_t *row_to_json(const struct image_map *image, const struct span *span,
                           const ctn_var *var)
{
    size_t at = span->at + var->first_bit - span->from;
    bool is_input = var->direction == CTN_INPUT;
    return json_pack(
        "{s:s, s:I, s:i, s:o?, s:I, s:s, s:i, s:s, s:o, s:s, s:s, s:o*}", "direction",
        is_input ? "input" : "output", "register",
        (json_int_t)map_address_of(var->direction, at, var->bits), "bit", (int)(at % REGISTER_BITS),
        "coil", span->is_digital ? json_integer((json_int_t)(at - image->digital_at)) : NULL,
        "bits", (json_int_t)var->bits, "type", var->type->name, "position",
        (int)span->slave->position, "slave", ctn_slave_name(span->slave), "object",
        object_to_json(var->index, var->subindex), "name", var->name, "functions",
        is_input ? (span->is_digital ? "2 3 4 23" : "3 4 23")
                 : (span->is_digital ? "1 3 5 6 15 16 23" : "3 6 16 23"),
        "may_move",
        span->may_move || (span->is_digital && image->digital_may_move) ? json_true() : NULL);
}

static void list_span(json_t *rows, const struct image_map *image, const struct span *span,
                      ctn_direction direction)
{
    const struct mapping *mapping = &span->slave->mapping;
    size_t before = json_array_size(rows);
    for (const ctn_var *var = mapping->vars; var != mapping->vars + mapping->var_count; var++)
        if (var->direction == direction && var->first_bit >= span->from &&
            var->first_bit < span->from + span->bits)
            json_array_append_new(rows, row_to_json(image, span, var));
    if (json_array_size(rows) == before)
        json_array_append_new(rows,
                              row_to_json(image, span,
                                          &(ctn_var){.type = value_type(TYPE_BYTES, span->bits),
                                                     .first_bit = (uint32_t)span->from,
                                                     .bits = (uint32_t)span->bits,
                                                     .direction = direction,
                                                     .name = "process data"}));
}

static json_t *map_to_json(const struct map *map)
{
    json_t *rows = json_array();
    for (ctn_direction direction = CTN_INPUT; direction <= CTN_OUTPUT; direction++)
        for (size_t i = 0; i < map->images[direction].span_count; i++)
            list_span(rows, &map->images[direction], &map->images[direction].spans[i], direction);
    return json_pack("{s:o, s:o*}", "map", rows, "unknown",
                     map->unknown ? json_integer(map->unknown->position) : NULL);
}

struct mapping_call {
    struct op *op;
    struct map map;
};

static void make_map(void *context)
{
    struct mapping_call *call = context;
    map_make(&call->map, call->op->api->bus, &call->op->error);
}

/* A bus without a coupler gets the map that one would have. */
json_t *op_modbus_map(struct op *op)
{
    struct coupler *coupler = op->api->bus->coupler;
    struct mapping_call call = {.op = op};
    json_t *result = NULL;
    if (coupler) {
        pthread_mutex_lock(&coupler->lock);
        result = coupler->handover ? map_to_json(&coupler->handover->map)
                                   : op_fail(op, CTN_ERR_WRONG_STATE, "the bus is not running");
        pthread_mutex_unlock(&coupler->lock);
    } else if (bus_call(op->api->bus, make_map, &call, &op->error) == CTN_OK && op_ok(op)) {
        result = map_to_json(&call.map);
    }
    map_free(&call.map);
    return result;
}
