/* How a quirk is made: a row of hooks, any of which may be NULL. */
#ifndef SIM_QUIRKS_QUIRK_H
#define SIM_QUIRKS_QUIRK_H

#include "sim/quirks/quirks.h"
#include "sim/segment.h"

/* What a slave must have for a quirk to show. */
enum need {
    NEEDS_IMAGE = 1 << 0,
    NEEDS_FIRMWARE = 1 << 1,
    NEEDS_NO_FIRMWARE = 1 << 2,
    NEEDS_MAILBOX = 1 << 3,
    NEEDS_NO_MAILBOX = 1 << 4,
    NEEDS_COE = 1 << 5,
    NEEDS_DATA = 1 << 6,
    NEEDS_INPUTS = 1 << 7,
    NEEDS_OUTPUTS = 1 << 8,
    NEEDS_PDOS = 1 << 9,
    NEEDS_FOE = 1 << 10,
    NEEDS_EOE = 1 << 11,
};

/* A description being changed. Its list of PDOs is its own, but not their entries. */
struct draft {
    struct sii sii;
    struct arena *arena;
    int64_t value;     /* the quirk's */
    const char *lacks; /* set if the change cannot be made: what it would take */
};

/* One quirk of one running slave. The fields from `count` on are for its own use. */
struct symptom {
    const struct quirk *quirk; /* NULL ends a node's list */
    struct node *node;
    uint16_t held; /* a request for a state that the firmware has not seen yet, or 0 */
    ctn_time held_until;
    unsigned count;
    ctn_time at, gap;
    uint8_t bytes[SM_MAX];
};

/* A request in the mailbox. What is written to `answer` is sent instead of serving it. */
struct request_view {
    struct mailbox_header header;
    struct reader body;
    struct writer *answer;
};

struct quirk {
    const char *name; /* NULL ends a table */
    unsigned needs;
    int64_t value; /* for hooks that variants share */
    unsigned path; /* enum path_fault */

    /* Before power-on, in this order. */
    void (*equip)(struct node_spec *node, int64_t value); /* its chip and cables */
    void (*shape)(struct draft *draft);                   /* the device, and its EEPROM with it */
    void (*misstate)(struct draft *draft);                /* only what the EEPROM says */
    void (*damage)(uint8_t *image, size_t size);          /* its bytes */

    void (*start)(struct symptom *symptom);

    /* Between master and chip. Returns the working counter's share, usually from pass_on(). */
    uint16_t (*visit)(struct symptom *symptom, struct visit visit);

    /* In the firmware. The last two are as in struct slave_app, but only for steps up. */
    void (*poll)(struct symptom *symptom);
    enum al_code (*transition)(struct symptom *symptom, ctn_state to);
    enum sdo_abort (*write)(struct symptom *symptom, uint16_t index, uint8_t subindex,
                            const uint8_t *value);

    /* In the mailbox. `reply` may rewrite any message on its way out. */
    void (*request)(struct symptom *symptom, struct request_view request);
    void (*reply)(struct symptom *symptom, struct mailbox_header *header, uint8_t *body);
};

/* The tables, each in the file of its first word. */
extern const struct quirk eeprom_quirks[], states_quirks[], mailbox_quirks[], coe_quirks[],
    process_quirks[], clocks_quirks[], services_quirks[], path_quirks[];

/* hooks.c */
uint16_t pass_on(struct symptom *symptom, struct visit visit); /* to later quirks and the chip */

/* Keeps a request for a state from the firmware until then, or until the master makes another.
 * Returns the working counter's share. */
uint16_t hold_request(struct symptom *symptom, uint16_t control, ctn_time until);

static inline ctn_time now_of(const struct symptom *symptom)
{
    return symptom->node->segment->now;
}

static inline uint8_t *memory_of(const struct symptom *symptom)
{
    return symptom->node->esc.memory;
}

static inline struct slave *stack_of(const struct symptom *symptom)
{
    return &symptom->node->device.stack;
}

/* Where a physical datagram has the byte for `address`, or NULL. */
static inline uint8_t *byte_at(struct visit visit, size_t address)
{
    bool covered = visit.traits->addressing != BY_LOGICAL && visit.address <= address &&
                   address < visit.address + visit.size;
    return covered ? visit.data + (address - visit.address) : NULL;
}

/* What the datagram writes to AL control, or 0. */
static inline uint8_t requested(struct visit visit)
{
    const uint8_t *control = byte_at(visit, REG_AL_CONTROL);
    return control && visit.traits->writes ? *control : 0;
}

static inline bool is_clearing(struct visit visit)
{
    for (size_t i = 0; i < visit.size; i++)
        if (visit.data[i])
            return false;
    return visit.traits->writes;
}

/* mailbox.c. To the quirk's value. */
void shrink_mailbox(struct draft *draft);

/* prepare.c. Appends a PDO with one entry. */
void draft_add_pdo(struct draft *draft, struct sii_pdo pdo, struct sii_entry entry);

#endif
