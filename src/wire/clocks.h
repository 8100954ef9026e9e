/* Distributed clocks: the bits of their registers, and the objects in which a slave says how it is
 * synchronised. */
#ifndef WIRE_CLOCKS_H
#define WIRE_CLOCKS_H

#include "wire/sii.h"

/* System time counts from 2000-01-01, which is this many seconds of Unix time. */
#define DC_EPOCH 946684800

/* In the word at REG_CYCLIC_UNIT, whose low byte hands units to the firmware. */
enum { SYNC_RUNS = 0x0100, SYNC_0 = 0x0200, SYNC_1 = 0x0400, SYNC_MASK = 0x0700 };

static inline bool sync_is_active(uint16_t activate)
{
    return activate & SYNC_RUNS && activate & (SYNC_0 | SYNC_1);
}

/* SYNC1 follows a SYNC0 by its own "cycle time", and is then timed from the next SYNC0. */
static inline ctn_time sync1_period(uint32_t cycle0, uint32_t cycle1)
{
    return cycle0 ? (ctn_time)cycle0 * (cycle1 / cycle0 + 1) : 0;
}

enum { SPEED_START_DEFAULT = 0x1000 };

/* In REG_LATCH_CONTROL, an edge's bit asks for its first event only. In REG_LATCH_STATUS, it tells
 * that this has come. */
enum { LATCH_RISING = 1, LATCH_FALLING = 2, LATCH_LEVEL = 4 };

/* REG_TIME_DIFFERENCE holds sign and magnitude. Positive is a clock that is ahead. */
static inline int32_t time_difference_decode(uint32_t raw)
{
    return raw >> 31 ? -(int32_t)(raw & INT32_MAX) : (int32_t)raw;
}

static inline uint32_t time_difference_encode(int32_t difference)
{
    return difference < 0 ? (0 - (uint32_t)difference) | UINT32_C(1) << 31 : (uint32_t)difference;
}

/* The time nearest to `near` that has these low 32 bits. */
static inline ctn_time time_widen(uint32_t low, ctn_time near)
{
    return near + (int32_t)(low - (uint32_t)near);
}

enum {
    OBJECT_CYCLE_PERIOD = 0x1006, /* in microseconds */
    OBJECT_ERROR_SETTINGS = 0x10F1,
    OBJECT_STAMPS = 0x10F4, /* of its own clock and of one outside the segment */
    OBJECT_OUTPUT_SYNC = 0x1C32,
    OBJECT_INPUT_SYNC = 0x1C33,
};

enum {
    STAMPS_MODE = 0x01,
    STAMPS_ARE_INVALID = 0x10,
    STAMPS_INTERNAL = 0x11,
    STAMPS_EXTERNAL = 0x12
};

/* The subindices of the last two. Times are in nanoseconds. */
enum {
    SYNC_TYPE = 0x01,
    SYNC_CYCLE = 0x02,
    SYNC_SHIFT = 0x03,
    SYNC_TYPES_SUPPORTED = 0x04,
    SYNC_LEAST_CYCLE = 0x05,
    SYNC_COPY_TIME = 0x06,
    SYNC_COMMAND = 0x08,
    SYNC_DELAY = 0x09,
    SYNC_MISSED = 0x0B,
    SYNC_EXCEEDED = 0x0C,
    SYNC_SHIFT_SHORT = 0x0D,
    SYNC_ERROR = 0x20,
};
enum { SYNC_ERROR_LIMIT = 0x02 }; /* of OBJECT_ERROR_SETTINGS */

enum sync_type {
    SYNC_FREE_RUN = 0,
    SYNC_BY_SM = 1,
    SYNC_BY_SYNC0 = 2,
    SYNC_BY_SYNC1 = 3,
    SYNC_BY_SM2 = 0x22, /* for inputs: by the arrival of the outputs */
};
enum {
    SUPPORTS_FREE_RUN = 1 << 0,
    SUPPORTS_SM = 1 << 1,
    SUPPORTS_SYNC0 = 1 << 2,
    SUPPORTS_SYNC1 = 1 << 3,
    SUPPORTS_MEASURING = 1 << 14,
};
enum { COMMAND_MEASURE = 1, COMMAND_RESET_COUNTERS = 2 };

const char *sync_type_text(unsigned type);

/* SYNC0 alone, once a cycle. */
#define DC_MODE_PLAIN ((struct dc_mode){"DC", "", SYNC_RUNS | SYNC_0, .factor = {1, 1}})

/* Which slaves get SYNC signals: those whose first mode has them, all that can, or none. */
enum dc_use { DC_AUTO, DC_ON, DC_OFF };

/* The mode of that name or title, or without a name the first that suits `use`; else NULL. */
const struct dc_mode *dc_mode_choose(const struct sii *sii, enum dc_use use, const char *name);

/* The two values for REG_SYNC_CYCLES, for process data that comes every `period`. */
void dc_mode_cycles(const struct dc_mode *mode, ctn_time period, ctn_time cycles[2]);

#endif
