/* What `run` and `demo` serve beside the cycle. */
#ifndef CLI_SERVICES_H
#define CLI_SERVICES_H

#include <catena/control.h>
#include <catena/mailbox.h>

#include "cli/args.h"
#include "service/console/console.h"
#include "service/modbus/coupler.h"
#include "service/restore/restore.h"

#define SERVICE_OPTIONS                                                                            \
    OPT_MODBUS, OPT_MODBUS_ALLOW, OPT_MODBUS_READ_ONLY, OPT_HTTP, OPT_HTTP_CERT, OPT_HTTP_KEY,     \
        OPT_HTTP_HOSTS, OPT_STATE_DIR

/* Each may be NULL. */
struct services {
    struct store *store;
    struct restore *restore;
    struct coupler *coupler;
    ctn_gateway *gateway;
    ctn_console *console;
    ctn_control *control;
};

/* Call it before the bus is opened, so that wrong usage resets no slave. */
ctn_status services_check(const struct args *args, ctn_error *err);

/* Opens all that the options ask for, and then drops privileges. Close them either way. */
ctn_status services_open(struct services *services, const struct args *args, ctn_bus *bus,
                         ctn_error *err);
void services_close(struct services *services);

/* Around a restart of the bus. */
void services_pause(struct services *services);
ctn_status services_resume(struct services *services, const struct args *args, ctn_bus *bus,
                           ctn_error *err);

#endif
