/* Moving frames between the master and the link, and keeping the cycle's time. */
#include "base/memory.h"
#include "host/bus/bus.h"
#include "master/motion/axis.h"

/* Jobs and ctn_bus_stop() wake nobody, so that posting costs the cycle nothing. */
#define LONGEST_WAIT CTN_MS(5)

/* So that a flood of foreign frames cannot keep the cycle from its deadline. */
#define FRAMES_PER_TURN 1024

ctn_time ctn_bus_now(const ctn_bus *bus)
{
    return bus->link->virtual_time ? bus->link->now : system_now();
}

static void record(ctn_bus *bus, const uint8_t *frame, size_t size, ctn_time now)
{
    if (bus->capture)
        capture_add(bus->capture, frame, size, now);
    if (bus->recorder)
        recorder_add(bus->recorder, frame, size, now);
}

/* Returns the time by which all frames had been read that had come. */
static ctn_time receive(ctn_bus *bus)
{
    struct link *link = bus->link;
    ctn_time now = ctn_bus_now(bus);
    size_t size;
    const uint8_t *frame;
    for (int i = 0; i < FRAMES_PER_TURN && (frame = link->ops->receive(link, &size)); i++) {
        record(bus, frame, size, now);
        master_receive(bus->master, link->port, frame, size, now);
    }
    return now;
}

/* Without room a frame is made all the same, and so takes the usual way of a lost one. */
static void send_at(ctn_bus *bus, enum master_port port, ctn_time now)
{
    struct link *link = bus->link;
    uint8_t nowhere[FRAME_MAX];
    link->port = port;
    uint8_t *room = link->ops->claim(link);
    uint8_t *frame = room ? room : nowhere;
    size_t size = port == PORT_PRIMARY ? master_emit(bus->master, frame, now)
                                       : ring_copy(bus->master->ring, frame);
    if (room) {
        record(bus, frame, size, now);
        link->ops->commit(link, size);
    }
}

static void transmit(ctn_bus *bus, ctn_time now)
{
    bool any = false;
    for (; master_has_frame(bus->master, now); any = true) {
        send_at(bus, PORT_PRIMARY, now);
        if (bus->master->ring)
            send_at(bus, PORT_RING, now);
    }
    if (any)
        bus->link->ops->flush(bus->link);
}

static void wait_until(ctn_bus *bus, ctn_time deadline, bool for_frames)
{
    if (bus->link->virtual_time || (for_frames && !bus->options.busy_poll))
        bus->link->ops->await(bus->link, deadline);
    else if (!bus->options.busy_poll)
        system_sleep_until(deadline);
}

void bus_work(ctn_bus *bus)
{
    ctn_time now = receive(bus);
    if (bus->stopping && bus->master->cycle.due != NEVER) {
        cycle_halt(&bus->master->cycle);
        bus_end_cycle_waits(bus);
    }
    jobs_run(&bus->jobs);
    master_run(bus->master, now);
    transmit(bus, now);
}

/* Waking up is most of what a cycle costs. One can serve both the answer and the next grid point.
 */
static bool sleeps_through_answer(const ctn_bus *bus, ctn_time now)
{
    return master_may_read_late(bus->master) && bus->master->cycle.due <= now + LONGEST_WAIT &&
           !bus->companion.context && !bus->options.busy_poll && !bus->link->virtual_time;
}

/* Acyclic frames that wait go out behind the cyclic ones, in the same call. Nothing else happens
 * until the inputs are in. */
static void run_cycle(ctn_bus *bus, ctn_time now)
{
    struct cycle *cycle = &bus->master->cycle;
    const struct companion *companion = &bus->companion;
    if (companion->context)
        companion->before(companion->context, now);
    master_begin_cycle(bus->master, now);
    transmit(bus, now);
    if ((cycle->is_read_late = sleeps_through_answer(bus, now)))
        system_sleep_until(cycle->due);
    while (cycle->outstanding) {
        wait_until(bus, cycle->deadline, true);
        if (receive(bus) >= cycle->deadline && cycle->outstanding)
            master_give_up_cycle(bus->master, cycle->deadline);
    }
    if (companion->context)
        companion->after(companion->context, now);
    if (!cycle->at_grid)
        return;
    if (bus->recorder && bus->records_faults)
        recorder_note_cycle(bus->recorder, cycle->stats.bad_cycles);
    if (bus->source.read)
        bus_read_source(bus);
    if (bus->master->axes)
        axes_update(bus->master->axes);
    if (bus->awaiting_cycle)
        bus_end_cycle_waits(bus);
}

bool bus_rest(ctn_bus *bus)
{
    struct master *master = bus->master;
    ctn_time now = ctn_bus_now(bus);
    if (now < master->cycle.due) {
        ctn_time deadline = MIN(master_deadline(master), now + LONGEST_WAIT);
        wait_until(bus, MIN(deadline, master->cycle.due), master_expects_frames(master));
        now = ctn_bus_now(bus);
        if (now < master->cycle.due)
            return false;
    }
    run_cycle(bus, now);
    return master->cycle.at_grid;
}

static bool should_stop(const ctn_bus *bus)
{
    return bus->stopping || (bus->options.is_interrupted && bus->options.is_interrupted());
}

/* Counting the slaves is brief, and nothing can be done with a segment that is half addressed. */
ctn_status bus_settle(ctn_bus *bus, ctn_error *err)
{
    for (bus_work(bus); master_is_busy(bus->master); bus_work(bus)) {
        if (should_stop(bus) && !bus->master->scan.run)
            return error_set(err, CTN_STOPPED, "stopped during start-up");
        bus_rest(bus);
    }
    return CTN_OK;
}

void bus_settle_for(ctn_bus *bus, ctn_time patience)
{
    ctn_time deadline = ctn_bus_now(bus) + patience;
    for (bus_work(bus); master_is_busy(bus->master) && ctn_bus_now(bus) < deadline; bus_work(bus))
        bus_rest(bus);
}
