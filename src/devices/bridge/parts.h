/* What the parts of the bridge's firmware share. */
#ifndef DEVICES_BRIDGE_PARTS_H
#define DEVICES_BRIDGE_PARTS_H

#include "devices/bridge/bridge.h"
#include "slave/mailbox/eoe_server.h"
#include "wire/clocks.h"
#include "wire/udp_gateway.h"

enum {
    OBJECT_VARIABLE_NOTES = 0x10FF,
    OBJECT_STAMP_SETTINGS = 0x10F5,
    OBJECT_SETTINGS = 0x2000,
    OBJECT_OTHER_SIDE = 0x2001,
    OBJECT_STATISTICS = 0x2010,
    OBJECT_ETHERNET = 0x2020,
    OBJECT_GATEWAY = 0x2030,
};

static inline uint16_t variables_pdo(ctn_direction direction)
{
    return direction == CTN_INPUT ? OBJECT_TX_PDOS : OBJECT_RX_PDOS;
}

static inline uint16_t assignment_object(ctn_direction direction)
{
    return OBJECT_SM_PDOS + (direction == CTN_INPUT ? 3 : 2);
}

/* The entries that the firmware works with. objects.c has their places in the dictionary. */
enum item {
    ITEM_NONE,
    SYNC_ROLE,
    STAMPS_TOGGLE,
    STAMPS_INVALID,
    OWN_STAMP,
    OTHER_STAMP,
    IS_SYNC_MASTER,
    STAMP_INTERVAL_MS,
    RX_STATE,
    RX_CONTROL,
    RX_TOGGLE,
    TX_STATE,
    TX_TOGGLE,
    FORWARDS_TOGGLE,
    COPIES_BY_TOGGLE,
    FORWARDS_CONTROL,
    IGNORES_MISMATCH,
    AUTO_SYNC,
    AUTO_SYNC_TARGET,
    ZEROES_INPUTS,
    OTHER_SYNC0,
    TIME_DELTA,
    RESET_AT_MS,
    UPTIME_MS,
    EVENTS,
    EVENTS_SECONDARY,
    INTERVAL_US,
    INTERVAL_SECONDARY,
    JITTER_US,
    JITTER_SECONDARY,
    PROVISION_US,
    EOE_FROM_BUS,
    EOE_TO_BUS,
    EOE_ERRORS,
    EOE_OVERRUNS,
    LOCAL_RX,
    LOCAL_TX,
    LOCAL_OVERRUNS,
    LINK_TEXT,
    LINKS_LOST,
    RX_DEFECTIVE,
    RX_OVERRUNS,
    TX_DROPPED,
    UDP_ENABLED,
    UDP_TO_IP,
    UDP_TO_PORT,
    UDP_OWN_MAC,
    UDP_OWN_IP,
    UDP_MASK,
    UDP_OWN_PORT,
    UDP_MAGIC,
    UDP_INTERVAL,
    UDP_IDLE_INTERVAL_US,
    UDP_TIMEOUT_MS,
    UDP_RX,
    UDP_LAST_INDEX,
    UDP_LAST_ID,
    UDP_LOST,
    UDP_LOSS_EVENTS,
    UDP_OUT_OF_ORDER,
    UDP_DROPPED,
    UDP_TX,
    UDP_NEXT_INDEX,
    UDP_TX_FAILED,
    UDP_PROCESSED,
    ITEMS
};

#define INTERVALS_AVERAGED 1000
#define PORT_QUEUE 32

struct bridge {
    struct slave *slave;
    enum bridge_role role;
    const struct bridge_board *board;
    struct od_entry *items[ITEMS]; /* NULL where this side lacks one */
    ctn_time booted_at;
    ctn_state state; /* as the partner has been told */

    /* Where the variables are in each image, with neighbours joined. */
    struct layout {
        struct stretch {
            uint16_t first_bit, bits;
        } stretches[BRIDGE_ENTRIES_MAX];
        size_t count;
    } layouts[2];
    bool has_forwarded, forwarded_toggle;

    ctn_time stamps_due;
    bool is_steered;

    struct {
        ctn_time at;
        uint32_t intervals_ns[INTERVALS_AVERAGED];
        unsigned count;
    } outputs;

    /* The rest is the primary side's. */
    struct {
        struct foe_server server;
        struct file_store flash;
        const struct flash *files;
        size_t size;
        enum { UPDATE_NONE, UPDATE_RUNS, UPDATE_FAILED } stage;
        bool awaits_restart;
    } update;

    struct {
        struct eoe_server server;
        const struct ethernet_port *port;
        bool is_decided, is_enabled;
        struct queued {
            size_t size;
            uint8_t bytes[EOE_FRAME_MAX];
        } * queue;
        unsigned put, taken;
    } ethernet;

    struct {
        struct udpgw_channel channel;
        uint16_t listens_on;
        bool has_peer;
        ctn_time heard_at, data_at, sent_at, state_due;
        unsigned cycles;
    } udp;
};

static inline struct bridge *partner_of(const struct bridge *bridge)
{
    return bridge->board->partner(bridge->board->context);
}

/* The side with that role, or NULL. */
static inline struct bridge *side_of(struct bridge *bridge, enum bridge_role role)
{
    return bridge->role == role ? bridge : partner_of(bridge);
}

/* objects.c. Setting takes a NULL side. */
void objects_add(struct od *od, struct sii *sii, enum bridge_role role);
void objects_find_items(struct bridge *bridge);
void objects_share(struct bridge *bridge, uint16_t index); /* with the partner, after a write */
uint64_t item_get(const struct bridge *bridge, enum item item);
int64_t item_within_limits(const struct bridge *bridge, enum item item); /* if it has any */
void item_set(struct bridge *bridge, enum item item, uint64_t value);
void item_count(struct bridge *bridge, enum item item);

/* variables.c */
void variables_follow_mapping(struct od *od, const struct sii *sii, ctn_direction direction);
enum sdo_abort variables_check_write(const struct od *od, ctn_direction direction, uint8_t subindex,
                                     uint32_t value);
enum al_code variables_lay_out(struct bridge *bridge, ctn_direction direction);
bool variables_match(const struct bridge *from, const struct bridge *to);
void variables_copy(const struct bridge *from, struct bridge *to);
void variables_zero_inputs(struct bridge *bridge);
void variables_refresh(struct bridge *bridge, const struct od_entry *entry);

/* stamps.c */
void stamps_show_roles(struct bridge *bridge);
ctn_time stamps_poll(struct bridge *bridge, ctn_time now);
void stamps_refresh(struct bridge *bridge);

/* statistics.c */
void statistics_note_outputs(struct bridge *bridge, ctn_time now);
void statistics_refresh(struct bridge *bridge);
void statistics_reset(struct bridge *bridge);

/* update.c and switch_port.c */
void update_start(struct bridge *bridge, struct flash *flash);
bool switch_port_start(struct bridge *bridge, const struct ethernet_port *port);
void switch_port_decide(struct bridge *bridge);
ctn_time switch_port_poll(struct bridge *bridge, ctn_time now);

/* gateway.c */
bool gateway_is_on(const struct bridge *bridge); /* takes NULL */
void gateway_send_outputs(struct bridge *bridge, ctn_time now);
ctn_time gateway_poll(struct bridge *bridge, ctn_time now);
void gateway_refresh(struct bridge *bridge);

#endif
