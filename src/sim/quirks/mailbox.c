/* Quirks of the mailbox, whatever it carries. */
#include <string.h>

#include "sim/quirks/quirk.h"

#define STARTING_TIME CTN_MS(50)
#define SM_REST_TIME CTN_MS(200)
#define TRANSFERS_PER_LOSS 5
#define BURST 3

/* A message that nobody asked for is queued as an emergency with one of these codes, and rewritten
 * on its way out. So the stack counts and repeats it like any other. */
enum unasked { EMERGENCY = 0xFF00, OLD_ANSWER, STRAY_FRAGMENT, FOREIGN_REQUEST };

static uint16_t start_slowly(struct symptom *symptom, struct visit visit)
{
    const struct sm_setting *sm = &stack_of(symptom)->sii->mailbox.sm[SM_SEND];
    if (node_state(symptom->node) != CTN_INIT || !visit.traits->writes)
        return pass_on(symptom, visit);
    if ((requested(visit) & AL_STATE_MASK) == CTN_PRE_OP)
        return hold_request(symptom, requested(visit), now_of(symptom) + STARTING_TIME);
    return byte_at(visit, sm->address) ? 1 : pass_on(symptom, visit);
}

static uint16_t rest_after_clearing(struct symptom *symptom, struct visit visit)
{
    if (byte_at(visit, REG_SM) && is_clearing(visit))
        symptom->at = now_of(symptom) + SM_REST_TIME;
    else if (byte_at(visit, REG_SM) && visit.traits->writes && now_of(symptom) < symptom->at)
        return 0;
    return pass_on(symptom, visit);
}

static uint16_t need_both_sms(struct symptom *symptom, struct visit visit)
{
    bool is_one = !byte_at(visit, REG_SM) != !byte_at(visit, REG_SM + SM_SIZE);
    return is_one && visit.traits->writes && !is_clearing(visit) ? 0 : pass_on(symptom, visit);
}

static void count_apart(struct symptom *symptom, struct request_view request)
{
    uint8_t *counter = &stack_of(symptom)->mailbox.sent_counter;
    do
        *counter = mailbox_next_counter(*counter);
    while (mailbox_next_counter(*counter) == request.header.counter);
}

/* Through INIT too, and at first that of an earlier master's only message. */
static void remember_counter(struct symptom *symptom, struct request_view request)
{
    stack_of(symptom)->mailbox.received_counter = symptom->count++ ? symptom->bytes[0] : 1;
    symptom->bytes[0] = request.header.counter;
}

static int full_mailboxes(const struct symptom *symptom)
{
    return (memory_of(symptom)[sm_register(SM_SEND, SM_STATUS)] & SM_FULL) |
           (memory_of(symptom)[sm_register(SM_RECEIVE, SM_STATUS)] & SM_FULL) << 1;
}

static uint16_t lose_frames(struct symptom *symptom, struct visit visit)
{
    int before = full_mailboxes(symptom);
    uint16_t wkc = pass_on(symptom, visit);
    if (full_mailboxes(symptom) != before && ++symptom->count % TRANSFERS_PER_LOSS == 0)
        symptom->node->segment->loses_frame = true;
    return wkc;
}

static void queue_unasked(struct symptom *symptom)
{
    slave_emergency(stack_of(symptom), (uint16_t)symptom->quirk->value, 1, (const uint8_t[5]){0});
}

static enum al_code leave_message(struct symptom *symptom, ctn_state to)
{
    if (to == CTN_PRE_OP)
        queue_unasked(symptom);
    return AL_OK;
}

/* Once for each request, between its arrival and its answer. */
static void interrupt(struct symptom *symptom)
{
    if (symptom->count || !(full_mailboxes(symptom) & SM_FULL))
        return;
    for (; symptom->count < BURST; symptom->count++)
        queue_unasked(symptom);
}

static void end_interruption(struct symptom *symptom, struct request_view request)
{
    (void)request;
    symptom->count = 0;
}

static void disguise(struct symptom *symptom, struct mailbox_header *header, uint8_t *body)
{
    struct writer out = writer_of(body, SDO_HEADER);
    struct reader in = reader_of(body, header->length);
    if (header->protocol != PROTOCOL_COE || coe_read_service(&in) != COE_EMERGENCY ||
        read_u16(&in) != symptom->quirk->value)
        return;
    if (symptom->quirk->value == OLD_ANSWER) {
        /* To what a master tends to ask first, and wrong by now. */
        sdo_write_start(&out, COE_SDO_RESPONSE, SDO_UPLOADED, OBJECT_SM_PDOS + 2, 0,
                        (const uint8_t[]){1, 0, 0xFF, 0x17}, 4);
    } else if (symptom->quirk->value == STRAY_FRAGMENT) {
        header->protocol = PROTOCOL_EOE;
        write_u32(&out, 2 << 22); /* the first fragment of a frame of 2 x 32 bytes */
        memset(body + out.used, 0xFF, MAC_SIZE);
    } else {
        header->address = (uint16_t)(get_u16(memory_of(symptom) + REG_STATION_ADDRESS) + 1);
        sdo_write_plain(&out, COE_SDO_REQUEST, SDO_UPLOAD, OBJECT_IDENTITY, 1, 0);
    }
}

void shrink_mailbox(struct draft *draft)
{
    for (size_t sm = SM_SEND; sm <= SM_RECEIVE; sm++)
        if (draft->sii.mailbox.sm[sm].length > draft->value)
            draft->sii.sms[sm].length = draft->sii.mailbox.sm[sm].length = (uint16_t)draft->value;
}

const struct quirk mailbox_quirks[] = {
    {"mbx-not-ready", NEEDS_MAILBOX, .visit = start_slowly},
    {"mbx-not-ready:b", NEEDS_MAILBOX, .visit = rest_after_clearing},
    {"mbx-not-ready:c", NEEDS_MAILBOX, .visit = need_both_sms},
    {"mbx-counter-independent", NEEDS_MAILBOX, .request = count_apart},
    {"mbx-same-counter-dropped", NEEDS_MAILBOX, .request = remember_counter},
    {"mbx-frame-lost-after-effect", NEEDS_MAILBOX, .visit = lose_frames},
    {"mbx-stale-message", NEEDS_COE, EMERGENCY, .transition = leave_message},
    {"mbx-stale-message:b", NEEDS_COE, OLD_ANSWER, .transition = leave_message, .reply = disguise},
    {"emergency-during-sdo", NEEDS_COE, EMERGENCY, .poll = interrupt, .request = end_interruption},
    {"foreign-message-during-request", NEEDS_COE, STRAY_FRAGMENT, .poll = interrupt,
     .request = end_interruption, .reply = disguise},
    {"foreign-message-during-request:b", NEEDS_COE, FOREIGN_REQUEST, .poll = interrupt,
     .request = end_interruption, .reply = disguise},
    {"tiny-mailbox", NEEDS_MAILBOX, 20, .shape = shrink_mailbox},
    {"tiny-mailbox:b", NEEDS_MAILBOX, 48, .shape = shrink_mailbox},
    {0},
};
