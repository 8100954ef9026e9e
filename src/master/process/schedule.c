#include "master/process/schedule.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/text.h"

struct ctn_task *schedule_find_task(struct schedule *schedule, const char *name)
{
    for (size_t i = 0; i < schedule->task_count; i++)
        if (text_equal(name, schedule->tasks[i].name))
            return &schedule->tasks[i];
    return NULL;
}

struct ctn_task *schedule_add_task(struct schedule *schedule, struct task_settings settings,
                                   ctn_error *err)
{
    size_t length = strlen(settings.name);
    if (!length || length > TASK_NAME_MAX)
        error_set(err, CTN_ERR_ARGUMENT, "a task's name has 1 to %d bytes", TASK_NAME_MAX);
    else if (schedule_find_task(schedule, settings.name))
        error_set(err, CTN_ERR_ARGUMENT, "there is a task '%s' already", settings.name);
    else if (schedule->task_count == TASKS_MAX)
        error_set(err, CTN_ERR_LIMIT, "a bus has at most %d tasks", TASKS_MAX);
    else {
        struct ctn_task *task = &schedule->tasks[schedule->task_count++];
        *task = (struct ctn_task){.master = schedule->tasks->master, .settings = settings};
        task->settings.name = memcpy(task->name, settings.name, length);
        return task;
    }
    return NULL;
}

ctn_status schedule_compile(struct schedule *schedule, ctn_time period, ctn_error *err)
{
    schedule->round_count = 0;
    for (size_t i = 0; i < schedule->task_count; i++) {
        struct ctn_task *task = &schedule->tasks[i];
        const struct task_settings *settings = &task->settings;
        task->period = settings->period ? settings->period : period;
        if (task->period % period)
            return error_set(err, CTN_ERR_CONFIG,
                             "the task '%s' runs every %s, which is no multiple of the cycle, %s",
                             task->name, text_from_duration(task->period).text,
                             text_from_duration(period).text);
        if (settings->input_lead >= period)
            return error_set(err, CTN_ERR_CONFIG,
                             "the task '%s' reads its inputs %s early, which is not within a cycle "
                             "of %s",
                             task->name, text_from_duration(settings->input_lead).text,
                             text_from_duration(period).text);
        schedule->rounds[schedule->round_count++] =
            (struct round){.task = task, .moment = settings->io_at_end ? AT_END : 0};
        if (settings->input_lead)
            schedule->rounds[schedule->round_count++] =
                (struct round){.task = task, .moment = -settings->input_lead, .inputs_only = true};
    }
    return CTN_OK;
}

/* The grid point itself is always a moment, since the program runs then. */
static ctn_time moment_after(const struct schedule *schedule, ctn_time previous)
{
    ctn_time next = previous < 0 ? 0 : INT64_MAX;
    for (size_t i = 0; i < schedule->round_count; i++)
        if (schedule->rounds[i].moment > previous && schedule->rounds[i].task->is_due)
            next = MIN(next, schedule->rounds[i].moment);
    return next;
}

void schedule_prepare(struct schedule *schedule, ctn_time grid_point)
{
    schedule->next = grid_point;
    for (struct ctn_task *task = schedule->tasks; task < schedule->tasks + schedule->task_count;
         task++) {
        task->is_due = grid_point >= task->next;
        if (task->is_due)
            task->next = (grid_point / task->period + 1) * task->period;
    }
    schedule->moment = moment_after(schedule, INT64_MIN);
}

void schedule_advance(struct schedule *schedule)
{
    for (size_t i = 0; schedule->moment == 0 && i < schedule->task_count; i++)
        schedule->tasks[i].has_run = schedule->tasks[i].is_due;
    schedule->moment = moment_after(schedule, schedule->moment);
    if (schedule->moment == INT64_MAX)
        schedule_prepare(schedule, schedule->next);
}

bool schedule_has_run_since(const struct schedule *schedule, uint64_t serial)
{
    for (size_t i = 0; i < schedule->round_count; i++)
        if (schedule->rounds[i].serial <= serial)
            return false;
    return true;
}

bool schedule_is_all_at_end(const struct schedule *schedule)
{
    for (size_t i = 0; i < schedule->round_count; i++)
        if (schedule->rounds[i].moment != AT_END)
            return false;
    return true;
}
