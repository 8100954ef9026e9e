#include "describe/station/ethernet.h"

#include <string.h>

#include "base/error.h"
#include "base/text.h"

ctn_status ethernet_keys_set(struct ethernet_keys *keys, const char *key, const char *value,
                             ctn_error *err)
{
    if (text_equal(key, "tap")) {
        if (!*value || strlen(value) > INTERFACE_NAME_MAX)
            return error_set(err, CTN_ERR_ARGUMENT, "an interface's name has 1 to %d bytes",
                             INTERFACE_NAME_MAX);
        memcpy(keys->tap, value, strlen(value) + 1);
        return CTN_OK;
    }
    if (!text_starts_with(key, "eoe_") && !text_starts_with(key, "eoe-"))
        return CTN_ERR_NOT_FOUND;
    unsigned *limit = text_equal(key + 4, "ports")       ? &keys->limits.ports
                      : text_equal(key + 4, "addresses") ? &keys->limits.addresses
                      : text_equal(key + 4, "frames")    ? &keys->limits.frames
                                                         : NULL;
    uint64_t number;
    if (!limit)
        return CTN_ERR_NOT_FOUND;
    if (!text_to_uint(value, UINT16_MAX, &number) || !number)
        return error_set(err, CTN_ERR_ARGUMENT, "%s is a number from 1 to 65535, not '%s'", key,
                         value);
    *limit = (unsigned)number;
    return CTN_OK;
}

void ethernet_keys_apply(const struct ethernet_keys *keys, struct ethernet_keys *to)
{
    const struct switch_limits *given = &keys->limits;
    if (*keys->tap)
        memcpy(to->tap, keys->tap, sizeof to->tap);
    to->limits = (struct switch_limits){given->ports ? given->ports : to->limits.ports,
                                        given->addresses ? given->addresses : to->limits.addresses,
                                        given->frames ? given->frames : to->limits.frames};
}
