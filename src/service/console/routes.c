/* Which request goes where. All that can be refused by its headers is, before its body is read. */
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "service/console/access/origin.h"
#include "service/console/parts.h"

#define LOGIN_SIZE_MAX ((size_t)4 << 10)
#define JSON_SIZE_MAX ((size_t)1 << 20)
#define FILE_SIZE_MAX ((size_t)64 << 20)

static const struct route {
    const char *path; /* one that ends in a slash takes all below it */
    unsigned methods;
    enum role least;
    answered (*serve)(struct http *http);
} routes[] = {
    {"/api/login", POST, ROLE_NONE, serve_login},
    {"/api/logout", POST, ROLE_VIEWER, serve_logout},
    {"/api/session", GET, ROLE_VIEWER, serve_session},
    {"/api/stream", GET, ROLE_VIEWER, serve_stream},
    {"/api/events", GET, ROLE_VIEWER, serve_events},
    {"/api/", GET | POST, ROLE_VIEWER, serve_call},
    {"/metrics", GET, ROLE_VIEWER, serve_metrics},
    {"/", GET, ROLE_NONE, serve_asset},
};

static const struct route *route_of(const char *path)
{
    const struct route *route = routes;
    for (; route->serve != serve_asset; route++) {
        size_t length = strlen(route->path);
        if (!strncmp(path, route->path, length) && (!path[length] || path[length - 1] == '/'))
            break;
    }
    return route;
}

static answered admit_body(struct http *http)
{
    const char *length = http_header(http, MHD_HTTP_HEADER_CONTENT_LENGTH);
    const char *type = http_header(http, MHD_HTTP_HEADER_CONTENT_TYPE);
    http->has_file = type && text_starts_with(type, "application/octet-stream");
    size_t limit = !http->is_post || !http->identity.role                   ? LOGIN_SIZE_MAX
                   : http->has_file && http->identity.role == ROLE_OPERATOR ? FILE_SIZE_MAX
                                                                            : JSON_SIZE_MAX;
    uint64_t size = 0;
    if (http_header(http, MHD_HTTP_HEADER_TRANSFER_ENCODING))
        return http_refuse(http, MHD_HTTP_LENGTH_REQUIRED, CTN_ERR_ARGUMENT,
                           "a body needs a Content-Length");
    if (length && !text_to_uint(length, limit, &size))
        return http_refuse(http, MHD_HTTP_CONTENT_TOO_LARGE, CTN_ERR_LIMIT,
                           "the body is larger than %zu bytes", limit);
    http->expected = (size_t)size;
    return (http->body.bytes = mem_alloc(http->expected, 1)) ? MHD_YES : MHD_NO;
}

static answered admit(struct http *http, const char *method)
{
    const char *host = http_header(http, MHD_HTTP_HEADER_HOST);
    struct endpoint reached = http_end(http, true);
    const struct route *route = http->route = route_of(http->path);
    bool is_get = !strcmp(method, MHD_HTTP_METHOD_GET) || !strcmp(method, MHD_HTTP_METHOD_HEAD);
    http->methods = route->methods;
    http->is_post = !strcmp(method, MHD_HTTP_METHOD_POST);
    if (!origin_is_own_host(host, &reached, http->console->hosts))
        return http_refuse(
            http, MHD_HTTP_MISDIRECTED_REQUEST, CTN_ERR_PERMISSION,
            "the console is not known under this host name; add it with --http-hosts");
    if (route->serve != serve_asset &&
        !origin_is_same_site(host, http_header(http, MHD_HTTP_HEADER_ORIGIN),
                             http_header(http, "Sec-Fetch-Site")))
        return http_refuse(http, MHD_HTTP_FORBIDDEN, CTN_ERR_PERMISSION,
                           "requests from other sites are refused");
    if (!(route->methods & (is_get ? GET : http->is_post ? POST : 0U)))
        return http_refuse(http, MHD_HTTP_METHOD_NOT_ALLOWED, CTN_ERR_UNSUPPORTED, "use %s here",
                           route->methods & POST ? "POST" : "GET");
    if (route->least)
        http->identity = logins_identify(http->console->logins, http_token(http), system_now());
    if (http->identity.role < route->least)
        return http_refuse(http, MHD_HTTP_UNAUTHORIZED, CTN_ERR_PERMISSION,
                           "log in, or send 'Authorization: Bearer TOKEN'");
    return admit_body(http);
}

/* It is called once for the headers, then for each part of the body, and once more at the end. */
answered routes_serve(void *console, struct MHD_Connection *connection, const char *path,
                      const char *method, const char *version, const char *upload,
                      size_t *upload_size, void **state)
{
    struct http *http = *state;
    (void)version;
    if (!http) {
        *state = http =
            mem_copy(&(struct http){.console = console, .connection = connection, .path = path},
                     sizeof *http);
        return http ? admit(http, method) : MHD_NO;
    }
    if (!http->body.bytes || *upload_size > http->expected - http->body.size)
        return MHD_NO;
    if (!*upload_size)
        return http->route->serve(http);
    memcpy(http->body.bytes + http->body.size, upload, *upload_size);
    http->body.size += *upload_size;
    *upload_size = 0;
    return MHD_YES;
}

void routes_finish(void *console, struct MHD_Connection *connection, void **state,
                   enum MHD_RequestTerminationCode why)
{
    struct http *http = *state;
    (void)console;
    (void)connection;
    (void)why;
    if (http)
        mem_free(http->body.bytes);
    mem_free(http);
    *state = NULL;
}
