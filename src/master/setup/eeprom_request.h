#ifndef MASTER_SETUP_EEPROM_REQUEST_H
#define MASTER_SETUP_EEPROM_REQUEST_H

#include "master/io/task.h"

enum eeprom_action {
    EEPROM_DO_READ,
    EEPROM_DO_WRITE,  /* the words that differ, and reads them back; only in INIT and PRE-OP */
    EEPROM_DO_RELOAD, /* the configuration words into the controller; only in INIT and PRE-OP */
};

struct eeprom_request {
    struct request request;
    enum eeprom_action action;
    size_t offset, size; /* in bytes, and even */
    uint8_t *data;
    bool may_be_missing; /* the address may be past the chip: give up soon */

    size_t written; /* words */
    bool loaded;    /* after a reload: the controller has accepted the checksum */

    /* What the procedure remembers across waits. */
    size_t done, word, width;
    unsigned attempts;
    uint8_t block[8];
    uint8_t owner;
    bool was_busy;
};

#endif
