/* What the clock drives and what it stamps: SYNC0 and SYNC1, and the two latch inputs. */
#include "sim/esc/units.h"

#include <string.h>

#include "base/memory.h"
#include "base/timers.h"
#include "wire/clocks.h"

/* Beyond any run of a segment, and within the range of its arithmetic. */
#define OUT_OF_REACH (UINT64_C(1) << 60)

/* Shorter cycles are stretched, or one write could keep the segment busy for ever. */
#define SYNC_CYCLE_LEAST 1000

#define LATCH_TIME_SIZE 8

void sync_reschedule(struct esc *esc)
{
    struct esc_sync *sync = &esc->sync;
    sync->due = NEVER;
    if (!sync->armed[0] && !sync->armed[1])
        return;
    sync->signal =
        !sync->armed[0] || (sync->armed[1] && (int64_t)(sync->next[1] - sync->next[0]) < 0);
    sync->due = clock_reaches(esc, sync->next[sync->signal], esc->now);
}

/* A pulse comes when the clock reaches its time. One that has passed must wait for the clock to
 * wrap around, which takes 4.29 s with 32 bits and centuries with 64. */
static void aim(struct esc *esc, unsigned signal, uint64_t time)
{
    uint64_t now = clock_system(esc, clock_frame_time(esc));
    uint64_t distance = esc->dc == DC_FULL ? time - now : (uint32_t)(time - now);
    esc->sync.next[signal] = now + distance;
    esc->sync.armed[signal] = distance < OUT_OF_REACH;
}

bool sync_write_activation(struct esc *esc, uint16_t address, const uint8_t *data, size_t size)
{
    bool ran = get_u16(esc->memory + REG_CYCLIC_UNIT) & SYNC_RUNS;
    memcpy(esc->memory + address, data, size);
    if (!(get_u16(esc->memory + REG_CYCLIC_UNIT) & SYNC_RUNS))
        esc->sync.armed[0] = esc->sync.armed[1] = false;
    else if (!ran)
        aim(esc, 0, get_u64(esc->memory + REG_SYNC_START));
    sync_reschedule(esc);
    return true;
}

bool sync_write_offset(struct esc *esc, uint16_t address, const uint8_t *data, size_t size)
{
    memcpy(esc->memory + address, data, size);
    for (unsigned signal = 0; signal < 2; signal++)
        if (esc->sync.armed[signal])
            aim(esc, signal, esc->sync.next[signal]);
    sync_reschedule(esc);
    return true;
}

struct pulse esc_fire(struct esc *esc)
{
    struct esc_sync *sync = &esc->sync;
    uint8_t *memory = esc->memory;
    unsigned signal = sync->signal;
    uint16_t activate = get_u16(memory + REG_CYCLIC_UNIT);
    struct pulse pulse = {signal, activate & (signal ? SYNC_1 : SYNC_0),
                          (uint32_t)sync->next[signal]};
    esc->now = sync->due;
    if (signal == 1) {
        sync->armed[1] = false;
    } else {
        if (activate & SYNC_1 && !sync->armed[1]) {
            sync->armed[1] = true;
            sync->next[1] = sync->next[0] + get_u32(memory + REG_SYNC_CYCLES + 4);
            clock_put(esc, REG_SYNC1_NEXT, sync->next[1]);
        }
        sync->armed[0] = get_u32(memory + REG_SYNC_CYCLES) != 0; /* or it was a single shot */
        sync->next[0] += MAX(get_u32(memory + REG_SYNC_CYCLES), (uint32_t)SYNC_CYCLE_LEAST);
        clock_put(esc, REG_SYNC_START, sync->next[0]);
    }
    sync_reschedule(esc);
    return pulse;
}

void esc_set_latch(struct esc *esc, unsigned input, bool level)
{
    uint8_t *status = &esc->memory[REG_LATCH_STATUS + input];
    uint8_t edge = level ? LATCH_RISING : LATCH_FALLING;
    if (esc->dc > DC_32_BIT || level == (bool)(*status & LATCH_LEVEL))
        return;
    *status ^= LATCH_LEVEL;
    bool is_single = esc->memory[REG_LATCH_CONTROL + input] & edge;
    if (is_single && *status & edge)
        return;
    clock_put(esc, (uint16_t)(REG_LATCH_TIMES + (2 * input + !level) * LATCH_TIME_SIZE),
              clock_system(esc, esc->now));
    *status |= is_single ? edge : 0;
}

void latch_acknowledge(struct esc *esc, uint16_t address, size_t size)
{
    for (unsigned i = 0; i < 4; i++)
        if (covers(address, size, REG_LATCH_TIMES + i * LATCH_TIME_SIZE))
            esc->memory[REG_LATCH_STATUS + i / 2] &=
                (uint8_t) ~(i % 2 ? LATCH_FALLING : LATCH_RISING);
}
