/* Reading and writing a slave's EEPROM for a client. The slave's own procedure serves the requests
 * between its orders, so none takes the EEPROM from firmware that needs it for a transition. */
#ifndef MASTER_SETUP_EEPROM_ACCESS_H
#define MASTER_SETUP_EEPROM_ACCESS_H

#include "master/remote.h"

/* So that an order or a look at the slave's state never waits long. */
#define EEPROM_REQUEST_MAX 64

/* A chip that does not acknowledge ends the request with CTN_ERR_TIMEOUT. */
void eeprom_submit(ctn_slave *slave, struct eeprom_request *request);

/* For the slave's own procedure, outside the queue. */
enum step eeprom_carry_out(ctn_slave *slave, struct eeprom_request *request);

/* Carries out the slave's first request, and ends it. Never fails. */
enum step eeprom_serve(ctn_slave *slave);

#endif
