/* Time on a bus: distributed clocks, and tasks with cycle times of their own. docs/timing.md tells
 * how they work; the options that steer the clocks are in bus.h.
 *
 *     ctn_task *slow = ctn_bus_add_task(bus, "slow", CTN_MS(10), &err);
 *     ctn_task_add_slave(slow, ctn_bus_slave(bus, "temperatures"), &err);
 *     ctn_bus_start(bus, CTN_MS(1), &err);
 *     while (ctn_bus_cycle(bus) == CTN_OK) {
 *         move_axes(ctn_bus_cycle_time(bus));
 *         if (ctn_task_due(slow))
 *             control_heating();
 *     }
 *
 * What sets things up must be called before the start, and the rest on the cycle thread. */
#ifndef CATENA_TIMING_H
#define CATENA_TIMING_H

#include <catena/types.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The slave whose clock leads, or NULL if the bus runs without distributed clocks. */
ctn_slave *ctn_bus_reference_clock(ctn_bus *bus);

/* System time: nanoseconds since 2000-01-01, or without distributed clocks since the start. The
 * first is the grid point of the latest cycle, always a multiple of the period; the second is now.
 */
ctn_time ctn_bus_cycle_time(const ctn_bus *bus);
ctn_time ctn_bus_system_time(const ctn_bus *bus);

/* Makes the bus follow a clock of the program's, such as a PTP clock. `source` returns nanoseconds
 * since 2000-01-01; it is called once a cycle on the cycle thread, and must be quick. System time
 * starts at the source's and keeps its pace, but never follows a step. */
ctn_status ctn_bus_follow(ctn_bus *bus, ctn_time (*source)(void *context), void *context,
                          ctn_error *err);

/* What to add to a system time to get the source's; with the option time-source set to
 * external, the other segment's; and otherwise the host's. */
ctn_time ctn_bus_time_offset(const ctn_bus *bus);

/* A task exchanges the process data of its slaves, in frames of its own, every so many cycles. It
 * lasts as long as the bus. All slaves start in the task "main", which has the bus's period. */
typedef struct ctn_task ctn_task;

/* `period` is a multiple of the bus's, or 0 for that itself. NULL on failure. */
ctn_task *ctn_bus_add_task(ctn_bus *bus, const char *name, ctn_time period, ctn_error *err);
ctn_task *ctn_bus_task(ctn_bus *bus, const char *name); /* also a station's; or NULL */
ctn_status ctn_task_add_slave(ctn_task *task, ctn_slave *slave, ctn_error *err);

typedef enum {
    /* Frames leave at the grid point, and ctn_bus_cycle() returns with their inputs. Outputs wait
     * for the task's next turn, so they are as even as the host can make them. The default. */
    CTN_IO_AT_BEGIN,
    /* Frames leave as soon as the program calls ctn_bus_cycle() again. Outputs are out sooner, and
     * vary with the time that the program takes. */
    CTN_IO_AT_END,
} ctn_io;

/* With an `input_lead`, inputs are fetched by frames of their own, so long before the grid point.
 */
ctn_status ctn_task_set_io(ctn_task *task, ctn_io io, ctn_time input_lead, ctn_error *err);

/* Whether it is the task's turn in the latest cycle. Between turns its variables stay as they are,
 * valid or not. */
bool ctn_task_due(const ctn_task *task);

#ifdef __cplusplus
}
#endif
#endif
