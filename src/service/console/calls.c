/* The control API's operations as routes, and the log of what they have changed. */
#include <poll.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "service/console/parts.h"

/* A client that has gone cancels its operation. */
static bool pass_progress(void *context, const json_t *progress)
{
    struct http *http = context;
    struct pollfd state = {.fd = http_socket(http), .events = POLLRDHUP};
    if (progress)
        feed_tell_progress(http->console->feed, progress);
    return !http->console->closing && poll(&state, 1, 0) <= 0;
}

static void describe_argument(ctn_error *text, const char *key, const json_t *value)
{
    char *json = json_is_string(value) ? NULL : json_dumps(value, JSON_COMPACT | JSON_ENCODE_ANY);
    const char *shown = json ? json : json_string_value(value);
    error_append(text, " %.24s=%.80s", key, shown ? shown : "");
    free(json);
}

/* Viewers read the log. */
static bool is_logged(const char *op, const char *key)
{
    return !text_equal(key, "op") && !text_equal(key, "password") && !text_equal(key, "progress") &&
           !(text_equal(op, "foe-write") && text_equal(key, "data"));
}

/* 0 unless it means one slave. */
static json_int_t position_of(ctn_bus *bus, const json_t *slave)
{
    if (!json_is_string(slave) || bus_visit(bus, NULL) != CTN_OK)
        return CLAMP(json_integer_value(slave), 0, UINT16_MAX);
    const ctn_slave *found = master_find(bus->master, json_string_value(slave), NULL);
    json_int_t position = found ? found->position : 0;
    bus_end_visit(bus);
    return position;
}

static void log_action(struct http *http, json_t *request, const ctn_error *outcome)
{
    struct endpoint peer = http_end(http, false);
    const char *op = json_string_value(json_object_get(request, "op"));
    ctn_error text;
    error_set(&text, CTN_OK, "%s at %s%s: %s", http->identity.name, endpoint_host(&peer).text,
              outcome->status ? ", in vain" : "", op);
    for (void *at = json_object_iter(request); at; at = json_object_iter_next(request, at)) {
        const char *key = json_object_iter_key(at);
        if (is_logged(op, key))
            describe_argument(&text, key, json_object_iter_value(at));
    }
    char message[2 * sizeof text.message];
    text_clean(message, sizeof message, text.message, strlen(text.message));
    json_int_t position = position_of(http->console->bus, json_object_get(request, "slave"));
    feed_log(http->console->feed, json_pack("{s:s, s:I, s:i, s:s}", "kind", "action", "position",
                                            position, "code", 0, "message", message));
}

static answered call(struct http *http, json_t *request)
{
    ctn_error error = {0};
    struct api_extras extras = {.in = http->has_file ? http->body : (struct blob){0},
                                .on_progress = pass_progress,
                                .context = http};
    /* The time that an operation takes is not idle time. */
    MHD_set_connection_option(http->connection, MHD_CONNECTION_OPTION_TIMEOUT, 0U);
    json_t *result =
        api_call_with(&(struct api){.bus = http->console->bus}, request, &extras, &error);
    MHD_set_connection_option(http->connection, MHD_CONNECTION_OPTION_TIMEOUT, IDLE_SECONDS);
    if (!api_only_reads(request) && strcmp(http->path, "/api/access-list") != 0)
        log_action(http, request, &error);
    if (result && extras.out.bytes) {
        json_decref(result);
        return http_send_blob(http, "application/octet-stream", extras.out);
    }
    mem_free(extras.out.bytes);
    return result ? http_send_json(http, MHD_HTTP_OK, result) : http_send_error(http, &error);
}

static answered refuse_get(struct http *http, const char *op)
{
    http->methods = POST;
    return http_refuse(http, MHD_HTTP_METHOD_NOT_ALLOWED, CTN_ERR_UNSUPPORTED,
                       "this '%s' needs POST", op);
}

answered serve_call(struct http *http)
{
    const char *name = http->path + strlen("/api/");
    if (!api_has_operation(name))
        return http_refuse(http, MHD_HTTP_NOT_FOUND, CTN_ERR_NOT_FOUND,
                           "there is no such operation; /openapi.yaml lists them");
    ctn_error error;
    json_t *request = http_arguments(http, &error);
    if (!request)
        return http_send_error(http, &error);
    answered result;
    if (json_object_set_new(request, "op", json_string(name)))
        result = MHD_NO;
    else if (!api_only_reads(request) && http->identity.role != ROLE_OPERATOR)
        result = http_refuse(http, MHD_HTTP_FORBIDDEN, CTN_ERR_PERMISSION,
                             "a viewer can change nothing, and this '%s' needs an operator", name);
    else if (!api_only_reads(request) && !http->is_post)
        result = refuse_get(http, name);
    else
        result = call(http, request);
    json_decref(request);
    return result;
}

answered serve_events(struct http *http)
{
    const char *text =
        MHD_lookup_connection_value(http->connection, MHD_GET_ARGUMENT_KIND, "after");
    uint64_t after = 0;
    if (text && !text_to_uint(text, UINT64_MAX, &after))
        return http_refuse(http, MHD_HTTP_BAD_REQUEST, CTN_ERR_ARGUMENT,
                           "'after' is an event's id");
    return http_send_json(http, MHD_HTTP_OK, feed_events(http->console->feed, after));
}
