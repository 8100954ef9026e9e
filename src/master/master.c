#include "master/master.h"

#include "base/memory.h"
#include "base/text.h"
#include "master/eoe/switch.h"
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

#define TASKS_PER_SLAVE 9 /* its own, its mailbox, six clients and a port of the switch */
#define TASKS_OF_MASTER 6

static struct master *create(const uint8_t source[MAC_SIZE], bool has_ring)
{
    struct master *master = mem_alloc(1, sizeof *master);
    if (!master || !timers_reserve(&master->scheduler.timers, TASKS_OF_MASTER) ||
        (has_ring && !(master->ring = mem_alloc(1, sizeof *master->ring)))) {
        master_free(master);
        return NULL;
    }
    master->cycle.due = NEVER;
    master->cycle.patience = NEVER / 2;
    master->cycle.schedule.tasks->master = master;
    schedule_add_task(&master->cycle.schedule, (struct task_settings){.name = MAIN_TASK}, NULL);
    master->dc.settings = DC_SETTINGS_DEFAULT;
    master->switch_limits = SWITCH_LIMITS_DEFAULT;
    transport_init(&master->scheduler.transport, source);
    task_start(&master->registers, &master->scheduler, NULL, serve_registers);
    return master;
}

struct master *master_new(const uint8_t source[MAC_SIZE], bool has_ring, ctn_state first_state)
{
    struct master *master = create(source, has_ring);
    if (master) {
        master->first_state = first_state;
        task_start(&master->scan, &master->scheduler, NULL, scan_segment);
    }
    return master;
}

bool master_create_slaves(struct master *master, unsigned count, enum presence presence)
{
    master->slaves = mem_alloc(count, sizeof *master->slaves);
    if (!master->slaves || !timers_reserve(&master->scheduler.timers,
                                           TASKS_OF_MASTER + (size_t)TASKS_PER_SLAVE * count))
        return false;
    master->slave_count = count;
    for (unsigned i = 0; i < count; i++)
        remote_init(&master->slaves[i], master, i + 1, presence);
    return true;
}

void master_start_watching(struct master *master)
{
    task_start(&master->watch.task, &master->scheduler, NULL, watch_segment);
    task_start(&master->survey.task, &master->scheduler, NULL, survey_segment);
    task_start(&master->counting.task, &master->scheduler, NULL, counting_run);
}

struct master *master_succeed(struct master *scanned, unsigned count)
{
    struct master *master = create(scanned->scheduler.transport.source, false);
    if (!master || !master_create_slaves(master, count, GONE)) {
        master_free(master);
        return NULL;
    }
    master->owner = scanned->owner;
    master->events = scanned->events;
    master->dc.settings = scanned->dc.settings;
    master->switch_limits = scanned->switch_limits;
    master->host_port = scanned->host_port;
    master->slaves_mark_frames = scanned->slaves_mark_frames;
    master->scheduler.now = scanned->scheduler.now;
    master->scheduler.transport.oldest = master->scheduler.transport.next =
        scanned->scheduler.transport.next;
    master->ring = scanned->ring;
    scanned->ring = NULL;
    task_start(&master->scan, &master->scheduler, NULL, scan_forget_addresses);
    return master;
}

void master_note_halves(const struct master *master, struct topology *topology)
{
    const struct ring *ring = master->ring;
    if (!ring || !topology->count)
        return;
    topology->near_count =
        ring->is_silent[PORT_PRIMARY] ? 0 : MIN(ring->near_count, topology->count);
    topology->is_closed = ring->is_closed && topology->near_count;
    topology->has_far_port = !ring->is_silent[PORT_RING];
}

void master_free(struct master *master)
{
    if (!master)
        return;
    while (master->register_requests.first)
        queue_finish(&master->register_requests, &master_closed);
    for (unsigned i = 0; i < master->slave_count; i++) {
        master->scheduler.first_ready =
            NULL; /* requests that end may wake tasks that are about to go */
        remote_free(&master->slaves[i]);
    }
    switch_free(master->eoe_switch);
    cycle_free(&master->cycle);
    dc_free(&master->dc);
    survey_free(&master->survey);
    counting_free(&master->counting);
    topology_free(&master->topology);
    mem_free(master->ring);
    axes_free(master->axes);
    timers_free(&master->scheduler.timers);
    mem_free(master->slaves);
    mem_free(master);
}

static void check_for_silence(struct master *master, ctn_time now)
{
    if (now > master->cycle.answered_at + master->cycle.patience)
        watch_note_silence(master);
}

void master_run(struct master *master, ctn_time now)
{
    if (master->ring)
        master_expire_ring(master, now);
    check_for_silence(master, now);
    if (master->eoe_switch)
        switch_run(master->eoe_switch, now);
    scheduler_run(&master->scheduler, now);
    frames_update(master);
}

ctn_time master_deadline(const struct master *master)
{
    const struct scheduler *scheduler = &master->scheduler;
    if (scheduler->first_ready)
        return scheduler->now;
    ctn_time deadline = transport_deadline(&scheduler->transport);
    if (master->ring)
        deadline = MIN(deadline, ring_deadline(master->ring));
    return MIN(deadline, timers_next(&scheduler->timers));
}

bool master_expects_frames(const struct master *master)
{
    return transport_expects_frames(&master->scheduler.transport);
}

bool master_may_read_late(const struct master *master)
{
    const struct cycle *cycle = &master->cycle;
    return !cycle->at_grid && schedule_is_all_at_end(&cycle->schedule) &&
           !master_expects_frames(master) && !master->scheduler.transport.first &&
           master_deadline(master) >= cycle->due;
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

static void want_later(ctn_slave *slave, ctn_state state)
{
    slave->wanted = state;
    life_hold_back(slave);
    if (slave->presence != GONE)
        life_retry_later(slave);
    task_wake(&slave->life);
}

void master_start(struct master *master, ctn_state state, ctn_time now, ctn_time system_time)
{
    master->cycle.source_offset = system_time - now;
    cycle_start(&master->cycle, now, master->dc.reference ? system_time : 0);
    dc_start(master);
    for (ctn_slave *slave = master->slaves; slave < master->slaves + master->slave_count; slave++)
        if (slave->error.status == CTN_OK)
            remote_order(slave, state, NULL);
        else
            want_later(slave, state);
    master->is_starting = master->busy_slaves;
}

void master_begin_cycle(struct master *master, ctn_time now)
{
    check_for_silence(master, now); /* the process may have been stopped while it slept */
    master->acyclic_starved = !master->acyclic_sent && master->scheduler.transport.first;
    master->acyclic_sent = false;
    /* A virtual wire can be faster than a real one, and then the estimate runs ahead. */
    master->wire_free_at = MIN(master->wire_free_at, now + frame_duration(FRAME_MAX));
    scheduler_run_early(&master->scheduler, now, now + master->cycle.period);
    cycle_begin(&master->cycle, now);
}

void master_shut_down(struct master *master)
{
    for (ctn_slave *slave = master->slaves; slave < master->slaves + master->slave_count; slave++)
        remote_order(slave, CTN_INIT, NULL);
}

void master_release(struct master *master)
{
    cycle_halt(&master->cycle);
    master->is_released = true;
    if (master->slave_count && !master->scan.run)
        task_start(&master->scan, &master->scheduler, NULL, scan_release);
}

ctn_status master_first_error(const struct master *master, ctn_error *err)
{
    for (unsigned i = 0; i < master->slave_count; i++)
        if (master->slaves[i].error.status != CTN_OK && !remote_is_excused(&master->slaves[i]))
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
