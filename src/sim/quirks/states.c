/* Quirks of addressing and of the state machine. */
#include "sim/quirks/quirk.h"

#define FIRST_STATION 1001 /* where most masters begin */
#define STEADY_FRAMES 20
#define OWN_TIMEOUT CTN_S(10)
#define WANTED_WATCHDOG CTN_MS(500)

static void keep_address(struct symptom *symptom)
{
    put_u16(memory_of(symptom) + REG_STATION_ADDRESS, FIRST_STATION);
}

/* An earlier master's, which puts the controller's type at the start of the process image. */
static void leave_fmmu(struct symptom *symptom)
{
    struct esc *esc = &symptom->node->esc;
    uint8_t bytes[FMMU_SIZE];
    fmmu_encode(bytes, (struct fmmu_setting){
                           .length = 1, .last_bit = 7, .type = FMMU_READS, .enabled = true});
    esc_physical(esc, command_traits(CMD_FPWR),
                 (uint16_t)(REG_FMMU + (esc->fmmu_limit - 1) * FMMU_SIZE), bytes, sizeof bytes);
}

static uint16_t refuse_block_clear(struct symptom *symptom, struct visit visit)
{
    bool is_block = (byte_at(visit, REG_FMMU) && visit.size > FMMU_SIZE) ||
                    (byte_at(visit, REG_SM) && visit.size > SM_SIZE);
    return is_block && is_clearing(visit) ? 0 : pass_on(symptom, visit);
}

/* The chip echoes by itself. This leaves it as after another master's acknowledge. */
static void echo_acknowledge(struct symptom *symptom)
{
    memory_of(symptom)[REG_AL_CONTROL] = memory_of(symptom)[REG_AL_STATUS] = CTN_PRE_OP | AL_ERROR;
}

static bool asks_for_op(const struct symptom *symptom, struct visit visit)
{
    return (requested(visit) & AL_STATE_MASK) == CTN_OP && node_state(symptom->node) == CTN_SAFE_OP;
}

static uint16_t change_slowly(struct symptom *symptom, struct visit visit)
{
    static const ctn_time delays[AL_STATE_MASK + 1] = {
        [CTN_INIT] = CTN_MS(4500), [CTN_PRE_OP] = CTN_S(2), [CTN_OP] = CTN_S(9)};
    unsigned to = requested(visit) & AL_STATE_MASK;
    ctn_state from = node_state(symptom->node);
    if (!delays[to] || to == from || (to == CTN_PRE_OP && from != CTN_INIT))
        return pass_on(symptom, visit);
    return hold_request(symptom, requested(visit), now_of(symptom) + delays[to]);
}

static uint16_t ignore_acknowledge(struct symptom *symptom, struct visit visit)
{
    bool is_stuck = memory_of(symptom)[REG_AL_STATUS] == (CTN_SAFE_OP | AL_ERROR);
    return is_stuck && (requested(visit) & AL_STATE_MASK) > CTN_INIT ? 1 : pass_on(symptom, visit);
}

static uint16_t ponder_op(struct symptom *symptom, struct visit visit)
{
    return asks_for_op(symptom, visit)
               ? hold_request(symptom, requested(visit), now_of(symptom) + OWN_TIMEOUT)
               : pass_on(symptom, visit);
}

static enum al_code refuse_op(struct symptom *symptom, ctn_state to)
{
    (void)symptom;
    return to == CTN_OP ? AL_NO_VALID_OUTPUTS : AL_OK;
}

/* `count` is the run of outputs whose gaps are each within half of the one before. */
static uint16_t await_steady_outputs(struct symptom *symptom, struct visit visit)
{
    if (asks_for_op(symptom, visit)) {
        symptom->count = 0;
        return hold_request(symptom, requested(visit), now_of(symptom) + OWN_TIMEOUT);
    }
    uint16_t wkc = pass_on(symptom, visit);
    if (!symptom->held || !(symptom->node->esc.signals & SIGNAL_DATA) ||
        now_of(symptom) == symptom->at)
        return wkc;
    ctn_time gap = now_of(symptom) - symptom->at;
    bool is_even = gap >= symptom->gap / 2 && gap <= symptom->gap + symptom->gap / 2;
    symptom->count = is_even ? symptom->count + 1 : 0;
    symptom->at += gap;
    symptom->gap = gap;
    if (symptom->count >= STEADY_FRAMES)
        hold_request(symptom, symptom->held, now_of(symptom));
    return wkc;
}

static enum al_code need_steady_outputs(struct symptom *symptom, ctn_state to)
{
    return to == CTN_OP && symptom->count < STEADY_FRAMES ? AL_SM_WATCHDOG : AL_OK;
}

static enum al_code need_watchdog(struct symptom *symptom, ctn_state to)
{
    ctn_time time = watchdog_time(get_u16(memory_of(symptom) + REG_WATCHDOG_DIVIDER),
                                  get_u16(memory_of(symptom) + REG_WATCHDOG_TIME));
    return to == CTN_SAFE_OP && time != WANTED_WATCHDOG ? AL_INVALID_WATCHDOG : AL_OK;
}

const struct quirk states_quirks[] = {
    {"stale-station-address", .start = keep_address},
    {"block-clear-refused", .start = leave_fmmu, .visit = refuse_block_clear},
    {"al-ack-echoed", NEEDS_NO_FIRMWARE, .start = echo_acknowledge},
    {"slow-or-stubborn-state-change", NEEDS_FIRMWARE, .visit = change_slowly},
    {"slow-or-stubborn-state-change:b", NEEDS_FIRMWARE, .visit = ignore_acknowledge},
    {"slow-or-stubborn-state-change:c", NEEDS_FIRMWARE, .visit = ponder_op,
     .transition = refuse_op},
    {"op-needs-steady-process-data", NEEDS_FIRMWARE | NEEDS_OUTPUTS, .visit = await_steady_outputs,
     .transition = need_steady_outputs},
    {"op-needs-steady-process-data:b", NEEDS_FIRMWARE | NEEDS_OUTPUTS, .transition = need_watchdog},
    /* Every virtual slave has these two. */
    {.name = "power-cycle-forgets-everything"},
    {.name = "circulating-bit"},
    {0},
};
