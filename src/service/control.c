/* The control socket. Operations block until the bus has done them, so each client has a thread:
 * a slow SDO or a silent client then holds up nobody else. */
#include "service/control.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"
#include "host/bus/bus.h"
#include "host/sim/server.h"
#include "service/lines.h"

#define CLIENTS_MAX 64
#define REQUEST_SIZE_MAX ((size_t)4 << 20)

struct client {
    ctn_control *control;
    pthread_t thread;
    int fd; /* negative: the place is free */
    atomic_bool gone;
};

struct ctn_control {
    struct api api;
    struct sockaddr_un address;
    int fd;
    pthread_t listener;
    atomic_bool closing, closed;
    struct client clients[CLIENTS_MAX];
};

static bool reply(struct lines *lines, json_t *result, struct blob attached, const ctn_error *error)
{
    json_t *answer =
        json_pack("{s:o}", result ? "result" : "error", result ? result : error_to_json(error));
    bool sent = lines_write(lines, answer, result ? attached : (struct blob){0});
    json_decref(answer);
    return sent;
}

/* A client that has gone cancels its operation; one that has only ended its requests does not. */
static bool pass_progress(void *context, const json_t *progress)
{
    struct lines *lines = context;
    struct pollfd state = {.fd = lines->fd};
    json_t *line = progress ? json_pack("{s:O}", "progress", progress) : NULL;
    bool is_there = line ? lines_write(lines, line, (struct blob){0}) : poll(&state, 1, 0) == 0;
    json_decref(line);
    return is_there;
}

static void *serve_client(void *argument)
{
    struct client *client = argument;
    struct lines lines = {.fd = client->fd, .limit = REQUEST_SIZE_MAX};
    for (bool going = true; going && !client->control->closing;) {
        ctn_error error;
        struct api_extras extras = {.on_progress = pass_progress, .context = &lines};
        json_t *request = lines_read(&lines, &extras.in, &error);
        json_t *result =
            request ? api_call_with(&client->control->api, request, &extras, &error) : NULL;
        going = request || error.status == CTN_ERR_ARGUMENT;
        if (request || error.status != CTN_STOPPED)
            going &= reply(&lines, result, extras.out, &error);
        json_decref(request);
        mem_free(extras.in.bytes);
        mem_free(extras.out.bytes);
    }
    lines_free(&lines);
    shutdown(client->fd, SHUT_RDWR);
    client->gone = true;
    return NULL;
}

static void dismiss(struct client *client)
{
    if (client->fd < 0)
        return;
    shutdown(client->fd, SHUT_RDWR);
    pthread_join(client->thread, NULL);
    close(client->fd);
    client->fd = -1;
}

static void admit(ctn_control *control, int fd)
{
    struct client *place = NULL;
    for (struct client *client = control->clients; client < control->clients + CLIENTS_MAX;
         client++) {
        if (client->gone)
            dismiss(client);
        if (client->fd < 0)
            place = client;
    }
    ctn_error error;
    error_set(&error, CTN_ERR_LIMIT, "the control socket has %d clients already", CLIENTS_MAX);
    if (place) {
        place->fd = fd;
        place->gone = false;
        if (system_start_thread(&place->thread, serve_client, place, &error) == CTN_OK)
            return;
        place->fd = -1;
    }
    reply(&(struct lines){.fd = fd}, NULL, (struct blob){0}, &error);
    close(fd);
}

static void *listen_for_clients(void *argument)
{
    ctn_control *control = argument;
    while (!control->closing) {
        int fd = accept4(control->fd, NULL, NULL, SOCK_CLOEXEC);
        if (fd >= 0)
            admit(control, fd);
        else if (!control->closing)
            system_sleep_until(system_now() + CTN_MS(10)); /* out of descriptors, most likely */
    }
    for (size_t i = 0; i < CLIENTS_MAX; i++)
        dismiss(&control->clients[i]);
    control->closed = true;
    return NULL;
}

/* A socket that nobody serves was left by a crash. Anything else at the path is not ours. */
static ctn_status clear_path(const struct sockaddr_un *address, ctn_error *err)
{
    const char *path = address->sun_path;
    struct stat found;
    if (lstat(path, &found) != 0)
        return CTN_OK;
    if (!S_ISSOCK(found.st_mode))
        return error_set(err, CTN_ERR_FILE, "%s exists, and is not a socket", path);
    int fd = lines_connect(address);
    if (fd >= 0) {
        close(fd);
        return error_set(err, CTN_ERR_IN_USE, "another program serves the control socket %s", path);
    }
    return errno == ECONNREFUSED && unlink(path) == 0 ? CTN_OK : system_error(err, path);
}

static ctn_status begin(ctn_control *control, const char *path, ctn_error *err)
{
    ctn_status status = lines_address(&control->address, path, err);
    if (status != CTN_OK || (status = clear_path(&control->address, err)) != CTN_OK)
        return status;
    control->fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (control->fd < 0 ||
        bind(control->fd, (struct sockaddr *)&control->address, sizeof control->address) != 0)
        return system_error(err, path);
    if (chmod(path, S_IRUSR | S_IWUSR) != 0 || listen(control->fd, CLIENTS_MAX) != 0)
        status = system_error(err, path);
    else
        status = system_start_thread(&control->listener, listen_for_clients, control, err);
    if (status != CTN_OK)
        unlink(path);
    return status;
}

ctn_control *control_open(struct api api, const char *path, ctn_error *err)
{
    ctn_control *control = mem_alloc(1, sizeof *control);
    if (!control) {
        error_no_memory(err);
        return NULL;
    }
    json_object_seed(0); /* or the first two clients would race to do it */
    control->api = api;
    control->fd = -1;
    for (size_t i = 0; i < CLIENTS_MAX; i++) {
        control->clients[i].control = control;
        control->clients[i].fd = -1;
    }
    if (begin(control, path, err) == CTN_OK)
        return control;
    if (control->fd >= 0)
        close(control->fd);
    mem_free(control);
    return NULL;
}

ctn_control *ctn_control_open(ctn_bus *bus, const char *path, ctn_error *err)
{
    return control_open((struct api){.bus = bus}, path, err);
}

void ctn_control_close(ctn_control *control)
{
    if (!control)
        return;
    unlink(control->address.sun_path);
    control->closing = true;
    shutdown(control->fd, SHUT_RDWR);
    /* Clients may be waiting for this very thread. */
    while (!control->closed) {
        if (control->api.bus)
            bus_yield(control->api.bus);
        else
            sim_server_turn(control->api.server);
    }
    pthread_join(control->listener, NULL);
    close(control->fd);
    mem_free(control);
}
