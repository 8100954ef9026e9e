/* A virtual segment, for testing a program without hardware and without waiting.
 *
 *     ctn_sim *sim = ctn_sim_load("machine.yaml", &err);
 *     ctn_bus *bus = ctn_bus_open_sim(sim, NULL, &err);
 *     ...
 *     ctn_sim_set(sim, "buttons", "0x6000:01", 1, &err);      press the button
 *     ctn_bus_cycle(bus);
 *     ...
 *     ctn_sim_get(sim, "lamps", "0x7000:01", &lit, &err);     look at the lamp
 *
 * These functions are the plant's side: they see and change what the master cannot. Call them on
 * the thread that cycles the bus. `slave` is a name, or a position as if no cable were cut. */
#ifndef CATENA_SIM_H
#define CATENA_SIM_H

#include <catena/types.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Builds a segment from a segment file (docs/virtual-segment.md), or from such a file's text, in
 * which paths are relative to the working directory. NULL on failure. */
ctn_sim *ctn_sim_load(const char *path, ctn_error *err);
ctn_sim *ctn_sim_parse(const char *text, ctn_error *err);

/* Joins two segments by their bridges (docs/bridge.md), before either has a bus. They then share
 * one time, and one thread must drive both: while one bus waits, time passes for the other. */
ctn_status ctn_sim_join(ctn_sim *a, ctn_sim *b, ctn_error *err);

/* Close the bus first. NULL is allowed. */
void ctn_sim_free(ctn_sim *sim);

/* Like ctn_bus_open(), in virtual time: every run is the same, and waiting takes no time. */
ctn_bus *ctn_bus_open_sim(ctn_sim *sim, const ctn_options *options, ctn_error *err);

/* The state that the slave is really in; CTN_ABSENT if there is no such slave. */
ctn_state ctn_sim_state(ctn_sim *sim, const char *slave);

/* Reads or sets an object of the device, such as "0x6000:01": an input that it senses, an output
 * that it applies, or a parameter. Outputs cannot be set. */
ctn_status ctn_sim_get(ctn_sim *sim, const char *slave, const char *object, double *value,
                       ctn_error *err);
ctn_status ctn_sim_set(ctn_sim *sim, const char *slave, const char *object, double value,
                       ctn_error *err);

/* The same for the whole process data. `*size` is the room in `data`, and then the length. */
ctn_status ctn_sim_get_outputs(ctn_sim *sim, const char *slave, void *data, size_t *size,
                               ctn_error *err);
ctn_status ctn_sim_set_inputs(ctn_sim *sim, const char *slave, const void *data, size_t size,
                              ctn_error *err);

/* Makes a fault happen now, in the words of `catena fault` (docs/faults.md). `argument` may be
 * NULL.
 *
 *     ctn_sim_fault(sim, "power-off", "axis", NULL, &err);
 *     ctn_sim_fault(sim, "noise", "3", "0.01", &err); */
ctn_status ctn_sim_fault(ctn_sim *sim, const char *kind, const char *target, const char *argument,
                         ctn_error *err);

/* Drives the controller's latch input 0 or 1. Each edge is stamped with the system time. */
ctn_status ctn_sim_set_latch(ctn_sim *sim, const char *slave, unsigned input, bool level,
                             ctn_error *err);

/* Sets the segment's `jitter`, 1 s at most: in virtual time, the master's frames leave late by a
 * random time up to it. */
void ctn_sim_set_jitter(ctn_sim *sim, ctn_time jitter);

/* Lets virtual time pass with no frame sent, as when the program hangs. */
void ctn_sim_advance(ctn_sim *sim, ctn_time duration);

/* For a master of your own: passes one Ethernet frame through the segment now, changing it in
 * place. False if it does not come back. */
bool ctn_sim_exchange(ctn_sim *sim, void *frame, size_t size);

#ifdef __cplusplus
}
#endif
#endif
