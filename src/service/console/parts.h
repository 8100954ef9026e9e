/* What the console's files share. Each connection has a thread, because operations block until the
 * bus has done them. */
#ifndef SERVICE_CONSOLE_PARTS_H
#define SERVICE_CONSOLE_PARTS_H

#include <microhttpd.h>

#include "host/bus/bus.h"
#include "service/api/api.h"
#include "service/console/access/logins.h"
#include "service/console/console.h"
#include "service/console/feed.h"

#define IDLE_SECONDS 30U

struct ctn_console {
    ctn_bus *bus;
    struct store *own_store; /* or NULL */
    struct accounts *accounts;
    struct logins *logins;
    struct feed *feed;
    struct secret first_password; /* until it has been shown */
    bool is_stored;

    struct endpoint endpoint;
    int fd;
    char hosts[2048];
    char *certificate, *key; /* NULL without TLS */
    char tls_failure[200];

    pthread_t thread;
    _Atomic enum { CONSOLE_NEW, CONSOLE_STARTING, CONSOLE_SERVING, CONSOLE_ENDED } stage;
    atomic_bool closing;
};

enum { GET = 1, POST = 2 };

/* One request, from its headers to its answer. */
struct http {
    ctn_console *console;
    struct MHD_Connection *connection;
    const char *path;
    bool is_post, has_file;
    const struct route *route;
    unsigned methods; /* that are allowed */
    struct identity identity;
    struct blob body;
    size_t expected; /* of the body */
};

typedef enum MHD_Result answered;

/* routes.c, as libmicrohttpd calls them. */
answered routes_serve(void *console, struct MHD_Connection *connection, const char *path,
                      const char *method, const char *version, const char *upload,
                      size_t *upload_size, void **state);
void routes_finish(void *console, struct MHD_Connection *connection, void **state,
                   enum MHD_RequestTerminationCode why);

/* http.c */
const char *http_header(const struct http *http, const char *name); /* or NULL */
const char *http_token(const struct http *http);                    /* or "" */
int http_socket(const struct http *http);
struct endpoint http_end(const struct http *http, bool is_own);

/* Each gives up its reference. NULL for a response or a document means that memory has run out. */
answered http_send(struct http *http, unsigned code, const char *type,
                   struct MHD_Response *response);
answered http_send_json(struct http *http, unsigned code, json_t *document);
answered http_send_blob(struct http *http, const char *type, struct blob blob);
struct MHD_Response *http_json_response(json_t *document);
answered http_send_error(struct http *http, const ctn_error *error);
answered http_refuse(struct http *http, unsigned code, ctn_status status, const char *format, ...)
    PRINTF_LIKE(4, 5);

/* The body's keys and the query's, as one object; NULL on failure. */
json_t *http_arguments(const struct http *http, ctn_error *err);

/* The routes' handlers, in calls.c, sessions.c, stream.c, metrics.c and assets.c. */
answered serve_call(struct http *http);
answered serve_events(struct http *http);
answered serve_login(struct http *http);
answered serve_logout(struct http *http);
answered serve_session(struct http *http);
answered serve_stream(struct http *http);
answered serve_metrics(struct http *http);
answered serve_asset(struct http *http);

#endif
