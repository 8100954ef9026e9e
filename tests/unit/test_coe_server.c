/* The mailbox and the CoE server, byte by byte. */
#include "support/raw_master.h"

#define READ_VENDOR "0020 40 1810 01 00000000"
#define VENDOR "0030 43 1810 01 4a7eca00"

static void open_ao4(void)
{
    raw_open("{model: ao4}");
    raw_bring_up(1, CTN_PRE_OP);
}

static void shrink_mailbox(struct sii *sii)
{
    sii->mailbox.sm[0].length = sii->mailbox.sm[1].length = 16;
}

/* 16 bytes of mailbox, and ten bytes of text at 0x2000. */
static void open_tiny(void)
{
    raw_open_variant("ao4", shrink_mailbox);
    od_add(&raw_node(1)->device.od,
           (struct od_row){0x2000, 0, TYPE_STRING, 80, 0x3F, "Text", 0, ""});
    raw_bring_up(1, CTN_PRE_OP);
}

TEST(expedited_and_normal_transfers)
{
    open_ao4();
    assert_coe(READ_VENDOR, VENDOR);
    assert_coe("0020 40 1810 00 00000000", "0030 4f 1810 00 04000000");
    assert_coe("0020 40 0810 00 00000000", "0030 47 0810 00 616f3400");
    assert_coe("0020 22 0120 02 01020304", "0030 60 0120 02 00000000");
    assert_coe("0020 40 0120 02 00000000", "0030 43 0120 02 01020304");
    assert_coe("0020 40 0020 00 00000000", "0030 41 0020 00 00000000");
    assert_coe("0020 21 0020 00 05000000 6162636465", "0030 60 0020 00 00000000");
    assert_coe("0020 40 0020 00 00000000", "0030 41 0020 00 05000000 6162636465");
}

TEST(segmented_transfers)
{
    open_tiny();
    assert_coe("0020 21 0020 00 09000000", "0030 60 0020 00 00000000");
    assert_coe("0020 00 31323334353637", "0030 20 00000000000000");
    assert_coe("0020 1b 38390000000000", "0030 30 00000000000000");
    assert_coe("0020 40 0020 00 00000000", "0030 41 0020 00 09000000");
    assert_coe("0020 60 00000000000000", "0030 00 31323334353637");
    assert_coe("0020 70 00000000000000", "0030 1b 38390000000000");
    assert_coe("0020 60 00000000000000", "0020 80 0000 00 01000405");
}

TEST(a_broken_download_changes_nothing)
{
    static const char *const endings[][2] = {
        {"0020 0b 38390000000000", "0020 80 0020 00 00000305"}, /* toggle */
        {"0020 1d 38000000000000", "0020 80 0020 00 13000706"}, /* too short */
        {"0020 19 38393000000000", "0020 80 0020 00 12000706"}, /* too long */
        {"0020 80 0020 00 00000008", ""}};
    open_tiny();
    for (size_t i = 0; i < COUNT_OF(endings); i++) {
        raw_coe("0020 21 0020 00 09000000");
        raw_coe("0020 00 31323334353637");
        assert_coe(endings[i][0], endings[i][1]);
        assert_coe("0020 40 0020 00 00000000", "0030 41 0020 00 00000000");
    }
}

TEST(complete_access)
{
    open_ao4();
    assert_coe("0020 50 001c 00 00000000", "0030 51 001c 00 06000000 0400 01020304");
    assert_coe("0020 50 001c 01 00000000", "0030 53 001c 01 01020304");
    assert_coe("0020 31 0120 01 10000000 01000000 02000000 03000000 04000000",
               "0030 70 0120 01 00000000");
    assert_coe("0020 40 0120 03 00000000", "0030 43 0120 03 03000000");
    assert_coe("0020 50 001c 02 00000000", "0020 80 001c 02 00000106");
}

TEST(aborts)
{
    open_ao4();
    assert_coe("0020 40 3412 00 00000000", "0020 80 3412 00 00000206");
    assert_coe("0020 40 1810 05 00000000", "0020 80 1810 05 11000906");
    assert_coe("0020 23 1810 01 00000000", "0020 80 1810 01 02000106");
    assert_coe("0020 2b 0120 01 00000000", "0020 80 0120 01 13000706");
    assert_coe("0020 21 0020 00 ffffffff", "0020 80 0020 00 12000706");
    assert_coe("0020 e0 1810 01 00000000", "0020 80 1810 01 01000405");
}

TEST(information)
{
    open_ao4();
    assert_coe("0080 0100 0000 0200", "0080 0200 0000 0200 0070 1070 2070 3070");
    assert_coe("0080 0100 0000 0000", "0080 0200 0000 0000 1500 0400 0200 0200 0000");
    assert_coe("0080 0300 0000 1810", "0080 0400 0000 1810 0000 04 09 4964656e74697479");
    assert_coe("0080 0500 0000 0070 01 00",
               "0080 0600 0000 0070 01 00 0300 1000 4700 4f7574707574");
    assert_coe("0080 0300 0000 3412", "0080 0700 0000 00000206");
    open_tiny();
    assert_coe("0080 0100 0000 0200", "0080 8200 0200 0200 0070");
    assert_hex(raw_fetch_coe(), "0080 8200 0100 1070 2070");
    assert_hex(raw_fetch_coe(), "0080 0200 0000 3070");
    assert_hex(raw_fetch_coe(), "");
}

TEST(emergencies_go_ahead_of_the_answer)
{
    open_tiny();
    struct slave *slave = &raw_node(1)->device.stack;
    for (uint8_t i = 0; i < 2; i++)
        assert_true(slave_emergency(slave, 0x8130, i, (const uint8_t[]){1, 2, 3, 4, 5}));
    assert_coe(READ_VENDOR, "0010 3081 00 0102030405");
    assert_hex(raw_fetch_coe(), "0010 3081 01 0102030405");
    assert_hex(raw_fetch_coe(), VENDOR);
}

TEST(mailbox_errors)
{
    static const char *const cases[][2] = {
        {"0a00 0000 00 05", "0400 0000 00 10 0100 0200"},
        {"0a00 0000 00 03 0040", "0400 0000 00 20 0100 0400"},
        {"0900 0000 00 03 0020 40", "0400 0000 00 30 0100 0600"},
        {"7b00 0000 00 03 0020 40", "0400 0000 00 40 0100 0800"}};
    open_ao4();
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        raw_post(cases[i][0]);
        assert_hex(raw_fetch(), cases[i][1]);
    }
}

TEST(a_request_that_comes_twice_is_answered_once)
{
    open_ao4();
    raw_post("0a00 0000 00 53" READ_VENDOR);
    assert_hex(raw_fetch_coe(), VENDOR);
    raw_post("0a00 0000 00 53" READ_VENDOR);
    assert_hex(raw_fetch(), "");
    raw_request(1, CTN_INIT);
    assert_int_equal(raw_post("0a00 0000 00 53" READ_VENDOR), 0);
    raw_request(1, CTN_PRE_OP);
    raw_post("0a00 0000 00 53" READ_VENDOR);
    assert_hex(raw_fetch_coe(), VENDOR);
}

TEST(a_repeat_goes_ahead_of_the_next_message)
{
    open_ao4();
    raw_coe(READ_VENDOR);
    raw_post("0a00 0000 00 03 0020 40 1810 00 00000000");
    for (unsigned toggle = 1; toggle <= 2; toggle++) {
        raw_set(1, 0x080E, 1, 1 | (toggle & 1) << 1);
        raw_wait(CTN_MS(1));
        assert_int_equal(raw_get(1, 0x080F, 1), (toggle & 1) << 1);
        assert_hex(raw_fetch(), "0a00 0000 00 13" VENDOR);
    }
    assert_hex(raw_fetch(), "0a00 0000 00 23 0030 4f 1810 00 04000000");
    assert_hex(raw_fetch(), "");
}

TEST(random_messages_leave_the_server_working)
{
    static const uint16_t objects[] = {0x1008, 0x1018, 0x1600, 0x1C12, 0x2000, 0x2001, 0x7000};
    uint64_t random = 9;
    for (int round = 0; round < 6000; round++) {
        if (round % 1000 == 0)
            (round % 2000 ? open_tiny : open_ao4)();
        uint8_t message[48];
        raw_fill(&random, message, sizeof message);
        bool info = round % 5 == 0;
        mailbox_encode(message, (struct mailbox_header){.length = round % 2 ? 10 : message[0] % 43,
                                                        .protocol = 3});
        put_u16(message + 6, info ? 0x8000 : 0x2000);
        message[8] &= info ? 0x07 : 0x7F;
        message[11] %= 3;
        put_u32(message + 12, message[12] % 24);
        put_u16(message + (info ? 12 : 9), objects[random_below(&random, COUNT_OF(objects))]);
        assert_int_equal(raw_post(raw_hex(message, sizeof message)), 1);
        for (int fragments = 0; *raw_fetch(); fragments++)
            assert_true(fragments < 20);
    }
    assert_coe(READ_VENDOR, VENDOR);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(expedited_and_normal_transfers),
        cmocka_unit_test(segmented_transfers),
        cmocka_unit_test(a_broken_download_changes_nothing),
        cmocka_unit_test(complete_access),
        cmocka_unit_test(aborts),
        cmocka_unit_test(information),
        cmocka_unit_test(emergencies_go_ahead_of_the_answer),
        cmocka_unit_test(mailbox_errors),
        cmocka_unit_test(a_request_that_comes_twice_is_answered_once),
        cmocka_unit_test(a_repeat_goes_ahead_of_the_next_message),
        cmocka_unit_test(random_messages_leave_the_server_working),
    };
    return cmocka_run_group_tests(tests, NULL, raw_close);
}
