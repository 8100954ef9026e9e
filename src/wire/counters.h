/* A slave controller's error counters, from 0x0300 on. Each is one byte, and stops at 255. */
#ifndef WIRE_COUNTERS_H
#define WIRE_COUNTERS_H

#include "wire/registers.h"

#define COUNTERS_SIZE (REG_LOST_LINKS + ESC_PORTS - REG_ERROR_COUNTERS)

/* What a port counts. All but the last are about frames that it has received. */
enum counter {
    COUNT_FRAME,     /* a wrong checksum, which no port has seen before */
    COUNT_PHYSICAL,  /* symbols that do not exist, also between frames */
    COUNT_FORWARDED, /* a frame that an earlier port has marked as bad */
    COUNT_LOST_LINK,
    COUNTER_KINDS
};

static inline uint16_t counter_register(enum counter kind, unsigned port)
{
    if (kind == COUNT_LOST_LINK)
        return (uint16_t)(REG_LOST_LINKS + port);
    if (kind == COUNT_FORWARDED)
        return (uint16_t)(REG_ERROR_COUNTERS + 2 * ESC_PORTS + port);
    return (uint16_t)(REG_ERROR_COUNTERS + 2 * port + (kind == COUNT_PHYSICAL));
}

/* Sums that do not stop. */
struct port_totals {
    uint64_t of[COUNTER_KINDS];
};

/* What the master has seen of a slave. */
struct mishaps {
    uint64_t state_drops, disappearances, emergencies, mailbox_errors;
    uint64_t missed_reads;     /* spells in which it has left its inputs out of the cycle */
    uint64_t dropped_messages; /* malformed, or not expected */
    uint32_t last_refusal;     /* the code, of any mailbox protocol */
    uint16_t last_mailbox_error;
};

#endif
