/* What a program asks of the library past its limits is refused, and the bus goes on. */
#include "support/transfers.h"

#define MIB ((size_t)1 << 20)

static void open_terminal(void)
{
    rig_load("slaves: [{model: ao4}]");
    rig_open();
}

TEST(sizes_of_transfers)
{
    static uint8_t data[16 * MIB + 1];
    open_terminal();
    ctn_slave *slave = rig_slave("1");
    assert_fails(ctn_sdo_write(slave, 0x2000, 0, data, sizeof data, &rig.err), CTN_ERR_LIMIT,
                 "16 MiB");
    assert_null(ctn_sdo_new(slave, sizeof data, &rig.err));
    assert_fails(rig.err.status, CTN_ERR_LIMIT, "16 MiB");
    assert_null(ctn_transfer_new(slave, 256 * MIB + 1, &rig.err));
    assert_fails(rig.err.status, CTN_ERR_LIMIT, "256 MiB");
    ctn_transfer *large = ctn_transfer_new(slave, MIB, &rig.err);
    assert_fails(ctn_soe_write(large, 0, 1, CTN_SOE_VALUE, data, 0x10000 + 5, &rig.err),
                 CTN_ERR_LIMIT, "64 KiB");
    ctn_transfer_free(large);
    rig_start();
}

TEST(requests_that_wait_for_the_cycle)
{
    static ctn_sdo *requests[4096 + 1];
    open_terminal();
    rig_start();
    for (size_t i = 0; i < COUNT_OF(requests); i++)
        requests[i] = ctn_sdo_new(rig_slave("1"), 4, &rig.err);
    for (size_t i = 0; i < 4096; i++)
        assert_ok(ctn_sdo_start_read(requests[i], 0x1018, 1, &rig.err));
    assert_fails(ctn_sdo_start_read(requests[4096], 0x1018, 1, &rig.err), CTN_ERR_LIMIT,
                 "4096 requests");
    rig_cycles(1);
    assert_ok(ctn_sdo_start_read(requests[4096], 0x1018, 1, &rig.err));
    for (size_t i = 0; i < COUNT_OF(requests); i++) {
        assert_ok(ctn_sdo_wait(requests[i], &rig.err));
        ctn_sdo_free(requests[i]);
    }
}

TEST(a_sync_cycle_that_the_controller_cannot_count)
{
    rig_load("slaves: [{model: drive, sync: 4}]");
    rig_open();
    assert_int_not_equal(ctn_bus_start(rig.bus, CTN_S(5), &rig.err), CTN_OK);
    assert_contains(rig.err.message, "4.29 s");
}

TEST(an_option_that_is_refused_leaves_the_earlier_one)
{
    rig_load("slaves: [{model: ao4}]");
    rig_station("slaves: [{name: valve, type: ao4}]");
    assert_int_not_equal(ctn_options_set(rig.options, "station", SOURCE_DIR "/none.yaml", &rig.err),
                         CTN_OK);
    assert_int_equal(ctn_options_set(rig.options, "priority", "100", &rig.err), CTN_ERR_ARGUMENT);
    assert_contains(rig.err.message, "1 to 99");
    rig_open();
    assert_string_equal(ctn_slave_name(rig_slave("1")), "valve");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(sizes_of_transfers),
        RIG_TEST(requests_that_wait_for_the_cycle),
        RIG_TEST(a_sync_cycle_that_the_controller_cannot_count),
        RIG_TEST(an_option_that_is_refused_leaves_the_earlier_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
