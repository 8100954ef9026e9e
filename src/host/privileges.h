/* Giving up what it took to open the sockets. */
#ifndef HOST_PRIVILEGES_H
#define HOST_PRIVILEGES_H

#include <sys/types.h>

#include "base/error.h"

struct account {
    bool is_named; /* else the process stays who it is */
    uid_t user;
    gid_t group;
};

/* `name` may be NULL. */
ctn_status account_find(struct account *account, const char *name, ctn_error *err);

/* All threads lose their capabilities for good. The process can still lock memory and take
 * `priority`, unless that is negative. */
ctn_status privileges_drop(const struct account *account, int priority, ctn_error *err);

#endif
