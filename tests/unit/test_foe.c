/* Files and firmware by FoE, with the quirks of both. */
#include "host/bus/transfer.h"
#include "support/transfers.h"

#define TEN_MEGABYTES 10000000

static uint8_t file[TEN_MEGABYTES];

static ctn_status put(unsigned position, const char *name, unsigned flags, size_t size)
{
    ctn_transfer *transfer = transfer_to(position, 0);
    return finish(transfer, ctn_foe_write(transfer, name, 0, flags, file, size, &rig.err));
}

static void assert_holds(unsigned position, const char *name, unsigned flags, size_t size)
{
    ctn_transfer *transfer = transfer_to(position, size);
    assert_ok(finish(transfer, ctn_foe_read(transfer, name, 0, flags, &rig.err)));
    assert_brought(transfer, file, size);
}

static void round_trip(unsigned flags, size_t size)
{
    fill_randomly(file, size);
    assert_ok(put(1, "a", flags, size));
    assert_int_equal(flash_find(&rig_node("1")->surroundings.flash, "a")->size, size);
    assert_holds(1, "a", flags, size);
}

TEST(sizes_around_a_packet_go_both_ways)
{
    static const char *const quirks[] = {"",
                                         "foe-busy-and-last-packet",
                                         "boot-mailbox-differs",
                                         "tiny-mailbox",
                                         "mbx-frame-lost-after-effect",
                                         "emergency-during-sdo"};
    static const size_t sizes[] = {0, 1, 8, 115, 116, 117, 464, 1023, 1025, 1024, 2048, 4096};
    for (size_t i = 0; i < COUNT_OF(quirks); i++) {
        rig_load("slaves: [{model: ai4, quirks: [%s]}]", quirks[i]);
        rig_start();
        for (size_t k = 0; k < 2 * COUNT_OF(sizes); k++)
            round_trip(k % 2 ? CTN_IN_BOOT : 0, sizes[k / 2]);
        assert_int_equal(ctn_slave_state(rig_slave("1")), CTN_OP);
        transfers_teardown(NULL);
    }
}

TEST(files_arrive_whole_when_frames_are_lost)
{
    rig_load("slaves: [{model: mailbox}, {model: di8}]");
    rig_start();
    round_trip(0, TEN_MEGABYTES);
    assert_int_equal(bad_cycles(), 0);
    assert_ok(ctn_sim_fault(rig.sim, "lose", "0.01", NULL, &rig.err));
    round_trip(0, TEN_MEGABYTES);
    assert_ok(ctn_sim_fault(rig.sim, "lose", "0.1", NULL, &rig.err));
    for (size_t packets = 0; packets < 40; packets++)
        round_trip(packets % 2, packets * 1012);
    assert_true(rig.bus->master->scheduler.transport.lost_frames > 100);
}

static ctn_time time_to_update(unsigned count)
{
    ctn_time began = ctn_bus_now(rig.bus);
    for (unsigned i = 1; i <= count; i++)
        assert_ok(ctn_foe_write(transfer_to(i, 0), "app", 0, CTN_IN_BOOT, file, 100000, &rig.err));
    for (unsigned i = 1; i <= count; i++) {
        assert_ok(ctn_transfer_wait(transfers[i], &rig.err));
        assert_int_equal(ctn_transfer_progress(transfers[i]), 100000);
        assert_int_equal(ctn_slave_state(ctn_bus_slave_at(rig.bus, i)), CTN_OP);
    }
    return ctn_bus_now(rig.bus) - began;
}

TEST(ten_slaves_take_less_than_twice_the_time_of_one)
{
    rig_load("slaves: [{model: ai4, count: 10}]");
    rig_start();
    ctn_time one = time_to_update(1);
    assert_in_range(time_to_update(10), one, 2 * one);
}

TEST(the_others_stay_valid_during_an_update)
{
    rig_load("slaves: [{model: ai4}, {model: di8}]");
    rig_start();
    assert_ok(ctn_foe_write(transfer_to(1, 0), "app", 0, CTN_IN_BOOT, file, 50000, &rig.err));
    unsigned invalid = 0;
    bool was_in_boot = false;
    while (ctn_transfer_poll(transfers[1], &rig.err) == CTN_PENDING) {
        rig_cycles(1);
        invalid += !ctn_var_valid(rig_var("2", "Channel 1"));
        was_in_boot |= node_state(rig_node("1")) == CTN_BOOT;
    }
    assert_ok(ctn_transfer_poll(transfers[1], &rig.err));
    assert_true(was_in_boot);
    assert_int_equal(invalid, 0);
}

TEST(a_broken_transfer_leaves_the_old_file)
{
    static const char *const faults[][2] = {
        {"cut", "mend"}, {"power-off", "power-on"}, {NULL, NULL}};
    rig_load("slaves: [{model: coupler}, {model: ai4}]");
    rig_start();
    fill_randomly(file, 200000);
    assert_ok(put(2, "a", 0, 1000));
    for (size_t i = 0; i < 2 * COUNT_OF(faults); i++) {
        const char *const *fault = faults[i / 2];
        assert_ok(ctn_foe_write(transfer_to(2, 0), "a", 0, i % 2, file + 1, 100000, &rig.err));
        while (ctn_transfer_progress(transfers[2]) < 5000)
            rig_cycles(1);
        if (fault[0]) {
            assert_ok(ctn_sim_fault(rig.sim, fault[0], "2", NULL, &rig.err));
            assert_int_not_equal(ctn_transfer_wait(transfers[2], &rig.err), CTN_OK);
            assert_contains(rig.err.message, "writing the file 'a'");
            assert_ok(ctn_sim_fault(rig.sim, fault[1], "2", NULL, &rig.err));
        }
        transfer_to(2, 0);
        rig_cycles(2000);
        assert_int_equal(ctn_slave_state(rig_slave("2")), CTN_OP);
        assert_holds(2, "a", 0, 1000);
    }
}

TEST(an_update_that_is_cancelled_before_its_turn_leaves_the_slave_in_op)
{
    rig_load("slaves: [{model: ai4}]");
    rig_start();
    transfers[0] = ctn_transfer_new(rig_slave("1"), 0, &rig.err);
    assert_ok(ctn_foe_write(transfers[0], "a", 0, 0, file, 1000, &rig.err));
    assert_ok(ctn_foe_write(transfer_to(1, 0), "app", 0, CTN_IN_BOOT, file, 1000, &rig.err));
    transfer_cancel(transfers[1]);
    while (ctn_transfer_poll(transfers[1], &rig.err) == CTN_PENDING) {
        rig_cycles(1);
        assert_int_equal(node_state(rig_node("1")), CTN_OP);
    }
    assert_fails(ctn_transfer_poll(transfers[1], &rig.err), CTN_STOPPED, "cancelled");
}

TEST(refusals_carry_the_code_and_the_text)
{
    rig_load("slaves: [{model: ai4, password: 0x1234}, {model: drive}, {model: di8}]");
    rig_open();
    assert_fails(put(1, "a", 0, 10), CTN_ERR_REFUSED,
                 "0x800A, wrong password; it says \"password refused\"");
    assert_int_equal(rig.err.code, 0x800A);
    ctn_transfer *transfer = transfer_to(1, 100);
    assert_fails(finish(transfer, ctn_foe_read(transfer, "a", 0x1234, 0, &rig.err)),
                 CTN_ERR_REFUSED, "no such file");
    assert_ok(finish(transfer, ctn_foe_write(transfer, "a", 0x1234, 0, file, 500, &rig.err)));
    assert_fails(finish(transfer, ctn_foe_read(transfer, "a", 0x1234, 0, &rig.err)), CTN_ERR_LIMIT,
                 "more than 100 bytes");
    assert_fails(put(1, memset((char[200]){0}, 'x', 199), 0, 1), CTN_ERR_LIMIT,
                 "a name of up to 116 bytes");
    assert_fails(put(1, "", 0, 1), CTN_ERR_ARGUMENT, "1 to 255 bytes");
    assert_fails(put(2, "a", 0, 1), CTN_ERR_UNSUPPORTED, "it has no FoE");
    assert_fails(put(3, "a", CTN_IN_BOOT, 1), CTN_ERR_UNSUPPORTED, "no mailbox");
}

TEST(a_device_that_flashes_on_its_way_out_of_boot_is_waited_for)
{
    rig_load("slaves: [{model: ai4, quirks: ['boot-mailbox-differs:b']}]");
    rig_open();
    assert_ok(put(1, "app", CTN_IN_BOOT, 1000));
    assert_true(ctn_bus_now(rig.bus) > CTN_S(20));
    assert_int_equal(ctn_slave_state(rig_slave("1")), CTN_PRE_OP);
}

TEST(a_device_without_firmware_gets_some_even_if_it_is_stuck_in_boot)
{
    for (int is_stuck = 0; is_stuck <= 1; is_stuck++) {
        rig_load("slaves: [{model: ai4, quirks: ['boot-mailbox-differs:c']}]");
        rig_open();
        assert_fails(ctn_slave_error(rig_slave("1"), &rig.err), CTN_ERR_STATE_REFUSED, "0x0014");
        if (is_stuck) {
            assert_ok(ctn_slave_set_state(rig_slave("1"), CTN_BOOT, &rig.err));
            rig_close();
            rig_open();
            assert_int_equal(node_state(rig_node("1")), CTN_BOOT);
        }
        assert_ok(put(1, "app", CTN_IN_BOOT, 1000));
        assert_int_equal(ctn_slave_state(rig_slave("1")), CTN_PRE_OP);
        transfers_teardown(NULL);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TRANSFER_TEST(sizes_around_a_packet_go_both_ways),
        TRANSFER_TEST(files_arrive_whole_when_frames_are_lost),
        TRANSFER_TEST(ten_slaves_take_less_than_twice_the_time_of_one),
        TRANSFER_TEST(the_others_stay_valid_during_an_update),
        TRANSFER_TEST(a_broken_transfer_leaves_the_old_file),
        TRANSFER_TEST(an_update_that_is_cancelled_before_its_turn_leaves_the_slave_in_op),
        TRANSFER_TEST(refusals_carry_the_code_and_the_text),
        TRANSFER_TEST(a_device_that_flashes_on_its_way_out_of_boot_is_waited_for),
        TRANSFER_TEST(a_device_without_firmware_gets_some_even_if_it_is_stuck_in_boot),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
