/* Typed numbers at any bit offset. */
#include "support/raw_master.h"

#include <math.h>

#include "base/text.h"
#include "wire/history.h"

static uint8_t bytes[10];

static struct value value_of(const char *type)
{
    memset(bytes, 0, sizeof bytes);
    return (struct value){value_type_named(type), bytes, 4, value_type_named(type)->bits};
}

TEST(a_length_that_contradicts_the_type_wins)
{
    assert_string_equal(value_type(0x03, 16)->name, "i16");
    assert_string_equal(value_type(0x03, 12)->name, "bits");
    assert_string_equal(value_type(0x05, 1)->name, "bool");
    assert_string_equal(value_type(0x00, 72)->name, "bytes");
    assert_null(value_type_named("i7"));
}

TEST(numbers_have_their_wire_form)
{
    struct value value = value_of("i24");
    value_set_int(value, -2);
    assert_hex(raw_hex(bytes, 5), "e0ffff0f00");
    assert_int_equal(value_get_int(value), -2);
    value = value_of("f32");
    value_set_int(value, -2);
    assert_int_equal(bits_get(bytes, 4, 32), 0xC0000000);
    assert_int_equal(value_get_int(value), -2);
    assert_int_equal(value_get_uint(value), 0);
}

TEST(reals_are_rounded_and_clamped)
{
    static const struct {
        const char *type;
        double given;
        int64_t wanted;
    } cases[] = {{"i8", 127.6, 127},
                 {"i8", -127.4, -127},
                 {"i8", -1e9, -128},
                 {"i8", -2.5, -3},
                 {"u8", -1, 0},
                 {"u8", 1e9, 255},
                 {"i16", NAN, 0},
                 {"i64", INFINITY, INT64_MAX},
                 {"i64", -1e30, INT64_MIN},
                 {"i64", 0x1p52 + 1, (INT64_C(1) << 52) + 1},
                 {"i64", -0x1p52 - 1, -(INT64_C(1) << 52) - 1}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct value value = value_of(cases[i].type);
        value_set_real(value, cases[i].given);
        assert_int_equal(value_get_int(value), cases[i].wanted);
    }
}

TEST(the_parameters_of_a_history_message_have_their_types)
{
    uint8_t message[64] = {0};
    size_t size = sizeof message - MESSAGE_PARAMETERS;
    char text[64];
    assert_true(
        text_to_bytes("0300 f9ff  0300 f9ff  0800 0000c03f  0100 ff  0220 6f6b  0900 0500 01",
                      message + MESSAGE_PARAMETERS, &size));
    history_format(text, sizeof text, message, MESSAGE_PARAMETERS + size, "%d %x %f %u %s %s %u");
    assert_string_equal(text, "-7 FFF9 1.5 255 ok ? ?");
    history_format(text, sizeof text, message, MESSAGE_PARAMETERS + 13, NULL);
    assert_string_equal(text, "-7, -7");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_length_that_contradicts_the_type_wins),
        cmocka_unit_test(numbers_have_their_wire_form),
        cmocka_unit_test(reals_are_rounded_and_clamped),
        cmocka_unit_test(the_parameters_of_a_history_message_have_their_types),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
