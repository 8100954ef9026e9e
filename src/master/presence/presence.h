/* Who is there, and how a slave that was not gets back in.
 *
 *     PRESENT --- not found, or hangs ---> GONE --- found at its place ---> ARRIVED
 *        ^                                  ^                                  |
 *        |                                  +------- leaves ---- REFUSED <-----+ is another
 *        +-------------------------------- is who it should be ----------------+
 *
 * The survey makes the first two steps for all, and each slave's own procedure the rest. Only a
 * slave that is PRESENT is in the cycle or gets beyond INIT. */
#ifndef MASTER_PRESENCE_PRESENCE_H
#define MASTER_PRESENCE_PRESENCE_H

#include "master/io/sweep.h"
#include "master/presence/topology.h"
#include "master/setup/setup.h"

enum presence { PRESENT, GONE, ARRIVED, REFUSED };

/* Where a slave belongs, and what is behind its ports. */
struct home {
    ctn_slave *parent; /* NULL for the first slave, and for the head of a group */
    unsigned port;
    bool is_guessed; /* across a break in the ring */
    ctn_slave *children[ESC_PORTS];
    /* The least position of a group that the device there may still be. */
    unsigned trials[ESC_PORTS];
    uint8_t loop_control;
    uint8_t missing_links, unexpected_links; /* a bit for each port */
    bool is_misplaced;
    const ctn_slave *displaced; /* whose place that is; may be NULL */
    bool has_live_firmware;     /* its controller has said so since power-on */
};

struct survey {
    struct task task;
    struct sweep sweep;
    struct topology latest, previous;
    uint8_t *replies;
    uint8_t *seen; /* how often each address occurs: 0, 1 or more */
    bool is_wanted, is_running, has_acted;
    unsigned rounds;
    uint16_t tokens;

    ctn_slave *ring_end; /* NULL until that is known */
    unsigned ring_port;
    bool ring_was_broken;
    unsigned break_at;
    unsigned strangers;
};

struct master;

/* survey.c */
enum step survey_segment(struct task *task);
void survey_request(struct master *master);
void survey_free(struct survey *survey);

/* binding.c. Holds a new topology against the slaves, and fills the sweep with what must be
 * written. */
void binding_adopt_scan(struct master *master);
void binding_update(struct master *master);
void binding_set_home(ctn_slave *slave, ctn_slave *parent, unsigned port);

/* links.c. After that: which cables are missing or too many, and what has become of the ring. */
void links_update(struct master *master);
bool links_describe_break(const struct master *master, ctn_error *text, unsigned *port);

/* rejoin.c, for a slave's procedure. */
enum step rejoin_check(ctn_slave *slave);
enum step rejoin_read_id(ctn_slave *slave);

/* What a device is told to answer to while it is nobody. */
#define STRANGER_ADDRESS 0xFFFF

#endif
