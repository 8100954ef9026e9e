/* Looking at who is there, whenever something has changed.
 *
 * Positions shift with every cable, so the list is read until it is twice the same. And a position
 * is only ever used to write a token, a number that nobody else has; whatever matters goes to that.
 */
#include "base/memory.h"
#include "master/master.h"

#define REPLY_SIZE 4

/* So that a segment which keeps changing leaves room on the wire. */
#define QUICK_ROUNDS 12
#define PAUSE CTN_MS(2)
#define PAUSE_PER_SLAVE CTN_US(20)

void survey_request(struct master *master)
{
    master->survey.is_wanted = true;
    master->survey.is_running |= master->survey.task.run != NULL; /* also during its pause */
    task_wake(&master->survey.task);
}

void survey_free(struct survey *survey)
{
    sweep_free(&survey->sweep);
    topology_free(&survey->latest);
    topology_free(&survey->previous);
    mem_free(survey->replies);
    mem_free(survey->seen);
}

static bool make_room(struct survey *survey, size_t count)
{
    if (!survey->seen)
        survey->seen = mem_alloc(UINT16_MAX + 1, 1);
    if (count > survey->sweep.count) {
        sweep_free(&survey->sweep);
        if (!mem_resize(&survey->replies, count, REPLY_SIZE) ||
            !sweep_init(&survey->sweep, count)) {
            sweep_free(&survey->sweep);
            return false;
        }
    }
    return survey->seen && topology_init(&survey->latest, count);
}

static bool take_replies(struct survey *survey)
{
    for (size_t i = 0; i < survey->latest.count; i++) {
        if (!sweep_succeeded_at(&survey->sweep, i))
            return false;
        survey->latest.places[i].address = get_u16(survey->replies + REPLY_SIZE * i);
        survey->latest.places[i].dl_status = get_u16(survey->replies + REPLY_SIZE * i + 2);
    }
    return true;
}

/* If no frame comes back for long, nobody is there. */
static enum step take_census(struct master *master)
{
    struct survey *survey = &master->survey;
    struct task *task = &survey->task;
    CO_BEGIN(&task->co);
    io_begin(task);
    io_add(task, CMD_BRD, REG_TYPE, NULL, NULL, 1);
    CO_CALL(master->topology.count ? io_send(task) : io_try(task));
    if (!make_room(survey, CO_FAILED ? 0 : io_wkc(task, 0)))
        return STEP_FAIL;
    master_note_halves(master, &survey->latest);
    sweep_begin(&survey->sweep);
    for (size_t i = 0; i < survey->latest.count; i++) {
        uint16_t position = position_address((unsigned)i + 1);
        uint8_t *reply = survey->replies + REPLY_SIZE * i;
        sweep_add_at(&survey->sweep, i, CMD_APRD, physical_address(position, REG_STATION_ADDRESS),
                     reply, 2);
        sweep_add_at(&survey->sweep, i, CMD_APRD, physical_address(position, REG_DL_STATUS),
                     reply + 2, 2);
    }
    CO_CALL(sweep_send(task, &survey->sweep));
    if (!take_replies(survey))
        return STEP_FAIL;
    CO_END();
}

/* Takes the latest list for the truth, if the one before was the same. */
static bool confirm(struct master *master)
{
    struct survey *survey = &master->survey;
    bool is_steady =
        survey->previous.places && topology_is_same(&survey->latest, &survey->previous);
    struct topology *kept = is_steady ? &master->topology : &survey->previous;
    struct topology old = *kept;
    survey->latest.edition = master->topology.edition + 1;
    *kept = survey->latest;
    survey->latest = old;
    if (is_steady) {
        topology_free(&survey->previous);
        topology_connect(&master->topology);
    }
    return is_steady;
}

static enum step settle(struct master *master)
{
    struct survey *survey = &master->survey;
    struct task *task = &survey->task;
    CO_BEGIN(&task->co);
    for (survey->rounds = 0; !master->is_released; survey->rounds++) {
        if (survey->rounds >= QUICK_ROUNDS || master->dc.holds_ring_open)
            TASK_SLEEP(task, PAUSE + PAUSE_PER_SLAVE * master->slave_count);
        if (survey->rounds >= 10 * QUICK_ROUNDS)
            survey->is_running = false; /* nobody is to wait for it any longer */
        survey->is_wanted = false;
        CO_CALL(take_census(master));
        if (CO_FAILED || master->dc.holds_ring_open || master->counting.is_probing ||
            master->is_released || !confirm(master))
            continue;
        sweep_begin(&survey->sweep);
        survey->has_acted = false;
        binding_update(master);
        dc_note_topology(master);
        if (!survey->has_acted)
            break;
        CO_CALL(sweep_send(task, &survey->sweep));
    }
    links_update(master);
    CO_END();
}

enum step survey_segment(struct task *task)
{
    struct master *master = CONTAINER_OF(task, struct master, survey.task);
    struct survey *survey = &master->survey;
    CO_BEGIN(&task->co);
    for (;;) {
        CO_WAIT_UNTIL(survey->is_wanted);
        survey->is_running = true;
        CO_CALL(settle(master));
        survey->is_running = survey->is_wanted = survey->is_wanted && !master->is_released;
        TASK_SLEEP(task, PAUSE + PAUSE_PER_SLAVE * master->slave_count);
    }
    CO_END();
}
