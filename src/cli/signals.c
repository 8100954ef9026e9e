#include "cli/signals.h"

#include <catena/bus.h>
#include <signal.h>
#include <stdatomic.h>

static atomic_bool caught;
static _Atomic(ctn_bus *) running;

static void on_signal(int number)
{
    (void)number;
    caught = true;
    ctn_bus *bus = running;
    if (bus)
        ctn_bus_stop(bus);
}

void signals_catch(void)
{
    struct sigaction action = {.sa_handler = on_signal};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    if (signal(SIGHUP, SIG_IGN) != SIG_IGN) /* as under nohup */
        sigaction(SIGHUP, &action, NULL);
    signal(SIGPIPE, SIG_IGN); /* a reader that has gone must not leave the slaves in OP */
}

void signals_hold(bool holds)
{
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, SIGINT);
    sigaddset(&set, SIGTERM);
    sigaddset(&set, SIGHUP);
    pthread_sigmask(holds ? SIG_BLOCK : SIG_UNBLOCK, &set, NULL);
}

bool signals_caught(void)
{
    return caught;
}

void signals_stop_bus(ctn_bus *bus)
{
    running = bus;
    if (bus && caught)
        ctn_bus_stop(bus);
}
