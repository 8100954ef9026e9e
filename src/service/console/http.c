/* Reading a request and sending an answer. */
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "service/console/parts.h"

const char *http_header(const struct http *http, const char *name)
{
    return MHD_lookup_connection_value(http->connection, MHD_HEADER_KIND, name);
}

const char *http_token(const struct http *http)
{
    static const char scheme[] = "Bearer ";
    const char *header = http_header(http, MHD_HTTP_HEADER_AUTHORIZATION);
    return header && text_starts_with(header, scheme) ? header + strlen(scheme) : "";
}

int http_socket(const struct http *http)
{
    return MHD_get_connection_info(http->connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
}

struct endpoint http_end(const struct http *http, bool is_own)
{
    struct endpoint end = {.size = sizeof end.address};
    struct sockaddr *address = (struct sockaddr *)&end.address;
    if (is_own)
        getsockname(http_socket(http), address, &end.size);
    else
        getpeername(http_socket(http), address, &end.size);
    return end;
}

answered http_send(struct http *http, unsigned code, const char *type,
                   struct MHD_Response *response)
{
    static const char *const headers[][2] = {
        {"Content-Security-Policy", "default-src 'self'; base-uri 'none'; form-action 'none'; "
                                    "object-src 'none'; frame-ancestors 'none'"},
        {"X-Content-Type-Options", "nosniff"},
        {"Cross-Origin-Resource-Policy", "same-origin"},
        {"Referrer-Policy", "same-origin"},
        {"Cache-Control", "no-store"}};
    static const char *const methods[] = {
        [GET] = "GET, HEAD", [POST] = "POST", [GET | POST] = "GET, HEAD, POST"};
    if (!response)
        return MHD_NO;
    for (size_t i = 0; i < COUNT_OF(headers); i++)
        MHD_add_response_header(response, headers[i][0], headers[i][1]);
    MHD_add_response_header(response, MHD_HTTP_HEADER_CONTENT_TYPE, type);
    if (code == MHD_HTTP_UNAUTHORIZED)
        MHD_add_response_header(response, MHD_HTTP_HEADER_WWW_AUTHENTICATE, "Bearer");
    if (code == MHD_HTTP_METHOD_NOT_ALLOWED)
        MHD_add_response_header(response, MHD_HTTP_HEADER_ALLOW, methods[http->methods]);
    answered result = MHD_queue_response(http->connection, code, response);
    MHD_destroy_response(response);
    return result;
}

static struct MHD_Response *response_of(void *bytes, size_t size, void (*release)(void *))
{
    struct MHD_Response *response =
        bytes ? MHD_create_response_from_buffer_with_free_callback(size, bytes, release) : NULL;
    if (!response)
        release(bytes);
    return response;
}

struct MHD_Response *http_json_response(json_t *document)
{
    char *text = json_dumps(document, JSON_COMPACT | JSON_REAL_PRECISION(15));
    json_decref(document);
    return response_of(text, text ? strlen(text) : 0, free);
}

answered http_send_json(struct http *http, unsigned code, json_t *document)
{
    return http_send(http, code, "application/json", http_json_response(document));
}

answered http_send_blob(struct http *http, const char *type, struct blob blob)
{
    return http_send(http, MHD_HTTP_OK, type, response_of(blob.bytes, blob.size, mem_free));
}

/* Whatever else goes wrong is the bus's or a slave's doing. */
static unsigned code_of(ctn_status status)
{
    static const unsigned short codes[] = {[CTN_ERR_ARGUMENT] = MHD_HTTP_BAD_REQUEST,
                                           [CTN_ERR_LIMIT] = MHD_HTTP_BAD_REQUEST,
                                           [CTN_ERR_NOT_FOUND] = MHD_HTTP_NOT_FOUND,
                                           [CTN_ERR_PERMISSION] = MHD_HTTP_FORBIDDEN,
                                           [CTN_ERR_FILE] = MHD_HTTP_INTERNAL_SERVER_ERROR,
                                           [CTN_ERR_MEMORY] = MHD_HTTP_INTERNAL_SERVER_ERROR,
                                           [CTN_ERR_SYSTEM] = MHD_HTTP_INTERNAL_SERVER_ERROR,
                                           [CTN_STOPPED] = MHD_HTTP_SERVICE_UNAVAILABLE};
    return status < COUNT_OF(codes) && codes[status] ? codes[status] : MHD_HTTP_CONFLICT;
}

static answered send_error(struct http *http, unsigned code, const ctn_error *error)
{
    return http_send_json(http, code, json_pack("{s:o}", "error", error_to_json(error)));
}

answered http_send_error(struct http *http, const ctn_error *error)
{
    return send_error(http, code_of(error->status), error);
}

answered http_refuse(struct http *http, unsigned code, ctn_status status, const char *format, ...)
{
    ctn_error error;
    va_list args;
    va_start(args, format);
    error_vset(&error, status, format, args);
    va_end(args);
    return send_error(http, code, &error);
}

struct query {
    json_t *arguments;
    bool is_bad;
};

static answered add_argument(void *context, enum MHD_ValueKind kind, const char *key,
                             size_t key_size, const char *text, size_t size)
{
    struct query *query = context;
    (void)kind;
    bool is_true = !text || !strcmp(text, "true");
    query->is_bad |= strlen(key) != key_size || (text && strlen(text) != size) ||
                     json_object_set_new(query->arguments, key,
                                         is_true || !strcmp(text, "false") ? json_boolean(is_true)
                                                                           : json_string(text));
    return MHD_YES;
}

json_t *http_arguments(const struct http *http, ctn_error *err)
{
    json_error_t fault = {.text = "it is not an object"};
    const char *text = (const char *)http->body.bytes;
    size_t size = http->has_file ? 0 : http->body.size;
    size_t mark = size >= 3 && !memcmp(text, "\xEF\xBB\xBF", 3) ? 3 : 0;
    struct query query = {
        size ? json_loadb(text + mark, size - mark, JSON_REJECT_DUPLICATES, &fault) : json_object(),
        false};
    if (json_is_object(query.arguments))
        MHD_get_connection_values_n(http->connection, MHD_GET_ARGUMENT_KIND, add_argument, &query);
    if (json_is_object(query.arguments) && !query.is_bad)
        return query.arguments;
    if (query.is_bad)
        error_set(err, CTN_ERR_ARGUMENT, "the query is not text in UTF-8");
    else
        error_set(err, CTN_ERR_ARGUMENT, "the body should be a JSON object%s%s",
                  query.arguments ? "" : ": ", query.arguments ? "" : fault.text);
    json_decref(query.arguments);
    return NULL;
}
