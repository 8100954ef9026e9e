/* Percentiles of durations in fixed memory, to within 1 part in 64. */
#ifndef BASE_HISTOGRAM_H
#define BASE_HISTOGRAM_H

#include <catena/types.h>

#define HISTOGRAM_STEPS 32 /* buckets per doubling */
#define HISTOGRAM_BUCKETS (30 * HISTOGRAM_STEPS)

struct histogram {
    uint64_t count;
    ctn_time sum, max;
    uint64_t buckets[HISTOGRAM_BUCKETS];
};

void histogram_add(struct histogram *histogram, ctn_time duration);

/* 0 if the histogram is empty. */
ctn_time histogram_percentile(const struct histogram *histogram, unsigned percent);

uint64_t histogram_count_up_to(const struct histogram *histogram, ctn_time duration);

#endif
