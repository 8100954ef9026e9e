/* Running a bus on this thread from start-up to the report, as `run` and `demo` do. */
#ifndef CLI_RUNNER_H
#define CLI_RUNNER_H

#include "cli/services.h"
#include "cli/show.h"

struct runner {
    uint64_t cycles;
    /* Either may be NULL. The first is called again after a restart, with new slaves. */
    void (*on_ready)(ctn_bus *bus, const struct services *services, void *context);
    void (*on_cycle)(ctn_bus *bus, void *context);
    void *context;
    void (*show)(const json_t *report);
};

/* Closes the bus, and returns the exit status. */
int runner_run(const struct args *args, ctn_bus *bus, const struct runner *runner);

#endif
