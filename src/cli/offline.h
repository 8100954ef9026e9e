/* A station's process data as far as it is known without a bus, for `check` and `header`. */
#ifndef CLI_OFFLINE_H
#define CLI_OFFLINE_H

#include "cli/args.h"
#include "describe/station/plan.h"
#include "master/process/mapping.h"

struct offline {
    struct plan plan;
    struct mapping *mappings; /* for each slave; see offline_knows() */
};

/* From the command's first word and --esi. Prints the warnings. Close it either way. */
ctn_status offline_open(struct offline *offline, const struct args *args, ctn_error *err);

/* Whether the files alone tell all that a slave, counted from 0, has in that direction. */
bool offline_knows(const struct offline *offline, size_t number, ctn_direction direction);
void offline_close(struct offline *offline);

#endif
