/* The restore file: each slave's parameters and chosen PDOs, which are loaded into it whenever it
 * is set up. The format is in docs/modbus.md. Any thread may call these functions. */
#ifndef SERVICE_RESTORE_RESTORE_H
#define SERVICE_RESTORE_RESTORE_H

#include "host/bus/bus.h"
#include "service/store.h"

struct restore;

struct restore *restore_open(const struct store *store, ctn_error *err);
void restore_close(struct restore *restore);

/* Gives the slaves their entries, before the start and while no other thread uses the bus. */
ctn_status restore_attach(struct restore *restore, ctn_bus *bus, ctn_error *err);

/* Each for one slave, or with NULL for all. On failure the file stays as it was. */
ctn_status restore_save(struct restore *restore, ctn_bus *bus, ctn_slave *slave, ctn_error *err);
ctn_status restore_forget(struct restore *restore, ctn_bus *bus, ctn_slave *slave, ctn_error *err);

/* The PDOs to assign once they are saved and the bus has restarted. */
ctn_status restore_choose(struct restore *restore, ctn_slave *slave, const json_t *pdos,
                          ctn_error *err);

/* Has the next save include an object that a client has changed. */
void restore_note_write(struct restore *restore, const ctn_slave *slave, uint16_t index,
                        uint8_t subindex);

/* The state of each slave that has CoE; with `slave` only that, and the PDOs to choose from. */
json_t *restore_to_json(struct restore *restore, ctn_bus *bus, ctn_slave *slave);

/* entry.c: one slave's entry. */

ctn_status entry_check(json_t *entry, ctn_error *err);
bool entry_fits(const json_t *entry, const ctn_slave *slave);

/* Reads the parameters from the slave. `noted` has the objects to add as its keys, with their
 * saved values where there are any. */
json_t *entry_read(ctn_slave *slave, json_t *noted, ctn_error *err);

/* Either may be NULL. */
ctn_status entry_install(ctn_slave *slave, const json_t *entry, const json_t *assignments,
                         ctn_error *err);

/* choice.c: assignments are an object such as {"0x1C13": ["0x1A00", "0x1A02"]}. */

ctn_status assignments_check(json_t *assignments, ctn_error *err);
json_t *assignments_choose(ctn_slave *slave, const json_t *pdos, ctn_error *err);
json_t *assignments_offer(ctn_slave *slave, json_t *chosen);

/* From a number, or text such as "0x1A00"; 0 if it is neither. */
uint16_t index_from_json(const json_t *json);

#endif
