/* Running a bus on this thread from start-up to the report, as `run` and `demo` do. */
#ifndef CLI_RUNNER_H
#define CLI_RUNNER_H

#include "cli/show.h"

struct runner {
    uint64_t cycles;
    void (*on_ready)(ctn_bus *bus, void *context); /* either may be NULL */
    void (*on_cycle)(ctn_bus *bus, void *context);
    void *context;
    void (*show)(const json_t *report);
};

/* Closes the bus, and returns the exit status. */
int runner_run(const struct args *args, ctn_bus *bus, const struct runner *runner);

#endif
