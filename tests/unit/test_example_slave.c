/* The manual's own slave, as the firmware of a virtual controller. */
#include "../../examples/slave/doubler.h"
#include "base/memory.h"
#include "support/rig.h"

static struct doubler doubler;

static bool run_firmware(uint8_t *frame, size_t size)
{
    (void)frame, (void)size;
    doubler_run(&doubler, rig.sim->segment->now);
    return true;
}

TEST(it_multiplies_by_its_factor_and_goes_safe)
{
    size_t size;
    uint8_t *image = doubler_eeprom(&size);
    rig_load("slaves: [{eeprom: '%s'}]", rig_file(".bin", image, size));
    mem_free(image);
    rig_node("1")->hung = true; /* so the segment's own firmware keeps out of it */
    assert_true(doubler_start(&doubler, esc_pdi(&rig_node("1")->esc)));
    rig.on_return = run_firmware;
    rig_open();
    assert_ok(ctn_sdo_write(rig_slave("doubler"), 0x2000, 0, "\3", 2, &rig.err));
    rig_start();
    ctn_set_int(rig_var("doubler", "Value"), -7);
    rig_cycles(3);
    assert_int_equal(ctn_get_int(rig_var("doubler", "Product")), -21);
    assert_ok(ctn_slave_set_state(rig_slave("doubler"), CTN_SAFE_OP, &rig.err));
    rig_cycles(3);
    assert_int_equal(ctn_get_int(rig_var("doubler", "Product")), 0);
    rig_close();
    doubler_stop(&doubler);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(it_multiplies_by_its_factor_and_goes_safe),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
