/* The master's own objects (ETG.1510), which the gateway serves at address 0. */
#ifndef SERVICE_GATEWAY_OBJECTS_H
#define SERVICE_GATEWAY_OBJECTS_H

#include "slave/slave.h"

/* A slave stack without a controller: only its CoE server runs. */
struct master_objects {
    ctn_bus *bus;
    struct sii sii;
    struct od od;
    struct slave stack;
    bool resets; /* 0xF200:10 has been set */
};

bool master_objects_init(struct master_objects *objects, ctn_bus *bus); /* false: out of memory */
void master_objects_free(struct master_objects *objects);

/* Appends the answers to a message, with their headers. */
void master_objects_answer(struct master_objects *objects, struct mailbox_header header,
                           const uint8_t *body, struct writer *answers);

#endif
