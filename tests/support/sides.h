/* Both sides of a bridge on the rig, set up by SDO as a master of any make would. */
#ifndef TESTS_SUPPORT_SIDES_H
#define TESTS_SUPPORT_SIDES_H

#include "support/transfers.h"

#define PRI rig_slave("pri")
#define SEC rig_slave("sec")

#define TX_STATE "0x1800:07"
#define TX_TOGGLE "0x1800:09"
#define RX_STATE "0x1400:07"
#define RX_CONTROL "0x1400:08"
#define RX_TOGGLE "0x1400:09"

enum bridge_switch {
    FORWARD_TOGGLE = 1,
    COPY_ON_TOGGLE,
    FORWARD_INVALID,
    IGNORE_MISMATCH,
    AUTO_SYNC,
    AUTO_SYNC_TARGET,
    ZERO_INPUTS
};

/* Ends with 0. */
#define LIST(...) ((const int[]){__VA_ARGS__, 0})

static inline ctn_status try_put(ctn_slave *side, uint16_t index, unsigned subindex, uint64_t value,
                                 size_t size)
{
    uint8_t bytes[8];
    put_u64(bytes, value);
    return ctn_sdo_write(side, index, subindex, bytes, size, &rig.err);
}

#define put(...) assert_ok(try_put(__VA_ARGS__))

static inline uint64_t fetch(ctn_slave *side, uint16_t index, unsigned subindex)
{
    uint8_t bytes[8] = {0};
    assert_ok(ctn_sdo_read(side, index, subindex, bytes, &(size_t){sizeof bytes}, &rig.err));
    return get_u64(bytes);
}

#define assert_aborts(call, abort_code)                                                            \
    do {                                                                                           \
        assert_int_equal(call, CTN_ERR_SDO_ABORT);                                                 \
        assert_int_equal(rig.err.code, abort_code);                                                \
    } while (false)

static inline void turn_on(ctn_slave *side, enum bridge_switch setting)
{
    put(side, 0x2000, setting, 1, 1);
}

/* A negative length is a gap. */
static inline ctn_status try_map(ctn_slave *side, ctn_direction direction, const int *bits)
{
    uint16_t pdo = direction == CTN_INPUT ? 0x1A00 : 0x1600;
    uint32_t object = variables_object(direction);
    uint32_t variables = 0;
    unsigned count = 0;
    put(side, pdo, 0, 0, 1);
    for (; bits[count]; count++) {
        uint32_t target = bits[count] < 0 ? 0 : object << 16 | ++variables << 8;
        put(side, pdo, count + 1, target | (uint32_t)ABS(bits[count]), 4);
    }
    return try_put(side, pdo, 0, count, 1);
}

static inline void map_across(ctn_slave *from, const int *outputs, ctn_slave *to, const int *inputs)
{
    assert_ok(try_map(from, CTN_OUTPUT, outputs));
    assert_ok(try_map(to, CTN_INPUT, inputs));
}

static inline ctn_status try_assign(ctn_slave *side, uint16_t assignment, const int *pdos)
{
    unsigned count = 0;
    put(side, assignment, 0, 0, 1);
    for (; pdos[count]; count++)
        put(side, assignment, count + 1, (uint64_t)pdos[count], 2);
    return try_put(side, assignment, 0, count, 1);
}

static inline void open_sides(void)
{
    rig_load("slaves: [{name: pri, model: bridge}, {name: sec, model: bridge}]");
    rig_open();
}

/* The toggle and state bits, and one variable of 32 bits each way. */
static inline void furnish(ctn_slave *side)
{
    map_across(side, LIST(32), side, LIST(32));
    assert_ok(try_assign(side, 0x1C12, LIST(0x1600, 0x1605)));
    assert_ok(try_assign(side, 0x1C13, LIST(0x1A00, 0x1A05)));
}

static inline void open_furnished(void)
{
    open_sides();
    furnish(PRI);
    furnish(SEC);
}

static inline uint64_t seen(const char *side, const char *variable)
{
    return ctn_get_uint(rig_var(side, variable));
}

static inline void emit(const char *side, const char *variable, uint64_t value)
{
    ctn_set_uint(rig_var(side, variable), value);
    rig_cycles(3);
}

static inline void move_to(ctn_slave *side, ctn_state state)
{
    assert_ok(ctn_slave_set_state(side, state, &rig.err));
}

#endif
