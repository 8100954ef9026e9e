/* What the parts of the search for findings share. */
#ifndef DIAG_SEARCH_H
#define DIAG_SEARCH_H

#include "diag/findings.h"

struct search {
    const struct bus_facts *facts;
    void (*visit)(const struct finding *finding, void *context);
    void *context;
    unsigned found;
    bool frames_are_corrupted; /* which explains much that comes after */
};

static inline void search_add(struct search *search, const struct finding *finding)
{
    search->found++;
    search->visit(finding, search->context);
}

/* cables.c */
void find_corrupting_cables(struct search *search);
void find_reversed_slaves(struct search *search);
void find_unsteady_links(struct search *search);

/* ebus.c */
void find_overloaded_rails(struct search *search);

/* remedies.c */
const char *al_code_remedy(uint32_t code);

#endif
