/* What can happen to a virtual segment (docs/faults.md), in the words that people give it. */
#ifndef SIM_FAULTS_H
#define SIM_FAULTS_H

#include <catena/types.h>

struct segment;

struct fault {
    const char *kind;
    const char *target;   /* a slave, "ring" for that cable, or for frames their share */
    const char *argument; /* as the kind needs; or NULL */
    ctn_time at;          /* in a file: after all slaves were first in OP */
    unsigned line;
};

/* NULL past the last. The key is what a segment file calls the argument; NULL if there is none. */
const char *fault_kind_name(size_t number);
const char *fault_kind_key(size_t number);

/* Fails if it is misspelt. Whether it can happen then is known only then. */
ctn_status fault_check(struct segment *segment, const struct fault *fault, ctn_error *err);
ctn_status fault_apply(struct segment *segment, const struct fault *fault, ctn_error *err);

#endif
