/* How round trips and the lateness of cycles are distributed. */
#include "service/api/ops.h"

#include "base/memory.h"
#include "host/bus/snapshot.h"

#define DECADES 5

/* Five steps in each decade from 1 us, and a last bucket without a bound. */
static json_t *buckets_to_json(const struct histogram *histogram)
{
    static const ctn_time steps[] = {1000, 1500, 2500, 4000, 6000};
    json_t *buckets = json_array();
    uint64_t before = 0;
    for (ctn_time decade = 0, scale = 1; decade < DECADES; decade++, scale *= 10) {
        for (size_t i = 0; i < COUNT_OF(steps); i++) {
            uint64_t up_to = histogram_count_up_to(histogram, steps[i] * scale);
            json_array_append_new(buckets, json_pack("{s:o, s:I}", "up_to_us",
                                                     microseconds(steps[i] * scale), "count",
                                                     (json_int_t)(up_to - before)));
            before = up_to;
        }
    }
    json_array_append_new(buckets, json_pack("{s:n, s:I}", "up_to_us", "count",
                                             (json_int_t)(histogram->count - before)));
    return buckets;
}

static json_t *histogram_to_json(const struct histogram *histogram)
{
    return json_pack("{s:I, s:o, s:o, s:o, s:o, s:o}", "count", (json_int_t)histogram->count,
                     "sum_us", microseconds(histogram->sum), "p50",
                     microseconds(histogram_percentile(histogram, 50)), "p99",
                     microseconds(histogram_percentile(histogram, 99)), "max",
                     microseconds(histogram->max), "buckets", buckets_to_json(histogram));
}

struct copy {
    const ctn_bus *bus;
    struct cycle_stats stats;
};

static void copy_stats(void *context)
{
    struct copy *copy = context;
    copy->stats = copy->bus->master->cycle.stats;
}

json_t *op_histograms(struct op *op)
{
    struct copy copy = {.bus = op->api->bus};
    if (bus_call(op->api->bus, copy_stats, &copy, &op->error) != CTN_OK)
        return NULL;
    return json_pack("{s:o, s:o}", "round_trip", histogram_to_json(&copy.stats.round_trip),
                     "lateness", histogram_to_json(&copy.stats.lateness));
}
