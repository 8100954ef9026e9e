/* Bit ranges and checked cursors. */
#include "support/raw_master.h"

static unsigned bit(const uint8_t *bytes, size_t number)
{
    return bytes[number / 8] >> number % 8 & 1;
}

TEST(copying_moves_just_the_bits_named)
{
    uint64_t random = 3;
    for (int round = 0; round < 2000; round++) {
        uint8_t from[24], before[24], to[24];
        raw_fill(&random, from, sizeof from);
        raw_fill(&random, before, sizeof before);
        size_t source = random_below(&random, 17);
        size_t target = random_below(&random, 17);
        size_t count = random_below(&random, 170);
        bits_copy(memcpy(to, before, sizeof to), target, from, source, count);
        for (size_t i = 0; i < 8 * sizeof to; i++) {
            bool inside = i >= target && i < target + count;
            assert_int_equal(bit(to, i), inside ? bit(from, i - target + source) : bit(before, i));
        }
    }
}

TEST(a_reader_remembers_its_failure)
{
    struct reader reader = reader_of((const uint8_t[]){1, 2, 3, 4, 5}, 5);
    assert_int_equal(read_u32(&reader), 0x04030201);
    assert_false(reader.failed);
    assert_int_equal(read_u16(&reader), 0);
    assert_int_equal(read_u8(&reader), 0);
    assert_true(reader.failed);
}

TEST(a_writer_counts_what_does_not_fit)
{
    uint8_t bytes[5];
    struct writer writer = writer_of(bytes, sizeof bytes);
    write_bytes(&writer, NULL, 2);
    write_u32(&writer, 0x04030201);
    write_u16(&writer, 0xFFFF);
    assert_hex(raw_hex(bytes, sizeof bytes), "0000 010203");
    assert_int_equal(writer.used, 8);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(copying_moves_just_the_bits_named),
        cmocka_unit_test(a_reader_remembers_its_failure),
        cmocka_unit_test(a_writer_counts_what_does_not_fit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
