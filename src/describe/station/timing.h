/* The keys for a bus's clocks and tasks. Options and stations share the first kind. */
#ifndef DESCRIBE_STATION_TIMING_H
#define DESCRIBE_STATION_TIMING_H

#include "master/setup/setup.h"

#define CLOCK_KEYS                                                                                 \
    "dc", "time_source", "reference_clock", "output_shift", "input_shift", "sync_window"

/* Each value as it was given and checked, or "". */
struct clock_keys {
    char values[6][REFERENCE_NAME_MAX + 1];
};

/* CTN_ERR_NOT_FOUND if it is no such key. A '-' is as good as a '_'. */
ctn_status clock_keys_set(struct clock_keys *keys, const char *key, const char *value,
                          ctn_error *err);

/* Changes the settings by those keys that were given. */
void clock_keys_apply(const struct clock_keys *keys, struct dc_settings *settings);

/* "cycle", "io" or "input_lead". */
ctn_status task_key_set(struct task_settings *task, const char *key, const char *value,
                        ctn_error *err);

/* A duration that may have a minus sign, of at most 2 s. */
bool text_to_shift(const char *text, ctn_time *shift);

#endif
