/* Tasks: the master's procedures. Each is a coroutine with one timer and one exchange of datagrams,
 * and runs only when something that it waits for has happened. */
#ifndef MASTER_IO_TASK_H
#define MASTER_IO_TASK_H

#include "base/coroutine.h"
#include "base/error.h"
#include "base/timers.h"
#include "master/io/transport.h"

struct scheduler {
    ctn_time now;
    struct timers timers;
    struct task *first_ready, *last_ready;
    struct transport transport;
};

struct task {
    struct coroutine co;
    enum step (*run)(struct task *task); /* NULL once it has ended */
    struct scheduler *scheduler;
    ctn_slave *slave; /* whom its register accesses and errors are about; may be NULL */
    struct task *next_ready;
    bool ready;
    struct timer timer;
    ctn_time leeway; /* by which its alarm may ring early */
    struct exchange exchange;
    ctn_time retry_until, refusal_until;
    uint8_t scratch[24];
    ctn_error error; /* why the latest STEP_FAIL was returned */
};

/* The scheduler must have room for the task's timer. */
void task_start(struct task *task, struct scheduler *scheduler, ctn_slave *slave,
                enum step (*run)(struct task *task));
void task_wake(struct task *task);

/* Runs every task that can go on. */
void scheduler_run(struct scheduler *scheduler, ctn_time now);

/* Runs only tasks that are in TASK_WAIT_LOOSELY(): all that may go on now, if one would otherwise
 * need a turn of its own before `next`. */
void scheduler_run_early(struct scheduler *scheduler, ctn_time now, ctn_time next);

static inline ctn_time task_now(const struct task *task)
{
    return task->scheduler->now;
}

/* Alarms fall on a grid, so that tasks which wait for about the same time share a frame. */
void task_set_alarm(struct task *task, ctn_time delay, ctn_time leeway);

static inline bool task_alarm_rang(const struct task *task)
{
    return !task->timer.slot;
}

/* Whoever makes the condition true wakes the task. A routine check waits loosely: it may then go on
 * early, so that its frame leaves with the cycle's and the host need not wake for it. */
#define TASK_WAIT_LOOSELY(task, condition, timeout, leeway)                                        \
    do {                                                                                           \
        task_set_alarm(task, timeout, leeway);                                                     \
        CO_WAIT_UNTIL((condition) || task_alarm_rang(task));                                       \
        timers_set(&(task)->scheduler->timers, &(task)->timer, NEVER);                             \
    } while (false)

#define TASK_WAIT(task, condition, timeout) TASK_WAIT_LOOSELY(task, condition, timeout, 0)
#define TASK_SLEEP(task, duration) TASK_WAIT(task, false, duration)

/* The next wait of a polling loop: half as long again each time, up to `longest`. */
static inline ctn_time back_off(ctn_time *wait, ctn_time longest)
{
    ctn_time now = *wait;
    *wait = now + now / 2 < longest ? now + now / 2 : longest;
    return now;
}

/* Something that a task does for a client, who may be waiting on another thread. */
struct request {
    struct request *next;
    void (*done)(struct request *request); /* called exactly once */
    ctn_error error;
};

struct request_queue {
    struct request *first, *last;
};

void queue_push(struct request_queue *queue, struct request *request);

/* Takes the first request off the queue and ends it; a NULL `error` is success. */
void queue_finish(struct request_queue *queue, const ctn_error *error);

#endif
