/* The chip's clock, its control loop, and the times at which a frame passes its ports.
 *
 * The oscillator ticks every 10 ns by its own measure. The control loop makes some ticks count 9 or
 * 11, so the clock slews and never jumps. The data sheet gives the loop's registers and its range,
 * but not its law. Here each time that is received moves the speed counter by one, which makes a
 * large drift take thousands of frames, as it does on hardware; and the clock slews by a part of
 * the difference, more boldly the longer that has kept its sign. */
#include "sim/esc/units.h"

#include <string.h>

#include "base/memory.h"
#include "wire/clocks.h"

#define TICK 10
#define SLEWED_PART 0.25
#define SPEED_START_LEAST 0x80

static ctn_time oscillator(const struct esc *esc, ctn_time real)
{
    return real + (ctn_time)((double)real * esc->clock.drift) + (ctn_time)(esc->clock.start % TICK);
}

static double correction(const struct esc_clock *clock, ctn_time real)
{
    double elapsed = (double)(real - clock->steered_at);
    double slewed = MAX(elapsed, 0) * clock->range;
    return clock->correction + clock->rate * elapsed + CLAMP(clock->slew, -slewed, slewed);
}

uint64_t clock_local(const struct esc *esc, ctn_time real)
{
    return esc->clock.start / TICK * TICK + (uint64_t)(oscillator(esc, real) / TICK * TICK) +
           (uint64_t)(int64_t)correction(&esc->clock, real);
}

uint64_t clock_system(const struct esc *esc, ctn_time real)
{
    return clock_local(esc, real) + get_u64(esc->memory + REG_TIME_OFFSET);
}

/* The clock's speed is within 0.2 % of true time, so each pass gains three digits. */
ctn_time clock_reaches(const struct esc *esc, uint64_t time, ctn_time from)
{
    ctn_time real = from;
    for (int64_t left; (left = (int64_t)(time - clock_system(esc, real))) > TICK || left <= -TICK;)
        real += left - (left > 0 ? TICK / 2 : 0);
    real -= oscillator(esc, real) % TICK;
    while ((int64_t)(time - clock_system(esc, real)) > 0)
        real += TICK - oscillator(esc, real) % TICK;
    return MAX(real, from);
}

ctn_time clock_frame_time(const struct esc *esc)
{
    return esc->now + MAX(esc->processed_after, 0);
}

void clock_put(struct esc *esc, uint16_t address, uint64_t time)
{
    put_u64(esc->memory + address, esc->dc == DC_FULL ? time : (uint32_t)time);
}

/* The master reads the time at which the frame passed the reference clock. */
static uint64_t time_at_reference(const struct esc *esc)
{
    return clock_system(esc, clock_frame_time(esc)) - get_u32(esc->memory + REG_TIME_DELAY);
}

void clock_refresh(struct esc *esc)
{
    clock_put(esc, REG_SYSTEM_TIME, time_at_reference(esc));
}

bool clock_latch(struct esc *esc, uint16_t address, const uint8_t *data, size_t size)
{
    (void)data;
    if (!covers(address, size, REG_PORT_TIMES))
        return false;
    for (unsigned port = 0; port < ESC_PORTS; port++)
        if (esc->arrivals[port] >= 0)
            put_u32(esc->memory + REG_PORT_TIMES + (size_t)4 * port,
                    (uint32_t)clock_local(esc, esc->now + esc->arrivals[port]));
    clock_put(esc, REG_RECEIVE_TIME, clock_local(esc, clock_frame_time(esc)));
    return true;
}

/* The register goes on showing the chip's own time. */
bool clock_receive_time(struct esc *esc, uint16_t address, const uint8_t *data, size_t size)
{
    if (address == REG_SYSTEM_TIME && size >= 4) {
        esc->clock.received = get_u32(data);
        esc->clock.has_received = true;
    }
    return true;
}

static int speed_start(const struct esc *esc)
{
    return MAX(get_u16(esc->memory + REG_SPEED_START) & 0x3FFF, SPEED_START_LEAST);
}

/* As the data sheet has it. */
static double rate_of(int speed, int start)
{
    return speed / (5.0 * (start + speed + 2) * (start - speed + 2));
}

static void settle_correction(struct esc *esc)
{
    struct esc_clock *clock = &esc->clock;
    ctn_time now = MAX(clock_frame_time(esc), clock->steered_at);
    clock->correction = correction(clock, now);
    clock->steered_at = now;
    clock->slew = 0;
}

bool clock_reset_loop(struct esc *esc, uint16_t address, const uint8_t *data, size_t size)
{
    struct esc_clock *clock = &esc->clock;
    memcpy(esc->memory + address, data, size);
    settle_correction(esc);
    clock->rate = clock->mean_difference = 0;
    clock->speed = clock->run = 0;
    clock->has_received = false;
    put_u32(esc->memory + REG_TIME_DIFFERENCE, 0);
    put_u16(esc->memory + REG_SPEED_DIFFERENCE, 0);
    sync_reschedule(esc);
    return true;
}

static void steer(struct esc *esc, int32_t difference)
{
    struct esc_clock *clock = &esc->clock;
    int sign = (difference > 0) - (difference < 0);
    int start = speed_start(esc);
    int most = start - (SPEED_START_LEAST - 1);
    settle_correction(esc);

    clock->speed = CLAMP(clock->speed - sign, -most, most);
    clock->rate = rate_of(clock->speed, start);
    clock->range = rate_of(most, start);
    clock->run = sign * clock->run > 0 ? CLAMP(clock->run + sign, -most, most) : sign;
    clock->slew = -sign * MIN(SLEWED_PART * ABS((double)difference), TICK * ABS(clock->run));

    clock->mean_difference +=
        (difference - clock->mean_difference) / (1 << (esc->memory[REG_FILTER_DEPTHS] & 15));
    put_u32(esc->memory + REG_TIME_DIFFERENCE,
            time_difference_encode((int32_t)clock->mean_difference));
    put_u16(esc->memory + REG_SPEED_DIFFERENCE, (uint16_t)clock->speed);
    sync_reschedule(esc);
}

void clock_steer(struct esc *esc)
{
    esc->clock.has_received = false;
    steer(esc, (int32_t)((uint32_t)time_at_reference(esc) - esc->clock.received));
}

void clock_steer_by_latch(struct esc *esc, uint32_t time)
{
    steer(esc, (int32_t)(get_u32(esc->memory + REG_LATCH_TIMES) - time));
}
