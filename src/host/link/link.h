/* A link carries Ethernet frames to a segment and back, and has the clock that goes with them. */
#ifndef HOST_LINK_LINK_H
#define HOST_LINK_LINK_H

#include "wire/frame.h"

struct link {
    const struct link_ops *ops;
    uint8_t mac[MAC_SIZE];
    int fd;                /* to wait on; 0 if it is virtual */
    const char *interface; /* if it is on one of Ethernet; else NULL */
    bool has_ring;
    enum master_port port; /* set it for claim(), commit() and check(); receive() sets it */
    bool virtual_time;
    ctn_time now; /* only in virtual time */
};

struct link_ops {
    /* Room for the next frame, or NULL. It is sent if commit() and then flush() follow. */
    uint8_t *(*claim)(struct link *link);
    void (*commit)(struct link *link, size_t size);
    void (*flush)(struct link *link);

    /* The next frame that has arrived, good until the next call; or NULL. Never waits. */
    const uint8_t *(*receive)(struct link *link, size_t *size);

    /* Until a frame may have arrived, or the deadline. */
    void (*await)(struct link *link, ctn_time deadline);

    /* CTN_ERR_NO_LINK, with the reason, if the link is known to be down. */
    ctn_status (*check)(struct link *link, ctn_error *err);

    void (*close)(struct link *link);
};

/* Which end of the cable this is. */
enum link_role { LINK_MASTER, LINK_SEGMENT };

/* An interface name, "xdp:" and such a name, or "udp:HOST:PORT"; `ring` may be NULL. NULL on
 * failure. */
struct link *link_open(const char *address, const char *ring, enum link_role role, ctn_error *err);
struct link *packet_link_open(const char *interface, enum link_role role, ctn_error *err);
struct link *xdp_link_open(const char *interface, enum link_role role, ctn_error *err);
struct link *pair_open(const char *primary, const char *ring, enum link_role role, ctn_error *err);
struct link *udp_link_open(const char *endpoint, enum link_role role, ctn_error *err);

/* To a segment in this process, which must outlast the link. NULL when out of memory. */
struct segment;
struct link *virtual_link_open(struct segment *segment, bool virtual_time);

/* Makes this process the only Catena on `resource` until the returned descriptor is closed, also by
 * a crash. Negative on failure. `shown` is the resource as the user knows it. */
int link_claim_resource(const char *resource, const char *shown, enum link_role role,
                        ctn_error *err);

#endif
