/* A segment file being read. */
#ifndef DESCRIBE_SEGMENT_LOADER_H
#define DESCRIBE_SEGMENT_LOADER_H

#include "describe/esi/esi.h"
#include "describe/names.h"
#include "describe/yaml.h"
#include "sim/spec.h"

/* What is wanted from one ESI file or folder, in the order of the slaves that want it. */
struct esi_wishes {
    const char *path;
    struct esi_query *queries;
    size_t count, taken;
    const doc_node *first; /* for messages */
};

struct loader {
    struct doc doc;
    struct segment_spec *spec;
    struct warnings *warnings;
    struct arena scratch;
    struct names names;
    const doc_node **sources; /* of each slave in the spec */
    uint8_t *ports_taken;     /* likewise, a bit a port */
    struct esi_library library;
    struct esi_wishes *wishes;
    size_t wish_count;
    enum bridge_role next_role; /* of a bridge that names none */
};

/* device.c. The search comes first, so that each ESI file is read once for all slaves. */
void loader_search_esi(struct loader *loader, const doc_node *slaves);
void loader_read_device(struct loader *loader, const doc_node *item, struct node_spec *node);

/* Its serial number, alias and ID switch, which rise by one with each copy. */
void loader_mark_device(struct loader *loader, const doc_node *item, struct node_spec *node,
                        size_t copy);

/* faults.c */
void loader_read_faults(struct loader *loader, const doc_node *list);

/* Those of a slave, or with NULL those at the top of the file. */
void loader_read_quirks(struct loader *loader, const doc_node *list, struct node_spec *node);

#endif
