/* CoE from the master's side, over a cable that loses frames. */
#include "base/random.h"
#include "support/rig.h"
#include "wire/codes.h"

static unsigned writes_seen;

static enum sdo_abort count_write(void *context, uint16_t index, uint8_t subindex,
                                  const uint8_t *value, size_t size)
{
    (void)context, (void)index, (void)subindex, (void)value, (void)size;
    writes_seen++;
    return SDO_OK;
}

/* With 4000 bytes to write and read at 0x2000. */
static void load_probe(uint16_t mailbox_size)
{
    struct sii sii = rig_coe_device(mailbox_size, 2, 2);
    rig_load("slaves: [{eeprom: %s}]", rig_eeprom(&sii));
    struct device *device = &rig_node("1")->device;
    od_add(&device->od, (struct od_row){0x2000, 0, TYPE_BYTES, 8 * 4000, ACCESS_READ | ACCESS_WRITE,
                                        "A name that is longer than a small mailbox", 0, NULL});
    device->stack.app.on_write = count_write;
    writes_seen = 0;
}

static void round_trip(size_t size)
{
    uint8_t sent[4000];
    uint8_t back[4000];
    size_t got = sizeof back;
    for (size_t i = 0; i < size; i++)
        sent[i] = (uint8_t)random_next(&rig.random);
    assert_ok(ctn_sdo_write(rig_slave("1"), 0x2000, 0, sent, size, &rig.err));
    assert_ok(ctn_sdo_read(rig_slave("1"), 0x2000, 0, back, &got, &rig.err));
    assert_int_equal(got, size);
    if (size)
        assert_memory_equal(back, sent, size);
}

TEST(every_size_goes_both_ways_through_every_mailbox)
{
    static const uint16_t mailboxes[] = {16, 20, 48, 128, 1024, 1486};
    for (size_t i = 0; i < COUNT_OF(mailboxes); i++) {
        load_probe(mailboxes[i]);
        rig_start();
        for (size_t size = 0; size < 24; size++) {
            round_trip(size);
            round_trip(mailboxes[i] + size - 16);
            round_trip(mailboxes[i] > 40 ? mailboxes[i] - 17 - size : 100 + size);
        }
        round_trip(4000);
        assert_int_equal(rig.bus->master->cycle.stats.bad_cycles, 0);
        rig_teardown(NULL);
    }
}

static bool lose_some(uint8_t *frame, size_t size)
{
    return !size || frame_is_cyclic(frame) || random_below(&rig.random, 8) != 0;
}

TEST(each_write_takes_effect_once_while_frames_are_lost)
{
    for (uint64_t seed = 0; seed < 10; seed++) {
        load_probe(48);
        rig_start();
        rig.random = seed;
        rig.on_send = rig.on_return = lose_some;
        for (unsigned i = 1; i <= 30; i++) {
            round_trip(random_below(&rig.random, 150));
            assert_int_equal(writes_seen, i);
        }
        assert_true(rig.bus->master->scheduler.transport.lost_frames > 50);
        rig_teardown(NULL);
    }
}

TEST(complete_access_reads_and_writes_whole_objects)
{
    rig_load("slaves: [{model: ai4}]");
    rig_open();
    static const uint8_t words[16] = {1, 0, 0, 0, 2, 0, 0, 0, 3, 0, 0, 0, 4};
    uint8_t back[32];
    size_t size = sizeof back;
    assert_ok(ctn_sdo_write(rig_slave("1"), 0x2001, CTN_SDO_ALL_FROM_1, words, 16, &rig.err));
    assert_ok(ctn_sdo_read(rig_slave("1"), 0x2001, CTN_SDO_ALL, back, &size, &rig.err));
    assert_int_equal(size, 18);
    assert_int_equal(back[0], 4);
    assert_memory_equal(back + 2, words, 16);
}

TEST(failures_say_why)
{
    rig_load("slaves: [{model: ai4}, {model: di8}]");
    rig_open();
    uint8_t data[300] = {1};
    size_t size = 4;
    assert_int_equal(ctn_sdo_read(rig_slave("1"), 0x5555, 0, data, &size, &rig.err),
                     CTN_ERR_SDO_ABORT);
    assert_int_equal(rig.err.code, SDO_NO_OBJECT);
    assert_string_equal(
        rig.err.message,
        "slave 1 (ai4): reading 0x5555:00: abort 0x06020000, the object does not exist");
    assert_int_equal(ctn_sdo_write(rig_slave("2"), 0x2000, 0, data, 1, &rig.err),
                     CTN_ERR_UNSUPPORTED);
    assert_contains(rig.err.message, "no mailbox");

    assert_ok(ctn_sdo_write(rig_slave("1"), 0x2000, 0, data, 300, &rig.err));
    size = 299;
    assert_int_equal(ctn_sdo_read(rig_slave("1"), 0x2000, 0, data, &size, &rig.err), CTN_ERR_LIMIT);
    assert_int_equal(size, 300);
    assert_int_equal(rig_node("1")->device.stack.transfer.kind, TRANSFER_NONE);

    assert_ok(ctn_slave_set_state(rig_slave("1"), CTN_INIT, &rig.err));
    assert_int_equal(ctn_sdo_read(rig_slave("1"), 0x1000, 0, data, &size, &rig.err),
                     CTN_ERR_WRONG_STATE);
    assert_contains(rig.err.message, "it is in INIT");
}

TEST(an_answer_that_came_too_late_is_not_taken_for_the_next)
{
    rig_load("slaves: [{model: ai4}]");
    rig_start();
    ctn_sdo *sdo = ctn_sdo_new(rig_slave("1"), 8, NULL);
    ctn_sim_set(rig.sim, "1", "0x2001:01", 1, NULL);
    assert_ok(ctn_sdo_start_read(sdo, 0x2001, 1, &rig.err));
    while (!(rig_node("1")->esc.memory[sm_register(SM_SEND, SM_STATUS)] & SM_FULL))
        bus_work(rig.bus), bus_rest(rig.bus);
    assert_ok(ctn_sim_fault(rig.sim, "cut", "1", NULL, &rig.err));
    assert_int_not_equal(ctn_sdo_wait(sdo, &rig.err), CTN_OK);
    assert_null(ctn_sdo_data(sdo, NULL));

    assert_ok(ctn_sim_fault(rig.sim, "mend", "1", NULL, &rig.err));
    rig_cycles(100);
    ctn_sim_set(rig.sim, "1", "0x2001:01", 2, NULL);
    assert_ok(ctn_sdo_start_read(sdo, 0x2001, 1, &rig.err));
    assert_ok(ctn_sdo_wait(sdo, &rig.err));
    assert_int_equal(get_u32(ctn_sdo_data(sdo, NULL)), 2);
    ctn_sdo_free(sdo);
}

TEST(asynchronous_requests_end_while_the_program_cycles)
{
    rig_load("slaves: [{model: ai4}]");
    rig_start();
    rig_cycles(1);
    ctn_sdo *read = ctn_sdo_new(rig_slave("1"), 4, NULL);
    ctn_sdo *write = ctn_sdo_new(rig_slave("1"), 4, NULL);
    assert_ok(ctn_sdo_start_write(write, 0x2001, 2, "abcd", 4, &rig.err));
    ctn_sdo_free(write);
    assert_ok(ctn_sdo_start_read(read, 0x2001, 2, &rig.err));
    assert_int_equal(ctn_sdo_poll(read, &rig.err), CTN_PENDING);
    assert_int_equal(ctn_sdo_start_read(read, 0x2001, 2, &rig.err), CTN_ERR_WRONG_STATE);
    rig_cycles(5);
    assert_ok(ctn_sdo_poll(read, &rig.err));
    assert_memory_equal(ctn_sdo_data(read, NULL), "abcd", 4);
    assert_ok(ctn_sdo_start_read(read, 0x2001, 2, &rig.err));
    ctn_sdo_free(read); /* and the bus closes under it */
}

static void raise_emergency(uint16_t code)
{
    struct node *node = rig_node("1");
    assert_true(slave_emergency(&node->device.stack, code, 0x81, (const uint8_t *)"\1\2\3\4\5"));
    node->esc.signals |= SIGNAL_SERVICE;
    node_settle(node);
}

TEST(emergencies_arrive_when_idle_and_amid_a_transfer)
{
    load_probe(48);
    rig_start();
    raise_emergency(0x8130);
    rig_cycles(15);
    ctn_event event;
    assert_true(ctn_bus_next_event(rig.bus, &event));
    assert_true(event.kind == CTN_EVENT_EMERGENCY && event.slave == 1 && event.code == 0x8130);
    assert_memory_equal(event.data, "\x30\x81\x81\1\2\3\4\5", 8);

    for (uint16_t code = 1; code <= 3; code++)
        raise_emergency(code);
    round_trip(200);
    for (uint16_t code = 1; code <= 3; code++)
        assert_true(ctn_bus_next_event(rig.bus, &event) && event.code == code);
}

static void check_entry(const ctn_sdo_entry *entry, void *count)
{
    const struct od_entry *truth =
        od_find(&rig_node("1")->device.od, entry->index, entry->subindex);
    assert_non_null(truth);
    assert_string_equal(entry->name, truth->name);
    assert_int_equal(entry->bits, truth->bits);
    assert_int_equal(entry->access, truth->access);
    ++*(size_t *)count;
}

TEST(the_dictionary_is_listed_whole_from_fragments)
{
    load_probe(20);
    rig_open();
    const struct od *od = &rig_node("1")->device.od;
    size_t listed = 0;
    assert_ok(ctn_sdo_list(rig_slave("1"), 0, check_entry, &listed, &rig.err));
    for (size_t i = 0; i < od->count; i++)
        listed -= od->objects[i].entry_count;
    assert_int_equal(listed, 0);
}

static bool garble_replies(uint8_t *frame, size_t size)
{
    struct datagram read;
    uint8_t *data = frame_find(frame, size, CMD_FPRD, 0x1000 + 48, &read);
    if (data && read.wkc && random_below(&rig.random, 3) == 0)
        data[random_below(&rig.random, MIN(read.length, 16))] = (uint8_t)random_next(&rig.random);
    return true;
}

TEST(garbled_replies_end_each_request_and_leave_the_mailbox_usable)
{
    load_probe(48);
    rig_open();
    round_trip(200);
    rig.on_return = garble_replies;
    unsigned failures = 0;
    for (int i = 0; i < 150; i++) {
        uint8_t data[200];
        size_t size = sizeof data;
        failures += ctn_sdo_read(rig_slave("1"), 0x2000, 0, data, &size, &rig.err) != CTN_OK;
    }
    assert_in_range(failures, 10, 149);
    rig.on_return = NULL;
    round_trip(200);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(every_size_goes_both_ways_through_every_mailbox),
        RIG_TEST(each_write_takes_effect_once_while_frames_are_lost),
        RIG_TEST(complete_access_reads_and_writes_whole_objects),
        RIG_TEST(failures_say_why),
        RIG_TEST(an_answer_that_came_too_late_is_not_taken_for_the_next),
        RIG_TEST(asynchronous_requests_end_while_the_program_cycles),
        RIG_TEST(emergencies_arrive_when_idle_and_amid_a_transfer),
        RIG_TEST(the_dictionary_is_listed_whole_from_fragments),
        RIG_TEST(garbled_replies_end_each_request_and_leave_the_mailbox_usable),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
