/* The bus's time as a function of the host's: a line that is fitted to noisy samples.
 *
 * The gains are those of a least-squares fit to the samples so far, until the memory is full. So it
 * takes hold within a few samples, and is calm from then on. */
#ifndef MASTER_DC_SERVO_H
#define MASTER_DC_SERVO_H

#include <catena/types.h>

struct servo {
    ctn_time at;     /* on the host's clock */
    ctn_time offset; /* bus minus host, then */
    double fraction; /* and less than a nanosecond more */
    double rate;     /* by which the bus's clock is faster */
    double scatter;  /* how far off samples usually are */
    unsigned samples, memory;
};

/* Samples will come every `interval`. */
void servo_init(struct servo *servo, ctn_time host, ctn_time bus, ctn_time interval);
void servo_sample(struct servo *servo, ctn_time host, ctn_time bus);

static inline ctn_time servo_bus_time(const struct servo *servo, ctn_time host)
{
    return host + servo->offset + (ctn_time)(servo->rate * (double)(host - servo->at));
}

static inline ctn_time servo_host_time(const struct servo *servo, ctn_time bus)
{
    ctn_time roughly = bus - servo->offset;
    return roughly - (ctn_time)(servo->rate * (double)(roughly - servo->at));
}

#endif
