/* EEPROM images: parsed, rebuilt, merged, and run as a virtual slave under a master. */
#include "devices/models.h"
#include "fuzz/harness/fuzz.h"
#include "wire/sii_edit.h"

static void rebuild(const uint8_t *image, size_t size)
{
    static uint8_t merged[2 * SII_SIZE_MAX];
    struct sii sii;
    struct sii again = {0};
    size_t built_size;
    assert_true(sii_parse(&sii, image, size));
    uint8_t *built = sii_build(&sii, &built_size);
    assert_true(built && sii_parse(&again, built, built_size));
    assert_true(again.blank || (again.vendor == sii.vendor && again.product == sii.product));
    if (size >= SII_HEADER && !sii.blank && built_size <= SII_SIZE_MAX) {
        assert_true(sii_used_size(image, size) <= size);
        memcpy(merged, built, built_size);
        if (sii_keep_own(merged, &built_size, SII_SIZE_MAX, image, size, &(struct sii_kept){0},
                         &rig.err) != CTN_OK)
            check_error(&rig.err);
    }
    mem_free(built);
    sii_free(&again);
    sii_free(&sii);
}

/* A slave with a wrong checksum stays in INIT, so only 0xFF is left wrong. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    rebuild(data, size);
    if (size < SII_HEADER)
        return 0;
    uint8_t *image = mem_copy(data, size);
    if (image[SII_CHECKSUM] != 0xFF)
        image[SII_CHECKSUM] = sii_checksum(image);
    folder_put("input.bin", image, size);
    mem_free(image);
    rig.sim = ctn_sim_parse("slaves: [{eeprom: input.bin}]", &rig.err);
    try_bus_and_finish();
    return 0;
}

static void seed_image(uint8_t *image, size_t size)
{
    seed_add(image, sii_used_size(image, size));
    mem_free(image);
}

void make_seeds(void)
{
    size_t size;
    for (size_t i = 0; model_at(i); i++) {
        rig_load("slaves: [{model: %s}]", model_at(i)->name);
        uint8_t *image = sii_build(&rig_node("1")->device.sii, &size);
        seed_image(image, size);
        rig_teardown(NULL);
    }
    struct sii plain = rig_coe_device(32, 4, 6);
    uint8_t *image = sii_build(&plain, &size);
    seed_image(image, size);
}
