/* Variables: the entries of the slaves' process data.
 *
 * Inputs change only inside ctn_bus_cycle() and the blocking calls. Outputs start at zero, may be
 * set before the bus starts, keep their value, and leave with the next cycle. Reading and writing
 * take no lock and allocate nothing. A NULL variable is never valid, reads as 0 and ignores
 * writes; so do inputs ignore writes. */
#ifndef CATENA_VAR_H
#define CATENA_VAR_H

#include <catena/types.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Finds a variable of `slave` by object ("0x6000:01") or by name in any letter case: in full
 * ("Channel 1.Input"), or either half where that is unique. Returns NULL unless exactly one fits;
 * ctn_slave_var() also says why. Of an object that is mapped twice, it is the first. The handle
 * lasts until the bus is closed.
 *
 * Taking a variable fixes that slave's PDO mapping, so change the mapping by SDO first. */
ctn_var *ctn_bus_var(ctn_bus *bus, const char *slave, const char *variable);
ctn_var *ctn_slave_var(ctn_slave *slave, const char *variable, ctn_error *err);

/* The slave's variables from 0, inputs first; NULL past the last. */
ctn_var *ctn_slave_var_at(ctn_slave *slave, size_t number);

const char *ctn_var_name(const ctn_var *var); /* "" if the slave gives none */
const char *ctn_var_type(const ctn_var *var); /* "bool", "i16", "f32", ...; "bits" if unknown */
uint16_t ctn_var_index(const ctn_var *var);
uint8_t ctn_var_subindex(const ctn_var *var);
unsigned ctn_var_bits(const ctn_var *var);
ctn_direction ctn_var_direction(const ctn_var *var);

/* An input is valid if the latest cycle brought it, with the right working counter, from a slave
 * in SAFE-OP or OP that does not mark its inputs as stale (docs/bridge.md). Otherwise it keeps the
 * last value that came, or is zero if the option invalid-inputs says so. An output is valid if the
 * latest cycle delivered it to a slave in OP. Slaves share datagrams, so while one is out of reach,
 * the others in its datagram are not valid either. For a slave in a slower task (timing.h), the
 * latest cycle is that task's latest turn. */
bool ctn_var_valid(const ctn_var *var);

/* ctn_get_int() extends the sign unless the type is known to be unsigned, and ctn_get_uint() never
 * does. An integer that is too wide loses its high bits; a real becomes the nearest integer that
 * fits. Of a variable wider than 64 bits, these reach the first 64. */
bool ctn_get_bool(const ctn_var *var);
int64_t ctn_get_int(const ctn_var *var);
uint64_t ctn_get_uint(const ctn_var *var);
double ctn_get_real(const ctn_var *var);

/* An integer variable keeps the low bits of an integer. A real is rounded and clamped to the
 * variable's range, and NaN becomes 0. */
void ctn_set_bool(ctn_var *var, bool value);
void ctn_set_int(ctn_var *var, int64_t value);
void ctn_set_uint(ctn_var *var, uint64_t value);
void ctn_set_real(ctn_var *var, double value);

/* The variable's bits as they are on the wire. Both return the number of bytes copied. */
size_t ctn_get_bytes(const ctn_var *var, void *bytes, size_t size);
size_t ctn_set_bytes(ctn_var *var, const void *bytes, size_t size);

#ifdef __cplusplus
}
#endif
#endif
