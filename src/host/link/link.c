#include "host/link/link.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>

#include "base/text.h"
#include "host/system.h"

struct link *link_open(const char *address, const char *ring, enum link_role role, ctn_error *err)
{
    if (ring)
        return pair_open(address, ring, role, err);
    if (text_starts_with(address, "udp:"))
        return udp_link_open(address + strlen("udp:"), role, err);
    if (text_starts_with(address, "xdp:"))
        return xdp_link_open(address + strlen("xdp:"), role, err);
    return packet_link_open(address, role, err);
}

/* An abstract socket: it needs no file, and like an interface it belongs to a network namespace. */
int link_claim_resource(const char *resource, const char *shown, enum link_role role,
                        ctn_error *err)
{
    struct sockaddr_un name = {.sun_family = AF_UNIX};
    snprintf(name.sun_path + 1, sizeof name.sun_path - 1, "catena/%s", resource);
    int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (fd >= 0 && bind(fd, (struct sockaddr *)&name, sizeof name) == 0)
        return fd;
    if (errno != EADDRINUSE)
        system_error(err, "cannot reserve the interface");
    else if (role == LINK_MASTER)
        error_set(
            err, CTN_ERR_IN_USE,
            "%s is in use by another Catena, and a second master would disturb it: start that "
            "one with --control SOCKET, and use --control SOCKET here in place of -i",
            shown);
    else
        error_set(err, CTN_ERR_IN_USE, "%s is in use by another Catena", shown);
    system_close(fd);
    return -1;
}
