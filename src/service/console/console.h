/* The web console, for the command: it shares the state folder with other services. */
#ifndef SERVICE_CONSOLE_CONSOLE_H
#define SERVICE_CONSOLE_CONSOLE_H

#include <catena/console.h>

#include "host/endpoint.h"
#include "service/console/access/secret.h"
#include "service/store.h"

/* `store` and `options` may be NULL. Nobody has a password before console_publish(), which is apart
 * so that the file is written by the user that the process becomes. */
ctn_console *console_open(ctn_bus *bus, const char *address, const ctn_options *options,
                          const struct store *store, ctn_error *err);
ctn_status console_publish(ctn_console *console, ctn_error *err); /* takes NULL */

struct console_url {
    char text[256];
};

/* The second logs in an operator, once. */
struct console_url console_url(const ctn_console *console);
struct console_url console_new_link(ctn_console *console);

#endif
