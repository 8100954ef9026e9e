/* Giving each slave its logical addresses. They never change, whoever comes and goes. */
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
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

static bool add_share(struct cycle *cycle, ctn_slave *slave, struct round *round, enum command lane)
{
    size_t sizes[] = {size_in_lane(slave, CTN_INPUT, round, lane),
                      size_in_lane(slave, CTN_OUTPUT, round, lane)};
    if (!sizes[CTN_INPUT] && !sizes[CTN_OUTPUT])
        return true;
    struct share *share = APPEND(cycle->shares, cycle->share_count);
    if (!share)
        return false;
    *share = (struct share){
        slave, round, lane, (uint32_t)cycle->image_size, {sizes[CTN_INPUT], sizes[CTN_OUTPUT]}, 0};
    for (ctn_direction direction = CTN_INPUT; direction <= CTN_OUTPUT; direction++)
        if (sizes[direction])
            slave->placement.logical[direction] = share->logical;
    cycle->image_size += share_size(share);
    return true;
}

static bool waits_for_room(const ctn_slave *slave)
{
    return slave->mapping.known && !slave->placement.placed;
}

/* Round by round, unit by unit and lane by lane, so that what can share a datagram is adjacent. */
static ctn_status add_shares(struct master *master, ctn_slave *first, ctn_slave *end,
                             ctn_error *err)
{
    struct cycle *cycle = &master->cycle;
    for (size_t round = 0; round < cycle->schedule.round_count; round++)
        for (unsigned unit = 0; unit <= cycle->unit_count; unit++)
            for (size_t lane = 0; lane < COUNT_OF(lanes); lane++)
                for (ctn_slave *slave = first; slave < end && cycle->image_size <= IMAGE_MAX;
                     slave++)
                    if (slave->policy.unit == unit && waits_for_room(slave) &&
                        !add_share(cycle, slave, &cycle->schedule.rounds[round], lanes[lane]))
                        return error_no_memory(err);
    if (cycle->image_size > IMAGE_MAX)
        return error_set(err, CTN_ERR_LIMIT, "the process image is larger than 64 MiB");
    return CTN_OK;
}

static ctn_status grow_images(struct master *master, size_t old_size, ctn_error *err)
{
    struct cycle *cycle = &master->cycle;
    uint8_t *images = mem_alloc(2, cycle->image_size);
    if (!images)
        return error_no_memory(err);
    uint8_t *old_images = cycle->image[CTN_INPUT];
    for (ctn_direction direction = CTN_INPUT; direction <= CTN_OUTPUT; direction++) {
        uint8_t *image = images + direction * cycle->image_size;
        if (old_size)
            memcpy(image, cycle->image[direction], old_size);
        cycle->image[direction] = image;
        for (ctn_slave *slave = master->slaves; slave < master->slaves + master->slave_count;
             slave++)
            if (slave->placement.placed)
                slave->mapping.image[direction] = image + slave->placement.logical[direction];
    }
    miscount_follow_image(master);
    mem_free(old_images);
    return CTN_OK;
}

static void move_in(struct cycle *cycle, ctn_slave *slave)
{
    struct mapping *mapping = &slave->mapping;
    for (ctn_direction direction = CTN_INPUT; direction <= CTN_OUTPUT; direction++)
        mapping->image[direction] =
            memcpy(cycle->image[direction] + slave->placement.logical[direction],
                   mapping->image[direction], mapping->size[direction]);
    mapping->fixed = slave->placement.placed = true;
    slave->placement.muted = slave->emulated;
}

static ctn_status check_wire_time(const struct cycle *cycle, ctn_time period, ctn_error *err)
{
    for (const struct round *round = cycle->schedule.rounds;
         round < cycle->schedule.rounds + cycle->schedule.round_count; round++)
        if (round->inputs_only && round->wire_time >= -round->moment)
            return error_set(
                err, CTN_ERR_CONFIG,
                "the task '%s' must read its inputs earlier: they take %lld us on the wire",
                round->task->name, (long long)((round->wire_time + 999) / 1000));
    if (cycle->wire_time >= period)
        return error_set(
            err, CTN_ERR_LIMIT,
            "the cycle time is too short: %zu bytes of process data in %zu frames take "
            "%lld us on the wire",
            cycle->image_size, cycle->frame_count, (long long)((cycle->wire_time + 999) / 1000));
    return CTN_OK;
}

/* The frames are first made as if everyone were there, to see that they fit. */
static ctn_status place(struct master *master, ctn_slave *first, ctn_slave *end, ctn_time period,
                        ctn_error *err)
{
    struct cycle *cycle = &master->cycle;
    size_t old_shares = cycle->share_count;
    size_t old_size = cycle->image_size;
    ctn_status status = add_shares(master, first, end, err);
    if (status == CTN_OK)
        status =
            frames_build(master, true) ? check_wire_time(cycle, period, err) : error_no_memory(err);
    if (status == CTN_OK)
        status = grow_images(master, old_size, err);
    for (ctn_slave *slave = first; slave < end && status == CTN_OK; slave++)
        if (waits_for_room(slave))
            move_in(cycle, slave);
    if (status != CTN_OK) {
        cycle->share_count = old_shares;
        cycle->image_size = old_size;
    }
    cycle->outdated = true;
    return status;
}

ctn_status cycle_compile(struct master *master, ctn_time period, ctn_error *err)
{
    struct cycle *cycle = &master->cycle;
    cycle->slaves = master->slaves;
    ctn_status status =
        place(master, master->slaves, master->slaves + master->slave_count, period, err);
    if (status != CTN_OK)
        return status;
    cycle->period = period;
    cycle->full_wire_time = cycle->wire_time;
    frames_update(master);
    return CTN_OK;
}

ctn_status cycle_place_late(ctn_slave *slave, ctn_error *err)
{
    return place(slave->master, slave, slave + 1, slave->master->cycle.period, err);
}

ctn_time cycle_period_of(const ctn_slave *slave)
{
    return slave->task->period;
}

ctn_status cycle_join_unit(ctn_slave *slave, const char *name, ctn_error *err)
{
    struct cycle *cycle = &slave->master->cycle;
    unsigned unit = 0;
    while (unit <= cycle->unit_count && !text_equal(name, cycle_unit_name(cycle, unit)))
        unit++;
    if (unit > UNITS_MAX)
        return error_set(err, CTN_ERR_LIMIT, "a bus has at most %d sync units", UNITS_MAX + 1);
    if (unit > cycle->unit_count && !(cycle->unit_names[cycle->unit_count] = mem_copy_text(name)))
        return error_no_memory(err);
    cycle->unit_count = MAX(cycle->unit_count, unit);
    slave->policy.unit = unit;
    return CTN_OK;
}

const char *cycle_unit_name(const struct cycle *cycle, unsigned unit)
{
    return unit ? cycle->unit_names[unit - 1] : "default";
}

void cycle_free(struct cycle *cycle)
{
    frames_free(cycle->frames, cycle->frame_count, cycle->blocks);
    for (size_t i = 0; i < cycle->unit_count; i++)
        mem_free(cycle->unit_names[i]);
    mem_free(cycle->shares);
    mem_free(cycle->image[CTN_INPUT]);
}
