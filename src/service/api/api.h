/* The control API: JSON requests about a bus or a virtual segment. It is the same whether they come
 * over a socket or from the command line's own process. See docs/control-api.md. */
#ifndef SERVICE_API_API_H
#define SERVICE_API_API_H

#include <jansson.h>

#include <catena/types.h>

/* Exactly one of the two is set. */
struct api {
    ctn_bus *bus;
    struct sim_server *server;
};

/* Blocks, on any thread. Returns the result, or NULL. */
json_t *api_call(const struct api *api, const json_t *request, ctn_error *err);

struct blob {
    uint8_t *bytes; /* from mem_alloc(); NULL if there is none */
    size_t size;
};

/* For operations that move files, or take long. */
struct api_extras {
    struct blob in, out; /* both are the caller's to free */

    /* False cancels the operation. `progress` is NULL if it has nothing to tell. May be NULL. */
    bool (*on_progress)(void *context, const json_t *progress);
    void *context;
};

json_t *api_call_with(const struct api *api, const json_t *request, struct api_extras *extras,
                      ctn_error *err);

/* operations.c */
bool api_has_operation(const char *name);
bool api_only_reads(const json_t *request);

/* report.c: the report of a bus that could not be opened, and of a segment on this thread. */
json_t *report_of_failure(const ctn_error *error);
json_t *report_of_server(struct sim_server *server, ctn_error *err);

/* The slaves and the findings. */
struct bus_facts;
json_t *facts_to_json(const struct bus_facts *facts);

json_t *error_to_json(const ctn_error *error);
void error_from_json(ctn_error *error, const json_t *json);

#endif
