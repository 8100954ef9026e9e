/* The SoE server. It serves a dictionary whose indices are IDNs and whose subindices are drives.
 * The entry of a list holds its items, and `size` says how many bytes of them count. */
#ifndef SLAVE_MAILBOX_SOE_SERVER_H
#define SLAVE_MAILBOX_SOE_SERVER_H

#include "slave/mailbox/server.h"
#include "wire/protocols/soe.h"

struct soe_server {
    struct server server;
    struct od *od;

    /* Carries out a procedure command, with the application's context; false if that fails. Without
     * it, every command succeeds. */
    bool (*on_command)(void *context, uint8_t drive, uint16_t idn);

    /* What takes more than one message, in either direction. */
    struct soe_header header;
    uint8_t *data;
    size_t size, done;
    bool overflows;

    struct soe_header running; /* the latest command, if its opcode is not 0 */
    bool has_ended, has_failed;
};

void soe_server_add(struct soe_server *soe, struct slave *slave, struct od *od);

/* soe_elements.c. The header's elements stand in the data one after the other. */
enum soe_error soe_read_elements(const struct soe_server *soe, struct soe_header header,
                                 struct writer *data);
enum soe_error soe_write_value(const struct slave *slave, struct soe_server *soe,
                               struct soe_header header, struct reader data);

#endif
