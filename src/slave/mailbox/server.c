#include "slave/mailbox/server.h"

#include <string.h>

#include "base/memory.h"
#include "slave/coe/coe.h"

/* A list that starts with CoE, if the slave has that. `head` is room for its first member. */
static struct server *servers_of(const struct slave *slave, struct server *head)
{
    *head = (struct server){&coe_server_kind, slave->mailbox.servers};
    return slave->sii->protocols & SII_COE ? head : head->next;
}

static bool is_working(const struct slave *slave, const struct server *server)
{
    return slave->state != CTN_BOOT || server->kind->works_in_boot;
}

static struct server *find_server(const struct slave *slave, struct server *head, unsigned protocol)
{
    struct server *server = servers_of(slave, head);
    while (server && (server->kind->protocol != protocol || !is_working(slave, server)))
        server = server->next;
    return server;
}

void mailbox_add_server(struct slave *slave, struct server *server, const struct server_kind *kind)
{
    *server = (struct server){kind, slave->mailbox.servers};
    slave->mailbox.servers = server;
}

bool mailbox_init(struct slave *slave)
{
    struct mailbox_server *server = &slave->mailbox;
    size_t size = sii_largest_mailbox(slave->sii);
    server->request = mem_alloc(3, size);
    if (!server->request)
        return false;
    server->posted = server->request + size;
    server->previous = server->posted + size;
    return true;
}

static void reset_protocols(struct slave *slave)
{
    coe_end_transfer(slave);
    for (struct server *server = slave->mailbox.servers; server; server = server->next)
        if (server->kind->reset)
            server->kind->reset(slave, server);
}

void mailbox_free(struct slave *slave)
{
    reset_protocols(slave);
    mem_free(slave->mailbox.request);
}

static uint8_t repeat_bit(const struct slave *slave, unsigned field)
{
    return pdi_read_u8(&slave->pdi, sm_register(SM_RECEIVE, field)) & SM_REPEAT;
}

static void acknowledge_repeat(struct slave *slave)
{
    pdi_write_u8(&slave->pdi, sm_register(SM_RECEIVE, SM_PDI), repeat_bit(slave, SM_ACTIVATE));
}

void mailbox_start(struct slave *slave, const struct sii_mailbox *layout)
{
    struct mailbox_server *server = &slave->mailbox;
    if (!sii_mailbox_exists(layout))
        return;
    server->layout = layout;
    server->has_posted = server->has_previous = server->repeating = false;
    server->received_counter = server->sent_counter = 0;
    pdi_switch_sm(&slave->pdi, SM_SEND, true);
    pdi_switch_sm(&slave->pdi, SM_RECEIVE, true);
    acknowledge_repeat(slave);
}

void mailbox_stop(struct slave *slave)
{
    if (sii_mailbox_exists(&slave->sii->mailbox) || slave->mailbox.layout) {
        pdi_switch_sm(&slave->pdi, SM_SEND, false);
        pdi_switch_sm(&slave->pdi, SM_RECEIVE, false);
    }
    slave->mailbox.layout = NULL;
    reset_protocols(slave);
}

static bool is_full(const struct slave *slave, size_t sm)
{
    return pdi_read_u8(&slave->pdi, sm_register(sm, SM_STATUS)) & SM_FULL;
}

static void put(struct slave *slave, const uint8_t *message)
{
    const struct sm_setting *sm = &slave->mailbox.layout->sm[SM_RECEIVE];
    slave->pdi.write(slave->pdi.chip, sm->address, message, sm->length);
}

static void note_taken(struct slave *slave)
{
    struct mailbox_server *server = &slave->mailbox;
    if (server->repeating) {
        server->repeating = false;
        if (server->has_posted)
            put(slave, server->posted);
    } else if (server->has_posted) {
        memcpy(server->previous, server->posted, server->layout->sm[SM_RECEIVE].length);
        server->has_previous = true;
        server->has_posted = false;
    }
}

/* The frame in which the master took a message was lost. That message goes back in, ahead of any
 * that has taken its place. */
static void repeat(struct slave *slave)
{
    if (slave->mailbox.has_previous) {
        pdi_switch_sm(&slave->pdi, SM_RECEIVE, false);
        pdi_switch_sm(&slave->pdi, SM_RECEIVE, true);
        put(slave, slave->mailbox.previous);
        slave->mailbox.repeating = true;
    }
    acknowledge_repeat(slave);
}

static enum mailbox_error dispatch(struct slave *slave, struct mailbox_header header,
                                   struct writer *body)
{
    struct server head;
    struct server *server = find_server(slave, &head, header.protocol);
    if (header.length > mailbox_request_room(slave))
        return MAILBOX_INVALID_SIZE;
    struct reader request = reader_of(slave->mailbox.request + MAILBOX_HEADER, header.length);
    if (!server)
        return MAILBOX_UNSUPPORTED_PROTOCOL;
    if (server->kind->absorb && server->kind->absorb(slave, server, request))
        return MAILBOX_OK;
    return server->kind->answer(slave, server, request, body);
}

static void answer(struct slave *slave, struct mailbox_header *header, struct writer *body)
{
    struct mailbox_server *server = &slave->mailbox;
    const struct sm_setting *sm = &server->layout->sm[SM_SEND];
    slave->pdi.read(slave->pdi.chip, sm->address, server->request, sm->length);
    *header = mailbox_decode(server->request);
    if (header->counter && header->counter == server->received_counter)
        return; /* the master could not know that the first copy had arrived */
    server->received_counter = header->counter;

    enum mailbox_error error = dispatch(slave, *header, body);
    if (error != MAILBOX_OK) {
        server->dropped++;
        header->protocol = PROTOCOL_ERROR;
        write_u16(body, MAILBOX_ERROR_SERVICE);
        write_u16(body, (uint16_t)error);
    }
}

static void speak(struct slave *slave, bool yielding, struct mailbox_header *header,
                  struct writer *body)
{
    struct server head;
    for (struct server *server = servers_of(slave, &head); server && !body->used;
         server = server->next) {
        header->protocol = (uint8_t)server->kind->protocol;
        if (server->kind->speak && server->kind->yields == yielding && is_working(slave, server))
            server->kind->speak(slave, server, body);
    }
}

/* Only the last byte lets go of a message, so its start can be looked at first. */
static void absorb_while_blocked(struct slave *slave)
{
    uint8_t start[MAILBOX_HEADER + 1];
    struct server head;
    if (!slave->mailbox.servers || !is_full(slave, SM_SEND))
        return;
    slave->pdi.read(slave->pdi.chip, slave->mailbox.layout->sm[SM_SEND].address, start,
                    sizeof start);
    struct mailbox_header header = mailbox_decode(start);
    const struct server *server = find_server(slave, &head, header.protocol);
    if (server && server->kind->absorb && header.length &&
        header.length <= mailbox_request_room(slave) &&
        server->kind->absorb(slave, NULL, reader_of(start + MAILBOX_HEADER, 1)))
        answer(slave, &header, &(struct writer){0});
}

static void post_next(struct slave *slave)
{
    struct mailbox_server *server = &slave->mailbox;
    size_t room = server->layout->sm[SM_RECEIVE].length - (size_t)MAILBOX_HEADER;
    struct writer body = writer_of(server->posted + MAILBOX_HEADER, room);
    struct mailbox_header header = {0};
    speak(slave, false, &header, &body);
    if (!body.used && is_full(slave, SM_SEND)) {
        answer(slave, &header, &body);
        if (slave->state == CTN_OP) /* the request may have written to an output */
            pdo_gather(&slave->images[CTN_OUTPUT]);
    }
    if (server->layout)
        speak(slave, true, &header, &body);
    if (!body.used || !server->layout)
        return;
    header.length = (uint16_t)body.used;
    header.counter = server->sent_counter = mailbox_next_counter(server->sent_counter);
    mailbox_encode(server->posted, header);
    server->has_posted = true;
    put(slave, server->posted);
}

void mailbox_poll(struct slave *slave)
{
    if (!slave->mailbox.layout)
        return;
    if (!is_full(slave, SM_RECEIVE))
        note_taken(slave);
    if (repeat_bit(slave, SM_ACTIVATE) != repeat_bit(slave, SM_PDI))
        repeat(slave);
    if (!slave->mailbox.has_posted && !slave->mailbox.repeating)
        post_next(slave);
    if (slave->mailbox.layout)
        absorb_while_blocked(slave);
}
