#include "host/link/ethernet.h"

#include <errno.h>
#include <linux/if_packet.h>
#include <net/if_arp.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/memory.h"
#include "host/system.h"

static struct ethernet_link *ethernet_of(struct link *link)
{
    return CONTAINER_OF(link, struct ethernet_link, link);
}

void ethernet_await(struct link *link, ctn_time deadline)
{
    int error; /* the interface went down; reading that clears it */
    if (!system_await_readable(link->fd, deadline))
        getsockopt(link->fd, SOL_SOCKET, SO_ERROR, &error, &(socklen_t){sizeof error});
}

static bool ask(const struct ethernet_link *link, unsigned long request, struct ifreq *answer)
{
    memcpy(answer->ifr_name, link->name, sizeof link->name);
    return ioctl(link->raw, request, answer) == 0;
}

ctn_status ethernet_check(struct link *link, ctn_error *err)
{
    const char *name = ethernet_of(link)->name;
    struct ifreq flags = {0};
    if (!ask(ethernet_of(link), SIOCGIFFLAGS, &flags))
        return error_set(err, CTN_ERR_NO_LINK, "no link: the interface %s is gone", name);
    struct ifreq found = {0};
    if (ethernet_of(link)->index && ask(ethernet_of(link), SIOCGIFINDEX, &found) &&
        found.ifr_ifindex != ethernet_of(link)->index)
        return error_set(err, CTN_ERR_NO_LINK,
                         "no link: %s was removed and has come back; open it again", name);
    if (!(flags.ifr_flags & IFF_UP))
        return error_set(err, CTN_ERR_NO_LINK,
                         "no link: %s is down; bring it up with 'ip link set %s up'", name, name);
    if (!(flags.ifr_flags & IFF_RUNNING))
        return error_set(err, CTN_ERR_NO_LINK,
                         "no link: %s has no carrier; check the cable and the first slave's power",
                         name);
    return CTN_OK;
}

static ctn_status check_interface(struct ethernet_link *link, enum link_role role, ctn_error *err)
{
    struct ifreq answer = {0};
    if (!ask(link, SIOCGIFHWADDR, &answer))
        return system_error(err, link->name);
    memcpy(link->link.mac, answer.ifr_hwaddr.sa_data, MAC_SIZE);
    bool loops = answer.ifr_hwaddr.sa_family == ARPHRD_LOOPBACK;
    if (loops ? role == LINK_SEGMENT : answer.ifr_hwaddr.sa_family != ARPHRD_ETHER)
        return error_set(err, CTN_ERR_UNSUPPORTED,
                         "%s is not an Ethernet interface; use a veth pair or udp:HOST:PORT",
                         link->name);
    if (ask(link, SIOCGIFMTU, &answer) && answer.ifr_mtu < FRAME_MAX - ETHERNET_HEADER)
        return error_set(err, CTN_ERR_UNSUPPORTED,
                         "the MTU of %s is %d, and EtherCAT needs 'ip link set %s mtu 1500'",
                         link->name, answer.ifr_mtu, link->name);
    return CTN_OK;
}

static ctn_status open_raw(struct ethernet_link *link, enum link_role role, ctn_error *err)
{
    /* Protocol 0 receives nothing until the socket is bound. */
    link->raw = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0);
    if (link->raw < 0 && (errno == EPERM || errno == EACCES))
        return error_set(err, CTN_ERR_PERMISSION,
                         "no permission to open a raw socket on %s: run as root, or grant it with "
                         "'sudo setcap cap_net_raw,cap_ipc_lock,cap_sys_nice+ep PROGRAM'",
                         link->name);
    if (link->raw < 0)
        return system_error(err, "cannot open a raw socket");
    char resource[32];
    snprintf(resource, sizeof resource, "interface/%d", link->index);
    ctn_error reason;
    if ((link->reservation = link_claim_resource(resource, link->name, role, &reason)) < 0 ||
        check_interface(link, role, &reason) != CTN_OK)
        return error_copy(err, &reason);

    /* Other masters send to other destinations. */
    struct packet_mreq everything = {.mr_ifindex = link->index, .mr_type = PACKET_MR_PROMISC};
    if (role == LINK_SEGMENT)
        setsockopt(link->raw, SOL_PACKET, PACKET_ADD_MEMBERSHIP, &everything, sizeof everything);
    return CTN_OK;
}

static void fail_to_find(const char *interface, ctn_error *err)
{
    error_set(err, CTN_ERR_NOT_FOUND, "there is no network interface '%s'", interface);
    if (access(interface, R_OK) == 0) {
        error_append(err, "; for a segment file, write sim:%s", interface);
        return;
    }
    struct if_nameindex *all = if_nameindex();
    for (size_t i = 0; all && all[i].if_name; i++)
        error_append(err, "%s%s", i ? ", " : "; there are: ", all[i].if_name);
    if (all)
        if_freenameindex(all);
}

ctn_status ethernet_open(struct ethernet_link *link, const struct link_ops *ops,
                         const char *interface, enum link_role role, ctn_error *err)
{
    *link = (struct ethernet_link){
        .link = {.ops = ops, .fd = -1, .interface = link->name}, .raw = -1, .reservation = -1};
    if (strlen(interface) >= IF_NAMESIZE || !(link->index = (int)if_nametoindex(interface))) {
        fail_to_find(interface, err);
        return CTN_ERR_NOT_FOUND;
    }
    memcpy(link->name, interface, strlen(interface));
    return open_raw(link, role, err);
}

void ethernet_close(struct ethernet_link *link)
{
    system_close(link->raw);
    system_close(link->reservation);
}
