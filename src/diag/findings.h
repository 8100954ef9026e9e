/* From facts about a bus to findings: sentences, the likeliest cause first. The facts are plain
 * data, so that they can come from any source. */
#ifndef DIAG_FINDINGS_H
#define DIAG_FINDINGS_H

#include <catena/types.h>

#include "wire/counters.h"

struct clock_facts {
    bool is_kept; /* by the master; else the rest is 0 */
    bool strays;  /* out of the window */
    ctn_time delay;
    int32_t deviation;
    uint16_t activate;
    ctn_time cycles[2];
    ctn_time shift; /* of SYNC0 from the grid: the bus's and its own */
    bool on_inputs;
};

struct ebus_facts {
    int32_t draws;   /* mA; negative if it feeds */
    unsigned feeder; /* 0 if it is on no rail with a known supply */
    int64_t left;    /* behind it */
};

struct slave_facts {
    const char *name, *type, *title;
    uint32_t vendor, product, revision, serial;
    uint16_t alias;
    unsigned parent, parent_port;
    ctn_state state;
    uint16_t al_code;
    size_t bits[2];         /* by direction */
    const char *sources[2]; /* of those sizes; NULL if there is no data */
    const char *unit;
    bool is_optional, awaits_consent, hangs;
    bool wc_state;
    uint16_t state_word;
    uint8_t unexpected_links;
    uint64_t faults;
    struct mishaps mishaps;
    struct port_totals ports[ESC_PORTS];
    unsigned probes_sent, probes_lost; /* with this slave as the last */
    unsigned entry_port; /* by which frames come to it, if that is known to be another than 0 */
    bool is_on_ebus;
    uint8_t port_kinds, links; /* as its register has them; a bit for each port */
    const char *group;         /* for Hot Connect; or NULL */
    struct ebus_facts ebus;
    struct clock_facts clock;
    ctn_error error;
};

struct bus_facts {
    ctn_error error;              /* of the bus as a whole */
    const ctn_error *differences; /* from the station */
    size_t difference_count;
    const ctn_error *incidents; /* that no slave's state shows any more, such as SDO aborts */
    size_t incident_count;
    bool has_ring, is_ring_open;
    ctn_error ring_break;
    unsigned break_port;
    struct slave_facts *slaves;
    unsigned slave_count;
    ctn_time period, jitter; /* by which one cycle in a hundred starts late; 0 if unknown */
    bool is_thorough;        /* also find what has passed, or has not struck yet */
    uint64_t cycles, bad_cycles, lost_frames, wrong_counters;
    uint64_t lost_cyclic_frames; /* the rest were queued */
};

struct finding {
    const char *kind;
    bool has_port, has_code;
    bool is_consequence; /* of the first finding */
    unsigned port;
    const char *check; /* what to check, unless the message says it; or NULL */
    ctn_error text;    /* message, slave and code */
};

/* Fills in the feeders and what is left. */
void ebus_work_out(struct bus_facts *facts);

void findings_visit(const struct bus_facts *facts,
                    void (*visit)(const struct finding *finding, void *context), void *context);

#endif
