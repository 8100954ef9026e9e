/* The master's record of one slave: what was found, what is wanted, and how far it has got. */
#ifndef MASTER_REMOTE_H
#define MASTER_REMOTE_H

#include "master/dc/dc.h"
#include "master/io/access.h"
#include "master/process/mapping.h"
#include "wire/sii.h"

/* The EEPROM's content, and the state of reading it. */
struct eeprom_copy {
    uint8_t *bytes;
    size_t size, room;
    struct sii_walk walk;
    ctn_time read_time; /* learnt: how long one read keeps the chip busy */
    bool loaded;        /* the controller has accepted its configuration words */
};

struct ctn_slave {
    struct master *master;
    unsigned position;
    uint16_t station;
    const char *name; /* borrowed; NULL: goes by its type */

    /* Found by the scan, and then constant. */
    uint8_t identity[IDENTITY_SIZE];
    uint16_t dl_status;
    uint16_t alias; /* from its EEPROM, or from switches */
    bool emulated;  /* no firmware: AL status only mirrors AL control */
    unsigned parent, parent_port;
    bool identified;
    struct eeprom_copy eeprom;
    struct sii sii;

    /* Wanted. */
    const struct slave_setup *setup; /* never NULL */
    const struct sii *profile;       /* what to go by: the setup's description, or `sii` */
    struct timeouts timeouts;
    struct ctn_task *task; /* that exchanges its process data */
    ctn_state wanted;
    bool ordered;                 /* `wanted` is new */
    bool busy;                    /* an order is not yet carried out */
    bool should_look;             /* its state may have changed */
    struct request_queue waiting; /* for the order to end */
    struct request_queue eeprom_requests;

    /* Observed. */
    ctn_state state;
    bool flagged;
    uint16_t al_code;
    ctn_state prepared;        /* how far the master has set it up; CTN_ABSENT: not at all */
    bool parameterised, timed; /* for the next step to SAFE-OP */
    ctn_error error;

    struct mapping mapping;
    struct placement placement;
    struct slave_clock clock;
    struct mailbox *mailbox; /* NULL if it has none */
    struct coe_client *coe;  /* NULL if it has none */

    /* Its one procedure, and what that remembers across waits. */
    struct task life;
    ctn_state step_to;
    ctn_time deadline, pause;
    size_t counter;
    uint8_t settings[FMMU_MAX * FMMU_SIZE];
    struct workspace *work; /* NULL unless it is needed */
};

void remote_init(ctn_slave *slave, struct master *master, unsigned position);
void remote_free(ctn_slave *slave);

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

/* The steps of its procedure, each in the file of its first word under setup/. */
enum step scan_slave(ctn_slave *slave);
enum step eeprom_read(ctn_slave *slave);
enum step eeprom_take_over(ctn_slave *slave); /* leaves the status at the start of the scratch */
enum step state_read(ctn_slave *slave);
enum step state_reach_wanted(ctn_slave *slave);
enum step configure_clear(ctn_slave *slave);
enum step configure_mailbox(ctn_slave *slave, const struct sii_mailbox *layout);
enum step configure_process_data(ctn_slave *slave);
enum step configure_wired_outputs(ctn_slave *slave, bool live);
enum step configure_map(ctn_slave *slave);
enum step configure_unmap(ctn_slave *slave);
enum step discover_mapping(ctn_slave *slave);

/* The start-up commands of one transition fall into phases, with the PDOs between the last two. */
enum phase { PHASE_REGISTERS, PHASE_MODULES, PHASE_SDOS };
enum step parameters_run_commands(ctn_slave *slave, enum transition transition, enum phase phase);
enum step parameters_write(ctn_slave *slave); /* all SDOs that come before SAFE-OP */

/* setup/explain.c: adds the AL status code to the task's error, with its likely cause. */
void explain_al_code(ctn_slave *slave);

#endif
