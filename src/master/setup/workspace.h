/* Mailbox requests from a slave's own procedure, and the room that these need while an order lasts.
 */
#ifndef MASTER_SETUP_WORKSPACE_H
#define MASTER_SETUP_WORKSPACE_H

#include "master/mailbox/coe_client.h"

/* The entries of a mapping or assignment object. */
struct list {
    uint32_t values[UINT8_MAX];
    size_t count;
};

struct workspace {
    struct sdo_request sdo;
    struct mailbox_request asked;
    bool has_ended;
    ctn_slave *slave;
    bool complete_access; /* has not failed yet */
    bool describes;       /* nor has SDO information */
    uint8_t data[2 + 4 * UINT8_MAX];

    /* What the procedures remember across waits. */
    struct list pdos, entries, wanted;
    size_t command, sm, pdo, entry, subindex;
    size_t first_pdo;
    bool unassigned;
    ctn_time until;
    struct mapping found;
    ctn_error refusal;
};

/* Both do nothing if it is so already. */
enum step workspace_open(ctn_slave *slave);
void workspace_close(ctn_slave *slave);

/* A request without `data` reads into the workspace's. */
enum step workspace_transfer(struct workspace *work, struct sdo_request request);
enum step workspace_ask(struct workspace *work, const struct mailbox_request *request);

/* Whether the task's error is an answer that says no, as opposed to none at all. */
bool workspace_was_refused(const struct workspace *work);

/* `width` is 2 for an assignment and 4 for a mapping. */
enum step list_read(struct workspace *work, uint16_t index, size_t width, struct list *list);
enum step list_write_count(struct workspace *work, uint16_t index, size_t count);
enum step list_write(struct workspace *work, uint16_t index, size_t width, const struct list *list);

/* discover.c */
void discover_name(const struct sii *profile, struct sii_pdo *pdo, struct sii_entry *entry);
const char *discover_keep_name(struct workspace *work, size_t offset, size_t size);

/* telegrams.c. The first tells whether a SyncManager's data is to be read by the second. */
bool telegrams_carry(const ctn_slave *slave, size_t sm);
enum step telegrams_read(struct workspace *work);
enum step telegrams_write(struct workspace *work);

#endif
