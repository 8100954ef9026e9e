/* A command's way to the control API: a running instance's socket, or a bus of its own. */
#ifndef CLI_SESSION_H
#define CLI_SESSION_H

#include "cli/show.h"
#include "service/lines.h"

struct session {
    ctn_bus *bus; /* NULL with --control */
    struct lines lines;
};

/* Opens the bus of -i with the options given. NULL on failure. */
ctn_bus *session_open_bus(const struct args *args, ctn_error *err);

/* A bus of its own is taken to `state`: PRE-OP, SAFE-OP or OP. Close the session either way. */
ctn_status session_open(struct session *session, const struct args *args, ctn_state state,
                        ctn_error *err);
ctn_status session_close(struct session *session, ctn_error *err);

/* Frees the request. Returns the result, or NULL. */
json_t *session_call(struct session *session, json_t *request, ctn_error *err);

/* All of the above for one request, with the outcome shown. Returns the exit status. */
int session_run(const struct args *args, ctn_state state, json_t *request,
                void (*show)(const json_t *result));

#endif
