/* EEPROM images: our own, those of real devices, and damaged ones. */
#include "support/raw_master.h"

#include <glob.h>
#include <stdio.h>

#include "describe/file.h"

static void assert_same_pdo(const struct sii_pdo *a, const struct sii_pdo *b)
{
    assert_int_equal(a->index, b->index);
    assert_int_equal(a->sm, b->sm);
    assert_int_equal(a->entry_count, b->entry_count);
    for (size_t i = 0; i < a->entry_count; i++) {
        assert_memory_equal(&a->entries[i], &b->entries[i], offsetof(struct sii_entry, bits) + 1);
        assert_string_equal(a->entries[i].name, b->entries[i].name);
    }
}

static void assert_round_trip(const uint8_t *image, size_t size)
{
    struct sii a, b;
    assert_true(sii_parse(&a, image, size));
    uint8_t *rebuilt = sii_build(&a, &size);
    assert_true(sii_parse(&b, rebuilt, size) && b.checksum_ok);
    assert_true(sii_is_complete(&(struct sii_walk){0}, rebuilt, size));
    assert_int_equal(a.product, b.product);
    assert_string_equal(a.type, b.type);
    assert_int_equal(a.coe_details, b.coe_details);
    assert_int_equal(sii_largest_mailbox(&a), sii_largest_mailbox(&b));
    assert_memory_equal(a.sms, b.sms, sizeof a.sms);
    assert_int_equal(a.pdo_count, b.pdo_count);
    size_t next = 0;
    for (ctn_direction direction = CTN_INPUT; direction <= CTN_OUTPUT; direction++)
        for (size_t i = 0; i < a.pdo_count; i++)
            if (a.pdos[i].direction == direction)
                assert_same_pdo(&a.pdos[i], &b.pdos[next++]);
    mem_free(rebuilt);
    sii_free(&a);
    sii_free(&b);
}

TEST(models_have_the_standard_header)
{
    for (size_t i = 0; model_at(i); i++) {
        size_t size;
        uint8_t *image = model_eeprom(model_at(i), NULL, &size);
        assert_int_equal(get_u32(image + 0x10), VENDOR_CATENA);
        assert_hex(raw_hex(image + 0x7C, 6), "0f00 0100 0a00");
        if (model_at(i)->kind == MODEL_ANALOG)
            assert_hex(raw_hex(image + 0x28, 18), "0010 8000 8010 8000 0010 8000 8010 8000 0c00");
        assert_round_trip(image, size);
        mem_free(image);
    }
}

TEST(real_images_survive_a_round_trip_and_reach_op)
{
    char pattern[1100];
    glob_t found;
    snprintf(pattern, sizeof pattern, "%s/*.bin", shared_path("data/eeprom"));
    assert_int_equal(glob(pattern, 0, NULL, &found), 0);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        size_t size;
        uint8_t *image = file_read(found.gl_pathv[i], SII_SIZE_MAX, &size, NULL);
        raw_open("{eeprom: '%s'}", found.gl_pathv[i]);
        const struct sii *sii = &raw_node(1)->device.sii;
        assert_int_equal(sii->blank, strstr(found.gl_pathv[i], "/blank-") != NULL);
        if (!sii->blank)
            assert_round_trip(image, size);
        if (sii->checksum_ok)
            raw_bring_up(1, CTN_OP);
        mem_free(image);
    }
    globfree(&found);
}

TEST(a_real_terminal_reads_as_its_maker_describes_it)
{
    raw_open("{eeprom: '%s'}", shared_path("data/eeprom/beckhoff-el2004-r0012.bin"));
    const struct sii *sii = &raw_node(1)->device.sii;
    assert_true(sii->checksum_ok);
    assert_int_equal(sii->vendor, 2);
    assert_int_equal(sii->product, 2004U << 16 | 0x3052);
    assert_string_equal(sii->type, "EL2004");
    assert_int_equal(sii->sms[0].address, 0x0F00);
    assert_int_equal(sii->sms[0].role, SM_OUTPUTS);
    assert_int_equal(sii->pdo_count, 4);
    assert_int_equal(sii->pdos[3].entries[0].index, 0x7030);
}

TEST(a_list_of_zeros_ends)
{
    static const uint8_t zeros[512];
    assert_false(sii_is_complete(&(struct sii_walk){0}, zeros, 140));
    assert_true(sii_is_complete(&(struct sii_walk){0}, zeros, sizeof zeros));
}

TEST(any_damaged_image_makes_a_slave)
{
    uint64_t random = 6;
    for (size_t round = 0; round < 400; round++) {
        size_t size;
        uint8_t *whole = model_eeprom(model_at(2 + round % 4), NULL, &size);
        for (int i = 0; i < 8; i++)
            whole[16 + random_below(&random, 480)] = (uint8_t)random_next(&random);
        size = round % 3 ? size : random_below(&random, 500);
        uint8_t *image = mem_copy(whole, size);
        struct sii sii;
        assert_true(sii_parse(&sii, image, size));
        assert_true(sii_largest_mailbox(&sii) <= DATAGRAM_DATA_MAX);
        raw_open_image(image, size);
        raw_request(1, CTN_PRE_OP);
        sii_free(&sii);
        mem_free(image);
        mem_free(whole);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(models_have_the_standard_header),
        cmocka_unit_test(real_images_survive_a_round_trip_and_reach_op),
        cmocka_unit_test(a_real_terminal_reads_as_its_maker_describes_it),
        cmocka_unit_test(a_list_of_zeros_ends),
        cmocka_unit_test(any_damaged_image_makes_a_slave),
    };
    return cmocka_run_group_tests(tests, NULL, raw_close);
}
