/* Which hosts may be served. */
#ifndef HOST_NETWORKS_H
#define HOST_NETWORKS_H

#include "host/endpoint.h"

#define NETWORKS_MAX 64

/* An address of IPv6, or one of IPv4 as IPv6 maps it. */
struct host {
    uint8_t bytes[16];
};

struct host host_of(const struct endpoint *endpoint);
bool host_equal(const struct host *a, const struct host *b);

struct networks {
    struct {
        struct host base;
        unsigned bits;
    } list[NETWORKS_MAX];
    size_t count; /* 0 admits all */
};

/* "10.1.0.0/16, 192.168.7.3, fd00::/8" */
ctn_status networks_parse(struct networks *networks, const char *text, ctn_error *err);
bool networks_admit(const struct networks *networks, const struct endpoint *endpoint);

#endif
