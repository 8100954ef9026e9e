/* Keeping what each datagram expects in step with its slaves, so that a cycle need not look at
 * them. */
#include "master/master.h"

static bool has_all_data(const ctn_slave *slave)
{
    for (ctn_direction direction = CTN_INPUT; direction <= CTN_OUTPUT; direction++)
        if (slave->mapping.size[direction] && slave->placement.valid_from[direction] == NOT_VALID)
            return false;
    return true;
}

/* Adds the slave to all counts as it is now, or with a `sign` of -1 takes it out. */
static void count(const ctn_slave *slave, unsigned sign)
{
    struct cycle *cycle = &slave->master->cycle;
    const struct placement *placement = &slave->placement;
    if (placement->placed && !has_all_data(slave) && !slave->expected.optional)
        cycle->slaves_without_data += sign;
    for (ctn_direction direction = CTN_INPUT; direction <= CTN_OUTPUT; direction++) {
        for (size_t i = placement->first_block[direction]; i < placement->end_block[direction];
             i++) {
            struct block *block = &cycle->blocks[i];
            unsigned share = command_count(command_traits((uint8_t)block->command),
                                           direction == CTN_INPUT, direction == CTN_OUTPUT);
            block->complete = (uint16_t)(block->complete + sign * share);
            block->expected = (uint16_t)(block->expected + (placement->mapped ? sign * share : 0));
            if (direction == CTN_INPUT && placement->valid_from[CTN_INPUT] == NOT_VALID)
                block->silent_slaves += sign;
            if (direction == CTN_OUTPUT && placement->muted)
                block->muted_slaves += sign;
        }
    }
}

static void judge_validity(ctn_slave *slave)
{
    struct placement *placement = &slave->placement;
    for (ctn_direction direction = CTN_INPUT; direction <= CTN_OUTPUT; direction++) {
        bool valid =
            placement->mapped && placement->covered &&
            (slave->state == CTN_OP || (slave->state == CTN_SAFE_OP && direction == CTN_INPUT));
        if (valid != (placement->valid_from[direction] != NOT_VALID))
            placement->valid_from[direction] = valid ? slave->master->cycle.serial + 1 : NOT_VALID;
    }
    if (slave->policy.zeroes_inputs && placement->placed)
        cycle_zero_if_invalid(slave);
}

void tally_all(struct master *master)
{
    master->cycle.slaves_without_data = 0;
    master->cycle.zeroes_inputs = false;
    for (ctn_slave *slave = master->slaves; slave < master->slaves + master->slave_count; slave++) {
        master->cycle.zeroes_inputs |= slave->policy.zeroes_inputs;
        judge_validity(slave);
        count(slave, 1);
    }
}

void cycle_set_mapped(ctn_slave *slave, bool mapped)
{
    count(slave, -1U);
    slave->placement.mapped = mapped;
    judge_validity(slave);
    count(slave, 1);
}

void cycle_set_muted(ctn_slave *slave, bool muted)
{
    count(slave, -1U);
    slave->placement.muted = muted;
    count(slave, 1);
}

void cycle_note_state(ctn_slave *slave)
{
    cycle_set_mapped(slave, slave->placement.mapped);
}
