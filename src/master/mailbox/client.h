/* What the master's clients of the mailbox protocols share. A slave has one for each protocol that
 * it announces. Each is a task that serves its requests in turn, beside the others. */
#ifndef MASTER_MAILBOX_CLIENT_H
#define MASTER_MAILBOX_CLIENT_H

#include "master/mailbox/mailbox.h"
#include "master/mailbox/requests.h"

struct client;

struct client_kind {
    enum protocol protocol;
    uint16_t announced_by;
    size_t size; /* of its structure, which starts with a struct client */

    /* Serves the first request of the queue, and says in an error what that was. */
    enum step (*serve)(struct client *client);
    void (*name_request)(const struct client *client, ctn_error *error);

    bool (*is_answer)(struct client *client, struct reader body);

    /* Both may be NULL. The first comes before is_answer(), for what a slave sends unasked. */
    bool (*take_notice)(struct client *client, struct reader body, bool may_answer);
    bool (*is_held)(const struct client *client); /* its first request must wait */
};

extern const struct client_kind coe_kind, foe_kind, soe_kind, aoe_kind, eoe_kind, voe_kind;

struct client {
    const struct client_kind *kind;
    struct client *next; /* of its slave */
    struct task task;
    struct channel channel;
    struct mailbox *mailbox;
    struct request_queue queue;

    struct writer out; /* the body of the next message */
    bool answered;
    enum protocol answer_protocol;
    struct reader answer;
    const char *misfit; /* what was wrong with a message that may have been meant as the answer */

    struct request_queue relays;
    bool is_relaying, relayed_last;
    struct dialog {
        bool is_open;  /* the slave expects more from the same owner */
        bool has_file; /* the last part of a file has been read */
        uint64_t owner;
    } dialog;
};

/* Makes the mailbox and the clients that the slave still lacks; false when out of memory. */
bool clients_create(ctn_slave *slave);
void clients_free(ctn_slave *slave);
struct client *client_of(const ctn_slave *slave, enum protocol protocol); /* or NULL */

/* That client, or NULL after ending the request with the reason. */
struct client *client_for(ctn_slave *slave, enum protocol protocol, struct request *request);
void client_submit(struct client *client, struct request *request);

/* The rest is for the protocols. */
static inline struct mailbox_request *client_request(const struct client *client)
{
    return (struct mailbox_request *)client->queue.first;
}

/* Starts a new body in `out`, with as much room as the mailbox has now. */
struct writer *client_compose(struct client *client);

/* Sends `out` unless it is empty, and waits for the answer. */
enum step client_ask(struct client *client);

/* Sends `out`, and waits only until the slave has it, or has `answered` all the same. */
enum step client_tell(struct client *client);

/* Both name the slave and the request. */
enum step client_fail(struct client *client, ctn_status status, const char *format, ...)
    PRINTF_LIKE(3, 4);
enum step client_fail_refused(struct client *client, uint32_t code, const char *text);

/* Fails if the request has been cancelled. */
enum step client_heed_cancel(struct client *client);

/* Gives the request what it has read; CTN_ERR_LIMIT if that does not fit. */
enum step client_deliver(struct client *client, const uint8_t *data, size_t size);

/* soe_client.c. Somebody other than the slave's procedure writes that IDN. */
void soe_note_foreign_write(ctn_slave *slave, uint16_t idn);

/* relay.c */
enum step relay_serve(struct client *client);

#endif
