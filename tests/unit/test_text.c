/* Cleaning foreign text, and reading numbers. */
#include "support/raw_master.h"

#include "base/text.h"

TEST(cleaning_yields_printable_utf8)
{
    static const char *const cases[][2] = {
        {"5 \xB5s", "5 \xC2\xB5s"},       {"\xE2\x82\xAC", "\xE2\x82\xAC"},
        {"\x1B[2J\n\x7F", "?[2J??"},      {"\xC2\x9B", "?"},
        {"\xC0\xAF", "\xC3\x80\xC2\xAF"}, {"\xED\xA0\x80", "\xC3\xAD\xC2\xA0?"}};
    char text[16];
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        text_clean(text, sizeof text, cases[i][0], strlen(cases[i][0]));
        assert_string_equal(text, cases[i][1]);
    }
    assert_int_equal(text_clean(text, sizeof text, "ab\0cd", 5), 2);
    assert_int_equal(text_clean(text, 4, "a\xE2\x82\xAC", 4), 1);
}

TEST(cleaning_twice_changes_nothing)
{
    uint64_t random = 1;
    for (int round = 0; round < 5000; round++) {
        uint8_t bytes[12];
        char once[2 * sizeof bytes + 1];
        char twice[2 * sizeof once];
        raw_fill(&random, bytes, sizeof bytes);
        size_t length = text_clean(once, sizeof once, bytes, sizeof bytes);
        text_clean(twice, sizeof twice, once, length);
        assert_string_equal(once, twice);
    }
}

TEST(integers_keep_to_their_limits)
{
    static const char *const bad[] = {"", "0x", "256", "0x100", "-1", " 1", "1 ", "1f", "1.0"};
    uint64_t number;
    int64_t whole;
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_false(text_to_uint(bad[i], 255, &number));
    assert_true(text_to_uint("0XfF", 255, &number) && number == 255);
    assert_true(text_to_uint("010", 255, &number) && number == 10);
    assert_true(text_to_uint("18446744073709551615", UINT64_MAX, &number) && number == UINT64_MAX);
    assert_false(text_to_uint("18446744073709551616", UINT64_MAX, &number));
    assert_true(text_to_int("-9223372036854775808", &whole) && whole == INT64_MIN);
    assert_false(text_to_int("9223372036854775808", &whole));
    assert_false(text_to_int("+-1", &whole));
}

TEST(reals_and_durations)
{
    static const char *const bad[] = {"", ".", "1e", "e1", "1,5", "1.2.3", "1e309", "nan"};
    double real;
    ctn_time time;
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_false(text_to_real(bad[i], &real));
    assert_true(text_to_real("-1.25e2", &real) && real == -125);
    assert_true(text_to_real(".1", &real) && real == 0.1);
    assert_true(text_to_duration("1.5ms", &time) && time == 1500000);
    assert_true(text_to_duration("250 us", &time) && time == 250000);
    assert_true(text_to_duration("2min", &time) && time == CTN_S(120));
    assert_false(text_to_duration("5", &time));
    assert_false(text_to_duration("-1s", &time));
    assert_false(text_to_duration("1e30h", &time));
}

TEST(objects_bytes_and_words)
{
    uint16_t index;
    uint8_t sub;
    assert_true(text_to_object("0x6000:1A", &index, &sub) && index == 0x6000 && sub == 0x1A);
    assert_true(text_to_object("0x1018", &index, &sub) && index == 0x1018 && sub == 0);
    assert_false(text_to_object("face", &index, &sub));
    assert_false(text_to_object("0x6000:100", &index, &sub));
    uint8_t bytes[2];
    size_t size = sizeof bytes;
    assert_false(text_to_bytes("abc", bytes, &size));
    assert_false(text_to_bytes("01 02 03", bytes, &size));
    assert_true(text_to_bytes("0A ff", bytes, &size));
    assert_string_equal(raw_hex(bytes, size), "0aff");
    bool flag;
    assert_true(text_to_bool("ON", &flag) && flag);
    assert_false(text_to_bool("o", &flag));
    assert_int_equal(text_distance("coupler", "Cupplers"), 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(cleaning_yields_printable_utf8),
        cmocka_unit_test(cleaning_twice_changes_nothing),
        cmocka_unit_test(integers_keep_to_their_limits),
        cmocka_unit_test(reals_and_durations),
        cmocka_unit_test(objects_bytes_and_words),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
