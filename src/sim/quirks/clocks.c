/* Quirks of distributed clocks. */
#include "sim/quirks/quirk.h"

#include "base/memory.h"

#define LOCK_TIME CTN_S(1)
#define ACTIVATION_HELD_FOR CTN_MS(30)

/* Its only mode has the quirk's value for an activation word. */
static void need_sync(struct draft *draft)
{
    struct dc_mode mode = {"DC", "DC-synchronous", (uint16_t)draft->value, .factor = {1, 1}};
    draft->sii.dc_modes = arena_copy(draft->arena, &mode, sizeof mode);
    draft->sii.dc_mode_count = draft->sii.dc_modes != NULL;
}

static bool has_sync(const struct symptom *symptom)
{
    return (get_u16(memory_of(symptom) + REG_CYCLIC_UNIT) & SYNC_MASK) == symptom->quirk->value;
}

static bool activates(struct visit visit)
{
    const uint8_t *activation = byte_at(visit, REG_SYNC_ACTIVATION);
    return activation && *activation && visit.traits->writes;
}

static enum al_code check_at_safe_op(struct symptom *symptom, ctn_state to)
{
    return to == CTN_SAFE_OP && !has_sync(symptom) ? AL_INVALID_SYNC : AL_OK;
}

static uint16_t lock_slowly(struct symptom *symptom, struct visit visit)
{
    if ((requested(visit) & AL_STATE_MASK) == CTN_OP && node_state(symptom->node) == CTN_SAFE_OP)
        return hold_request(symptom, requested(visit), now_of(symptom) + LOCK_TIME);
    return pass_on(symptom, visit);
}

static enum al_code check_at_op(struct symptom *symptom, ctn_state to)
{
    return to == CTN_OP && !sync_uses_pulses(&stack_of(symptom)->sync) ? AL_NO_FREE_RUN : AL_OK;
}

static uint16_t note_activation(struct symptom *symptom, struct visit visit)
{
    if (activates(visit))
        symptom->count = node_state(symptom->node);
    return pass_on(symptom, visit);
}

static enum al_code need_late_activation(struct symptom *symptom, ctn_state to)
{
    return to == CTN_OP && symptom->count != CTN_SAFE_OP ? AL_NO_SYNC : AL_OK;
}

/* The first activation gets through only after a while, as when the master is held up between
 * choosing the start and sending it. */
static uint16_t activate_late(struct symptom *symptom, struct visit visit)
{
    if (!activates(visit))
        return pass_on(symptom, visit);
    if (!symptom->at)
        symptom->at = now_of(symptom) + ACTIVATION_HELD_FOR;
    return now_of(symptom) < symptom->at ? 0 : pass_on(symptom, visit);
}

static uint16_t note_unit_write(struct symptom *symptom, struct visit visit)
{
    symptom->count += byte_at(visit, REG_CYCLIC_UNIT) && visit.traits->writes;
    return pass_on(symptom, visit);
}

static enum al_code resent_unit_write(struct symptom *symptom, ctn_state to)
{
    return to == CTN_SAFE_OP && symptom->count ? AL_INVALID_SYNC : AL_OK;
}

static void limit_clock(struct node_spec *node, int64_t value)
{
    node->esc.dc = (enum dc_support)value;
}

static void reverse(struct node_spec *node, int64_t value)
{
    node->reversed = value;
}

/* Times that look as if they were of this frame. */
static uint16_t fill_unused_ports(struct symptom *symptom, struct visit visit)
{
    uint16_t wkc = pass_on(symptom, visit);
    uint8_t *times = memory_of(symptom) + REG_PORT_TIMES;
    for (size_t port = 1; byte_at(visit, REG_PORT_TIMES) && port < ESC_PORTS; port++)
        if (!symptom->node->peers[port].node)
            put_u32(times + 4 * port, get_u32(times) + 7777 * (uint32_t)port);
    return wkc;
}

static uint16_t keep_old_time(struct symptom *symptom, struct visit visit)
{
    uint16_t wkc = pass_on(symptom, visit);
    put_u32(memory_of(symptom) + REG_PORT_TIMES + 4, 123450);
    return wkc;
}

enum { PLAIN = SYNC_RUNS | SYNC_0 };

const struct quirk clocks_quirks[] = {
    {"dc-checked-at-safeop", NEEDS_FIRMWARE, PLAIN, .shape = need_sync,
     .transition = check_at_safe_op},
    {"dc-checked-at-safeop:b", NEEDS_FIRMWARE, PLAIN, .shape = need_sync, .visit = lock_slowly,
     .transition = check_at_op},
    {"dc-checked-at-safeop:c", NEEDS_FIRMWARE, PLAIN, .shape = need_sync, .visit = note_activation,
     .transition = need_late_activation},
    {"sync-start-in-the-past", NEEDS_FIRMWARE, PLAIN, .shape = need_sync, .visit = activate_late},
    {"assign-activate-varies", NEEDS_FIRMWARE, PLAIN | SYNC_1, .shape = need_sync,
     .transition = check_at_safe_op},
    {"assign-activate-varies:b", NEEDS_FIRMWARE, SYNC_RUNS | SYNC_1, .shape = need_sync,
     .transition = check_at_safe_op},
    {"assign-activate-varies:c", NEEDS_FIRMWARE, PLAIN, .shape = need_sync,
     .visit = note_unit_write, .transition = resent_unit_write},
    {"dc-32-bit", .value = DC_32_BIT, .equip = limit_clock},
    {"dc-partial-support", .value = DC_NONE, .equip = limit_clock},
    {"dc-partial-support:b", .value = DC_PORTS_ONLY, .equip = limit_clock},
    {"port-times-misleading", .visit = fill_unused_ports},
    {"port-times-misleading:b", .visit = keep_old_time},
    {"port-times-misleading:c", .value = true, .equip = reverse},
    {0},
};
