/* Building and parsing frames, and what a segment makes of damaged ones. */
#include "support/raw_master.h"

static struct datagram list[FRAME_DATAGRAMS_MAX];

static size_t build(uint8_t *frame)
{
    struct frame_builder builder;
    frame_begin(&builder, frame, (const uint8_t[]){3, 1, 2, 3, 4, 5});
    frame_add(&builder, CMD_FPRD, 7, physical_address(0x1001, 0x0130), 2);
    *frame_add(&builder, CMD_LRW, 8, 0x12345678, 1) = 0xAB;
    return frame_end(&builder);
}

TEST(a_frame_has_the_standard_layout)
{
    uint8_t frame[FRAME_MAX];
    assert_int_equal(build(frame), 60);
    assert_hex(raw_hex(frame, 44), "ffffffffffff 000102030405 88a4 1b10"
                                   "04 07 0110 3001 0280 0000 0000 0000"
                                   "0c 08 78563412 0100 0000 ab 0000 00");
    assert_int_equal(frame_parse(frame, 60, list), 2);
    assert_int_equal(list[1].address, 0x12345678);
    assert_int_equal(list[1].offset, 30);
    assert_int_equal(frame_duration(1514), 123040);
}

TEST(short_and_foreign_frames_are_refused)
{
    uint8_t frame[FRAME_MAX];
    build(frame);
    for (size_t size = 0; size < 43; size++)
        assert_int_equal(frame_parse(frame, size, list), 0);
    frame[15] = 0x50;
    assert_int_equal(frame_parse(frame, 60, list), 0);
    build(frame);
    frame[12] = 0x08;
    assert_int_equal(frame_parse(frame, 60, list), 0);
}

TEST(damaged_frames_come_back_marked_or_not_at_all)
{
    struct segment *segment = raw_open("{model: coupler}, {model: ao4}");
    uint64_t random = 4;
    for (int round = 0; round < 10000; round++) {
        uint8_t whole[FRAME_MAX];
        size_t size = build(whole) - random_below(&random, 24);
        for (int i = 0; i < 3; i++)
            whole[random_below(&random, 43)] = (uint8_t)random_next(&random);
        uint8_t *frame = mem_copy(whole, size);
        size_t count = frame_parse(frame, size, list);
        assert_int_equal(segment_pass(segment, frame, size, 0) >= 0, count > 0);
        assert_true(!count || frame[6] & 2);
        assert_int_equal(frame_parse(frame, size, list), count);
        mem_free(frame);
    }
}

TEST(random_datagrams_leave_the_identity_alone)
{
    static const uint16_t areas[] = {0x0110, 0x0400, 0x0500, 0x0600, 0x0800,
                                     0x0900, 0x0F00, 0x1000, 0x13F0, 0xFFE0};
    uint64_t random = 5;
    for (int round = 0; round < 40; round++) {
        raw_open("{model: ao4, esc: et1200}, {model: do8}");
        raw_bring_up(1, CTN_OP);
        raw_bring_up(2, CTN_OP);
        for (int i = 0; i < 400; i++) {
            uint8_t data[64];
            raw_fill(&random, data, sizeof data);
            for (size_t k = 0; round % 2 && k < sizeof data; k++)
                data[k] &= 0x17; /* addresses and lengths that exist */
            uint32_t address = areas[random_below(&random, COUNT_OF(areas))];
            address += random_below(&random, 32);
            enum command command = random_below(&random, 16);
            int wkc = raw_send(command, address << 16, data, random_below(&random, sizeof data));
            assert_in_range(wkc, 0, 6);
            raw_wait(CTN_US(300));
        }
        assert_int_equal(raw_get(1, 0x0000, 1), 0x12);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_frame_has_the_standard_layout),
        cmocka_unit_test(short_and_foreign_frames_are_refused),
        cmocka_unit_test(damaged_frames_come_back_marked_or_not_at_all),
        cmocka_unit_test(random_datagrams_leave_the_identity_alone),
    };
    return cmocka_run_group_tests(tests, NULL, raw_close);
}
