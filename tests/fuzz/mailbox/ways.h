/* The three receivers of mailbox messages. A record is a protocol in one byte and then a body,
 * except for the gateway, which takes packets and streams. */
#ifndef TESTS_FUZZ_MAILBOX_WAYS_H
#define TESTS_FUZZ_MAILBOX_WAYS_H

#include "fuzz/harness/fuzz.h"
#include "wire/mailbox.h"

void into_server(const struct script *script, struct reader input);
void into_client(const struct script *script, struct reader input);
void into_gateway(const struct script *script, struct reader input);

/* messages.c. Writes as much of a record as fits. One whose first byte is above 127 is a whole
 * message from the next, so that headers can be wrong too. */
void message_put(uint8_t *mailbox, size_t room, struct reader record, uint8_t counter);

/* The data of the datagram that has reached that mailbox of the first slave; or NULL. */
uint8_t *message_find(uint8_t *frame, size_t size, unsigned sm, size_t *room);

#endif
