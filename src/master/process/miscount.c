/* Why the cycle keeps failing when no slave reports anything. */
#include "base/memory.h"
#include "master/master.h"

/* A block is looked into when it has been wrong for so long, and for so many cycles. */
#define PATIENCE CTN_MS(100)
#define PATIENCE_CYCLES 10

#define LATENESS_CYCLES 100

/* Once for each spell, and not while a slave's state is reason enough. */
static bool needs_probing(const struct master *master, const struct block *block)
{
    const struct cycle *cycle = &master->cycle;
    uint64_t patience = MAX(PATIENCE_CYCLES, (uint64_t)(PATIENCE / cycle->period));
    if (block->good_in < block->probed_in || block->good_in + patience > block->round->serial)
        return false;
    for (unsigned i = block->first_slave; i < block->end_slave; i++) {
        const ctn_slave *slave = &master->slaves[i];
        if (slave->placement.mapped && (slave->state < CTN_SAFE_OP || slave->flagged))
            return false;
    }
    return true;
}

/* The block's datagram, cut down to one slave's part. Returns what that should count. */
static uint16_t add_probe(struct task *task, const ctn_slave *slave, size_t number)
{
    const struct cycle *cycle = &slave->master->cycle;
    const struct block *block = &cycle->blocks[number];
    const struct placement *placement = &slave->placement;
    bool has[2];
    size_t first = 0;
    size_t end = 0;
    for (ctn_direction direction = CTN_INPUT; direction <= CTN_OUTPUT; direction++) {
        has[direction] = placement->mapped && placement_is_in(placement, direction, number);
        if (has[direction]) {
            first = MAX(placement->logical[direction], block->logical);
            end = MAX(end, placement->logical[direction] + slave->mapping.size[direction]);
        }
    }
    end = MIN(end, (size_t)block->logical + block->length);
    bool live = has[CTN_OUTPUT] && !placement->muted;
    io_begin(task);
    io_add(task, block->command, 0, live ? cycle->image[CTN_OUTPUT] + first : NULL, NULL,
           end - first);
    task->exchange.parts[0].address = (uint32_t)first;
    return command_count(command_traits((uint8_t)block->command), has[CTN_INPUT], has[CTN_OUTPUT]);
}

static void report(ctn_slave *slave, enum command command, unsigned wkc, unsigned share)
{
    ctn_error error;
    error_set(&error, CTN_OK,
              "it adds %u to the working counter in place of %u and reports no error, so the data "
              "in its datagram is not valid",
              wkc, share);
    if (command == CMD_LRW && !wkc)
        error_append(&error, "; if it cannot do LRW, set overrides.lrw to false in the station");
    remote_blame(slave, &error);
    events_add_error(&slave->master->events, CTN_EVENT_WARNING, &error, task_now(&slave->life));
}

void miscount_follow_image(struct master *master)
{
    struct exchange *exchange = &master->watch.task.exchange;
    struct part *part = exchange->parts;
    if (exchange->count && part->out && (part->command == CMD_LRW || part->command == CMD_LWR))
        part->out = master->cycle.image[CTN_OUTPUT] + part->address;
}

/* NULL once the frames have been made anew. */
static struct block *probed_block(const struct master *master)
{
    const struct watch *watch = &master->watch;
    return watch->edition == master->cycle.edition ? &master->cycle.blocks[watch->block] : NULL;
}

static enum step probe_block(struct master *master)
{
    struct watch *watch = &master->watch;
    struct task *task = &watch->task;
    struct block *block = probed_block(master);
    CO_BEGIN(&task->co);
    if (!block)
        return STEP_DONE;
    block->probed_in = master->cycle.serial;
    for (watch->slave = block->first_slave;
         watch->slave < block->end_slave && master->cycle.due != NEVER; watch->slave++) {
        watch->share = add_probe(task, &master->slaves[watch->slave], watch->block);
        if (!watch->share)
            continue;
        CO_CALL(io_try(task));
        if (!block)
            break;
        ctn_slave *slave = &master->slaves[watch->slave];
        if (!CO_FAILED && io_wkc(task, 0) != watch->share && slave->placement.mapped)
            report(slave, block->command, io_wkc(task, 0), watch->share);
    }
    CO_END();
}

enum step miscount_find_slaves(struct master *master)
{
    struct watch *watch = &master->watch;
    CO_BEGIN(&watch->task.co);
    watch->edition = master->cycle.edition;
    for (watch->block = 0;
         watch->edition == master->cycle.edition && watch->block < master->cycle.block_count;
         watch->block++)
        if (needs_probing(master, &master->cycle.blocks[watch->block]))
            CO_CALL(probe_block(master));
    CO_END();
}

void miscount_check_lateness(struct master *master)
{
    struct watch *watch = &master->watch;
    uint64_t cycles = master->cycle.serial - watch->counted_from;
    if (cycles < LATENESS_CYCLES)
        return;
    bool mostly_late = master->late_frames - watch->late_frames >= cycles / 2;
    if (mostly_late && !watch->mostly_late) {
        ctn_error error;
        error_set(&error, CTN_OK, "most frames come back too late for their cycle: %s",
                  LATE_ADVICE);
        events_add_error(&master->events, CTN_EVENT_WARNING, &error, task_now(&watch->task));
    }
    watch->mostly_late = mostly_late;
    watch->late_frames = master->late_frames;
    watch->counted_from = master->cycle.serial;
}
