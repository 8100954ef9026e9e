/* Dispatching requests, and reading their arguments. */
#include "service/api/ops.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "host/bus/bus.h"

static json_t *dispatch(struct op *op)
{
    const char *name = op_text(op, "op");
    const struct operation *operation = operation_named(name);
    if (!operation)
        return op_fail(op, CTN_ERR_ARGUMENT, "there is no operation '%s'", name);
    if (op->api->bus && op_has(op, "restarts") &&
        op_uint(op, "restarts", 0, UINT32_MAX) != op->api->bus->restarts)
        return op_fail(op, CTN_ERR_WRONG_STATE,
                       "the bus has restarted meanwhile, and may have other slaves now");
    json_t *(*run)(struct op *) = op->api->bus ? operation->on_bus : operation->on_segment;
    return run ? run(op)
               : op_fail(op, CTN_ERR_UNSUPPORTED,
                         "'%s' needs a master, and this socket is a virtual segment's", name);
}

/* A restart begins only with the end of a cycle. Until then a client would meet the old bus, and
 * the restart would undo what it does there. The bus's owner, who has no `extras`, cannot wait. */
static void await_restart(struct op *op)
{
    const ctn_bus *bus = op->api->bus;
    while (bus && bus->wants_restart && !bus->stopping && op->extras && op_progress(op, NULL))
        system_sleep_until(system_now() + CTN_MS(2));
}

json_t *api_call(const struct api *api, const json_t *request, ctn_error *err)
{
    return api_call_with(api, request, NULL, err);
}

json_t *api_call_with(const struct api *api, const json_t *request, struct api_extras *extras,
                      ctn_error *err)
{
    struct op op = {.api = api, .request = request, .extras = extras};
    await_restart(&op);
    if (api->bus && bus_visit(api->bus, err) != CTN_OK)
        return NULL;
    json_t *result = dispatch(&op);
    if (api->bus)
        bus_end_visit(api->bus);
    if (!result && op_ok(&op))
        error_no_memory(&op.error);
    if (error_copy(err, &op.error) == CTN_OK)
        return result;
    json_decref(result);
    return NULL;
}

json_t *op_fail(struct op *op, ctn_status status, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    if (op_ok(op))
        error_vset(&op->error, status, format, args);
    va_end(args);
    return NULL;
}

bool op_has(const struct op *op, const char *key)
{
    const json_t *value = json_object_get(op->request, key);
    return value && !json_is_null(value);
}

bool op_flag(struct op *op, const char *key)
{
    const json_t *value = json_object_get(op->request, key);
    if (op_has(op, key) && !json_is_boolean(value))
        op_fail(op, CTN_ERR_ARGUMENT, "'%s' must be true or false", key);
    return json_is_true(value);
}

const json_t *op_value(struct op *op, const char *key)
{
    const json_t *value = json_object_get(op->request, key);
    return value ? value : op_fail(op, CTN_ERR_ARGUMENT, "the request lacks '%s'", key);
}

const char *op_text(struct op *op, const char *key)
{
    const json_t *value = op_value(op, key);
    if (json_is_integer(value)) {
        snprintf(op->number, sizeof op->number, "%" JSON_INTEGER_FORMAT, json_integer_value(value));
        return op->number;
    }
    if (!json_is_string(value))
        op_fail(op, CTN_ERR_ARGUMENT, "'%s' must be text or a whole number", key);
    return op_ok(op) ? json_string_value(value) : "";
}

uint64_t op_uint(struct op *op, const char *key, uint64_t least, uint64_t most)
{
    const char *text = op_text(op, key);
    uint64_t value;
    if (text_to_uint(text, most, &value) && value >= least)
        return value;
    op_fail(op, CTN_ERR_ARGUMENT, "the %s '%s' is not a number from %" PRIu64 " to %" PRIu64, key,
            text, least, most);
    return least;
}

ctn_time op_duration(struct op *op, const char *key, ctn_time otherwise)
{
    if (op_has(op, key) && (!text_to_duration(op_text(op, key), &otherwise) || otherwise <= 0 ||
                            otherwise > CTN_S(3600)))
        op_fail(op, CTN_ERR_ARGUMENT, "'%s' is a time with its unit up to an hour, such as 2s",
                key);
    return otherwise;
}

struct blob op_bytes(struct op *op, const char *key)
{
    const char *text = op_text(op, key);
    struct blob blob = {mem_alloc(strlen(text) / 2, 1), strlen(text) / 2};
    if (!blob.bytes)
        op_fail(op, CTN_ERR_MEMORY, "out of memory");
    else if (!text_to_bytes(text, blob.bytes, &blob.size))
        op_fail(op, CTN_ERR_ARGUMENT, "'%.40s' is not bytes in hexadecimal, such as 0400", text);
    return blob;
}

bool op_progress(struct op *op, json_t *progress)
{
    const struct api_extras *extras = op->extras;
    bool is_wanted = json_is_true(json_object_get(op->request, "progress"));
    bool goes_on = !extras || !extras->on_progress ||
                   extras->on_progress(extras->context, is_wanted ? progress : NULL);
    json_decref(progress);
    return goes_on;
}

void op_object(struct op *op, uint16_t *index, uint8_t *subindex)
{
    const char *text = op_text(op, "object");
    if (!text_to_object(text, index, subindex))
        op_fail(op, CTN_ERR_ARGUMENT, "'%s' is not an object such as 0x6000:01", text);
}

ctn_slave *op_slave(struct op *op)
{
    const char *slave = op_text(op, "slave");
    return op_ok(op) ? master_find(op->api->bus->master, slave, &op->error) : NULL;
}

json_t *error_to_json(const ctn_error *error)
{
    return json_pack("{s:s, s:s, s:i, s:I}", "kind", error_kind(error->status), "message",
                     error->message, "position", (int)error->slave, "code",
                     (json_int_t)error->code);
}

void error_from_json(ctn_error *error, const json_t *json)
{
    const char *kind = "";
    const char *message = "the answer makes no sense";
    int position = 0;
    json_int_t code = 0;
    json_unpack((json_t *)json, "{s?s, s?s, s?i, s?I}", "kind", &kind, "message", &message,
                "position", &position, "code", &code);
    error_set(error, error_of_kind(kind), "%s", message);
    error->slave = (unsigned)position;
    error->code = (uint32_t)code;
}
