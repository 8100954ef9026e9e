/* From facts about a bus to findings: sentences, the likeliest cause first. The facts are plain
 * data, so that they can come from any source. */
#ifndef DIAG_FINDINGS_H
#define DIAG_FINDINGS_H

#include <catena/types.h>

struct clock_facts {
    bool is_kept; /* by the master; else the rest is 0 */
    bool strays;  /* out of the window */
    ctn_time delay;
    int32_t deviation;
    uint16_t activate;
    ctn_time cycles[2];
    bool on_inputs;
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
    struct clock_facts clock;
    ctn_error error;
};

struct bus_facts {
    ctn_error error;              /* of the bus as a whole */
    const ctn_error *differences; /* from the station */
    size_t difference_count;
    bool is_ring_open;
    ctn_error ring_break;
    unsigned break_port;
    struct slave_facts *slaves;
    unsigned slave_count;
    uint64_t cycles, bad_cycles, lost_frames, wrong_counters;
};

struct finding {
    const char *kind;
    bool has_port, has_code;
    unsigned port;
    ctn_error text; /* message, slave and code */
};

void findings_visit(const struct bus_facts *facts,
                    void (*visit)(const struct finding *finding, void *context), void *context);

#endif
