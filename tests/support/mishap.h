/* Faults on the rig, and waiting for what follows. */
#ifndef TESTS_SUPPORT_MISHAP_H
#define TESTS_SUPPORT_MISHAP_H

#include "support/rig.h"

static inline void inflict(const char *kind, const char *target, const char *argument)
{
    assert_ok(ctn_sim_fault(rig.sim, kind, target, argument, &rig.err));
}

static inline uint64_t bad_cycles_in(unsigned cycles)
{
    uint64_t before = rig.bus->master->cycle.stats.bad_cycles;
    rig_cycles(cycles);
    return rig.bus->master->cycle.stats.bad_cycles - before;
}

/* Until every slave has been in OP, with good data, for 30 cycles. */
static inline void await_calm(void)
{
    for (unsigned calm = 0, cycles = 0; calm < 30; cycles++) {
        calm = bad_cycles_in(1) ? 0 : calm + 1;
        for (unsigned i = 0; i < rig.bus->master->slave_count; i++) {
            const ctn_slave *slave = &rig.bus->master->slaves[i];
            if (slave->state == CTN_OP && slave->error.status == CTN_OK)
                continue;
            calm = 0;
            if (cycles > 3000)
                fail_msg("slave %u is not back: %s", i + 1, slave->error.message);
        }
        assert_in_range(cycles, 0, 3100);
    }
}

#endif
