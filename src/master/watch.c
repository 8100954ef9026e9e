/* Watching all slaves for the price of three broadcasts, whose answers are ORed: they show that
 * some state has changed, that some link has, and that some mailbox holds a message. Only then is
 * each slave asked. */
#include "base/memory.h"
#include "master/mailbox/mailbox.h"
#include "master/master.h"

#define WATCH_INTERVAL CTN_MS(10)
#define LOOK_INTERVAL CTN_MS(50)

/* So that looking takes little of a large segment's wire. */
#define LOOK_TIME_PER_SLAVE CTN_US(50)

/* Among slaves in different states, a change may not show in the OR. */
static bool hides_nothing(const struct master *master)
{
    const struct watch *watch = &master->watch;
    return watch->count == master->topology.count && !(watch->status & (watch->status - 1)) &&
           watch->wrong_counters == master->cycle.wrong_counters;
}

static void judge_states(struct master *master, uint16_t status, uint16_t count)
{
    struct watch *watch = &master->watch;
    ctn_time now = task_now(&watch->task);
    bool changed = status != watch->status || count != watch->count;
    ctn_time interval = MAX(LOOK_INTERVAL, LOOK_TIME_PER_SLAVE * master->slave_count);
    bool miscounted = watch->wrong_counters != master->cycle.wrong_counters;
    changed |= miscounted && !watch->miscounted;
    watch->status = status;
    watch->count = count;
    watch->miscounted = miscounted;
    if (!changed && (hides_nothing(master) || now < watch->looked_at + interval))
        return;
    watch->looked_at = now;
    watch->wrong_counters = master->cycle.wrong_counters;
    for (unsigned i = 0; i < master->slave_count; i++)
        remote_look(&master->slaves[i]);
}

static bool has_changed(const struct master *master, size_t count, uint8_t events)
{
    const struct topology *known = &master->topology;
    struct topology now = {.count = count, .near_count = count};
    master_note_halves(master, &now);
    return events & ECAT_EVENT_DL || count != known->count || now.near_count != known->near_count ||
           now.is_closed != known->is_closed || now.has_far_port != known->has_far_port;
}

void watch_alert(struct master *master)
{
    master->watch.is_alerted = true;
    task_wake(&master->watch.task);
    if (master->cycle.holds_time)
        survey_request(master);
}

/* A device without firmware stays in OP when its watchdog expires, and would simply go on with the
 * next frame. One that needs consent must not. */
void watch_note_silence(struct master *master)
{
    master->cycle.answered_at = NEVER / 2;
    survey_request(master); /* which takes them in again */
    for (ctn_slave *slave = master->slaves; slave < master->slaves + master->slave_count; slave++)
        if (slave->policy.needs_consent && slave->emulated && slave->state == CTN_OP &&
            slave->mapping.size[CTN_OUTPUT] && master->cycle.due != NEVER)
            life_lose(slave, "no frame has come back for so long that its outputs have gone off");
}

enum step watch_segment(struct task *task)
{
    struct master *master = CONTAINER_OF(task, struct master, watch.task);
    uint8_t *status = task->scratch;
    uint8_t *mailboxes = task->scratch + 2;
    uint8_t *events = task->scratch + 3;
    CO_BEGIN(&task->co);
    for (;;) {
        TASK_WAIT_LOOSELY(task, master->watch.is_alerted, WATCH_INTERVAL, ROUTINE_LEEWAY);
        master->watch.is_alerted = false;
        put_u32(task->scratch, 0);
        io_begin(task);
        io_add(task, CMD_BRD, REG_AL_STATUS, NULL, status, 2);
        io_add(task, CMD_BRD, sm_register(SM_RECEIVE, SM_STATUS), NULL, mailboxes, 1);
        io_add(task, CMD_BRD, REG_ECAT_EVENT, NULL, events, 1);
        CO_CALL(io_send(task));
        if (master->counting.is_probing)
            continue;
        if (has_changed(master, CO_FAILED ? 0 : io_wkc(task, 0), *events))
            survey_request(master);
        judge_states(master, get_u16(status) & (AL_STATE_MASK | AL_ERROR), io_wkc(task, 0));
        for (unsigned i = 0; *mailboxes & SM_FULL && i < master->slave_count; i++)
            mailbox_hint(&master->slaves[i]);
        miscount_check_lateness(master);
        if (master->watch.miscounted && master->watch.count == master->topology.count)
            CO_CALL(miscount_find_slaves(master));
    }
    CO_END();
}
