#include "master/master.h"

#include "base/memory.h"
#include "base/text.h"
#include "master/motion/axis.h"

const ctn_error master_closed = {.status = CTN_STOPPED, .message = "the bus was closed"};

static enum step serve_registers(struct task *task)
{
    struct master *master = CONTAINER_OF(task, struct master, registers);
    struct request_queue *queue = &master->register_requests;
    struct register_request *first = (struct register_request *)queue->first;
    CO_BEGIN(&task->co);
    for (;;) {
        CO_WAIT_UNTIL((first = (struct register_request *)queue->first));
        task->slave = first->slave;
        io_begin(task);
        io_add(task, first->write ? CMD_FPWR : CMD_FPRD, first->address,
               first->write ? first->data : NULL, first->write ? NULL : first->data, first->size);
        CO_CALL(io_send(task));
        first->wkc = io_wkc(task, 0);
        queue_finish(queue, CO_FAILED ? &task->error : NULL);
    }
    CO_END();
}

void master_access_registers(struct master *master, struct register_request *request)
{
    queue_push(&master->register_requests, &request->request);
    task_wake(&master->registers);
}

struct master *master_new(const uint8_t source[MAC_SIZE], ctn_state first_state)
{
    struct master *master = mem_alloc(1, sizeof *master);
    if (!master || !timers_reserve(&master->scheduler.timers, 1)) {
        mem_free(master);
        return NULL;
    }
    master->first_state = first_state;
    master->cycle.due = NEVER;
    master->cycle.schedule.tasks->master = master;
    schedule_add_task(&master->cycle.schedule, (struct task_settings){.name = MAIN_TASK}, NULL);
    master->dc.settings = DC_SETTINGS_DEFAULT;
    transport_init(&master->scheduler.transport, source);
    task_start(&master->scan, &master->scheduler, NULL, scan_segment);
    task_start(&master->registers, &master->scheduler, NULL, serve_registers);
    return master;
}

void master_free(struct master *master)
{
    if (!master)
        return;
    while (master->register_requests.first)
        queue_finish(&master->register_requests, &master_closed);
    for (unsigned i = 0; i < master->slave_count; i++)
        remote_free(&master->slaves[i]);
    cycle_free(&master->cycle);
    dc_free(&master->dc);
    axes_free(master->axes);
    timers_free(&master->scheduler.timers);
    mem_free(master->slaves);
    mem_free(master);
}

/* Some paths hand a sender its own frame. Most slaves mark a frame, and then the mark tells; while
 * that is not known, an unmarked frame that no slave has counted is taken for an echo. After the
 * count that holds only on a path that has echoed, since real answers can look the same. */
static bool is_own_frame(const struct master *master, const uint8_t *frame,
                         const struct datagram *datagrams, size_t count)
{
    if (frame_is_marked(frame))
        return false;
    if (master->slaves_mark_frames)
        return true;
    while (count && !datagrams[count - 1].wkc)
        count--;
    return !count && (!master->slave_count || master->saw_own_frame);
}

void master_receive(struct master *master, const uint8_t *frame, size_t size, ctn_time now)
{
    struct datagram datagrams[FRAME_DATAGRAMS_MAX];
    size_t count = frame_parse(frame, size, datagrams);
    bool taken = false;
    if (count && is_own_frame(master, frame, datagrams, count))
        master->saw_own_frame = true;
    else if (count && datagrams->command == CMD_NOP)
        taken = cycle_receive(&master->cycle, frame, datagrams, count, now);
    else if (count)
        taken = transport_receive(&master->scheduler.transport, frame, datagrams, count, now);
    if (taken) {
        master->slaves_mark_frames |= frame_is_marked(frame); /* some begin only after a while */
    } else {
        master->stray_frames++;
        master->late_frames += count && frame_is_marked(frame);
    }
}

void master_run(struct master *master, ctn_time now)
{
    scheduler_run(&master->scheduler, now);
}

/* How large an acyclic frame may be now without delaying the next cycle; 0 for none. One that
 * found no room in a whole cycle goes out regardless, or it would wait for ever. */
static size_t acyclic_room(const struct master *master, ctn_time now)
{
    size_t needed = transport_next_size(&master->scheduler.transport);
    if (!needed)
        return 0;
    ctn_time left = master->cycle.due - MAX(now, master->wire_free_at);
    if (left >= frame_duration(FRAME_MAX))
        return FRAME_MAX;
    if (left >= frame_duration(needed))
        return frame_size_for(left);
    return master->acyclic_starved && !master->acyclic_sent ? needed : 0;
}

bool master_has_frame(const struct master *master, ctn_time now)
{
    return master->cycle.unsent || acyclic_room(master, now);
}

size_t master_emit(struct master *master, uint8_t *frame, ctn_time now)
{
    size_t size;
    if (master->cycle.unsent) {
        size = cycle_emit(&master->cycle, frame, now);
    } else {
        size_t room = acyclic_room(master, now);
        if (!room)
            return 0;
        size = transport_emit(&master->scheduler.transport, frame, room, now);
        master->acyclic_sent = true;
    }
    master->wire_free_at = MAX(master->wire_free_at, now) + frame_duration(size);
    return size;
}

ctn_time master_deadline(const struct master *master)
{
    const struct scheduler *scheduler = &master->scheduler;
    if (scheduler->first_ready)
        return scheduler->now;
    ctn_time deadline = transport_deadline(&scheduler->transport);
    return MIN(deadline, timers_next(&scheduler->timers));
}

bool master_expects_frames(const struct master *master)
{
    const struct transport *transport = &master->scheduler.transport;
    return transport->oldest != transport->next;
}

void master_refresh_mappings(struct master *master)
{
    for (ctn_slave *slave = master->slaves; slave < master->slaves + master->slave_count; slave++)
        if (slave->mapping.doubtful && slave->state == CTN_PRE_OP)
            remote_order(slave, CTN_PRE_OP, NULL);
}

ctn_status master_compile(struct master *master, ctn_time period, ctn_error *err)
{
    if (period < PERIOD_MIN || period > PERIOD_MAX)
        return error_set(err, CTN_ERR_LIMIT, "the cycle time must be from 10us to 10s");
    ctn_status status = schedule_compile(&master->cycle.schedule, period, err);
    if (status == CTN_OK)
        status = dc_plan(master, err);
    return status == CTN_OK ? cycle_compile(master, period, err) : status;
}

void master_start(struct master *master, ctn_state state, ctn_time now, ctn_time system_time)
{
    master->cycle.source_offset = system_time - now;
    cycle_start(&master->cycle, now, master->dc.reference ? system_time : 0);
    dc_start(master);
    for (ctn_slave *slave = master->slaves; slave < master->slaves + master->slave_count; slave++)
        if (slave->error.status == CTN_OK)
            remote_order(slave, state, NULL);
}

void master_begin_cycle(struct master *master, ctn_time now)
{
    master->acyclic_starved = !master->acyclic_sent && master->scheduler.transport.first;
    master->acyclic_sent = false;
    /* A virtual wire can be faster than a real one, and then the estimate runs ahead. */
    master->wire_free_at = MIN(master->wire_free_at, now + frame_duration(FRAME_MAX));
    cycle_begin(&master->cycle, now);
}

void master_shut_down(struct master *master)
{
    for (ctn_slave *slave = master->slaves; slave < master->slaves + master->slave_count; slave++)
        if (slave->state != CTN_ABSENT)
            remote_order(slave, CTN_INIT, NULL);
}

void master_release(struct master *master)
{
    cycle_halt(&master->cycle);
    if (master->slave_count && !master->scan.run)
        task_start(&master->scan, &master->scheduler, NULL, scan_release);
}

ctn_status master_first_error(const struct master *master, ctn_error *err)
{
    for (unsigned i = 0; i < master->slave_count; i++)
        if (master->slaves[i].error.status != CTN_OK)
            return error_copy(err, &master->slaves[i].error);
    return CTN_OK;
}

ctn_slave *master_find(const struct master *master, const char *slave, ctn_error *err)
{
    uint64_t position;
    if (text_to_uint(slave, UINT64_MAX, &position)) {
        if (position >= 1 && position <= master->slave_count)
            return &master->slaves[position - 1];
        error_set(err, CTN_ERR_NOT_FOUND, "there is no slave %s: positions run from 1 to %u", slave,
                  master->slave_count);
        return NULL;
    }
    ctn_slave *found = NULL;
    for (ctn_slave *each = master->slaves; each < master->slaves + master->slave_count; each++) {
        if (!text_equal(slave, ctn_slave_name(each)))
            continue;
        if (found) {
            error_set(err, CTN_ERR_NOT_FOUND,
                      "slaves %u and %u are both named '%s': give a position", found->position,
                      each->position, slave);
            return NULL;
        }
        found = each;
    }
    if (!found)
        error_set(err, CTN_ERR_NOT_FOUND, "no slave is named '%s'", slave);
    return found;
}
