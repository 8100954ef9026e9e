/* The master's end of one slave's mailbox. One task moves all messages, whatever their protocol,
 * and makes up for lost frames; each protocol talks to it through a channel. */
#ifndef MASTER_MAILBOX_MAILBOX_H
#define MASTER_MAILBOX_MAILBOX_H

#include "master/remote.h"
#include "wire/mailbox.h"

struct channel {
    enum protocol protocol;
    struct task *task; /* woken when its message has been taken, and when the mailbox closes */

    /* Gets each message of its protocol, and the error replies that it has caused. `may_answer` is
     * false for one that was there before the channel's own message. The body lasts until the next
     * poll returns, so a task that is woken here can still read it. False if it has no use for it.
     */
    bool (*receive)(struct channel *channel, enum protocol protocol, struct reader body,
                    bool may_answer);

    const uint8_t *body; /* to be sent; NULL once it has been */
    size_t size;
    bool is_stream; /* its messages follow each other without answers */
    bool listening;
    bool delivered; /* the slave may have the message */
    bool delivered_before_poll;
    bool is_suspect; /* an error reply may have been meant for it */
    struct channel *next;
};

struct mailbox {
    struct task task;
    const struct sii_mailbox *layout; /* NULL while closed */
    struct sii_mailbox used;          /* by the round in progress */
    struct channel *channels;
    struct channel *last_sender;
    size_t size; /* of each of its two buffers */
    bool hinted;
    ctn_time pause, deadline, rests_until;

    uint8_t *out;
    struct channel *sending; /* whose message is in `out` */
    size_t out_size;
    bool shares_frame; /* with a poll */
    bool is_blocked,
        was_blocked; /* by a message that the slave has yet to take; before this round */
    uint8_t next_counter;

    uint8_t *in;
    bool found;
    bool repeated; /* so the next message may be one that was read before */
    uint8_t last_counter;

    uint8_t error[4]; /* the body of the latest error reply */
    unsigned errors;  /* that no channel has got yet */
};

/* Does nothing for a slave without a mailbox; false when out of memory. */
bool mailbox_create(ctn_slave *slave);
void mailbox_destroy(ctn_slave *slave);
void mailbox_attach(struct mailbox *mailbox, struct channel *channel);

/* These accept a slave without a mailbox. A hint makes it look for a message that nobody awaits. */
void mailbox_open(ctn_slave *slave, const struct sii_mailbox *layout);
void mailbox_close(ctn_slave *slave);
void mailbox_hint(ctn_slave *slave);

/* Sends a body that fits the mailbox, and polls for the answer. A channel pauses when it has one,
 * listens again if more are to come, and hangs up at the end. */
void channel_send(struct mailbox *mailbox, struct channel *channel, const uint8_t *body,
                  size_t size);
void channel_pause(struct mailbox *mailbox, struct channel *channel);
void channel_listen(struct mailbox *mailbox, struct channel *channel);
void channel_hang_up(struct mailbox *mailbox, struct channel *channel);

#endif
