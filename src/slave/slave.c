/* The EtherCAT state machine, and the outputs' way to the application. */
#include "slave/slave.h"

#include "base/timers.h"
#include "slave/mailbox_server.h"

/* How long a request for OP waits for the first outputs. */
#define OP_PATIENCE CTN_S(9)

static bool exchanges_data(ctn_state state)
{
    return state == CTN_SAFE_OP || state == CTN_OP;
}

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

static void report(struct slave *slave, enum al_code code)
{
    slave->error = code != AL_OK;
    pdi_write_u16(&slave->pdi, REG_AL_CODE, (uint16_t)code);
    pdi_write_u16(&slave->pdi, REG_AL_STATUS, (uint16_t)(slave->state | (code ? AL_ERROR : 0)));
}

static bool sm_is_set_to(const struct slave *slave, size_t sm, struct sm_setting wanted)
{
    struct sm_setting found = pdi_read_sm(&slave->pdi, sm);
    if (!wanted.length)
        return !found.enabled;
    return found.enabled && found.address == wanted.address && found.length == wanted.length &&
           (found.control & SM_KIND_MASK) == (wanted.control & SM_KIND_MASK);
}

static const struct sii_mailbox *mailbox_for(const struct slave *slave, ctn_state state)
{
    return state == CTN_BOOT ? &slave->sii->boot_mailbox : &slave->sii->mailbox;
}

static enum al_code check_mailbox(const struct slave *slave, ctn_state state)
{
    const struct sii_mailbox *mailbox = mailbox_for(slave, state);
    if (!sii_mailbox_exists(mailbox))
        return state == CTN_BOOT ? AL_NO_BOOTSTRAP : AL_OK;
    if (sm_is_set_to(slave, SM_SEND, mailbox->sm[SM_SEND]) &&
        sm_is_set_to(slave, SM_RECEIVE, mailbox->sm[SM_RECEIVE]))
        return AL_OK;
    return state == CTN_BOOT ? AL_INVALID_BOOT_MAILBOX : AL_INVALID_MAILBOX;
}

static enum al_code check_process_sms(const struct slave *slave)
{
    for (size_t sm = 0; sm < slave->sii->sm_count; sm++) {
        const struct sii_sm *listed = &slave->sii->sms[sm];
        if (!sm_has_process_data(listed) || listed->flags & SII_SM_VIRTUAL)
            continue;
        const struct pdo_image *image = &slave->images[sm_direction(listed)];
        struct sm_setting wanted = {.address = listed->address, .control = listed->control};
        for (size_t i = 0; i < image->window_count; i++)
            if (image->windows[i].sm == sm)
                wanted.length = image->windows[i].size;
        if (!sm_is_set_to(slave, sm, wanted))
            return listed->role == SM_OUTPUTS ? AL_INVALID_OUTPUTS : AL_INVALID_INPUTS;
    }
    return AL_OK;
}

/* A master that has not written its list of modules accepts those that are there. */
static enum al_code check_modules(const struct od *od)
{
    const struct od_object *expected = od_object(od, OBJECT_MODULES_CONFIGURED);
    const struct od_object *found = od_object(od, OBJECT_MODULES_FOUND);
    for (unsigned i = 0; expected && found && od_count(expected) && i <= od_count(expected); i++)
        if (!od_entry(expected, i) || !od_entry(found, i) ||
            od_number(od_entry(expected, i)) != od_number(od_entry(found, i)))
            return AL_WRONG_MODULES;
    return AL_OK;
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

/* Takes one step up. */
static enum al_code ascend(struct slave *slave, ctn_state to)
{
    enum al_code code = AL_OK;
    if (slave->state == CTN_INIT)
        code = check_mailbox(slave, to);
    else if (to == CTN_SAFE_OP && (code = check_modules(slave->od)) == AL_OK &&
             (code = compile_images(slave)) == AL_OK)
        code = check_process_sms(slave);
    if (code != AL_OK || (code = ask_application(slave, to)) != AL_OK)
        return code;

    if (slave->state == CTN_INIT)
        mailbox_start(slave, mailbox_for(slave, to));
    slave->state = to;
    if (to == CTN_SAFE_OP) {
        switch_process_sms(slave, true, true);
        slave->outputs_at = -1;
        slave_publish(slave);
    } else if (to == CTN_OP && pdo_apply(&slave->images[CTN_OUTPUT])) {
        outputs_changed(slave);
    }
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
    if (!exchanges_data(to))
        switch_process_sms(slave, false, false);
    if (to == CTN_INIT)
        mailbox_stop(slave);
    slave->state = to;
}

void slave_fail(struct slave *slave, ctn_state state, enum al_code code)
{
    slave->op_deadline = 0;
    if (state < slave->state)
        descend(slave, slave->state == CTN_BOOT ? CTN_INIT : state);
    /* Refusing the outputs makes the working counter show the fault to the master at once. */
    if (slave->state == CTN_SAFE_OP)
        switch_process_sms(slave, true, false);
    report(slave, code);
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
    } else if (code == AL_OK) {
        code = ascend(slave, to);
    }
    if (code == AL_OK)
        report(slave, AL_OK);
    else
        slave_fail(slave, slave->state == CTN_BOOT ? CTN_INIT : CTN_SAFE_OP, code);
}

static void grant_op(struct slave *slave, ctn_time now)
{
    bool fresh = outputs_are_fresh(slave, now);
    if (!fresh && now < slave->op_deadline)
        return;
    slave->op_deadline = 0;
    enum al_code code = fresh ? ascend(slave, CTN_OP) : AL_NO_VALID_OUTPUTS;
    if (code == AL_OK)
        report(slave, AL_OK);
    else
        slave_fail(slave, CTN_SAFE_OP, code);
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
    else if (exchanges_data(slave->state) && (code = check_process_sms(slave)) != AL_OK)
        slave_fail(slave, CTN_PRE_OP, code);
    else
        slave_publish(slave); /* one that was off for a moment has forgotten the inputs */
}

void slave_exchange(struct slave *slave, ctn_time now)
{
    struct pdo_image *outputs = &slave->images[CTN_OUTPUT];
    if (slave->images[CTN_INPUT].is_mailbox)
        slave_publish(slave);
    if (!exchanges_data(slave->state) || !pdo_receive(outputs, &slave->pdi))
        return;
    slave->outputs_at = now;
    if (slave->op_deadline)
        grant_op(slave, now);
    else if (slave->state == CTN_OP && pdo_apply(outputs))
        outputs_changed(slave);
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
    mailbox_poll(slave);
}

ctn_time slave_deadline(const struct slave *slave)
{
    if (slave->op_deadline)
        return slave->op_deadline;
    if (slave->state == CTN_OP && slave->watchdog_time && !slave->chip_has_watchdog)
        return slave->outputs_at + slave->watchdog_time;
    return NEVER;
}

void slave_publish(struct slave *slave)
{
    if (exchanges_data(slave->state))
        pdo_publish(&slave->images[CTN_INPUT], &slave->pdi);
}

bool slave_init(struct slave *slave, struct pdi pdi, const struct sii *sii, struct od *od,
                struct slave_app app)
{
    *slave = (struct slave){.pdi = pdi, .sii = sii, .od = od, .app = app, .state = CTN_INIT};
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
