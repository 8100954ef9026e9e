#include <catena/udp_peer.h>

#include <netinet/in.h>
#include <string.h>

#include "base/memory.h"
#include "host/endpoint.h"
#include "host/link/udp_station.h"
#include "host/system.h"
#include "wire/codes.h"
#include "wire/udp_gateway.h"

#define SILENCE CTN_MS(UDPGW_TIMEOUT_MS)
#define PATIENCE (SILENCE + CTN_S(1)) /* the gateway may still count on an earlier peer's index */
#define REPEAT_AFTER CTN_MS(50)
#define FIRST_LISTEN CTN_MS(120) /* a gateway usually speaks at least every 100 ms */
#define PACKETS_PER_TURN 1024

struct ctn_peer {
    struct udp_station *station;
    struct udp_port port;
    struct udp_route route;
    struct udpgw_channel channel;
    bool has_sent, awaits_reset;
    uint8_t id;

    /* What has been heard. */
    ctn_time heard_at, listened_at;
    uint8_t acknowledged;
    ctn_state state;
    uint16_t al_code;
    bool has_news; /* outputs or a state, for ctn_peer_receive() */
    uint8_t outputs[UDPGW_PACKET_MAX];
    size_t size;
    ctn_time asked_at, round_trip; /* negative until the answer */
    uint32_t losses[3];
};

static void take_command(ctn_peer *peer, enum udpgw_type type, struct reader data)
{
    if (type == UDPGW_PROCESS_DATA) {
        memcpy(peer->outputs, data.at + UDPGW_STAMP, peer->size = data.left - UDPGW_STAMP);
        peer->state = CTN_OP;
        peer->has_news = true;
    } else if (type == UDPGW_STATE_INFO) {
        unsigned state = read_u8(&data) & AL_STATE_MASK;
        peer->state = state <= CTN_SAFE_OP ? (ctn_state)state : CTN_ABSENT;
        peer->al_code = read_u16(&data);
        peer->has_news = true;
    } else if (type == UDPGW_PONG) {
        ctn_time pinged_at = (ctn_time)get_u64(data.at + UDPGW_STAMP);
        if (pinged_at >= peer->asked_at && pinged_at <= peer->heard_at)
            peer->round_trip = peer->heard_at - pinged_at;
    } else if (type == UDPGW_LOSSES) {
        for (size_t i = 0; i < COUNT_OF(peer->losses); i++)
            peer->losses[i] = read_u32(&data);
    }
}

/* A peer that is new goes on from the index and the Id at which the last one has stopped. It may
 * learn that only after it has begun. An index of 0 may be that of a reset, and tells nothing. */
static void take_over(ctn_peer *peer, const struct udpgw_header *header)
{
    bool is_behind = header->last_index &&
                     (uint16_t)(header->last_index - peer->channel.next_index) <= INT16_MAX;
    if (!peer->has_sent || is_behind)
        peer->channel.next_index = (uint16_t)(header->last_index + 1);
    if (!peer->has_sent)
        peer->id = header->last_id;
}

static void take_packet(ctn_peer *peer, struct reader packet)
{
    struct udpgw_channel *channel = &peer->channel;
    struct udpgw_header header;
    ctn_time now = system_now();
    channel->expects_index &= now - peer->heard_at < SILENCE && !peer->awaits_reset;
    if (!udpgw_accept(channel, &packet, &header))
        return;
    peer->heard_at = now;
    peer->acknowledged = header.last_id;
    take_over(peer, &header);
    enum udpgw_type type;
    for (struct reader data; udpgw_next_command(&packet, &type, &data);)
        take_command(peer, type, data);
}

static void listen_until(ctn_peer *peer, ctn_time deadline)
{
    uint8_t bytes[UDPGW_PACKET_MAX];
    uint32_t to;
    bool is_backlog = system_now() - peer->listened_at > SILENCE; /* of unknown age */
    if (deadline > system_now() && !is_backlog)
        system_await_readable(udp_station_fd(peer->station), deadline);
    for (size_t i = 0, size = sizeof bytes;
         i < PACKETS_PER_TURN && peer->port.receive(peer->station, bytes, &size, &to);
         i++, size = sizeof bytes)
        take_packet(peer, reader_of(bytes, size <= sizeof bytes ? size : 0));
    peer->has_news &= !is_backlog;
    peer->listened_at = system_now();
}

/* Also clears away the echoes of its own broadcasts, of which the station knows only the last. */
static void catch_up(ctn_peer *peer)
{
    listen_until(peer, 0);
    for (ctn_time until = system_now() + FIRST_LISTEN;
         !peer->has_sent && !peer->heard_at && system_now() < until;)
        listen_until(peer, until);
    peer->has_sent = true;
}

/* A command with an Id has a ping behind it, so that the acknowledgement comes at once. */
static ctn_status transmit(ctn_peer *peer, uint8_t id, enum udpgw_type type, const void *data,
                           size_t size, ctn_error *err)
{
    uint8_t bytes[UDPGW_PACKET_MAX];
    struct writer packet = writer_of(bytes, sizeof bytes);
    ctn_time now = system_now();
    bool is_stamped = type == UDPGW_PROCESS_DATA || type == UDPGW_PING;
    udpgw_write_header(&packet, &peer->channel, id);
    udpgw_write_command(&packet, type, size + (is_stamped ? UDPGW_STAMP : 0));
    if (is_stamped)
        write_u64(&packet, (uint64_t)now);
    write_bytes(&packet, data, size);
    if (id && !is_stamped) {
        udpgw_write_command(&packet, UDPGW_PING, UDPGW_STAMP);
        write_u64(&packet, (uint64_t)now);
    }
    return peer->port.send(peer->station, peer->route, bytes, packet.used)
               ? CTN_OK
               : system_error(err, "sending to the gateway");
}

static ctn_status ask(ctn_peer *peer, enum udpgw_type type, const void *data, size_t size,
                      ctn_error *err)
{
    if (!peer)
        return error_set(err, CTN_ERR_ARGUMENT, "the peer must not be NULL");
    catch_up(peer);
    peer->id = peer->id % UINT8_MAX + 1;
    peer->asked_at = system_now();
    while (system_now() < peer->asked_at + PATIENCE) {
        ctn_status status = transmit(peer, peer->id, type, data, size, err);
        if (status != CTN_OK)
            return status;
        ctn_time again = system_now() + REPEAT_AFTER;
        for (peer->round_trip = -1; peer->round_trip < 0 && system_now() < again;)
            listen_until(peer, again);
        if (peer->round_trip >= 0 && peer->acknowledged == peer->id)
            return CTN_OK;
    }
    return error_set(err, CTN_ERR_NO_ANSWER,
                     "the gateway does not answer; check that 0x2030:01 is 1, and its addresses, "
                     "ports and magic");
}

static ctn_status aim(ctn_peer *peer, const char *gateway, ctn_error *err)
{
    struct endpoint endpoint;
    peer->route = (struct udp_route){.to = UINT32_MAX, .port = UDPGW_PORT};
    ctn_status status = gateway ? endpoint_parse(&endpoint, gateway, UDPGW_PORT, err) : CTN_OK;
    if (!gateway || status != CTN_OK)
        return status;
    if (endpoint.address.ss_family != AF_INET)
        return error_set(err, CTN_ERR_ARGUMENT, "the gateway's address is one of IPv4, not '%s'",
                         gateway);
    peer->route.to = ntohl(((struct sockaddr_in *)&endpoint.address)->sin_addr.s_addr);
    peer->route.port = endpoint_port(&endpoint);
    return CTN_OK;
}

ctn_peer *ctn_peer_open(const char *interface, const char *gateway, uint16_t port, ctn_error *err)
{
    ctn_peer *peer = mem_alloc(1, sizeof *peer);
    if (!peer)
        error_no_memory(err);
    if (!peer || aim(peer, gateway, err) != CTN_OK ||
        !(peer->station = udp_station_new(interface ? interface : "", err)) ||
        udp_station_listen(peer->station, port ? port : UDPGW_PORT, err) != CTN_OK) {
        ctn_peer_close(peer);
        return NULL;
    }
    peer->port = udp_station_port(peer->station);
    peer->channel.magic = UDPGW_MAGIC;
    peer->listened_at = system_now();
    return peer;
}

void ctn_peer_close(ctn_peer *peer)
{
    if (peer)
        udp_station_free(peer->station);
    mem_free(peer);
}

void ctn_peer_set_magic(ctn_peer *peer, uint32_t magic)
{
    if (peer)
        peer->channel.magic = magic;
}

ctn_status ctn_peer_receive(ctn_peer *peer, void *outputs, size_t *size, ctn_time timeout,
                            ctn_error *err)
{
    if (!peer || !size || (!outputs && *size))
        return error_set(err, CTN_ERR_ARGUMENT, "peer, outputs and size must not be NULL");
    ctn_time deadline = system_now() + CLAMP(timeout, 0, CTN_S(86400));
    listen_until(peer, 0);
    while (!peer->has_news && system_now() < deadline)
        listen_until(peer, deadline);
    bool has_news = peer->has_news && ctn_peer_state(peer) != CTN_ABSENT;
    peer->has_news = false;
    if (!has_news)
        return error_set(err, CTN_ERR_TIMEOUT, "no process data has come from the gateway");
    if (peer->state != CTN_OP) {
        error_set(err, CTN_ERR_WRONG_STATE, "the gateway is in %s", ctn_state_name(peer->state));
        if (err && (err->code = peer->al_code))
            error_append(err, ", 0x%04X %s", peer->al_code, al_code_text(peer->al_code));
        return CTN_ERR_WRONG_STATE;
    }
    size_t room = *size;
    if ((*size = peer->size) > room)
        return error_set(err, CTN_ERR_LIMIT,
                         "the outputs have %zu bytes, and there is room for %zu", peer->size, room);
    if (peer->size)
        memcpy(outputs, peer->outputs, peer->size);
    return CTN_OK;
}

ctn_status ctn_peer_send(ctn_peer *peer, const void *inputs, size_t size, ctn_error *err)
{
    if (!peer || (!inputs && size))
        return error_set(err, CTN_ERR_ARGUMENT, "peer and inputs must not be NULL");
    if (size > BRIDGE_BYTES_MAX)
        return error_set(err, CTN_ERR_LIMIT, "a peer sends up to 1024 bytes");
    catch_up(peer);
    return transmit(peer, 0, UDPGW_PROCESS_DATA, inputs, size, err);
}

ctn_state ctn_peer_state(const ctn_peer *peer)
{
    return peer && peer->heard_at && system_now() - peer->heard_at < SILENCE ? peer->state
                                                                             : CTN_ABSENT;
}

ctn_status ctn_peer_ping(ctn_peer *peer, ctn_time *round_trip, ctn_error *err)
{
    ctn_status status = ask(peer, UDPGW_PING, NULL, 0, err);
    if (status == CTN_OK && round_trip)
        *round_trip = peer->round_trip;
    return status;
}

ctn_status ctn_peer_get_losses(ctn_peer *peer, uint32_t *lost, uint32_t *gaps,
                               uint32_t *out_of_order, ctn_error *err)
{
    uint32_t *const wanted[] = {lost, gaps, out_of_order};
    ctn_status status = ask(peer, UDPGW_SEND_LOSSES, NULL, 0, err);
    for (size_t i = 0; status == CTN_OK && i < COUNT_OF(wanted); i++)
        if (wanted[i])
            *wanted[i] = peer->losses[i];
    return status;
}

/* The gateway's index starts anew, at some moment until the answer. */
ctn_status ctn_peer_reset_counters(ctn_peer *peer, ctn_error *err)
{
    if (peer)
        peer->awaits_reset = true;
    ctn_status status = ask(peer, UDPGW_RESET_COUNTERS, NULL, 0, err);
    if (peer)
        peer->awaits_reset = false;
    return status;
}

ctn_status ctn_peer_drop_state(ctn_peer *peer, ctn_state state, uint16_t code, ctn_error *err)
{
    uint8_t data[UDPGW_STATE_SIZE] = {(uint8_t)state};
    put_u16(data + 1, code);
    if (state != CTN_INIT && state != CTN_PRE_OP && state != CTN_SAFE_OP)
        return error_set(err, CTN_ERR_ARGUMENT, "a slave can fall to INIT, PRE-OP or SAFE-OP");
    return ask(peer, UDPGW_STATE_CHANGE, data, sizeof data, err);
}
