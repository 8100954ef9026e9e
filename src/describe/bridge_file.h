/* A bridge's description: its identities, and a short list of variables (docs/bridge.md). */
#ifndef DESCRIBE_BRIDGE_FILE_H
#define DESCRIBE_BRIDGE_FILE_H

#include "describe/file.h"
#include "devices/bridge/bridge.h"

struct bridge_file {
    struct bridge_spec sides[2]; /* by role */
    bool uses_udp;
};

/* What it points to is in `arena`. Without a path it is a bridge without variables. */
ctn_status bridge_file_load(struct bridge_file *file, const char *path, struct arena *arena,
                            struct warnings *warnings, ctn_error *err);

#endif
