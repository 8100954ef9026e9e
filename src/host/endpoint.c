#include "host/endpoint.h"

#include <errno.h>
#include <netdb.h>
#include <netinet/in.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "host/system.h"

#define BACKLOG 1024

ctn_status endpoint_parse(struct endpoint *endpoint, const char *text, uint16_t usual_port,
                          ctn_error *err)
{
    char host[256];
    uint64_t port = usual_port;
    const char *colon = strrchr(text, ':');
    if (colon && (strchr(colon, ']') || (*text != '[' && colon != strchr(text, ':'))))
        colon = NULL; /* an address of IPv6 alone */
    bool is_number = *text && !text[strspn(text, "0123456789")];
    size_t length = is_number ? 0 : colon ? (size_t)(colon - text) : strlen(text);
    if (length >= sizeof host ||
        (colon || is_number ? !text_to_uint(colon ? colon + 1 : text, UINT16_MAX, &port) : !port))
        return error_set(err, CTN_ERR_ARGUMENT, "'%s' should be HOST:PORT, such as 127.0.0.1:%u",
                         text, usual_port ? usual_port : 34980U);
    size_t bracket = length >= 2 && text[0] == '[' && text[length - 1] == ']';
    snprintf(host, sizeof host, "%.*s", (int)(length - 2 * bracket), text + bracket);
    struct addrinfo *found;
    int failure = getaddrinfo(*host ? host : "127.0.0.1", NULL,
                              &(struct addrinfo){.ai_socktype = SOCK_DGRAM}, &found);
    if (failure)
        return error_set(err, CTN_ERR_NOT_FOUND, "cannot find the host '%s': %s", host,
                         gai_strerror(failure));
    *endpoint = (struct endpoint){.size = found->ai_addrlen};
    memcpy(&endpoint->address, found->ai_addr, found->ai_addrlen);
    freeaddrinfo(found);
    endpoint_set_port(endpoint, (uint16_t)port);
    return CTN_OK;
}

/* It is at the same place in both families. */
uint16_t endpoint_port(const struct endpoint *endpoint)
{
    return ntohs(((const struct sockaddr_in *)&endpoint->address)->sin_port);
}

void endpoint_set_port(struct endpoint *endpoint, uint16_t port)
{
    ((struct sockaddr_in *)&endpoint->address)->sin_port = htons(port);
}

struct endpoint_text endpoint_host(const struct endpoint *endpoint)
{
    struct endpoint_text host = {""};
    getnameinfo((const struct sockaddr *)&endpoint->address, endpoint->size, host.text,
                sizeof host.text, NULL, 0, NI_NUMERICHOST);
    return host;
}

struct endpoint_text endpoint_text(const struct endpoint *endpoint)
{
    struct endpoint_text out;
    bool is_six = endpoint->address.ss_family == AF_INET6;
    snprintf(out.text, sizeof out.text, "%s%.54s%s:%u", is_six ? "[" : "",
             endpoint_host(endpoint).text, is_six ? "]" : "", endpoint_port(endpoint));
    return out;
}

int endpoint_listen(struct endpoint *endpoint, int type, ctn_error *err)
{
    struct sockaddr *address = (struct sockaddr *)&endpoint->address;
    int fd = socket(address->sa_family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd >= 0 && type == SOCK_STREAM)
        setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int));
    bool is_six = address->sa_family == AF_INET6;
    if (fd >= 0 && type == SOCK_DGRAM)
        setsockopt(fd, is_six ? IPPROTO_IPV6 : IPPROTO_IP, is_six ? IPV6_RECVPKTINFO : IP_PKTINFO,
                   &(int){1}, sizeof(int));
    if (fd >= 0 && bind(fd, address, endpoint->size) == 0 &&
        (type != SOCK_STREAM || listen(fd, BACKLOG) == 0) &&
        getsockname(fd, address, &endpoint->size) == 0)
        return fd;
    int reason = errno;
    error_set(err,
              reason == EADDRINUSE ? CTN_ERR_IN_USE
              : reason == EACCES   ? CTN_ERR_PERMISSION
                                   : CTN_ERR_SYSTEM,
              "cannot listen on %s by %s: %s%s", endpoint_text(endpoint).text,
              type == SOCK_STREAM ? "TCP" : "UDP", strerror(reason),
              reason == EACCES ? "; a port below 1024 needs root or CAP_NET_BIND_SERVICE" : "");
    system_close(fd);
    return -1;
}

static struct msghdr message_of(struct iovec *data, struct datagram_ends *ends)
{
    return (struct msghdr){.msg_name = &ends->peer.address,
                           .msg_namelen = ends->peer.size,
                           .msg_iov = data,
                           .msg_iovlen = 1,
                           .msg_control = ends->ours,
                           .msg_controllen = ends->ours_size};
}

ssize_t endpoint_receive(int fd, void *bytes, size_t room, struct datagram_ends *ends)
{
    ends->peer.size = sizeof ends->peer.address;
    ends->ours_size = sizeof ends->ours;
    struct iovec data = {bytes, room};
    struct msghdr message = message_of(&data, ends);
    ssize_t size = recvmsg(fd, &message, MSG_TRUNC);
    ends->peer.size = message.msg_namelen;
    ends->ours_size = message.msg_controllen;
    return size;
}

void endpoint_reply(int fd, const void *bytes, size_t size, const struct datagram_ends *ends)
{
    struct iovec data = {(void *)bytes, size};
    struct msghdr message = message_of(&data, (struct datagram_ends *)ends);
    sendmsg(fd, &message, 0);
}
