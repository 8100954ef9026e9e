/* The states that were asked for and reached, and the errors on the way.
 *
 * A terminal without a processor copies AL control to AL status, so that an acknowledgement comes
 * back as the error flag. The flag therefore counts only with a status code, or if the slave is
 * not in the state that it was asked for. */
#include "analyze/story.h"

#include "base/memory.h"

void incident_add(struct story *story, const struct incident *incident)
{
    if (incident->status == CTN_OK)
        return;
    struct incident *same = story->incidents;
    struct incident *end = same + story->incident_count;
    while (same < end && (same->slave != incident->slave || same->status != incident->status ||
                          same->code != incident->code || same->index != incident->index ||
                          same->subindex != incident->subindex))
        same++;
    if (same == story->incidents + INCIDENTS_MAX) {
        story->exceeds.incidents = true;
        return;
    }
    if (same == end)
        story->incidents[story->incident_count++] = *incident;
    same->count++;
}

static void add_change(struct story *story, struct state_change change)
{
    change.time = story->now;
    if (story->change_count++ < ENTRIES_MAX)
        story->changes[story->change_count - 1] = change;
}

/* Returns whether the request is a new one. */
static bool request(struct story *story, struct seen_slave *slave, uint8_t control)
{
    uint8_t wanted = control & AL_STATE_MASK;
    uint8_t before = slave->wanted ? slave->wanted : slave->state;
    bool is_new = wanted != slave->wanted;
    if (wanted != before)
        story->is_winding_down = wanted < (before ? before : CTN_OP);
    slave->is_acknowledging = control & AL_ERROR;
    slave->has_arrived = wanted == slave->state;
    slave->wanted = wanted;
    return is_new;
}

void states_requested(struct story *story, struct seen_slave *slave, uint8_t control)
{
    bool is_new = request(story, slave ? slave : &story->anyone, control);
    for (size_t i = 0; !slave && i < story->slave_count; i++)
        is_new |= request(story, story->slaves[i], control);
    if (is_new)
        add_change(story, (struct state_change){.slave = slave,
                                                .is_request = true,
                                                .state = control & AL_STATE_MASK});
}

/* Returns whether the state is a new one. */
static bool enter(struct story *story, struct seen_slave *slave, uint8_t status)
{
    uint8_t state = status & AL_STATE_MASK;
    bool is_new = state != slave->state;
    slave->state = state;
    slave->highest_state = MAX(slave->highest_state, state);
    slave->was_below_safe_op |= state < CTN_SAFE_OP;
    slave->has_error_flag = status & AL_ERROR;
    if (!slave->has_error_flag) {
        slave->has_arrived |= state == slave->wanted;
        incident_add(story, &slave->fault);
        slave->fault = (struct incident){0};
    }
    return is_new;
}

/* Returns whether the error is a new one. Its code may come in a later datagram than the flag. */
static bool judge(struct story *story, struct seen_slave *slave, uint16_t code)
{
    struct incident *fault = &slave->fault;
    bool disobeys = slave->wanted && slave->state != slave->wanted && !slave->is_acknowledging;
    if (!slave->has_error_flag ||
        (code ? code == fault->code : !disobeys || fault->status != CTN_OK))
        return false;
    if (fault->code)
        incident_add(story, fault);
    bool refuses = !slave->has_arrived && slave->wanted > slave->state;
    *fault = (struct incident){.slave = slave,
                               .status = refuses ? CTN_ERR_STATE_REFUSED : CTN_ERR_STATE_DROPPED,
                               .code = code,
                               .wanted = slave->wanted,
                               .state = slave->state,
                               .time = story->now};
    return code != 0;
}

void states_read(struct story *story, struct seen_slave *slave, struct access_seen access)
{
    const uint8_t *status = covered(access, REG_AL_STATUS, 1);
    const uint8_t *code = covered(access, REG_AL_CODE, 2);
    bool is_new = status && *status & AL_STATE_MASK && enter(story, slave, *status);
    if (status || code)
        is_new |= judge(story, slave, code && !(status && *status & AL_ID) ? get_u16(code) : 0);
    if (is_new)
        add_change(story, (struct state_change){.slave = slave,
                                                .state = slave->state,
                                                .code = (uint16_t)slave->fault.code});
}

/* A broadcast gives the OR of all states, which tells only if it has one bit. */
void states_read_of_all(struct story *story, uint8_t status)
{
    unsigned state = status & AL_STATE_MASK;
    if (!state || state & (state - 1))
        return;
    bool is_new = enter(story, &story->anyone, (uint8_t)state) && story->slave_count < story->most;
    for (size_t i = 0; i < story->slave_count; i++) {
        struct seen_slave *slave = story->slaves[i];
        is_new |= enter(story, slave, slave->has_error_flag ? status : (uint8_t)state);
    }
    if (is_new)
        add_change(story, (struct state_change){.state = (uint8_t)state});
}
