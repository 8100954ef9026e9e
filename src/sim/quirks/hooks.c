/* Where the quirks of a running slave get their turn: before its chip, and around its stack. */
#include <string.h>

#include "base/memory.h"
#include "sim/quirks/quirk.h"

struct quirks {
    struct pdi pdi;       /* the chip's own */
    struct slave_app app; /* the device's own */
    uint8_t posted;       /* the counter of the latest message, to know it when it is repeated */
    uint8_t answer[SDO_HEADER];
    uint8_t answer_protocol;
    size_t answer_size; /* not 0 until the stack's next message has been replaced */
    struct symptom symptoms[];
};

static uint16_t visit_from(struct symptom *symptom, struct visit visit)
{
    for (; symptom->quirk; symptom++)
        if (symptom->quirk->visit)
            return symptom->quirk->visit(symptom, visit);
    struct esc *esc = &symptom->node->esc;
    if (visit.traits->addressing == BY_LOGICAL)
        return esc_logical(esc, visit.traits, visit.address, visit.data, visit.size);
    return esc_physical(esc, visit.traits, (uint16_t)visit.address, visit.data, visit.size);
}

uint16_t pass_on(struct symptom *symptom, struct visit visit)
{
    return visit_from(symptom + 1, visit);
}

uint16_t quirks_visit(struct node *node, struct visit visit)
{
    for (struct symptom *symptom = node->quirks->symptoms; symptom->quirk; symptom++)
        symptom->held = requested(visit) ? 0 : symptom->held;
    return visit_from(node->quirks->symptoms, visit);
}

uint16_t hold_request(struct symptom *symptom, uint16_t control, ctn_time until)
{
    symptom->held = control;
    symptom->held_until = until;
    symptom->node->service_due = MIN(symptom->node->service_due, until);
    return 1;
}

static void release_request(struct symptom *symptom)
{
    uint8_t control[2];
    put_u16(control, symptom->held);
    if (now_of(symptom) < symptom->held_until) {
        hold_request(symptom, symptom->held, symptom->held_until);
        return;
    }
    symptom->held = 0;
    pass_on(symptom, (struct visit){command_traits(CMD_FPWR), REG_AL_CONTROL, control, 2});
}

static void take_request(struct node *node, uint8_t *message, size_t size)
{
    struct quirks *quirks = node->quirks;
    struct mailbox_header header = mailbox_decode(message);
    struct reader body =
        reader_of(message + MAILBOX_HEADER, MIN(header.length, size - MAILBOX_HEADER));
    struct writer answer = writer_of(quirks->answer, sizeof quirks->answer);
    for (struct symptom *symptom = node->quirks->symptoms; symptom->quirk; symptom++)
        if (symptom->quirk->request && !answer.used)
            symptom->quirk->request(symptom, (struct request_view){header, body, &answer});
    if (!answer.used ||
        (header.counter && header.counter == node->device.stack.mailbox.received_counter))
        return;
    /* The stack refuses this without any effect, and its refusal makes way for the answer. */
    quirks->answer_protocol = header.protocol;
    header.protocol = PROTOCOL_ERROR;
    mailbox_encode(message, header);
    quirks->answer_size = answer.used;
}

/* In the stack's own copy, so that a repetition is the same. */
static void rewrite_reply(struct node *node, uint8_t *message)
{
    struct quirks *quirks = node->quirks;
    struct mailbox_header header = mailbox_decode(message);
    if (header.counter == quirks->posted)
        return;
    quirks->posted = header.counter;
    if (quirks->answer_size) {
        header.protocol = quirks->answer_protocol;
        header.length = (uint16_t)quirks->answer_size;
        memcpy(message + MAILBOX_HEADER, quirks->answer, quirks->answer_size);
        quirks->answer_size = 0;
    }
    for (struct symptom *symptom = node->quirks->symptoms; symptom->quirk; symptom++)
        if (symptom->quirk->reply)
            symptom->quirk->reply(symptom, &header, message + MAILBOX_HEADER);
    mailbox_encode(message, header);
}

/* The firmware's main loop begins by reading the events. */
static void read_chip(void *context, uint16_t address, uint8_t *data, size_t size)
{
    struct node *node = context;
    for (struct symptom *symptom = node->quirks->symptoms; symptom->quirk; symptom++) {
        if (address == REG_AL_EVENT && symptom->held)
            release_request(symptom);
        if (address == REG_AL_EVENT && symptom->quirk->poll)
            symptom->quirk->poll(symptom);
    }
    node->quirks->pdi.read(node->quirks->pdi.chip, address, data, size);
    if (node->device.stack.mailbox.layout && data == node->device.stack.mailbox.request)
        take_request(node, data, size);
}

static void write_chip(void *context, uint16_t address, const uint8_t *data, size_t size)
{
    struct node *node = context;
    struct mailbox_server *server = &node->device.stack.mailbox;
    if (server->layout && data == server->posted)
        rewrite_reply(node, server->posted);
    node->quirks->pdi.write(node->quirks->pdi.chip, address, data, size);
}

static enum al_code on_transition(void *context, ctn_state from, ctn_state to)
{
    struct node *node = node_of(context);
    struct quirks *quirks = node->quirks;
    enum al_code code = AL_OK;
    if (from == CTN_INIT)
        quirks->posted = 0;
    for (struct symptom *symptom = node->quirks->symptoms; symptom->quirk; symptom++)
        if (symptom->quirk->transition && to > from && code == AL_OK)
            code = symptom->quirk->transition(symptom, to);
    return code || !quirks->app.on_transition ? code : quirks->app.on_transition(context, from, to);
}

static enum sdo_abort on_write(void *context, uint16_t index, uint8_t subindex,
                               const uint8_t *value, size_t size)
{
    struct node *node = node_of(context);
    const struct slave_app *app = &node->quirks->app;
    enum sdo_abort abort = SDO_OK;
    for (struct symptom *symptom = node->quirks->symptoms; symptom->quirk; symptom++)
        if (symptom->quirk->write && abort == SDO_OK)
            abort = symptom->quirk->write(symptom, index, subindex, value);
    return abort || !app->on_write ? abort : app->on_write(context, index, subindex, value, size);
}

bool quirks_attach(struct node *node)
{
    const struct node_spec *spec = node->spec;
    struct slave *stack = &node->device.stack;
    if (!spec->quirk_count)
        return true;
    struct quirks *quirks =
        mem_alloc(1, sizeof *quirks + (spec->quirk_count + 1) * sizeof *quirks->symptoms);
    if (!(node->quirks = quirks))
        return false;
    for (size_t i = 0; i <= spec->quirk_count; i++)
        quirks->symptoms[i] =
            (struct symptom){.quirk = i < spec->quirk_count ? spec->quirks[i] : NULL, .node = node};
    quirks->pdi = stack->pdi;
    quirks->app = stack->app;
    stack->pdi = (struct pdi){read_chip, write_chip, node};
    stack->app.on_transition = on_transition;
    stack->app.on_write = on_write;
    for (struct symptom *symptom = node->quirks->symptoms; symptom->quirk; symptom++)
        if (symptom->quirk->start)
            symptom->quirk->start(symptom);
    return !node->device.od.out_of_memory;
}
