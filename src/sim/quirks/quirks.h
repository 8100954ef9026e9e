/* What real devices and network cards do wrong, for a virtual segment to do too (docs/quirks.md).
 *
 * The slave stack and the chip model stay correct. A quirk changes what they are built from, or
 * stands between them, the master and each other. */
#ifndef SIM_QUIRKS_QUIRKS_H
#define SIM_QUIRKS_QUIRKS_H

#include "sim/spec.h"

struct node;

/* A datagram at one chip. */
struct visit {
    const struct command_traits *traits;
    uint32_t address; /* logical, or in the chip's memory */
    uint8_t *data;
    size_t size;
};

/* table.c */
const struct quirk *quirk_at(size_t number); /* NULL past the last */
const char *quirk_name(size_t number);       /* likewise */

/* prepare.c. Both give a quirk to a spec, the first only one of the path. A slave's device and
 * controller must be complete, and quirks_prepare() follows its last quirk. */
ctn_status quirks_add_to_path(struct segment_spec *spec, const struct quirk *quirk, ctn_error *err);
ctn_status quirks_add(struct segment_spec *spec, struct node_spec *node, const struct quirk *quirk,
                      ctn_error *err);
ctn_status quirks_prepare(struct segment_spec *spec, struct node_spec *node, ctn_error *err);

/* hooks.c. At power-on, after the device; leaves `node->quirks` NULL if there are none. False when
 * out of memory. */
bool quirks_attach(struct node *node);

/* In place of esc_physical() and esc_logical(), for a node that has quirks. */
uint16_t quirks_visit(struct node *node, struct visit visit);

#endif
