/* The hot path. Nothing here allocates, locks or, while all is well, looks at a slave. */
#include "master/process/cycle.h"

#include <string.h>

#include "base/memory.h"
#include "master/master.h"

#define LONGEST_ROUND_TRIP CTN_MS(200)
#define STAMP_AT (FRAME_HEADER + DATAGRAM_HEADER)

/* So that an answer from the leader hardly ever looks like the guess that it replaces. */
#define GUESS_OFF_BY 333

#define CLOCK_DATAGRAM (DATAGRAM_OVERHEAD + 4)

static void set_due(struct cycle *cycle)
{
    const struct schedule *schedule = &cycle->schedule;
    cycle->due = schedule->moment == AT_END
                     ? cycle->began_at
                     : servo_host_time(&cycle->clock, schedule->next + schedule->moment);
}

void cycle_start(struct cycle *cycle, ctn_time now, ctn_time bus_time)
{
    cycle->answered_at = now;
    cycle->patience = MAX(WATCHDOG_LEAST, WATCHDOG_CYCLES * cycle->period);
    servo_init(&cycle->clock, now, bus_time, cycle->period);
    schedule_prepare(&cycle->schedule,
                     (bus_time + cycle->period - 1) / cycle->period * cycle->period);
    set_due(cycle);
}

/* A late cycle still goes out, but those that it has overtaken do not follow in a burst. */
static void pass_grid_point(struct cycle *cycle, ctn_time late)
{
    struct schedule *schedule = &cycle->schedule;
    histogram_add(&cycle->stats.lateness, late);
    schedule->time = schedule->next;
    schedule->next += cycle->period;
    if (late > cycle->period / 2) {
        ctn_time missed = (late + cycle->period / 2 - 1) / cycle->period;
        schedule->time += late / cycle->period * cycle->period;
        schedule->next += missed * cycle->period;
        cycle->stats.skipped += (uint64_t)missed;
    }
}

/* Until when lost frames are waited for. The program is left a quarter of the spare time, and
 * frames off the grid point do not hold that up. */
static ctn_time patience(const struct cycle *cycle, ctn_time wire_time, ctn_time now)
{
    ctn_time spare = cycle->period - wire_time;
    ctn_time usual = wire_time + MIN(spare - spare / 4, LONGEST_ROUND_TRIP);
    return cycle->at_grid ? usual : CLAMP(cycle->due - now, wire_time + spare / 4, usual);
}

void cycle_zero_if_invalid(const ctn_slave *slave)
{
    if (slave->mapping.size[CTN_INPUT] && !cycle_is_valid(slave, CTN_INPUT))
        memset(slave->mapping.image[CTN_INPUT], 0, slave->mapping.size[CTN_INPUT]);
}

static void zero_invalid_inputs(const struct cycle *cycle)
{
    for (const struct share *share = cycle->shares; share < cycle->shares + cycle->share_count;
         share++)
        if (share->slave->policy.zeroes_inputs)
            cycle_zero_if_invalid(share->slave);
}

static void finish(struct cycle *cycle)
{
    if (cycle->zeroes_inputs && cycle->spoilt)
        zero_invalid_inputs(cycle);
    if (!cycle->at_grid)
        return;
    cycle->stats.cycles++;
    cycle->stats.bad_cycles += cycle->spoilt;
    cycle->spoilt = false;
}

void cycle_begin(struct cycle *cycle, ctn_time now)
{
    struct schedule *schedule = &cycle->schedule;
    ctn_time wire_time = 0;
    cycle->serial++;
    cycle->unsent = cycle->next_frame = 0;
    for (struct round *round = schedule->rounds; round < schedule->rounds + schedule->round_count;
         round++) {
        if (!round_is_due(schedule, round))
            continue;
        round->serial = cycle->serial;
        cycle->unsent += round->frame_count;
        wire_time += round->wire_time;
    }
    if ((cycle->at_grid = schedule->moment == 0))
        pass_grid_point(cycle, now - cycle->due);
    else if (schedule->moment == AT_END)
        cycle->stats.longest_task = MAX(cycle->stats.longest_task, now - cycle->began_at);
    cycle->began_at = now;
    cycle->spoilt |= cycle->slaves_without_data > 0;
    schedule_advance(schedule);
    set_due(cycle);
    cycle->deadline = now + patience(cycle, wire_time, now);
    if (!(cycle->outstanding = cycle->unsent))
        finish(cycle);
}

void cycle_halt(struct cycle *cycle)
{
    cycle->due = NEVER;
    cycle->serial++; /* in which nothing came back */
    for (size_t i = 0; i < cycle->schedule.round_count; i++)
        cycle->schedule.rounds[i].serial = cycle->serial;
    zero_invalid_inputs(cycle);
}

/* Slaves that the reference clock's time does not reach take what the master has put in its place,
 * so that is the master's best guess and never zero. */
void cycle_put_times(const struct cycle *cycle, uint8_t *wanted, uint8_t *expected, ctn_time now)
{
    put_u32(wanted, (uint32_t)(now + cycle->source_offset));
    put_u32(expected, (uint32_t)(servo_bus_time(&cycle->clock, now) - GUESS_OFF_BY));
}

static void fill_clock_datagrams(struct cycle *cycle, uint8_t *frame, size_t count, ctn_time now)
{
    uint8_t *first = frame + FRAME_HEADER + DATAGRAM_OVERHEAD + STAMP_SIZE;
    uint8_t *last = first + (count - 1) * CLOCK_DATAGRAM;
    put_u16(first + DATAGRAM_ADP, cycle->leader);
    put_u16(last + DATAGRAM_ADP, cycle->leader);
    if (cycle_distributes_time(cycle))
        cycle_put_times(cycle, first + DATAGRAM_HEADER, last + DATAGRAM_HEADER, now);
    else
        first[DATAGRAM_COMMAND] = last[DATAGRAM_COMMAND] = CMD_NOP;
    cycle->expected_time = get_u32(last + DATAGRAM_HEADER);
}

static void take_time(struct cycle *cycle, const uint8_t *frame, const struct datagram *datagram)
{
    struct cycle_stats *stats = &cycle->stats;
    uint32_t low = get_u32(frame + datagram->offset + DATAGRAM_HEADER);
    if (datagram->command != CMD_FRMW || datagram->length != 4)
        return;
    /* Rather than steer by wrong delays, the clocks run on by themselves until the survey is done.
     */
    cycle->unread_times = low == cycle->expected_time ? cycle->unread_times + 1 : 0;
    if ((cycle->clock_count && cycle->clock_count != datagram->wkc) || cycle->unread_times > 1)
        cycle->holds_time = cycle->has_news = true;
    cycle->clock_count = datagram->wkc;
    if (cycle->unread_times || cycle->holds_time)
        return;
    ctn_time time = time_widen(low, servo_bus_time(&cycle->clock, cycle->began_at));
    if (cycle->at_grid) {
        stats->earliest = MIN(stats->earliest, time - cycle->schedule.time);
        stats->latest = MAX(stats->latest, time - cycle->schedule.time);
    }
    servo_sample(&cycle->clock, cycle->began_at, time);
    if (cycle->due != NEVER)
        set_due(cycle);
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

size_t cycle_emit(struct cycle *cycle, uint8_t *frame, ctn_time now)
{
    while (cycle->frames[cycle->next_frame].round->serial != cycle->serial)
        cycle->next_frame++;
    const struct cyclic_frame *compiled = &cycle->frames[cycle->next_frame++];
    cycle->unsent--;
    memcpy(frame, compiled->bytes, compiled->size);
    frame[FRAME_HEADER + DATAGRAM_INDEX] = (uint8_t)cycle->serial;
    put_u32(frame + STAMP_AT, (uint32_t)cycle->serial);
    if (compiled->clock_datagrams)
        fill_clock_datagrams(cycle, frame, compiled->clock_datagrams, now);
    for (size_t i = 0; i < compiled->block_count; i++) {
        struct block *block = &cycle->blocks[compiled->first_block + i];
        block->expected_sent = block->expected;
        block->had_silent = block->silent_slaves;
        if (block->command != CMD_LRD)
            memcpy(frame + block->offset, cycle->image[CTN_OUTPUT] + block->logical, block->length);
        if (block->muted_slaves)
            blank_muted(cycle, block, frame + block->offset);
    }
    return compiled->size;
}

void cycle_give_up(struct cycle *cycle)
{
    cycle->stats.lost_frames += cycle->outstanding - cycle->unsent;
    cycle->spoilt = true;
    cycle->is_unanswered = cycle->answered_in != cycle->serial;
    cycle->unsent = cycle->outstanding = 0;
    for (size_t i = 0; i < cycle->schedule.round_count; i++)
        cycle->schedule.rounds[i].lost_in = cycle->serial;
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

/* The outputs cannot have changed since: the cycle thread has been waiting for this frame. */
static bool is_as_sent(const struct cycle *cycle, const struct block *block, const uint8_t *bytes,
                       size_t first, size_t size)
{
    for (size_t i = 0; i < size; i++)
        if (bytes[i] != (block->command == CMD_LRD ? 0 : cycle->image[CTN_OUTPUT][first + i]))
            return false;
    return true;
}

/* A slave that does not read leaves its bytes as they were sent. So may one whose inputs happen to
 * be the same, but then they usually were in the cycle before too. */
static void find_missing_reader(struct cycle *cycle, const struct block *block, const uint8_t *data)
{
    unsigned count[2] = {0};
    ctn_slave *suspect[2] = {NULL};
    for (unsigned i = block->first_slave; i < block->end_slave; i++) {
        size_t first;
        size_t size = share_of(&cycle->slaves[i], CTN_INPUT, block, &first);
        if (!size || !cycle->slaves[i].placement.mapped ||
            !is_as_sent(cycle, block, data + (first - block->logical), first, size))
            continue;
        bool is_change = !is_as_sent(cycle, block, cycle->image[CTN_INPUT] + first, first, size);
        count[is_change]++;
        suspect[is_change] = &cycle->slaves[i];
    }
    size_t likelier = count[true] > 0;
    if (count[likelier] == 1)
        suspect[likelier]->counters.mishaps.missed_reads++;
}

static void take_block(struct cycle *cycle, struct block *block, const uint8_t *frame, uint16_t wkc)
{
    if (wkc != block->expected_sent) {
        if (!block->was_wrong && wkc + 1 == block->expected_sent && block->command != CMD_LWR)
            find_missing_reader(cycle, block, frame + block->offset);
        cycle->wrong_counters++;
        cycle->has_news |= !block->was_wrong;
        cycle->spoilt = block->was_wrong = true;
        return;
    }
    block->was_wrong = false;
    block->good_in = cycle->serial;
    if (block->had_silent)
        copy_around_silent(cycle, block, frame + block->offset);
    else if (block->command != CMD_LWR)
        memcpy(cycle->image[CTN_INPUT] + block->logical, frame + block->offset, block->length);
}

bool cycle_receive(struct cycle *cycle, const uint8_t *frame, const struct datagram *datagrams,
                   size_t count, ctn_time now)
{
    size_t number = datagrams->address;
    if (!cycle->outstanding || number >= cycle->next_frame || datagrams->length != STAMP_SIZE ||
        get_u32(frame + STAMP_AT) != (uint32_t)cycle->serial)
        return false;
    struct cyclic_frame *compiled = &cycle->frames[number];
    struct block *blocks = cycle->blocks + compiled->first_block;
    size_t before = 1 + compiled->clock_datagrams;
    if (compiled->returned_in == cycle->serial || compiled->round->serial != cycle->serial ||
        count != before + compiled->block_count)
        return false;
    datagrams += before;
    for (size_t i = 0; i < compiled->block_count; i++)
        if (datagrams[i].command != blocks[i].command ||
            datagrams[i].address != blocks[i].logical || datagrams[i].length != blocks[i].length)
            return false;

    compiled->returned_in = cycle->answered_in = cycle->serial;
    cycle->answered_at = cycle->began_at; /* the frame may have waited long to be read */
    cycle->is_unanswered = false;
    for (size_t i = 0; i < compiled->block_count; i++)
        take_block(cycle, &blocks[i], frame, datagrams[i].wkc);
    if (compiled->clock_datagrams)
        take_time(cycle, frame, datagrams - 1);
    if (--cycle->outstanding == 0) {
        if (!cycle->is_read_late)
            histogram_add(&cycle->stats.round_trip, now - cycle->began_at);
        finish(cycle);
    }
    return true;
}

bool cycle_is_satisfied(const struct cycle *cycle, const uint8_t *frame, size_t size)
{
    struct datagram datagrams[FRAME_DATAGRAMS_MAX];
    size_t count = frame_is_marked(frame) ? frame_parse(frame, size, datagrams) : 0;
    if (!count || datagrams->command != CMD_NOP || datagrams->address >= cycle->frame_count)
        return false;
    const struct cyclic_frame *compiled = &cycle->frames[datagrams->address];
    size_t before = 1 + compiled->clock_datagrams;
    if (count != before + compiled->block_count)
        return false;
    for (size_t i = 0; i < compiled->block_count; i++)
        if (datagrams[before + i].wkc != cycle->blocks[compiled->first_block + i].expected_sent)
            return false;
    return true;
}

uint64_t cycle_serial_of(const ctn_slave *slave, ctn_direction direction)
{
    const struct cycle *cycle = &slave->master->cycle;
    const struct placement *placement = &slave->placement;
    size_t first = placement->first_block[direction];
    return first < placement->end_block[direction] ? cycle->blocks[first].round->serial
                                                   : cycle->serial;
}

bool cycle_is_valid(const ctn_slave *slave, ctn_direction direction)
{
    const struct placement *placement = &slave->placement;
    uint64_t serial = cycle_serial_of(slave, direction);
    if (placement->valid_from[direction] > serial)
        return false;
    for (size_t i = placement->first_block[direction]; i < placement->end_block[direction]; i++)
        if (slave->master->cycle.blocks[i].good_in != serial)
            return false;
    return true;
}
