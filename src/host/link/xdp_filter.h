/* The XDP program that leads EtherCAT frames to a socket. It is short enough to be written out, so
 * it needs no compiler and no library; and it goes with the process, however that ends. */
#ifndef HOST_LINK_XDP_FILTER_H
#define HOST_LINK_XDP_FILTER_H

#include "base/error.h"

struct xdp_filter {
    int map, program, attachment;
};

#define XDP_FILTER_NONE ((struct xdp_filter){-1, -1, -1})

/* Detach it either way. */
ctn_status xdp_filter_attach(struct xdp_filter *filter, int interface, int socket, ctn_error *err);
void xdp_filter_detach(struct xdp_filter *filter);

#endif
