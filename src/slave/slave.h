/* The slave stack: the firmware between a slave controller and a device's application.
 *
 * The application describes itself with a `struct sii` and a dictionary. It finds its outputs in
 * the dictionary, which are zero outside OP and after the watchdog has expired; it puts its inputs
 * there and calls slave_publish(). */
#ifndef SLAVE_SLAVE_H
#define SLAVE_SLAVE_H

#include "slave/pdo.h"
#include "slave/sync.h"

/* Any of the functions may be NULL. */
struct slave_app {
    /* The outputs in the dictionary have changed. */
    void (*on_outputs)(void *context);
    /* May refuse a step to a higher state; the answer to any other step is ignored. */
    enum al_code (*on_transition)(void *context, ctn_state from, ctn_state to);
    /* May refuse the new value of an entry, which is stored only afterwards. */
    enum sdo_abort (*on_write)(void *context, uint16_t index, uint8_t subindex,
                               const uint8_t *value, size_t size);
    /* An SDO has written to the object, and all of it is stored. */
    void (*on_written)(void *context, uint16_t index);
    /* May bring an entry up to date before an SDO reads it. */
    void (*on_read)(void *context, uint16_t index, const struct od_entry *entry);
    /* The event that starts a cycle has come: outputs, or the SYNC pulse. An application with this
     * hook chooses the moment for its inputs itself. */
    void (*on_event)(void *context, ctn_time now);
    /* Its part of the main loop. Returns when it must run again, or NEVER. */
    ctn_time (*on_poll)(void *context, ctn_time now);
    void *context;
};

#define EMERGENCIES_MAX 8

struct mailbox_server {
    const struct sii_mailbox *layout; /* NULL while stopped */
    uint8_t *request;
    uint8_t *posted;   /* the message that was last put into the controller */
    uint8_t *previous; /* the last one that the master has taken, in case it asks again */
    bool has_posted, has_previous;
    bool repeating; /* `previous` is in the controller, and `posted` goes in after it */
    uint8_t received_counter, sent_counter;
    struct server *servers; /* beside CoE */
    uint32_t dropped;       /* malformed messages */
};

/* An SDO or SDO information transfer that takes more than one message. */
struct transfer {
    enum { TRANSFER_NONE, TRANSFER_UPLOAD, TRANSFER_DOWNLOAD, TRANSFER_INFO } kind;
    uint8_t *data;
    size_t size, done;
    uint16_t index;
    uint8_t subindex;
    uint8_t command; /* of the first message, or the information opcode */
    uint8_t toggle;
};

struct slave {
    struct pdi pdi;
    const struct sii *sii;
    struct od *od;
    struct slave_app app;

    /* Where devices differ; for the application to set after slave_init(). */
    uint16_t selector;             /* its ID switch, as it was at power-on; 0 if it has none */
    bool takes_single_buffers;     /* process data SyncManagers may be in mailbox mode */
    bool needs_outputs;            /* at least one RxPDO must be assigned */
    bool bad_outputs_leave_inputs; /* wrong outputs end in SAFE-OP with the error, not in PRE-OP */

    ctn_state state;
    enum al_code error;
    bool refused;          /* the error is the answer to a request */
    ctn_time app_deadline; /* from on_poll() */
    struct slave_sync sync;
    struct pdo_image images[2]; /* by direction */
    ctn_time outputs_at;        /* when they last arrived; negative if not since SAFE-OP */
    ctn_time watchdog_time;     /* 0: off */
    bool chip_has_watchdog;     /* else the stack times the outputs itself */
    ctn_time op_deadline;       /* not 0 while a request for OP waits for outputs */

    struct mailbox_server mailbox;
    struct transfer transfer;
    uint8_t emergencies[EMERGENCIES_MAX][COE_EMERGENCY_SIZE];
    size_t emergency_count;
};

static inline bool slave_exchanges_data(ctn_state state)
{
    return state == CTN_SAFE_OP || state == CTN_OP;
}

/* `sii` and `od` must outlast the slave. False when out of memory; free it either way. */
bool slave_init(struct slave *slave, struct pdi pdi, const struct sii *sii, struct od *od,
                struct slave_app app);
void slave_free(struct slave *slave);

/* The fast part, for the SyncManager interrupt: takes the outputs. */
void slave_exchange(struct slave *slave, ctn_time now);

/* For the interrupts of SYNC0 and SYNC1. */
void slave_pulse(struct slave *slave, unsigned signal, ctn_time now);

/* The main loop's part: state machine, watchdog and mailbox. Call it on any event of the
 * controller, and by slave_deadline(). */
void slave_poll(struct slave *slave, ctn_time now);
ctn_time slave_deadline(const struct slave *slave);

/* The inputs in the dictionary have changed. */
void slave_publish(struct slave *slave);

/* A local fault: falls back to `state` and reports `code`. */
void slave_fail(struct slave *slave, ctn_state state, enum al_code code);

/* Queues a CoE emergency for the next slave_poll(); false if the queue is full. */
bool slave_emergency(struct slave *slave, uint16_t code, uint8_t error_register,
                     const uint8_t data[5]);

/* indicators.c */
enum light {
    LIGHT_OFF,
    LIGHT_ON,
    LIGHT_FLICKERING,
    LIGHT_BLINKING,
    LIGHT_SINGLE_FLASH,
    LIGHT_DOUBLE_FLASH
};
enum light slave_run_light(ctn_state state);
enum light slave_light_for_error(ctn_state state, uint16_t al_code, bool has_refused);
enum light slave_error_light(const struct slave *slave);
const char *light_name(enum light light);

#endif
