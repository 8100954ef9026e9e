/* A bus: a master, a link, and the thread that joins them.
 *
 * One thread at a time drives the bus. From the start until the stop that is the cycle thread,
 * which in ctn_bus_cycle() takes no lock; otherwise it is whoever holds `idle_lock`. Everyone else
 * posts jobs. */
#ifndef HOST_BUS_BUS_H
#define HOST_BUS_BUS_H

#include "describe/station/plan.h"
#include "host/bus/options.h"
#include "host/capture.h"
#include "host/jobs.h"
#include "host/link/link.h"
#include "host/recorder.h"
#include "host/system.h"
#include "master/master.h"

struct time_source {
    ctn_time (*read)(void *context); /* NULL if the program has given none */
    void *context;
    ctn_time steps; /* that it has made, and the bus has not */
    ctn_time read_at;
    ctn_time scatter; /* by how much it usually moves against the host between two reads */
};

/* A service that takes part in each cycle, on the cycle thread: before the frames leave, and when
 * they are back. */
struct companion {
    void (*before)(void *context, ctn_time now);
    void (*after)(void *context, ctn_time now);
    void *context; /* NULL if there is none */
};

struct ctn_bus {
    struct master *master;
    struct link *link;
    struct capture *capture;
    struct recorder *recorder;
    struct tap *tap;     /* for EoE; or NULL */
    ctn_options options; /* of its paths only `esi` */
    struct plan plan;
    ctn_sim *sim; /* if the segment is in this process */
    bool owns_sim;
    bool has_roster;
    bool records_faults; /* from the end of start-up */
    bool inputs_only;    /* starting stops at SAFE-OP, where outputs stay safe */

    struct time_source source;
    struct companion companion;
    struct coupler *_Atomic coupler;   /* for Modbus; or NULL */
    struct accounts *_Atomic accounts; /* the console's; or NULL */
    struct restore *restore;           /* NULL unless its owner heeds `wants_restart` */

    struct jobs jobs;
    struct job *awaiting_cycle;
    _Atomic(const void *) cycle_thread; /* see this_thread() */
    pthread_mutex_t idle_lock;
    atomic_bool stopping;
    atomic_bool in_cycle; /* after a stop, others may drive once this is false */
    struct spawned *spawned;
    atomic_uint visitors;
    atomic_bool wants_restart, is_restarting;
    unsigned restarts;

    struct {
        atomic_uint port; /* 0 while there is none */
        atomic_uint requests, dropped;
    } gateway;

    uint64_t events_read, events_cleared; /* by the program; from reports */
    uint64_t lost_in_startup, wrong_in_startup;
};

/* setup/open.c. A bus on any link, which it takes over even on failure. `sim` may be NULL. */
ctn_bus *bus_open_on(struct link *link, ctn_sim *sim, const ctn_options *options, ctn_error *err);

/* A bus that frees the segment with itself, or at once on failure. NULL passes through. */
ctn_bus *bus_open_own_sim(ctn_sim *sim, const ctn_options *options, ctn_error *err);

/* Like ctn_bus_close(), but tells if the capture is incomplete. */
ctn_status bus_close(ctn_bus *bus, ctn_error *err);
void bus_warn(ctn_bus *bus, const ctn_error *warning);
void bus_warn_all(ctn_bus *bus, const struct warnings *warnings);

/* The steps that a restart repeats. The first is NULL when out of memory. */
struct master *bus_new_master(ctn_bus *bus);
ctn_status bus_scan(ctn_bus *bus, ctn_error *err);
void bus_retire_master(ctn_bus *bus);

/* setup/restart.c. A service's thread holds slaves and variables only during a visit, which waits
 * for a restart to end. */
ctn_status bus_visit(ctn_bus *bus, ctn_error *err);
void bus_end_visit(ctn_bus *bus);

/* For the cycle thread. Between these two, bus_rescan() takes the slaves to INIT and leaves the bus
 * as if it had just been opened: with other slaves perhaps, or on failure with none. */
void bus_bar_visitors(ctn_bus *bus);
void bus_admit_visitors(ctn_bus *bus);
ctn_status bus_rescan(ctn_bus *bus, ctn_error *err);

static inline ctn_bus *bus_of(const ctn_slave *slave)
{
    return slave->master->owner;
}

/* setup/plan.c. Sets the slaves, which wait in INIT, up by the options' files, and takes them to
 * PRE-OP. */
ctn_status bus_follow_plan(ctn_bus *bus, const ctn_options *options, ctn_error *err);

/* setup/roster.c. Before the plan is made: replaces the master by one with the station's slaves. */
bool station_needs_roster(const ctn_station *station); /* takes NULL */
ctn_status bus_take_roster(ctn_bus *bus, ctn_station *station, ctn_error *err);

/* Writes a station file that describes a bus whose cycle is not running. */
ctn_status bus_save_station(ctn_bus *bus, const char *path, bool replace, ctn_error *err);

/* setup/clone.c. Likewise, a virtual segment in that folder. */
ctn_status bus_clone(ctn_bus *bus, const char *folder, ctn_error *err);

/* drive.c, for the thread that drives. */

/* Does what can be done now: frames in, jobs, procedures, frames out. */
void bus_work(ctn_bus *bus);

/* Waits until there may be more work, and sends cyclic frames if they are due. True if that was
 * at a grid point, which makes a cycle. */
bool bus_rest(ctn_bus *bus);

/* Until the master is not busy. The first ends early with CTN_STOPPED, the second at a deadline. */
ctn_status bus_settle(ctn_bus *bus, ctn_error *err);
void bus_settle_for(ctn_bus *bus, ctn_time patience);

/* threads.c, for any thread. */

/* Takes and releases `idle_lock`, which nests. */
void bus_enter(ctn_bus *bus);
void bus_leave(ctn_bus *bus);

/* Also gives the calling thread the priority and CPU of the options. */
void bus_become_cycle_thread(ctn_bus *bus);

/* Drives the bus for a moment, unless a cycle thread does. */
void bus_nudge(ctn_bus *bus);

/* Drives the bus, or lets the one who does, until the job has finished. */
void bus_await(ctn_bus *bus, struct job *job);
bool bus_await_for(ctn_bus *bus, struct job *job, ctn_time patience); /* false if it has not */

/* Calls `function` on the driving thread, between cycles. */
ctn_status bus_call(ctn_bus *bus, void (*function)(void *context), void *context, ctn_error *err);

/* Lets a moment pass while waiting for another thread, which may in turn be waiting for this. */
void bus_yield(ctn_bus *bus);

/* time.c. What the slaves' clocks are to show, less the host's time; and keeping up with the
 * program's source. */
ctn_time bus_first_time_offset(ctn_bus *bus);
void bus_read_source(ctn_bus *bus);

/* cycle.c */
void bus_join_spawned(ctn_bus *bus);

/* requests.c, for any thread. */
void bus_end_cycle_waits(ctn_bus *bus); /* on the driving thread */
ctn_status bus_count(ctn_bus *bus, const struct counting_request *request, ctn_error *err);
ctn_status bus_await_cycle(ctn_bus *bus, ctn_error *err);
ctn_status bus_access_registers(struct register_request *request, ctn_error *err);

/* slave/dictionary.c. What SDO information says about one entry. */
ctn_status bus_describe_entry(ctn_slave *slave, uint16_t index, uint8_t subindex, uint16_t *type,
                              size_t *bits, ctn_error *err);

/* slave/described.c. Reads files, so it takes long. False if the slave's ESI has no dictionary. */
bool bus_read_described_dictionary(const ctn_slave *slave, struct arena *arena,
                                   struct device_info *info);

/* slave/sdo.c. Runs a request that the caller has filled in, and waits for it. */
struct sdo_request;
ctn_status bus_transfer(ctn_slave *slave, struct sdo_request *request, ctn_error *err);

#endif
