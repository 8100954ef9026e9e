/* EoE on the primary side: frames pass between the master and the Ethernet port as they are. */
#include <string.h>

#include "base/memory.h"
#include "base/timers.h"
#include "devices/bridge/parts.h"

static bool is_open(const struct bridge *bridge)
{
    return bridge->ethernet.is_enabled && !gateway_is_on(bridge);
}

static size_t take(void *context, uint8_t frame[EOE_FRAME_MAX])
{
    struct bridge *bridge = context;
    if (bridge->ethernet.taken == bridge->ethernet.put)
        return 0;
    const struct queued *first = &bridge->ethernet.queue[bridge->ethernet.taken++ % PORT_QUEUE];
    memcpy(frame, first->bytes, first->size);
    item_count(bridge, EOE_TO_BUS);
    return first->size;
}

static bool give(void *context, const uint8_t *frame, size_t size)
{
    struct bridge *bridge = context;
    const struct ethernet_port *port = bridge->ethernet.port;
    if (!is_open(bridge))
        return false;
    item_count(bridge, EOE_FROM_BUS);
    bool is_sent = port->give && port->give(port->context, frame, size);
    if (port->give)
        item_count(bridge, is_sent ? LOCAL_TX : LOCAL_OVERRUNS);
    return is_sent;
}

/* A switch has no address. */
static enum eoe_result on_ip(void *context, const struct ip_settings *ip)
{
    (void)context, (void)ip;
    return EOE_NO_IP;
}

bool switch_port_start(struct bridge *bridge, const struct ethernet_port *port)
{
    bridge->ethernet.port = port;
    eoe_server_add(&bridge->ethernet.server, bridge->slave,
                   (struct ethernet_port){.take = take, .give = give, .context = bridge});
    bridge->ethernet.server.on_ip = on_ip;
    return !port->take ||
           (bridge->ethernet.queue = mem_alloc(PORT_QUEUE, sizeof *bridge->ethernet.queue));
}

/* Once, on the first way to PRE-OP, so a master can still write the EEPROM before that. */
void switch_port_decide(struct bridge *bridge)
{
    struct sii sii;
    if (bridge->ethernet.is_decided ||
        !sii_parse(&sii, bridge->board->eeprom, bridge->board->eeprom_size))
        return;
    bridge->ethernet.is_decided = true;
    bridge->ethernet.is_enabled = sii.enables_eoe;
    sii_free(&sii);
}

ctn_time switch_port_poll(struct bridge *bridge, ctn_time now)
{
    const struct ethernet_port *port = bridge->ethernet.port;
    ctn_state state = bridge->slave->state;
    bool has_mailbox = state != CTN_INIT && state != CTN_BOOT;
    for (; (!has_mailbox || !is_open(bridge)) && bridge->ethernet.taken != bridge->ethernet.put;
         bridge->ethernet.taken++)
        item_count(bridge, EOE_ERRORS);
    if (!port->take || !is_open(bridge) || !has_mailbox)
        return NEVER;
    struct queued spare;
    for (unsigned i = 0; i < PORT_QUEUE; i++) {
        bool has_room = bridge->ethernet.put - bridge->ethernet.taken < PORT_QUEUE;
        struct queued *place =
            has_room ? &bridge->ethernet.queue[bridge->ethernet.put % PORT_QUEUE] : &spare;
        if (!(place->size = port->take(port->context, place->bytes)))
            break;
        item_count(bridge, LOCAL_RX);
        if (has_room)
            bridge->ethernet.put++;
        else
            item_count(bridge, EOE_OVERRUNS);
    }
    return now + PORT_POLL;
}
