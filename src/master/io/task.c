#include "master/io/task.h"

#include "base/memory.h"

#define ALARM_GRID CTN_US(100)

void task_start(struct task *task, struct scheduler *scheduler, ctn_slave *slave,
                enum step (*run)(struct task *task))
{
    *task = (struct task){.run = run, .scheduler = scheduler, .slave = slave};
    task_wake(task);
}

void task_wake(struct task *task)
{
    struct scheduler *scheduler = task->scheduler;
    if (task->ready || !task->run)
        return;
    task->ready = true;
    task->next_ready = NULL;
    *(scheduler->first_ready ? &scheduler->last_ready->next_ready : &scheduler->first_ready) = task;
    scheduler->last_ready = task;
}

void task_set_alarm(struct task *task, ctn_time delay, ctn_time leeway)
{
    ctn_time due = (task_now(task) + delay + ALARM_GRID - 1) / ALARM_GRID * ALARM_GRID;
    timers_set(&task->scheduler->timers, &task->timer, due);
    task->leeway = leeway;
}

static void step(struct task *task)
{
    if (task->run && task->run(task) != STEP_WAIT)
        task->run = NULL;
}

void scheduler_run(struct scheduler *scheduler, ctn_time now)
{
    scheduler->now = now;
    transport_expire(&scheduler->transport, now);
    for (struct timer *timer; (timer = timers_take(&scheduler->timers, now));)
        task_wake(CONTAINER_OF(timer, struct task, timer));
    for (struct task *task; (task = scheduler->first_ready);) {
        scheduler->first_ready = task->next_ready;
        task->ready = false;
        step(task);
    }
}

void scheduler_run_early(struct scheduler *scheduler, ctn_time now, ctn_time next)
{
    for (; timers_next(&scheduler->timers) < next; next = NEVER) {
        struct task *task = CONTAINER_OF(timers_first(&scheduler->timers), struct task, timer);
        if (!task->leeway || task->ready || now < task->timer.due - task->leeway)
            return;
        scheduler->now = now;
        timers_set(&scheduler->timers, &task->timer, NEVER);
        step(task);
    }
}

void queue_push(struct request_queue *queue, struct request *request)
{
    request->next = NULL;
    *(queue->first ? &queue->last->next : &queue->first) = request;
    queue->last = request;
}

void queue_finish(struct request_queue *queue, const ctn_error *error)
{
    struct request *request = queue->first;
    queue->first = request->next;
    request->error.status = CTN_OK;
    if (error)
        request->error = *error;
    request->done(request);
}
