/* The EEPROM interface. */
#include "support/raw_master.h"

static int command(uint16_t control, uint64_t word)
{
    return raw_set(1, 0x0502, 6, control | word << 16);
}

/* The high byte of the status once the command has ended. */
static uint64_t run(uint16_t control, uint64_t word, ctn_time pause)
{
    assert_int_equal(command(control, word), 1);
    raw_wait(pause);
    return raw_get(1, 0x0503, 1);
}

TEST(a_read_takes_its_time_and_has_the_width_of_the_chip)
{
    for (int wide = 0; wide < 2; wide++) {
        raw_open("{model: di8, esc: %s}", wide ? "et1100" : "lan9252");
        assert_int_equal(run(0x0100, 8, CTN_US(600)), 0x81);
        assert_int_equal(command(0x0100, 0), 0);
        raw_wait(CTN_US(200));
        assert_int_equal(raw_get(1, 0x0503, 1), 0);
        assert_int_equal(raw_get(1, 0x0508, 8),
                         VENDOR_CATENA | (wide ? UINT64_C(0x1008) << 32 : 0));
    }
}

TEST(a_write_needs_its_enable_bit_and_a_pause)
{
    raw_open("{model: di8}");
    raw_set(1, 0x0508, 2, 0xBEEF);
    assert_int_equal(run(0x0200, 0x300, CTN_MS(1)), 0x40);
    assert_int_equal(run(0x0201, 0x300, CTN_MS(1)), 0);
    assert_int_equal(run(0x0201, 0x301, CTN_MS(10)), 0x20);
    assert_int_equal(run(0x0100, 0x300, CTN_MS(1)), 0);
    assert_int_equal(raw_get(1, 0x0508, 4), 0xFFFFBEEF);
    assert_int_equal(run(0x0300, 0, CTN_MS(1)), 0x20);
}

TEST(the_master_can_take_the_eeprom_back_by_force)
{
    raw_open("{model: di8}");
    struct pdi pdi = esc_pdi(&raw_node(1)->esc);
    pdi_write_u8(&pdi, 0x0501, 1);
    assert_int_equal(raw_get(1, 0x0501, 1), 0);
    raw_set(1, 0x0500, 1, 1);
    pdi_write_u8(&pdi, 0x0501, 1);
    raw_set(1, 0x0500, 1, 0);
    assert_int_equal(command(0x0100, 0), 0);
    raw_set(1, 0x0500, 1, 2);
    assert_int_equal(command(0x0100, 0), 1);
}

TEST(a_reload_checks_the_checksum)
{
    raw_open("{model: di8}");
    raw_set(1, 0x0508, 2, 0x1234);
    assert_int_equal(run(0x0201, 4, CTN_MS(10)), 0);
    assert_int_equal(run(0x0400, 0, CTN_MS(10)), 0x18);
    assert_false(raw_get(1, 0x0110, 1) & 1);
    assert_int_equal(raw_set(1, 0x1000, 1, 0), 0);
    raw_set(1, 0x0508, 2, sii_checksum(raw_node(1)->esc.eeprom));
    run(0x0201, 7, CTN_MS(10));
    assert_int_equal(run(0x0400, 0, CTN_MS(10)), 0);
    assert_true(raw_get(1, 0x0110, 1) & 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_read_takes_its_time_and_has_the_width_of_the_chip),
        cmocka_unit_test(a_write_needs_its_enable_bit_and_a_pause),
        cmocka_unit_test(the_master_can_take_the_eeprom_back_by_force),
        cmocka_unit_test(a_reload_checks_the_checksum),
    };
    return cmocka_run_group_tests(tests, NULL, raw_close);
}
