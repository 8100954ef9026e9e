/* The Modbus coupler: a bus behind Modbus TCP and UDP. See docs/modbus.md.
 *
 * Its owner runs the cycle, and calls from that thread:
 *
 *     coupler_open(), on a bus that has a restore file
 *     ctn_bus_start(), coupler_attach()
 *     coupler_tend() after each cycle; when the bus wants a restart, coupler_detach() and again
 *     coupler_close() */
#ifndef SERVICE_MODBUS_COUPLER_H
#define SERVICE_MODBUS_COUPLER_H

#include "host/endpoint.h"
#include "service/store.h"

struct coupler;

struct coupler_options {
    const char *address; /* NULL: no sockets */
    const char *allowed; /* networks; NULL admits all */
    bool is_read_only;
    const struct store *store; /* may be NULL */
};

/* Clients can connect by TCP at once, and get their answers when the bus has been attached. */
struct coupler *coupler_open(ctn_bus *bus, const struct coupler_options *options, ctn_error *err);
void coupler_close(struct coupler *coupler);

/* These take NULL, like coupler_close(). */
ctn_status coupler_attach(struct coupler *coupler, ctn_error *err);
void coupler_tend(struct coupler *coupler);
void coupler_detach(struct coupler *coupler);

/* For a bus that does not come up: clients are told so, and no longer kept waiting. */
void coupler_give_up(struct coupler *coupler, const ctn_error *why);

/* status.c, for any thread. */
json_t *coupler_to_json(struct coupler *coupler);
struct endpoint coupler_endpoint(struct coupler *coupler);

#endif
