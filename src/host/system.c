#include "host/system.h"

#include <errno.h>
#include <linux/capability.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/memory.h"

#define THREAD_STACK ((size_t)1 << 20)

void system_sleep_until(ctn_time deadline)
{
    struct timespec until = system_timespec(deadline);
    clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL);
}

bool system_await_readable(int fd, ctn_time deadline)
{
    ctn_time left = deadline - system_now();
    struct timespec timeout = system_timespec(MAX(left, 0));
    struct pollfd wanted = {.fd = fd, .events = POLLIN};
    ppoll(&wanted, 1, &timeout, NULL);
    return !(wanted.revents & POLLERR);
}

void system_close(int fd)
{
    if (fd >= 0)
        close(fd);
}

ctn_status system_error(ctn_error *err, const char *what)
{
    return error_set(err, CTN_ERR_SYSTEM, "%s: %s", what, strerror(errno));
}

ctn_status system_start_thread(pthread_t *thread, void *(*run)(void *), void *argument,
                               ctn_error *err)
{
    pthread_attr_t attributes;
    sigset_t all;
    sigfillset(&all);
    sigdelset(&all, SIGNAL_TO_THREAD);
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, THREAD_STACK);
    pthread_attr_setinheritsched(&attributes, PTHREAD_EXPLICIT_SCHED);
    pthread_attr_setschedpolicy(&attributes, SCHED_OTHER);
    pthread_attr_setsigmask_np(&attributes, &all);
    errno = pthread_create(thread, &attributes, run, argument);
    ctn_status status = errno ? system_error(err, "cannot start a thread") : CTN_OK;
    pthread_attr_destroy(&attributes);
    return status;
}

ctn_status system_set_priority(int priority, ctn_error *err)
{
    struct sched_param parameters = {.sched_priority = priority};
    int failure = pthread_setschedparam(pthread_self(), SCHED_FIFO, &parameters);
    if (!failure)
        return CTN_OK;
    return error_set(
        err, CTN_ERR_PERMISSION,
        "the cycle runs without real-time priority %d (%s): that takes CAP_SYS_NICE or "
        "'ulimit -r %d'",
        priority, strerror(failure), priority);
}

ctn_status system_set_cpu(int cpu, ctn_error *err)
{
    cpu_set_t set;
    CPU_ZERO(&set);
    CPU_SET((size_t)cpu, &set);
    if (!pthread_setaffinity_np(pthread_self(), sizeof set, &set))
        return CTN_OK;
    return error_set(err, CTN_ERR_SYSTEM,
                     "the cycle is not bound to CPU %d: this process has no such CPU", cpu);
}

uint32_t system_capabilities(void)
{
    struct __user_cap_header_struct header = {.version = _LINUX_CAPABILITY_VERSION_3};
    struct __user_cap_data_struct rights[2] = {0};
    return syscall(SYS_capget, &header, rights) == 0 ? rights[0].effective : 0;
}

static bool may_lock_without_limit(void)
{
    struct rlimit limit;
    return system_capabilities() & CAP_TO_MASK(CAP_IPC_LOCK) ||
           (getrlimit(RLIMIT_MEMLOCK, &limit) == 0 && limit.rlim_cur == RLIM_INFINITY);
}

/* Under a limit, locking future memory too would make allocations fail later. */
ctn_status system_lock_memory(ctn_error *err)
{
    bool unlimited = may_lock_without_limit();
    if (mlockall(MCL_CURRENT | (unlimited ? MCL_FUTURE : 0)) == 0)
        return CTN_OK;
    return error_set(err, CTN_ERR_PERMISSION,
                     "memory is not locked (%s), so paging may delay the cycle: locking takes "
                     "CAP_IPC_LOCK or 'ulimit -l unlimited'",
                     strerror(errno));
}

/* Linux lets an ordinary thread's timers run 50 us late. */
void system_sharpen_timers(void)
{
    prctl(PR_SET_TIMERSLACK, 1UL, 0UL, 0UL, 0UL);
}
