/* A slave's whole EEPROM through the control API, with progress on standard error. */
#ifndef CLI_EEPROM_H
#define CLI_EEPROM_H

#include "cli/session.h"

struct chip {
    struct session session;
    const char *slave;
    unsigned position;
    uint8_t *bytes; /* what it holds; there is room for the largest chip */
    size_t size;
    bool size_known; /* else it is blank, and `size` is a guess */
};

/* Opens the session and reads the first `most` bytes, or all. Close the chip either way. */
ctn_status chip_open(struct chip *chip, const struct args *args, const char *slave, size_t most,
                     ctn_error *err);

/* Passes `result` through, unless closing fails. */
json_t *chip_close(struct chip *chip, json_t *result, ctn_error *err);

/* Saves the old content, writes the image, reads it back and has the controller load it. `image`
 * has room for the largest chip. With `exact` the device keeps nothing of its own. */
json_t *chip_write(struct chip *chip, const struct args *args, uint8_t *image, size_t size,
                   bool exact, ctn_error *err);

#endif
