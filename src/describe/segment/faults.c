/* The faults of a segment file. What their words mean is checked once the segment is built. */
#include "base/memory.h"
#include "describe/segment/loader.h"

static void read_fault(struct loader *loader, const doc_node *item, struct fault *fault)
{
    struct doc *doc = &loader->doc;
    struct arena *arena = &loader->spec->arena;
    const char *keys[] = {"at", NULL, NULL, NULL};
    for (size_t i = 0; fault_kind_name(i) && !keys[1]; i++) {
        if (doc_get(doc, item, fault_kind_name(i))) {
            keys[1] = fault_kind_name(i);
            keys[2] = fault_kind_key(i);
        }
    }
    if (!keys[1] || !doc_get(doc, item, "at")) {
        doc_fail(doc, item,
                 "a fault has a time and a kind, such as {at: 2s, cut: branch}; docs/faults.md "
                 "lists the kinds");
        return;
    }
    doc_check_keys(doc, item, "this fault", keys);
    const char *target = doc_text(doc, doc_get(doc, item, keys[1]));
    const char *argument = keys[2] ? doc_text(doc, doc_get(doc, item, keys[2])) : NULL;
    *fault = (struct fault){.kind = keys[1],
                            .target = target ? arena_text(arena, target) : NULL,
                            .argument = argument ? arena_text(arena, argument) : NULL,
                            .at = doc_duration(doc, doc_get(doc, item, "at")),
                            .line = (unsigned)item->start_mark.line + 1};
}

/* In order of time, and at the same time in that of the file. */
void loader_read_faults(struct loader *loader, const doc_node *list)
{
    struct segment_spec *spec = loader->spec;
    const doc_node *item;
    for (size_t i = 0; (item = doc_item(&loader->doc, list, i)); i++) {
        struct fault fault = {0};
        if (i == FAULTS_MAX)
            doc_fail(&loader->doc, item, "a segment file has at most %d faults", FAULTS_MAX);
        read_fault(loader, item, &fault);
        struct fault *place = ARENA_APPEND(&spec->arena, spec->faults, spec->fault_count);
        if (!place)
            return;
        for (; place > spec->faults && place[-1].at > fault.at; place--)
            *place = place[-1];
        *place = fault;
    }
}
