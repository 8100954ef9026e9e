/* What the links on an Ethernet interface share: finding, reserving and checking it. */
#ifndef HOST_LINK_ETHERNET_H
#define HOST_LINK_ETHERNET_H

#include <net/if.h>

#include "host/link/link.h"

struct ethernet_link {
    struct link link;
    char name[IF_NAMESIZE];
    int index;
    int raw; /* a packet socket that is not bound yet */
    int reservation;
};

/* Close it either way. */
ctn_status ethernet_open(struct ethernet_link *link, const struct link_ops *ops,
                         const char *interface, enum link_role role, ctn_error *err);
void ethernet_close(struct ethernet_link *link);

/* For the link's operations. The second waits for `fd`, and clears what error that has. */
ctn_status ethernet_check(struct link *link, ctn_error *err);
void ethernet_await(struct link *link, ctn_time deadline);

#endif
