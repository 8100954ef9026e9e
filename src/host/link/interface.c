#include "host/link/interface.h"

#include <linux/rtnetlink.h>
#include <net/if.h>
#include <string.h>
#include <sys/socket.h>

#include "host/system.h"

static void read_answer(struct nlmsghdr *header, struct ethernet_figures *figures)
{
    struct ifinfomsg *link = NLMSG_DATA(header);
    size_t left = IFLA_PAYLOAD(header);
    figures->has_link = link->ifi_flags & IFF_RUNNING;
    for (struct rtattr *fact = IFLA_RTA(link);
         RTA_OK(fact, left) && RTA_ALIGN(fact->rta_len) <= left; fact = RTA_NEXT(fact, left)) {
        if (fact->rta_type == IFLA_ADDRESS && RTA_PAYLOAD(fact) == sizeof figures->mac)
            memcpy(figures->mac, RTA_DATA(fact), sizeof figures->mac);
        if (fact->rta_type == IFLA_CARRIER_DOWN_COUNT &&
            RTA_PAYLOAD(fact) == sizeof figures->links_lost)
            memcpy(&figures->links_lost, RTA_DATA(fact), sizeof figures->links_lost);
    }
}

/* By netlink, since /sys may be that of another network namespace. */
void interface_inspect(const char *name, struct ethernet_figures *figures)
{
    struct {
        struct nlmsghdr header;
        struct ifinfomsg link;
    } request = {
        {.nlmsg_len = sizeof request, .nlmsg_type = RTM_GETLINK, .nlmsg_flags = NLM_F_REQUEST},
        {.ifi_index = (int)if_nametoindex(name)}};
    union {
        struct nlmsghdr header;
        uint8_t room[8192];
    } answer;
    int fd = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_ROUTE);
    ssize_t size = fd >= 0 && send(fd, &request, sizeof request, 0) > 0
                       ? recv(fd, &answer, sizeof answer, MSG_DONTWAIT)
                       : -1;
    system_close(fd);
    figures->has_link = false;
    if (size >= (ssize_t)sizeof request && answer.header.nlmsg_len <= (size_t)size &&
        answer.header.nlmsg_type == RTM_NEWLINK)
        read_answer(&answer.header, figures);
}
