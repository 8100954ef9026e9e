/* The diagnosis that goes with each cycle. */
#include "master/health.h"

#include <catena/health.h>

#include "base/memory.h"
#include "master/master.h"

#define FURTHER_DATAGRAMS 14
#define FRAME_LOST 0x8000

bool ctn_slave_wc_state(const ctn_slave *slave)
{
    if (!slave || slave->presence != PRESENT || !slave->placement.mapped)
        return true;
    const struct placement *placement = &slave->placement;
    for (ctn_direction direction = CTN_INPUT; direction <= CTN_OUTPUT; direction++) {
        for (size_t i = placement->first_block[direction]; i < placement->end_block[direction];
             i++) {
            const struct block *block = &slave->master->cycle.blocks[i];
            if (block->good_in != block->round->serial)
                return true;
        }
    }
    return false;
}

uint16_t ctn_slave_state_word(const ctn_slave *slave)
{
    if (!slave || slave->state == CTN_ABSENT)
        return CTN_SLAVE_NOT_PRESENT;
    const struct home *home = &slave->home;
    ctn_status status = slave->error.status;
    bool is_wrong = status == CTN_ERR_WRONG_DEVICE;
    unsigned mute = 0;
    for (unsigned port = 0; port < ESC_PORTS; port++)
        if (slave->dl_status & DL_LINK(port) && !(slave->dl_status & DL_COMMUNICATION(port)))
            mute |= 1U << port;
    bool failed_to_start =
        status != CTN_OK && status != CTN_ERR_STATE_DROPPED && status != CTN_ERR_ABSENT;
    return (uint16_t)(slave->state | (slave->flagged ? CTN_SLAVE_ERROR : 0) |
                      (is_wrong ? CTN_SLAVE_WRONG_DEVICE : 0) |
                      (failed_to_start ? CTN_SLAVE_INIT_ERROR : 0) |
                      (mute ? CTN_SLAVE_LINK_ERROR : 0) |
                      (home->missing_links ? CTN_SLAVE_MISSING_LINK : 0) |
                      (home->unexpected_links ? CTN_SLAVE_UNEXPECTED_LINK : 0) |
                      (mute | home->missing_links | home->unexpected_links) * CTN_SLAVE_PORT_A);
}

uint16_t health_frame_wc_state(const struct master *master, size_t number)
{
    const struct cycle *cycle = &master->cycle;
    if (number >= cycle->frame_count)
        return 0;
    const struct cyclic_frame *frame = &cycle->frames[number];
    unsigned state = 0;
    for (size_t i = 0; i < frame->block_count; i++)
        if (cycle->blocks[frame->first_block + i].good_in != frame->round->serial)
            state |= 1U << MIN(1 + frame->clock_datagrams + i, FURTHER_DATAGRAMS);
    return (uint16_t)(state | (frame->round->lost_in == frame->round->serial &&
                                       frame->returned_in != frame->round->serial
                                   ? FRAME_LOST
                                   : 0));
}

uint16_t health_dev_state(const struct master *master)
{
    static const uint16_t of_state[] = {[CTN_INIT] = CTN_BUS_SOME_IN_INIT,
                                        [CTN_PRE_OP] = CTN_BUS_SOME_IN_PRE_OP,
                                        [CTN_SAFE_OP] = CTN_BUS_SOME_IN_SAFE_OP,
                                        [AL_STATE_MASK] = 0};
    const struct topology *topology = &master->topology;
    unsigned state = !topology->near_count || master->cycle.is_unanswered ? CTN_BUS_LINK_ERROR : 0;
    if (master->ring)
        state |=
            (topology->has_far_port && !master->cycle.is_unanswered ? 0 : CTN_BUS_RING_LINK_ERROR) |
            (topology->is_closed ? 0 : CTN_BUS_RING_OPEN);
    for (const ctn_slave *slave = master->slaves; slave < master->slaves + master->slave_count;
         slave++)
        state |= of_state[slave->state] | (slave->flagged ? CTN_BUS_SOME_IN_ERROR : 0U) |
                 (slave->clock.strayed ? CTN_BUS_NOT_IN_SYNC : 0U);
    return (uint16_t)state;
}

unsigned health_slaves_seen(const struct master *master, enum master_port port)
{
    const struct topology *topology = &master->topology;
    bool from_primary = (port == PORT_PRIMARY) != topology->is_closed;
    if (master->cycle.is_unanswered)
        return 0;
    return (unsigned)(from_primary ? topology->near_count : topology->count - topology->near_count);
}
