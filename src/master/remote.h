/* The master's record of one slave: what was found, what is wanted, and how far it has got. */
#ifndef MASTER_REMOTE_H
#define MASTER_REMOTE_H

#include <stdatomic.h>

#include "master/dc/dc.h"
#include "master/io/access.h"
#include "master/presence/presence.h"
#include "master/process/mapping.h"
#include "master/setup/eeprom_request.h"
#include "master/upkeep/counting.h"
#include "wire/sii.h"

/* The EEPROM's content, and the state of reading it. */
struct eeprom_copy {
    uint8_t *bytes;
    size_t size, room;
    struct sii_walk walk;
    ctn_time read_time; /* learnt: how long one read keeps the chip busy */
    bool loaded;        /* the controller has accepted its configuration words */
};

struct remembered {
    struct arena arena;
    struct startup_command *commands;
    size_t count;
    bool is_incomplete;
    uint32_t vendor, product; /* of the device that they are for; both 0 for any */
};

struct ctn_slave {
    struct master *master;
    unsigned position;
    uint16_t station;
    const char *name; /* borrowed; NULL: goes by its type */

    /* Found by the scan, and again when it comes back. */
    uint8_t identity[IDENTITY_SIZE];
    uint16_t dl_status;
    uint16_t alias; /* from its EEPROM, or from switches */
    bool emulated;  /* no firmware: AL status only mirrors AL control */
    unsigned parent, parent_port;
    uint16_t id; /* as it was last read */
    bool identified;
    bool lacks_setup; /* it was missing at first, and its owner has yet to accept it */
    struct eeprom_copy eeprom;
    struct sii sii;
    struct {
        _Atomic uint32_t vendor, product, revision;
        const char *_Atomic type;
    } nameplate; /* what any thread may read of `sii`; see remote_update_nameplate() */

    /* Wanted. */
    const struct slave_setup *setup; /* never NULL */
    const struct sii *profile;       /* what to go by: the setup's description, or `sii` */
    struct timeouts timeouts;
    struct ctn_task *task; /* that exchanges its process data */
    struct expectation expected;
    struct policy policy;
    struct remembered remembered;
    struct remembered restored,
        offered; /* the second takes the first's place when that is unused */
    bool has_offer;
    struct home home;
    ctn_state wanted;
    bool is_held;                 /* in SAFE-OP, although it was wanted in OP */
    bool ordered;                 /* `wanted` is new */
    bool busy;                    /* an order is not yet carried out */
    bool should_look;             /* its state may have changed */
    struct request_queue waiting; /* for the order to end */
    struct request_queue eeprom_requests;

    /* Observed. */
    enum presence presence;
    struct place *place; /* in the latest topology; or NULL */
    bool hangs;
    ctn_state state;
    bool flagged;
    uint16_t al_code;
    ctn_state prepared;        /* how far the master has set it up; CTN_ABSENT: not at all */
    bool parameterised, timed; /* for the next step to SAFE-OP */
    ctn_error error;
    uint64_t faults; /* how often it has been lost, or has dropped its state */
    struct slave_counters counters;

    /* Recovery. */
    ctn_time failed_at, retry_pause;
    ctn_time retry_at; /* or NEVER */
    bool starts_over, has_forgotten;

    struct mapping mapping;
    struct placement placement;
    struct slave_clock clock;
    struct mailbox *mailbox; /* NULL if it has none */
    struct client *clients;  /* of its protocols */
    bool is_flashing;        /* it has got a file in BOOT, and may need long to leave that */

    /* Its one procedure, and what that remembers across waits. */
    struct task life;
    ctn_state step_to;
    ctn_time deadline, pause;
    size_t counter;
    uint8_t settings[FMMU_MAX * FMMU_SIZE];
    bool is_idle;
    struct eeprom_request eeprom_own;
    struct workspace *work; /* NULL unless it is needed */
};

void remote_init(ctn_slave *slave, struct master *master, unsigned position,
                 enum presence presence);
void remote_free(ctn_slave *slave);

/* After each change of the identity in `sii`. The former type's text must last. */
void remote_update_nameplate(ctn_slave *slave);

/* Puts "slave 4 (EL3204): " before the message. */
void remote_blame(const ctn_slave *slave, ctn_error *err);

/* Borrows a setup, for a slave that is idle and not in the cycle. It starts over from INIT with its
 * next order. Its mailbox is as the first setup has it. */
void remote_set_up(ctn_slave *slave, const struct slave_setup *setup);

/* Sets the wanted state and forgets any earlier failure. `request`, which may be NULL, ends when
 * the slave is there or has failed. */
void remote_order(ctn_slave *slave, ctn_state state, struct request *request);

/* Has the slave's state read, if nothing else is going on. */
void remote_look(ctn_slave *slave);

void remote_note_emergency(ctn_slave *slave, const uint8_t data[COE_EMERGENCY_SIZE]);

static inline bool remote_has_coe(const ctn_slave *slave)
{
    return sii_mailbox_exists(&slave->profile->mailbox) && slave->profile->protocols & SII_COE;
}

/* A slave of a group need not be there. */
static inline bool remote_is_excused(const ctn_slave *slave)
{
    return slave->expected.optional && slave->presence == GONE && !slave->hangs;
}

static inline bool remote_awaits_consent(const ctn_slave *slave)
{
    return slave->is_held && slave->is_idle && slave->state == CTN_SAFE_OP && !slave->flagged &&
           slave->retry_at == NEVER;
}

/* life.c. Its one procedure, and what the survey tells that. */
enum step life_run(struct task *task);
void life_lose(ctn_slave *slave, const char *why);
void life_arrive(ctn_slave *slave);
void life_hold_back(ctn_slave *slave); /* if it needs consent */
void life_retry_later(ctn_slave *slave);

/* The steps of its procedure, each in the file of its first word under setup/. */
enum step scan_slave(ctn_slave *slave);
enum step eeprom_read(ctn_slave *slave);
enum step eeprom_take_over(ctn_slave *slave); /* leaves the status at the start of the scratch */
enum step state_read(ctn_slave *slave);
enum step scan_settle_ports(ctn_slave *slave);
enum step state_reset(ctn_slave *slave); /* to INIT, with nothing left of its set-up */
enum step state_reach_wanted(ctn_slave *slave);
enum step state_fail_overruled(ctn_slave *slave); /* ends a step that a new order has cut short */
enum step configure_clear(ctn_slave *slave);
enum step configure_mailbox(ctn_slave *slave, const struct sii_mailbox *layout);
enum step configure_process_data(ctn_slave *slave);
enum step configure_wired_outputs(ctn_slave *slave, bool live);
enum step configure_map(ctn_slave *slave);
enum step configure_unmap(ctn_slave *slave);
enum step discover_mapping(ctn_slave *slave);
enum step telegrams_write_cycle(ctn_slave *slave);

/* The start-up commands of one transition fall into phases, with the PDOs between the last two. */
enum phase { PHASE_REGISTERS, PHASE_MODULES, PHASE_SDOS };
enum step parameters_run_commands(ctn_slave *slave, enum transition transition, enum phase phase);
enum step parameters_write(ctn_slave *slave); /* all SDOs that come before SAFE-OP */

struct workspace;
struct sdo_request;
enum step parameters_run_command(struct workspace *work, const struct startup_command *command);
void remembered_add(ctn_slave *slave, const struct sdo_request *request);
enum step remembered_write(ctn_slave *slave);

/* SDOs that are written, where the slave differs, whenever it is set up. Exchanges `commands` for
 * ones that the caller is to free. */
void restored_offer(ctn_slave *slave, struct remembered *commands);
enum step restored_write(ctn_slave *slave);

/* setup/explain.c: adds the AL status code to the task's error, with its likely cause. */
void explain_al_code(ctn_slave *slave);

#endif
