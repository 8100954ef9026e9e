/* A command's way to the control API: a running instance's socket, or a bus of its own. */
#ifndef CLI_SESSION_H
#define CLI_SESSION_H

#include "cli/show.h"
#include "service/lines.h"

struct session {
    ctn_bus *bus; /* NULL with --control */
    struct lines lines;
};

/* The bus as the station has it; any bus, to be shown; or any bus, left in INIT. */
enum bus_wanted { BUS_RIGHT, BUS_ANY, BUS_IN_INIT };

/* Opens the bus of -i with the options given. NULL on failure. */
ctn_bus *session_open_bus(const struct args *args, enum bus_wanted wanted, ctn_error *err);

/* A bus of its own is taken to `state`: INIT, PRE-OP, SAFE-OP or OP. With CTN_ABSENT it goes to
 * PRE-OP if it can, and may differ from the station. Close the session either way. */
ctn_status session_open(struct session *session, const struct args *args, ctn_state state,
                        ctn_error *err);
ctn_status session_close(struct session *session, ctn_error *err);

/* Frees the request. Returns the result, or NULL. */
json_t *session_call(struct session *session, json_t *request, ctn_error *err);
json_t *session_call_with(struct session *session, json_t *request, struct api_extras *extras,
                          ctn_error *err);

/* All of the above for one request, with the outcome shown. Returns the exit status. */
int session_run(const struct args *args, ctn_state state, json_t *request,
                void (*show)(const json_t *result));

/* The first word of a command that has several forms. A list ends with one that has no name. */
struct verb {
    const char *name, *op, *wants;
    size_t least_words, most_words;
    void (*show)(const json_t *result);
};

/* NULL after saying what is wrong. */
const struct verb *session_verb(const struct args *args, const struct verb *verbs);

#endif
