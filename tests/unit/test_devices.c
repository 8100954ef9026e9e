/* What the devices do with outputs and inputs, above all when something goes wrong. */
#include "support/raw_master.h"

static uint64_t applied(void)
{
    return od_number(od_find(&raw_node(1)->device.od, 0x7000, 1));
}

static int send_outputs(uint64_t value)
{
    const struct pdo_window *window = device_image(&raw_node(1)->device, CTN_OUTPUT)->windows;
    return raw_set(1, window->address, window->size, value);
}

static void keep(struct sii *sii)
{
    (void)sii;
}

static void drop_watchdog_bit(struct sii *sii)
{
    for (size_t sm = 0; sm < sii->sm_count; sm++)
        sii->sms[sm].control &= (uint8_t)~0x40;
}

static void open_driven(const char *model, void (*change)(struct sii *sii))
{
    raw_open_variant(model, change);
    raw_bring_up(1, CTN_OP);
    send_outputs(1);
    assert_int_equal(applied(), 1);
}

TEST(outputs_are_safe_outside_op)
{
    for (unsigned i = 0; i < 6; i++) {
        open_driven(i % 2 ? "do8" : "ao4", keep);
        raw_request(1, 1U << i / 2);
        assert_int_equal(applied(), 0);
        send_outputs(1);
        assert_int_equal(applied(), 0);
    }
}

TEST(outputs_are_safe_once_their_sync_manager_is_off)
{
    for (unsigned firmware = 0; firmware < 2; firmware++) {
        open_driven(firmware ? "ao4" : "do8", keep);
        raw_set(1, firmware ? 0x0816 : 0x0806, 1, 0);
        raw_wait(CTN_MS(1));
        assert_int_equal(applied(), 0);
    }
}

TEST(firmware_leaves_op_on_the_watchdog_with_or_without_the_trigger)
{
    for (int trigger = 0; trigger < 2; trigger++) {
        open_driven("ao4", trigger ? keep : drop_watchdog_bit);
        for (int i = 0; i < 3; i++) {
            send_outputs(1);
            raw_wait(CTN_MS(99));
            assert_int_equal(applied(), 1);
        }
        raw_wait(CTN_MS(1));
        assert_int_equal(applied(), 0);
        assert_al(1, 0x14, 0x1B);
        assert_int_equal(send_outputs(1), 0);
        raw_request(1, 0x18);
        assert_int_equal(applied(), 0);
        send_outputs(2);
        assert_al(1, 8, 0);
        assert_int_equal(applied(), 2);
    }
}

TEST(without_firmware_only_the_trigger_guards_the_outputs)
{
    for (int trigger = 0; trigger < 2; trigger++) {
        open_driven("do8", trigger ? keep : drop_watchdog_bit);
        raw_wait(CTN_MS(100));
        assert_int_equal(applied(), !trigger);
        assert_al(1, 8, 0);
        send_outputs(1);
        assert_int_equal(applied(), 1);
    }
}

TEST(wires_carry_outputs_and_their_safe_state)
{
    raw_open("{model: ao4}, {model: ai4, wire: 1}, {model: do8}, {model: di8, wire: 3}");
    for (unsigned position = 1; position <= 4; position++)
        raw_bring_up(position, CTN_OP);
    raw_set(1, 0x1100, 8, 0x8001000300020001);
    raw_set(3, 0x0F00, 1, 0xA5);
    assert_int_equal(raw_get(2, 0x1280, 8), 0x8001000300020001);
    assert_int_equal(raw_get(4, 0x1000, 1), 0xA5);
    raw_wait(CTN_S(1));
    assert_int_equal(raw_get(2, 0x1280, 8) | raw_get(4, 0x1000, 1), 0);
}

TEST(inputs_are_there_again_after_a_quick_restart_of_their_sync_manager)
{
    raw_open("{model: ai4, inputs: '0100'}");
    raw_bring_up(1, CTN_OP);
    raw_set_sm(1, 3, 0x1280, 8, 0x20);
    raw_wait(CTN_MS(1));
    assert_int_equal(raw_get(1, 0x1280, 8), 1);
}

static void map_onto_the_assignment(struct sii *sii)
{
    sii->pdos[3].entries[0].index = 0x1C12;
    sii->pdos[3].entries[0].subindex = 9;
}

TEST(an_eeprom_with_a_senseless_mapping_makes_a_slave_that_refuses_safe_op)
{
    raw_open_variant("ao4", map_onto_the_assignment);
    raw_bring_up(1, CTN_PRE_OP);
    raw_request(1, 4);
    assert_al(1, 0x12, 0x25);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(outputs_are_safe_outside_op),
        cmocka_unit_test(outputs_are_safe_once_their_sync_manager_is_off),
        cmocka_unit_test(firmware_leaves_op_on_the_watchdog_with_or_without_the_trigger),
        cmocka_unit_test(without_firmware_only_the_trigger_guards_the_outputs),
        cmocka_unit_test(wires_carry_outputs_and_their_safe_state),
        cmocka_unit_test(inputs_are_there_again_after_a_quick_restart_of_their_sync_manager),
        cmocka_unit_test(an_eeprom_with_a_senseless_mapping_makes_a_slave_that_refuses_safe_op),
    };
    return cmocka_run_group_tests(tests, NULL, raw_close);
}
