#include "base/histogram.h"

#include "base/memory.h"

void histogram_add(struct histogram *histogram, ctn_time duration)
{
    uint64_t steps = (uint64_t)MAX(duration, 0);
    size_t bucket = 0;
    for (; steps >= (uint64_t)2 * HISTOGRAM_STEPS; steps /= 2)
        bucket += HISTOGRAM_STEPS;
    bucket += (size_t)steps;
    histogram->buckets[MIN(bucket, HISTOGRAM_BUCKETS - 1U)]++;
    histogram->count++;
    histogram->sum += MAX(duration, 0);
    histogram->max = MAX(histogram->max, duration);
}

static ctn_time bucket_middle(size_t bucket)
{
    if (bucket < HISTOGRAM_STEPS)
        return (ctn_time)bucket;
    ctn_time width = (ctn_time)1 << (bucket / HISTOGRAM_STEPS - 1);
    return (ctn_time)(bucket % HISTOGRAM_STEPS + HISTOGRAM_STEPS) * width + width / 2;
}

ctn_time histogram_percentile(const struct histogram *histogram, unsigned percent)
{
    if (!histogram->count)
        return 0;
    uint64_t rank = MAX((histogram->count * MIN(percent, 100U) + 99) / 100, 1U);
    uint64_t seen = 0;
    size_t bucket = 0;
    while ((seen += histogram->buckets[bucket]) < rank)
        bucket++;
    return MIN(bucket_middle(bucket), histogram->max);
}

uint64_t histogram_count_up_to(const struct histogram *histogram, ctn_time duration)
{
    uint64_t count = 0;
    for (size_t bucket = 0; bucket < HISTOGRAM_BUCKETS && bucket_middle(bucket) <= duration;
         bucket++)
        count += histogram->buckets[bucket];
    return count;
}
