/* A slave's EEPROM, from any thread. Offsets and sizes are in bytes, and even. */
#ifndef HOST_BUS_EEPROM_H
#define HOST_BUS_EEPROM_H

#include <catena/types.h>

ctn_status bus_eeprom_read(ctn_slave *slave, size_t offset, uint8_t *data, size_t size,
                           ctn_error *err);

/* Writes the words that differ, adds their number to `*written`, and reads them back. Past the end
 * of the chip it would overwrite the start. */
ctn_status bus_eeprom_write(ctn_slave *slave, size_t offset, const uint8_t *data, size_t size,
                            size_t *written, ctn_error *err);

/* Has the controller load its configuration words, and tells whether it has accepted them. */
ctn_status bus_eeprom_reload(ctn_slave *slave, bool *loaded, ctn_error *err);

/* The size of the chip: where it starts over or stops answering, else what its header states. A
 * blank chip looks the same everywhere, so it yields 0 unless `may_write` allows a mark, which is
 * removed again. */
ctn_status bus_eeprom_measure(ctn_slave *slave, bool may_write, size_t *size, ctn_error *err);

#endif
