/* The keys for what is done about faults. Options, stations and single slaves share them. */
#ifndef DESCRIBE_STATION_POLICY_H
#define DESCRIBE_STATION_POLICY_H

#include "master/setup/setup.h"

#define POLICY_KEYS "recovery", "invalid_inputs"

/* For each: 0 if it was not given, else 1 for its first word and 2 for its second. */
struct policy_keys {
    uint8_t words[2];
};

/* CTN_ERR_NOT_FOUND if it is no such key. */
ctn_status policy_keys_set(struct policy_keys *keys, const char *key, const char *value,
                           ctn_error *err);
void policy_keys_apply(const struct policy_keys *keys, struct policy *policy);

#endif
