/* The UDP gateway: a remote station takes the secondary side's place. */
#include <string.h>

#include "base/memory.h"
#include "base/timers.h"
#include "devices/bridge/parts.h"

#define PACKETS_PER_POLL 64

/* Commands on their way out. The header is written last, so that it tells of all that has come. */
struct parcel {
    struct bridge *bridge;
    struct writer commands;
    uint8_t bytes[UDPGW_PACKET_MAX];
};

bool gateway_is_on(const struct bridge *bridge)
{
    return bridge && bridge->role == BRIDGE_PRIMARY && *bridge->items[UDP_ENABLED]->value;
}

static void begin(struct parcel *parcel, struct bridge *bridge)
{
    parcel->bridge = bridge;
    parcel->commands = writer_of(parcel->bytes + UDPGW_HEADER, sizeof parcel->bytes - UDPGW_HEADER);
}

static void flush(struct parcel *parcel)
{
    struct bridge *bridge = parcel->bridge;
    const struct udp_port *port = &bridge->board->udp;
    struct writer header = writer_of(parcel->bytes, UDPGW_HEADER);
    struct udp_route route = {(uint32_t)item_get(bridge, UDP_OWN_IP),
                              (uint32_t)item_get(bridge, UDP_TO_IP),
                              (uint16_t)item_get(bridge, UDP_TO_PORT)};
    if (!parcel->commands.used)
        return;
    udpgw_write_header(&header, &bridge->udp.channel, 0);
    bool is_sent = port->send && port->send(port->context, route, parcel->bytes,
                                            UDPGW_HEADER + parcel->commands.used);
    item_count(bridge, is_sent ? UDP_TX : UDP_TX_FAILED);
    parcel->commands.used = 0;
}

static struct writer *add(struct parcel *parcel, enum udpgw_type type, size_t size)
{
    if (writer_left(&parcel->commands) < UDPGW_COMMAND_HEADER + size)
        flush(parcel);
    udpgw_write_command(&parcel->commands, type, size);
    return &parcel->commands;
}

static struct writer *add_stamped(struct parcel *parcel, enum udpgw_type type, size_t size,
                                  ctn_time now)
{
    struct writer *out = add(parcel, type, UDPGW_STAMP + size);
    write_u64(out, (uint64_t)(now - parcel->bridge->booted_at));
    return out;
}

/* The interval is in microseconds if it is positive, and in cycles if it is negative. */
void gateway_send_outputs(struct bridge *bridge, ctn_time now)
{
    const struct pdo_image *outputs = &bridge->slave->images[CTN_OUTPUT];
    int64_t interval = (int32_t)item_get(bridge, UDP_INTERVAL);
    bridge->udp.cycles++;
    if (interval > 0 ? now - bridge->udp.sent_at < CTN_US(interval)
                     : !interval || bridge->udp.cycles < -interval)
        return;
    bridge->udp.cycles = 0;
    bridge->udp.sent_at = now;
    struct parcel parcel;
    begin(&parcel, bridge);
    write_bytes(add_stamped(&parcel, UDPGW_PROCESS_DATA, outputs->size, now), outputs->bytes,
                outputs->size);
    flush(&parcel);
}

static void take_inputs(struct bridge *bridge, struct reader data, ctn_time now)
{
    struct pdo_image *inputs = &bridge->slave->images[CTN_INPUT];
    read_bytes(&data, UDPGW_STAMP);
    bridge->udp.data_at = now;
    if (!slave_exchanges_data(bridge->slave->state) || data.left < inputs->size)
        return;
    memcpy(inputs->bytes, data.at, inputs->size);
    slave_publish(bridge->slave);
    item_set(bridge, TX_STATE, false);
    item_count(bridge, UDP_PROCESSED);
}

static void change_state(struct slave *slave, struct reader data)
{
    unsigned state = read_u8(&data) & AL_STATE_MASK;
    uint16_t code = read_u16(&data);
    if ((state == CTN_INIT || state == CTN_PRE_OP || state == CTN_SAFE_OP) && state < slave->state)
        slave_fail(slave, (ctn_state)state, (enum al_code)code);
}

/* The Id is kept, or the reset could not be acknowledged. */
static void reset_counters(struct bridge *bridge)
{
    struct udpgw_channel *channel = &bridge->udp.channel;
    *channel = (struct udpgw_channel){.magic = channel->magic,
                                      .id_to_acknowledge = channel->id_to_acknowledge};
    for (enum item item = UDP_RX; item <= UDP_PROCESSED; item++)
        item_set(bridge, item, 0);
}

static void obey(struct parcel *answers, enum udpgw_type type, struct reader data, ctn_time now)
{
    struct bridge *bridge = answers->bridge;
    const struct udpgw_channel *channel = &bridge->udp.channel;
    if (type == UDPGW_PROCESS_DATA) {
        take_inputs(bridge, data, now);
    } else if (type == UDPGW_STATE_CHANGE) {
        change_state(bridge->slave, data);
    } else if (type == UDPGW_PING) {
        write_bytes(add_stamped(answers, UDPGW_PONG, UDPGW_STAMP, now), data.at, UDPGW_STAMP);
    } else if (type == UDPGW_SEND_LOSSES) {
        struct writer *out = add(answers, UDPGW_LOSSES, UDPGW_LOSSES_SIZE);
        write_u32(out, channel->lost);
        write_u32(out, channel->loss_events);
        write_u32(out, channel->out_of_order);
    } else if (type == UDPGW_RESET_COUNTERS) {
        reset_counters(bridge);
    }
}

static bool is_addressed(const struct bridge *bridge, uint32_t to)
{
    uint32_t own = (uint32_t)item_get(bridge, UDP_OWN_IP);
    return !own || to == own || to == UINT32_MAX ||
           to == (own | ~(uint32_t)item_get(bridge, UDP_MASK));
}

static bool receive(struct bridge *bridge, ctn_time now)
{
    const struct udp_port *port = &bridge->board->udp;
    uint8_t bytes[UDPGW_PACKET_MAX];
    size_t size = sizeof bytes;
    uint32_t to;
    if (!port->receive || !port->receive(port->context, bytes, &size, &to))
        return false;
    struct reader packet = reader_of(bytes, size <= sizeof bytes ? size : 0);
    struct udpgw_header header;
    if (!is_addressed(bridge, to) || !udpgw_accept(&bridge->udp.channel, &packet, &header))
        return true;
    bridge->udp.has_peer = true;
    bridge->udp.heard_at = now;
    item_set(bridge, UDP_LAST_ID, header.id);
    struct parcel answers;
    begin(&answers, bridge);
    enum udpgw_type type;
    for (struct reader data; udpgw_next_command(&packet, &type, &data);)
        obey(&answers, type, data, now);
    flush(&answers);
    return true;
}

/* The remote station may then come back with any index. */
static void lose_peer(struct bridge *bridge)
{
    bridge->udp.has_peer = bridge->udp.channel.expects_index = false;
    item_set(bridge, TX_STATE, true);
    if (item_get(bridge, ZEROES_INPUTS)) {
        variables_zero_inputs(bridge);
        slave_publish(bridge->slave);
    }
}

static ctn_time watch_peer(struct bridge *bridge, ctn_time now)
{
    ctn_time patience = CTN_MS((ctn_time)item_get(bridge, UDP_TIMEOUT_MS));
    if (bridge->udp.has_peer && patience && now >= bridge->udp.heard_at + patience)
        lose_peer(bridge);
    return bridge->udp.has_peer && patience ? bridge->udp.heard_at + patience : NEVER;
}

static ctn_time tell_state(struct bridge *bridge, ctn_time now)
{
    const struct slave *slave = bridge->slave;
    ctn_time interval = CTN_US(item_within_limits(bridge, UDP_IDLE_INTERVAL_US));
    if (slave->state == CTN_OP)
        return NEVER;
    if (now < bridge->udp.state_due && bridge->udp.state_due <= now + interval)
        return bridge->udp.state_due;
    struct parcel parcel;
    begin(&parcel, bridge);
    struct writer *out = add(&parcel, UDPGW_STATE_INFO, UDPGW_STATE_SIZE);
    write_u8(out, (uint8_t)(slave->state | (slave->error ? AL_ERROR : 0)));
    write_u16(out, (uint16_t)slave->error);
    flush(&parcel);
    return bridge->udp.state_due = now + interval;
}

ctn_time gateway_poll(struct bridge *bridge, ctn_time now)
{
    const struct udp_port *port = &bridge->board->udp;
    uint16_t wanted = gateway_is_on(bridge) ? (uint16_t)item_get(bridge, UDP_OWN_PORT) : 0;
    if (port->listen && wanted != bridge->udp.listens_on)
        port->listen(port->context, bridge->udp.listens_on = wanted);
    if (!wanted && bridge->udp.has_peer)
        lose_peer(bridge);
    if (!wanted)
        return NEVER;
    bridge->udp.channel.magic = (uint32_t)item_get(bridge, UDP_MAGIC);
    watch_peer(bridge, now);
    for (unsigned i = 0; i < PACKETS_PER_POLL && receive(bridge, now);)
        i++;
    ctn_time due = watch_peer(bridge, now);
    ctn_time state_due = bridge->state == bridge->slave->state ? tell_state(bridge, now) : NEVER;
    due = MIN(due, state_due);
    return port->receive && !port->calls_back ? MIN(due, now + PORT_POLL) : due;
}

void gateway_refresh(struct bridge *bridge)
{
    const struct udpgw_channel *channel = &bridge->udp.channel;
    const struct udp_port *port = &bridge->board->udp;
    struct ethernet_figures figures = {0};
    if (port->inspect)
        port->inspect(port->context, &figures);
    memcpy(bridge->items[UDP_OWN_MAC]->value, figures.mac, sizeof figures.mac);
    item_set(bridge, UDP_RX, channel->received);
    item_set(bridge, UDP_LAST_INDEX, channel->last_index);
    item_set(bridge, UDP_LOST, channel->lost);
    item_set(bridge, UDP_LOSS_EVENTS, channel->loss_events);
    item_set(bridge, UDP_OUT_OF_ORDER, channel->out_of_order);
    item_set(bridge, UDP_DROPPED, channel->dropped);
    item_set(bridge, UDP_NEXT_INDEX, channel->next_index);
}
