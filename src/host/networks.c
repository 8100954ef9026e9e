#include "host/networks.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"

#define IPV4_AT 12

static const struct host ipv4_prefix = {{[10] = 0xFF, 0xFF}};

struct host host_of(const struct endpoint *endpoint)
{
    struct host host = ipv4_prefix;
    const void *address = &endpoint->address;
    if (endpoint->address.ss_family == AF_INET6)
        memcpy(host.bytes, &((const struct sockaddr_in6 *)address)->sin6_addr, sizeof host.bytes);
    else
        memcpy(host.bytes + IPV4_AT, &((const struct sockaddr_in *)address)->sin_addr, 4);
    return host;
}

bool host_equal(const struct host *a, const struct host *b)
{
    return !memcmp(a->bytes, b->bytes, sizeof a->bytes);
}

static bool parse_one(char *text, struct host *base, unsigned *bits)
{
    char *slash = strchr(text, '/');
    if (slash)
        *slash = '\0';
    bool is_six = strchr(text, ':');
    uint64_t length = is_six ? 128 : 32;
    *base = ipv4_prefix;
    if (inet_pton(is_six ? AF_INET6 : AF_INET, text, base->bytes + (is_six ? 0 : IPV4_AT)) != 1 ||
        (slash && !text_to_uint(slash + 1, length, &length)))
        return false;
    *bits = (unsigned)length + (is_six ? 0 : 8 * IPV4_AT);
    return true;
}

ctn_status networks_parse(struct networks *networks, const char *text, ctn_error *err)
{
    networks->count = 0;
    do {
        char one[64];
        int length = (int)strcspn(text, ", ");
        size_t i = networks->count++;
        if (i == NETWORKS_MAX)
            return error_set(err, CTN_ERR_LIMIT, "at most %d networks can be named", NETWORKS_MAX);
        if (snprintf(one, sizeof one, "%.*s", length, text) != (int)strlen(one) ||
            !parse_one(one, &networks->list[i].base, &networks->list[i].bits))
            return error_set(err, CTN_ERR_ARGUMENT,
                             "'%.*s' is not a network such as 192.168.1.0/24", length, text);
        text += length;
        text += strspn(text, ", ");
    } while (*text);
    return CTN_OK;
}

bool networks_admit(const struct networks *networks, const struct endpoint *endpoint)
{
    struct host host = host_of(endpoint);
    for (size_t i = 0; i < networks->count; i++) {
        const uint8_t *base = networks->list[i].base.bytes;
        unsigned whole = networks->list[i].bits / 8;
        unsigned rest = networks->list[i].bits % 8;
        if (!memcmp(base, host.bytes, whole) &&
            (!rest || !((base[whole] ^ host.bytes[whole]) >> (8 - rest))))
            return true;
    }
    return !networks->count;
}
