/* What about this host and its network card makes a cycle late. */
#ifndef HOST_LINK_CHECKUP_H
#define HOST_LINK_CHECKUP_H

#include "host/link/link.h"

/* Calls `advise` with a kind and a sentence for each. It changes nothing, on any thread. */
void checkup_host(const struct link *link,
                  void (*advise)(const char *kind, const char *message, void *context),
                  void *context);

#endif
