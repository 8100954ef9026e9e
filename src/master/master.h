/* The master. It does no I/O: frames and the time go in, frames and a deadline come out.
 *
 *     master_receive(master, port, frame, size, now);            for each frame that has arrived
 *     master_run(master, now);
 *     while ((size = master_emit(master, frame, now)))      send it
 *     wait for a frame, or until master_deadline(master)
 *
 * A new master scans and takes the slaves to PRE-OP. Once it is no longer busy, master_compile()
 * makes the cycle and master_start() orders them on; from then on its owner calls
 * master_begin_cycle() at `cycle.due`, emits, and receives until no frame is `cycle.outstanding` or
 * it is time for master_give_up_cycle(). In a ring, ring_copy() makes each frame's partner for the
 * second port. */
#ifndef MASTER_MASTER_H
#define MASTER_MASTER_H

#include "master/events.h"
#include "master/io/ring.h"
#include "master/process/cycle.h"
#include "master/remote.h"
#include "wire/protocols/eoe.h"

#define PERIOD_MIN CTN_US(10)
#define PERIOD_MAX CTN_S(10)

/* Just over half the interval of the most frequent routine checks, so that they fall into step. */
#define ROUTINE_LEEWAY CTN_US(5500)

/* Reads or writes a slave's memory. It ends without error whatever the working counter. */
struct register_request {
    struct request request;
    ctn_slave *slave;
    bool write;
    uint16_t address;
    uint8_t *data;
    size_t size; /* at most DATAGRAM_DATA_MAX */
    uint16_t wkc;
};

/* What the watch saw last. */
struct watch {
    struct task task;
    uint16_t status, count;
    uint64_t wrong_counters;
    bool miscounted;
    bool is_alerted;
    ctn_time looked_at;

    /* For process/miscount.c. */
    size_t block, slave;
    uint64_t edition;
    uint16_t share;
    uint64_t counted_from, late_frames;
    bool mostly_late;
};

struct master {
    void *owner; /* for its own use */
    struct scheduler scheduler;
    struct cycle cycle;
    struct dc dc;
    struct ring *ring;         /* NULL with one port */
    ctn_time wire_free_at;     /* when the frames sent so far will have left */
    bool acyclic_sent;         /* since the cycle began */
    bool acyclic_starved;      /* in the whole cycle before */
    unsigned unmapping_slaves; /* whose FMMUs are being switched off */

    ctn_slave *slaves;
    unsigned slave_count;
    struct topology topology;
    struct survey survey;
    bool has_groups, is_released;
    bool is_starting; /* until every slave has carried out the order of master_start() */

    /* Sets up a slave that was missing at first, when its EEPROM has been read. May be NULL. */
    ctn_status (*on_identified)(ctn_slave *slave, ctn_error *err);
    ctn_state first_state;
    unsigned unaddressed, busy_slaves;
    ctn_time eeproms_done_at; /* with the reads that have been started */
    bool slaves_mark_frames;
    bool saw_own_frame;
    uint64_t stray_frames; /* late, duplicate, foreign or malformed */
    uint64_t late_frames;  /* those of them that slaves have processed */

    struct task scan; /* its error is the segment's */
    struct watch watch;
    struct counting counting;
    struct task registers;
    struct request_queue register_requests;
    struct events events;
    struct ctn_axis *axes;

    /* For EoE. The first two are the owner's to set, before any slave leaves INIT. */
    struct switch_limits switch_limits;
    struct ethernet_port host_port;
    struct eoe_switch *eoe_switch; /* or NULL */
};

/* What requests end with when the master is freed under them. */
extern const ctn_error master_closed;

/* With CTN_INIT for `first_state`, the slaves wait for their setups. NULL when out of memory. */
struct master *master_new(const uint8_t source[MAC_SIZE], bool has_ring, ctn_state first_state);

/* To take the place of one that has scanned: it has so many slaves, all missing, and looks for them
 * once its owner has given them their homes and identities. NULL when out of memory. */
struct master *master_succeed(struct master *scanned, unsigned count);
void master_free(struct master *master);

void master_receive(struct master *master, enum master_port port, const uint8_t *frame, size_t size,
                    ctn_time now);
void master_run(struct master *master, ctn_time now);

/* Whether there is a frame to send, and that frame, for which `frame` has FRAME_MAX bytes. */
bool master_has_frame(const struct master *master, ctn_time now);
size_t master_emit(struct master *master, uint8_t *frame, ctn_time now);

ctn_time master_deadline(const struct master *master);

/* Whether acyclic frames are under way, so that waiting for them makes sense. */
bool master_expects_frames(const struct master *master);

/* Whether the cyclic frames that have just left may lie unread until `cycle.due`: they followed the
 * program's run, and nothing else is to be done before its next. */
bool master_may_read_late(const struct master *master);

/* Scanning, or some slave has not carried out its order. */
static inline bool master_is_busy(const struct master *master)
{
    return master->scan.run || master->busy_slaves ||
           (!master->cycle.period && master->survey.is_running);
}

/* Has the mappings read again that SDOs may have changed. */
void master_refresh_mappings(struct master *master);

ctn_status master_compile(struct master *master, ctn_time period, ctn_error *err);

/* `system_time` is what the slaves' clocks are set to, if they are used. */
void master_start(struct master *master, ctn_state state, ctn_time now, ctn_time system_time);
void master_begin_cycle(struct master *master, ctn_time now);
void master_give_up_cycle(struct master *master, ctn_time now);

/* Orders INIT; and, when that is done or overdue, leaves the segment as a scan expects it. */
void master_shut_down(struct master *master);
void master_release(struct master *master);

/* The error of the first slave that has one. */
ctn_status master_first_error(const struct master *master, ctn_error *err);

/* By position or name; NULL unless exactly one fits. */
ctn_slave *master_find(const struct master *master, const char *slave, ctn_error *err);

void master_access_registers(struct master *master, struct register_request *request);

/* setup/scan.c and watch.c: its own procedures. */
enum step scan_segment(struct task *task);
enum step scan_forget_addresses(struct task *task);
enum step scan_release(struct task *task);
bool master_create_slaves(struct master *master, unsigned count, enum presence presence);
void master_start_watching(struct master *master);
void master_note_halves(const struct master *master, struct topology *topology);
void master_expire_ring(struct master *master, ctn_time now);
void watch_alert(struct master *master);
void watch_note_silence(struct master *master);
enum step watch_segment(struct task *task);

/* process/miscount.c, for the watch. The first two end in warnings. */
enum step miscount_find_slaves(struct master *master);
void miscount_check_lateness(struct master *master);
void miscount_follow_image(struct master *master); /* a probe that waits points into it */
#define LATE_ADVICE                                                                                \
    "the network card may be holding them; turn interrupt coalescing off (ethtool -C)"

#endif
