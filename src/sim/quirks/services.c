/* Quirks of FoE and EoE. */
#include "base/memory.h"
#include "sim/quirks/quirk.h"

#define BOOT_MAILBOX 1036
#define FLASHING_TIME CTN_S(20)
#define PACKETS_PER_PAUSE 4

static void move_boot_mailbox(struct draft *draft)
{
    for (size_t sm = SM_SEND; sm <= SM_RECEIVE; sm++)
        draft->sii.boot_mailbox.sm[sm] = (struct sm_setting){
            (uint16_t)(PROCESS_RAM + 0x40 + sm * BOOT_MAILBOX), BOOT_MAILBOX, 0, true};
    sii_settle_mailbox(&draft->sii, &draft->sii.boot_mailbox);
}

static void enlarge_memory(struct node_spec *node, int64_t value)
{
    (void)value;
    if (esc_spec_identity(&node->esc, REG_RAM_KIB) < 4)
        node->esc.identity[REG_RAM_KIB] = 4;
}

static bool has_file(const struct symptom *symptom)
{
    return symptom->node->surroundings.flash.files;
}

static bool asks_to_leave_boot(const struct symptom *symptom, struct visit visit)
{
    return node_state(symptom->node) == CTN_BOOT && (requested(visit) & AL_STATE_MASK) == CTN_INIT;
}

static uint16_t flash_on_leaving(struct symptom *symptom, struct visit visit)
{
    if (asks_to_leave_boot(symptom, visit) && has_file(symptom))
        return hold_request(symptom, requested(visit), now_of(symptom) + FLASHING_TIME);
    return pass_on(symptom, visit);
}

static enum al_code lack_firmware(struct symptom *symptom, ctn_state to)
{
    return to == CTN_PRE_OP && !has_file(symptom) ? AL_NO_FIRMWARE : AL_OK;
}

/* Its loader keeps a request from the stack, and pays no heed to SyncManagers that change. */
static uint16_t stay_in_boot(struct symptom *symptom, struct visit visit)
{
    bool is_stuck = node_state(symptom->node) == CTN_BOOT && !has_file(symptom);
    if (is_stuck && (requested(visit) || (byte_at(visit, REG_SM) && visit.traits->writes)))
        return 1;
    return pass_on(symptom, visit);
}

/* A bridge has a server of its own, and not that of `device.services`. */
static bool has_sent_all(const struct symptom *symptom)
{
    struct server *server = stack_of(symptom)->mailbox.servers;
    while (server && server->kind->protocol != PROTOCOL_FOE)
        server = server->next;
    return server && CONTAINER_OF(server, struct foe_server, server)->sent_all;
}

/* Once for the first packet, for the last, and for every so many between. */
static void be_busy(struct symptom *symptom, struct request_view request)
{
    struct foe_packet packet;
    if (request.header.protocol != PROTOCOL_FOE || !foe_read(request.body, &packet) ||
        packet.opcode == FOE_ERROR || (packet.opcode == FOE_ACK && has_sent_all(symptom)))
        return;
    bool is_last =
        packet.opcode == FOE_DATA && request.body.left < mailbox_request_room(stack_of(symptom));
    symptom->count = !symptom->count && (packet.opcode <= FOE_WRITE || is_last ||
                                         packet.number % PACKETS_PER_PAUSE == 0);
    if (symptom->count)
        foe_write(request.answer, (struct foe_packet){.opcode = FOE_BUSY});
}

static void shorten_ip_reply(struct symptom *symptom, struct mailbox_header *header, uint8_t *body)
{
    struct reader in = reader_of(body, header->length);
    struct ip_settings settings;
    uint16_t result;
    if (header->protocol != PROTOCOL_EOE || eoe_read_header(&in, &result) != EOE_IP ||
        !ip_settings_read(in, &settings))
        return;
    struct writer out = writer_of(body + EOE_HEADER, IP_SETTINGS_SIZE);
    settings.present &= (unsigned)symptom->quirk->value;
    ip_settings_write(&out, &settings, true);
    header->length = (uint16_t)(EOE_HEADER + out.used);
}

const struct quirk services_quirks[] = {
    {"boot-mailbox-differs", NEEDS_FOE, .equip = enlarge_memory, .shape = move_boot_mailbox},
    {"boot-mailbox-differs:b", NEEDS_FOE, .visit = flash_on_leaving},
    {"boot-mailbox-differs:c", NEEDS_FOE, .visit = stay_in_boot, .transition = lack_firmware},
    {"foe-busy-and-last-packet", NEEDS_FOE, .request = be_busy},
    {"eoe-short-ip-reply", NEEDS_EOE, 1 << IP_MAC | 1 << IP_ADDRESS, .reply = shorten_ip_reply},
    {"eoe-short-ip-reply:b", NEEDS_EOE, 1 << IP_ADDRESS | 1 << IP_GATEWAY,
     .reply = shorten_ip_reply},
    {0},
};
