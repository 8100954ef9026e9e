/* The Modbus functions, registers and map. */
#include <stdio.h>

#include "base/memory.h"
#include "base/random.h"
#include "base/text.h"
#include "support/modbus.h"

static void load(void)
{
    rig_load("slaves:\n"
             "  - {model: coupler}\n"
             "  - {name: buttons, model: di8, inputs: '01'}\n"
             "  - {name: gauges, model: ai4, inputs: '38000b3f00000000'}\n"
             "  - {name: lamps, model: do8, count: 3}\n"
             "  - {name: setpoints, model: ao4}\n");
}

static void start(void)
{
    load();
    modbus_start();
}

TEST(the_examples_of_the_couplers_manual_get_its_answers)
{
    start();
    assert_answer("05 0002 FF00", "05 0002 FF00");
    assert_answer("01 0000 000A", "01 02 04 00");
    assert_answer("02 0000 000A", "02 02 01 00");
    assert_answer("06 0800 3FFF", "06 0800 3FFF");
    assert_answer("03 0800 0002", "03 04 3FFF 0000");
    assert_answer("04 0000 0002", "04 04 0038 3F0B");
    assert_answer("08 0000 0203", "08 0000 0203");
    assert_answer("0F 0000 0014 03 FF FF 00", "0F 0000 0014");
    assert_answer("10 0800 0002 04 7FFF 3FFF", "10 0800 0002");
    modbus_cycles(2);
    assert_true(rig_applied("setpoints", "0x7000:01") == 0x7FFF);
    assert_true(rig_applied("lamps2", "0x7070:01") == 1 && rig_applied("lamps3", "0x7000:01") == 0);
    assert_answer("17 0000 0002 0800 0002 04 3FFF 7FFF", "17 04 0038 3F0B");
    modbus_cycles(2);
    assert_true(rig_applied("setpoints", "0x7010:01") == 0x7FFF);
}

TEST(digital_data_follows_the_words_and_is_the_same_as_the_coils)
{
    start();
    assert_answer("04 0004 0002", "04 04 0001 0000");
    assert_answer("06 0804 8001", "06 0804 8001");
    assert_answer("01 0000 0018", "01 03 01 80 00");
    assert_answer("03 1010 0004", "03 08 0040 0040 0018 0008");
    assert_answer("04 1000 0004", "04 08 6143 6574 616E 0000");
    assert_answer("03 6000 0004", "03 08 2328 FFFF 0008 0004");
    assert_answer("03 6007 0002", "03 04 0004 0000");
    assert_answer("03 1040 0001", "03 02 0001");
    assert_answer("03 1120 0005", "03 0A 03E8 0000 0001 0000 0001");
}

TEST(wrong_requests_get_their_exception_and_are_counted)
{
    static const char *const cases[][2] = {
        {"07", "87 01"},
        {"03 0100 0001", "83 02"},
        {"03 0000 007E", "83 02"},
        {"03 0000 0000", "83 02"},
        {"03 1040 0002", "83 02"},
        {"03 0000", "83 03"},
        {"04 0800 0001", "84 02"},
        {"06 0000 0001", "86 02"},
        {"06 1010 0001", "86 02"},
        {"06 1122 0003", "86 03"},
        {"06 1120 EA61", "86 03"},
        {"05 0000 0001", "85 03"},
        {"01 0100 0001", "81 02"},
        {"08 0034 0000", "88 03"},
        {"10 0800 0002 02 0001", "90 03"},
        {"17 0100 0001 0800 0001 02 0001", "97 02"},
    };
    start();
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_answer(cases[i][0], cases[i][1]);
    assert_answer("03 0800 0001", "03 02 0000");
    assert_answer("08 0024 0000", "08 0024 0006");
    assert_answer("08 0025 0000", "08 0025 0005");
    assert_answer("08 0033 0000", "08 0033 0001");
    assert_answer("08 000A 0000", "08 000A 0000");
    assert_answer("08 0025 0000", "08 0025 0000");
}

TEST(the_manuals_coe_example_gets_its_answers)
{
    struct sii terminal = rig_coe_device(128, 0, 2);
    terminal.type = "EL3204-0000";
    rig_load("slaves: [{model: di8}, {eeprom: %s}]", rig_eeprom(&terminal));
    modbus_start();
    assert_answer("10 1400 0005 0A 0001 0002 1008 0000 0000", "10 1400 0005");
    assert_answer("03 1400 0005", "03 0A 0201 0002 1008 0000 0000");
    modbus_cycles(50);
    assert_answer("03 1400 000C",
                  "03 18 0400 0002 1008 0000 000B 0000 4C45 3233 3430 302D 3030 0030");
    assert_answer("03 6002 0001", "03 02 0C84");
}

TEST(coe_goes_through_its_window)
{
    start();
    assert_answer("10 1400 0008 10 0001 8003 2001 0002 0004 0000 0066 1200", "10 1400 0008");
    assert_answer("03 1400 0001", "03 02 0201");
    assert_answer("06 1400 0001", "86 06");
    modbus_cycles(50);
    assert_answer("03 1400 0006", "03 0C 0400 8003 2001 0002 0004 0000");
    assert_answer("10 1400 0008 10 0001 0003 2001 0002 0000 0000 0000 0000", "10 1400 0008");
    modbus_cycles(50);
    assert_answer("03 1400 0008", "03 10 0400 0003 2001 0002 0004 0000 0066 1200");

    static const char *const failures[][2] = {{"0003 5555 0000 0000", "0702"},
                                              {"0063 1008 0000 0000", "0006"},
                                              {"0002 1008 0000 0000", "0701"},
                                              {"8003 2001 0001 01F5", "0705"}};
    for (size_t i = 0; i < COUNT_OF(failures); i++) {
        char text[64];
        snprintf(text, sizeof text, "10 1400 0005 0A 0001 %s", failures[i][0]);
        assert_answer(text, "10 1400 0005");
        modbus_cycles(50);
        assert_answer("03 1400 0001", "03 02 0500");
        snprintf(text, sizeof text, "03 02 %s", failures[i][1]);
        assert_answer("03 1405 0001", text);
    }
}

TEST(a_write_lands_whole_and_a_read_comes_from_one_cycle)
{
    rig_load("slaves: [{name: a, model: ao4}, {name: b, model: ao4}, {model: ai4, wire: a}, "
             "{model: ai4, wire: b}]");
    modbus_start();
    for (unsigned i = 1; i < 100; i++) {
        char text[64];
        snprintf(text, sizeof text, "10 0803 0002 04 %04X %04X", i, i);
        assert_answer(text, "10 0803 0002");
        modbus_cycles(i % 3);
        assert_true(rig_applied("a", "0x7030:01") == rig_applied("b", "0x7000:01"));
        assert_true(i % 3 < 2 || rig_applied("b", "0x7000:01") == i);
        const char *answer = modbus_ask(1, "04 0003 0002");
        assert_memory_equal(answer + 4, answer + 8, 4);
        snprintf(text, sizeof text, "03 04 %04X %04X", i, i);
        assert_answer("03 0803 0002", text);
    }
}

TEST(a_large_bus_goes_on_in_the_wide_windows)
{
    rig_load("slaves: [{name: out, model: ao4, count: 520}, {name: lamp, model: do8, count: 40}]");
    modbus_start();
    assert_answer("06 0FFF 0011", "06 0FFF 0011");
    assert_answer("10 C800 0001 02 0022", "10 C800 0001");
    assert_answer("05 013F FF00", "05 013F FF00");
    assert_answer("05 0140 FF00", "85 02");
    assert_answer("03 C7FF 0002", "03 04 0011 0022");
    modbus_cycles(2);
    assert_true(rig_applied("out513", "0x7000:01") == 0x22 &&
                rig_applied("lamp40", "0x7070:01") == 1);
    assert_answer("03 6230 0002", "03 04 0008 0000");
}

TEST(pinned_addresses_stay_and_the_others_follow)
{
    rig_load("slaves: [{name: new, model: ao4}, {name: old, model: ao4}, {name: added, model: "
             "do8}, {name: lamps, model: do8}]");
    rig_station(
        "modbus_digital_outputs: 0x0840\n"
        "slaves: [{type: ao4}, {type: ao4, modbus: {output_register: 0x0810}}, {type: do8},\n"
        "         {type: do8, modbus: {output_bit: 4}}]");
    modbus_start();
    assert_answer("10 0813 0002 04 0007 0009", "10 0813 0002");
    assert_answer("06 0840 101F", "06 0840 101F");
    assert_answer("01 0000 0010", "01 02 10 10");
    modbus_cycles(2);
    assert_true(rig_applied("old", "0x7030:01") == 7 && rig_applied("new", "0x7000:01") == 9);
    assert_true(rig_applied("lamps", "0x7000:01") == 1 && rig_applied("added", "0x7000:01") == 1);
}

TEST(pins_that_clash_are_refused)
{
    static const char *const cases[][2] = {
        {"{output_register: 0x0803}", "overlap those of slave 1 at 0x0803"},
        {"{output_register: 3}", "not a register of the outputs"},
        {"{output_bit: 3}", "pinned by modbus.output_register"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        rig_load("slaves: [{model: ao4, count: 2}]");
        rig_station(
            "slaves: [{type: ao4, modbus: {output_register: 0x0800}}, {type: ao4, modbus: %s}]",
            cases[i][0]);
        assert_int_equal(modbus_try_start(), CTN_ERR_CONFIG);
        assert_non_null(strstr(rig.err.message, cases[i][1]));
        modbus_teardown(NULL);
    }
}

TEST(read_only_refuses_all_that_changes_something)
{
    static const char *const cases[][2] = {{"05 0000 FF00", "85 01"},
                                           {"06 0800 0001", "86 01"},
                                           {"06 1140 0000", "86 01"},
                                           {"08 0001 0000", "88 01"},
                                           {"10 1400 0002 04 0001 8003", "90 01"},
                                           {"10 1400 0003 06 0001 0003 1008", "10 1400 0003"},
                                           {"04 0000 0001", "04 02 0038"}};
    start();
    coupler->is_read_only = true;
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_answer(cases[i][0], cases[i][1]);
}

TEST(any_request_gets_an_answer_of_its_function)
{
    static const uint16_t near[] = {0,      0xF0,   0x7F0,  0x800,  0xFF0, 0x1030,
                                    0x1120, 0x1400, 0x14F0, 0x7FF0, 0xFFF0};
    uint64_t seed = 8;
    start();
    for (unsigned i = 0; i < 30000; i++) {
        uint8_t request[PDU_MAX];
        uint8_t answer[PDU_MAX];
        for (size_t at = 0; at < sizeof request; at++)
            request[at] = (uint8_t)random_next(&seed);
        uint16_t count = (uint16_t)(random_next(&seed) % (i % 2 ? 130 : 8));
        request[0] = (uint8_t)function_code(random_next(&seed) % FUNCTIONS);
        put_be16(request + 1,
                 (uint16_t)(near[random_next(&seed) % COUNT_OF(near)] + request[1] % 20));
        put_be16(request + 3, count);
        request[5] = (uint8_t)(request[0] == 15 ? bytes_for(count) : 2U * count);
        size_t size = i % 5 == 0 ? 1U + request[6] : request[0] < 15 ? 5 : 6U + request[5];
        assert_in_range(coupler_answer(coupler, &(struct endpoint){0}, request,
                                       MIN(size, sizeof request), answer),
                        2, PDU_MAX);
        assert_int_equal(answer[0] & 0x7F, request[0]);
        modbus_cycles(i % 50 == 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        MODBUS_TEST(the_examples_of_the_couplers_manual_get_its_answers),
        MODBUS_TEST(digital_data_follows_the_words_and_is_the_same_as_the_coils),
        MODBUS_TEST(wrong_requests_get_their_exception_and_are_counted),
        MODBUS_TEST(the_manuals_coe_example_gets_its_answers),
        MODBUS_TEST(coe_goes_through_its_window),
        MODBUS_TEST(a_write_lands_whole_and_a_read_comes_from_one_cycle),
        MODBUS_TEST(a_large_bus_goes_on_in_the_wide_windows),
        MODBUS_TEST(pinned_addresses_stay_and_the_others_follow),
        MODBUS_TEST(pins_that_clash_are_refused),
        MODBUS_TEST(read_only_refuses_all_that_changes_something),
        MODBUS_TEST(any_request_gets_an_answer_of_its_function),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
