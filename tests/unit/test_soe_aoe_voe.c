/* SoE, AoE and VoE from the master's side, and all protocols at once on one mailbox. */
#include "master/mailbox/requests.h"
#include "support/transfers.h"

#include "slave/history.h"

#define LONG_LIST 0x8001

static const char *drive_esi(void)
{
    return SOURCE_DIR "/tests/data/soe-drive.xml";
}

static void load_drive(const char *station_keys)
{
    rig_load("slaves: [{esi: %s, type: twin}]", drive_esi());
    if (station_keys)
        rig_station("{esi: %s, slaves: [{type: twin, %s}]}", drive_esi(), station_keys);
}

static ctn_status read_idn(unsigned drive, uint16_t idn, unsigned elements)
{
    ctn_transfer *transfer = transfer_to(1, 5000);
    return finish(transfer, ctn_soe_read(transfer, drive, idn, elements, &rig.err));
}

static ctn_status write_idn(uint16_t idn, unsigned elements, const void *data, size_t size)
{
    ctn_transfer *transfer = transfer_to(1, size);
    return finish(transfer, ctn_soe_write(transfer, 0, idn, elements, data, size, &rig.err));
}

static void assert_idn(unsigned drive, uint16_t idn, unsigned elements, const char *bytes,
                       size_t size)
{
    assert_ok(read_idn(drive, idn, elements));
    assert_brought(transfers[1], bytes, size);
}

TEST(each_element_is_read_alone_or_with_others)
{
    load_drive(NULL);
    rig_open();
    assert_idn(0, 1, CTN_SOE_NAME, "\5\0\5\0Cycle", 9);
    assert_idn(1, 1, CTN_SOE_ATTRIBUTE, "\1\0\x11\x60", 4);
    assert_idn(0, 1, CTN_SOE_UNIT, "\2\0\2\0us", 6);
    assert_idn(0, 1,
               CTN_SOE_STATE | CTN_SOE_MINIMUM | CTN_SOE_MAXIMUM | CTN_SOE_VALUE | CTN_SOE_DEFAULT,
               "\0\0\x3E\0\x20\x4E\xF4\1\xF4\1", 10);
    assert_fails(read_idn(0, 47, CTN_SOE_UNIT), CTN_ERR_REFUSED,
                 "S-0-0047: SoE error 0x4001, it has no unit");
    assert_fails(read_idn(0, 0x8FFF, CTN_SOE_VALUE), CTN_ERR_REFUSED, "P-0-4095: SoE error 0x1001");
    assert_fails(read_idn(2, 1, CTN_SOE_VALUE), CTN_ERR_REFUSED, "no such drive");
}

TEST(writes_keep_to_limits_and_states)
{
    load_drive(NULL);
    rig_open();
    assert_fails(write_idn(1, CTN_SOE_VALUE, "\1\0", 2), CTN_ERR_REFUSED, "below the minimum");
    assert_fails(write_idn(1, CTN_SOE_VALUE, "\1", 1), CTN_ERR_REFUSED, "too short");
    assert_fails(write_idn(1, CTN_SOE_NAME, "\0\0\0\0", 4), CTN_ERR_REFUSED,
                 "0x2004, it is read-only");
    assert_fails(write_idn(16, CTN_SOE_VALUE, "\2\0\2\0\1\0", 6), CTN_ERR_REFUSED, "0x7008");
    rig_start();
    assert_fails(write_idn(1, CTN_SOE_VALUE, "\xF4\1", 2), CTN_ERR_REFUSED, "in this state");
}

TEST(long_lists_go_in_fragments_even_when_frames_are_lost)
{
    load_drive(NULL);
    rig_start();
    assert_ok(ctn_sim_fault(rig.sim, "lose", "0.05", NULL, &rig.err));
    for (size_t length = 0; length <= 2000; length += length < 250 ? 1 : 125) {
        uint8_t list[4 + 2000];
        fill_randomly(list, sizeof list);
        put_u32(list, 2000U << 16 | (uint32_t)length);
        assert_ok(write_idn(LONG_LIST, CTN_SOE_VALUE, list, 4 + length));
        assert_idn(0, LONG_LIST, CTN_SOE_VALUE, (const char *)list, 4 + length);
    }
    ctn_transfer *small = transfer_to(1, 300);
    assert_fails(finish(small, ctn_soe_read(small, 0, LONG_LIST, CTN_SOE_VALUE, &rig.err)),
                 CTN_ERR_LIMIT, "it has 2004 bytes");
}

static unsigned commands_run;

static bool fail_on_second_drive(void *context, uint8_t drive, uint16_t idn)
{
    (void)context;
    commands_run += idn == 99;
    return drive == 0;
}

TEST(a_procedure_command_runs_once_and_is_cleared)
{
    load_drive(NULL);
    rig_start();
    rig_node("1")->device.services->soe.on_command = fail_on_second_drive;
    ctn_transfer *transfer = transfer_to(1, 0);
    assert_ok(finish(transfer, ctn_soe_command(transfer, 0, 99, CTN_S(1), &rig.err)));
    assert_fails(finish(transfer, ctn_soe_command(transfer, 1, 99, CTN_S(1), &rig.err)),
                 CTN_ERR_REFUSED, "has failed");
    assert_fails(finish(transfer, ctn_soe_command(transfer, 0, 32, CTN_S(1), &rig.err)),
                 CTN_ERR_UNSUPPORTED, "not a procedure command");
    assert_int_equal(commands_run, 2);
    assert_idn(1, 99, CTN_SOE_STATE | CTN_SOE_VALUE, "\0\0\0\0", 4);
}

TEST(a_command_that_is_cancelled_before_its_start_does_not_run)
{
    load_drive(NULL);
    rig_start();
    rig_node("1")->device.services->soe.on_command = fail_on_second_drive;
    commands_run = 0;
    assert_ok(ctn_soe_command(transfer_to(1, 0), 0, 99, CTN_S(1), &rig.err));
    transfer_to(1, 0);
    assert_int_equal(commands_run, 0);
}

TEST(the_esi_sets_the_lists_and_the_master_the_cycle)
{
    load_drive("idns: [{idn: S-0-0032, drive: 1, type: u16, value: 3}]");
    od_find(&rig_node("1")->device.od, IDN_AT_LIST, 0)->size = 0;
    rig_start();
    assert_idn(0, 16, CTN_SOE_VALUE, "\2\0\0\2\x33\0", 6);
    assert_idn(0, 15, CTN_SOE_VALUE, "\7\0", 2);
    assert_idn(0, 32, CTN_SOE_VALUE, "\x0B\0", 2);
    assert_idn(1, 32, CTN_SOE_VALUE, "\3\0", 2);
    assert_idn(0, 1, CTN_SOE_VALUE, "\xE8\3", 2);
    ctn_set_int(rig_var("1", "MDT B.Position command"), -5);
    assert_ok(ctn_sim_set(rig.sim, "1", "0x0033:01", 77, &rig.err));
    rig_cycles(2);
    assert_true(rig_applied("1", "0x002F:01") == -5 && rig_applied("1", "0x002F:00") == 0);
    assert_int_equal(ctn_get_int(rig_var("1", "0x0033:01")), 77);
}

TEST(without_a_file_the_process_data_is_read_from_the_lists)
{
    load_drive(NULL);
    rig_open();
    assert_ok(write_idn(16, CTN_SOE_VALUE, "\4\0\4\0\x28\0\x33\0", 8));
    rig_start();
    assert_int_equal(rig_slave("1")->mapping.bits[CTN_INPUT], 16 + 16 + 32 + 16 + 32);
    assert_string_equal(ctn_var_type(rig_var("1", "Velocity feedback")), "i16");
}

TEST(a_station_chooses_what_a_telegram_carries)
{
    load_drive("inputs: [{pdo: 16, entries: [{object: S-0-0040, type: i16}]}, 0x1010]");
    rig_start();
    assert_idn(0, 16, CTN_SOE_VALUE, "\2\0\0\2\x28\0", 6);
    assert_int_equal(rig_slave("1")->mapping.bits[CTN_INPUT], 16 + 16 + 16 + 32);
}

static ctn_status access_by_aoe(const char *net_id, uint32_t offset, const char *data, size_t size,
                                size_t read_size)
{
    ctn_transfer *transfer = transfer_to(1, 2000);
    return finish(transfer, ctn_aoe_access(transfer, net_id, 0x1000, ADS_GROUP_COE, offset, data,
                                           size, read_size, &rig.err));
}

TEST(aoe_reads_writes_and_does_both)
{
    static const char large[1500];
    rig_load("slaves: [{model: mailbox}]");
    rig_station("slaves: [{type: mailbox, net_id: 5.6.7.8.2.1}]");
    rig_start();
    assert_memory_equal(rig_node("1")->device.services->aoe.net_id, "\5\6\7\10\2\1", 6);
    assert_ok(access_by_aoe(NULL, 0x20010001, "abcd", 4, 0));
    assert_ok(access_by_aoe("5.6.7.8.2.1", 0x20010001, NULL, 0, 4));
    assert_brought(transfers[1], "abcd", 4);
    assert_ok(access_by_aoe(NULL, 0x20000000, "label", 5, 100));
    assert_brought(transfers[1], "label", 5);
    assert_fails(access_by_aoe("5.6.7.9.2.1", 0x20010001, NULL, 0, 4), CTN_ERR_REFUSED,
                 "no such NetId");
    assert_fails(access_by_aoe(NULL, 0x20010009, NULL, 0, 4), CTN_ERR_REFUSED, "0x0703");
    assert_fails(access_by_aoe(NULL, 0x20010001, NULL, 0, 2), CTN_ERR_REFUSED, "wrong size");
    assert_fails(access_by_aoe(NULL, 0x20000000, large, sizeof large, 0), CTN_ERR_LIMIT,
                 "its mailbox holds 1018");
}

TEST(voe_keeps_a_bounded_number_of_messages)
{
    rig_load("slaves: [{model: mailbox}]");
    rig_start();
    ctn_transfer *transfer = transfer_to(1, 100);
    for (uint8_t i = 0; i < 10; i++)
        assert_ok(finish(transfer, ctn_voe_exchange(transfer, &i, 1, 0, &rig.err)));
    rig_cycles(30);
    for (uint8_t i = 0; i < 8; i++) {
        assert_ok(finish(transfer, ctn_voe_exchange(transfer, NULL, 0, CTN_MS(10), &rig.err)));
        assert_brought(transfer, &i, 1);
    }
    assert_fails(finish(transfer, ctn_voe_exchange(transfer, NULL, 0, CTN_MS(10), &rig.err)),
                 CTN_ERR_TIMEOUT, "no message");
    assert_int_equal(rig_slave("1")->counters.mishaps.dropped_messages, 2);
}

TEST(a_wait_for_a_voe_message_can_be_cancelled)
{
    rig_load("slaves: [{model: mailbox}]");
    rig_start();
    assert_ok(ctn_voe_exchange(transfer_to(1, 100), NULL, 0, CTN_S(10), &rig.err));
    rig_cycles(10);
    ctn_time began = ctn_bus_now(rig.bus);
    transfer_to(1, 0);
    assert_in_range(ctn_bus_now(rig.bus) - began, 0, CTN_MS(200));
}

TEST(all_protocols_share_one_mailbox)
{
    static uint8_t file[100000];
    rig_load("slaves: [{model: mailbox}, {model: di8}]");
    rig_start();
    for (size_t i = 0; i < 5; i++)
        transfers[i] = ctn_transfer_new(rig_slave("1"), 256, &rig.err);
    assert_ok(ctn_foe_write(transfers[0], "a", 0, 0, file, sizeof file, &rig.err));
    unsigned rounds = 0;
    for (; ctn_transfer_poll(transfers[0], &rig.err) == CTN_PENDING; rounds++) {
        assert_ok(ctn_soe_read(transfers[1], 0, 17, CTN_SOE_VALUE, &rig.err));
        assert_ok(
            ctn_aoe_access(transfers[2], NULL, 0, ADS_GROUP_COE, 0x10180001, NULL, 0, 4, &rig.err));
        assert_ok(ctn_voe_exchange(transfers[3], &rounds, sizeof rounds, CTN_S(1), &rig.err));
        assert_ok(ctn_eoe_read_ip(transfers[4], &rig.err));
        assert_ok(ctn_sdo_write(rig_slave("1"), 0x2000, 0, file, 1020, &rig.err));
        for (size_t i = 1; i < 5; i++)
            assert_ok(ctn_transfer_wait(transfers[i], &rig.err));
        assert_brought(transfers[3], &rounds, sizeof rounds);
    }
    assert_ok(ctn_transfer_poll(transfers[0], &rig.err));
    assert_true(rounds > 20);
    assert_int_equal(bad_cycles() + rig_slave("1")->counters.mishaps.dropped_messages, 0);
}

static void end_relay(struct request *request)
{
    request->done = NULL;
}

/* Returns the answers. */
static struct reader relay_message(enum protocol protocol, const void *body, size_t size)
{
    static uint8_t answers[4096];
    struct relay relay = {
        {.done = end_relay}, protocol, 0, body, size, writer_of(answers, sizeof answers)};
    for (relay_submit(rig_slave("1"), &relay); relay.request.done;)
        if (rig.bus->master->cycle.period)
            rig_cycles(1);
        else
            bus_nudge(rig.bus);
    return reader_of(answers, relay.answers.used);
}

TEST(a_mailbox_error_ends_only_the_request_that_has_caused_it)
{
    static uint8_t file[100000];
    rig_load("slaves: [{model: mailbox}]");
    rig_start();
    assert_ok(ctn_sim_fault(rig.sim, "lose", "0.05", NULL, &rig.err));
    assert_ok(ctn_foe_write(transfer_to(1, 0), "a", 0, 0, file, sizeof file, &rig.err));
    while (ctn_transfer_poll(transfers[1], &rig.err) == CTN_PENDING) {
        struct reader answer = relay_message(PROTOCOL_SOE, "\1", 1);
        assert_int_equal(answer.left, MAILBOX_HEADER + 4);
        assert_int_equal(mailbox_decode(answer.at).protocol, PROTOCOL_ERROR);
        assert_int_equal(get_u16(answer.at + MAILBOX_HEADER + 2), MAILBOX_TOO_SHORT);
    }
    assert_ok(ctn_transfer_poll(transfers[1], &rig.err));
}

TEST(a_list_that_is_written_through_the_gateway_is_read_again)
{
    load_drive(NULL);
    rig_open();
    relay_message(PROTOCOL_SOE, "\3\x40\x10\0\4\0\4\0\x28\0\x33\0", 12);
    rig_start();
    assert_int_equal(rig_slave("1")->mapping.bits[CTN_INPUT], 16 + 16 + 32 + 16 + 32);
}

TEST(a_slave_outlives_random_messages)
{
    static const enum protocol protocols[] = {PROTOCOL_COE, PROTOCOL_FOE, PROTOCOL_SOE,
                                              PROTOCOL_AOE, PROTOCOL_EOE, PROTOCOL_VOE};
    rig_load("slaves: [{model: mailbox}]");
    rig_station("slaves: [{type: mailbox, timeouts: {mailbox: 3ms}}]");
    rig_start();
    for (size_t i = 0; i < 3000; i++) {
        uint8_t body[80];
        fill_randomly(body, sizeof body);
        body[0] &= i % 5 ? 0x07 : 0xFF;
        relay_message(protocols[i % 6], body, 1 + random_below(&rig.random, sizeof body));
    }
    assert_true(rig_node("1")->device.stack.mailbox.dropped > 500);
    assert_int_equal(ctn_slave_state(rig_slave("1")), CTN_OP);
}

TEST(aoe_refuses_more_than_an_object_holds)
{
    rig_load("slaves: [{model: mailbox}]");
    rig_start();
    assert_fails(access_by_aoe(NULL, 0x20010001, "abcde", 5, 0), CTN_ERR_REFUSED, "wrong size");
    assert_fails(access_by_aoe(NULL, 0x20010001 | ADS_COMPLETE_ACCESS, "0123456789abcdefg", 17, 0),
                 CTN_ERR_REFUSED, "wrong size");
    assert_ok(access_by_aoe(NULL, 0x20010001, NULL, 0, 4));
    assert_brought(transfers[1], "\0\0\0\0", 4);
}

TEST(aoe_shows_that_the_history_is_acknowledged)
{
    rig_load("slaves: [{model: mailbox}]");
    rig_start();
    history_log(&rig_node("1")->device.od, HISTORY_ERROR, 1, 0, "");
    assert_ok(access_by_aoe(NULL, 0x10F30004, NULL, 0, 1));
    assert_brought(transfers[1], "\1", 1);
    assert_ok(access_by_aoe(NULL, 0x10F30003, "\6", 1, 0));
    assert_ok(access_by_aoe(NULL, 0x10F30004, NULL, 0, 1));
    assert_brought(transfers[1], "\0", 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TRANSFER_TEST(each_element_is_read_alone_or_with_others),
        TRANSFER_TEST(writes_keep_to_limits_and_states),
        TRANSFER_TEST(long_lists_go_in_fragments_even_when_frames_are_lost),
        TRANSFER_TEST(a_procedure_command_runs_once_and_is_cleared),
        TRANSFER_TEST(a_command_that_is_cancelled_before_its_start_does_not_run),
        TRANSFER_TEST(the_esi_sets_the_lists_and_the_master_the_cycle),
        TRANSFER_TEST(without_a_file_the_process_data_is_read_from_the_lists),
        TRANSFER_TEST(a_station_chooses_what_a_telegram_carries),
        TRANSFER_TEST(aoe_reads_writes_and_does_both),
        TRANSFER_TEST(voe_keeps_a_bounded_number_of_messages),
        TRANSFER_TEST(a_wait_for_a_voe_message_can_be_cancelled),
        TRANSFER_TEST(all_protocols_share_one_mailbox),
        TRANSFER_TEST(a_mailbox_error_ends_only_the_request_that_has_caused_it),
        TRANSFER_TEST(a_list_that_is_written_through_the_gateway_is_read_again),
        TRANSFER_TEST(a_slave_outlives_random_messages),
        TRANSFER_TEST(aoe_refuses_more_than_an_object_holds),
        TRANSFER_TEST(aoe_shows_that_the_history_is_acknowledged),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
