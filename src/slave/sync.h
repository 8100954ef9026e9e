/* What starts the device's cycle: nothing (free run), the arrival of outputs, or a SYNC signal.
 *
 * With SYNC, outputs wait for the next pulse and inputs are handed over then, and exactly one set
 * of outputs must arrive between two pulses. Objects 0x1C32 and 0x1C33 show and count this, where
 * the dictionary has them. */
#ifndef SLAVE_SYNC_H
#define SLAVE_SYNC_H

#include "slave/od.h"
#include "wire/clocks.h"
#include "wire/codes.h"

struct slave_sync {
    bool has_choice; /* else the activation register decides */
    enum sync_type choice;

    /* As the controller was set on the way to SAFE-OP. */
    uint16_t activate;
    uint32_t cycles[2];
    enum sync_type type;
    ctn_time period; /* of the pulses that count */
    ctn_time least_cycle, copy_time;

    ctn_time pulse_at; /* negative before the first */
    unsigned arrivals; /* of outputs since then */
    unsigned errors;   /* up by three for each bad cycle, down by one for a good one */
    bool inputs_changed;
};

static inline bool sync_uses_pulses(const struct slave_sync *sync)
{
    return sync->type == SYNC_BY_SYNC0 || sync->type == SYNC_BY_SYNC1;
}

/* Adds 0x10F1, 0x1C32 and 0x1C33. */
void sync_add_objects(struct od *od, ctn_time least_cycle, bool may_choose);

struct slave;

/* For the stack: on the way to SAFE-OP, before and after the application has been asked. */
void sync_read_unit(struct slave *slave);
enum al_code sync_begin(struct slave *slave);

enum sdo_abort sync_check_write(struct slave *slave, uint16_t index, uint8_t subindex,
                                uint64_t number);
void sync_note_outputs(struct slave *slave, ctn_time now);

/* These tell whether synchronisation is lost, and how. */
enum al_code sync_note_pulse(struct slave *slave, ctn_time now);
enum al_code sync_check_silence(struct slave *slave, ctn_time now);
ctn_time sync_deadline(const struct slave *slave);

/* For an application with a PLL too: counts a cycle, and is true once too many were bad. */
bool sync_count_cycle(struct slave *slave, unsigned *errors, bool good);

#endif
