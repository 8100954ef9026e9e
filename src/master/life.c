/* A slave's life: found once, then kept where it is wanted, whatever happens to it. */
#include "base/memory.h"
#include "base/text.h"
#include "master/mailbox/client.h"
#include "master/master.h"
#include "master/setup/eeprom_access.h"
#include "master/setup/workspace.h"

/* The pause before the next attempt doubles with each failure. One that has never worked is
 * unlikely to do so at once. */
#define PAUSE_FIRST CTN_MS(25)
#define PAUSE_IF_NEVER_UP CTN_S(1)
#define PAUSE_LONGEST CTN_S(5)
#define FORGIVEN_AFTER CTN_S(10)

static ctn_time now_of(const ctn_slave *slave)
{
    return task_now(&slave->life);
}

static bool is_cycling(const ctn_slave *slave)
{
    return slave->master->cycle.due != NEVER;
}

static void tell(ctn_slave *slave, ctn_event_kind kind, const char *what, const char *more)
{
    ctn_error text;
    error_set(&text, CTN_OK, "%s%s", what, more);
    remote_blame(slave, &text);
    events_add_error(&slave->master->events, kind, &text, now_of(slave));
}

void life_hold_back(ctn_slave *slave)
{
    if (slave->policy.needs_consent && slave->wanted == CTN_OP) {
        slave->wanted = CTN_SAFE_OP;
        slave->is_held = true;
    }
}

/* What follows from a failure is no news, and neither is the same failure again. */
static void record(ctn_slave *slave, const ctn_error *error, bool is_worth_telling)
{
    const ctn_error *known = &slave->error;
    bool is_news = known->status != error->status || known->code != error->code;
    if (!is_news)
        return;
    slave->error = *error;
    if (is_worth_telling)
        events_add_error(&slave->master->events, CTN_EVENT_FAULT, error, now_of(slave));
}

void life_lose(ctn_slave *slave, const char *why)
{
    const ctn_slave *parent = slave->parent ? &slave->master->slaves[slave->parent - 1] : NULL;
    bool was_there = slave->presence == PRESENT;
    slave->presence = GONE;
    slave->state = slave->prepared = CTN_ABSENT;
    slave->flagged = false;
    slave->al_code = 0;
    slave->retry_at = NEVER;
    slave->faults += was_there;
    slave->counters.mishaps.disappearances += was_there;
    slave->master->cycle.outdated = true;
    life_hold_back(slave);
    mailbox_close(slave);
    dc_leave(slave);
    cycle_set_muted(slave, true);
    cycle_note_state(slave);

    ctn_error error;
    error_set(&error, slave->hangs ? CTN_ERR_TIMEOUT : CTN_ERR_ABSENT, "%s", why);
    remote_blame(slave, &error);
    record(slave, &error, was_there && (!parent || parent->place || slave->place));
    task_wake(&slave->life);
}

static void make_busy(ctn_slave *slave)
{
    slave->master->busy_slaves += !slave->busy;
    slave->busy = true;
    task_wake(&slave->life);
}

void life_arrive(ctn_slave *slave)
{
    slave->presence = ARRIVED;
    if (!slave->master->cycle.period)
        make_busy(slave);
    task_wake(&slave->life);
}

static enum step identify(ctn_slave *slave)
{
    struct task *task = &slave->life;
    struct sii parsed;
    CO_BEGIN(&task->co);
    slave->eeprom.size = 0;
    slave->eeprom.walk = (struct sii_walk){0};
    CO_TRY(eeprom_read(slave));
    if (!sii_parse(&parsed, slave->eeprom.bytes, slave->eeprom.size))
        return task_fail(task, CTN_ERR_MEMORY, "out of memory");
    if (!slave->sii.product && *slave->sii.type && !text_equal(slave->sii.type, parsed.type)) {
        task_fail(task, CTN_ERR_WRONG_DEVICE, "another device is in its place: %s", parsed.type);
        sii_free(&parsed);
        return STEP_FAIL;
    }
    slave->sii = parsed;
    remote_update_nameplate(slave);
    slave->identified = true;
    CO_END();
}

/* One that may not count in the cycle would spoil the data of the others in its datagram. */
static enum step unmap_if_down(ctn_slave *slave)
{
    return slave->flagged || slave->state < CTN_SAFE_OP ? configure_unmap(slave) : STEP_DONE;
}

static enum step check_state(ctn_slave *slave)
{
    struct task *task = &slave->life;
    CO_BEGIN(&task->co);
    CO_TRY(state_read(slave));
    if (slave->state == slave->prepared && !slave->flagged)
        return STEP_DONE;
    if (slave->retry_at != NEVER || (slave->error.status != CTN_OK && !slave->is_held)) {
        CO_TRY(unmap_if_down(slave)); /* it has failed before, and has said why */
        return STEP_DONE;
    }
    if (slave->state == slave->prepared)
        task_fail(task, CTN_ERR_STATE_DROPPED, "reports an error in %s",
                  ctn_state_name(slave->state));
    else
        task_fail(task, CTN_ERR_STATE_DROPPED, "dropped from %s to %s",
                  ctn_state_name(slave->prepared), ctn_state_name(slave->state));
    explain_al_code(slave);
    slave->faults++;
    slave->counters.mishaps.state_drops++;
    return STEP_FAIL;
    CO_END();
}

void life_retry_later(ctn_slave *slave)
{
    ctn_status status = slave->error.status;
    bool is_refused = slave->presence == REFUSED;
    if (now_of(slave) - slave->failed_at > FORGIVEN_AFTER + slave->retry_pause)
        slave->retry_pause = 0;
    slave->failed_at = now_of(slave);
    ctn_time first = slave->placement.was_up && !is_refused ? PAUSE_FIRST : PAUSE_IF_NEVER_UP;
    slave->retry_pause = CLAMP(2 * slave->retry_pause, first, PAUSE_LONGEST);
    /* A set-up that has worked before may only seem wrong, as when cables moved during it. */
    bool is_hopeless = status == CTN_ERR_CONFIG && !slave->placement.was_up;
    bool can_help = slave->identified && !is_hopeless && slave->wanted >= CTN_SAFE_OP;
    slave->retry_at = can_help || is_refused ? now_of(slave) + slave->retry_pause : NEVER;
}

/* Records a failure, keeps it from spoiling the data of others, and plans the next attempt. */
static enum step contain_failure(ctn_slave *slave)
{
    struct task *task = &slave->life;
    CO_BEGIN(&task->co);
    if (task->error.status == CTN_ERR_ABSENT || task->error.status == CTN_ERR_NO_ANSWER) {
        if (slave->presence != GONE) {
            life_lose(slave, "it does not answer");
            slave->error = task->error;
        }
        return STEP_DONE;
    }
    if (slave->presence == GONE)
        return STEP_DONE;
    if (!slave->ordered || slave->presence == REFUSED) {
        record(slave, &task->error, true);
        life_hold_back(slave);
        life_retry_later(slave);
    }
    /* An acknowledgement is enough once. After that, and for its clock, it starts over. */
    slave->starts_over = slave->retry_pause > PAUSE_FIRST || code_is_about_sync(slave->al_code);
    CO_CALL(unmap_if_down(slave));
    CO_END();
}

static enum step go_where_wanted(ctn_slave *slave)
{
    struct task *task = &slave->life;
    CO_BEGIN(&task->co);
    slave->retry_at = NEVER;
    if (slave->identified && slave->wanted != CTN_INIT && !clients_create(slave))
        return task_fail(task, CTN_ERR_MEMORY, "out of memory");
    if (slave->identified)
        CO_TRY(state_reach_wanted(slave));
    else if (slave->wanted != CTN_INIT)
        return task_fail(task, CTN_ERR_CONFIG, "the scan could not identify it");
    CO_END();
}

static enum step carry_out_order(ctn_slave *slave)
{
    CO_BEGIN(&slave->life.co);
    slave->ordered = slave->starts_over = false;
    if (slave->presence != PRESENT) {
        life_hold_back(slave);
        return STEP_DONE;
    }
    slave->error.status = CTN_OK;
    CO_TRY(go_where_wanted(slave));
    if (slave->expected.asks_for_id)
        CO_TRY(rejoin_read_id(slave));
    CO_END();
}

/* The error stands until the slave is back where it is wanted. */
static enum step recover(ctn_slave *slave)
{
    CO_BEGIN(&slave->life.co);
    slave->retry_at = NEVER;
    if (slave->wanted >= CTN_SAFE_OP && !is_cycling(slave))
        return STEP_DONE;
    if (slave->starts_over && slave->state > CTN_INIT)
        slave->prepared = CTN_ABSENT;
    /* The start-up commands may run again, and must not undo what the program has written. */
    slave->has_forgotten = true;
    CO_TRY(go_where_wanted(slave));
    if (slave->ordered)
        return STEP_DONE;
    slave->has_forgotten = false;
    if (slave->is_held) {
        tell(slave, CTN_EVENT_AWAITS_CONSENT,
             "is ready in SAFE-OP, and waits for consent to go to OP", "");
        return STEP_DONE;
    }
    slave->error.status = CTN_OK;
    if (is_cycling(slave))
        tell(slave, CTN_EVENT_RECOVERED, slave->faults ? "is back in " : "is in ",
             ctn_state_name(slave->state));
    CO_END();
}

/* Another group that is missing may be the one that this device belongs to. */
static bool passes_on(ctn_slave *slave)
{
    const struct place *place = slave->place;
    ctn_slave *parent = place && place->parent ? place->parent->slave : NULL;
    unsigned *trial = parent ? &parent->home.trials[place->port] : NULL;
    if (!trial || !slave->master->has_groups || slave->home.is_misplaced ||
        (*trial && !slave->expected.is_head))
        return false;
    *trial = slave->expected.is_head ? slave->position + 1 : 1;
    return true;
}

static enum step recognise(ctn_slave *slave)
{
    struct task *task = &slave->life;
    const struct master *master = slave->master;
    CO_BEGIN(&task->co);
    CO_TRY(rejoin_check(slave));
    if (!slave->identified) {
        CO_TRY(identify(slave));
        slave->lacks_setup = master->on_identified != NULL;
    }
    if (slave->lacks_setup && master->on_identified(slave, &task->error) != CTN_OK)
        return STEP_FAIL;
    slave->lacks_setup = false;
    CO_END();
}

static enum step come_back(ctn_slave *slave)
{
    struct task *task = &slave->life;
    struct master *master = slave->master;
    CO_BEGIN(&task->co);
    CO_CALL(recognise(slave));
    if (CO_FAILED && task->error.status == CTN_ERR_WRONG_DEVICE && passes_on(slave)) {
        CO_TRY(reg_write_value(task, REG_STATION_ADDRESS, STRANGER_ADDRESS, 2));
        slave->presence = GONE;
        slave->state = CTN_ABSENT;
        return STEP_DONE;
    }
    if (slave->presence == GONE)
        return STEP_DONE;
    slave->presence = CO_FAILED ? REFUSED : PRESENT;
    if (slave->expected.guards || slave->expected.is_head)
        survey_request(master); /* others have been waiting for the verdict */
    if (CO_FAILED)
        return STEP_FAIL;
    slave->has_forgotten = master->cycle.outdated = true;
    slave->starts_over = false;
    slave->retry_pause = 0;
    slave->retry_at = now_of(slave);
    cycle_set_muted(slave, slave->emulated);
    dc_arrive(slave);
    CO_END();
}

static void end_order(ctn_slave *slave)
{
    slave->master->busy_slaves -= slave->busy;
    slave->master->is_starting &= slave->master->busy_slaves > 0;
    slave->busy = false;
    workspace_close(slave);
    while (slave->waiting.first)
        queue_finish(&slave->waiting, &slave->error);
}

static bool is_due(const ctn_slave *slave)
{
    return slave->retry_at <= now_of(slave);
}

static bool has_work(const ctn_slave *slave)
{
    return slave->ordered || slave->should_look || slave->eeprom_requests.first ||
           slave->presence == ARRIVED || is_due(slave);
}

static enum step await_work(ctn_slave *slave)
{
    struct task *task = &slave->life;
    CO_BEGIN(&task->co);
    slave->is_idle = true;
    if (slave->presence == GONE)
        survey_request(slave->master);
    while (!has_work(slave)) {
        timers_set(&task->scheduler->timers, &task->timer, slave->retry_at);
        slave->deadline = slave->retry_at;
        CO_WAIT_UNTIL(has_work(slave) || slave->deadline != slave->retry_at);
    }
    timers_set(&task->scheduler->timers, &task->timer, NEVER);
    slave->is_idle = false;
    CO_END();
}

static enum step do_work(ctn_slave *slave)
{
    CO_BEGIN(&slave->life.co);
    if (slave->presence == ARRIVED || (slave->presence == REFUSED && is_due(slave))) {
        CO_TRY(come_back(slave));
    } else if (slave->ordered) {
        CO_TRY(carry_out_order(slave));
    } else if (is_due(slave)) {
        CO_TRY(recover(slave));
    } else if (slave->should_look) {
        slave->should_look = false;
        if (slave->presence == PRESENT)
            CO_TRY(check_state(slave));
    } else {
        CO_CALL(eeprom_serve(slave));
    }
    CO_END();
}

enum step life_run(struct task *task)
{
    ctn_slave *slave = task->slave;
    CO_BEGIN(&task->co);
    if (slave->presence == PRESENT) {
        CO_CALL(scan_slave(slave));
        if (!CO_FAILED)
            CO_CALL(identify(slave));
        slave->ordered &= !CO_FAILED;
        if (CO_FAILED)
            CO_CALL(contain_failure(slave));
    }
    for (;;) {
        if (!slave->ordered && !is_due(slave))
            end_order(slave);
        CO_CALL(await_work(slave));
        CO_CALL(do_work(slave));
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
    slave->is_held = false;
    make_busy(slave);
}
