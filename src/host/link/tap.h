/* A TAP interface as the far end of EoE. A thread of its own makes the system calls, since a write
 * runs the kernel's IP stack; whoever uses the port only copies frames. */
#ifndef HOST_LINK_TAP_H
#define HOST_LINK_TAP_H

#include "wire/protocols/eoe.h"

/* Makes the interface, or takes one that exists, and sets it up if it may. NULL on failure. */
struct tap *tap_open(const char *name, ctn_error *err);
void tap_close(struct tap *tap); /* takes NULL */

/* For one thread at a time. */
struct ethernet_port tap_port(struct tap *tap);

#endif
