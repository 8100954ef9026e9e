/* The servo loop has a timer of its own, which this draws onto the events of the fieldbus. So the
 * loop stays even when they jitter, and goes on when one is missing. */
#include "devices/drive/drive.h"

#include "base/memory.h"

#define PHASE_GAIN 16
#define PERIOD_GAIN 1024
#define PULL_RANGE 100 /* the period gives by one part in so many */
#define WINDOW 4       /* an event may be off by this part of the period */
#define GOOD_TO_LOCK 8

void pll_reset(struct pll *pll, ctn_time period)
{
    *pll = (struct pll){.period = period};
}

bool pll_event(struct pll *pll, ctn_time now)
{
    if (!pll->has_phase)
        pll->next = now;
    pll->has_phase = true;
    ctn_time period = pll->period + (ctn_time)pll->trim;
    ctn_time missing = MAX(now - pll->next + period / 2, 0) / period;
    pll->next += missing * period;
    ctn_time error = now - pll->next;
    if (error < -period / 2) { /* a second event for one that has come */
        pll->good = 0;
        return false;
    }
    double most = (double)pll->period / PULL_RANGE;
    pll->trim = CLAMP(pll->trim + (double)error / PERIOD_GAIN, -most, most);
    pll->next += period + error / PHASE_GAIN;
    bool is_good = !missing && ABS(error) <= period / WINDOW;
    pll->good = is_good ? MIN(pll->good + 1, GOOD_TO_LOCK) : 0;
    return is_good;
}

bool pll_is_locked(const struct pll *pll)
{
    return pll->good == GOOD_TO_LOCK;
}
