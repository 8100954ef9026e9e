/* The bridge: two slaves, each of which has the other's outputs as its inputs (docs/bridge.md).
 *
 * Each side is an application on a slave stack of its own, and both run on one thread. A side
 * without a partner acts as if that were in INIT. */
#ifndef DEVICES_BRIDGE_BRIDGE_H
#define DEVICES_BRIDGE_BRIDGE_H

#include "devices/services/flash.h"
#include "slave/slave.h"
#include "wire/protocols/eoe.h"

#define BRIDGE_BYTES_MAX 1024 /* in each direction */
#define BRIDGE_ENTRIES_MAX 255
#define BRIDGE_FIRMWARE "firmwareUpdate"
#define BRIDGE_PRODUCT 0x0701 /* the secondary side has the next */

enum bridge_role { BRIDGE_PRIMARY, BRIDGE_SECONDARY };

enum { OBJECT_INPUTS = 0x6000, OBJECT_OUTPUTS = 0x7000 };

static inline uint16_t variables_object(ctn_direction direction)
{
    return direction == CTN_INPUT ? OBJECT_INPUTS : OBJECT_OUTPUTS;
}

/* Addresses are IPv4, with the first byte highest. */
struct udp_route {
    uint32_t from, to;
    uint16_t port;
};

/* Where the UDP gateway sends and receives. */
struct udp_port {
    void (*listen)(void *context, uint16_t port); /* 0: not any more */
    bool (*send)(void *context, struct udp_route route, const uint8_t *bytes, size_t size);
    /* False if nothing waits. `*size` is the room, and then the length, which may be more. */
    bool (*receive)(void *context, uint8_t *bytes, size_t *size, uint32_t *sent_to);
    void (*inspect)(void *context, struct ethernet_figures *figures);
    void *context;
    bool calls_back; /* its owner polls the slave when a packet comes */
};

/* What the firmware finds around it. The first three are needed, and get `context`. */
struct bridge_board {
    ctn_time (*now)(void *context);
    struct bridge *(*partner)(void *context); /* or NULL */
    void (*pulse_latches)(void *context);     /* input 0 of both controllers, at one instant */
    void *context;
    const uint8_t *eeprom;
    size_t eeprom_size;

    ctn_time (*stopwatch)(void); /* real time, for the provision time */
    struct udp_port udp;
    bool (*keep_firmware)(void *keeper, const uint8_t *bytes, size_t size);
    void *keeper;
};

/* What a side says about itself in its EEPROM. */
struct bridge_spec {
    enum bridge_role role;
    uint32_t vendor, product, revision, serial;
    const char *type;
    bool has_eoe;
    struct sii_entry *entries[2]; /* of 0x1A00 and 0x1600, by direction */
    size_t entry_counts[2];
};

struct bridge_spec bridge_default_spec(enum bridge_role role);
uint8_t *bridge_eeprom(const struct bridge_spec *spec, size_t *size); /* as model_eeprom() */

/* Before slave_init(): takes the identity and the variables from what was in the EEPROM, makes the
 * rest of `sii` the firmware's own, and builds the dictionary. */
void bridge_describe(struct sii *sii, struct od *od, enum bridge_role role);

/* After it. The last three must outlast the side. NULL when out of memory. */
struct bridge *bridge_start(struct slave *slave, enum bridge_role role,
                            const struct bridge_board *board, struct flash *flash,
                            const struct ethernet_port *ethernet);
void bridge_free(struct bridge *bridge); /* takes NULL */

/* From the context of the application's hooks; the device provides this. */
struct bridge *bridge_of(void *context);

/* The whole device, as its front shows it. */
struct bridge_panel {
    enum light status, flash;
    struct bridge_lights {
        ctn_state state;
        uint16_t al_code;
        enum light run, error;
    } sides[2]; /* by role */
    bool is_gateway, has_peer;
};

struct bridge_panel bridge_panel(const struct bridge *primary);

#endif
