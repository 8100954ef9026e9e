/* Compiling the cycle: addresses into datagrams, and datagrams into frames.
 *
 * No datagram covers a slave that is out of reach. So the others' working counter is right again;
 * and when it turns up with its FMMUs still on, it gets no outputs and cannot make up the counter
 * for another that has just failed. */
#include "base/memory.h"
#include "master/master.h"

/* The cycle runs on the old ones until these are complete. */
struct draft {
    struct master *master;
    struct block *blocks;
    size_t block_count;
    struct cyclic_frame *frames;
    size_t frame_count;
    size_t frame_counts[2 * TASKS_MAX];
    ctn_time wire_times[2 * TASKS_MAX];
};

static bool continues(const struct block *block, const struct share *share)
{
    return block->round == share->round && block->command == share->lane &&
           block->unit == share->slave->policy.unit &&
           block->logical + block->length == share->logical &&
           block->length + share_size(share) <= BLOCK_MAX;
}

/* What was valid stays so until its task's next turn. */
static bool was_good(const struct share *share)
{
    const struct cycle *cycle = &share->slave->master->cycle;
    const struct placement *placement = &share->slave->placement;
    for (ctn_direction direction = CTN_INPUT; direction <= CTN_OUTPUT; direction++)
        for (size_t i = placement->first_block[direction];
             share->sizes[direction] && i < placement->end_block[direction]; i++)
            if (cycle->blocks[i].good_in != share->round->serial)
                return false;
    return true;
}

/* Into the last block, or into new ones. A slave is split only if no block can hold it, since data
 * in two frames is valid only if both return. */
static bool cover(struct draft *draft, struct share *share)
{
    unsigned position = share->slave->position;
    for (size_t done = 0; done < share_size(share);) {
        struct block *block = draft->block_count ? &draft->blocks[draft->block_count - 1] : NULL;
        if (!block || done || !continues(block, share)) {
            if (!(block = APPEND(draft->blocks, draft->block_count)))
                return false;
            *block = (struct block){.logical = share->logical + (uint32_t)done,
                                    .round = share->round,
                                    .command = share->lane,
                                    .unit = share->slave->policy.unit,
                                    .good_in = share->round->serial,
                                    .first_slave = position - 1};
        }
        if (!done)
            share->first_block = draft->block_count - 1;
        size_t taken = MIN(share_size(share) - done, (size_t)BLOCK_MAX);
        block->length = (uint16_t)(block->length + taken);
        block->first_slave = MIN(block->first_slave, position - 1);
        block->end_slave = MAX(block->end_slave, position);
        block->good_in -=
            block->good_in == share->round->serial && block->good_in && !was_good(share);
        done += taken;
    }
    return true;
}

static void add_clock_datagrams(const struct dc *dc, struct cyclic_frame *frame,
                                struct frame_builder *builder)
{
    uint32_t address = physical_address(dc->reference->station, REG_SYSTEM_TIME);
    if (dc->settings.steered)
        frame_add(builder, CMD_FPWR, 0, address, 4);
    frame_add(builder, CMD_FRMW, 0, address, 4);
    frame->clock_datagrams = 1U + dc->settings.steered;
}

/* The very first frame carries the time. It goes out even without process data, so that the cycle
 * shows that the segment is there. */
static bool pack(struct draft *draft, size_t round, size_t next)
{
    const struct master *master = draft->master;
    while (next < draft->block_count || !draft->frame_count) {
        struct cyclic_frame *frame = APPEND(draft->frames, draft->frame_count);
        if (!frame || !(frame->bytes = mem_alloc(FRAME_MAX, 1)))
            return false;
        struct frame_builder builder;
        frame_begin(&builder, frame->bytes, master->scheduler.transport.source);
        frame_add(&builder, CMD_NOP, 0, (uint32_t)draft->frame_count - 1, STAMP_SIZE);
        if (frame == draft->frames && master->dc.reference)
            add_clock_datagrams(&master->dc, frame, &builder);
        for (frame->first_block = next; next < draft->block_count; next++, frame->block_count++) {
            struct block *block = &draft->blocks[next];
            if (builder.size + DATAGRAM_OVERHEAD + block->length > FRAME_MAX)
                break;
            uint8_t *data = frame_add(&builder, block->command, 0, block->logical, block->length);
            block->offset = (uint16_t)(data - frame->bytes);
        }
        frame->size = frame_end(&builder);
        frame->round = &master->cycle.schedule.rounds[round];
        draft->frame_counts[round]++;
        draft->wire_times[round] += frame_duration(frame->size);
    }
    return true;
}

static bool is_covered(const ctn_slave *slave, bool with_absent)
{
    return with_absent || slave->presence == PRESENT;
}

static void adopt(struct draft *draft, bool with_absent)
{
    struct master *master = draft->master;
    struct cycle *cycle = &master->cycle;
    frames_free(cycle->frames, cycle->frame_count, cycle->blocks);
    cycle->frames = draft->frames;
    cycle->frame_count = draft->frame_count;
    cycle->blocks = draft->blocks;
    cycle->block_count = draft->block_count;
    cycle->edition++;
    cycle->wire_time = 0;
    for (size_t i = 0; i < cycle->schedule.round_count; i++) {
        cycle->schedule.rounds[i].frame_count = draft->frame_counts[i];
        cycle->wire_time += cycle->schedule.rounds[i].wire_time = draft->wire_times[i];
    }
    for (ctn_slave *slave = master->slaves; slave < master->slaves + master->slave_count; slave++) {
        struct placement *placement = &slave->placement;
        placement->covered = placement->placed && slave->presence == PRESENT;
        for (ctn_direction direction = CTN_INPUT; direction <= CTN_OUTPUT; direction++)
            placement->first_block[direction] = placement->end_block[direction] = 0;
    }
    for (const struct share *share = cycle->shares; share < cycle->shares + cycle->share_count;
         share++) {
        struct placement *placement = &share->slave->placement;
        for (ctn_direction direction = CTN_INPUT; direction <= CTN_OUTPUT; direction++) {
            if (!share->sizes[direction] || !is_covered(share->slave, with_absent))
                continue;
            placement->first_block[direction] = share->first_block;
            placement->end_block[direction] =
                share->first_block + (share->sizes[direction] + BLOCK_MAX - 1) / BLOCK_MAX;
        }
    }
    tally_all(master);
}

bool frames_build(struct master *master, bool with_absent)
{
    struct cycle *cycle = &master->cycle;
    struct draft draft = {.master = master};
    bool complete = true;
    for (size_t round = 0; round < cycle->schedule.round_count && complete; round++) {
        size_t first_block = draft.block_count;
        for (struct share *share = cycle->shares;
             share < cycle->shares + cycle->share_count && complete; share++)
            if (share->round == &cycle->schedule.rounds[round] &&
                is_covered(share->slave, with_absent))
                complete = cover(&draft, share);
        complete = complete && pack(&draft, round, first_block);
    }
    if (complete)
        adopt(&draft, with_absent);
    else
        frames_free(draft.frames, draft.frame_count, draft.blocks);
    return complete;
}

void frames_update(struct master *master)
{
    if (master->cycle.outdated && master->cycle.period)
        master->cycle.outdated = !frames_build(master, false);
}

void frames_free(struct cyclic_frame *frames, size_t count, struct block *blocks)
{
    for (size_t i = 0; i < count; i++)
        mem_free(frames[i].bytes);
    mem_free(frames);
    mem_free(blocks);
}
