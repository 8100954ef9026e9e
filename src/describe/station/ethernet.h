/* The keys for the EoE switch. Options and stations share them. */
#ifndef DESCRIBE_STATION_ETHERNET_H
#define DESCRIBE_STATION_ETHERNET_H

#include "master/setup/setup.h"

#define ETHERNET_KEYS "tap", "eoe_ports", "eoe_addresses", "eoe_frames"
#define INTERFACE_NAME_MAX 15

/* What was not given is empty or 0. */
struct ethernet_keys {
    char tap[INTERFACE_NAME_MAX + 1];
    struct switch_limits limits;
};

/* CTN_ERR_NOT_FOUND if it is no such key. */
ctn_status ethernet_keys_set(struct ethernet_keys *keys, const char *key, const char *value,
                             ctn_error *err);
void ethernet_keys_apply(const struct ethernet_keys *keys, struct ethernet_keys *to);

#endif
