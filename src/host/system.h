/* The clock, threads, and what makes a thread fit for a cycle. */
#ifndef HOST_SYSTEM_H
#define HOST_SYSTEM_H

#include <pthread.h>
#include <signal.h>
#include <time.h>

#include "base/error.h"

static inline ctn_time system_time(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return CTN_S(now.tv_sec) + now.tv_nsec;
}

static inline ctn_time system_now(void)
{
    return system_time(CLOCK_MONOTONIC);
}

static inline struct timespec system_timespec(ctn_time time)
{
    return (struct timespec){.tv_sec = (time_t)(time / CTN_S(1)),
                             .tv_nsec = (long)(time % CTN_S(1))};
}

/* Both end early on a signal. */
void system_sleep_until(ctn_time deadline);
bool system_await_readable(int fd, ctn_time deadline); /* false if `fd` has an error pending */

void system_close(int fd); /* unless it is negative */

/* "what: " and the text of errno. */
ctn_status system_error(ctn_error *err, const char *what);

/* The one signal that the library's threads take: see privileges.c. */
#define SIGNAL_TO_THREAD SIGSYS

/* With a small stack, ordinary priority and all other signals blocked, whatever its creator has. */
ctn_status system_start_thread(pthread_t *thread, void *(*run)(void *), void *argument,
                               ctn_error *err);

/* For the calling thread. The errors say how to get the right. */
ctn_status system_set_priority(int priority, ctn_error *err);
ctn_status system_set_cpu(int cpu, ctn_error *err);
ctn_status system_lock_memory(ctn_error *err);
void system_sharpen_timers(void);
uint32_t system_capabilities(void); /* the first 32 of the effective set */

#endif
