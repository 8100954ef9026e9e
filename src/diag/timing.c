#include "diag/timing.h"

#include "base/memory.h"
#include "wire/frame.h"

/* The rule of thumb for a frame's way through a slave and back. */
#define MII_SLAVE 1000
#define EBUS_SLAVE 300

#define MARGIN_LEAST CTN_US(10)

struct frame_cost frame_cost(const uint16_t *lengths, size_t count, ctn_time period)
{
    size_t size = FRAME_HEADER;
    for (size_t i = 0; i < count; i++)
        size += DATAGRAM_OVERHEAD + (size_t)lengths[i];
    ctn_time duration = frame_duration(size);
    return (struct frame_cost){size, duration, 100.0 * (double)duration / (double)period};
}

/* A fifth more, and up to a whole microsecond. */
static ctn_time margin_for(ctn_time sum)
{
    ctn_time whole = (sum + MAX(sum / 5, MARGIN_LEAST) + 999) / 1000 * 1000;
    return whole - sum;
}

struct shift_advice advise_shifts(const struct shift_facts *facts)
{
    struct shift_advice advice = {.slaves = (ctn_time)facts->mii_slaves * MII_SLAVE +
                                            (ctn_time)facts->ebus_slaves * EBUS_SLAVE};
    /* Nobody has to know the cables' lengths: they are what the measured loop has on top. */
    advice.cables = MAX(facts->loop - advice.slaves, 0);
    ctn_time after =
        advice.slaves + advice.cables + facts->wire_time + facts->late + facts->longest_task;
    ctn_time before = facts->early + facts->input_least_cycle + facts->input_lead;
    advice.margins[CTN_OUTPUT] = margin_for(after);
    advice.margins[CTN_INPUT] = margin_for(before);
    advice.shifts[CTN_OUTPUT] = after + advice.margins[CTN_OUTPUT];
    advice.shifts[CTN_INPUT] = -(before + advice.margins[CTN_INPUT]);
    return advice;
}
