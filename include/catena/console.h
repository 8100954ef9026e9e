/* The web console, with its JSON API and Prometheus metrics, for a bus that your program runs.
 * Needs the library catena-service. See docs/console.md. */
#ifndef CATENA_CONSOLE_H
#define CATENA_CONSOLE_H

#include <catena/types.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ctn_console ctn_console;

/* Serves at `address`, which is "HOST:PORT", or ":PORT" for loopback, from threads of its own. Call
 * it before ctn_bus_start(), since it takes tens of milliseconds. Where no password is stored yet,
 * it makes one and prints that on standard error. `options` may be NULL; these count:
 *
 *   state-dir   DIR    where passwords and tokens are kept; without it, each start makes a new one
 *   http-cert   FILE   a certificate chain in PEM, which turns on TLS
 *   http-key    FILE   its private key (default: in the same file)
 *   http-hosts  NAMES  more names under which browsers reach this host, with commas between them */
ctn_console *ctn_console_open(ctn_bus *bus, const char *address, const ctn_options *options,
                              ctn_error *err);

/* Like ctn_control_close(). */
void ctn_console_close(ctn_console *console);

#ifdef __cplusplus
}
#endif

#endif
