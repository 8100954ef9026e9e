/* The files of a virtual device, which outlast a loss of power. */
#ifndef DEVICES_SERVICES_FLASH_H
#define DEVICES_SERVICES_FLASH_H

#include "slave/mailbox/foe_server.h"

#define FLASH_FILES_MAX 64
#define FLASH_SIZE_MAX ((size_t)256 << 20)

struct flash_file {
    struct flash_file *next;
    char name[FOE_NAME_MAX + 1];
    uint8_t *bytes;
    size_t size, room;
};

/* All zero is an empty one without a password. */
struct flash {
    uint32_t password; /* 0: any will do */
    struct flash_file *files;
    struct flash_file *draft;         /* being written */
    const struct flash_file *reading; /* or NULL */
};

struct file_store flash_store(struct flash *flash);
const struct flash_file *flash_find(const struct flash *flash, const char *name);
void flash_erase(struct flash *flash);

#endif
