/* Gathering the slaves' error counters into totals, and testing the cables with frames that do
 * nothing else. */
#ifndef MASTER_UPKEEP_COUNTING_H
#define MASTER_UPKEEP_COUNTING_H

#include "master/io/sweep.h"
#include "wire/counters.h"

struct slave_counters {
    uint8_t now[COUNTERS_SIZE], before[COUNTERS_SIZE]; /* as its registers have them */
    struct port_totals ports[ESC_PORTS];
    unsigned parent, parent_port; /* whose cable its port 0 has counted for */
    struct mishaps mishaps;
    uint16_t probes_sent, probes_lost; /* with this slave as the last */
    unsigned entry_port;               /* by which test frames have come to it */
};

/* Every request ends with the totals up to date. */
struct counting_request {
    struct request request;
    enum {
        COUNTING_GATHER,
        COUNTING_CLEAR,
        COUNTING_EXERCISE, /* after sending test frames to all slaves */
        COUNTING_PROBE,    /* after testing each link in turn, on a bus that does not cycle */
    } kind;
};

struct counting {
    struct task task;
    struct request_queue requests;
    struct sweep sweep;
    uint8_t ored[COUNTERS_SIZE];
    uint64_t lost_frames;
    ctn_time gathered_at;

    bool is_probing; /* ports are closed, so slaves seem to be missing */
    unsigned reach, sent, lost, unreached;
    uint8_t port_times[4 * ESC_PORTS];
};

struct master;

/* counting.c */
enum step counting_run(struct task *task);
void counting_submit(struct master *master, struct counting_request *request);
void counting_free(struct counting *counting);

/* probe.c */
enum step probe_exercise(struct master *master);
enum step probe_links(struct master *master);

#endif
