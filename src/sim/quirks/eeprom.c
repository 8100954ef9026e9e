/* Quirks of the EEPROM: of what it holds, and of reaching it. */
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "sim/esc/units.h"
#include "sim/quirks/quirk.h"

#define LOADING_TIME CTN_MS(200)
#define FIRMWARE_READ_TIME CTN_MS(20)
#define EXTRA_PROGRAMMING_TIME CTN_MS(7)

/* Stands for a NUL until the image is built. */
#define FILLER "\x7F"

/* Where the first category of that type begins, or else the list ends. */
static size_t find_category(const uint8_t *image, size_t size, uint16_t type)
{
    size_t at = SII_HEADER;
    while (at + 4 <= size && get_u16(image + at) != type && get_u16(image + at) != SII_END)
        at += 4 + 2 * (size_t)get_u16(image + at + 2);
    return MIN(at, size);
}

static void erase(uint8_t *image, size_t size)
{
    memset(image, 0xFF, size);
}

static void zero_the_end(uint8_t *image, size_t size)
{
    size_t end = find_category(image, size, SII_END);
    memset(image + end, 0, size - end);
}

static void zero_the_categories(uint8_t *image, size_t size)
{
    memset(image + SII_HEADER, 0, size - SII_HEADER);
}

/* Behind a category of one word, the marker is in the other half of a 4-byte read. */
static void shift_the_end(uint8_t *image, size_t size)
{
    static const uint8_t tail[] = {SII_NOP, 0, 1, 0, 0, 0, 0xFF, 0xFF};
    size_t end = find_category(image, size, SII_END);
    if (end + sizeof tail <= size)
        memcpy(image + end, tail, sizeof tail);
}

static void change_alias(uint8_t *image, size_t size)
{
    (void)size;
    image[SII_ALIAS] ^= 1;
}

static void unload(struct symptom *symptom)
{
    uint8_t *memory = memory_of(symptom);
    memory[REG_EEPROM_CONTROL + 1] |= EEPROM_NOT_LOADED >> 8;
    put_u16(memory + REG_PDI_CONTROL, 0);
    put_u16(memory + REG_STATION_ALIAS, 0);
    ports_update(&symptom->node->esc);
}

/* The time counts from the first frame, so that a master meets this whenever it starts. */
static uint16_t load_late(struct symptom *symptom, struct visit visit)
{
    if (!symptom->at)
        symptom->at = symptom->quirk->value ? now_of(symptom) + symptom->quirk->value : NEVER;
    if (!symptom->count && now_of(symptom) >= symptom->at) {
        symptom->count = 1;
        eeprom_load_config(&symptom->node->esc);
        ports_update(&symptom->node->esc);
    }
    uint16_t wkc = pass_on(symptom, visit);
    for (size_t at = REG_EEPROM_DATA; at < REG_MII && !symptom->count && visit.traits->reads; at++)
        if (byte_at(visit, at))
            *byte_at(visit, at) = 0;
    return wkc;
}

static uint16_t seem_unloaded(struct symptom *symptom, struct visit visit)
{
    uint16_t wkc = pass_on(symptom, visit);
    uint8_t *status = byte_at(visit, REG_EEPROM_CONTROL + 1);
    if (status && visit.traits->reads)
        *status |= EEPROM_NOT_LOADED >> 8;
    return wkc;
}

static void set_read_width(struct symptom *symptom)
{
    uint8_t *control = memory_of(symptom) + REG_EEPROM_CONTROL;
    *control = (uint8_t)((*control & ~EEPROM_READS_8) | symptom->quirk->value);
}

static bool is_withheld(const struct symptom *symptom)
{
    return !(memory_of(symptom)[REG_EEPROM_CONFIG] & EEPROM_OFFER_TO_PDI);
}

/* `count` notes any moment of the step at which the firmware did not have its EEPROM. */
static uint16_t read_during_step(struct symptom *symptom, struct visit visit)
{
    symptom->count |= is_withheld(symptom);
    if ((requested(visit) & AL_STATE_MASK) != CTN_PRE_OP || node_state(symptom->node) != CTN_INIT)
        return pass_on(symptom, visit);
    symptom->count = 0;
    return hold_request(symptom, requested(visit), now_of(symptom) + FIRMWARE_READ_TIME);
}

static enum al_code need_eeprom(struct symptom *symptom, ctn_state to)
{
    return to == CTN_PRE_OP && (symptom->count || is_withheld(symptom)) ? AL_EEPROM_NO_ACCESS
                                                                        : AL_OK;
}

static uint16_t write_slowly(struct symptom *symptom, struct visit visit)
{
    struct esc *esc = &symptom->node->esc;
    eeprom_refresh(esc);
    if (esc->eeprom_writing_until != symptom->at)
        symptom->at = esc->eeprom_writing_until += EXTRA_PROGRAMMING_TIME;
    uint16_t wkc = pass_on(symptom, visit);
    uint8_t *status = byte_at(visit, REG_EEPROM_CONTROL + 1);
    if (symptom->quirk->value && status && visit.traits->reads && *status & EEPROM_WRITE >> 8)
        *status &= (uint8_t) ~((EEPROM_BUSY | EEPROM_WRITE) >> 8);
    return wkc;
}

/* Byte for byte, since the end is not meant to be clean text. */
static const char *extend(struct draft *draft, const char *text, const char *end)
{
    size_t size = strlen(text) + strlen(end) + 1;
    char *longer = arena_alloc(draft->arena, size, 1);
    if (longer)
        snprintf(longer, size, "%s%s", text, end);
    return longer;
}

static void use_odd_strings(struct draft *draft)
{
    struct sii *sii = &draft->sii;
    sii->group = "Terminals"; /* the first string */
    sii->type = extend(draft, sii->type, FILLER FILLER);
    sii->title = extend(draft, sii->title, ", 10 \xB5s" FILLER);
    draft_add_pdo(
        draft,
        (struct sii_pdo){
            .index = 0x1702, .sm = SII_UNASSIGNED, .direction = CTN_OUTPUT, .name = "\xB5"},
        (struct sii_entry){.bits = 8, .name = ""});
}

static void put_nuls(uint8_t *image, size_t size)
{
    size_t at = find_category(image, size, SII_STRINGS);
    struct reader strings = reader_of(image + at, size - at);
    if (read_u16(&strings) != SII_STRINGS || !read_bytes(&strings, 2))
        return;
    for (unsigned count = read_u8(&strings); count > 0; count--) {
        size_t length = read_u8(&strings);
        uint8_t *text = (uint8_t *)read_bytes(&strings, length);
        while (text && length && text[length - 1] == *FILLER)
            text[--length] = 0;
    }
}

static void omit_sm_types(struct draft *draft)
{
    for (size_t sm = 0; sm < draft->sii.sm_count; sm++)
        draft->sii.sms[sm].role = SM_UNUSED;
}

static void omit_mailbox(struct draft *draft)
{
    draft->sii.mailbox = (struct sii_mailbox){0};
    if (draft->value)
        draft->sii.sms[SM_SEND].length = draft->sii.sms[SM_RECEIVE].length = 0;
}

static void announce_coe(struct draft *draft)
{
    draft->sii.protocols |= SII_COE;
    draft->sii.coe_details |= COE_HAS_SDO;
}

static void disable_sms(struct draft *draft)
{
    for (struct sii_sm *sm = draft->sii.sms; sm < draft->sii.sms + draft->sii.sm_count; sm++) {
        if (sm_has_process_data(sm)) {
            sm->length = 0;
            sm->flags &= (uint8_t)~SII_SM_ENABLE;
        }
    }
}

const struct quirk eeprom_quirks[] = {
    {"sii-blank", .damage = erase},
    {"sii-no-end-marker", NEEDS_IMAGE, .damage = zero_the_end},
    {"sii-no-end-marker:b", NEEDS_IMAGE, .damage = zero_the_categories},
    {"sii-no-end-marker:c", NEEDS_IMAGE, .damage = shift_the_end},
    {"sii-bad-crc", NEEDS_IMAGE, .damage = change_alias},
    {"sii-not-loaded-yet", NEEDS_IMAGE, LOADING_TIME, .start = unload, .visit = load_late},
    {"sii-not-loaded-yet:b", NEEDS_IMAGE, .visit = seem_unloaded},
    {"sii-not-loaded-yet:c", NEEDS_IMAGE, .start = unload, .visit = load_late},
    {"sii-read-width", .start = set_read_width},
    {"sii-read-width:b", .value = EEPROM_READS_8, .start = set_read_width},
    {"sii-needed-by-pdi", NEEDS_FIRMWARE, .visit = read_during_step, .transition = need_eeprom},
    {"sii-slow-write", .visit = write_slowly},
    {"sii-slow-write:b", .value = true, .visit = write_slowly},
    {"sii-odd-strings", .misstate = use_odd_strings, .damage = put_nuls},
    {"sii-mailbox-description-incomplete", NEEDS_MAILBOX, .misstate = omit_sm_types},
    {"sii-mailbox-description-incomplete:b", NEEDS_MAILBOX, .misstate = omit_mailbox},
    {"sii-mailbox-description-incomplete:c", NEEDS_NO_MAILBOX, .misstate = announce_coe},
    {"sii-mailbox-description-incomplete:d", NEEDS_MAILBOX, true, .misstate = omit_mailbox},
    {"sii-sm-length-or-enable-wrong", NEEDS_DATA, .misstate = disable_sms},
    {0},
};
