/* Mailbox transfers on the rig. There is one transfer for each of the first slaves. */
#ifndef TESTS_SUPPORT_TRANSFERS_H
#define TESTS_SUPPORT_TRANSFERS_H

#include "base/random.h"
#include "support/rig.h"

#define TRANSFER_TEST(name) cmocka_unit_test_teardown(name, transfers_teardown)

static ctn_transfer *transfers[16];

static inline ctn_transfer *transfer_to(unsigned position, size_t capacity)
{
    ctn_transfer_free(transfers[position]);
    transfers[position] = ctn_transfer_new(ctn_bus_slave_at(rig.bus, position), capacity, &rig.err);
    assert_non_null(transfers[position]);
    return transfers[position];
}

static inline int transfers_teardown(void **state)
{
    for (size_t i = 0; i < COUNT_OF(transfers); i++) {
        ctn_transfer_free(transfers[i]);
        transfers[i] = NULL;
    }
    return rig_teardown(state);
}

/* `started` is what the call that started the transfer has returned. */
static inline ctn_status finish(ctn_transfer *transfer, ctn_status started)
{
    return started == CTN_OK ? ctn_transfer_wait(transfer, &rig.err) : started;
}

#define assert_fails(call, status, part)                                                           \
    do {                                                                                           \
        assert_int_equal(call, status);                                                            \
        assert_contains(rig.err.message, part);                                                    \
    } while (false)

static inline void assert_brought(const ctn_transfer *transfer, const void *expected, size_t size)
{
    size_t got;
    const void *data = ctn_transfer_data(transfer, &got);
    assert_non_null(data);
    assert_int_equal(got, size);
    assert_int_equal(memcmp(data, expected, size), 0);
}

static inline void fill_randomly(uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        bytes[i] = (uint8_t)random_next(&rig.random);
}

static inline uint64_t bad_cycles(void)
{
    return rig.bus->master->cycle.stats.bad_cycles;
}

#endif
