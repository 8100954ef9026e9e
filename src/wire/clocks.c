#include "wire/clocks.h"

#include "base/memory.h"
#include "base/text.h"

const char *sync_type_text(unsigned type)
{
    static const char *const texts[] = {"free run", "SM-synchronous", "DC on SYNC0", "DC on SYNC1"};
    type = type == SYNC_BY_SM2 ? SYNC_BY_SM : type;
    return type < COUNT_OF(texts) ? texts[type] : "the vendor's own";
}

const struct dc_mode *dc_mode_choose(const struct sii *sii, enum dc_use use, const char *name)
{
    const struct dc_mode *second_best = NULL;
    for (size_t i = 0; i < sii->dc_mode_count; i++) {
        const struct dc_mode *mode = &sii->dc_modes[i];
        if (name            ? text_equal(name, mode->name) || text_equal(name, mode->title)
            : use == DC_ON  ? sync_is_active(mode->activate)
            : use == DC_OFF ? !mode->activate
                            : true)
            return mode;
        /* A device that only stamps its data with the time needs the clock, and no signal. */
        if (!name && use == DC_ON && mode->activate && !second_best)
            second_best = mode;
    }
    return second_best;
}

/* A positive factor of SYNC1 multiplies the cycle of SYNC0, and a negative one that of the data. */
void dc_mode_cycles(const struct dc_mode *mode, ctn_time period, ctn_time cycles[2])
{
    const int16_t *factor = mode->factor;
    cycles[0] = factor[0] > 0    ? period * factor[0]
                : factor[0] < 0  ? period / -factor[0]
                : mode->cycle[0] ? mode->cycle[0]
                                 : period;
    ctn_time second = factor[1] > 0   ? cycles[0] * factor[1]
                      : factor[1] < 0 ? period * -factor[1]
                                      : mode->cycle[1];
    ctn_time delay = (second >= cycles[0] ? second - cycles[0] : second) + mode->shift[1];
    cycles[1] = mode->activate & SYNC_1 ? MAX(delay, 0) : 0;
}
