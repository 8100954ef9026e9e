/* The rig's first slave as a drive. */
#ifndef TESTS_SUPPORT_SERVO_H
#define TESTS_SUPPORT_SERVO_H

#include "support/quirky.h"

#define assert_near(found, wanted, slack)                                                          \
    do {                                                                                           \
        double value_ = (double)(found);                                                           \
        if (value_ < (double)(wanted) - (slack) || value_ > (double)(wanted) + (slack))            \
            fail_msg("%s is %g, not %g", #found, value_, (double)(wanted));                        \
    } while (false)

static inline void servo_load(const char *keys)
{
    rig_teardown(NULL);
    rig_load("slaves: [{model: drive, %s}]", keys);
}

static inline void servo_start(void)
{
    servo_load("sync: 4");
    rig_start();
}

/* The plant's side. */
static inline void servo_set(const char *object, double value)
{
    assert_ok(ctn_sim_set(rig.sim, "1", object, value, &rig.err));
}

static inline double servo_get(const char *object)
{
    return rig_applied("1", object);
}

static inline bool servo_lose_cyclic(uint8_t *frame, size_t size)
{
    (void)size;
    return !frame_is_cyclic(frame);
}

#endif
