/* The one way from where a slave is to where it is wanted, a transition at a time. */
#include "base/memory.h"
#include "base/text.h"
#include "master/mailbox/coe_client.h"
#include "master/master.h"

#define ACKNOWLEDGE_PATIENCE CTN_S(1)
#define FLASHING_PATIENCE CTN_S(120)
#define FIRST_POLL CTN_US(300)
#define SLOWEST_POLL CTN_MS(10)

enum step state_read(ctn_slave *slave)
{
    struct task *task = &slave->life;
    CO_BEGIN(&task->co);
    CO_TRY(reg_read(task, REG_AL_STATUS, task->scratch, 6));
    uint16_t status = get_u16(task->scratch);
    slave->state = (ctn_state)(status & AL_STATE_MASK);
    slave->flagged = status & AL_ERROR && !slave->emulated; /* else it is our own acknowledge */
    slave->al_code = slave->flagged ? get_u16(task->scratch + (REG_AL_CODE - REG_AL_STATUS)) : 0;
    if (slave->state <= CTN_INIT)
        mailbox_close(slave);
    cycle_note_state(slave);
    CO_END();
}

enum step state_fail_overruled(ctn_slave *slave)
{
    return task_fail(&slave->life, CTN_STOPPED, "another state was asked for");
}

static bool is_going_up(const ctn_slave *slave)
{
    return slave->step_to > slave->state && slave->step_to != CTN_INIT;
}

/* By a new order, for which `step_to` is not on the way. */
static bool is_overruled(const ctn_slave *slave)
{
    bool leads_on = is_going_up(slave) && slave->wanted > slave->step_to &&
                    slave->wanted != CTN_BOOT && slave->step_to != CTN_BOOT;
    return slave->ordered && slave->presence == PRESENT && slave->wanted != slave->step_to &&
           !leads_on;
}

/* Left alone, the slave would make the transition later, and might switch its outputs on. Firmware
 * may finish it all the same, so only a way through INIT shows where the slave is. */
static enum step withdraw(ctn_slave *slave)
{
    slave->prepared = CTN_ABSENT;
    return is_going_up(slave) ? reg_write_value(&slave->life, REG_AL_CONTROL, slave->state, 2)
                              : STEP_DONE;
}

/* Asks for `step_to`. With an acknowledge, the error flag is old and no reason to stop waiting. */
static enum step request(ctn_slave *slave, bool acknowledge, ctn_time patience)
{
    struct task *task = &slave->life;
    CO_BEGIN(&task->co);
    CO_TRY(reg_write_value(task, REG_AL_CONTROL,
                           slave->step_to | (acknowledge && !slave->emulated ? AL_ERROR : 0), 2));
    slave->deadline = task_now(task) + patience;
    for (slave->pause = FIRST_POLL;;) {
        if (!slave->emulated || slave->pause > FIRST_POLL)
            TASK_SLEEP(task, slave->pause);
        back_off(&slave->pause, SLOWEST_POLL);
        CO_TRY(state_read(slave));
        if (slave->state == slave->step_to && !slave->flagged)
            break;
        if (is_overruled(slave)) {
            CO_TRY(withdraw(slave));
            return state_fail_overruled(slave);
        }
        if (slave->flagged && !acknowledge) {
            task_fail(task, CTN_ERR_STATE_REFUSED, "%s refused", ctn_state_name(slave->step_to));
            explain_al_code(slave);
            return STEP_FAIL;
        }
        if (task->exchange.sent_at > slave->deadline) {
            CO_TRY(withdraw(slave));
            task_fail(task, CTN_ERR_STATE_REFUSED, "%s not reached within %s, still in %s",
                      ctn_state_name(slave->step_to), text_from_duration(patience).text,
                      ctn_state_name(slave->state));
            explain_al_code(slave);
            return STEP_FAIL;
        }
    }
    slave->prepared = slave->state;
    CO_END();
}

static enum step go_down(ctn_slave *slave)
{
    CO_BEGIN(&slave->life.co);
    if (slave->state == CTN_OP)
        CO_TRY(configure_wired_outputs(slave, false));
    if (slave->step_to == CTN_INIT)
        mailbox_close(slave);
    if (slave->step_to != CTN_SAFE_OP)
        CO_TRY(configure_unmap(slave)); /* first, or its silence would spoil the others' data */
    CO_TRY(request(slave, slave->step_to == CTN_INIT,
                   MAX(slave->timeouts.down, slave->is_flashing ? FLASHING_PATIENCE : 0)));
    if (slave->step_to != CTN_SAFE_OP)
        CO_TRY(sync_stop(slave));
    CO_END();
}

enum step state_reset(ctn_slave *slave)
{
    CO_BEGIN(&slave->life.co);
    slave->step_to = CTN_INIT;
    CO_TRY(go_down(slave));
    CO_TRY(configure_clear(slave));
    CO_END();
}

/* A boot loader that has no firmware to start may not leave BOOT, and still takes a file. */
static enum step descend(ctn_slave *slave)
{
    CO_BEGIN(&slave->life.co);
    CO_CALL(go_down(slave));
    if (!CO_FAILED)
        return STEP_DONE;
    if (slave->life.error.status != CTN_ERR_STATE_REFUSED || slave->state != CTN_BOOT ||
        slave->wanted != CTN_BOOT)
        return STEP_FAIL;
    CO_TRY(configure_clear(slave));
    CO_TRY(configure_mailbox(slave, &slave->profile->boot_mailbox));
    mailbox_open(slave, &slave->profile->boot_mailbox);
    slave->prepared = CTN_BOOT;
    CO_END();
}

static enum step leave_init(ctn_slave *slave)
{
    struct task *task = &slave->life;
    const struct sii *sii = &slave->sii;
    const struct sii_mailbox *layout =
        slave->step_to == CTN_BOOT ? &slave->profile->boot_mailbox : &slave->profile->mailbox;
    CO_BEGIN(&task->co);
    if (sii->blank || (!sii->checksum_ok && !slave->eeprom.loaded))
        return task_fail(task, CTN_ERR_CONFIG, "its EEPROM %s, so it cannot leave INIT",
                         sii->blank ? "is blank" : "has a wrong checksum");
    CO_TRY(configure_clear(slave));
    CO_TRY(sync_stop(slave));
    CO_TRY(configure_mailbox(slave, layout));
    /* Firmware may need its EEPROM for this step. */
    CO_TRY(reg_write_value(task, REG_EEPROM_CONFIG, EEPROM_OFFER_TO_PDI, 1));
    if (slave->step_to == CTN_PRE_OP)
        CO_TRY(parameters_run_commands(slave, TO_PRE_OP, PHASE_REGISTERS));
    CO_TRY(request(slave, false, slave->timeouts.pre_op));
    mailbox_open(slave, layout);
    slave->parameterised = slave->timed = false;
    if (slave->step_to == CTN_PRE_OP)
        CO_CALL(parameters_run_commands(slave, TO_PRE_OP, PHASE_SDOS));
    if (CO_FAILED) {
        slave->prepared = CTN_ABSENT; /* so that they are sent again */
        return STEP_FAIL;
    }
    CO_END();
}

static enum step enter_safe_op(ctn_slave *slave)
{
    CO_BEGIN(&slave->life.co);
    CO_TRY(configure_process_data(slave));
    if (!slave->setup->sync.late)
        CO_TRY(sync_start(slave));
    /* FMMUs customarily come first. But until SAFE-OP the slave does not answer in the cycle, which
     * would spoil the data of slaves that are running. */
    if (slave->master->is_starting && !slave->placement.was_up)
        CO_TRY(configure_map(slave));
    CO_TRY(parameters_run_commands(slave, TO_SAFE_OP, PHASE_REGISTERS));
    CO_TRY(request(slave, false, slave->timeouts.safe_op));
    slave->parameterised = slave->timed = false;
    slave->placement.was_up = true;
    CO_TRY(configure_map(slave));
    CO_END();
}

static enum step enter_op(ctn_slave *slave)
{
    struct task *task = &slave->life;
    const struct cycle *cycle = &slave->master->cycle;
    CO_BEGIN(&task->co);
    CO_TRY(parameters_run_commands(slave, TO_OP, PHASE_SDOS));
    CO_TRY(parameters_run_commands(slave, TO_OP, PHASE_REGISTERS));
    if (!slave->clock.sync.start)
        CO_TRY(sync_start(slave));
    CO_TRY(sync_await_signal(slave));
    if (!slave->ordered)
        CO_TRY(configure_wired_outputs(slave, true));
    /* A slave must have had outputs before it is asked for OP. */
    for (slave->counter = (size_t)cycle_serial_of(slave, CTN_OUTPUT);
         slave->mapping.size[CTN_OUTPUT] && !slave->ordered && cycle->due != NEVER &&
         slave->counter == (size_t)cycle_serial_of(slave, CTN_OUTPUT);)
        TASK_SLEEP(task, CTN_US(200));
    if (slave->ordered) {
        CO_TRY(configure_wired_outputs(slave, false));
        return state_fail_overruled(slave);
    }
    CO_TRY(request(slave, false, slave->timeouts.op));
    CO_END();
}

static enum step go_up(ctn_slave *slave)
{
    struct task *task = &slave->life;
    CO_BEGIN(&task->co);
    if (!slave->placement.placed && cycle_place_late(slave, &task->error) != CTN_OK) {
        remote_blame(slave, &task->error);
        return STEP_FAIL;
    }
    slave->deadline = task_now(task) + slave->timeouts.safe_op + 2 * slave->master->cycle.period;
    while (!slave->placement.covered) {
        if (slave->presence != PRESENT || slave->ordered)
            return task_fail(task, CTN_STOPPED, "it has not got into the cycle");
        if (task_now(task) > slave->deadline && slave->master->cycle.outdated)
            return task_fail(task, CTN_ERR_MEMORY, "out of memory for the cycle's frames");
        TASK_SLEEP(task, FIRST_POLL);
    }
    coe_hold_writes(slave, slave->step_to == CTN_SAFE_OP);
    CO_CALL(slave->step_to == CTN_OP ? enter_op(slave) : enter_safe_op(slave));
    coe_hold_writes(slave, false);
    if (!CO_FAILED)
        return STEP_DONE;
    if (task->error.status != CTN_ERR_STATE_REFUSED || !code_is_about_sync(slave->al_code))
        return STEP_FAIL;
    CO_CALL(objects_explain_refusal(slave));
    if (!slave->clock.sync.guessed)
        return STEP_FAIL;
    error_append(&task->error, "; going on without SYNC");
    events_add_error(&slave->master->events, CTN_EVENT_WARNING, &task->error, task_now(task));
    CO_TRY(sync_stop(slave));
    slave->clock.sync = (struct sync_setting){0};
    slave->prepared = CTN_ABSENT; /* it starts over from INIT */
    CO_END();
}

static ctn_state next_step(const ctn_slave *slave)
{
    ctn_state from = slave->state;
    ctn_state to = slave->wanted;
    if (from != slave->prepared || from == CTN_ABSENT)
        return CTN_INIT;
    if (from == CTN_INIT)
        return to == CTN_BOOT ? CTN_BOOT : CTN_PRE_OP;
    if (from == CTN_BOOT || to == CTN_BOOT)
        return CTN_INIT;
    return to < from ? to : from == CTN_PRE_OP ? CTN_SAFE_OP : CTN_OP;
}

/* A slave that has fallen back keeps what was set up for the lower state. One that will not be
 * acknowledged starts over from INIT. */
static enum step take_stock(ctn_slave *slave)
{
    CO_BEGIN(&slave->life.co);
    CO_TRY(state_read(slave));
    if (slave->state < slave->prepared &&
        (slave->state == CTN_PRE_OP || slave->state == CTN_SAFE_OP) && slave->prepared != CTN_BOOT)
        slave->prepared = slave->state;
    if (slave->flagged && slave->state == slave->prepared && slave->wanted != CTN_INIT) {
        slave->step_to = slave->state;
        CO_CALL(request(slave, true, ACKNOWLEDGE_PATIENCE));
    }
    if (slave->flagged)
        slave->prepared = CTN_ABSENT;
    if (slave->state == CTN_INIT && !slave->flagged)
        slave->prepared = CTN_INIT;
    if (slave->state >= CTN_SAFE_OP && slave->prepared == slave->state &&
        slave->wanted >= CTN_SAFE_OP)
        CO_TRY(configure_map(slave));
    CO_END();
}

/* Before the start the process data is needed in PRE-OP already, for the program's variables. */
static bool needs_preparing(const ctn_slave *slave)
{
    bool goes_on =
        slave->wanted >= CTN_SAFE_OP || (slave->wanted == CTN_PRE_OP && !slave->placement.placed);
    return goes_on && slave->state == CTN_PRE_OP && slave->prepared == CTN_PRE_OP &&
           (!slave->parameterised || slave->mapping.doubtful);
}

static enum step prepare_process_data(ctn_slave *slave)
{
    CO_BEGIN(&slave->life.co);
    if (!slave->parameterised)
        CO_TRY(parameters_write(slave));
    while (coe_is_writing(slave))
        TASK_SLEEP(&slave->life, FIRST_POLL);
    CO_TRY(discover_mapping(slave));
    CO_END();
}

/* What depends on the cycle time, and so cannot be done before the start. */
static enum step prepare_timing(ctn_slave *slave)
{
    CO_BEGIN(&slave->life.co);
    CO_TRY(objects_write_timing(slave));
    CO_TRY(telegrams_write_cycle(slave));
    CO_TRY(sync_await_clock(slave));
    slave->timed = true;
    CO_END();
}

enum step state_reach_wanted(ctn_slave *slave)
{
    CO_BEGIN(&slave->life.co);
    CO_TRY(take_stock(slave));
    while (!slave->ordered) {
        if (needs_preparing(slave)) {
            CO_TRY(prepare_process_data(slave));
            continue;
        }
        if (slave->state == slave->wanted && slave->prepared == slave->wanted)
            break;
        slave->step_to = next_step(slave);
        if (slave->step_to == CTN_INIT || slave->step_to < slave->state)
            CO_TRY(descend(slave));
        else if (slave->state == CTN_INIT)
            CO_TRY(leave_init(slave));
        else if (slave->state == CTN_PRE_OP && !slave->timed)
            CO_TRY(prepare_timing(slave));
        else
            CO_TRY(go_up(slave));
    }
    CO_END();
}
