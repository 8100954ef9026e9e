/* SyncManagers and the watchdog, with the test in the firmware's place. */
#include "support/raw_master.h"

static struct pdi pdi;

static void open_sm(uint8_t control)
{
    raw_open("{model: coupler}");
    raw_set_sm(1, 0, 0x1000, 4, control);
    pdi = esc_pdi(&raw_node(1)->esc);
}

static uint32_t take(void)
{
    uint8_t bytes[4] = {0};
    pdi.read(pdi.chip, 0x1000, bytes, sizeof bytes);
    return get_u32(bytes);
}

TEST(a_mailbox_changes_hands_on_its_last_byte)
{
    open_sm(0x26);
    assert_int_equal(raw_set(1, 0x1003, 1, 9), 0);
    assert_int_equal(raw_set(1, 0x1000, 2, 0x0201), 1);
    assert_false(raw_get(1, 0x0805, 1) & 8);
    assert_int_equal(raw_set(1, 0x1003, 1, 4), 1);
    assert_true(raw_get(1, 0x0805, 1) & 8);
    assert_int_equal(raw_set(1, 0x1000, 4, 7), 0);
    assert_int_equal(raw_read(1, 0x1000, &(uint32_t){0}, 4), 0);
    assert_int_equal(take(), 0x04000201);
    assert_int_equal(raw_set(1, 0x1000, 4, 7), 1);
}

TEST(a_mailbox_is_read_once)
{
    open_sm(0x22);
    assert_int_equal(raw_read(1, 0x1000, &(uint32_t){0}, 4), 0);
    pdi.write(pdi.chip, 0x1000, (const uint8_t[]){1, 2, 3, 4}, 4);
    assert_int_equal(raw_get(1, 0x1000, 2), 0x0201);
    assert_int_equal(raw_get(1, 0x1003, 1), 4);
    assert_int_equal(raw_read(1, 0x1000, &(uint32_t){0}, 4), 0);
}

TEST(three_buffers_give_the_latest_whole_one)
{
    open_sm(0x24);
    raw_set(1, 0x1000, 4, 0x11111111);
    assert_int_equal(pdi_read_u16(&pdi, 0x1000), 0x1111);
    for (unsigned i = 2; i <= 6; i++)
        assert_int_equal(raw_set(1, 0x1000, 4, 0x11111111U * i), 1);
    raw_set(1, 0x1000, 2, 0x7777);
    assert_int_equal(pdi_read_u16(&pdi, 0x1002), 0x1111);
    assert_int_equal(take(), 0x66666666);
    assert_int_equal(take(), 0x66666666);
}

TEST(settings_are_locked_while_enabled_and_firmware_can_refuse)
{
    open_sm(0x26);
    raw_set(1, 0x0800, 4, 0x00081100);
    assert_int_equal(raw_get(1, 0x0800, 4), 0x00041000);
    raw_set(1, 0x1000, 4, 1);
    pdi_switch_sm(&pdi, 0, false);
    assert_false(raw_get(1, 0x0805, 1) & 8);
    assert_int_equal(raw_set(1, 0x1000, 4, 1), 0);
}

TEST(whole_writes_feed_the_watchdog)
{
    open_sm(0x64);
    raw_set(1, 0x0400, 2, 24998); /* ticks of 1 ms */
    raw_set(1, 0x0420, 2, 5);
    raw_set(1, 0x1000, 4, 1);
    raw_wait(CTN_MS(4));
    raw_set(1, 0x1000, 4, 1);
    raw_wait(CTN_MS(5) - 1);
    raw_set(1, 0x1000, 3, 1);
    assert_int_equal(raw_get(1, 0x0440, 3), 1);
    raw_wait(1);
    assert_int_equal(raw_get(1, 0x0440, 3), 0x010000);
    raw_set(1, 0x0442, 1, 9);
    assert_int_equal(raw_get(1, 0x0442, 1), 0);
}

TEST(a_watchdog_that_is_switched_on_again_runs)
{
    open_sm(0x64);
    raw_set(1, 0x0420, 2, 0);
    raw_set(1, 0x1000, 4, 1);
    raw_wait(CTN_S(100));
    assert_int_equal(raw_get(1, 0x0440, 1), 1);
    raw_set(1, 0x0420, 2, 1000);
    raw_wait(CTN_MS(100));
    assert_int_equal(raw_get(1, 0x0440, 1), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_mailbox_changes_hands_on_its_last_byte),
        cmocka_unit_test(a_mailbox_is_read_once),
        cmocka_unit_test(three_buffers_give_the_latest_whole_one),
        cmocka_unit_test(settings_are_locked_while_enabled_and_firmware_can_refuse),
        cmocka_unit_test(whole_writes_feed_the_watchdog),
        cmocka_unit_test(a_watchdog_that_is_switched_on_again_runs),
    };
    return cmocka_run_group_tests(tests, NULL, raw_close);
}
