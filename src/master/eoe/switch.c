#include "master/eoe/switch.h"

#include <string.h>

#include "base/memory.h"
#include "master/master.h"

#define AGEING_TIME CTN_S(300)

/* So that a flood from the host costs a turn of the master little. */
#define FRAMES_PER_TURN 16

static struct learnt_address *look_up(const struct eoe_switch *eoe_switch, const uint8_t *mac)
{
    for (unsigned i = 0; i < eoe_switch->counts.addresses; i++)
        if (!memcmp(eoe_switch->addresses[i].mac, mac, MAC_SIZE))
            return &eoe_switch->addresses[i];
    return NULL;
}

/* In a full table, that is the place of the address that has been silent longest. */
static unsigned make_room(struct eoe_switch *eoe_switch)
{
    if (eoe_switch->counts.addresses < eoe_switch->limits.addresses)
        return eoe_switch->counts.addresses++;
    unsigned oldest = 0;
    for (unsigned i = 1; i < eoe_switch->counts.addresses; i++)
        if (eoe_switch->addresses[i].seen_at < eoe_switch->addresses[oldest].seen_at)
            oldest = i;
    return oldest;
}

static void learn(struct eoe_switch *eoe_switch, const uint8_t *mac, struct switch_port *port,
                  ctn_time now)
{
    struct learnt_address *place = look_up(eoe_switch, mac);
    if (!place)
        place = &eoe_switch->addresses[make_room(eoe_switch)];
    *place = (struct learnt_address){.port = port, .seen_at = now};
    memcpy(place->mac, mac, MAC_SIZE);
}

void switch_release(struct eoe_switch *eoe_switch, struct stored_frame *frame)
{
    if (--frame->users)
        return;
    frame->next_free = eoe_switch->free;
    eoe_switch->free = frame;
}

static bool is_group(const uint8_t *mac)
{
    return *mac & 1;
}

void switch_forward(struct eoe_switch *eoe_switch, struct switch_port *from, const uint8_t *frame,
                    size_t size, ctn_time now)
{
    const struct ethernet_port *host = eoe_switch->host;
    if (!is_group(frame + MAC_SIZE))
        learn(eoe_switch, frame + MAC_SIZE, from, now);
    const struct learnt_address *known = is_group(frame) ? NULL : look_up(eoe_switch, frame);
    if (known && now - known->seen_at > AGEING_TIME)
        known = NULL;
    if (from && host->give && (!known || !known->port))
        host->give(host->context, frame, size);
    if (known ? !known->port || known->port == from : from && eoe_switch->counts.ports == 1)
        return;
    struct stored_frame *stored = eoe_switch->free;
    if (!stored) {
        eoe_switch->counts.dropped++;
        return;
    }
    eoe_switch->free = stored->next_free;
    stored->users = 1;
    stored->size = size;
    memcpy(stored->bytes, frame, size);
    if (known)
        port_offer(known->port, stored);
    for (struct switch_port *port = eoe_switch->ports; port && !known; port = port->next)
        if (port != from)
            port_offer(port, stored);
    switch_release(eoe_switch, stored);
}

void switch_run(struct eoe_switch *eoe_switch, ctn_time now)
{
    const struct ethernet_port *host = eoe_switch->host;
    uint8_t frame[EOE_FRAME_MAX];
    size_t size;
    for (int i = 0; i < FRAMES_PER_TURN && host->take && eoe_switch->free &&
                    (size = host->take(host->context, frame));
         i++)
        if (size >= ETHERNET_HEADER)
            switch_forward(eoe_switch, NULL, frame, size, now);
}

static struct eoe_switch *create(const struct master *master)
{
    struct eoe_switch *made = mem_alloc(1, sizeof *made);
    if (!made)
        return NULL;
    made->limits = master->switch_limits;
    made->host = &master->host_port;
    made->frames = mem_alloc(made->limits.frames, sizeof *made->frames);
    made->addresses = mem_alloc(made->limits.addresses, sizeof *made->addresses);
    if (!made->frames || !made->addresses) {
        switch_free(made);
        return NULL;
    }
    for (size_t i = 0; i < made->limits.frames; i++) {
        made->frames[i].users = 1;
        switch_release(made, &made->frames[i]);
    }
    return made;
}

static void warn(ctn_slave *slave, const char *why)
{
    ctn_error warning;
    error_set(&warning, CTN_OK, "it gets no Ethernet frames: %s", why);
    remote_blame(slave, &warning);
    events_add_error(&slave->master->events, CTN_EVENT_WARNING, &warning, task_now(&slave->life));
}

bool switch_add_port(ctn_slave *slave)
{
    struct master *master = slave->master;
    const struct sm_setting *sms = slave->profile->mailbox.sm;
    if (!master->eoe_switch && !(master->eoe_switch = create(master)))
        return false;
    struct eoe_switch *eoe_switch = master->eoe_switch;
    if (eoe_switch->counts.ports == eoe_switch->limits.ports) {
        warn(slave, "all ports of the EoE switch are taken; raise eoe-ports");
        return true;
    }
    if (sms[SM_SEND].length < MAILBOX_HEADER + EOE_HEADER + EOE_BLOCK) {
        warn(slave, "its mailbox is too small for a fragment");
        return true;
    }
    struct switch_port *port =
        mem_alloc(1, sizeof *port + eoe_switch->limits.frames * sizeof(struct stored_frame *));
    if (!port)
        return false;
    port->owner = eoe_switch;
    port->next = eoe_switch->ports;
    eoe_switch->ports = port;
    eoe_switch->counts.ports++;
    port_start(port, slave);
    return true;
}

void switch_free(struct eoe_switch *eoe_switch)
{
    if (!eoe_switch)
        return;
    for (struct switch_port *port; (port = eoe_switch->ports);) {
        eoe_switch->ports = port->next;
        mem_free(port);
    }
    mem_free(eoe_switch->frames);
    mem_free(eoe_switch->addresses);
    mem_free(eoe_switch);
}
