/* IP addresses with ports, and the sockets that listen on them. */
#ifndef HOST_ENDPOINT_H
#define HOST_ENDPOINT_H

#include <sys/socket.h>

#include "base/error.h"

struct endpoint {
    struct sockaddr_storage address;
    socklen_t size;
};

/* Takes "HOST:PORT", "[::1]:PORT", ":PORT" or "PORT"; and "HOST" alone if there is a usual port.
 * Without a host it is loopback. */
ctn_status endpoint_parse(struct endpoint *endpoint, const char *text, uint16_t usual_port,
                          ctn_error *err);

uint16_t endpoint_port(const struct endpoint *endpoint);
void endpoint_set_port(struct endpoint *endpoint, uint16_t port);

struct endpoint_text {
    char text[64];
};
struct endpoint_text endpoint_host(const struct endpoint *endpoint);
struct endpoint_text endpoint_text(const struct endpoint *endpoint);

/* A socket of SOCK_STREAM or SOCK_DGRAM that does not block; negative on failure. Port 0 becomes
 * the one that the system has chosen. */
int endpoint_listen(struct endpoint *endpoint, int type, ctn_error *err);

/* Both ends of a datagram. On a host with several addresses, an answer must come from the one that
 * was asked. */
struct datagram_ends {
    struct endpoint peer;
    _Alignas(struct cmsghdr) uint8_t ours[64];
    size_t ours_size;
};

/* Returns the datagram's whole size, even if that is more than `room`; negative if there is none.
 */
ssize_t endpoint_receive(int fd, void *bytes, size_t room, struct datagram_ends *ends);
void endpoint_reply(int fd, const void *bytes, size_t size, const struct datagram_ends *ends);

#endif
