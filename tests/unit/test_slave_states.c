/* The state machine: every request in every state, and every refusal. */
#include "support/raw_master.h"

static void add_boot_mailbox(struct sii *sii)
{
    sii->boot_mailbox.sm[0] = (struct sm_setting){.address = 0x1400, .length = 256};
    sii->boot_mailbox.sm[1] = (struct sm_setting){.address = 0x1500, .length = 256};
}

static void open_in(ctn_state from)
{
    raw_open_variant("ao4", add_boot_mailbox);
    if (from != CTN_BOOT) {
        raw_bring_up(1, from);
        return;
    }
    raw_set_sm(1, 0, 0x1400, 256, 0x26);
    raw_set_sm(1, 1, 0x1500, 256, 0x22);
    raw_request(1, CTN_BOOT);
    assert_al(1, 3, 0);
}

TEST(every_request_in_every_state)
{
    /* By the state that is requested: the code in the high byte, AL status in the low one. */
    static const struct {
        ctn_state from;
        uint16_t unknown, to[9];
    } rows[] = {
        {CTN_INIT, 0x1211, {[1] = 1, [2] = 2, [3] = 0x1511, [4] = 0x1111, [8] = 0x1111}},
        {CTN_PRE_OP, 0x1212, {[1] = 1, [2] = 2, [3] = 0x1112, [4] = 4, [8] = 0x1112}},
        {CTN_BOOT, 0x1211, {[1] = 1, [2] = 0x1111, [3] = 3, [4] = 0x1111, [8] = 0x1111}},
        {CTN_SAFE_OP, 0x1214, {[1] = 1, [2] = 2, [3] = 0x1114, [4] = 4, [8] = 8}},
        {CTN_OP, 0x1214, {[1] = 1, [2] = 2, [3] = 0x1114, [4] = 4, [8] = 8}},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        for (uint16_t to = 0; to < 16; to++) {
            open_in(rows[i].from);
            raw_set(1, 0x1100, 8, 0);
            raw_request(1, to);
            unsigned wanted = to <= 8 && rows[i].to[to] ? rows[i].to[to] : rows[i].unknown;
            assert_al(1, wanted & 0xFF, wanted >> 8);
        }
    }
}

TEST(an_error_stays_until_acknowledged_or_init)
{
    open_in(CTN_PRE_OP);
    raw_request(1, 8);
    raw_request(1, 4);
    assert_al(1, 0x12, 0x11);
    raw_request(1, 0x14);
    assert_al(1, 4, 0);
    raw_request(1, 3);
    raw_request(1, 1);
    assert_al(1, 1, 0);
}

TEST(wrong_sync_managers_are_refused)
{
    static const struct {
        const char *model;
        uint16_t sm, address, length, control, code;
    } cases[] = {{"ao4", 0, 0x1000, 64, 0x26, 0x16}, {"ao4", 1, 0x1080, 128, 0x26, 0x16},
                 {"ao4", 1, 0x1080, 0, 0x22, 0x16},  {"ao4", 2, 0x1100, 6, 0x64, 0x1D},
                 {"ao4", 2, 0x1108, 8, 0x64, 0x1D},  {"ao4", 2, 0x1100, 8, 0x66, 0x1D},
                 {"ao4", 3, 0x1280, 2, 0x20, 0x1E},  {"ai4", 3, 0x1280, 0, 0x20, 0x1E}};
    for (size_t i = 0; i < 2 * COUNT_OF(cases); i++) {
        size_t k = i / 2;
        bool running = i % 2; /* or on the way up */
        unsigned below = cases[k].sm < 2 ? CTN_INIT : CTN_PRE_OP;
        raw_open("{model: %s}", cases[k].model);
        raw_bring_up(1, running ? CTN_OP : below);
        raw_set_sm(1, cases[k].sm, cases[k].address, cases[k].length, cases[k].control);
        raw_request(1, running ? CTN_OP : 2 * below);
        assert_al(1, 0x10 | below, cases[k].code);
    }
}

TEST(boot_needs_a_boot_mailbox_and_has_no_coe)
{
    raw_open("{model: drive}");
    raw_request(1, 3);
    assert_al(1, 0x11, 0x13);
    open_in(CTN_BOOT);
    raw_post("0a00 0000 00 03 0020 40 0010 00 00000000");
    assert_hex(raw_fetch(), "0400 0000 00 10 0100 0200");
}

TEST(op_waits_for_outputs)
{
    open_in(CTN_SAFE_OP);
    raw_request(1, 8);
    assert_al(1, 4, 0);
    raw_wait(CTN_S(10));
    assert_al(1, 0x14, 0x19);
    raw_request(1, 0x18);
    raw_set(1, 0x1100, 8, 0);
    assert_al(1, 8, 0);
}

static enum al_code refuse(void *context, ctn_state from, ctn_state to)
{
    (void)context;
    return from == CTN_PRE_OP || to == CTN_INIT ? AL_EEPROM_NO_ACCESS : AL_OK;
}

TEST(the_application_can_refuse_only_the_way_up)
{
    open_in(CTN_PRE_OP);
    raw_node(1)->device.stack.app.on_transition = refuse;
    raw_request(1, 4);
    assert_al(1, 0x12, 0x50);
    raw_request(1, 1);
    assert_al(1, 1, 0);
}

TEST(without_firmware_the_request_is_copied)
{
    raw_open("{model: di8}");
    raw_request(1, 0x12);
    assert_al(1, 0x12, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_request_in_every_state),
        cmocka_unit_test(an_error_stays_until_acknowledged_or_init),
        cmocka_unit_test(wrong_sync_managers_are_refused),
        cmocka_unit_test(boot_needs_a_boot_mailbox_and_has_no_coe),
        cmocka_unit_test(op_waits_for_outputs),
        cmocka_unit_test(the_application_can_refuse_only_the_way_up),
        cmocka_unit_test(without_firmware_the_request_is_copied),
    };
    return cmocka_run_group_tests(tests, NULL, raw_close);
}
