/* A virtual segment as plain data: what to build. */
#ifndef SIM_SPEC_H
#define SIM_SPEC_H

#include "devices/models.h"
#include "sim/esc/esc.h"

#define SEGMENT_SLAVES_MAX 65535

struct node_spec {
    char *name;                /* may be NULL */
    const struct model *model; /* may be NULL; the EEPROM is filled in either way */
    struct esc_spec esc;
    size_t parent; /* an earlier slave of the list, from 1; 0 is the master */
    unsigned port; /* of the parent */
    double cable_m;
    size_t wire; /* the slave whose outputs drive this one's inputs, from 1; or 0 */
    uint8_t *inputs;
    size_t input_size;
    unsigned line; /* in its file, for messages */
    bool is_copy;  /* shares EEPROM, presets and inputs with the slave before it */
};

struct segment_spec {
    struct node_spec *nodes;
    size_t count;
    uint64_t seed;
};

void segment_spec_free(struct segment_spec *spec);

#endif
