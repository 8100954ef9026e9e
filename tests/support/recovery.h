/* Following one slave through a fault on the rig. */
#ifndef TESTS_SUPPORT_RECOVERY_H
#define TESTS_SUPPORT_RECOVERY_H

#include "support/mishap.h"

static inline const char *error_of(const char *slave)
{
    return ctn_slave_error(rig_slave(slave), &rig.err) == CTN_OK ? "" : rig.err.message;
}

/* Cycles until the master sees that state, and in OP until the slave's data has gone round. */
static inline void await_state(const char *slave, ctn_state state, unsigned cycles_most)
{
    const ctn_slave *found = rig_slave(slave);
    for (; found->state != state || (state == CTN_OP && found->error.status != CTN_OK);
         rig_cycles(1))
        if (!cycles_most--)
            fail_msg("%s is in %s and not in %s: %s", slave, ctn_state_name(found->state),
                     ctn_state_name(state), error_of(slave));
    rig_cycles(3);
}

/* Reads on to the next event about the slave, which must be this one. */
static inline void expect_event(const char *slave, ctn_event_kind kind, const char *part)
{
    ctn_event event;
    do {
        if (!ctn_bus_next_event(rig.bus, &event))
            fail_msg("no event of %s says \"%s\"", slave, part);
    } while (event.slave != rig_slave(slave)->position);
    assert_contains(event.message, part);
    assert_int_equal(event.kind, kind);
}

/* Once the segment has settled, the master no longer asks who is there. */
static inline void expect_no_more_surveys(void)
{
    rig_cycles(100);
    uint64_t edition = rig.bus->master->topology.edition;
    rig_cycles(300);
    assert_int_equal(rig.bus->master->topology.edition, edition);
}

#endif
