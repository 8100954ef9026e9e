/* One slave's port of the switch: frames into fragments and back. */
#include "base/memory.h"
#include "master/eoe/switch.h"

/* For so long after the last fragment, the mailbox is polled. Then it is left to the watch. */
#define LINGER CTN_MS(100)

static bool is_open(const struct switch_port *port)
{
    const ctn_slave *slave = port->task.slave;
    return slave->mailbox->layout == &slave->profile->mailbox;
}

static bool receive(struct channel *channel, enum protocol protocol, struct reader body,
                    bool may_answer)
{
    (void)may_answer;
    struct switch_port *port = CONTAINER_OF(channel, struct switch_port, channel);
    if (protocol != PROTOCOL_EOE || !eoe_is_fragment(body))
        return false;
    enum eoe_outcome outcome = eoe_read_fragment(&port->receiver, body);
    if (outcome == EOE_COMPLETE) {
        port->owner->counts.from_slaves++;
        switch_forward(port->owner, port, port->receiver.bytes, port->receiver.size,
                       task_now(&port->task));
    }
    port->has_heard = true;
    task_wake(&port->task);
    return outcome != EOE_MALFORMED;
}

/* Among several ports, one that is slow may not take all the room. */
void port_offer(struct switch_port *port, struct stored_frame *frame)
{
    struct eoe_switch *owner = port->owner;
    if (!is_open(port))
        return;
    if (port->count >= (owner->limits.frames + 1) / (owner->counts.ports > 1 ? 2 : 1)) {
        owner->counts.dropped++;
        return;
    }
    frame->users++;
    port->queue[(port->first + port->count++) % owner->limits.frames] = frame;
    task_wake(&port->task);
}

static enum step send_frame(struct switch_port *port, const struct stored_frame *frame)
{
    struct mailbox *mailbox = port->task.slave->mailbox;
    CO_BEGIN(&port->task.co);
    do {
        if (!is_open(port))
            return STEP_FAIL;
        struct writer body =
            writer_of(port->message, mailbox->layout->sm[SM_SEND].length - (size_t)MAILBOX_HEADER);
        port->is_last = eoe_write_fragment(&port->sender, &body, frame->bytes, frame->size);
        channel_send(mailbox, &port->channel, body.bytes, body.used);
        TASK_WAIT(&port->task, !port->channel.body, port->task.slave->timeouts.mailbox);
        if (port->channel.body || !port->channel.listening)
            return STEP_FAIL;
    } while (!port->is_last);
    CO_END();
}

static void end_frame(struct switch_port *port, bool was_sent)
{
    struct eoe_switch *owner = port->owner;
    owner->counts.to_slaves += was_sent;
    owner->counts.dropped += !was_sent;
    port->sender = (struct eoe_sender){.frame = port->sender.frame};
    channel_hang_up(port->task.slave->mailbox, &port->channel);
    switch_release(owner, port->queue[port->first]);
    port->first = (port->first + 1) % owner->limits.frames;
    port->count--;
}

static enum step run(struct task *task)
{
    struct switch_port *port = CONTAINER_OF(task, struct switch_port, task);
    struct mailbox *mailbox = task->slave->mailbox;
    CO_BEGIN(&task->co);
    for (;;) {
        CO_WAIT_UNTIL(port->count || port->has_heard);
        while (port->count) {
            CO_CALL(send_frame(port, port->queue[port->first]));
            end_frame(port, !CO_FAILED);
        }
        port->has_heard = false;
        channel_listen(mailbox, &port->channel);
        TASK_WAIT(task, port->count || port->has_heard, LINGER);
        channel_hang_up(mailbox, &port->channel);
    }
    CO_END();
}

void port_start(struct switch_port *port, ctn_slave *slave)
{
    port->channel = (struct channel){
        .protocol = PROTOCOL_EOE, .task = &port->task, .receive = receive, .is_stream = true};
    mailbox_attach(slave->mailbox, &port->channel);
    task_start(&port->task, slave->life.scheduler, slave, run);
}
