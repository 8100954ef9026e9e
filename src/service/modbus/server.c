/* The coupler's sockets, and the one thread that serves them. It never waits for a client: each has
 * its buffers, and one that does not read its answers is not read from. */
#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <string.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "base/memory.h"
#include "service/modbus/parts.h"

#define TICK_MS 50
#define TURN_MAX 32         /* datagrams or new connections, before others are served */
#define MUTE_GRACE CTN_S(2) /* after which one that has never spoken yields its place */
#define BIND_TRIES 16
#define DISCARD_MAX 1024

enum { TAG_TCP = CONNECTIONS_MAX, TAG_UDP };

struct connection {
    int fd;
    ctn_time opened_at;
    uint32_t awaits;
    struct modbus_stream stream;
};

struct server {
    struct coupler *coupler;
    struct endpoint endpoint;
    int poller, tcp, udp;
    bool listens, is_running;
    atomic_bool closing;
    pthread_t thread;
    ctn_time swept_at;
    struct connection *connections[CONNECTIONS_MAX];
    size_t count;
};

static bool watch(const struct server *server, int how, int fd, uint32_t events, size_t tag)
{
    return epoll_ctl(server->poller, how, fd, &(struct epoll_event){events, {.u64 = tag}}) == 0;
}

static void dismiss(struct server *server, size_t place)
{
    if (!server->connections[place])
        return;
    close(server->connections[place]->fd);
    mem_free(server->connections[place]);
    server->connections[place] = NULL;
    server->count--;
}

void server_dismiss_all(struct server *server)
{
    for (size_t i = 0; server && i < CONNECTIONS_MAX; i++)
        dismiss(server, i);
}

static bool would_block(void)
{
    return errno == EAGAIN || errno == EINTR;
}

/* False when the connection has ended. */
static bool serve_connection(struct server *server, size_t place)
{
    struct connection *connection = server->connections[place];
    struct modbus_stream *stream = &connection->stream;
    if (connection->awaits == EPOLLIN) {
        ssize_t got = recv(connection->fd, stream->in + stream->in_size,
                           sizeof stream->in - stream->in_size, 0);
        if (got <= 0)
            return got < 0 && would_block();
        stream->in_size += (size_t)got;
    }
    bool has_more = framing_answer_stream(server->coupler, stream);
    ssize_t sent =
        stream->out_size ? send(connection->fd, stream->out, stream->out_size, MSG_NOSIGNAL) : 0;
    if (sent < 0 && !would_block())
        return false;
    if (sent > 0)
        memmove(stream->out, stream->out + sent, stream->out_size -= (size_t)sent);
    uint32_t awaits = has_more || stream->out_size ? EPOLLOUT : EPOLLIN;
    if (awaits != connection->awaits &&
        !watch(server, EPOLL_CTL_MOD, connection->fd, awaits, place))
        return false;
    connection->awaits = awaits;
    return !stream->is_lost || stream->out_size;
}

/* CONNECTIONS_MAX if there is none. */
static size_t find_place(struct server *server, ctn_time now)
{
    bool is_full = server->count >= server->coupler->settings.of[SET_CONNECTIONS];
    for (size_t place = 0; place < CONNECTIONS_MAX; place++) {
        const struct connection *other = server->connections[place];
        if (is_full ? other && !other->stream.tally.requests && now - other->opened_at >= MUTE_GRACE
                    : !other) {
            dismiss(server, place);
            return place;
        }
    }
    return CONNECTIONS_MAX;
}

static bool admit(struct server *server, int fd, const struct endpoint *client)
{
    struct statistics *statistics = &server->coupler->statistics;
    if (!networks_admit(&server->coupler->allowed, client)) {
        statistics->not_allowed++;
        return false;
    }
    ctn_time now = system_now();
    size_t place = find_place(server, now);
    struct connection *connection =
        place < CONNECTIONS_MAX ? mem_alloc(1, sizeof *connection) : NULL;
    if (!connection || !watch(server, EPOLL_CTL_ADD, fd, EPOLLIN, place)) {
        statistics->turned_away++;
        mem_free(connection);
        return false;
    }
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    *connection = (struct connection){fd, now, EPOLLIN, {.client = *client, .heard_at = now}};
    server->connections[place] = connection;
    server->count++;
    return true;
}

static void accept_some(struct server *server)
{
    for (int i = 0; i < TURN_MAX; i++) {
        struct endpoint client = {.size = sizeof client.address};
        int fd = accept4(server->tcp, (struct sockaddr *)&client.address, &client.size,
                         SOCK_NONBLOCK | SOCK_CLOEXEC);
        if (fd < 0 && (errno == EMFILE || errno == ENFILE)) /* the sweep listens again */
            watch(server, EPOLL_CTL_MOD, server->tcp, 0, TAG_TCP);
        if (fd < 0)
            return;
        if (!admit(server, fd, &client))
            close(fd);
    }
}

static void serve_datagrams(struct server *server)
{
    struct coupler *coupler = server->coupler;
    unsigned saves = coupler->saves;
    for (int i = 0; i < TURN_MAX && !coupler->bus->wants_restart && coupler->saves == saves; i++) {
        uint8_t in[ADU_MAX];
        uint8_t out[ADU_MAX];
        struct datagram_ends ends;
        ssize_t got = endpoint_receive(server->udp, in, sizeof in, &ends);
        if (got < 0)
            return;
        if (!coupler->settings.of[SET_UDP])
            continue;
        if (!networks_admit(&coupler->allowed, &ends.peer)) {
            coupler->statistics.not_allowed++;
            continue;
        }
        size_t size = framing_answer_datagram(coupler, &ends.peer, in, (size_t)got, out);
        if (size)
            endpoint_reply(server->udp, out, size, &ends);
    }
}

static void sweep(struct server *server, ctn_time now)
{
    ctn_time patience = CTN_S(server->coupler->settings.of[SET_IDLE_S]);
    server->swept_at = now;
    coe_window_poll(server->coupler); /* a write is noted even if no client asks how it ended */
    for (size_t i = 0; i < CONNECTIONS_MAX; i++) {
        if (!server->connections[i] || now - server->connections[i]->stream.heard_at < patience)
            continue;
        server->coupler->statistics.timed_out++;
        dismiss(server, i);
    }
    if (server->listens)
        watch(server, EPOLL_CTL_MOD, server->tcp, EPOLLIN, TAG_TCP);
}

static bool is_resting(const struct coupler *coupler)
{
    return coupler->bus->wants_restart || coupler->is_starting;
}

/* Its sender has given up on a datagram by the time that the bus runs, and addresses may move. */
static void rest(struct server *server)
{
    server_dismiss_all(server);
    for (int i = 0; i < DISCARD_MAX && recv(server->udp, NULL, 0, 0) >= 0; i++)
        continue;
}

static void handle(struct server *server, size_t tag)
{
    if (tag == TAG_TCP)
        accept_some(server);
    else if (tag == TAG_UDP)
        serve_datagrams(server);
    else if (server->connections[tag] && !serve_connection(server, tag))
        dismiss(server, tag);
}

static void *serve(void *argument)
{
    struct server *server = argument;
    struct coupler *coupler = server->coupler;
    while (!server->closing) {
        struct epoll_event events[TURN_MAX];
        int count = epoll_wait(server->poller, events, TURN_MAX, TICK_MS);
        pthread_mutex_lock(&coupler->lock);
        for (int i = 0; i < count && !is_resting(coupler); i++)
            handle(server, events[i].data.u64);
        bool rests = is_resting(coupler);
        if (rests)
            rest(server);
        else if (system_now() - server->swept_at >= CTN_MS(TICK_MS))
            sweep(server, system_now());
        pthread_mutex_unlock(&coupler->lock);
        if (rests)
            system_sleep_until(system_now() + CTN_MS(1));
    }
    return NULL;
}

/* Both sockets are bound even if one is switched off, so that switching needs no privilege. */
static ctn_status bind_both(struct server *server, uint16_t port, ctn_error *err)
{
    struct endpoint endpoint = server->endpoint;
    ctn_error error = {0};
    int udp = -1;
    int tcp = -1;
    for (int tries = port ? 1 : BIND_TRIES; tcp < 0 && tries; tries--) {
        system_close(udp);
        endpoint_set_port(&endpoint, port);
        if ((udp = endpoint_listen(&endpoint, SOCK_DGRAM, &error)) >= 0)
            tcp = endpoint_listen(&endpoint, SOCK_STREAM, &error);
    }
    if (tcp < 0) {
        system_close(udp);
        return error_copy(err, &error);
    }
    system_close(server->tcp);
    system_close(server->udp);
    server->endpoint = endpoint;
    server->tcp = tcp;
    server->udp = udp;
    server->listens = true;
    return watch(server, EPOLL_CTL_ADD, tcp, EPOLLIN, TAG_TCP) &&
                   watch(server, EPOLL_CTL_ADD, udp, EPOLLIN, TAG_UDP)
               ? CTN_OK
               : system_error(err, "cannot wait for Modbus clients");
}

ctn_status server_configure(struct server *server, const struct settings *settings, ctn_error *err)
{
    uint16_t port = (uint16_t)settings->of[SET_PORT];
    ctn_status status =
        port == endpoint_port(&server->endpoint) ? CTN_OK : bind_both(server, port, err);
    if (status != CTN_OK || server->listens == settings->of[SET_TCP])
        return status;
    if (server->listens) {
        watch(server, EPOLL_CTL_DEL, server->tcp, 0, TAG_TCP);
        shutdown(server->tcp, SHUT_RD);
        server_dismiss_all(server);
    } else if (listen(server->tcp, SOMAXCONN) != 0 ||
               !watch(server, EPOLL_CTL_ADD, server->tcp, EPOLLIN, TAG_TCP)) {
        return system_error(err, "cannot listen by TCP again");
    }
    server->listens = !server->listens;
    return CTN_OK;
}

ctn_status server_open(struct coupler *coupler, const char *address, ctn_error *err)
{
    struct server *server = coupler->server = mem_alloc(1, sizeof *server);
    if (!server)
        return error_no_memory(err);
    server->coupler = coupler;
    server->tcp = server->udp = -1;
    if ((server->poller = epoll_create1(EPOLL_CLOEXEC)) < 0)
        return system_error(err, "cannot wait for Modbus clients");
    unsigned *port = &coupler->settings.of[SET_PORT];
    ctn_status status = endpoint_parse(&server->endpoint, address, (uint16_t)*port, err);
    if (status != CTN_OK ||
        (status = bind_both(server, endpoint_port(&server->endpoint), err)) != CTN_OK)
        return status;
    *port = endpoint_port(&server->endpoint);
    if ((status = server_configure(server, &coupler->settings, err)) == CTN_OK)
        status = system_start_thread(&server->thread, serve, server, err);
    server->is_running = status == CTN_OK;
    return status;
}

void server_close(struct server *server)
{
    if (!server)
        return;
    server->closing = true;
    if (server->is_running)
        pthread_join(server->thread, NULL);
    server_dismiss_all(server);
    system_close(server->tcp);
    system_close(server->udp);
    system_close(server->poller);
    mem_free(server);
}

struct endpoint server_endpoint(const struct server *server)
{
    return server->endpoint;
}

size_t server_connection_count(const struct server *server)
{
    return server ? server->count : 0;
}

json_t *server_clients(const struct server *server)
{
    json_t *list = json_array();
    for (size_t i = 0; server && i < CONNECTIONS_MAX; i++) {
        const struct connection *connection = server->connections[i];
        if (connection)
            json_array_append_new(
                list,
                json_pack("{s:s, s:s, s:I, s:I, s:I}", "address",
                          endpoint_text(&connection->stream.client).text, "host",
                          endpoint_host(&connection->stream.client).text, "requests",
                          (json_int_t)connection->stream.tally.requests, "errors",
                          (json_int_t)connection->stream.tally.errors, "idle_ms",
                          (json_int_t)((system_now() - connection->stream.heard_at) / CTN_MS(1))));
    }
    return list;
}
