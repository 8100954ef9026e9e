/* Objects 0x2010 and 0x2020. A side counts in its own dictionary, and the other fetches that. */
#include <string.h>

#include "base/memory.h"
#include "devices/bridge/parts.h"

static uint64_t rounded_us(uint64_t sum_ns)
{
    return (sum_ns / INTERVALS_AVERAGED + 500) / 1000;
}

static void average(struct bridge *bridge)
{
    const uint32_t *intervals = bridge->outputs.intervals_ns;
    uint64_t sum = 0;
    uint64_t deviations = 0;
    for (size_t i = 0; i < INTERVALS_AVERAGED; i++)
        sum += intervals[i];
    for (size_t i = 0; i < INTERVALS_AVERAGED; i++)
        deviations += (uint64_t)ABS((int64_t)intervals[i] - (int64_t)(sum / INTERVALS_AVERAGED));
    item_set(bridge, INTERVAL_US + bridge->role, rounded_us(sum));
    item_set(bridge, JITTER_US + bridge->role, rounded_us(deviations));
    bridge->outputs.count = 0;
}

void statistics_note_outputs(struct bridge *bridge, ctn_time now)
{
    item_count(bridge, EVENTS + bridge->role);
    if (bridge->outputs.at)
        bridge->outputs.intervals_ns[bridge->outputs.count++] =
            (uint32_t)CLAMP(now - bridge->outputs.at, 0, (ctn_time)UINT32_MAX);
    bridge->outputs.at = now;
    if (bridge->outputs.count == INTERVALS_AVERAGED)
        average(bridge);
}

/* The one Ethernet port of the real device is a TAP interface for EoE, or the gateway's. */
static struct ethernet_figures port_figures(const struct bridge *primary)
{
    struct ethernet_figures figures = {0};
    const struct udp_port *udp = &primary->board->udp;
    const struct ethernet_port *port = primary->ethernet.port;
    if (udp->inspect && (gateway_is_on(primary) || !port->inspect))
        udp->inspect(udp->context, &figures);
    else if (port->inspect)
        port->inspect(port->context, &figures);
    return figures;
}

static void show_port(struct bridge *bridge, const struct bridge *primary)
{
    struct ethernet_figures figures = port_figures(primary);
    struct od_entry *link = bridge->items[LINK_TEXT];
    const char *text = figures.has_link ? "Up" : "None";
    memcpy(memset(link->value, 0, bytes_for(link->bits)), text,
           link->size = (uint32_t)strlen(text));
    item_set(bridge, LINKS_LOST, figures.links_lost);
    item_set(bridge, RX_DEFECTIVE, figures.defective);
    item_set(bridge, RX_OVERRUNS, figures.overruns);
    item_set(bridge, TX_DROPPED, figures.dropped);
}

static uint64_t uptime_ms(const struct bridge *bridge)
{
    return (uint64_t)((bridge->board->now(bridge->board->context) - bridge->booted_at) / CTN_MS(1));
}

static enum bridge_role owner_of(enum item item)
{
    return item == EVENTS_SECONDARY || item == INTERVAL_SECONDARY || item == JITTER_SECONDARY
               ? BRIDGE_SECONDARY
               : BRIDGE_PRIMARY;
}

void statistics_refresh(struct bridge *bridge)
{
    const struct bridge *partner = partner_of(bridge);
    const struct bridge *primary = side_of(bridge, BRIDGE_PRIMARY);
    item_set(bridge, UPTIME_MS, uptime_ms(bridge));
    for (enum item item = EVENTS; partner && item <= LOCAL_OVERRUNS; item++)
        if (owner_of(item) == partner->role)
            item_set(bridge, item, item_get(partner, item));
    if (primary)
        show_port(bridge, primary);
}

void statistics_reset(struct bridge *bridge)
{
    for (enum bridge_role role = BRIDGE_PRIMARY; role <= BRIDGE_SECONDARY; role++) {
        struct bridge *side = side_of(bridge, role);
        if (!side)
            continue;
        for (enum item item = EVENTS; item <= LOCAL_OVERRUNS; item++)
            item_set(side, item, 0);
        item_set(side, RESET_AT_MS, uptime_ms(side));
        side->outputs.at = side->outputs.count = 0;
    }
}
