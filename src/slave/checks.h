/* Whether the master has set the slave up as its description says. */
#ifndef SLAVE_CHECKS_H
#define SLAVE_CHECKS_H

#include "slave/slave.h"

const struct sii_mailbox *mailbox_for(const struct slave *slave, ctn_state state);
enum al_code check_mailbox(const struct slave *slave, ctn_state state);
enum al_code check_process_sms(const struct slave *slave);
enum al_code check_modules(const struct od *od);

#endif
