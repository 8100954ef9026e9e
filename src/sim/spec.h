/* A virtual segment as plain data: what to build. */
#ifndef SIM_SPEC_H
#define SIM_SPEC_H

#include "devices/device.h"
#include "sim/esc/esc.h"
#include "sim/faults.h"

#define SEGMENT_SLAVES_MAX 65535
#define FAULTS_MAX 10000
#define JITTER_MAX CTN_S(1)

struct node_spec {
    const char *name; /* may be NULL */
    struct device_spec device;
    struct esc_spec esc;
    size_t parent; /* an earlier slave of the list, from 1; 0 is the master */
    unsigned port; /* of the parent */
    double cable_m;
    bool spare;    /* it lies on the shelf until it is plugged in */
    bool reversed; /* the cables of its ports 0 and 1 are swapped */
    size_t wire;   /* the slave whose outputs drive this one's inputs, from 1; or 0 */
    const uint8_t *inputs;
    size_t input_size;
    uint32_t password; /* for FoE */
    const char *tap;   /* the interface that its EoE leads to; or NULL */
    const char *udp;   /* likewise for the UDP gateway of a bridge */
    const struct quirk **quirks;
    size_t quirk_count;
    unsigned line; /* in its file, for messages */
};

struct segment_spec {
    struct node_spec *nodes;
    size_t count;
    bool ring;            /* port 1 of the last slave leads back to the master */
    struct fault *faults; /* in order of time */
    size_t fault_count;
    uint64_t seed;
    ctn_time jitter;      /* by which a master in virtual time sends late, at most */
    unsigned path_faults; /* see sim/path.h */
    struct arena arena;   /* holds all that the above points to */
};

/* Gives a slave's controller the ports that its EEPROM names; with `to_measure` only those, and as
 * much memory and as many SyncManagers as it needs. False when out of memory. */
bool node_spec_fit(struct node_spec *node, bool to_measure);

void segment_spec_free(struct segment_spec *spec);

#endif
