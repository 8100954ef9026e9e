#include "service/console/access/origin.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/text.h"
#include "host/networks.h"

#define NAME_SIZE 256

/* Without port, brackets and a final dot. False if it is malformed. */
static bool take_name(char name[NAME_SIZE], const char *host)
{
    bool has_brackets = *host == '[';
    host += has_brackets;
    size_t length = strcspn(host, has_brackets ? "]" : ":");
    const char *rest = host + length + (has_brackets && host[length]);
    uint64_t port;
    if (!length || length >= NAME_SIZE || (has_brackets && !host[length]) ||
        (*rest && (*rest != ':' || !text_to_uint(rest + 1, UINT16_MAX, &port))))
        return false;
    snprintf(name, NAME_SIZE, "%.*s", (int)(length - (host[length - 1] == '.')), host);
    return true;
}

/* An entry may be written as in a URL, with a port or brackets. */
static bool is_listed(const char *name, const char *names)
{
    for (size_t length; *(names += strspn(names, ", ")); names += length) {
        length = strcspn(names, ", ");
        char entry[NAME_SIZE];
        char bare[NAME_SIZE];
        snprintf(entry, sizeof entry, "%.*s", (int)length, names);
        if (text_equal(name, take_name(bare, entry) ? bare : entry))
            return true;
    }
    return false;
}

static bool is_address(const char *name, const struct endpoint *reached)
{
    struct host named = {{[10] = 0xFF, [11] = 0xFF}};
    struct host own = host_of(reached);
    return (inet_pton(AF_INET, name, named.bytes + 12) == 1 ||
            inet_pton(AF_INET6, name, named.bytes) == 1) &&
           host_equal(&named, &own);
}

static bool is_machine(const char *name)
{
    char own[NAME_SIZE] = "";
    return gethostname(own, sizeof own - 1) == 0 && *own && text_starts_with(name, own) &&
           (!name[strlen(own)] || text_equal(name + strlen(own), ".local"));
}

bool origin_is_own_host(const char *host, const struct endpoint *reached, const char *names)
{
    char name[NAME_SIZE];
    return host && take_name(name, host) &&
           (is_listed(name, "localhost, 127.0.0.1, ::1, 0.0.0.0, ::") || is_listed(name, names) ||
            is_address(name, reached) || is_machine(name));
}

/* The scheme is left out, since a proxy may add TLS. */
bool origin_is_same_site(const char *host, const char *origin, const char *fetch_site)
{
    const char *slashes = origin ? strstr(origin, "://") : NULL;
    return (!origin || (slashes && text_equal(slashes + 3, host))) &&
           (!fetch_site || text_equal(fetch_site, "same-origin") || text_equal(fetch_site, "none"));
}
