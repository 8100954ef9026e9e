/* The rules of PDO mapping and assignment. */
#include "support/raw_master.h"

#include "base/text.h"

/* Writes by expedited SDO, and returns the abort code. */
static uint32_t download(uint16_t index, uint8_t subindex, unsigned size, uint32_t value)
{
    uint8_t body[10] = {0x00, 0x20, 0x23 | (4 - size) << 2, index & 0xFF, index >> 8, subindex};
    put_u32(body + 6, value);
    size_t length = sizeof body;
    assert_true(text_to_bytes(raw_coe(raw_hex(body, sizeof body)), body, &length));
    assert_int_equal(length, sizeof body);
    assert_int_equal(body[2], get_u32(body + 6) ? 0x80 : 0x60);
    return get_u32(body + 6);
}

static void open_model(const char *model)
{
    raw_open("{model: %s, inputs: '1111 2222 3333 4444'}", model);
    raw_bring_up(1, CTN_PRE_OP);
}

TEST(a_new_mapping_shapes_the_process_data)
{
    open_model("ai4");
    assert_int_equal(download(0x1A01, 0, 1, 0), 0);
    assert_int_equal(download(0x1A01, 1, 4, 0x00000004), 0);
    assert_int_equal(download(0x1A01, 2, 4, 0x60300110), 0);
    assert_int_equal(download(0x1A01, 0, 1, 2), 0);
    assert_coe("0020 31 131c 00 06000000 0200 011a 001a", "0030 70 131c 00 00000000");
    raw_request(1, 4);
    assert_al(1, 0x12, 0x1E);
    raw_set_sm(1, 3, 0x1280, 5, 0x20);
    raw_request(1, 0x14);
    assert_al(1, 4, 0);
    assert_int_equal(raw_get(1, 0x1280, 5), 0x0111144440);
    assert_int_equal(download(0x1C13, 0, 1, 0), 0x08000022);
}

TEST(wrong_entries_are_refused)
{
    open_model("ao4");
    assert_int_equal(download(0x1600, 1, 4, 0x70100110), 0x06010003);
    assert_int_equal(download(0x1600, 0, 1, 17), 0x06090031);
    assert_int_equal(download(0x1600, 0, 1, 0), 0);
    assert_int_equal(download(0x1600, 1, 4, 0x71000110), 0x06020000);
    assert_int_equal(download(0x1600, 1, 4, 0x10000020), 0x06040041);
    assert_int_equal(download(0x1600, 1, 4, 0x70000108), 0x06040041);
    assert_int_equal(download(0x1C12, 1, 2, 0x1601), 0x06010003);
    assert_int_equal(download(0x1C13, 1, 2, 0x1601), 0x06090030);
}

TEST(a_complete_write_changes_all_or_nothing)
{
    open_model("ao4");
    assert_coe("0020 31 121c 00 06000000 0200 0316 0017", "0020 80 121c 00 30000906");
    assert_coe("0020 50 121c 00 00000000", "0030 51 121c 00 0a000000 0400 0016 0116 0216 0316");
}

TEST(an_empty_slot_in_the_assignment_stops_safe_op)
{
    for (unsigned inputs = 0; inputs < 2; inputs++) {
        open_model(inputs ? "ai4" : "ao4");
        assert_int_equal(download(0x1C12 + inputs, 0, 1, 5), 0);
        raw_request(1, 4);
        assert_al(1, 0x12, inputs ? 0x24 : 0x25);
    }
}

static void fix_pdos(struct sii *sii)
{
    sii->coe_details = COE_HAS_SDO;
}

TEST(what_the_eeprom_does_not_announce_is_refused)
{
    raw_open_variant("ao4", fix_pdos);
    raw_bring_up(1, CTN_PRE_OP);
    assert_int_equal(download(0x1C12, 0, 1, 0), 0x06010002);
    assert_int_equal(download(0x1600, 0, 1, 0), 0x06010002);
    assert_coe("0020 50 121c 00 00000000", "0020 80 121c 00 00000106");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_new_mapping_shapes_the_process_data),
        cmocka_unit_test(wrong_entries_are_refused),
        cmocka_unit_test(a_complete_write_changes_all_or_nothing),
        cmocka_unit_test(an_empty_slot_in_the_assignment_stops_safe_op),
        cmocka_unit_test(what_the_eeprom_does_not_announce_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, raw_close);
}
