/* A mailbox changes hands on its last byte. So, like TwinCAT, this moves only the message and that
 * byte, and not the up to 1,486 bytes around them. Reading the length doubles as the poll. */
#include "master/mailbox/mailbox.h"

#include <string.h>

#include "base/memory.h"
#include "master/master.h"

#define FIRST_POLL CTN_US(300)
#define NEXT_POLL CTN_US(100) /* one message often has another behind it */
#define LONG_MESSAGE 128
#define SLOWEST_POLL CTN_MS(2)
#define REPEAT_PATIENCE CTN_MS(200)

/* A longer message may leave no room for a poll in its frame. */
#define SHARING_SIZE_MAX (DATAGRAM_DATA_MAX - 3 * DATAGRAM_OVERHEAD)

static bool has_work(const struct mailbox *mailbox)
{
    bool wanted = mailbox->hinted;
    for (const struct channel *channel = mailbox->channels; channel; channel = channel->next)
        wanted |= channel->listening || channel->body;
    return wanted && mailbox->layout;
}

/* The channels take turns. */
static struct channel *next_sender(const struct mailbox *mailbox)
{
    struct channel *found = NULL;
    bool is_behind_last = false;
    for (struct channel *channel = mailbox->channels; channel && !mailbox->sending;
         channel = channel->next) {
        if (channel->body && is_behind_last)
            return channel;
        found = found || !channel->body ? found : channel;
        is_behind_last |= channel == mailbox->last_sender;
    }
    return found;
}

/* The first message has counter 0, which no slave takes for a repetition of an earlier master's. */
static void take_message(struct mailbox *mailbox, struct channel *channel)
{
    mailbox_encode(memset(mailbox->out, 0, mailbox->used.sm[SM_SEND].length),
                   (struct mailbox_header){.length = (uint16_t)channel->size,
                                           .protocol = (uint8_t)channel->protocol,
                                           .counter = mailbox->next_counter});
    memcpy(mailbox->out + MAILBOX_HEADER, channel->body, channel->size);
    mailbox->out_size = MAILBOX_HEADER + channel->size;
    mailbox->next_counter = mailbox_next_counter(mailbox->next_counter);
    mailbox->sending = mailbox->last_sender = channel;
}

static void add_transfer(struct mailbox *mailbox, size_t sm, size_t size)
{
    const struct sm_setting *buffer = &mailbox->used.sm[sm];
    enum command command = sm == SM_SEND ? CMD_FPWR : CMD_FPRD;
    if (size + DATAGRAM_OVERHEAD + 1 >= buffer->length)
        size = buffer->length;
    io_add(&mailbox->task, command, buffer->address, sm == SM_SEND ? mailbox->out : NULL,
           sm == SM_SEND ? NULL : mailbox->in, size);
    if (size < buffer->length)
        io_add(&mailbox->task, command, (uint16_t)(buffer->address + buffer->length - 1), NULL,
               NULL, 1);
}

static bool counted_from(const struct task *task, size_t first)
{
    for (size_t i = first; i < task->exchange.count; i++)
        if (io_wkc(task, i) != 1)
            return false;
    return first < task->exchange.count;
}

static void add_peek(struct mailbox *mailbox)
{
    io_add(&mailbox->task, CMD_FPRD, mailbox->used.sm[SM_RECEIVE].address, NULL, mailbox->in, 2);
}

static void note_poll(struct mailbox *mailbox)
{
    const struct task *task = &mailbox->task;
    mailbox->found = task->exchange.state == EXCHANGE_RETURNED && io_wkc(task, 0) == 1;
    mailbox->hinted |= task->exchange.state == EXCHANGE_LOST;
    for (struct channel *channel = mailbox->channels; channel; channel = channel->next)
        channel->delivered_before_poll = channel->delivered;
}

/* On a link that is faster than the wire, such as veth, the next part of a stream would come before
 * any slave could be ready for it. */
static void note_move(struct mailbox *mailbox, const struct channel *channel, size_t size,
                      ctn_time pause)
{
    mailbox->pause = channel->is_stream ? NEXT_POLL : pause;
    if (channel->is_stream)
        mailbox->rests_until = mailbox->task.exchange.sent_at + frame_duration(size) / 2;
}

/* In place of offering a long message again and again. */
static enum step poll_for_room(struct mailbox *mailbox)
{
    struct task *task = &mailbox->task;
    CO_BEGIN(&task->co);
    io_begin(task);
    add_peek(mailbox);
    io_add(task, CMD_FPRD, sm_register(SM_SEND, SM_STATUS), NULL, task->scratch, 1);
    CO_CALL(io_try(task));
    note_poll(mailbox);
    mailbox->is_blocked = !CO_FAILED && io_wkc(task, 1) == 1 && task->scratch[0] & SM_FULL;
    CO_END();
}

/* Looks for a message and then offers ours, so that what is found cannot be the answer. If the
 * frame is lost ours is offered again with the same counter, by which the slave knows a copy. */
static enum step poll_and_send(struct mailbox *mailbox)
{
    struct task *task = &mailbox->task;
    CO_BEGIN(&task->co);
    io_begin(task);
    add_peek(mailbox);
    mailbox->shares_frame = mailbox->sending && mailbox->out_size <= SHARING_SIZE_MAX;
    if (mailbox->shares_frame)
        add_transfer(mailbox, SM_SEND, mailbox->out_size);
    CO_CALL(io_try(task));
    note_poll(mailbox);
    if (mailbox->sending && !mailbox->shares_frame) {
        io_begin(task);
        add_transfer(mailbox, SM_SEND, mailbox->out_size);
        CO_CALL(io_try(task));
    }
    if (!mailbox->sending)
        return STEP_DONE;
    if (CO_FAILED) {
        mailbox->sending->delivered = true;
    } else if (counted_from(task, mailbox->shares_frame)) {
        mailbox->sending->delivered = true;
        mailbox->sending->body = NULL;
        task_wake(mailbox->sending->task);
        note_move(mailbox, mailbox->sending, mailbox->out_size, FIRST_POLL);
        mailbox->sending = NULL;
    } else {
        mailbox->is_blocked = mailbox->out_size > LONG_MESSAGE;
    }
    CO_END();
}

/* The frame that read the message was lost, perhaps after the slave had let go of it. */
static enum step ask_to_repeat(struct mailbox *mailbox)
{
    struct task *task = &mailbox->task;
    uint16_t activate = sm_register(SM_RECEIVE, SM_ACTIVATE);
    CO_BEGIN(&task->co);
    CO_TRY(reg_read(task, sm_register(SM_RECEIVE, SM_STATUS), task->scratch + 8, 2));
    /* If it is still there, a repeat brings the one before, which only a counter would give away.
     */
    if (task->scratch[8] & SM_FULL && !mailbox->last_counter)
        return STEP_DONE;
    CO_TRY(reg_write_value(task, activate, task->scratch[9] ^ SM_REPEAT, 1));
    mailbox->repeated = true;
    for (mailbox->deadline = task_now(task) + REPEAT_PATIENCE;
         task_now(task) < mailbox->deadline;) {
        TASK_SLEEP(task, FIRST_POLL);
        CO_TRY(reg_read(task, activate, task->scratch, 2));
        if (!((task->scratch[0] ^ task->scratch[1]) & SM_REPEAT))
            break;
    }
    CO_END();
}

static bool awaits_answer(const struct channel *channel)
{
    return channel->listening && channel->delivered_before_poll;
}

static unsigned count_suspects(const struct mailbox *mailbox)
{
    unsigned count = 0;
    for (const struct channel *channel = mailbox->channels; channel; channel = channel->next)
        count += channel->is_suspect;
    return count;
}

/* An error reply does not say which protocol it is about. So it is kept until all but its causes
 * have had their answers. False if nobody waits for one. */
static bool keep_error(struct mailbox *mailbox, struct reader body)
{
    mailbox->errors = count_suspects(mailbox) ? mailbox->errors + 1 : 1;
    put_u32(mailbox->error, read_u32(&body));
    for (struct channel *channel = mailbox->channels; channel; channel = channel->next)
        channel->is_suspect |= awaits_answer(channel) && !channel->is_stream;
    return count_suspects(mailbox) > 0;
}

static void deliver_error(struct mailbox *mailbox)
{
    if (count_suspects(mailbox) > mailbox->errors)
        return;
    mailbox->errors = 0;
    for (struct channel *channel = mailbox->channels; channel; channel = channel->next)
        if (channel->is_suspect)
            channel->receive(channel, PROTOCOL_ERROR,
                             reader_of(mailbox->error, sizeof mailbox->error), true);
}

static bool hand_out(struct mailbox *mailbox, enum protocol protocol, struct reader body,
                     size_t fetched)
{
    bool taken = protocol == PROTOCOL_ERROR && keep_error(mailbox, body);
    for (struct channel *channel = mailbox->channels; channel; channel = channel->next) {
        if (channel->protocol != protocol ||
            !channel->receive(channel, protocol, body, awaits_answer(channel)))
            continue;
        note_move(mailbox, channel, fetched, NEXT_POLL);
        taken = true;
    }
    deliver_error(mailbox);
    return taken;
}

static void deliver(struct mailbox *mailbox, size_t fetched)
{
    struct mailbox_header header = mailbox_decode(mailbox->in);
    bool seen = mailbox->repeated && header.counter && header.counter == mailbox->last_counter;
    mailbox->repeated = false;
    mailbox->last_counter = header.counter;
    if (!seen && (MAILBOX_HEADER + (size_t)header.length > fetched ||
                  !hand_out(mailbox, header.protocol,
                            reader_of(mailbox->in + MAILBOX_HEADER, header.length), fetched)))
        mailbox->task.slave->counters.mishaps.dropped_messages++;
}

static enum step fetch(struct mailbox *mailbox)
{
    struct task *task = &mailbox->task;
    CO_BEGIN(&task->co);
    io_begin(task);
    add_transfer(mailbox, SM_RECEIVE, MAILBOX_HEADER + (size_t)mailbox_decode(mailbox->in).length);
    CO_CALL(io_try(task));
    /* In a ring, the copy that read it may be the one that has not come back. */
    bool may_be_lost = CO_FAILED || (task->slave->master->ring && !counted_from(task, 0));
    mailbox->hinted |= may_be_lost;
    if (may_be_lost)
        CO_TRY(ask_to_repeat(mailbox));
    else if (counted_from(task, 0))
        deliver(mailbox, task->exchange.parts[0].length);
    CO_END();
}

static enum step move_messages(struct task *task)
{
    struct mailbox *mailbox = CONTAINER_OF(task, struct mailbox, task);
    CO_BEGIN(&task->co);
    for (;;) {
        CO_WAIT_UNTIL(has_work(mailbox));
        mailbox->used = *mailbox->layout;
        mailbox->hinted = false;
        if (next_sender(mailbox))
            take_message(mailbox, next_sender(mailbox));
        mailbox->was_blocked = mailbox->is_blocked &= mailbox->sending != NULL;
        CO_CALL(mailbox->was_blocked ? poll_for_room(mailbox) : poll_and_send(mailbox));
        if (mailbox->found)
            CO_CALL(fetch(mailbox));
        if (mailbox->rests_until > task_now(task)) {
            timers_set(&task->scheduler->timers, &task->timer, mailbox->rests_until);
            CO_WAIT_UNTIL(task_alarm_rang(task));
        } else if (!mailbox->found && has_work(mailbox) &&
                   (!mailbox->was_blocked || mailbox->is_blocked)) {
            TASK_WAIT(task, next_sender(mailbox), back_off(&mailbox->pause, SLOWEST_POLL));
        }
    }
    CO_END();
}

bool mailbox_create(ctn_slave *slave)
{
    size_t size = sii_largest_mailbox(slave->profile);
    if (!size || slave->mailbox)
        return true;
    struct mailbox *mailbox = mem_alloc(1, sizeof *mailbox + 2 * size);
    if (!mailbox)
        return false;
    mailbox->out = (uint8_t *)(mailbox + 1);
    mailbox->in = mailbox->out + size;
    mailbox->size = size;
    mailbox->pause = FIRST_POLL;
    task_start(&mailbox->task, slave->life.scheduler, slave, move_messages);
    slave->mailbox = mailbox;
    return true;
}

void mailbox_destroy(ctn_slave *slave)
{
    mem_free(slave->mailbox);
}

void mailbox_attach(struct mailbox *mailbox, struct channel *channel)
{
    channel->next = mailbox->channels;
    mailbox->channels = channel;
}

void mailbox_open(ctn_slave *slave, const struct sii_mailbox *layout)
{
    struct mailbox *mailbox = slave->mailbox;
    if (mailbox && sii_mailbox_exists(layout)) {
        mailbox->layout = layout;
        mailbox->next_counter = mailbox->last_counter = 0;
    }
}

void mailbox_close(ctn_slave *slave)
{
    struct mailbox *mailbox = slave->mailbox;
    if (!mailbox || !mailbox->layout)
        return;
    mailbox->layout = NULL;
    for (struct channel *channel = mailbox->channels; channel; channel = channel->next) {
        channel_hang_up(mailbox, channel);
        task_wake(channel->task);
    }
}

void mailbox_hint(ctn_slave *slave)
{
    if (slave->mailbox && slave->mailbox->layout) {
        slave->mailbox->hinted = true;
        task_wake(&slave->mailbox->task);
    }
}

void channel_send(struct mailbox *mailbox, struct channel *channel, const uint8_t *body,
                  size_t size)
{
    channel_hang_up(mailbox, channel);
    channel->body = body;
    channel->size = size;
    channel_listen(mailbox, channel);
}

void channel_listen(struct mailbox *mailbox, struct channel *channel)
{
    channel->listening = true;
    task_wake(&mailbox->task);
}

void channel_pause(struct mailbox *mailbox, struct channel *channel)
{
    if (mailbox->sending == channel)
        mailbox->sending = NULL;
    channel->body = NULL;
    channel->listening = channel->is_suspect = false;
}

void channel_hang_up(struct mailbox *mailbox, struct channel *channel)
{
    channel_pause(mailbox, channel);
    channel->delivered = channel->delivered_before_poll = false;
}
