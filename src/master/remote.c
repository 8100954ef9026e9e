/* A slave's life: found once, then kept where it is wanted. */
#include "master/remote.h"

#include <catena/bus.h>

#include "base/memory.h"
#include "master/master.h"
#include "master/setup/eeprom_access.h"
#include "master/setup/workspace.h"

void remote_blame(const ctn_slave *slave, ctn_error *err)
{
    if (*slave->sii.type)
        error_prefix(err, "slave %u (%s)", slave->position, slave->sii.type);
    else
        error_prefix(err, "slave %u", slave->position);
    if (err)
        err->slave = slave->position;
}

static enum step identify(ctn_slave *slave)
{
    struct task *task = &slave->life;
    CO_BEGIN(&task->co);
    CO_TRY(eeprom_read(slave));
    if (!sii_parse(&slave->sii, slave->eeprom.bytes, slave->eeprom.size))
        return task_fail(task, CTN_ERR_MEMORY, "out of memory");
    slave->identified = true;
    CO_END();
}

static bool is_absence(const ctn_error *error)
{
    return error->status == CTN_ERR_ABSENT || error->status == CTN_ERR_NO_ANSWER;
}

static enum step check_state(ctn_slave *slave)
{
    struct task *task = &slave->life;
    CO_BEGIN(&task->co);
    CO_TRY(state_read(slave));
    if (slave->state == slave->prepared && !slave->flagged) {
        if (is_absence(&slave->error) && slave->state == slave->wanted)
            slave->error.status = CTN_OK; /* it was only out of reach */
        return STEP_DONE;
    }
    if (slave->state == slave->prepared)
        task_fail(task, CTN_ERR_STATE_DROPPED, "reports an error in %s",
                  ctn_state_name(slave->state));
    else
        task_fail(task, CTN_ERR_STATE_DROPPED, "dropped from %s to %s",
                  ctn_state_name(slave->prepared), ctn_state_name(slave->state));
    explain_al_code(slave);
    return STEP_FAIL;
    CO_END();
}

/* Records the first failure since the last order, and keeps it from spoiling the data of others. */
static enum step contain_failure(ctn_slave *slave)
{
    struct task *task = &slave->life;
    CO_BEGIN(&task->co);
    if (is_absence(&task->error)) {
        slave->state = CTN_ABSENT;
        cycle_note_state(slave);
    }
    bool is_news =
        slave->error.status == CTN_OK || is_absence(&slave->error) != is_absence(&task->error);
    if (is_news && !slave->ordered) {
        slave->error = task->error;
        events_add_error(&slave->master->events, CTN_EVENT_FAULT, &slave->error, task_now(task));
    }
    if (slave->state != CTN_ABSENT && (slave->flagged || slave->state < CTN_SAFE_OP))
        CO_CALL(configure_unmap(slave));
    CO_END();
}

static void end_order(ctn_slave *slave)
{
    slave->master->busy_slaves -= slave->busy;
    slave->busy = false;
    workspace_close(slave);
    while (slave->waiting.first)
        queue_finish(&slave->waiting, &slave->error);
}

static enum step carry_out_order(ctn_slave *slave)
{
    struct task *task = &slave->life;
    CO_BEGIN(&task->co);
    slave->ordered = false;
    slave->error.status = CTN_OK;
    if (slave->identified && slave->wanted != CTN_INIT &&
        (!mailbox_create(slave) || !coe_create(slave)))
        return task_fail(task, CTN_ERR_MEMORY, "out of memory");
    if (slave->identified)
        CO_TRY(state_reach_wanted(slave));
    else if (slave->wanted != CTN_INIT)
        return task_fail(task, CTN_ERR_CONFIG, "the scan could not identify it");
    CO_END();
}

static enum step live(struct task *task)
{
    ctn_slave *slave = task->slave;
    CO_BEGIN(&task->co);
    CO_CALL(scan_slave(slave));
    if (!CO_FAILED)
        CO_CALL(identify(slave));
    if (CO_FAILED) {
        slave->ordered = false;
        CO_CALL(contain_failure(slave));
    }
    for (;;) {
        if (!slave->ordered)
            end_order(slave);
        CO_WAIT_UNTIL(slave->ordered || slave->should_look || slave->eeprom_requests.first);
        if (!slave->ordered && !slave->should_look) {
            CO_CALL(eeprom_serve(slave));
            continue;
        }
        slave->should_look = false;
        if (slave->ordered)
            CO_CALL(carry_out_order(slave));
        else
            CO_CALL(check_state(slave));
        if (CO_FAILED)
            CO_CALL(contain_failure(slave));
    }
    CO_END();
}

void remote_order(ctn_slave *slave, ctn_state state, struct request *request)
{
    if (slave->waiting.first && state != slave->wanted) {
        ctn_error overruled;
        error_set(&overruled, CTN_ERR_WRONG_STATE, "%s was asked for before it reached %s",
                  ctn_state_name(state), ctn_state_name(slave->wanted));
        remote_blame(slave, &overruled);
        while (slave->waiting.first)
            queue_finish(&slave->waiting, &overruled);
    }
    if (request)
        queue_push(&slave->waiting, request);
    slave->wanted = state;
    slave->ordered = true;
    slave->master->busy_slaves += !slave->busy;
    slave->busy = true;
    task_wake(&slave->life);
}

static void override(ctn_time *timeout, ctn_time given)
{
    *timeout = given ? given : *timeout;
}

void remote_set_up(ctn_slave *slave, const struct slave_setup *setup)
{
    const struct timeouts *given = &setup->info.timeouts;
    slave->setup = setup;
    slave->profile = &setup->info.sii;
    override(&slave->timeouts.pre_op, given->pre_op);
    override(&slave->timeouts.safe_op, given->safe_op);
    override(&slave->timeouts.op, given->op);
    override(&slave->timeouts.down, given->down);
    override(&slave->timeouts.mailbox, given->mailbox);
    slave->prepared = CTN_ABSENT;
}

void remote_look(ctn_slave *slave)
{
    if (!slave->busy && slave->identified) {
        slave->should_look = true;
        task_wake(&slave->life);
    }
}

void remote_init(ctn_slave *slave, struct master *master, unsigned position)
{
    slave->master = master;
    slave->position = position;
    /* From 1001 as is the custom, where the segment leaves room for that. */
    slave->station = (uint16_t)(master->slave_count <= 64000 ? 1000 + position : position);
    slave->sii = (struct sii){.type = "", .title = ""};
    static const struct slave_setup none;
    slave->setup = &none;
    slave->profile = &slave->sii;
    slave->timeouts = TIMEOUTS_DEFAULT;
    slave->placement = PLACEMENT_NONE;
    slave->task = master->cycle.schedule.tasks;
    task_start(&slave->life, &master->scheduler, slave, live);
    remote_order(slave, master->first_state, NULL);
}

void remote_free(ctn_slave *slave)
{
    while (slave->waiting.first)
        queue_finish(&slave->waiting, &master_closed);
    while (slave->eeprom_requests.first)
        queue_finish(&slave->eeprom_requests, &master_closed);
    coe_free(slave);
    mailbox_destroy(slave);
    workspace_close(slave);
    mapping_free(&slave->mapping);
    sii_free(&slave->sii);
    mem_free(slave->eeprom.bytes);
}

unsigned ctn_slave_position(const ctn_slave *slave)
{
    return slave ? slave->position : 0;
}

const char *ctn_slave_name(const ctn_slave *slave)
{
    return slave && slave->name ? slave->name : ctn_slave_type(slave);
}

const char *ctn_slave_type(const ctn_slave *slave)
{
    return slave ? slave->sii.type : "";
}

uint32_t ctn_slave_vendor(const ctn_slave *slave)
{
    return slave ? slave->sii.vendor : 0;
}

uint32_t ctn_slave_product(const ctn_slave *slave)
{
    return slave ? slave->sii.product : 0;
}

uint32_t ctn_slave_revision(const ctn_slave *slave)
{
    return slave ? slave->sii.revision : 0;
}
