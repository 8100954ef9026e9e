/* A side's life: which states it allows, and what its partner gets to see. */
#include "base/memory.h"
#include "base/timers.h"
#include "devices/bridge/parts.h"

#define DATA_BLINKS_FOR CTN_MS(400)

static bool is_running(const struct bridge *side)
{
    return side && slave_exchanges_data(side->state);
}

/* Brings what `to` says about its partner up to date, and hands its inputs over. */
static void present(struct bridge *to, const struct bridge *from)
{
    bool is_in_op = from && from->state == CTN_OP;
    item_set(to, RX_STATE, !is_running(from));
    item_set(to, TX_STATE,
             !is_in_op || (item_get(to, FORWARDS_CONTROL) && item_get(from, RX_CONTROL)));
    slave_publish(to->slave);
}

static void forward(struct bridge *from, struct bridge *to)
{
    bool toggle = item_get(from, RX_TOGGLE);
    bool is_new = !from->has_forwarded || toggle != from->forwarded_toggle ||
                  !item_get(from, COPIES_BY_TOGGLE);
    from->has_forwarded = true;
    from->forwarded_toggle = toggle;
    if (is_new) {
        variables_copy(from, to);
        item_set(to, TX_TOGGLE,
                 item_get(from, FORWARDS_TOGGLE) ? toggle : !item_get(to, TX_TOGGLE));
    }
    present(to, from);
}

static void follow_state(struct bridge *bridge, ctn_state state)
{
    struct bridge *partner = partner_of(bridge);
    bool was_in_op = bridge->state == CTN_OP;
    bridge->state = state;
    bridge->has_forwarded = false;
    bridge->udp.state_due = 0;
    if (!partner || gateway_is_on(side_of(bridge, BRIDGE_PRIMARY)))
        return;
    if (was_in_op && item_get(bridge, ZEROES_INPUTS))
        variables_zero_inputs(partner);
    if (bridge->state == CTN_OP && is_running(partner))
        forward(bridge, partner);
    else
        present(partner, bridge);
}

static void on_event(void *context, ctn_time now)
{
    struct bridge *bridge = bridge_of(context);
    struct bridge *partner = partner_of(bridge);
    ctn_time (*stopwatch)(void) = bridge->role == BRIDGE_PRIMARY ? bridge->board->stopwatch : NULL;
    if (bridge->state == CTN_OP && gateway_is_on(bridge)) {
        gateway_send_outputs(bridge, now);
    } else if (bridge->state == CTN_OP && is_running(partner)) {
        ctn_time began = stopwatch ? stopwatch() : 0;
        forward(bridge, partner);
        if (stopwatch)
            item_set(bridge, PROVISION_US,
                     (uint64_t)(stopwatch() - began + CTN_US(1) - 1) / CTN_US(1));
    }
    statistics_note_outputs(bridge, now);
}

static ctn_time on_poll(void *context, ctn_time now)
{
    struct bridge *bridge = bridge_of(context);
    ctn_time due = NEVER;
    if (bridge->role == BRIDGE_PRIMARY) {
        due = gateway_poll(bridge, now);
        ctn_time port_due = switch_port_poll(bridge, now);
        due = MIN(due, port_due);
    }
    if (bridge->state != bridge->slave->state) {
        follow_state(bridge, bridge->slave->state);
        due = gateway_is_on(bridge) ? now : due;
    }
    ctn_time stamps_due = stamps_poll(bridge, now);
    return MIN(due, stamps_due);
}

static bool has_variables_alone(const struct bridge *bridge, ctn_direction direction)
{
    return od_count(od_object(bridge->slave->od, assignment_object(direction))) == 1;
}

/* A partner in PRE-OP may be half mapped. Its variables are checked when its own turn comes. */
static bool fits_partner(const struct bridge *bridge, const struct bridge *partner)
{
    if (!partner || partner->state == CTN_INIT)
        return true;
    if (!item_get(bridge, IS_SYNC_MASTER) && !item_get(partner, IS_SYNC_MASTER))
        return false;
    return item_get(bridge, IGNORES_MISMATCH) || !is_running(partner) ||
           (variables_match(bridge, partner) && variables_match(partner, bridge));
}

static enum al_code enter_safe_op(struct bridge *bridge, struct bridge *partner)
{
    enum al_code code = variables_lay_out(bridge, CTN_OUTPUT);
    if (code != AL_OK || (code = variables_lay_out(bridge, CTN_INPUT)) != AL_OK)
        return code;
    if (gateway_is_on(bridge) && !has_variables_alone(bridge, CTN_OUTPUT))
        return AL_INVALID_OUTPUT_MAPPING;
    if (gateway_is_on(bridge) && !has_variables_alone(bridge, CTN_INPUT))
        return AL_INVALID_INPUT_MAPPING;
    if (partner && partner->state == CTN_BOOT)
        return AL_INVALID_CHANGE;
    if (!gateway_is_on(bridge) && (gateway_is_on(partner) || !fits_partner(bridge, partner)))
        return AL_INCONSISTENT;
    /* Data crosses as it arrives, whatever the SYNC unit does. */
    bridge->slave->sync.has_choice = true;
    bridge->slave->sync.choice = SYNC_BY_SM;
    item_set(bridge, RX_CONTROL, 0);
    item_set(bridge, RX_TOGGLE, 0);
    variables_zero_inputs(bridge);
    if (partner && partner->state == CTN_OP) {
        partner->has_forwarded = false;
        forward(partner, bridge);
    } else {
        present(bridge, partner);
    }
    return AL_OK;
}

static enum al_code on_transition(void *context, ctn_state from, ctn_state to)
{
    struct bridge *bridge = bridge_of(context);
    struct bridge *partner = partner_of(bridge);
    /* Only a way down is certain here. on_poll() follows the others, and those of the gateway. */
    if (to < from && !gateway_is_on(bridge))
        follow_state(bridge, to);
    if (from == CTN_INIT && to == CTN_PRE_OP && bridge->role == BRIDGE_PRIMARY)
        switch_port_decide(bridge);
    if (to == CTN_BOOT && is_running(partner))
        return AL_INVALID_CHANGE;
    return from == CTN_PRE_OP && to == CTN_SAFE_OP ? enter_safe_op(bridge, partner) : AL_OK;
}

static enum sdo_abort on_write(void *context, uint16_t index, uint8_t subindex,
                               const uint8_t *value, size_t size)
{
    struct bridge *bridge = bridge_of(context);
    const struct bridge *partner = partner_of(bridge);
    const struct od *od = bridge->slave->od;
    const struct od_entry *entry = od_find(od, index, subindex);
    uint64_t number = bits_get(value, 0, 8 * MIN(size, sizeof number));
    if (index == OBJECT_RX_PDOS || index == OBJECT_TX_PDOS)
        return variables_check_write(od, index == OBJECT_TX_PDOS ? CTN_INPUT : CTN_OUTPUT, subindex,
                                     (uint32_t)number);
    if (index != OBJECT_VARIABLE_NOTES && size < bytes_for(entry->bits))
        return SDO_TOO_SHORT;
    if (entry == bridge->items[UDP_ENABLED] && number &&
        (is_running(partner) || (is_running(bridge) && !(has_variables_alone(bridge, CTN_INPUT) &&
                                                         has_variables_alone(bridge, CTN_OUTPUT)))))
        return SDO_WRONG_STATE;
    return SDO_OK;
}

static void on_written(void *context, uint16_t index)
{
    struct bridge *bridge = bridge_of(context);
    struct slave *slave = bridge->slave;
    if (index == OBJECT_RX_PDOS || index == OBJECT_TX_PDOS) {
        bool are_incomplete = slave->od->out_of_memory;
        slave->od->out_of_memory = false;
        if (are_incomplete || index == OBJECT_RX_PDOS)
            variables_follow_mapping(slave->od, slave->sii, CTN_OUTPUT);
        if (are_incomplete || index == OBJECT_TX_PDOS)
            variables_follow_mapping(slave->od, slave->sii, CTN_INPUT);
    }
    if (index == OBJECT_STATISTICS)
        statistics_reset(bridge);
    objects_share(bridge, index);
    if (index == OBJECT_STAMP_SETTINGS)
        stamps_show_roles(bridge);
}

static void on_read(void *context, uint16_t index, const struct od_entry *entry)
{
    struct bridge *bridge = bridge_of(context);
    if (index == OBJECT_INPUTS || index == OBJECT_OUTPUTS)
        variables_refresh(bridge, entry);
    else if (index == OBJECT_OTHER_SIDE)
        stamps_refresh(bridge);
    else if (index == OBJECT_STATISTICS || index == OBJECT_ETHERNET)
        statistics_refresh(bridge);
    else if (index == OBJECT_GATEWAY)
        gateway_refresh(bridge);
}

struct bridge *bridge_start(struct slave *slave, enum bridge_role role,
                            const struct bridge_board *board, struct flash *flash,
                            const struct ethernet_port *ethernet)
{
    struct bridge *bridge = mem_alloc(1, sizeof *bridge);
    if (!bridge)
        return NULL;
    bridge->slave = slave;
    bridge->role = role;
    bridge->board = board;
    bridge->state = CTN_INIT;
    bridge->booted_at = board->now(board->context);
    objects_find_items(bridge);
    slave->app = (struct slave_app){.on_outputs = slave->app.on_outputs,
                                    .on_transition = on_transition,
                                    .on_write = on_write,
                                    .on_written = on_written,
                                    .on_read = on_read,
                                    .on_event = on_event,
                                    .on_poll = on_poll,
                                    .context = slave->app.context};
    if (role == BRIDGE_SECONDARY)
        return bridge;
    if (board->udp.listen)
        board->udp.listen(board->udp.context, 0);
    update_start(bridge, flash);
    if (switch_port_start(bridge, ethernet))
        return bridge;
    bridge_free(bridge);
    return NULL;
}

void bridge_free(struct bridge *bridge)
{
    if (bridge)
        mem_free(bridge->ethernet.queue);
    mem_free(bridge);
}

/* A side has one light of two colours, on which an error hides the state. */
static struct bridge_lights lights_of(const struct bridge *side, bool has_failed_update)
{
    if (!side)
        return (struct bridge_lights){.state = CTN_ABSENT};
    const struct slave *slave = side->slave;
    enum light error = has_failed_update ? LIGHT_FLICKERING : slave_error_light(slave);
    return (struct bridge_lights){slave->state, (uint16_t)slave->error,
                                  error == LIGHT_OFF ? slave_run_light(slave->state) : LIGHT_OFF,
                                  error};
}

struct bridge_panel bridge_panel(const struct bridge *primary)
{
    struct bridge_panel panel = {
        .status = primary->update.awaits_restart ? LIGHT_FLICKERING : LIGHT_ON,
        .flash = primary->update.stage == UPDATE_RUNS ? LIGHT_ON : LIGHT_OFF,
        .sides = {lights_of(primary, primary->update.stage == UPDATE_FAILED),
                  lights_of(partner_of(primary), false)},
        .is_gateway = gateway_is_on(primary),
        .has_peer = primary->udp.has_peer};
    ctn_time now = primary->board->now(primary->board->context);
    bool has_data = primary->udp.data_at && now - primary->udp.data_at < DATA_BLINKS_FOR;
    if (panel.is_gateway) {
        panel.sides[BRIDGE_SECONDARY].run = !panel.has_peer ? LIGHT_OFF
                                            : has_data      ? LIGHT_BLINKING
                                                            : LIGHT_ON;
        panel.sides[BRIDGE_SECONDARY].error = panel.has_peer ? LIGHT_OFF : LIGHT_ON;
    }
    return panel;
}
