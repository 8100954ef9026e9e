#include "host/privileges.h"

#include <dirent.h>
#include <errno.h>
#include <grp.h>
#include <linux/capability.h>
#include <pwd.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "host/system.h"

#define THREADS_PATIENCE CTN_S(5)

ctn_status account_find(struct account *account, const char *name, ctn_error *err)
{
    const struct passwd *found = name ? getpwnam(name) : NULL;
    *account = found ? (struct account){true, found->pw_uid, found->pw_gid} : (struct account){0};
    return found || !name ? CTN_OK
                          : error_set(err, CTN_ERR_NOT_FOUND, "there is no user '%s'", name);
}

/* Capabilities belong to a thread, and only that thread can give them up. So each is sent a signal,
 * whose handler has nothing but these to go by. */
static bool (*_Atomic chore)(void);
static atomic_int done_by;
static _Atomic uint32_t kept;

static bool survive_setuid(void)
{
    return prctl(PR_SET_KEEPCAPS, 1UL, 0UL, 0UL, 0UL) == 0;
}

static bool give_up_the_rest(void)
{
    struct __user_cap_header_struct header = {.version = _LINUX_CAPABILITY_VERSION_3};
    struct __user_cap_data_struct sets[2] = {{.effective = kept, .permitted = kept}};
    return prctl(PR_SET_NO_NEW_PRIVS, 1UL, 0UL, 0UL, 0UL) == 0 &&
           syscall(SYS_capset, &header, sets) == 0;
}

static void obey(int number)
{
    (void)number;
    int saved = errno;
    if (chore())
        done_by = gettid();
    errno = saved;
}

static bool have_it_done(pid_t thread)
{
    ctn_time deadline = system_now() + THREADS_PATIENCE;
    done_by = 0;
    for (int signal = SIGNAL_TO_THREAD; done_by != thread; signal = 0) {
        if (tgkill(getpid(), thread, signal) != 0)
            return errno == ESRCH;
        if (system_now() > deadline)
            return false;
        system_sleep_until(system_now() + CTN_US(100));
    }
    return true;
}

static bool in_every_thread(bool (*function)(void))
{
    struct sigaction action = {.sa_handler = obey, .sa_flags = SA_RESTART};
    DIR *threads = opendir("/proc/self/task");
    bool worked = threads && sigaction(SIGNAL_TO_THREAD, &action, NULL) == 0;
    chore = function;
    for (const struct dirent *entry; worked && (entry = readdir(threads));) {
        pid_t thread = (pid_t)strtol(entry->d_name, NULL, 10);
        worked = !thread || thread == gettid() || have_it_done(thread);
    }
    if (threads)
        closedir(threads);
    return worked && function();
}

/* A raised limit does what the capability would. Returns the capability if that is still needed. */
static uint32_t trade(int capability, __rlimit_resource_t resource, rlim_t wanted)
{
    bool is_traded = setrlimit(resource, &(struct rlimit){wanted, wanted}) == 0;
    return is_traded ? 0 : system_capabilities() & CAP_TO_MASK(capability);
}

ctn_status privileges_drop(const struct account *account, int priority, ctn_error *err)
{
    bool has_any = system_capabilities() != 0;
    kept = has_any ? trade(CAP_IPC_LOCK, RLIMIT_MEMLOCK, RLIM_INFINITY) : 0;
    if (has_any && priority >= 0)
        kept |= trade(CAP_SYS_NICE, RLIMIT_RTPRIO, (rlim_t)priority);
    if (account->is_named && account->user != geteuid() &&
        (!in_every_thread(survive_setuid) || setgroups(0, NULL) != 0 ||
         setgid(account->group) != 0 || setuid(account->user) != 0))
        return system_error(err, "cannot become that user");
    if (has_any && !in_every_thread(give_up_the_rest))
        return system_error(err, "cannot drop privileges");
    return CTN_OK;
}
