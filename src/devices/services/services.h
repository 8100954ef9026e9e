/* What a virtual device does with the mailbox protocols other than CoE that it announces. */
#ifndef DEVICES_SERVICES_SERVICES_H
#define DEVICES_SERVICES_SERVICES_H

#include "devices/bridge/bridge.h"
#include "devices/services/flash.h"
#include "devices/services/ip_host.h"
#include "slave/mailbox/aoe_server.h"
#include "slave/mailbox/soe_server.h"

/* What a device finds as it was when its power comes back. */
struct surroundings {
    struct flash flash;
    struct ethernet_port ethernet; /* where it leads EoE; without one it is a host itself */
    struct bridge_board board;
};

struct services {
    struct foe_server foe;
    struct soe_server soe;
    struct aoe_server aoe;
    struct server voe;
    struct eoe_server *eoe; /* these two may be NULL */
    struct ip_host *host;
    struct od idns; /* of a device whose dictionary is taken by CoE */
    struct arena arena;
    ctn_time deadline;
};

static inline bool services_are_needed(const struct sii *sii)
{
    return sii->protocols & ~SII_COE || sii_mailbox_exists(&sii->boot_mailbox);
}

/* For a stack that has been set up. False when out of memory. */
struct device_info;
bool services_start(struct services *services, struct slave *stack, const struct device_info *info,
                    struct surroundings *surroundings);
void services_free(struct services *services); /* takes NULL */

/* In place of slave_poll(). */
void services_poll(struct services *services, struct slave *stack, ctn_time now);

#endif
