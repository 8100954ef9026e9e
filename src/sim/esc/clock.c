/* The chip's local clock, and the times at which a frame passes its ports. */
#include "sim/esc/units.h"

/* When the present frame is at `port`; the clock counts in steps of 10 ns. */
static uint64_t local_time(const struct esc *esc, unsigned port)
{
    ctn_time real = esc->now + (esc->arrivals[port] > 0 ? esc->arrivals[port] : 0);
    ctn_time counted = real + (ctn_time)((double)real * esc->spec->drift_ppm / 1e6);
    return esc->clock_start + (uint64_t)(counted / 10 * 10);
}

static void put_time(struct esc *esc, uint16_t address, uint64_t time)
{
    put_u64(esc->memory + address, esc->dc == DC_FULL ? time : (uint32_t)time);
}

void clock_refresh(struct esc *esc)
{
    put_time(esc, REG_SYSTEM_TIME, local_time(esc, 0) + get_u64(esc->memory + REG_TIME_OFFSET));
}

bool clock_latch(struct esc *esc, uint16_t address, const uint8_t *data, size_t size)
{
    (void)data;
    if (!covers(address, size, REG_PORT_TIMES))
        return false;
    for (unsigned port = 0; port < ESC_PORTS; port++)
        if (esc->arrivals[port] >= 0)
            put_u32(esc->memory + REG_PORT_TIMES + (size_t)4 * port,
                    (uint32_t)local_time(esc, port));
    put_time(esc, REG_RECEIVE_TIME, local_time(esc, 0));
    return true;
}
