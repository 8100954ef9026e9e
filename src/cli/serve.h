/* What `sim` and `bridge` share: answering frames until a signal comes. */
#ifndef CLI_SERVE_H
#define CLI_SERVE_H

#include "cli/args.h"
#include "host/sim/server.h"

/* Prints "ready: " and `what`, serves, and shows the report. Returns the exit status. */
int serve_until_signal(const struct args *args, struct sim_server *server, const char *what);

#endif
