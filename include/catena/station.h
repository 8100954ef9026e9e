/* A station: what should be on the bus, and how it is to be set up. All that a station file can say
 * (docs/station.md) can be said here, under the same names.
 *
 *     ctn_station *station = ctn_station_new();
 *     ctn_expected *axis = ctn_station_add(station);
 *     ctn_expected_set(axis, "name", "axis", &err);
 *     ctn_expected_set(axis, "vendor", "0x6A", &err);
 *     ctn_expected_set(axis, "product", "0x414B44", &err);
 *     ctn_expected_add_pdo(axis, CTN_OUTPUT, 0x1600, CTN_ANY_SM, "Command", &err);
 *     ctn_expected_add_entry(axis, 0x6040, 0, 16, "u16", "Control word", &err);
 *     ctn_options_set_station(options, station);
 *     ctn_station_free(station);
 *
 * If the bus differs from the station in any way, no slave is set up and opening fails. */
#ifndef CATENA_STATION_H
#define CATENA_STATION_H

#include <catena/types.h>

#ifdef __cplusplus
extern "C" {
#endif

/* One slave of a station. It lasts as long as the station. */
typedef struct ctn_expected ctn_expected;

ctn_station *ctn_station_new(void);                              /* NULL when out of memory */
ctn_station *ctn_station_load(const char *path, ctn_error *err); /* a station file or an ENI */

/* Options and buses that use the station keep it alive. Do not change it while a bus does. */
void ctn_station_free(ctn_station *station);
void ctn_options_set_station(ctn_options *options, ctn_station *station);

/* Any key of the whole bus. A task comes into being with its first: "tasks.slow.cycle". */
ctn_status ctn_station_set(ctn_station *station, const char *key, const char *value,
                           ctn_error *err);

/* Appends a slave; NULL when out of memory or past 65535. The functions below report a NULL. */
ctn_expected *ctn_station_add(ctn_station *station);
ctn_expected *ctn_station_at(ctn_station *station, unsigned position); /* or NULL */

/* Any key that has a single value. Nested ones have dots: "timeouts.op", "overrides.sm2.length". */
ctn_status ctn_expected_set(ctn_expected *slave, const char *key, const char *value,
                            ctn_error *err);

/* The next module, by identifier ("0x1001", or "0" for an empty slot) or by its type in the ESI.
 * NULL only declares that there are no modules but those added. */
ctn_status ctn_expected_add_module(ctn_expected *slave, const char *module, ctn_error *err);

#define CTN_ANY_SM (-1)

/* Assigns the next PDO, in place of those that the device would have in that direction. Index 0
 * only declares that it has none but those added. `name` may be NULL. */
ctn_status ctn_expected_add_pdo(ctn_expected *slave, ctn_direction direction, uint16_t index,
                                int sm, const char *name, ctn_error *err);

/* Maps the next entry of the latest PDO; one without entries keeps its own. Index 0 is a gap.
 * `bits` may be 0 if `type` implies it. `type` (as ctn_var_type()) and `name` may be NULL. */
ctn_status ctn_expected_add_entry(ctn_expected *slave, uint16_t index, uint8_t subindex,
                                  unsigned bits, const char *type, const char *name,
                                  ctn_error *err);

/* An SDO that is written on each way up: once in CTN_PRE_OP, or before CTN_SAFE_OP or CTN_OP.
 * `subindex` is as in sdo.h. It is sent after `delay`, and again for `retry` while it is refused.
 */
ctn_status ctn_expected_add_sdo(ctn_expected *slave, ctn_state at, uint16_t index,
                                unsigned subindex, const void *data, size_t size, ctn_time delay,
                                ctn_time retry, ctn_error *err);

/* The same for the value of an IDN, by SoE. */
ctn_status ctn_expected_add_idn(ctn_expected *slave, ctn_state at, unsigned drive, uint16_t idn,
                                const void *data, size_t size, ctn_error *err);

#ifdef __cplusplus
}
#endif
#endif
