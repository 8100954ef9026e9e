/* Watching all slaves for the price of two broadcasts, whose answers are ORed: one shows that some
 * state has changed, the other that some mailbox holds a message. Only then is each slave asked. */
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
    return watch->count == master->slave_count && !(watch->status & (watch->status - 1)) &&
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

enum step watch_segment(struct task *task)
{
    struct master *master = CONTAINER_OF(task, struct master, watch.task);
    uint8_t *status = task->scratch;
    uint8_t *mailboxes = task->scratch + 2;
    CO_BEGIN(&task->co);
    for (;;) {
        TASK_SLEEP(task, WATCH_INTERVAL);
        put_u32(task->scratch, 0);
        io_begin(task);
        io_add(task, CMD_BRD, REG_AL_STATUS, NULL, status, 2);
        io_add(task, CMD_BRD, sm_register(SM_RECEIVE, SM_STATUS), NULL, mailboxes, 1);
        CO_CALL(io_send(task));
        judge_states(master, get_u16(status) & (AL_STATE_MASK | AL_ERROR), io_wkc(task, 0));
        for (unsigned i = 0; *mailboxes & SM_FULL && i < master->slave_count; i++)
            mailbox_hint(&master->slaves[i]);
        miscount_check_lateness(master);
        if (master->watch.miscounted && master->watch.count == master->slave_count)
            CO_CALL(miscount_find_slaves(master));
    }
    CO_END();
}
