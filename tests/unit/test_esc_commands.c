/* The commands, their working counters, and which registers answer. */
#include "support/raw_master.h"

/* Three slaves at stations 0x101 to 0x103, which hold 1, 2 and 4 in a byte that is logical 0. */
static void open_three(void)
{
    raw_open("{model: coupler, count: 3}");
    for (unsigned i = 1; i <= 3; i++) {
        uint8_t fmmu[16] = {0, 0, 0, 0, 1, 0, 0, 7, 0x00, 0x10, 0, i == 1 ? 2 : i == 2 ? 3 : 1, 1};
        raw_write(i, 0x0600, fmmu, sizeof fmmu);
        raw_set(i, 0x0010, 2, 0x100 + i);
        raw_set(i, 0x1000, 1, 1U << (i - 1));
    }
}

TEST(every_command)
{
    static const struct {
        uint8_t command;
        uint16_t adp, adp_back, wkc;
        uint8_t back, memory[3];
    } cases[] = {
        {0, 0, 0, 0, 0x80, {1, 2, 4}},            /* NOP */
        {1, 0xFFFF, 2, 1, 2, {1, 2, 4}},          /* APRD */
        {2, 0xFFFF, 2, 1, 0x80, {1, 0x80, 4}},    /* APWR */
        {3, 0xFFFF, 2, 3, 2, {1, 0x80, 4}},       /* APRW */
        {4, 0x103, 0x103, 1, 4, {1, 2, 4}},       /* FPRD */
        {5, 0x103, 0x103, 1, 0x80, {1, 2, 0x80}}, /* FPWR */
        {6, 0x103, 0x103, 3, 4, {1, 2, 0x80}},    /* FPRW */
        {7, 5, 8, 3, 0x87, {1, 2, 4}},            /* BRD */
        {8, 0, 3, 3, 0x80, {0x80, 0x80, 0x80}},   /* BWR */
        {9, 0, 3, 9, 0x87, {0x80, 0x81, 0x83}},   /* BRW */
        {10, 0, 0, 2, 4, {1, 2, 4}},              /* LRD */
        {11, 0, 0, 2, 0x80, {0x80, 0x80, 4}},     /* LWR */
        {12, 0, 0, 6, 4, {0x80, 0x80, 4}},        /* LRW */
        {13, 0xFFFF, 2, 3, 2, {0x80, 2, 2}},      /* ARMW */
        {14, 0x101, 0x101, 3, 1, {1, 1, 1}},      /* FRMW */
        {15, 0, 0, 0, 0x80, {1, 2, 4}},           /* unknown */
        {1, 0xFFFD, 0, 0, 0x80, {1, 2, 4}},       /* past the last slave */
        {4, 0x111, 0x111, 0, 0x80, {1, 2, 4}},    /* no such station */
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        open_three();
        uint8_t byte = 0x80;
        bool logical = cases[i].command >= 10 && cases[i].command <= 12;
        uint32_t address = logical ? 0 : physical_address(cases[i].adp, 0x1000);
        assert_int_equal(raw_send(cases[i].command, address, &byte, 1), cases[i].wkc);
        assert_int_equal(raw_reply.adp, cases[i].adp_back);
        assert_int_equal(byte, cases[i].back);
        for (unsigned k = 0; k < 3; k++)
            assert_int_equal(raw_get(k + 1, 0x1000, 1), cases[i].memory[k]);
    }
}

TEST(aliases_answer_once_enabled_and_twins_both_count)
{
    uint8_t byte = 0;
    raw_open("{model: coupler}, {model: di8, registers: {0x0012: '3412'}}");
    assert_int_equal(raw_send(CMD_FPRD, 0, &byte, 1), 2);
    assert_int_equal(raw_send(CMD_FPRD, 0x1234, &byte, 1), 0);
    raw_set(2, 0x0103, 1, 1);
    assert_int_equal(raw_send(CMD_FPRD, 0x1234, &byte, 1), 1);
    raw_set(2, 0x0010, 2, 0x1234);
    assert_int_equal(raw_send(CMD_FPRD, 0x1234, &byte, 1), 1);
}

TEST(the_write_of_a_read_write_can_be_offset)
{
    open_three();
    raw_set(1, 0x0108, 2, 1);
    assert_int_equal(raw_send(CMD_APRW, physical_address(0, 0x1000), &(uint8_t){9}, 1), 3);
    assert_int_equal(raw_get(1, 0x1000, 2), 0x0901);
}

TEST(only_what_a_chip_has_counts)
{
    static const struct {
        const char *name;
        uint16_t fmmus, sms, ram_end, eeprom;
    } chips[] = {{"et1100", 8, 8, 0x3000, 0x40},
                 {"et1200", 3, 4, 0x1400, 0x50},
                 {"fpga", 3, 4, 0x2000, 0x20},
                 {"lan9252", 3, 4, 0x2000, 0x80}};
    static const uint16_t read_only[] = {0x0000, 0x0012, 0x0110, 0x0130,
                                         0x0140, 0x0440, 0x0805, 0x092C};
    for (size_t i = 0; i < COUNT_OF(chips); i++) {
        raw_open("{model: di8, esc: %s}", chips[i].name);
        const unsigned ends[] = {0x600 + 16U * chips[i].fmmus, 0x800 + 8U * chips[i].sms,
                                 chips[i].ram_end};
        for (size_t k = 0; k < COUNT_OF(ends); k++) {
            assert_int_equal(raw_set(1, ends[k] - 4, 8, 0), 1);
            assert_int_equal(raw_set(1, ends[k], 8, 0), 0);
        }
        for (size_t k = 0; k < COUNT_OF(read_only); k++) {
            uint64_t before = raw_get(1, read_only[k], 1);
            assert_int_equal(raw_set(1, read_only[k], 1, ~before), 0);
            assert_int_equal(raw_get(1, read_only[k], 1), before);
        }
        assert_int_equal(raw_get(1, 0x0502, 2), chips[i].eeprom);
    }
}

TEST(clock_registers_follow_the_variant)
{
    static const char *const variants[] = {"none", "ports-only", "32-bit", "full"};
    static const uint16_t needed[] = {0x0900, 0x0910, 0x0914};
    for (size_t i = 0; i < COUNT_OF(variants); i++) {
        raw_open("{model: di8, dc: %s}", variants[i]);
        assert_int_equal(raw_get(1, 0x0008, 1) >> 2 & 1, i > 0);
        for (size_t k = 0; k < COUNT_OF(needed); k++)
            assert_int_equal(raw_read(1, needed[k], &(uint32_t){0}, 4), k < i);
    }
}

TEST(unmasked_events_show_in_every_datagram_until_read)
{
    open_three();
    raw_set(2, 0x0200, 2, 0x0008);
    raw_request(2, CTN_PRE_OP);
    raw_get(1, 0x0000, 1);
    assert_int_equal(raw_reply.irq, 0x0008);
    raw_get(2, 0x0130, 2);
    raw_get(1, 0x0000, 1);
    assert_int_equal(raw_reply.irq, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_command),
        cmocka_unit_test(aliases_answer_once_enabled_and_twins_both_count),
        cmocka_unit_test(the_write_of_a_read_write_can_be_offset),
        cmocka_unit_test(only_what_a_chip_has_counts),
        cmocka_unit_test(clock_registers_follow_the_variant),
        cmocka_unit_test(unmasked_events_show_in_every_datagram_until_read),
    };
    return cmocka_run_group_tests(tests, NULL, raw_close);
}
