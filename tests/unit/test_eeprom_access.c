/* Reading and writing EEPROMs on a bus, and what a new image keeps of the old. */
#include "base/random.h"
#include "host/bus/eeprom.h"
#include "support/rig.h"
#include "wire/sii_edit.h"

#define CHIP 2048

static ctn_status write_pattern(size_t *written)
{
    uint8_t data[150];
    for (size_t i = 0; i < sizeof data; i++)
        data[i] = (uint8_t)i;
    ctn_status status =
        bus_eeprom_write(rig_slave("1"), 1002, data, sizeof data, written, &rig.err);
    if (status == CTN_OK) {
        const uint8_t *chip = rig_node("1")->esc.eeprom;
        assert_memory_equal(chip + 1002, data, sizeof data);
        assert_int_equal(chip[1001] & chip[1002 + sizeof data], 0xFF);
    }
    return status;
}

static void writes_the_pattern_once(void)
{
    size_t written = 0;
    assert_ok(write_pattern(&written));
    assert_int_equal(written, 75);
    assert_ok(write_pattern(&written));
    assert_int_equal(written, 75);
}

TEST(writes_only_words_that_differ_at_either_read_width)
{
    for (int narrow = 0; narrow < 2; narrow++) {
        rig_load("slaves: [{model: do8, esc: %s}]", narrow ? "lan9252" : "et1100");
        rig_open();
        writes_the_pattern_once();
        rig_teardown(NULL);
    }
}

TEST(a_slow_chip_gets_its_time_with_or_without_a_busy_bit)
{
    for (int hidden = 0; hidden < 2; hidden++) {
        rig_load("slaves: [{model: do8, quirks: ['sii-slow-write%s']}]", hidden ? ":b" : "");
        rig_open();
        writes_the_pattern_once();
        rig_teardown(NULL);
    }
}

TEST(a_repaired_slave_comes_up_under_the_same_master)
{
    uint8_t header[SII_HEADER];
    size_t written = 0;
    bool loaded;
    rig_load("slaves: [{model: ao4, quirks: [sii-bad-crc]}]");
    rig_open();
    assert_int_equal(ctn_slave_set_state(rig_slave("1"), CTN_PRE_OP, &rig.err), CTN_ERR_CONFIG);
    assert_ok(bus_eeprom_read(rig_slave("1"), 0, header, sizeof header, &rig.err));
    sii_set_alias(header, 7);
    assert_ok(bus_eeprom_write(rig_slave("1"), 0, header, sizeof header, &written, &rig.err));
    assert_ok(bus_eeprom_reload(rig_slave("1"), &loaded, &rig.err));
    assert_true(loaded);
    assert_ok(ctn_slave_set_state(rig_slave("1"), CTN_PRE_OP, &rig.err));
    rig_start();
}

static bool lose_a_fifth(uint8_t *frame, size_t size)
{
    (void)frame;
    (void)size;
    return random_below(&rig.random, 5) != 0;
}

TEST(lost_frames_put_no_word_in_the_wrong_place)
{
    rig_load("slaves: [{model: do8}]");
    rig_open();
    rig.on_send = rig.on_return = lose_a_fifth;
    writes_the_pattern_once();
}

static bool undo_writes(uint8_t *frame, size_t size)
{
    struct datagram found;
    uint8_t *command = frame_find(frame, size, CMD_FPWR, REG_EEPROM_CONTROL, &found);
    if (command && get_u16(command) & EEPROM_WRITE)
        put_u16(command + REG_EEPROM_DATA - REG_EEPROM_CONTROL, 0xFFFF);
    return true;
}

TEST(a_chip_that_keeps_nothing_is_named)
{
    size_t written = 0;
    rig_load("slaves: [{model: do8}]");
    rig_open();
    rig.on_send = undo_writes;
    assert_int_equal(write_pattern(&written), CTN_ERR_PROTOCOL);
    assert_contains(rig.err.message, "slave 1 (do8): its EEPROM does not keep what is written");
}

TEST(the_cycle_goes_on_and_firmware_gets_its_eeprom_back)
{
    uint8_t header[SII_HEADER];
    size_t written = 0;
    rig_load("slaves: [{model: ao4}, {model: di8}]");
    rig_start();
    assert_ok(bus_eeprom_read(rig_slave("1"), 0, header, sizeof header, &rig.err));
    assert_memory_equal(header, rig_node("1")->esc.eeprom, sizeof header);
    assert_int_equal(write_pattern(&written), CTN_ERR_WRONG_STATE);
    assert_ok(ctn_slave_set_state(rig_slave("1"), CTN_PRE_OP, &rig.err));
    rig_cycles(2);

    struct cycle *cycle = &rig.bus->master->cycle;
    uint64_t before = cycle->stats.cycles;
    writes_the_pattern_once();
    assert_true(cycle->stats.cycles > before + 200);
    assert_int_equal(cycle->stats.lost_frames, 0);
    assert_true(ctn_var_valid(rig_var("2", "Channel 1")));
    assert_int_equal(rig_node("1")->esc.memory[REG_EEPROM_CONFIG], EEPROM_OFFER_TO_PDI);
    assert_ok(ctn_slave_set_state(rig_slave("1"), CTN_OP, &rig.err));
}

TEST(a_chip_is_measured_whatever_it_states)
{
    static uint8_t blank[8192];
    size_t size;
    uint8_t *image = model_eeprom(model_named("do8"), NULL, &size);
    put_u16(image + SII_CAPACITY, 63);
    memset(blank, 0xFF, sizeof blank);
    rig_load("slaves: [{eeprom: %s}, {eeprom: %s}]", rig_file(".bin", image, size),
             rig_file(".bin", blank, sizeof blank));
    mem_free(image);
    rig_open();
    assert_ok(bus_eeprom_measure(rig_slave("1"), false, &size, &rig.err));
    assert_int_equal(size, CHIP);
    assert_ok(bus_eeprom_measure(rig_slave("2"), false, &size, &rig.err));
    assert_int_equal(size, 0);
    assert_ok(bus_eeprom_measure(rig_slave("2"), true, &size, &rig.err));
    assert_int_equal(size, sizeof blank);
    assert_memory_equal(rig_node("2")->esc.eeprom, blank, sizeof blank);
}

static uint8_t *image_with(struct sii_other *others, size_t count)
{
    size_t size;
    struct sii sii = rig_coe_device(128, 2, 2);
    sii.others = others;
    sii.other_count = count;
    uint8_t *image = sii_build(&sii, &size);
    assert_int_equal(size, CHIP);
    return image;
}

#define OTHER(type, text)                                                                          \
    {                                                                                              \
        type, (const uint8_t *)(text), 4                                                           \
    }

TEST(own_categories_stay_and_settings_follow_the_image)
{
    uint8_t *old = image_with((struct sii_other[]){OTHER(3, "mine"), OTHER(1, "old1"),
                                                   OTHER(0x800, "old8"), OTHER(43, "gone")},
                              4);
    uint8_t *image = image_with((struct sii_other[]){OTHER(1, "new1"), OTHER(3, "else")}, 2);
    uint8_t *expected = image_with(
        (struct sii_other[]){OTHER(3, "mine"), OTHER(0x800, "old8"), OTHER(1, "new1")}, 3);
    sii_set_alias(old, 9);
    sii_set_alias(expected, 9);
    put_u32(image + SII_SERIAL, 5); /* the device has none */
    put_u32(expected + SII_SERIAL, 5);

    struct sii_kept kept;
    size_t size = sii_used_size(image, CHIP);
    assert_int_equal(sii_keep_own(image, &size, size, old, CHIP, &kept, NULL), CTN_ERR_LIMIT);
    assert_ok(sii_keep_own(image, &size, CHIP, old, CHIP, &kept, &rig.err));
    assert_int_equal(size, sii_used_size(expected, CHIP));
    assert_memory_equal(image, expected, CHIP);
    assert_true(kept.alias && kept.categories && !kept.serial && !kept.reserved);
    mem_free(old);
    mem_free(image);
    mem_free(expected);
}

TEST(a_raw_category_does_not_double_a_generated_one)
{
    uint8_t *plain = image_with(NULL, 0);
    uint8_t *image = image_with((struct sii_other[]){OTHER(SII_SMS, "junk")}, 1);
    assert_memory_equal(image, plain, CHIP);
    mem_free(plain);
    mem_free(image);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(writes_only_words_that_differ_at_either_read_width),
        RIG_TEST(a_slow_chip_gets_its_time_with_or_without_a_busy_bit),
        RIG_TEST(a_repaired_slave_comes_up_under_the_same_master),
        RIG_TEST(lost_frames_put_no_word_in_the_wrong_place),
        RIG_TEST(a_chip_that_keeps_nothing_is_named),
        RIG_TEST(the_cycle_goes_on_and_firmware_gets_its_eeprom_back),
        RIG_TEST(a_chip_is_measured_whatever_it_states),
        RIG_TEST(own_categories_stay_and_settings_follow_the_image),
        RIG_TEST(a_raw_category_does_not_double_a_generated_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
