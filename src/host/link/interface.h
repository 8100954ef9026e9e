/* What the system knows about a network interface. */
#ifndef HOST_LINK_INTERFACE_H
#define HOST_LINK_INTERFACE_H

#include "wire/protocols/eoe.h"

/* Fills in its address, its link, and how often that was lost. Leaves the rest of `figures`. */
void interface_inspect(const char *name, struct ethernet_figures *figures);

#endif
