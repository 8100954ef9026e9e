/* The mailbox gateway (ETG.8200). A packet is EtherCAT's two-byte header with type 5, and one
 * mailbox message whose address is a slave's station address, or 0 for the master. As the standard
 * has it, a request that cannot be passed on gets no answer. */
#include <catena/mailbox.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "base/memory.h"
#include "host/bus/bus.h"
#include "host/endpoint.h"
#include "master/mailbox/requests.h"
#include "service/gateway/objects.h"

#define PACKET_HEADER 2
#define LENGTH_MASK 0x7FFU
#define PACKET_MAX (PACKET_HEADER + LENGTH_MASK)
#define TYPE_MAILBOX 5
#define CONNECTIONS_MAX 32
#define ERRANDS_MAX 64
#define ANSWERS_SIZE (160 << 10) /* for the longest list of objects */
#define IDLE_TIME CTN_S(600)

/* Where an answer goes: a connection, or an address of UDP. */
struct peer {
    uint64_t id; /* for a connection its number, else a hash of the address */
    struct connection *connection;
    struct endpoint endpoint;
};

struct connection {
    int fd; /* negative: the place is free */
    uint64_t id;
    ctn_time heard_at;
    bool has_ended; /* its requests; it may still wait for answers */
    size_t size;
    uint8_t bytes[PACKET_MAX];
};

/* A message on its way to a slave. Whoever lets go of it last frees it, so that the gateway can
 * close without waiting for slaves. */
struct errand {
    struct job job;
    struct relay relay;
    atomic_int holders;
    ctn_slave *slave;
    struct peer peer;
    uint8_t counter;
    struct errand *next;
    uint8_t body[DATAGRAM_DATA_MAX];
    uint8_t answers[ANSWERS_SIZE];
};

struct ctn_gateway {
    ctn_bus *bus;
    int udp, tcp;
    pthread_t thread;
    atomic_bool closing, closed;
    struct connection connections[CONNECTIONS_MAX];
    uint64_t last_id;
    struct errand *errands; /* oldest first */
    size_t errand_count;
    bool has_told_of_errands, has_told_of_connections;
    struct master_objects objects;
    uint8_t answers[ANSWERS_SIZE];
};

static void hang_up(struct connection *connection)
{
    if (connection->fd >= 0)
        close(connection->fd);
    *connection = (struct connection){.fd = -1};
}

struct warning {
    ctn_bus *bus;
    ctn_error text;
};

static void add_warning(void *context)
{
    struct warning *warning = context;
    bus_warn(warning->bus, &warning->text);
}

/* The protocol has no way to tell the client. Only once, so that no client can flood the events. */
static void tell_of_limit(ctn_gateway *gateway, bool *has_told, int limit, const char *what)
{
    struct warning warning = {.bus = gateway->bus};
    if (*has_told)
        return;
    error_set(&warning.text, CTN_OK, "the mailbox gateway has %d %s already, and drops any more",
              limit, what);
    *has_told = bus_call(gateway->bus, add_warning, &warning, NULL) == CTN_OK;
}

/* An answer has the counter of its request, by which clients match them. */
static void send_answers(ctn_gateway *gateway, const struct peer *peer, struct writer answers,
                         uint8_t counter)
{
    struct reader messages = reader_of(answers.bytes, MIN(answers.used, answers.room));
    while (messages.left >= MAILBOX_HEADER) {
        uint8_t packet[PACKET_MAX];
        struct mailbox_header header = mailbox_decode(messages.at);
        size_t size = MAILBOX_HEADER + (size_t)header.length;
        const uint8_t *message = read_bytes(&messages, size);
        if (!message || (peer->connection && peer->connection->id != peer->id))
            return;
        put_u16(packet, (uint16_t)(TYPE_MAILBOX << 12 | size));
        header.counter = counter;
        mailbox_encode(memcpy(packet + PACKET_HEADER, message, size), header);
        size += PACKET_HEADER;
        if (!peer->connection)
            sendto(gateway->udp, packet, size, 0, (const struct sockaddr *)&peer->endpoint.address,
                   peer->endpoint.size);
        else if (send(peer->connection->fd, packet, size, MSG_NOSIGNAL) != (ssize_t)size)
            hang_up(peer->connection);
    }
}

static void let_go(struct errand *errand)
{
    if (atomic_fetch_sub(&errand->holders, 1) == 1)
        mem_free(errand);
}

static void relayed(struct request *request)
{
    let_go(CONTAINER_OF(request, struct errand, relay.request));
}

static void relay(struct job *job)
{
    struct errand *errand = CONTAINER_OF(job, struct errand, job);
    relay_submit(errand->slave, &errand->relay);
}

static bool pass_on(ctn_gateway *gateway, const struct peer *peer, struct mailbox_header header,
                    const uint8_t *body)
{
    ctn_bus *bus = gateway->bus;
    ctn_slave *slave = ctn_bus_slave_at(bus, 1U + header.address - bus->master->slaves->station);
    bool is_routed = header.protocol == PROTOCOL_VOE ||
                     (header.protocol >= PROTOCOL_COE && header.protocol <= PROTOCOL_SOE);
    if (!slave || !is_routed || header.length > DATAGRAM_DATA_MAX)
        return false;
    if (gateway->errand_count == ERRANDS_MAX) {
        tell_of_limit(gateway, &gateway->has_told_of_errands, ERRANDS_MAX, "requests under way");
        return false;
    }
    struct errand *errand = mem_alloc(1, sizeof *errand);
    if (!errand)
        return false;
    errand->job.run = relay;
    errand->relay = (struct relay){.request.done = relayed,
                                   .protocol = header.protocol,
                                   .owner = peer->id,
                                   .body = memcpy(errand->body, body, header.length),
                                   .size = header.length,
                                   .answers = writer_of(errand->answers, sizeof errand->answers)};
    errand->holders = 2;
    errand->slave = slave;
    errand->peer = *peer;
    errand->counter = header.counter;
    if (jobs_post(&bus->jobs, &errand->job, NULL) != CTN_OK) {
        mem_free(errand);
        return false;
    }
    struct errand **end = &gateway->errands;
    while (*end)
        end = &(*end)->next;
    *end = errand;
    gateway->errand_count++;
    return true;
}

static void take_packet(ctn_gateway *gateway, const struct peer *peer, const uint8_t *packet,
                        size_t size)
{
    bool is_whole = size > PACKET_HEADER + MAILBOX_HEADER && get_u16(packet) >> 12 == TYPE_MAILBOX;
    struct mailbox_header header =
        is_whole ? mailbox_decode(packet + PACKET_HEADER) : (struct mailbox_header){0};
    const uint8_t *body = packet + PACKET_HEADER + MAILBOX_HEADER;
    gateway->bus->gateway.requests++;
    if (!header.length || header.length > size - PACKET_HEADER - MAILBOX_HEADER) {
        gateway->bus->gateway.dropped++;
    } else if (header.address) {
        gateway->bus->gateway.dropped += !pass_on(gateway, peer, header, body);
    } else {
        struct writer answers = writer_of(gateway->answers, sizeof gateway->answers);
        master_objects_answer(&gateway->objects, header, body, &answers);
        send_answers(gateway, peer, answers, header.counter);
    }
}

static void collect_answers(ctn_gateway *gateway)
{
    for (struct errand **place = &gateway->errands, *errand; (errand = *place);) {
        if (errand->holders > 1) {
            place = &errand->next;
            continue;
        }
        gateway->bus->gateway.dropped += errand->relay.request.error.status != CTN_OK;
        send_answers(gateway, &errand->peer, errand->relay.answers, errand->counter);
        *place = errand->next;
        gateway->errand_count--;
        let_go(errand);
    }
}

/* Some clients take a new port for each message, so an owner is a host. */
static void read_udp(ctn_gateway *gateway)
{
    uint8_t packet[PACKET_MAX];
    struct peer peer = {.endpoint.size = sizeof peer.endpoint.address};
    ssize_t size = recvfrom(gateway->udp, packet, sizeof packet, 0,
                            (struct sockaddr *)&peer.endpoint.address, &peer.endpoint.size);
    if (size < 0)
        return;
    struct endpoint_text host = endpoint_host(&peer.endpoint);
    for (const char *letter = host.text; *letter; letter++)
        peer.id = (peer.id * 131 + (uint8_t)*letter) | UINT64_C(1) << 63;
    take_packet(gateway, &peer, packet, (size_t)size);
}

/* A stream is read up to the end of a header, and then up to the end of its packet. */
static size_t bytes_missing(const struct connection *connection)
{
    size_t length = connection->size < PACKET_HEADER ? 0 : get_u16(connection->bytes) & LENGTH_MASK;
    return PACKET_HEADER + length - connection->size;
}

/* After so many of the missing bytes have been put behind the others. */
static void take_bytes(ctn_gateway *gateway, struct connection *connection, size_t count)
{
    size_t size = connection->size += count;
    bool is_whole = !bytes_missing(connection);
    if (size == PACKET_HEADER && (is_whole || get_u16(connection->bytes) >> 12 != TYPE_MAILBOX)) {
        gateway->bus->gateway.dropped++;
        hang_up(connection);
    } else if (is_whole) {
        connection->size = 0;
        take_packet(gateway, &(struct peer){.id = connection->id, .connection = connection},
                    connection->bytes, size);
    }
}

static void read_tcp(ctn_gateway *gateway, struct connection *connection)
{
    ssize_t got =
        recv(connection->fd, connection->bytes + connection->size, bytes_missing(connection), 0);
    connection->heard_at = system_now();
    connection->has_ended = got == 0;
    if (got < 0)
        hang_up(connection);
    else if (got > 0)
        take_bytes(gateway, connection, (size_t)got);
}

static bool is_over(const ctn_gateway *gateway, const struct connection *connection)
{
    const struct errand *errand = gateway->errands;
    while (errand && errand->peer.id != connection->id)
        errand = errand->next;
    return (connection->has_ended && !errand) || system_now() > connection->heard_at + IDLE_TIME;
}

static void admit(ctn_gateway *gateway)
{
    int fd = accept4(gateway->tcp, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (fd < 0) {
        system_sleep_until(system_now() + CTN_MS(10)); /* out of descriptors, most likely */
        return;
    }
    for (size_t i = 0; i < CONNECTIONS_MAX; i++) {
        if (gateway->connections[i].fd < 0) {
            setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
            gateway->connections[i] =
                (struct connection){.fd = fd, .id = ++gateway->last_id, .heard_at = system_now()};
            return;
        }
    }
    tell_of_limit(gateway, &gateway->has_told_of_connections, CONNECTIONS_MAX, "connections");
    close(fd);
}

static void *serve(void *argument)
{
    ctn_gateway *gateway = argument;
    while (!gateway->closing) {
        struct pollfd fds[2 + CONNECTIONS_MAX] = {{gateway->udp, POLLIN, 0},
                                                  {gateway->tcp, POLLIN, 0}};
        for (size_t i = 0; i < CONNECTIONS_MAX; i++)
            fds[2 + i] = (struct pollfd){
                gateway->connections[i].has_ended ? -1 : gateway->connections[i].fd, POLLIN, 0};
        struct timespec patience = system_timespec(gateway->errands ? CTN_US(200) : CTN_MS(50));
        ppoll(fds, COUNT_OF(fds), &patience, NULL);
        if (fds[0].revents)
            read_udp(gateway);
        for (size_t i = 0; i < CONNECTIONS_MAX; i++) {
            struct connection *connection = &gateway->connections[i];
            if (fds[2 + i].revents)
                read_tcp(gateway, connection);
            else if (connection->fd >= 0 && is_over(gateway, connection))
                hang_up(connection);
        }
        if (fds[1].revents)
            admit(gateway);
        if (gateway->errands)
            bus_nudge(gateway->bus);
        collect_answers(gateway);
    }
    gateway->closed = true;
    return NULL;
}

static void release(ctn_gateway *gateway)
{
    for (struct errand *errand; (errand = gateway->errands);) {
        gateway->errands = errand->next;
        let_go(errand);
    }
    for (size_t i = 0; i < CONNECTIONS_MAX; i++)
        hang_up(&gateway->connections[i]);
    system_close(gateway->udp);
    system_close(gateway->tcp);
    master_objects_free(&gateway->objects);
    mem_free(gateway);
}

ctn_gateway *ctn_gateway_open(ctn_bus *bus, const char *address, ctn_error *err)
{
    struct endpoint endpoint;
    if (endpoint_parse(&endpoint, address ? address : "", ETHERTYPE_ETHERCAT, err) != CTN_OK)
        return NULL;
    ctn_gateway *gateway = mem_alloc(1, sizeof *gateway);
    if (!gateway) {
        error_no_memory(err);
        return NULL;
    }
    gateway->bus = bus;
    gateway->udp = gateway->tcp = -1;
    for (size_t i = 0; i < CONNECTIONS_MAX; i++)
        gateway->connections[i].fd = -1;
    if (!master_objects_init(&gateway->objects, bus)) {
        error_no_memory(err);
    } else if ((gateway->tcp = endpoint_listen(&endpoint, SOCK_STREAM, err)) >= 0 &&
               (gateway->udp = endpoint_listen(&endpoint, SOCK_DGRAM, err)) >= 0 &&
               system_start_thread(&gateway->thread, serve, gateway, err) == CTN_OK) {
        bus->gateway.port = endpoint_port(&endpoint);
        return gateway;
    }
    release(gateway);
    return NULL;
}

void ctn_gateway_close(ctn_gateway *gateway)
{
    if (!gateway)
        return;
    gateway->closing = true;
    while (!gateway->closed)
        bus_yield(gateway->bus);
    pthread_join(gateway->thread, NULL);
    gateway->bus->gateway.port = 0;
    release(gateway);
}
