/* The CoE client: SDO transfers and SDO information, one request after the other, and the
 * emergencies that arrive between them. */
#ifndef MASTER_MAILBOX_COE_CLIENT_H
#define MASTER_MAILBOX_COE_CLIENT_H

#include "master/mailbox/client.h"

struct sdo_request {
    struct request request;
    enum { SDO_READ, SDO_WRITE, SDO_DESCRIBE } kind;
    uint8_t opcode; /* SDO_DESCRIBE: INFO_LIST, INFO_OBJECT or INFO_ENTRY */
    uint16_t index; /* or the list type */
    uint8_t subindex;
    bool complete;
    bool is_own; /* from the slave's procedure, which knows what it does to the mapping */
    uint8_t *data;
    size_t capacity;
    size_t size; /* to write, or read; with CTN_ERR_LIMIT, the capacity that was needed */
};

/* The request ends at once if the slave has no CoE. */
void coe_submit(ctn_slave *slave, struct sdo_request *request);

/* On modular devices almost any parameter can change the process data. So a write makes the mapping
 * doubtful, and none may come between the check of the mapping and SAFE-OP. */
bool coe_is_writing(const ctn_slave *slave);
void coe_hold_writes(ctn_slave *slave, bool hold);

/* The rest is shared with sdo_client.c and info_client.c. */
struct coe_client {
    struct client client;
    unsigned writes; /* in the queue */
    bool holds_writes;

    /* Whether a message, read from behind its service field, answers the request. */
    bool (*is_answer)(const struct coe_client *coe, unsigned service, struct reader body);
    bool warned_of_relay;

    uint8_t expected; /* the answer's SDO command */
    bool is_open;     /* the slave is waiting for more segments */
    uint8_t toggle;
    size_t done, total;
};

static inline struct sdo_request *coe_request(const struct coe_client *coe)
{
    return (struct sdo_request *)coe->client.queue.first;
}

/* Leaves the answer behind its service field. */
enum step coe_ask(struct coe_client *coe);
enum step coe_fail_aborted(struct coe_client *coe, uint32_t code);

/* After a failure in mid-transfer. Some slaves take no new transfer while one is open. */
enum step sdo_abandon(struct coe_client *coe);

enum step sdo_upload(struct coe_client *coe);
enum step sdo_download(struct coe_client *coe);
enum step info_request(struct coe_client *coe);

#endif
