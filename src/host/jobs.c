#include "host/jobs.h"

#include "base/memory.h"
#include "host/system.h"

void job_init(struct job *job, void (*run)(struct job *job))
{
    job->run = run;
    sem_init(&job->finished, 0, 0);
}

void job_finish(struct job *job)
{
    sem_post(&job->finished);
}

bool job_collect(struct job *job, ctn_time patience)
{
    if (!patience)
        return sem_trywait(&job->finished) == 0;
    struct timespec until = system_timespec(system_time(CLOCK_REALTIME) + patience);
    return sem_timedwait(&job->finished, &until) == 0;
}

static void run_call(struct job *job)
{
    struct call *call = CONTAINER_OF(job, struct call, job);
    call->function(call->context);
    job_finish(job);
}

void call_init(struct call *call, void (*function)(void *context), void *context)
{
    job_init(&call->job, run_call);
    call->function = function;
    call->context = context;
}

ctn_status jobs_post(struct jobs *jobs, struct job *job, ctn_error *err)
{
    if (atomic_fetch_add(&jobs->count, 1) >= JOBS_MAX) {
        atomic_fetch_sub(&jobs->count, 1);
        return error_set(err, CTN_ERR_LIMIT, "%d requests are already waiting for the cycle thread",
                         JOBS_MAX);
    }
    job->next = atomic_load(&jobs->newest);
    while (!atomic_compare_exchange_weak(&jobs->newest, &job->next, job))
        continue;
    return CTN_OK;
}

void jobs_run(struct jobs *jobs)
{
    if (!atomic_load_explicit(&jobs->newest, memory_order_relaxed))
        return;
    struct job *oldest = NULL;
    for (struct job *job = atomic_exchange(&jobs->newest, NULL), *older; job; job = older) {
        older = job->next;
        job->next = oldest;
        oldest = job;
    }
    for (struct job *newer; oldest; oldest = newer) {
        newer = oldest->next;
        atomic_fetch_sub(&jobs->count, 1);
        oldest->run(oldest);
    }
}
