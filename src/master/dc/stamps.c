#include "master/dc/stamps.h"

#include "base/memory.h"
#include "master/master.h"

#define CLOSE_ENOUGH 15 /* ns */
#define LEAD 3          /* stamps */

/* The goal is approached by one part in so many, which the other clocks can follow. */
#define APPROACH 40000

/* More than this between two stamps is no drift: the other side's clock has been set. */
#define STEP_LEAST CTN_US(10)
#define DRIFT_MOST 1000 /* one part in so many */

/* The longest interval that a bridge can be set to, and some more. */
#define FRESH_FOR CTN_MS(1500)

static uint64_t value_of(const ctn_var *var)
{
    return bits_get(var->slave->mapping.image[CTN_INPUT], var->first_bit, MIN(var->bits, 64U));
}

bool stamps_find(struct stamps *stamps, const ctn_slave *slave)
{
    struct stamps found = {0};
    for (size_t i = 0; i < slave->mapping.var_count; i++) {
        const ctn_var *var = &slave->mapping.vars[i];
        if (var->index != OBJECT_STAMPS || var->direction != CTN_INPUT)
            continue;
        found.own = var->subindex == STAMPS_INTERNAL ? var : found.own;
        found.other = var->subindex == STAMPS_EXTERNAL ? var : found.other;
        found.invalid = var->subindex == STAMPS_ARE_INVALID ? var : found.invalid;
    }
    if (found.own && found.other)
        *stamps = found;
    return found.own && found.other;
}

bool stamps_mirror(const struct stamps *a, const struct stamps *b)
{
    return a->own && b->own && a->own != b->own && value_of(a->own) && value_of(a->other) &&
           (uint32_t)value_of(a->own) == (uint32_t)value_of(b->other) &&
           (uint32_t)value_of(a->other) == (uint32_t)value_of(b->own);
}

/* A stamp that has changed is a new one. The toggle bit would hide every second of them from a
 * cycle that is twice their interval. */
int stamps_judge(struct stamps *stamps, ctn_time now, ctn_time grid)
{
    uint64_t own = value_of(stamps->own);
    if (!own || (stamps->invalid && value_of(stamps->invalid))) {
        stamps->is_tracking = false;
        return 0;
    }
    if (own == stamps->seen)
        return 0;
    uint64_t difference = own - value_of(stamps->other);
    ctn_time ahead = stamps->own->bits < 64 ? (int32_t)difference : (ctn_time)difference;
    ahead = CLAMP(ahead, INT64_MIN / 4, INT64_MAX / 4); /* so that sums cannot overflow */
    ctn_time elapsed = now - stamps->seen_at;
    if (!stamps_are_fresh(stamps, now) ||
        ABS(ahead - stamps->ahead) > STEP_LEAST + elapsed / DRIFT_MOST) {
        stamps->aim = ahead;
        stamps->error = elapsed = 0;
    }
    ctn_time beyond = grid ? (stamps->aim % grid + grid + grid / 2) % grid - grid / 2 : stamps->aim;
    stamps->aim -= CLAMP(beyond, -elapsed / APPROACH, elapsed / APPROACH);
    ctn_time before = stamps->error;
    stamps->error = ahead - stamps->aim;
    stamps->seen = own;
    stamps->seen_at = now;
    stamps->ahead = ahead;
    stamps->is_tracking = true;
    /* A nudge acts a stamp or two later, so it goes by where the error is heading. */
    ctn_time coming = stamps->error + LEAD * (stamps->error - before);
    return (coming > CLOSE_ENOUGH) - (coming < -CLOSE_ENOUGH);
}

bool stamps_are_fresh(const struct stamps *stamps, ctn_time now)
{
    return stamps->is_tracking && now - stamps->seen_at < FRESH_FOR;
}
