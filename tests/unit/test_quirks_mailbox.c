/* Quirks of the mailbox and of CoE. */
#include <stdio.h>

#include "master/mailbox/mailbox.h"
#include "support/quirky.h"

#define READ_VENDOR "0020 40 1810 01 00000000"
#define VENDOR "0030 43 1810 01 4a7eca00"
#define EMERGENCY "0010 00ff 01 0000000000"
#define WRITE_COUNT "0020 2f 131c 00 00000000"
#define ONE_PDO "inputs: [{pdo: 0x1A01, entries: [{object: '0x6020:01', type: i16}]}]"

static const uint8_t mailbox_sms[] = {0,    0x10, 128, 0, 0x26, 0, 1, 0,
                                      0x80, 0x10, 128, 0, 0x22, 0, 1, 0};

static ctn_status read_label(void)
{
    char sent[200];
    char back[sizeof sent];
    size_t size = sizeof back;
    raw_fill(&rig.random, (uint8_t *)sent, sizeof sent);
    assert_ok(ctn_sdo_write(rig_slave("1"), 0x2000, 0, sent, sizeof sent, &rig.err));
    ctn_status status = ctn_sdo_read(rig_slave("1"), 0x2000, 0, back, &size, &rig.err);
    if (status == CTN_OK)
        assert_memory_equal(back, sent, sizeof sent);
    return status;
}

static ctn_status read_number(uint16_t index, unsigned subindex)
{
    uint8_t data[4];
    return ctn_sdo_read(rig_slave("1"), index, subindex, data, &(size_t){sizeof data}, &rig.err);
}

static void assert_sdos_work(const char *quirk)
{
    rig_quirky("ai4", quirk);
    assert_runs();
    for (int i = 0; i < 5; i++)
        assert_ok(read_label());
    assert_int_equal(rig.bus->master->cycle.stats.bad_cycles, 0);
}

TEST(a_mailbox_may_not_be_ready)
{
    raw_quirky("ai4", "mbx-not-ready", CTN_INIT);
    raw_request(1, CTN_PRE_OP);
    assert_coe(READ_VENDOR, "");
    raw_wait(CTN_MS(50));
    assert_hex(raw_fetch(), "");
    assert_coe(READ_VENDOR, VENDOR);

    raw_quirky("ai4", "mbx-not-ready:b", CTN_ABSENT);
    assert_int_equal(raw_write(1, REG_SM, (uint8_t[16]){0}, 16), 1);
    assert_int_equal(raw_write(1, REG_SM, mailbox_sms, 16), 0);
    raw_wait(CTN_MS(200));
    assert_int_equal(raw_write(1, REG_SM, mailbox_sms, 16), 1);

    raw_quirky("ai4", "mbx-not-ready:c", CTN_ABSENT);
    assert_int_equal(raw_write(1, REG_SM, mailbox_sms, 8), 0);
    assert_int_equal(raw_write(1, REG_SM, mailbox_sms, 16), 1);
}

TEST(counters_are_the_slaves_own)
{
    raw_quirky("ai4", "mbx-counter-independent", CTN_PRE_OP);
    raw_post("0a00 0000 00 13" READ_VENDOR);
    assert_hex(raw_fetch(), "0a00 0000 00 23" VENDOR);
    assert_sdos_work("mbx-counter-independent");

    raw_quirky("ai4", "mbx-same-counter-dropped", CTN_PRE_OP);
    raw_post("0a00 0000 00 13" READ_VENDOR);
    assert_hex(raw_fetch(), "");
    assert_coe(READ_VENDOR, VENDOR);
    assert_sdos_work("mbx-same-counter-dropped");
    for (int restarts = 0; restarts < 8; restarts++) {
        rig_close();
        rig_open();
        for (int i = 0; i < restarts; i++)
            assert_ok(read_number(OBJECT_IDENTITY, 1));
    }
}

TEST(a_frame_is_lost_after_the_slave_has_acted)
{
    raw_quirky("ai4", "mbx-frame-lost-after-effect", CTN_PRE_OP);
    assert_coe(READ_VENDOR, VENDOR);
    assert_coe(READ_VENDOR, VENDOR);
    assert_int_equal(raw_post("0a00 0000 00 03" READ_VENDOR), -1);
    assert_hex(raw_fetch_coe(), VENDOR);
    assert_sdos_work("mbx-frame-lost-after-effect");
    assert_true(rig.bus->master->scheduler.transport.lost_frames > 5);
}

TEST(an_old_message_is_not_an_answer)
{
    raw_quirky("ao4", "mbx-stale-message", CTN_PRE_OP);
    assert_hex(raw_fetch_coe(), EMERGENCY);
    raw_quirky("ao4", "mbx-stale-message:b", CTN_PRE_OP);
    assert_hex(raw_fetch_coe(), "0030 43 121c 00 0100ff17");
    rig_quirky("ao4", "mbx-stale-message:b");
    assert_runs();
    assert_int_equal(rig_slave("1")->mapping.sms[2].source, FROM_COE);
    assert_int_equal(rig_slave("1")->counters.mishaps.dropped_messages, 1);
}

TEST(other_messages_come_ahead_of_the_answer)
{
    static const struct {
        const char *quirk, *message, *event;
    } cases[] = {
        {"emergency-during-sdo", "0a00 0000 00 13" EMERGENCY, "emergency 0xFF00"},
        {"foreign-message-during-request", "0a00 0000 00 12 00008000 ffffffffffff", NULL},
        {"foreign-message-during-request:b", "0a00 0100 00 13" READ_VENDOR, "for another slave"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        raw_quirky("ai4", cases[i].quirk, CTN_PRE_OP);
        raw_post("0a00 0000 00 03" READ_VENDOR);
        assert_hex(raw_fetch(), cases[i].message);
        raw_fetch();
        raw_fetch();
        assert_hex(raw_fetch_coe(), VENDOR);
        assert_sdos_work(cases[i].quirk);
        assert_true(!cases[i].event || rig_has_event(cases[i].event));
    }
}

TEST(a_tiny_mailbox_takes_everything_in_segments)
{
    raw_quirky("ai4", "tiny-mailbox", CTN_PRE_OP);
    assert_coe("0020 50 131c 00 00000000", "0030 51 131c 00 0a000000 0400001a");
    assert_coe("0020 60 0000 00 00000000", "0030 03 011a021a031a00");
    assert_sdos_work("tiny-mailbox");
    assert_sdos_work("tiny-mailbox:b");
    assert_int_equal(rig_node("1")->esc.memory[sm_register(SM_SEND, SM_LENGTH)], 48);
}

TEST(quirks_add_up)
{
    assert_sdos_work("tiny-mailbox, emergency-during-sdo, mbx-frame-lost-after-effect,"
                     "mbx-counter-independent, complete-access-unreliable, many-sync-managers");
}

TEST(malformed_replies_are_named)
{
    raw_quirky("ai4", "sdo-malformed-reply, tiny-mailbox", CTN_PRE_OP);
    raw_coe("0020 50 131c 00 00000000");
    assert_coe("0020 60 0000 00 00000000", "");
    rig_quirky("ai4", "sdo-malformed-reply");
    rig_open();
    assert_int_equal(read_label(), CTN_ERR_TIMEOUT);
    assert_contains(rig.err.message, "a message that is too short");
    assert_ok(read_number(OBJECT_IDENTITY, 1));

    raw_quirky("ai4", "sdo-malformed-reply:b", CTN_PRE_OP);
    assert_coe(READ_VENDOR, "0030 43 1810 00 4a7eca00");
    rig_quirky("ai4", "sdo-malformed-reply:b");
    rig_open();
    assert_int_equal(read_number(OBJECT_IDENTITY, 1), CTN_ERR_TIMEOUT);
    assert_contains(rig.err.message, "overrides.check_subindex");
    rig_close();
    rig_expect("overrides: {check_subindex: false}");
    rig_open();
    assert_ok(read_number(OBJECT_IDENTITY, 1));

    raw_quirky("ai4", "sdo-malformed-reply:c", CTN_PRE_OP);
    assert_coe("0020 40 5555 00 00000000", "0030 80 5555 00 00000206");
    assert_sdos_work("sdo-malformed-reply:c");
    assert_int_equal(read_number(0x5555, 0), CTN_ERR_SDO_ABORT);
}

TEST(process_data_comes_from_the_best_source_that_works)
{
    static const struct {
        const char *quirk, *request, *answer;
        enum mapping_source source;
    } cases[] = {
        {"complete-access-unreliable", "50 131c 00", "0020 80 131c 00 00000106", FROM_COE},
        {"complete-access-unreliable:b", "50 131c 00", "0030 5b 131c 00 00000000", FROM_COE},
        {"sm-types-wrong-in-1c00", "50 001c 01", "0030 53 001c 01 02010403", FROM_COE},
        {"sm-types-wrong-in-1c00:b", "50 001c 01", "0030 53 001c 01 00010203", FROM_COE},
        {"sm-types-wrong-in-1c00:c", "50 001c 01", "0030 53 001c 01 01020000", FROM_COE},
        {"pdo-description-missing-or-inconsistent", "40 131c 01", "0020 80 131c 01 11000906",
         FROM_SII_PDOS},
        {"pdo-description-missing-or-inconsistent:b", "40 131c 00", "0020 80 131c 00 00000206",
         FROM_SII_LENGTH},
        {"pdo-description-missing-or-inconsistent:c", "40 001a 00", "0020 80 001a 00 00000206",
         FROM_SII_PDOS},
        {"pdo-description-missing-or-inconsistent:d", "40 041a 01", "0030 43 041a 01 2001f06f",
         FROM_COE},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char request[32];
        snprintf(request, sizeof request, "0020 %s 00000000", cases[i].request);
        raw_quirky("ai4", cases[i].quirk, CTN_PRE_OP);
        assert_coe(request, cases[i].answer);
        rig_quirky("ai4", cases[i].quirk);
        assert_runs();
        assert_int_equal(rig_slave("1")->mapping.sms[3].source, cases[i].source);
    }
}

static void count_entry(const ctn_sdo_entry *entry, void *count)
{
    *(unsigned *)count += entry->index == 0x2FF0 || entry->index == 0x6030;
}

TEST(the_dictionary_is_listed_over_fragments_and_gaps)
{
    raw_quirky("ai4", "sdo-info-fragments-and-gaps", CTN_PRE_OP);
    assert_coe("0080 05 00 0000 f02f 02 00", "0080 07 00 0000 11000906");
    assert_memory_equal(raw_coe("0080 01 00 0000 0100"), "0080820003000100", 16);
    assert_memory_equal(raw_fetch_coe(), "008082000200", 12);
    assert_memory_equal(raw_fetch_coe(), "008082000100", 12);
    assert_hex(raw_fetch_coe(), "0080 02 00 0000");

    unsigned count = 0;
    assert_sdos_work("sdo-info-fragments-and-gaps");
    assert_ok(ctn_sdo_list(rig_slave("1"), 0, count_entry, &count, &rig.err));
    assert_int_equal(count, 3 + 2);
    assert_sdos_work("sdo-info-fragments-and-gaps:b");
    assert_int_not_equal(ctn_sdo_list(rig_slave("1"), 0, count_entry, &count, &rig.err), CTN_OK);
    assert_contains(rig.err.message, "does not offer SDO information");
}

TEST(mappings_are_written_by_the_rules)
{
    raw_quirky("ai4", "pdo-mapping-write-rules", CTN_PRE_OP);
    assert_coe("0020 2b 131c 01 011a0000", "0020 80 131c 01 03000106");
    assert_coe("0020 2f 011a 00 00000000", "0020 80 011a 00 03000106");
    rig_quirky("ai4", "pdo-mapping-write-rules");
    rig_expect(ONE_PDO);
    assert_runs();
    assert_int_equal(rig_slave("1")->mapping.size[CTN_INPUT], 2);
}

TEST(a_mapping_that_cannot_change_is_named_or_left_alone)
{
    static const char *const cases[][3] = {
        {"pdo-mapping-write-rules:b", "0020 80 131c 00 21000008", "abort 0x08000021"},
        {"pdo-mapping-write-rules:c", "0020 80 131c 00 02000106", "abort 0x06010002"},
        {"pdo-mapping-write-rules:d", "0030 60 131c 00 00000000", "did not keep it"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        raw_quirky("ai4", cases[i][0], CTN_PRE_OP);
        assert_coe(WRITE_COUNT, cases[i][1]);
        assert_coe("0020 40 131c 00 00000000", "0030 4f 131c 00 04000000");
        rig_quirky("ai4", cases[i][0]);
        rig_expect(ONE_PDO);
        assert_start_fails(cases[i][2]);
        rig_quirky("ai4", cases[i][0]);
        rig_expect("inputs: [{pdo: 0x1A00}, {pdo: 0x1A01}, {pdo: 0x1A02}, {pdo: 0x1A03}]");
        assert_runs();
    }
}

TEST(twins_differ_until_their_modules_are_listed)
{
    raw_quirky("ai4", "modular-layout-depends-on-modules:b", CTN_PRE_OP);
    assert_coe("0020 2f 30f0 00 01000000", "0020 80 30f0 00 22000008");

    rig_load("slaves: [{model: ai4}, {model: ai4, quirks: [modular-layout-depends-on-modules]}]");
    assert_runs();
    assert_int_equal(rig_slave("2")->mapping.size[CTN_INPUT], 0);

    static const char *const quirks[] = {"modular-layout-depends-on-modules",
                                         "modular-layout-depends-on-modules:b",
                                         "modular-layout-depends-on-modules:c"};
    for (size_t i = 0; i < COUNT_OF(quirks); i++) {
        rig_quirky("ai4", quirks[i]);
        rig_expect("modules: [1]");
        assert_runs();
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(a_mailbox_may_not_be_ready),
        RIG_TEST(counters_are_the_slaves_own),
        RIG_TEST(a_frame_is_lost_after_the_slave_has_acted),
        RIG_TEST(an_old_message_is_not_an_answer),
        RIG_TEST(other_messages_come_ahead_of_the_answer),
        RIG_TEST(a_tiny_mailbox_takes_everything_in_segments),
        RIG_TEST(quirks_add_up),
        RIG_TEST(malformed_replies_are_named),
        RIG_TEST(process_data_comes_from_the_best_source_that_works),
        RIG_TEST(the_dictionary_is_listed_over_fragments_and_gaps),
        RIG_TEST(mappings_are_written_by_the_rules),
        RIG_TEST(a_mapping_that_cannot_change_is_named_or_left_alone),
        RIG_TEST(twins_differ_until_their_modules_are_listed),
    };
    return RUN_QUIRK_TESTS(tests);
}
