#include "host/link/checkup.h"

#include <linux/capability.h>
#include <linux/ethtool.h>
#include <linux/sockios.h>
#include <net/if.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/resource.h>
#include <sys/socket.h>

#include "base/error.h"
#include "host/system.h"

struct checkup {
    int fd;
    struct ifreq request;
    void (*advise)(const char *kind, const char *message, void *context);
    void *context;
};

static bool ask_card(const struct checkup *checkup, void *question)
{
    struct ifreq request = checkup->request;
    request.ifr_data = question;
    return ioctl(checkup->fd, SIOCETHTOOL, &request) == 0;
}

static void check_card(const struct checkup *checkup)
{
    const char *name = checkup->request.ifr_name;
    ctn_error text;
    struct ethtool_coalesce coalescing = {.cmd = ETHTOOL_GCOALESCE};
    if (ask_card(checkup, &coalescing) &&
        (coalescing.rx_coalesce_usecs || coalescing.use_adaptive_rx_coalesce)) {
        error_set(&text, CTN_OK,
                  "%s holds received frames back: ethtool -C %s adaptive-rx off rx-usecs 0", name,
                  name);
        checkup->advise("coalescing", text.message, checkup->context);
    }
    struct ethtool_value offload = {.cmd = ETHTOOL_GGRO};
    if (ask_card(checkup, &offload) && offload.data) {
        error_set(&text, CTN_OK, "%s passes frames on in batches: ethtool -K %s gro off", name,
                  name);
        checkup->advise("offload", text.message, checkup->context);
    }
    struct ifreq address = checkup->request;
    if (ioctl(checkup->fd, SIOCGIFADDR, &address) == 0) {
        error_set(&text, CTN_OK,
                  "%s has an IP address, so other programs send on it too: ip address flush dev %s",
                  name, name);
        checkup->advise("other-traffic", text.message, checkup->context);
    }
}

static bool may_be_real_time(void)
{
    struct rlimit limit;
    return (getrlimit(RLIMIT_RTPRIO, &limit) == 0 && limit.rlim_cur > 0) ||
           system_capabilities() & CAP_TO_MASK(CAP_SYS_NICE);
}

void checkup_host(const struct link *link,
                  void (*advise)(const char *kind, const char *message, void *context),
                  void *context)
{
    if (!link->interface)
        return;
    struct checkup checkup = {
        .fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0), .advise = advise, .context = context};
    snprintf(checkup.request.ifr_name, sizeof checkup.request.ifr_name, "%s", link->interface);
    check_card(&checkup);
    system_close(checkup.fd);
    if (!may_be_real_time())
        advise("real-time",
               "this process may not use --priority: give it CAP_SYS_NICE, or an rtprio limit",
               context);
}
