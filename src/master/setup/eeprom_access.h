/* Reading and writing a slave's EEPROM for a client. The slave's own procedure serves the requests
 * between its orders, so none takes the EEPROM from firmware that needs it for a transition. */
#ifndef MASTER_SETUP_EEPROM_ACCESS_H
#define MASTER_SETUP_EEPROM_ACCESS_H

#include "master/remote.h"

/* So that an order or a look at the slave's state never waits long. */
#define EEPROM_REQUEST_MAX 64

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

/* A chip that does not acknowledge ends the request with CTN_ERR_TIMEOUT. */
void eeprom_submit(ctn_slave *slave, struct eeprom_request *request);

/* Carries out the slave's first request, and ends it. Never fails. */
enum step eeprom_serve(ctn_slave *slave);

#endif
