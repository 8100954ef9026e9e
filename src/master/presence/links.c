/* Cables that are missing or too many, and where a ring is broken. */
#include "master/master.h"

static void add_event(struct master *master, ctn_event_kind kind, const ctn_error *text)
{
    events_add_error(&master->events, kind, text, master->scheduler.now);
}

static void judge_ports(struct master *master, ctn_slave *slave, uint8_t has_known_device)
{
    const struct survey *survey = &master->survey;
    struct home *home = &slave->home;
    uint8_t was_unexpected = home->unexpected_links;
    home->missing_links = home->unexpected_links = 0;
    for (unsigned port = 0; slave->place && port < ESC_PORTS; port++) {
        bool has_link = slave->place->dl_status & DL_LINK(port);
        bool ends_ring = survey->ring_end == slave && survey->ring_port == port;
        const ctn_slave *child = home->children[port];
        bool needs_link =
            port ? ends_ring || (child && child->expected.optional == slave->expected.optional)
                 : master->ring != NULL;
        if (needs_link && !has_link)
            home->missing_links |= (uint8_t)(1 << port);
        if (port && has_link && !child && !ends_ring && !(has_known_device >> port & 1) &&
            port_is_open(slave->place->dl_status, 0) + (master->ring != NULL))
            home->unexpected_links |= (uint8_t)(1 << port);
        if (!((home->unexpected_links & ~was_unexpected) >> port & 1))
            continue;
        ctn_error text;
        error_set(&text, CTN_OK, "an unknown device is plugged into its port %c, and is left out",
                  'A' + port);
        remote_blame(slave, &text);
        add_event(master, CTN_EVENT_WARNING, &text);
    }
}

bool links_describe_break(const struct master *master, ctn_error *text, unsigned *port)
{
    const struct topology *topology = &master->topology;
    const struct survey *survey = &master->survey;
    const ctn_slave *first = topology->far_root ? topology->far_root->slave : NULL;
    if (!master->ring || topology->is_closed || !topology->count)
        return false;
    *port = 0;
    if (first && first->parent) {
        error_set(text, CTN_OK,
                  "the ring is open before slave %u (%s): check the cable from port %c of slave %u",
                  first->position, first->sii.type, 'A' + first->parent_port, first->parent);
    } else if (topology->far_root) {
        error_set(text, CTN_OK, "the ring is open %s",
                  topology->near_count
                      ? "before a device that is not known"
                      : "at its start: check the cable from the master's first port");
    } else {
        error_set(text, CTN_OK,
                  "the ring is open at its end: check the cable to the master's second port");
        first = survey->ring_end && survey->ring_end->place ? survey->ring_end : NULL;
        *port = survey->ring_port;
    }
    text->slave = ctn_slave_position(first);
    return true;
}

void links_update(struct master *master)
{
    struct survey *survey = &master->survey;
    struct topology *topology = &master->topology;
    if (topology->ring_end && topology->ring_end->slave) {
        survey->ring_end = topology->ring_end->slave;
        survey->ring_port = topology->ring_end->ring_port;
    }
    for (size_t i = 0; i < topology->count; i++)
        topology->places[i].cursor =
            topology->places[i].ring_port ? 1U << topology->places[i].ring_port : 0;
    for (const struct place *place = topology->places; place < topology->places + topology->count;
         place++)
        if (place->parent && (place->slave || place->candidate))
            place->parent->cursor |= 1U << place->port;
    for (ctn_slave *slave = master->slaves; slave < master->slaves + master->slave_count; slave++)
        judge_ports(master, slave, slave->place ? (uint8_t)slave->place->cursor : 0);

    ctn_error text;
    unsigned port;
    bool is_broken = links_describe_break(master, &text, &port);
    if (!topology->count ||
        (is_broken == survey->ring_was_broken && (!is_broken || text.slave == survey->break_at)))
        return;
    if (!is_broken)
        error_set(&text, CTN_OK, "the ring is closed again");
    survey->ring_was_broken = is_broken;
    survey->break_at = text.slave;
    add_event(master, is_broken ? CTN_EVENT_RING_OPEN : CTN_EVENT_RING_CLOSED, &text);
}
