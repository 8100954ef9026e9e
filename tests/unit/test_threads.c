/* The library's cycle thread, and other threads beside it. Virtual time keeps this off the clock.
 */
#include "support/rig.h"

#define CLIENTS 4

static void count_cycle(ctn_bus *bus, void *count)
{
    ctn_set_int(ctn_bus_var(bus, "1", "Channel 1"), 42);
    atomic_fetch_add((atomic_uint *)count, 1);
}

/* Returns its argument if every word came back as it was written. */
static void *use_own_word(void *argument)
{
    unsigned subindex = *(unsigned *)argument;
    ctn_slave *slave = ctn_bus_slave(rig.bus, "1");
    for (uint32_t value = subindex; value < 100; value += CLIENTS) {
        uint32_t back = 0;
        size_t size = sizeof back;
        if (ctn_sdo_write(slave, 0x2001, subindex, &value, sizeof value, NULL) != CTN_OK ||
            ctn_sdo_read(slave, 0x2001, subindex, &back, &size, NULL) != CTN_OK || back != value)
            return NULL;
    }
    return argument;
}

static void run_clients(void)
{
    pthread_t threads[CLIENTS];
    unsigned subindices[CLIENTS];
    for (unsigned i = 0; i < CLIENTS; i++) {
        subindices[i] = i + 1;
        assert_int_equal(pthread_create(&threads[i], NULL, use_own_word, &subindices[i]), 0);
    }
    for (unsigned i = 0; i < CLIENTS; i++) {
        void *result;
        pthread_join(threads[i], &result);
        assert_non_null(result);
    }
}

TEST(threads_share_a_bus_that_nobody_cycles)
{
    rig_load("slaves: [{model: ao4}]");
    rig_open();
    run_clients();
}

TEST(threads_transfer_beside_the_spawned_cycle)
{
    atomic_uint cycles = 0;
    rig_load("slaves: [{model: ao4}]");
    rig_open();
    assert_int_equal(ctn_bus_spawn(rig.bus, 1, count_cycle, &cycles, &rig.err), CTN_ERR_LIMIT);
    assert_ok(ctn_bus_spawn(rig.bus, CTN_MS(1), count_cycle, &cycles, &rig.err));
    run_clients();
    uint8_t applied[2] = {0};
    size_t size = sizeof applied;
    assert_ok(ctn_sdo_read(rig_slave("1"), 0x7000, 1, applied, &size, &rig.err));
    assert_int_equal(get_u16(applied), 42);
    assert_ok(ctn_slave_set_state(rig_slave("1"), CTN_SAFE_OP, &rig.err));
    rig_close();
    assert_true(cycles > 10);
    assert_int_equal(ctn_sim_state(rig.sim, "1"), CTN_INIT);
}

TEST(a_stopped_bus_still_serves_requests)
{
    rig_load("slaves: [{model: ao4}]");
    rig_start();
    rig_cycles(1);
    ctn_bus_stop(rig.bus);
    run_clients();
    assert_int_equal(ctn_bus_cycle(rig.bus), CTN_STOPPED);
}

#define REPLACEMENTS 6

static void replace_when_in_op(ctn_bus *bus, void *count)
{
    atomic_uint *replacements = count;
    ctn_slave *slave = ctn_bus_slave_at(bus, 2);
    bool is_back = ctn_slave_state(slave) == CTN_OP && ctn_sim_state(rig.sim, "2") == CTN_OP;
    if (is_back && *replacements <= REPLACEMENTS && (*replacements)++ < REPLACEMENTS)
        ctn_sim_fault(rig.sim, "replace", "2", NULL, NULL);
}

TEST(a_slave_keeps_its_identity_for_other_threads_while_it_is_replaced)
{
    static atomic_uint replacements;
    rig_load("slaves: [{model: coupler}, {model: ao4}]");
    rig_open();
    const ctn_slave *slave = rig_slave("2");
    uint32_t product = ctn_slave_product(slave);
    uint32_t revision = ctn_slave_revision(slave);
    assert_ok(ctn_bus_spawn(rig.bus, CTN_MS(1), replace_when_in_op, &replacements, &rig.err));
    while (atomic_load_explicit(&replacements, memory_order_relaxed) <= REPLACEMENTS) {
        assert_int_equal(ctn_slave_vendor(slave), VENDOR_CATENA);
        assert_int_equal(ctn_slave_product(slave), product);
        assert_int_equal(ctn_slave_revision(slave), revision);
        assert_string_equal(ctn_slave_type(slave), "ao4");
    }
    rig_close();
}

TEST(options_are_checked_by_name_and_value)
{
    ctn_options *options = ctn_options_new();
    assert_int_equal(ctn_options_set(options, "prio", "1", &rig.err), CTN_ERR_ARGUMENT);
    assert_int_equal(ctn_options_set(options, "priority", "100", &rig.err), CTN_ERR_ARGUMENT);
    assert_contains(rig.err.message, "from 1 to 99");
    assert_ok(ctn_options_set(options, "virtual-time", "on", &rig.err));
    assert_null(ctn_bus_open("udp:127.0.0.1:1", options, &rig.err));
    assert_contains(rig.err.message, "virtual time needs");
    ctn_options_free(options);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(threads_share_a_bus_that_nobody_cycles),
        RIG_TEST(threads_transfer_beside_the_spawned_cycle),
        RIG_TEST(a_stopped_bus_still_serves_requests),
        RIG_TEST(a_slave_keeps_its_identity_for_other_threads_while_it_is_replaced),
        RIG_TEST(options_are_checked_by_name_and_value),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
