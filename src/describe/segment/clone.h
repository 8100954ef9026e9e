/* Writing a virtual segment that copies a real one: a folder with segment.yaml and the EEPROMs. */
#ifndef DESCRIBE_SEGMENT_CLONE_H
#define DESCRIBE_SEGMENT_CLONE_H

#include <stdio.h>

#include "base/error.h"
#include "sim/esc/chips.h"

struct clone {
    const char *folder;
    FILE *yaml;
    char *text;
    size_t size;
    unsigned count;
    bool has_objects; /* the latest slave */
    ctn_error error;  /* the first */
};

struct clone_slave {
    const uint8_t *eeprom;
    size_t eeprom_size;
    const uint8_t *identity; /* IDENTITY_SIZE bytes; NULL if it is not known */
    enum dc_support dc;
    unsigned parent, parent_port;
    const char *missing; /* a sentence for the file's reader; may be NULL */
};

/* The folder is made if need be, and no file in it is replaced. clone_end() tells of any failure.
 */
void clone_begin(struct clone *clone, const char *folder);
void clone_add_slave(struct clone *clone, const struct clone_slave *slave);

/* To the latest slave, and each entry once. */
void clone_add_object(struct clone *clone, uint16_t index, uint8_t subindex, const uint8_t *bytes,
                      size_t size);
ctn_status clone_end(struct clone *clone, ctn_error *err);

#endif
