/* The hot path. Nothing here allocates, locks or, while all is well, looks at a slave. */
#include "master/process/cycle.h"

#include <string.h>

#include "base/memory.h"
#include "master/master.h"

#define LONGEST_ROUND_TRIP CTN_MS(200)
#define STAMP_AT (FRAME_HEADER + DATAGRAM_HEADER)

void cycle_begin(struct cycle *cycle, ctn_time now)
{
    cycle->serial++;
    cycle->began_at = now;
    cycle->due += cycle->period;
    /* A late cycle still goes out, but those that it has overtaken do not follow in a burst. */
    ctn_time shortfall = now + cycle->period / 2 - cycle->due;
    if (shortfall > 0) {
        ctn_time missed = (shortfall + cycle->period - 1) / cycle->period;
        cycle->due += missed * cycle->period;
        cycle->stats.skipped += (uint64_t)missed;
    }
    /* The program is left a quarter of the spare time, even if a frame is lost. */
    ctn_time spare = cycle->period - cycle->wire_time;
    cycle->deadline = now + cycle->wire_time + MIN(spare - spare / 4, LONGEST_ROUND_TRIP);
    cycle->unsent = cycle->outstanding = cycle->frame_count;
    cycle->spoilt = cycle->slaves_without_data > 0;
}

void cycle_halt(struct cycle *cycle)
{
    cycle->due = NEVER;
    cycle->serial++; /* in which nothing came back */
}

/* How many of a block's bytes are the slave's, and the logical address of the first. */
static size_t share_of(const ctn_slave *slave, ctn_direction direction, const struct block *block,
                       size_t *first)
{
    size_t start = slave->placement.logical[direction];
    size_t end =
        MIN(start + slave->mapping.size[direction], (size_t)block->logical + block->length);
    *first = MAX(start, block->logical);
    return slave->placement.placed && *first < end ? end - *first : 0;
}

static void blank_muted(const struct cycle *cycle, const struct block *block, uint8_t *data)
{
    for (unsigned i = block->first_slave; i < block->end_slave; i++) {
        size_t first;
        size_t size = share_of(&cycle->slaves[i], CTN_OUTPUT, block, &first);
        if (size && cycle->slaves[i].placement.muted)
            memset(data + (first - block->logical), 0, size);
    }
}

size_t cycle_emit(struct cycle *cycle, uint8_t *frame)
{
    const struct cyclic_frame *compiled = &cycle->frames[cycle->frame_count - cycle->unsent--];
    memcpy(frame, compiled->bytes, compiled->size);
    frame[FRAME_HEADER + DATAGRAM_INDEX] = (uint8_t)cycle->serial;
    put_u32(frame + STAMP_AT, (uint32_t)cycle->serial);
    for (size_t i = 0; i < compiled->block_count; i++) {
        struct block *block = &cycle->blocks[compiled->first_block + i];
        block->expected_sent = block->expected;
        if (block->command != CMD_LRD)
            memcpy(frame + block->offset, cycle->image[CTN_OUTPUT] + block->logical, block->length);
        if (block->muted_slaves)
            blank_muted(cycle, block, frame + block->offset);
    }
    return compiled->size;
}

static void finish(struct cycle *cycle)
{
    cycle->stats.cycles++;
    cycle->stats.bad_cycles += cycle->spoilt;
}

void cycle_give_up(struct cycle *cycle)
{
    cycle->stats.lost_frames += cycle->outstanding - cycle->unsent;
    cycle->spoilt = true;
    cycle->unsent = cycle->outstanding = 0;
    finish(cycle);
}

/* Where a slave is silent, the datagram holds its outputs or zeros, and its last inputs stay. */
static void copy_around_silent(struct cycle *cycle, const struct block *block, const uint8_t *data)
{
    for (unsigned i = block->first_slave; i < block->end_slave; i++) {
        size_t first;
        size_t size = share_of(&cycle->slaves[i], CTN_INPUT, block, &first);
        if (size && cycle->slaves[i].placement.valid_from[CTN_INPUT] <= cycle->serial)
            memcpy(cycle->image[CTN_INPUT] + first, data + (first - block->logical), size);
    }
}

static void take_block(struct cycle *cycle, struct block *block, const uint8_t *frame, uint16_t wkc)
{
    if (wkc != block->expected_sent) {
        cycle->wrong_counters++;
        cycle->spoilt = true;
        return;
    }
    block->good_in = cycle->serial;
    if (block->silent_slaves)
        copy_around_silent(cycle, block, frame + block->offset);
    else if (block->command != CMD_LWR)
        memcpy(cycle->image[CTN_INPUT] + block->logical, frame + block->offset, block->length);
}

bool cycle_receive(struct cycle *cycle, const uint8_t *frame, const struct datagram *datagrams,
                   size_t count, ctn_time now)
{
    size_t number = datagrams->address;
    if (!cycle->outstanding || number >= cycle->frame_count - cycle->unsent ||
        datagrams->length != STAMP_SIZE || get_u32(frame + STAMP_AT) != (uint32_t)cycle->serial)
        return false;
    struct cyclic_frame *compiled = &cycle->frames[number];
    struct block *blocks = cycle->blocks + compiled->first_block;
    if (compiled->returned_in == cycle->serial || count != compiled->block_count + 1)
        return false;
    for (size_t i = 0; i < compiled->block_count; i++)
        if (datagrams[i + 1].command != blocks[i].command ||
            datagrams[i + 1].address != blocks[i].logical ||
            datagrams[i + 1].length != blocks[i].length)
            return false;

    compiled->returned_in = cycle->serial;
    for (size_t i = 0; i < compiled->block_count; i++)
        take_block(cycle, &blocks[i], frame, datagrams[i + 1].wkc);
    if (--cycle->outstanding == 0) {
        histogram_add(&cycle->stats.round_trip, now - cycle->began_at);
        finish(cycle);
    }
    return true;
}

bool cycle_is_valid(const ctn_slave *slave, ctn_direction direction)
{
    const struct cycle *cycle = &slave->master->cycle;
    const struct placement *placement = &slave->placement;
    if (placement->valid_from[direction] > cycle->serial)
        return false;
    for (size_t i = placement->first_block[direction]; i < placement->end_block[direction]; i++)
        if (cycle->blocks[i].good_in != cycle->serial)
            return false;
    return true;
}
