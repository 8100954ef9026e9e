/* The segment as a frame finds it now: a list of places, and the tree that their ports imply. */
#ifndef MASTER_PRESENCE_TOPOLOGY_H
#define MASTER_PRESENCE_TOPOLOGY_H

#include "wire/frame.h"
#include "wire/registers.h"

struct place {
    uint16_t address, dl_status;

    struct place *parent; /* NULL for the first of a half */
    unsigned port;        /* of the parent */
    unsigned ring_port;   /* by which the ring goes on and does not come back; or 0 */
    unsigned level;
    unsigned cursor;
    enum master_port side; /* whose frames it processes */

    ctn_slave *slave;     /* who is there; NULL for a stranger, and until that is known */
    ctn_slave *candidate; /* who it would be by its place */
};

struct topology {
    struct place *places; /* by position, from 0 */
    struct place **order; /* parents first, and branches in the order of their ports */
    size_t count;
    size_t near_count;                 /* processed by frames from the primary port */
    bool is_closed;                    /* those come back at the other port */
    bool has_far_port;                 /* frames from that come back at all */
    struct place *ring_end, *far_root; /* either may be NULL */
    uint64_t edition;
};

/* Zeroed places. False when out of memory. */
bool topology_init(struct topology *topology, size_t count);
void topology_free(struct topology *topology);

/* Makes the tree from the ports' states. */
void topology_connect(struct topology *topology);

/* Whether both have the same addresses and ports at the same positions. */
bool topology_is_same(const struct topology *a, const struct topology *b);

static inline bool port_is_open(uint16_t dl_status, unsigned port)
{
    return (dl_status & (DL_LOOP_CLOSED(port) | DL_COMMUNICATION(port))) == DL_COMMUNICATION(port);
}

#endif
