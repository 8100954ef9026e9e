/* A UDP socket on one interface, for either end of the bridge's gateway protocol. It does not hear
 * its own broadcasts. */
#ifndef HOST_LINK_UDP_STATION_H
#define HOST_LINK_UDP_STATION_H

#include "base/error.h"
#include "devices/bridge/bridge.h"

/* Only checks that there is such an interface, and opens no socket yet. NULL on failure. */
struct udp_station *udp_station_new(const char *interface, ctn_error *err);
void udp_station_free(struct udp_station *station); /* takes NULL */

ctn_status udp_station_listen(struct udp_station *station, uint16_t port,
                              ctn_error *err);         /* 0 closes */
int udp_station_fd(const struct udp_station *station); /* negative while it is closed; takes NULL */

/* After a failure to send, errno tells why. */
struct udp_port udp_station_port(struct udp_station *station);

#endif
