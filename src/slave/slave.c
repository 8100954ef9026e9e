/* The EtherCAT state machine, and the outputs' way to the application. */
#include "slave/slave.h"

#include "base/memory.h"
#include "base/timers.h"
#include "slave/checks.h"
#include "slave/history.h"
#include "slave/mailbox/server.h"

/* How long a request for OP waits for the first outputs. */
#define OP_PATIENCE CTN_S(9)

static void outputs_changed(struct slave *slave)
{
    if (slave->app.on_outputs)
        slave->app.on_outputs(slave->app.context);
}

static void switch_process_sms(struct slave *slave, bool inputs, bool outputs)
{
    for (size_t sm = 0; sm < slave->sii->sm_count; sm++)
        if (sm_has_process_data(&slave->sii->sms[sm]))
            pdi_switch_sm(&slave->pdi, sm,
                          slave->sii->sms[sm].role == SM_INPUTS ? inputs : outputs);
}

static void log_error(struct slave *slave, enum al_code code)
{
    uint64_t time = pdi_read_u64(&slave->pdi, REG_SYSTEM_TIME);
    history_log(slave->od, HISTORY_ERROR, (uint16_t)code, time, al_code_text(code));
}

static void report(struct slave *slave, enum al_code code)
{
    if (code && code != slave->error)
        log_error(slave, code);
    slave->error = code;
    pdi_write_u16(&slave->pdi, REG_AL_CODE, (uint16_t)code);
    pdi_write_u16(&slave->pdi, REG_AL_STATUS, (uint16_t)(slave->state | (code ? AL_ERROR : 0)));
}

static enum al_code compile_images(struct slave *slave)
{
    enum al_code code = pdo_compile(&slave->images[CTN_OUTPUT], CTN_OUTPUT, slave->od, slave->sii);
    return code ? code : pdo_compile(&slave->images[CTN_INPUT], CTN_INPUT, slave->od, slave->sii);
}

/* Many real devices leave the SyncManager's watchdog trigger off and time the outputs in firmware,
 * by the same two registers. */
static void read_watchdog_setting(struct slave *slave)
{
    const struct pdo_image *outputs = &slave->images[CTN_OUTPUT];
    slave->watchdog_time = !outputs->size
                               ? 0
                               : watchdog_time(pdi_read_u16(&slave->pdi, REG_WATCHDOG_DIVIDER),
                                               pdi_read_u16(&slave->pdi, REG_WATCHDOG_TIME));
    slave->chip_has_watchdog = false;
    for (size_t i = 0; i < outputs->window_count; i++)
        if (pdi_read_sm(&slave->pdi, outputs->windows[i].sm).control & SM_WATCHDOG)
            slave->chip_has_watchdog = true;
}

static bool outputs_are_fresh(const struct slave *slave, ctn_time now)
{
    if (!slave->images[CTN_OUTPUT].size)
        return true;
    if (slave->outputs_at < 0)
        return false;
    if (slave->chip_has_watchdog)
        return pdi_read_u8(&slave->pdi, REG_WATCHDOG_STATUS) & WATCHDOG_ALIVE;
    return !slave->watchdog_time || now < slave->outputs_at + slave->watchdog_time;
}

static enum al_code ask_application(struct slave *slave, ctn_state to)
{
    const struct slave_app *app = &slave->app;
    return app->on_transition ? app->on_transition(app->context, slave->state, to) : AL_OK;
}

static bool leaves_inputs(const struct slave *slave, enum al_code code)
{
    return code == AL_INVALID_OUTPUTS && slave->bad_outputs_leave_inputs;
}

static void publish(struct slave *slave)
{
    slave->sync.inputs_changed = false;
    if (slave_exchanges_data(slave->state))
        pdo_publish(&slave->images[CTN_INPUT], &slave->pdi);
}

static enum al_code enter_safe_op(struct slave *slave)
{
    enum al_code code = check_modules(slave->od);
    if (code != AL_OK || (code = compile_images(slave)) != AL_OK)
        return code;
    enum al_code of_sms = check_process_sms(slave);
    if (of_sms != AL_OK && !leaves_inputs(slave, of_sms))
        return of_sms;
    sync_read_unit(slave);
    if ((code = ask_application(slave, CTN_SAFE_OP)) != AL_OK ||
        (code = sync_begin(slave)) != AL_OK)
        return code;
    slave->state = CTN_SAFE_OP;
    switch_process_sms(slave, true, true);
    slave->outputs_at = -1;
    publish(slave);
    return of_sms;
}

/* Takes one step up. */
static enum al_code ascend(struct slave *slave, ctn_state to)
{
    if (to == CTN_SAFE_OP)
        return enter_safe_op(slave);
    enum al_code code = to == CTN_OP ? AL_OK : check_mailbox(slave, to);
    if (code != AL_OK || (code = ask_application(slave, to)) != AL_OK)
        return code;
    if (to == CTN_OP)
        pdo_gather(&slave->images[CTN_OUTPUT]);
    else
        mailbox_start(slave, mailbox_for(slave, to));
    slave->state = to;
    if (to == CTN_OP && !sync_uses_pulses(&slave->sync) && pdo_apply(&slave->images[CTN_OUTPUT]))
        outputs_changed(slave);
    return AL_OK;
}

static void descend(struct slave *slave, ctn_state to)
{
    if (slave->state == to)
        return;
    slave->outputs_at = -1;
    if (pdo_make_safe(&slave->images[CTN_OUTPUT]))
        outputs_changed(slave);
    ask_application(slave, to);
    if (!slave_exchanges_data(to))
        switch_process_sms(slave, false, false);
    if (to == CTN_INIT) {
        mailbox_stop(slave);
        slave->sync.has_choice = false;
    }
    slave->state = to;
}

void slave_fail(struct slave *slave, ctn_state state, enum al_code code)
{
    slave->op_deadline = 0;
    if (state < slave->state)
        descend(slave, slave->state == CTN_BOOT ? CTN_INIT : state);
    /* Refusing the outputs makes the working counter show the fault to the master at once.
     * Its acknowledge ends that, and without a code there is none. */
    if (slave->state == CTN_SAFE_OP)
        switch_process_sms(slave, true, code == AL_OK);
    slave->refused = false;
    report(slave, code);
}

static void answer_request(struct slave *slave, enum al_code code)
{
    if (code == AL_OK)
        report(slave, AL_OK);
    else
        slave_fail(slave, slave->state == CTN_BOOT ? CTN_INIT : CTN_SAFE_OP, code);
    slave->refused = code != AL_OK;
}

static enum al_code check_request(ctn_state from, unsigned to)
{
    static const uint16_t reachable[] = {
        [CTN_INIT] = 1 << CTN_INIT | 1 << CTN_PRE_OP | 1 << CTN_BOOT,
        [CTN_BOOT] = 1 << CTN_INIT | 1 << CTN_BOOT,
        [CTN_PRE_OP] = 1 << CTN_INIT | 1 << CTN_PRE_OP | 1 << CTN_SAFE_OP,
        [CTN_SAFE_OP] = 1 << CTN_INIT | 1 << CTN_PRE_OP | 1 << CTN_SAFE_OP | 1 << CTN_OP,
        [CTN_OP] = 1 << CTN_INIT | 1 << CTN_PRE_OP | 1 << CTN_SAFE_OP | 1 << CTN_OP,
    };
    if (reachable[from] >> to & 1)
        return AL_OK;
    return (reachable[CTN_INIT] | reachable[CTN_OP]) >> to & 1 ? AL_INVALID_CHANGE
                                                               : AL_UNKNOWN_STATE;
}

static void serve_request(struct slave *slave, ctn_time now)
{
    uint16_t control = pdi_read_u16(&slave->pdi, REG_AL_CONTROL);
    ctn_state to = (ctn_state)(control & AL_STATE_MASK);
    if (slave->error && !(control & AL_ERROR) && to != CTN_INIT)
        return;
    slave->op_deadline = 0;
    if (slave->error && slave->state == CTN_SAFE_OP)
        switch_process_sms(slave, true, true);

    enum al_code code = check_request(slave->state, to);
    if (code == AL_OK && to <= slave->state) {
        descend(slave, to);
    } else if (code == AL_OK && to == CTN_OP) {
        read_watchdog_setting(slave);
        slave->op_deadline = now + OP_PATIENCE;
        code = check_process_sms(slave);
    } else if (code == AL_OK) {
        code = ascend(slave, to);
    }
    answer_request(slave, code);
    if (control & AL_ID && slave->selector && code == AL_OK) {
        pdi_write_u16(&slave->pdi, REG_AL_CODE, slave->selector);
        pdi_write_u16(&slave->pdi, REG_AL_STATUS, (uint16_t)(slave->state | AL_ID));
    }
}

static void grant_op(struct slave *slave, ctn_time now)
{
    bool fresh = outputs_are_fresh(slave, now);
    bool pulsed = !sync_uses_pulses(&slave->sync) || slave->sync.pulse_at >= 0;
    if ((!fresh || !pulsed) && now < slave->op_deadline)
        return;
    slave->op_deadline = 0;
    answer_request(slave, !pulsed ? AL_NO_SYNC
                          : fresh ? ascend(slave, CTN_OP)
                                  : AL_NO_VALID_OUTPUTS);
}

/* The master has enabled or disabled a SyncManager, which may be one that the state rests on. */
static void recheck_sms(struct slave *slave)
{
    pdi_read_sm(&slave->pdi, 0);
    if (slave->state == CTN_INIT)
        return;
    enum al_code code = check_mailbox(slave, slave->state);
    if (code != AL_OK)
        slave_fail(slave, CTN_INIT, code);
    else if (slave_exchanges_data(slave->state) && (code = check_process_sms(slave)) != AL_OK)
        slave_fail(slave, leaves_inputs(slave, code) ? CTN_SAFE_OP : CTN_PRE_OP, code);
    else
        publish(slave); /* one that was off for a moment has forgotten the inputs */
}

static void start_cycle(struct slave *slave, ctn_time now)
{
    if (slave->state == CTN_OP && pdo_apply(&slave->images[CTN_OUTPUT]))
        outputs_changed(slave);
    if (slave->app.on_event) {
        slave->app.on_event(slave->app.context, now);
        slave->app_deadline =
            slave->app.on_poll ? slave->app.on_poll(slave->app.context, now) : NEVER;
    }
}

void slave_exchange(struct slave *slave, ctn_time now)
{
    if (slave->images[CTN_INPUT].is_mailbox)
        publish(slave);
    if (!slave_exchanges_data(slave->state) ||
        !pdo_receive(&slave->images[CTN_OUTPUT], &slave->pdi))
        return;
    sync_note_outputs(slave, now);
    slave->outputs_at = now;
    if (slave->op_deadline)
        grant_op(slave, now);
    if (!sync_uses_pulses(&slave->sync))
        start_cycle(slave, now);
}

void slave_pulse(struct slave *slave, unsigned signal, ctn_time now)
{
    if (!slave_exchanges_data(slave->state) ||
        slave->sync.type != (signal ? SYNC_BY_SYNC1 : SYNC_BY_SYNC0))
        return;
    enum al_code code = sync_note_pulse(slave, now);
    if (code != AL_OK && code != slave->error)
        slave_fail(slave, CTN_SAFE_OP, code);
    start_cycle(slave, now);
    if (slave->sync.inputs_changed)
        publish(slave);
    if (slave->op_deadline)
        grant_op(slave, now);
}

void slave_poll(struct slave *slave, ctn_time now)
{
    uint8_t events = pdi_read_u8(&slave->pdi, REG_AL_EVENT);
    if (events & AL_EVENT_CONTROL)
        serve_request(slave, now);
    if (events & AL_EVENT_SM_CHANGE)
        recheck_sms(slave);
    if (slave->op_deadline)
        grant_op(slave, now);
    if (slave->state == CTN_OP && !outputs_are_fresh(slave, now))
        slave_fail(slave, CTN_SAFE_OP, AL_SM_WATCHDOG);
    enum al_code code = sync_check_silence(slave, now);
    if (code != AL_OK)
        slave_fail(slave, CTN_SAFE_OP, code);
    mailbox_poll(slave);
    if (slave->app.on_poll)
        slave->app_deadline = slave->app.on_poll(slave->app.context, now);
    if (slave->emergency_count)
        mailbox_poll(slave);
}

ctn_time slave_deadline(const struct slave *slave)
{
    ctn_time deadline = sync_deadline(slave);
    deadline = MIN(deadline, slave->app_deadline);
    if (slave->op_deadline)
        return MIN(deadline, slave->op_deadline);
    if (slave->state == CTN_OP && slave->watchdog_time && !slave->chip_has_watchdog)
        return MIN(deadline, slave->outputs_at + slave->watchdog_time);
    return deadline;
}

void slave_publish(struct slave *slave)
{
    slave->sync.inputs_changed = true;
    if (!sync_uses_pulses(&slave->sync) || slave->sync.pulse_at < 0 || slave->app.on_event)
        publish(slave);
}

bool slave_init(struct slave *slave, struct pdi pdi, const struct sii *sii, struct od *od,
                struct slave_app app)
{
    *slave = (struct slave){
        .pdi = pdi, .sii = sii, .od = od, .app = app, .state = CTN_INIT, .app_deadline = NEVER};
    if (!mailbox_init(slave) || !pdo_init(slave->images, od, sii))
        return false;
    switch_process_sms(slave, false, false);
    mailbox_stop(slave);
    report(slave, AL_OK);
    return true;
}

void slave_free(struct slave *slave)
{
    mailbox_free(slave);
    pdo_free(&slave->images[CTN_INPUT]);
    pdo_free(&slave->images[CTN_OUTPUT]);
}
