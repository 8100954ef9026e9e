/* The control socket, through which `catena status --control PATH` and the other commands reach a
 * bus that your program runs. Needs the library catena-service. See docs/control-api.md. */
#ifndef CATENA_CONTROL_H
#define CATENA_CONTROL_H

#include <catena/types.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ctn_control ctn_control;

/* Serves the bus on a Unix socket that only this user can open, from threads of its own. */
ctn_control *ctn_control_open(ctn_bus *bus, const char *path, ctn_error *err);

/* Stops serving and removes the socket. Call it before ctn_bus_close(): on the cycle thread, while
 * that runs, or after ctn_bus_stop(). NULL is allowed. */
void ctn_control_close(ctn_control *control);

#ifdef __cplusplus
}
#endif
#endif
