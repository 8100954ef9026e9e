/* Compiling the cycle: slaves into logical addresses, addresses into datagrams, datagrams into
 * frames; and keeping the expected working counters in step with the slaves. */
#include <string.h>

#include "base/memory.h"
#include "master/master.h"

#define IMAGE_MAX (UINT32_C(64) << 20)

/* Slaves share datagrams within a lane. Those that cannot do LRW use the other two. */
static const enum command lanes[] = {CMD_LRW, CMD_LWR, CMD_LRD};

static enum command lane_of(const ctn_slave *slave, ctn_direction direction)
{
    bool apart = slave->profile->flags & SII_NO_LRW || slave->task->settings.input_lead ||
                 get_u16(slave->identity + REG_FEATURES) & FEATURE_NO_LRW;
    return !apart ? CMD_LRW : direction == CTN_OUTPUT ? CMD_LWR : CMD_LRD;
}

static size_t size_in_lane(const ctn_slave *slave, ctn_direction direction,
                           const struct round *round, enum command lane)
{
    bool is_early = direction == CTN_INPUT && slave->task->settings.input_lead;
    return slave->task == round->task && is_early == round->inputs_only &&
                   lane_of(slave, direction) == lane
               ? slave->mapping.size[direction]
               : 0;
}

/* Gives the slave room in the last block, or in new ones. It is split only if no block can hold
 * it, since data in two frames is valid only if both return. */
static bool place(struct cycle *cycle, ctn_slave *slave, const struct round *round,
                  enum command lane)
{
    size_t sizes[] = {size_in_lane(slave, CTN_INPUT, round, lane),
                      size_in_lane(slave, CTN_OUTPUT, round, lane)};
    size_t size = MAX(sizes[CTN_INPUT], sizes[CTN_OUTPUT]);
    for (size_t done = 0; done < size;) {
        struct block *block = cycle->block_count ? &cycle->blocks[cycle->block_count - 1] : NULL;
        if (!block || block->round != round || block->command != lane ||
            block->length + size - done > BLOCK_MAX) {
            if (!(block = APPEND(cycle->blocks, cycle->block_count)))
                return false;
            *block = (struct block){.logical = (uint32_t)cycle->image_size,
                                    .round = round,
                                    .command = lane,
                                    .first_slave = slave->position - 1};
        }
        for (ctn_direction direction = CTN_INPUT; direction <= CTN_OUTPUT; direction++) {
            if (done == 0 && sizes[direction]) {
                slave->placement.logical[direction] = (uint32_t)cycle->image_size;
                slave->placement.first_block[direction] = cycle->block_count - 1;
            }
            if (done < sizes[direction])
                slave->placement.end_block[direction] = cycle->block_count;
        }
        size_t taken = MIN(size - done, (size_t)BLOCK_MAX);
        block->length = (uint16_t)(block->length + taken);
        block->end_slave = slave->position;
        block->silent_slaves += done < sizes[CTN_INPUT];
        cycle->image_size += taken;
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
static bool build_frames(struct master *master, struct round *round, size_t next)
{
    struct cycle *cycle = &master->cycle;
    while (next < cycle->block_count || !cycle->frame_count) {
        struct cyclic_frame *frame = APPEND(cycle->frames, cycle->frame_count);
        if (!frame || !(frame->bytes = mem_alloc(FRAME_MAX, 1)))
            return false;
        struct frame_builder builder;
        frame_begin(&builder, frame->bytes, master->scheduler.transport.source);
        frame_add(&builder, CMD_NOP, 0, (uint32_t)cycle->frame_count - 1, STAMP_SIZE);
        if (frame == cycle->frames && master->dc.reference)
            add_clock_datagrams(&master->dc, frame, &builder);
        for (frame->first_block = next; next < cycle->block_count; next++, frame->block_count++) {
            struct block *block = &cycle->blocks[next];
            if (builder.size + DATAGRAM_OVERHEAD + block->length > FRAME_MAX)
                break;
            uint8_t *data = frame_add(&builder, block->command, 0, block->logical, block->length);
            block->offset = (uint16_t)(data - frame->bytes);
        }
        frame->size = frame_end(&builder);
        frame->round = round;
        round->frame_count++;
        round->wire_time += frame_duration(frame->size);
    }
    cycle->wire_time += round->wire_time;
    return true;
}

static ctn_status lay_out_round(struct master *master, struct round *round, ctn_error *err)
{
    struct cycle *cycle = &master->cycle;
    size_t first_block = cycle->block_count;
    for (size_t lane = 0; lane < COUNT_OF(lanes); lane++) {
        for (unsigned i = 0; i < master->slave_count; i++) {
            if (master->slaves[i].mapping.known &&
                !place(cycle, &master->slaves[i], round, lanes[lane]))
                return error_no_memory(err);
            if (cycle->image_size > IMAGE_MAX)
                return error_set(err, CTN_ERR_LIMIT, "the process image is larger than 64 MiB");
        }
    }
    if (!build_frames(master, round, first_block))
        return error_no_memory(err);
    if (round->inputs_only && round->wire_time >= -round->moment)
        return error_set(
            err, CTN_ERR_CONFIG,
            "the task '%s' must read its inputs earlier: they take %lld us on the wire",
            round->task->name, (long long)((round->wire_time + 999) / 1000));
    return CTN_OK;
}

static ctn_status lay_out(struct master *master, ctn_time period, ctn_error *err)
{
    struct cycle *cycle = &master->cycle;
    for (size_t i = 0; i < cycle->schedule.round_count; i++) {
        ctn_status status = lay_out_round(master, &cycle->schedule.rounds[i], err);
        if (status != CTN_OK)
            return status;
    }
    cycle->image[CTN_INPUT] = mem_alloc(cycle->image_size, 1);
    cycle->image[CTN_OUTPUT] = mem_alloc(cycle->image_size, 1);
    if (!cycle->image[CTN_INPUT] || !cycle->image[CTN_OUTPUT])
        return error_no_memory(err);
    if (cycle->wire_time >= period)
        return error_set(
            err, CTN_ERR_LIMIT,
            "the cycle time is too short: %zu bytes of process data in %zu frames take "
            "%lld us on the wire",
            cycle->image_size, cycle->frame_count, (long long)((cycle->wire_time + 999) / 1000));
    return CTN_OK;
}

static bool has_all_data(const ctn_slave *slave)
{
    for (ctn_direction direction = CTN_INPUT; direction <= CTN_OUTPUT; direction++)
        if (slave->mapping.size[direction] && slave->placement.valid_from[direction] == NOT_VALID)
            return false;
    return true;
}

static void move_in(struct cycle *cycle, ctn_slave *slave)
{
    struct mapping *mapping = &slave->mapping;
    for (ctn_direction direction = CTN_INPUT; direction <= CTN_OUTPUT; direction++)
        mapping->image[direction] =
            memcpy(cycle->image[direction] + slave->placement.logical[direction],
                   mapping->image[direction], mapping->size[direction]);
    mapping->fixed = slave->placement.placed = true;
    cycle_set_muted(slave, slave->emulated);
}

ctn_status cycle_compile(struct master *master, ctn_time period, ctn_error *err)
{
    struct cycle *cycle = &master->cycle;
    ctn_status status = lay_out(master, period, err);
    if (status != CTN_OK) {
        cycle_free(cycle);
        *cycle = (struct cycle){.due = NEVER, .schedule = cycle->schedule};
        for (unsigned i = 0; i < master->slave_count; i++)
            master->slaves[i].placement = PLACEMENT_NONE;
        return status;
    }
    cycle->period = period;
    cycle->slaves = master->slaves;
    cycle->reference = master->dc.reference;
    for (ctn_slave *slave = master->slaves; slave < master->slaves + master->slave_count; slave++) {
        if (slave->mapping.known)
            move_in(cycle, slave);
        cycle->slaves_without_data += !has_all_data(slave);
    }
    return CTN_OK;
}

uint16_t cycle_full_count(const struct cycle *cycle, size_t number)
{
    const struct block *block = &cycle->blocks[number];
    uint16_t count = 0;
    for (unsigned i = block->first_slave; i < block->end_slave; i++) {
        const struct placement *placement = &cycle->slaves[i].placement;
        count += command_count(command_traits((uint8_t)block->command),
                               placement_is_in(placement, CTN_INPUT, number),
                               placement_is_in(placement, CTN_OUTPUT, number));
    }
    return count;
}

ctn_time cycle_period_of(const ctn_slave *slave)
{
    return slave->task->period;
}

void cycle_free(struct cycle *cycle)
{
    for (size_t i = 0; i < cycle->frame_count; i++)
        mem_free(cycle->frames[i].bytes);
    mem_free(cycle->frames);
    mem_free(cycle->blocks);
    mem_free(cycle->image[CTN_INPUT]);
    mem_free(cycle->image[CTN_OUTPUT]);
}

void cycle_set_mapped(ctn_slave *slave, bool mapped)
{
    struct placement *placement = &slave->placement;
    if (placement->mapped == mapped)
        return;
    placement->mapped = mapped;
    for (ctn_direction direction = CTN_INPUT; direction <= CTN_OUTPUT; direction++) {
        for (size_t i = placement->first_block[direction]; i < placement->end_block[direction];
             i++) {
            struct block *block = &slave->master->cycle.blocks[i];
            int share = command_count(command_traits((uint8_t)block->command),
                                      direction == CTN_INPUT, direction == CTN_OUTPUT);
            block->expected = (uint16_t)(block->expected + (mapped ? share : -share));
        }
    }
    cycle_note_state(slave);
}

void cycle_set_muted(ctn_slave *slave, bool muted)
{
    struct placement *placement = &slave->placement;
    for (size_t i = placement->first_block[CTN_OUTPUT];
         muted != placement->muted && i < placement->end_block[CTN_OUTPUT]; i++)
        slave->master->cycle.blocks[i].muted_slaves += muted ? 1U : -1U;
    placement->muted = muted;
}

void cycle_note_state(ctn_slave *slave)
{
    struct cycle *cycle = &slave->master->cycle;
    struct placement *placement = &slave->placement;
    if (!placement->placed)
        return;
    cycle->slaves_without_data -= !has_all_data(slave);
    for (ctn_direction direction = CTN_INPUT; direction <= CTN_OUTPUT; direction++) {
        bool valid = placement->mapped && (slave->state == CTN_OP ||
                                           (slave->state == CTN_SAFE_OP && direction == CTN_INPUT));
        if (valid == (placement->valid_from[direction] != NOT_VALID))
            continue;
        placement->valid_from[direction] = valid ? cycle->serial + 1 : NOT_VALID;
        for (size_t i = placement->first_block[direction];
             direction == CTN_INPUT && i < placement->end_block[direction]; i++)
            cycle->blocks[i].silent_slaves += valid ? -1U : 1U;
    }
    cycle->slaves_without_data += !has_all_data(slave);
}
