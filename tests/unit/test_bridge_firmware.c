/* The bridge's firmware update, and its lights. */
#include "support/sides.h"

static uint8_t image[((size_t)8 << 20) + 1];

static struct bridge_panel panel(void)
{
    return bridge_panel(rig_node("pri")->device.bridge);
}

static ctn_transfer *begin(const char *name, uint32_t password, size_t size)
{
    ctn_transfer *transfer = transfer_to(1, 0);
    assert_ok(ctn_foe_write(transfer, name, password, 0, image, size, &rig.err));
    return transfer;
}

static ctn_status update(const char *name, uint32_t password, size_t size)
{
    return ctn_transfer_wait(begin(name, password, size), &rig.err);
}

static void assert_stored(size_t size)
{
    const struct flash_file *file =
        flash_find(&rig_node("pri")->surroundings.flash, BRIDGE_FIRMWARE);
    assert_int_equal(file ? file->size : 0, size);
    assert_true(!file || memcmp(file->bytes, image, size) == 0);
}

static void boot(void)
{
    open_sides();
    fill_randomly(image, 100000);
    rig_start();
    move_to(SEC, CTN_PRE_OP);
    move_to(PRI, CTN_BOOT);
}

static void begin_a_long_one(void)
{
    ctn_transfer *transfer = begin("firmwareUpdate", 0, 100000);
    for (unsigned i = 0; i < 1000 && ctn_transfer_progress(transfer) < 2000; i++)
        rig_cycles(1);
    assert_int_equal(panel().flash, LIGHT_ON);
}

TEST(boot_is_for_the_primary_while_the_secondary_rests)
{
    open_sides();
    rig_start();
    assert_int_equal(update("firmwareUpdate", 0, 10), CTN_ERR_REFUSED);
    for (ctn_state other = CTN_OP; other >= CTN_SAFE_OP; other /= 2) {
        move_to(SEC, other);
        assert_int_equal(ctn_slave_set_state(PRI, CTN_BOOT, &rig.err), CTN_ERR_STATE_REFUSED);
        assert_int_equal(rig.err.code, 0x0011);
        assert_int_equal(panel().sides[BRIDGE_PRIMARY].error, LIGHT_BLINKING);
    }
    assert_int_not_equal(ctn_slave_set_state(SEC, CTN_BOOT, NULL), CTN_OK);
    move_to(SEC, CTN_PRE_OP);
    move_to(PRI, CTN_BOOT);
    assert_int_equal(ctn_slave_set_state(SEC, CTN_SAFE_OP, NULL), CTN_ERR_STATE_REFUSED);
    assert_int_equal(panel().sides[BRIDGE_PRIMARY].run, LIGHT_FLICKERING);
    assert_int_equal(panel().sides[BRIDGE_SECONDARY].run, LIGHT_OFF);
}

TEST(the_name_and_the_password_must_be_right)
{
    boot();
    assert_int_equal(update("firmware", 0, 10), CTN_ERR_REFUSED);
    assert_int_equal(update("firmwareUpdate", 1, 10), CTN_ERR_REFUSED);
    assert_stored(0);
    assert_int_equal(panel().status, LIGHT_ON);
    assert_ok(update("firmwareUpdate_1_0_1.efw", 0, 5000));
    assert_stored(5000);
    assert_int_equal(panel().status, LIGHT_FLICKERING);
    assert_int_equal(panel().flash, LIGHT_OFF);
}

TEST(a_cancelled_file_changes_nothing)
{
    boot();
    assert_ok(update("firmwareUpdate", 0, 5000));
    begin_a_long_one();
    transfer_to(1, 0);
    rig_cycles(10);
    assert_stored(5000);
    assert_int_equal(panel().flash, LIGHT_OFF);
    assert_int_equal(panel().status, LIGHT_FLICKERING);
}

TEST(a_power_loss_keeps_the_old_file)
{
    boot();
    assert_ok(update("firmwareUpdate", 0, 5000));
    begin_a_long_one();
    assert_ok(ctn_sim_fault(rig.sim, "power-off", "pri", NULL, &rig.err));
    assert_ok(ctn_sim_fault(rig.sim, "power-on", "pri", NULL, &rig.err));
    assert_stored(5000);
    assert_null(rig_node("pri")->surroundings.flash.draft);
    assert_int_equal(panel().flash, LIGHT_OFF);
    assert_int_equal(panel().status, LIGHT_ON);
}

static bool fail_to_keep(void *keeper, const uint8_t *bytes, size_t size)
{
    (void)keeper, (void)bytes, (void)size;
    return false;
}

TEST(a_file_that_cannot_be_stored_shows_as_an_error)
{
    static const size_t sizes[] = {0, sizeof image, 100};
    boot();
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        assert_ok(update("firmwareUpdate", 0, 5000));
        assert_int_equal(panel().sides[BRIDGE_PRIMARY].error, LIGHT_OFF);
        if (sizes[i] == 100)
            rig_node("pri")->surroundings.board.keep_firmware = fail_to_keep;
        assert_int_equal(update("firmwareUpdate", 0, sizes[i]), CTN_ERR_REFUSED);
        assert_stored(5000);
        assert_int_equal(panel().sides[BRIDGE_PRIMARY].error, LIGHT_FLICKERING);
        assert_int_equal(panel().sides[BRIDGE_PRIMARY].run, LIGHT_OFF);
    }
}

TEST(an_expired_watchdog_flashes_twice)
{
    open_furnished();
    rig_start();
    assert_int_equal(panel().sides[BRIDGE_SECONDARY].run, LIGHT_ON);
    ctn_sim_advance(rig.sim, CTN_MS(200));
    assert_int_equal(panel().sides[BRIDGE_SECONDARY].error, LIGHT_DOUBLE_FLASH);
    assert_int_equal(panel().sides[BRIDGE_SECONDARY].run, LIGHT_OFF);
}

TEST(a_busy_bridge_gives_its_file_back)
{
    rig_load("slaves: [{name: pri, model: bridge, quirks: [foe-busy-and-last-packet]}]");
    rig_start();
    move_to(PRI, CTN_BOOT);
    fill_randomly(image, 3000);
    assert_ok(update(BRIDGE_FIRMWARE, 0, 3000));
    ctn_transfer *transfer = transfer_to(1, 3000);
    assert_ok(finish(transfer, ctn_foe_read(transfer, BRIDGE_FIRMWARE, 0, 0, &rig.err)));
    assert_brought(transfer, image, 3000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TRANSFER_TEST(boot_is_for_the_primary_while_the_secondary_rests),
        TRANSFER_TEST(the_name_and_the_password_must_be_right),
        TRANSFER_TEST(a_cancelled_file_changes_nothing),
        TRANSFER_TEST(a_power_loss_keeps_the_old_file),
        TRANSFER_TEST(a_file_that_cannot_be_stored_shows_as_an_error),
        TRANSFER_TEST(an_expired_watchdog_flashes_twice),
        TRANSFER_TEST(a_busy_bridge_gives_its_file_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
