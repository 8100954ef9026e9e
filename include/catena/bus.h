/* A bus: one master on one segment, from the scan to cyclic exchange.
 *
 *     ctn_bus *bus = ctn_bus_open("eth0", NULL, &err);       slaves are in PRE-OP
 *     ctn_var *lamp = ctn_bus_var(bus, "2", "0x7000:01");
 *     ctn_bus_start(bus, CTN_MS(1), &err);                   slaves are in OP
 *     while (ctn_bus_cycle(bus) == CTN_OK)
 *         ctn_set_bool(lamp, true);
 *     ctn_bus_close(bus);                                    slaves are in INIT
 *
 * Threads. The thread that starts the bus is its cycle thread, until another calls ctn_bus_cycle().
 * Only it may use variables, and what axis.h, health.h, timing.h and sim.h reserve for it.
 * Everything else may be called from any thread; the call then waits for the cycle thread to do the
 * work, unless the bus has been stopped. */
#ifndef CATENA_BUS_H
#define CATENA_BUS_H

#include <catena/types.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Options for opening a bus, set by name. A bus keeps no reference to them.
 *
 *   station       FILE      what should be on the bus: a station file, or an ENI file
 *   esi           PATH      a folder of ESI files, or one such file
 *   ring          INTERFACE the second port of a redundant ring ("sim:" goes by its file)
 *   recovery      auto|manual, and invalid-inputs keep|zero: see health.h
 *   busy-poll     on|off    spin for frames and deadlines instead of sleeping; takes one CPU
 *   priority      1..99     SCHED_FIFO priority of the cycle thread
 *   cpu           0..1023   the CPU that the cycle thread is bound to
 *   lock-memory   on|off    lock the process's memory at the start (default: on; never for "sim:")
 *   capture       FILE      write every frame to this pcap file
 *   recorder      DIR       save the frames around each fault there
 *   virtual-time  on|off    "sim:" only: time jumps ahead instead of passing
 *   tap           NAME      a TAP interface through which the host reaches slaves by EoE
 *   eoe-ports, eoe-addresses, eoe-frames   N   the limits of the EoE switch (docs/mailbox.md)
 *
 * And for distributed clocks (docs/timing.md). These override a station's keys of the same names.
 *
 *   dc               auto|on|off  which slaves get SYNC: those that want it, all that can, or none
 *   time-source      bus|host     the cycle follows the reference clock, or that follows the host;
 *                                 also external and reference, for a bridge (docs/bridge.md)
 *   reference-clock  SLAVE        (default: the first that has a clock)
 *   output-shift     TIME         from the frames to SYNC0 (default: 30% of the cycle)
 *   input-shift      TIME         the same for slaves timed by their inputs (default: -10%)
 *   sync-window      TIME         how far a clock may be off (default: 1us)
 *
 * A priority, CPU or memory lock that the system refuses is a CTN_EVENT_WARNING, not an error. */
ctn_options *ctn_options_new(void); /* NULL when out of memory */
ctn_status ctn_options_set(ctn_options *options, const char *name, const char *value,
                           ctn_error *err);
void ctn_options_free(ctn_options *options);

/* Scans the segment at `address` ("eth0", "xdp:eth0", "udp:HOST:PORT" or "sim:FILE") and brings its
 * slaves to PRE-OP. `options` may be NULL. Returns NULL if there is no segment to talk to, or if it
 * differs from the station. A slave that fails does not fail the call: see ctn_slave_error(). */
ctn_bus *ctn_bus_open(const char *address, const ctn_options *options, ctn_error *err);

/* Starts the cycle, with a period of 10 us to 10 s (0: the station's, else 1 ms), and brings every
 * slave to OP. If some fail, the first one's error is returned, the others are in OP and the bus
 * can be cycled all the same. Begin to call ctn_bus_cycle() at once: a slave's watchdog usually
 * expires after 100 ms. */
ctn_status ctn_bus_start(ctn_bus *bus, ctn_time period, ctn_error *err);

/* Waits for the next point on the period's grid, sends the outputs and receives the inputs.
 * A late cycle runs at once, and the next no sooner than half a period after it. Lost frames and
 * failed slaves are no reason to leave the loop, so they yield CTN_OK too; ctn_var_valid() tells.
 * Returns CTN_STOPPED after ctn_bus_stop(), and CTN_ERR_WRONG_STATE before ctn_bus_start(). */
ctn_status ctn_bus_cycle(ctn_bus *bus);

/* Like ctn_bus_start(), but a thread of the library does it and then runs the cycle, calling
 * `on_cycle` (which may be NULL) after each one. Returns when start-up has ended. */
ctn_status ctn_bus_spawn(ctn_bus *bus, ctn_time period, void (*on_cycle)(ctn_bus *, void *),
                         void *context, ctn_error *err);

/* Ends a start-up in progress, and the cycle for good: no more outputs are sent, so the slaves'
 * watchdogs make them safe unless ctn_bus_close() does it first. Safe in a signal handler. */
void ctn_bus_stop(ctn_bus *bus);

/* Takes the slaves to INIT, which makes their outputs safe, and frees the bus with its slaves and
 * variables. No other call on the bus may be in progress. NULL is allowed. */
void ctn_bus_close(ctn_bus *bus);

/* The bus's clock: CLOCK_MONOTONIC, or virtual time. */
ctn_time ctn_bus_now(const ctn_bus *bus);

/* Slaves count from 1 in frame order. ctn_bus_slave() takes a position as text, or a name in any
 * letter case. Both return NULL unless exactly one slave fits. */
unsigned ctn_bus_slave_count(const ctn_bus *bus);
ctn_slave *ctn_bus_slave_at(ctn_bus *bus, unsigned position);
ctn_slave *ctn_bus_slave(ctn_bus *bus, const char *slave);

/* What the scan found. The name is the station's or the segment file's, else the type. */
unsigned ctn_slave_position(const ctn_slave *slave);
const char *ctn_slave_name(const ctn_slave *slave);
const char *ctn_slave_type(const ctn_slave *slave);
uint32_t ctn_slave_vendor(const ctn_slave *slave);
uint32_t ctn_slave_product(const ctn_slave *slave);
uint32_t ctn_slave_revision(const ctn_slave *slave);

/* The state last seen, and why it is not the one asked for (CTN_OK if nothing went wrong). */
ctn_state ctn_slave_state(const ctn_slave *slave);
ctn_status ctn_slave_error(const ctn_slave *slave, ctn_error *err);

/* Takes one slave to `state`, by way of those between, and waits for it while the cycle goes on.
 * This also restarts a slave that has failed. SAFE-OP and OP need a running cycle. */
ctn_status ctn_slave_set_state(ctn_slave *slave, ctn_state state, ctn_error *err);

typedef enum {
    CTN_EVENT_WARNING,        /* something is not as it was asked for, and the bus goes on */
    CTN_EVENT_FAULT,          /* a slave failed; `code` is as in ctn_error */
    CTN_EVENT_EMERGENCY,      /* a CoE emergency; `code` is its error code, `data` its 8 bytes */
    CTN_EVENT_RECOVERED,      /* a slave that had failed, or was not there, is where it is wanted */
    CTN_EVENT_AWAITS_CONSENT, /* or is ready to go there: see ctn_bus_resume() */
    CTN_EVENT_RING_OPEN,      /* `slave` is the one behind the break, if it is known */
    CTN_EVENT_RING_CLOSED,
} ctn_event_kind;

typedef struct {
    ctn_event_kind kind;
    unsigned slave; /* a position, or 0 */
    ctn_time time;
    uint32_t code;
    uint8_t data[8];
    char message[372];
} ctn_event;

/* Takes the oldest unread event; false if there is none. The newest 64 are kept. */
bool ctn_bus_next_event(ctn_bus *bus, ctn_event *event);

#ifdef __cplusplus
}
#endif
#endif
