/* Quirks of the EEPROM. That the master runs each slave that can run is in test_quirks_all.c. */
#include "sim/esc/units.h"
#include "support/quirky.h"

static unsigned eeprom_status(void)
{
    return (unsigned)raw_get(1, REG_EEPROM_CONTROL, 2);
}

static void command(unsigned control, size_t offset)
{
    assert_int_equal(raw_set(1, REG_EEPROM_CONTROL, 6, control | (uint64_t)offset / 2 << 16), 1);
}

static uint32_t read_at(size_t offset)
{
    command(EEPROM_READ, offset);
    raw_wait(CTN_MS(1));
    return (uint32_t)raw_get(1, REG_EEPROM_DATA, 4);
}

/* Where the list of categories has that type, or its first empty one. */
static size_t find_category(unsigned type)
{
    size_t at = SII_HEADER;
    for (uint32_t head; (head = read_at(at)) && (head & 0xFFFF) != type;)
        at += 4 + 2 * (size_t)(head >> 16);
    return at;
}

static uint32_t sm_half(size_t sm, size_t half)
{
    return read_at(find_category(SII_SMS) + 4 + 8 * sm + 4 * half);
}

TEST(a_blank_eeprom_is_named_and_the_slave_stays_addressable)
{
    raw_quirky("ai4", "sii-blank", CTN_ABSENT);
    assert_int_equal(read_at(SII_IDENTITY), UINT32_MAX);
    assert_int_equal(read_at(SII_MAILBOX), UINT32_MAX);
    raw_request(1, CTN_PRE_OP);
    assert_al(1, CTN_INIT, 0);

    rig_quirky("ai4", "sii-blank");
    assert_start_fails("its EEPROM is blank");
    assert_null(rig_slave("1")->mailbox);
    assert_int_equal(get_u16(rig_node("1")->esc.memory + REG_STATION_ADDRESS), 1001);
}

TEST(the_list_of_categories_may_end_anyhow)
{
    raw_quirky("ao4", "", CTN_ABSENT);
    size_t end = find_category(SII_END);
    raw_quirky("ao4", "sii-no-end-marker", CTN_ABSENT);
    assert_int_equal(read_at(end) | read_at(end + 400), 0);
    raw_quirky("ao4", "sii-no-end-marker:c", CTN_ABSENT);
    assert_int_equal(find_category(SII_END), end + 6);
    raw_quirky("ao4", "sii-no-end-marker:b", CTN_ABSENT);
    assert_int_equal(find_category(SII_END), SII_HEADER);

    rig_quirky("ao4", "sii-no-end-marker:b");
    rig_expect("overrides: {sm2: {address: 0x1100, control: 0x64}}");
    assert_runs();
}

TEST(a_wrong_checksum_keeps_the_slave_in_init_until_it_is_mended)
{
    raw_quirky("ai4", "sii-bad-crc", CTN_ABSENT);
    assert_int_equal(eeprom_status() >> 8, (EEPROM_BAD_CHECKSUM | EEPROM_NOT_LOADED) >> 8);
    assert_int_equal(read_at(SII_IDENTITY), VENDOR_CATENA);
    raw_request(1, CTN_PRE_OP);
    assert_al(1, CTN_INIT, 0);
    raw_node(1)->esc.eeprom[SII_CHECKSUM] = sii_checksum(raw_node(1)->esc.eeprom);
    command(EEPROM_RELOAD, 0);
    raw_wait(CTN_MS(1));
    assert_int_equal(eeprom_status() >> 8, 0);
    raw_bring_up(1, CTN_OP);
}

TEST(nothing_is_believed_before_the_eeprom_is_loaded)
{
    raw_quirky("do8", "sii-not-loaded-yet", CTN_ABSENT);
    assert_int_equal(eeprom_status() >> 8, EEPROM_NOT_LOADED >> 8);
    assert_int_equal(read_at(SII_IDENTITY) | raw_get(1, REG_ESC_CONFIG, 1), 0);
    raw_wait(CTN_MS(200));
    assert_int_equal(eeprom_status() >> 8, 0);
    assert_int_equal(read_at(SII_IDENTITY), VENDOR_CATENA);
    raw_quirky("do8", "sii-not-loaded-yet:b", CTN_ABSENT);
    raw_wait(CTN_S(10));
    assert_int_equal(eeprom_status() >> 8, EEPROM_NOT_LOADED >> 8);

    rig_quirky("do8", "sii-not-loaded-yet");
    assert_runs();
    assert_true(rig_slave("1")->emulated);
}

/* Takes the quirk away once the identity has been read as zeros. */
static bool load_in_mid_read(uint8_t *frame, size_t size)
{
    struct esc *esc = &rig_node("1")->esc;
    if (frame && size && get_u32(esc->memory + REG_EEPROM_ADDRESS) == SII_MAILBOX / 2) {
        mem_free(rig_node("1")->quirks);
        rig_node("1")->quirks = NULL;
        rig_node("1")->device.stack.pdi = esc_pdi(esc);
        eeprom_load_config(esc);
        ports_update(esc);
        rig.on_send = NULL;
    }
    return true;
}

TEST(an_eeprom_that_loads_while_it_is_read_is_read_again)
{
    rig_quirky("do8", "sii-not-loaded-yet:c");
    rig.on_send = load_in_mid_read;
    assert_runs();
    assert_int_equal(ctn_slave_vendor(rig_slave("1")), VENDOR_CATENA);
}

TEST(both_read_widths_share_a_bus)
{
    static const char slaves[] = "{model: ai4, quirks: [sii-read-width]},"
                                 "{model: ai4, esc: lan9252, quirks: [sii-read-width:b]}";
    raw_open("%s", slaves);
    assert_false(eeprom_status() & EEPROM_READS_8);
    assert_true(raw_get(2, REG_EEPROM_CONTROL, 2) & EEPROM_READS_8);
    read_at(SII_IDENTITY);
    assert_int_equal(raw_get(1, REG_EEPROM_DATA + 4, 4), 0);

    rig_load("slaves: [%s]", slaves);
    assert_runs();
    const struct eeprom_copy *copy = &rig_slave("1")->eeprom;
    assert_memory_equal(copy->bytes, rig_slave("2")->eeprom.bytes, copy->size);
}

TEST(firmware_needs_its_eeprom_for_the_whole_step)
{
    for (int withdrawn = 0; withdrawn <= 1; withdrawn++) {
        raw_quirky("ai4", "sii-needed-by-pdi", CTN_INIT);
        raw_set(1, REG_EEPROM_CONFIG, 1, EEPROM_OFFER_TO_PDI);
        raw_request(1, CTN_PRE_OP);
        raw_set(1, REG_EEPROM_CONFIG, 1, withdrawn ? 0 : EEPROM_OFFER_TO_PDI);
        raw_set(1, REG_EEPROM_CONFIG, 1, EEPROM_OFFER_TO_PDI);
        raw_wait(CTN_MS(30));
        assert_al(1, withdrawn ? 0x11 : CTN_PRE_OP, withdrawn ? 0x0050 : 0);
    }
}

TEST(a_slow_chip_acknowledges_nothing_for_ten_milliseconds)
{
    for (int hides_busy = 0; hides_busy <= 1; hides_busy++) {
        raw_quirky("di8", hides_busy ? "sii-slow-write:b" : "sii-slow-write", CTN_ABSENT);
        raw_set(1, REG_EEPROM_DATA, 2, 0x1234);
        command(EEPROM_WRITE | EEPROM_WRITE_ENABLE, 0x40);
        assert_int_equal(!(eeprom_status() & EEPROM_BUSY), hides_busy);
        raw_wait(CTN_MS(9));
        read_at(0x40);
        assert_true(eeprom_status() & EEPROM_NO_ACKNOWLEDGE);
        raw_wait(CTN_MS(1));
        assert_int_equal(read_at(0x40), 0x1234);
        assert_false(eeprom_status() & EEPROM_NO_ACKNOWLEDGE);
    }
}

TEST(odd_strings_come_out_clean)
{
    rig_quirky("di8", "sii-odd-strings");
    const struct esc *esc = &rig_node("1")->esc;
    assert_non_null(memmem(esc->eeprom, esc->eeprom_size, "\5di8\0\0", 6));
    assert_non_null(memmem(esc->eeprom, esc->eeprom_size, "10 \xB5s", 6));
    assert_memory_equal(esc->eeprom + SII_HEADER + 6, "Terminals", 9);
    assert_runs();
    assert_string_equal(ctn_slave_type(rig_slave("1")), "di8");
    assert_contains(rig_slave("1")->sii.title, "10 \xC2\xB5s");
    assert_non_null(sii_find_pdo(&rig_slave("1")->sii, 0x1702, CTN_OUTPUT));
}

TEST(a_mailbox_is_found_in_whatever_describes_it)
{
    raw_quirky("ai4", "sii-mailbox-description-incomplete", CTN_ABSENT);
    assert_int_equal(sm_half(0, 1), 0x00010026);
    raw_quirky("ai4", "sii-mailbox-description-incomplete:b", CTN_ABSENT);
    assert_int_equal(read_at(SII_MAILBOX) | read_at(SII_MAILBOX + 4), 0);
    raw_request(1, CTN_PRE_OP);
    assert_al(1, 0x11, 0x0016);

    rig_quirky("di8", "sii-mailbox-description-incomplete:c");
    assert_runs();
    assert_true(rig_slave("1")->sii.protocols & SII_COE);
    assert_int_equal(ctn_sdo_write(rig_slave("1"), 0x2000, 0, "", 1, &rig.err),
                     CTN_ERR_UNSUPPORTED);
    assert_contains(rig.err.message, "no mailbox");

    rig_quirky("ai4", "sii-mailbox-description-incomplete:d");
    rig_expect("overrides: {sm0: {length: 128}, sm1: {length: 128}}");
    assert_runs();
}

TEST(the_eeprom_may_be_wrong_about_a_sync_manager_either_way)
{
    raw_quirky("ai4", "sii-sm-length-or-enable-wrong", CTN_PRE_OP);
    assert_int_equal(sm_half(3, 0), 0x00001280);
    assert_int_equal(sm_half(3, 1), 0x04000020);
    raw_set_sm(1, 3, 0x1280, 0, 0x20);
    raw_request(1, CTN_SAFE_OP);
    assert_al(1, 0x12, 0x001E);

    raw_quirky("ai4", "sm-zero-length-must-stay-off", CTN_PRE_OP);
    assert_int_equal(sm_half(2, 0), 0x00001100);
    assert_int_equal(sm_half(2, 1), 0x03010064);
    raw_set(1, sm_register(2, SM_ACTIVATE), 1, SM_ENABLE);
    raw_request(1, CTN_SAFE_OP);
    assert_al(1, 0x12, 0x001D);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(a_blank_eeprom_is_named_and_the_slave_stays_addressable),
        RIG_TEST(the_list_of_categories_may_end_anyhow),
        RIG_TEST(a_wrong_checksum_keeps_the_slave_in_init_until_it_is_mended),
        RIG_TEST(nothing_is_believed_before_the_eeprom_is_loaded),
        RIG_TEST(an_eeprom_that_loads_while_it_is_read_is_read_again),
        RIG_TEST(both_read_widths_share_a_bus),
        RIG_TEST(firmware_needs_its_eeprom_for_the_whole_step),
        RIG_TEST(a_slow_chip_acknowledges_nothing_for_ten_milliseconds),
        RIG_TEST(odd_strings_come_out_clean),
        RIG_TEST(a_mailbox_is_found_in_whatever_describes_it),
        RIG_TEST(the_eeprom_may_be_wrong_about_a_sync_manager_either_way),
    };
    return RUN_QUIRK_TESTS(tests);
}
