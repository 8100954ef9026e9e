/* Quirks of the CoE server and its dictionary. */
#include "slave/coe/coe.h"
#include "base/memory.h"
#include "sim/quirks/quirk.h"

#define OBJECT_WITH_GAP 0x2FF0
#define THE_MODULE 1
#define COLD_START_TIME CTN_MS(300)
#define SDO_LOCAL_CONTROL 0x08000021

/* Offsets in a CoE body. */
enum { AT_COMMAND = 2, AT_FRAGMENTS = 4, AT_SUBINDEX = 5 };

static bool is_service(const struct mailbox_header *header, const uint8_t *body, unsigned service)
{
    return header->protocol == PROTOCOL_COE && get_u16(body) >> 12 == service;
}

static void empty_segments(struct symptom *symptom, struct mailbox_header *header, uint8_t *body)
{
    (void)symptom;
    if (is_service(header, body, COE_SDO_RESPONSE) &&
        (body[AT_COMMAND] & SDO_COMMAND_MASK) == SDO_UPLOADED_SEGMENT)
        header->length = 0;
}

static void omit_subindex(struct symptom *symptom, struct mailbox_header *header, uint8_t *body)
{
    (void)symptom;
    if (is_service(header, body, COE_SDO_RESPONSE) &&
        (body[AT_COMMAND] & SDO_COMMAND_MASK) == SDO_UPLOADED)
        body[AT_SUBINDEX] = 0;
}

static void abort_as_response(struct symptom *symptom, struct mailbox_header *header, uint8_t *body)
{
    (void)symptom;
    if (is_service(header, body, COE_SDO_REQUEST) && body[AT_COMMAND] == SDO_ABORT)
        put_u16(body, COE_SDO_RESPONSE << 12);
}

/* The start of a transfer of that kind; index 0 if the request is anything else. */
static struct sdo_start start_of(struct request_view request, unsigned command)
{
    struct sdo_start start;
    bool fits = request.header.protocol == PROTOCOL_COE &&
                coe_read_service(&request.body) == COE_SDO_REQUEST &&
                sdo_read_start(&request.body, &start) &&
                (start.command & SDO_COMMAND_MASK) == command;
    return fits ? start : (struct sdo_start){0};
}

static bool is_assignment(uint16_t index)
{
    return index >= OBJECT_SM_PDOS && index < OBJECT_SM_PDOS + SM_MAX;
}

static bool is_mapping(uint16_t index)
{
    return index >= OBJECT_RX_PDOS && index < OBJECT_SM_TYPES;
}

/* With the quirk's value for a code. */
static void refuse(const struct symptom *symptom, struct request_view request,
                   struct sdo_start start)
{
    sdo_write_plain(request.answer, COE_SDO_REQUEST, SDO_ABORT, start.index, start.subindex,
                    (uint32_t)symptom->quirk->value);
}

static void announce(struct draft *draft, unsigned given, unsigned taken)
{
    draft->sii.coe_details = (uint8_t)((draft->sii.coe_details | given) & ~taken);
}

static void announce_complete_access(struct draft *draft)
{
    announce(draft, COE_HAS_COMPLETE_ACCESS, 0);
}

static void botch_complete_access(struct symptom *symptom, struct request_view request)
{
    struct sdo_start start = start_of(request, SDO_UPLOAD);
    if (!is_assignment(start.index) || !(start.command & SDO_COMPLETE))
        return;
    if (symptom->quirk->value)
        refuse(symptom, request, start);
    else
        sdo_write_start(request.answer, COE_SDO_RESPONSE, SDO_UPLOADED | SDO_COMPLETE, start.index,
                        start.subindex, (const uint8_t[2]){0}, 2);
}

static void offer_fragments(struct draft *draft)
{
    announce(draft, COE_HAS_INFO, 0);
    shrink_mailbox(draft);
}

static void withhold_information(struct draft *draft)
{
    announce(draft, 0, COE_HAS_INFO);
}

static void add_gap(struct symptom *symptom)
{
    for (uint8_t subindex = 1; subindex <= 3; subindex += 2)
        od_add(stack_of(symptom)->od,
               (struct od_row){OBJECT_WITH_GAP, subindex, TYPE_U8, 8, ACCESS_READ, "Odd", 0, NULL});
}

static void refuse_gaps(struct symptom *symptom, struct request_view request)
{
    struct reader *body = &request.body;
    if (request.header.protocol != PROTOCOL_COE || coe_read_service(body) != COE_INFO ||
        (read_u32(body) & INFO_OPCODE_MASK) != INFO_ENTRY)
        return;
    const struct od_object *object = od_object(stack_of(symptom)->od, read_u16(body));
    if (object && !od_entry(object, read_u8(body))) {
        info_write_header(request.answer, INFO_ERROR, 0);
        write_u32(request.answer, SDO_NO_SUBINDEX);
    }
}

/* A list ends with one more fragment, which is only a header. */
static void add_fragment(struct symptom *symptom, struct mailbox_header *header, uint8_t *body)
{
    struct slave *stack = stack_of(symptom);
    if (!is_service(header, body, COE_INFO) || header->length == INFO_HEADER ||
        (body[AT_COMMAND] & INFO_OPCODE_MASK) != INFO_LIST + 1)
        return;
    if (!(body[AT_COMMAND] & INFO_INCOMPLETE))
        coe_begin_transfer(stack,
                           (struct transfer){.kind = TRANSFER_INFO, .command = INFO_LIST + 1});
    body[AT_COMMAND] |= INFO_INCOMPLETE;
    put_u16(body + AT_FRAGMENTS, (uint16_t)(get_u16(body + AT_FRAGMENTS) + 1));
}

/* The value has a hexadecimal digit for each of the first four. */
static void misstate_sm_types(struct symptom *symptom)
{
    for (uint8_t sm = 0; sm < 4; sm++) {
        struct od_entry *type = od_find(stack_of(symptom)->od, OBJECT_SM_TYPES, sm + 1);
        if (type)
            type->value[0] = symptom->quirk->value >> 4 * (3 - sm) & 15;
    }
}

static void hide_assigned(struct symptom *symptom, struct request_view request)
{
    struct sdo_start start = start_of(request, SDO_UPLOAD);
    if (is_assignment(start.index) && (start.subindex || start.command & SDO_COMPLETE))
        refuse(symptom, request, start);
}

static void omit_pdos(struct draft *draft)
{
    draft->sii.pdo_count = 0;
}

static void hide_assignments(struct symptom *symptom, struct request_view request)
{
    struct sdo_start start = start_of(request, SDO_UPLOAD);
    if (is_assignment(start.index) || start.index == OBJECT_SM_TYPES)
        refuse(symptom, request, start);
}

static void hide_mappings(struct symptom *symptom, struct request_view request)
{
    struct sdo_start start = start_of(request, SDO_UPLOAD);
    if (is_mapping(start.index))
        refuse(symptom, request, start);
}

static void allow_single_writes(struct draft *draft)
{
    announce(draft, COE_CAN_ASSIGN | COE_CAN_MAP, COE_HAS_COMPLETE_ACCESS);
}

/* The stack itself insists that subindex 0 is zeroed first. */
static enum sdo_abort need_no_assignment(struct symptom *symptom, uint16_t index, uint8_t subindex,
                                         const uint8_t *value)
{
    (void)subindex;
    (void)value;
    for (uint16_t sm = 0; is_mapping(index) && sm < SM_MAX; sm++)
        if (pdo_is_assigned(od_object(stack_of(symptom)->od, OBJECT_SM_PDOS + sm), index))
            return SDO_COUNT_NOT_ZERO;
    return SDO_OK;
}

static void keep_pdos(struct symptom *symptom, struct request_view request)
{
    struct sdo_start start = start_of(request, SDO_DOWNLOAD);
    if (!is_assignment(start.index) && !is_mapping(start.index))
        return;
    if (symptom->quirk->value)
        refuse(symptom, request, start);
    else
        sdo_write_plain(request.answer, COE_SDO_RESPONSE, SDO_DOWNLOADED, start.index,
                        start.subindex, 0);
}

/* A device that is not modular gets one slot. */
static void add_slot(struct symptom *symptom)
{
    struct od *od = stack_of(symptom)->od;
    uint16_t access = ACCESS_READ | ACCESS_WRITE_PRE_OP;
    if (od_object(od, OBJECT_MODULES_CONFIGURED))
        return;
    od_add(od, (struct od_row){OBJECT_MODULES_FOUND, 1, TYPE_U32, 32, ACCESS_READ, "Module",
                               THE_MODULE, NULL});
    od_add(od,
           (struct od_row){OBJECT_MODULES_CONFIGURED, 1, TYPE_U32, 32, access, "Module", 0, NULL});
    struct od_entry *count = od_find(od, OBJECT_MODULES_CONFIGURED, 0);
    if (count) {
        count->access = access;
        count->value[0] = 0;
    }
}

/* Swaps the number of PDOs in each assignment with that in `bytes`. */
static void swap_assignments(struct symptom *symptom)
{
    for (uint16_t sm = 0; sm < SM_MAX; sm++) {
        struct od_entry *count = od_find(stack_of(symptom)->od, OBJECT_SM_PDOS + sm, 0);
        uint8_t other = symptom->bytes[sm];
        if (count) {
            symptom->bytes[sm] = count->value[0];
            count->value[0] = other;
        }
    }
}

static void await_modules(struct symptom *symptom)
{
    add_slot(symptom);
    swap_assignments(symptom);
}

static enum al_code start_cold(struct symptom *symptom, ctn_state to)
{
    if (to == CTN_PRE_OP && !symptom->at)
        symptom->at = now_of(symptom) + COLD_START_TIME;
    return AL_OK;
}

static enum sdo_abort take_modules(struct symptom *symptom, uint16_t index, uint8_t subindex,
                                   const uint8_t *value)
{
    if (index == OBJECT_MODULES_CONFIGURED && now_of(symptom) < symptom->at)
        return SDO_WRONG_STATE;
    if (index == OBJECT_MODULES_CONFIGURED && subindex == 0 && *value && !symptom->count++)
        swap_assignments(symptom);
    return SDO_OK;
}

static enum al_code need_modules(struct symptom *symptom, ctn_state to)
{
    const struct od_object *list = od_object(stack_of(symptom)->od, OBJECT_MODULES_CONFIGURED);
    return to == CTN_SAFE_OP && !od_count(list) ? AL_WRONG_MODULES : AL_OK;
}

#define NEEDS_COE_DATA (NEEDS_COE | NEEDS_DATA)

const struct quirk coe_quirks[] = {
    {"sdo-malformed-reply", NEEDS_COE, .reply = empty_segments},
    {"sdo-malformed-reply:b", NEEDS_COE, .reply = omit_subindex},
    {"sdo-malformed-reply:c", NEEDS_COE, .reply = abort_as_response},
    {"complete-access-unreliable", NEEDS_COE, SDO_UNSUPPORTED_ACCESS,
     .shape = announce_complete_access, .request = botch_complete_access},
    {"complete-access-unreliable:b", NEEDS_COE, .shape = announce_complete_access,
     .request = botch_complete_access},
    {"sdo-info-fragments-and-gaps", NEEDS_COE, 32, .shape = offer_fragments, .start = add_gap,
     .request = refuse_gaps, .reply = add_fragment},
    {"sdo-info-fragments-and-gaps:b", NEEDS_COE, .shape = withhold_information},
    {"sm-types-wrong-in-1c00", NEEDS_COE, 0x2143, .start = misstate_sm_types},
    {"sm-types-wrong-in-1c00:b", NEEDS_COE, 0x0123, .start = misstate_sm_types},
    {"sm-types-wrong-in-1c00:c", NEEDS_COE, 0x1200, .start = misstate_sm_types},
    {"pdo-description-missing-or-inconsistent", NEEDS_COE_DATA, SDO_NO_SUBINDEX,
     .request = hide_assigned},
    {"pdo-description-missing-or-inconsistent:b", NEEDS_COE_DATA, SDO_NO_OBJECT,
     .misstate = omit_pdos, .request = hide_assignments},
    {"pdo-description-missing-or-inconsistent:c", NEEDS_COE_DATA, SDO_NO_OBJECT,
     .request = hide_mappings},
    {"pdo-mapping-write-rules", NEEDS_COE_DATA, .shape = allow_single_writes,
     .write = need_no_assignment},
    {"pdo-mapping-write-rules:b", NEEDS_COE_DATA, SDO_LOCAL_CONTROL, .request = keep_pdos},
    {"pdo-mapping-write-rules:c", NEEDS_COE_DATA, SDO_READ_ONLY, .request = keep_pdos},
    {"pdo-mapping-write-rules:d", NEEDS_COE_DATA, .request = keep_pdos},
    {"modular-layout-depends-on-modules", NEEDS_COE_DATA, .start = await_modules,
     .write = take_modules},
    {"modular-layout-depends-on-modules:b", NEEDS_COE_DATA, .start = await_modules,
     .transition = start_cold, .write = take_modules},
    {"modular-layout-depends-on-modules:c", NEEDS_COE, .start = add_slot,
     .transition = need_modules},
    {0},
};
