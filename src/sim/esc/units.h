/* How the units of the controller model reach each other. */
#ifndef SIM_ESC_UNITS_H
#define SIM_ESC_UNITS_H

#include "sim/esc/esc.h"

enum side { SIDE_ECAT, SIDE_PDI };

/* sync_manager.c: any access, through the SyncManagers. True if any byte was reached. */
bool memory_read(struct esc *esc, enum side side, uint32_t address, uint8_t *data, size_t size);
bool memory_write(struct esc *esc, enum side side, uint32_t address, const uint8_t *data,
                  size_t size);
uint8_t memory_peek(const struct esc *esc, uint32_t address); /* with no effect */
bool sm_write_registers(struct esc *esc, uint16_t address, const uint8_t *data, size_t size);
void sm_write_pdi_control(struct esc *esc, size_t sm, uint8_t value);

/* register_map.c: an access below PROCESS_RAM that no SyncManager covers. */
bool register_map_read(struct esc *esc, enum side side, uint16_t address, uint8_t *data,
                       size_t size);
bool register_map_write(struct esc *esc, enum side side, uint16_t address, const uint8_t *data,
                        size_t size);

/* fmmu.c */
bool fmmu_write_registers(struct esc *esc, uint16_t address, const uint8_t *data, size_t size);

/* eeprom.c */
void eeprom_load_config(struct esc *esc);
void eeprom_refresh(struct esc *esc);
bool eeprom_write_ownership(struct esc *esc, uint16_t address, const uint8_t *data, size_t size);
bool eeprom_write_registers(struct esc *esc, uint16_t address, const uint8_t *data, size_t size);
void eeprom_start_command(struct esc *esc);

/* clock.c. Times are true ones, unless they are unsigned. */
uint64_t clock_local(const struct esc *esc, ctn_time real);
uint64_t clock_system(const struct esc *esc, ctn_time real);
ctn_time clock_reaches(const struct esc *esc, uint64_t system_time, ctn_time from);
ctn_time clock_frame_time(const struct esc *esc); /* when the present frame is processed */
void clock_put(struct esc *esc, uint16_t address, uint64_t time);
void clock_refresh(struct esc *esc);
bool clock_latch(struct esc *esc, uint16_t address, const uint8_t *data, size_t size);
bool clock_receive_time(struct esc *esc, uint16_t address, const uint8_t *data, size_t size);
bool clock_reset_loop(struct esc *esc, uint16_t address, const uint8_t *data, size_t size);
void clock_steer(struct esc *esc);
void clock_steer_by_latch(struct esc *esc, uint32_t time); /* which latch 0 should have shown */

/* sync_unit.c */
bool sync_write_activation(struct esc *esc, uint16_t address, const uint8_t *data, size_t size);
bool sync_write_offset(struct esc *esc, uint16_t address, const uint8_t *data, size_t size);
void sync_reschedule(struct esc *esc);
void latch_acknowledge(struct esc *esc, uint16_t address, size_t size);

/* esc.c */
void ports_update(struct esc *esc);
void watchdog_feed(struct esc *esc);

static inline bool covers(size_t address, size_t size, size_t byte)
{
    return address <= byte && byte < address + size;
}

#endif
