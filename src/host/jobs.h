/* Work that other threads hand to the one that owns a master or a segment. The owner takes no lock
 * and, while there is no job, does one atomic load. */
#ifndef HOST_JOBS_H
#define HOST_JOBS_H

#include <semaphore.h>
#include <stdatomic.h>

#include <catena/types.h>

#define JOBS_MAX 4096

struct job {
    void (*run)(struct job *job); /* on the owner; it, or something later, calls job_finish() */
    sem_t finished;
    struct job *next;
};

/* All zero is an empty queue. */
struct jobs {
    _Atomic(struct job *) newest;
    atomic_uint count;
};

void job_init(struct job *job, void (*run)(struct job *job));

/* The job may be gone as soon as this has been called. */
void job_finish(struct job *job);

/* True, once, when the job has finished. Waits up to `patience` for that. */
bool job_collect(struct job *job, ctn_time patience);

/* A job that is one function call. */
struct call {
    struct job job;
    void (*function)(void *context);
    void *context;
};

void call_init(struct call *call, void (*function)(void *context), void *context);

ctn_status jobs_post(struct jobs *jobs, struct job *job, ctn_error *err);
void jobs_run(struct jobs *jobs);

#endif
