/* The coupler's watchdog, fallback, write lock and restore file, judged by what the terminals do.
 */
#include <poll.h>
#include <unistd.h>

#include "service/api/api.h"
#include "support/modbus.h"
#include "support/sides.h"

#define SET_7 "06 0800 0007"

static void start(void)
{
    rig_load("slaves: [{model: coupler}, {name: out, model: ao4}, {name: in, model: ai4}, {name: "
             "far, model: ao4}]");
    modbus_start();
}

static void assert_applies(const char *slave, double value)
{
    modbus_cycles(2);
    assert_true(rig_applied(slave, "0x7000:01") == value);
}

static void fault(const char *kind, const char *slave, unsigned cycles)
{
    assert_ok(ctn_sim_fault(rig.sim, kind, slave, NULL, &rig.err));
    modbus_cycles(cycles);
}

static void poll_for(unsigned client, unsigned tenths)
{
    while (tenths--) {
        modbus_cycles(100);
        modbus_ask(client, "04 0000 0001");
    }
}

TEST(the_watchdog_starts_with_the_first_write_and_zeroes_the_outputs)
{
    start();
    modbus_cycles(1500);
    assert_answer(SET_7, SET_7);
    modbus_cycles(995);
    assert_answer("03 1020 0002", "03 04 03E3 0000");
    assert_applies("out", 7);
    modbus_cycles(3);
    assert_applies("out", 0);
    assert_answer(SET_7, "86 04");
    assert_answer("03 1020 0002", "03 04 03E8 0001");
    assert_answer("03 0800 0001", "03 02 0000");
    assert_answer("06 1121 BECF", "06 1121 BECF");
    modbus_cycles(1500);
    assert_applies("out", 0);
    assert_answer(SET_7, SET_7);
    assert_applies("out", 7);
}

TEST(each_mode_is_fed_by_its_own_telegrams)
{
    start();
    assert_answer(SET_7, SET_7);
    poll_for(1, 30);
    assert_applies("out", 7);
    poll_for(2, 11);
    assert_applies("out", 0);

    assert_answer("10 1121 0002 04 0001 0000", "10 1121 0002");
    assert_answer(SET_7, SET_7);
    poll_for(1, 11);
    assert_applies("out", 0);

    assert_answer("06 1122 0002", "06 1122 0002");
    assert_answer(SET_7, SET_7);
    modbus_cycles(3000);
    assert_applies("out", 7);
    assert_answer("06 1122 0001", "06 1122 0001");
    modbus_cycles(1001);
    assert_applies("out", 0);
}

TEST(the_other_fallbacks_freeze_or_stop)
{
    start();
    assert_answer("06 1123 0001", "06 1123 0001");
    assert_answer(SET_7, SET_7);
    modbus_cycles(1100);
    assert_applies("out", 7);
    assert_answer(SET_7, "86 04");

    assert_answer("10 1121 0003 06 0001 0001 0002", "10 1121 0003");
    assert_answer(SET_7, SET_7);
    modbus_cycles(1100);
    assert_applies("out", 0);
    assert_int_equal(ctn_sim_state(rig.sim, "out"), CTN_INIT);
    assert_answer("03 1140 0001", "03 02 0000");
    assert_answer("04 0000 0001", "84 04");
    assert_answer("06 1140 0001", "06 1140 0001");
    modbus_cycles(500);
    assert_applies("out", 7);
    assert_answer("03 1021 0001", "03 02 0002");
}

TEST(a_second_client_takes_over_after_half_the_time)
{
    start();
    assert_answer(SET_7, SET_7);
    poll_for(1, 10);
    modbus_cycles(498);
    assert_answer_to(2, "06 0801 0001", "86 06");
    assert_answer_to(2, "03 0800 0001", "03 02 0007");
    modbus_cycles(2);
    assert_answer_to(2, "06 0801 0001", "06 0801 0001");
    assert_answer(SET_7, "86 06");
    poll_for(2, 20);
    assert_applies("out", 7);
}

TEST(without_the_lock_all_write_and_the_first_feeds)
{
    start();
    assert_answer("06 1124 0000", "06 1124 0000");
    assert_answer(SET_7, SET_7);
    modbus_cycles(900);
    assert_answer_to(2, "06 0800 0009", "06 0800 0009");
    assert_applies("out", 9);
    modbus_cycles(100);
    assert_applies("out", 0);
}

/* The cycle has looked for writes just before this one, and then finds that the time is up. */
TEST(a_write_that_crosses_the_expiry_does_not_outlive_a_reset)
{
    start();
    assert_answer("06 1124 0000", "06 1124 0000");
    assert_answer("06 0800 0000", "06 0800 0000");
    modbus_cycles(2);
    assert_answer_to(2, SET_7, SET_7);
    coupler->safety.fed_at = WATCHDOG_EXPIRED;
    assert_answer("06 1121 0001", "06 1121 0001");
    modbus_cycles(1100);
    assert_applies("out", 0);
}

TEST(a_bus_error_fails_all_data_until_the_bus_has_recovered)
{
    start();
    assert_answer("10 0800 0005 0A 0007 0000 0000 0000 0008", "10 0800 0005");
    assert_applies("far", 8);
    fault("cut", "far", 1);
    assert_answer("04 0000 0001", "84 04");
    poll_for(1, 15);
    assert_answer(SET_7, "86 04");
    assert_answer("03 1040 0001", "03 02 0000");
    assert_applies("out", 0);
    fault("mend", "far", 0);
    poll_for(1, 15);
    assert_answer("03 1021 0001", "03 02 0001");
    assert_applies("far", 0);
    assert_answer(SET_7, SET_7);
    assert_applies("out", 7);
}

TEST(only_the_failed_sync_unit_gives_exceptions)
{
    rig_load("slaves: [{name: out, model: ao4}, {name: far, model: ao4}]");
    rig_station("slaves: [{type: ao4}, {type: ao4, unit: remote}]");
    modbus_start();
    assert_answer(SET_7, SET_7);
    fault("cut", "far", 300);
    assert_answer("03 0800 0004", "03 08 0007 0000 0000 0000");
    assert_answer("03 0800 0005", "83 04");
    assert_answer("10 0803 0002 04 0001 0001", "90 04");
    assert_applies("out", 7);
    assert_true(rig_applied("out", "0x7030:01") == 0);
}

TEST(inputs_that_a_bridge_calls_stale_give_exceptions)
{
    rig_load("slaves: [{name: pri, model: bridge}, {name: sec, model: bridge}]");
    rig_station("slaves: [{type: bridge, unit: a}, {type: bridge, unit: b}]");
    rig_open();
    furnish(PRI);
    furnish(SEC);
    modbus_start();
    assert_answer(SET_7, SET_7);
    modbus_cycles(5);
    assert_answer("04 0003 0002", "04 04 0007 0000");
    move_to(PRI, CTN_SAFE_OP);
    modbus_cycles(5);
    assert_answer("04 0003 0002", "84 04");
    assert_answer("04 0004 0002", "84 04");
    assert_memory_equal(modbus_ask(1, "04 0005 0001"), "04", 2);
    move_to(PRI, CTN_OP);
    modbus_cycles(5);
    assert_memory_equal(modbus_ask(1, "04 0003 0002"), "04", 2);
}

TEST(a_group_that_comes_later_joins_the_map)
{
    rig_load("slaves: [{name: out, model: ao4}, {name: lamps, model: do8}, {name: far, model: ao4, "
             "alias: 5}]");
    rig_station("slaves: [{type: ao4}, {type: do8}, {type: ao4, hot_connect: tool, id: 5}]");
    assert_ok(ctn_sim_fault(rig.sim, "cut", "far", NULL, &rig.err));
    modbus_start();
    assert_answer("06 1122 0002", "06 1122 0002");
    assert_answer(SET_7, SET_7);
    assert_answer("05 0000 FF00", "05 0000 FF00");
    assert_answer("06 0804 0008", "86 04");
    fault("mend", "far", 2000);
    assert_answer("06 0804 0008", "06 0804 0008");
    assert_applies("far", 8);
    assert_answer("03 0808 0001", "03 02 0001");
    assert_applies("out", 7);
}

TEST(data_of_a_cycle_that_has_stopped_is_not_served)
{
    start();
    struct range range = {.direction = CTN_INPUT, .bits = 16};
    ctn_time now = coupler_look(coupler);
    assert_true(handover_is_valid(coupler->handover, range, now + CTN_MS(100)));
    assert_false(handover_is_valid(coupler->handover, range, now + CTN_MS(101)));
}

static void assert_state(const char *request_text, const char *expected)
{
    json_t *request = json_loads(request_text, 0, NULL);
    json_t *result = api_call(&(struct api){.bus = rig.bus}, request, &rig.err);
    const char *found = rig.err.message;
    json_unpack(result, "{s:[{s:s}]}", "slaves", "state", &found);
    assert_string_equal(found, expected);
    json_decref(result);
    json_decref(request);
}

static uint8_t parameter(void)
{
    uint8_t data[4];
    assert_ok(ctn_sdo_read(rig_slave("in"), 0x2001, 1, data, &(size_t){sizeof data}, &rig.err));
    return data[0];
}

TEST(the_restore_file_reaches_a_replaced_terminal_and_its_mapping_waits_for_a_restart)
{
    start();
    assert_state("{\"op\": \"restore\", \"slave\": \"in\"}", "EMPTY");
    assert_ok(ctn_sdo_write(rig_slave("in"), 0x2001, 1, "\x2A\0\0", 4, &rig.err));
    assert_state("{\"op\": \"restore-choose\", \"slave\": \"in\", \"pdos\": [\"0x1A07\"]}",
                 "slave 3 (ai4): it has no PDO 0x1A07 to assign");
    assert_state("{\"op\": \"restore-choose\", \"slave\": \"in\", \"pdos\": [\"0x1A02\"]}",
                 "MAPPING");
    assert_state("{\"op\": \"restore-save\", \"slave\": \"in\"}", "VALID");
    fault("replace", "in", 2000);
    assert_int_equal(parameter(), 42);
    assert_answer("03 1011 0001", "03 02 0040");
    assert_answer("03 1040 0001", "03 02 0001");

    assert_ok(ctn_sdo_write(rig_slave("in"), 0x2001, 1, "\1\0\0", 4, &rig.err));
    modbus_restart();
    assert_int_equal(parameter(), 42);
    assert_answer("03 1011 0001", "03 02 0010");
    assert_state("{\"op\": \"restore-forget\", \"slave\": \"in\"}", "EMPTY");
    fault("replace", "in", 2000);
    assert_int_equal(parameter(), 0);
    assert_answer("03 1040 0001", "03 02 0001");
}

TEST(the_room_of_an_unknown_slave_does_not_read_as_zeros)
{
    rig_load("slaves: [{model: ao4}, {model: do8}, {name: far, model: ao4, alias: 5}]");
    rig_station("modbus_digital_outputs: 0x0840\n"
                "slaves: [{type: ao4}, {type: do8}, {type: ao4, hot_connect: tool, id: 5}]");
    fault("cut", "far", 0);
    modbus_start();
    assert_answer("03 0800 0004", "03 08 0000 0000 0000 0000");
    assert_answer("03 0803 0002", "83 04");
    assert_answer("10 0803 0002 04 0001 0002", "90 04");
    assert_answer("01 0000 0008", "01 01 00");
    assert_answer("0F 0000 0009 02 FF01", "8F 04");
    fault("mend", "far", 2000);
    assert_answer("03 0803 0002", "03 04 0000 0000");
    assert_answer("0F 0000 0009 02 FF01", "0F 0000 0009");
}

TEST(a_pinned_unknown_slave_spoils_only_the_gap_behind_its_pin)
{
    rig_load("slaves: [{model: ao4}, {model: do8}, {name: far, model: ao4, alias: 5}]");
    rig_station("modbus_digital_outputs: 0x0810\n"
                "slaves: [{type: ao4, modbus: {output_register: 0x0800}}, {type: do8},\n"
                "  {type: ao4, hot_connect: tool, id: 5, modbus: {output_register: 0x0808}}]");
    fault("cut", "far", 0);
    modbus_start();
    assert_answer("03 0803 0005", "03 0A 0000 0000 0000 0000 0000");
    assert_answer("03 0803 0006", "83 04");
    assert_answer("03 080F 0002", "83 04");
    assert_answer("03 0810 0002", "03 04 0000 0000");
    assert_answer("01 0000 0010", "01 02 0000");
}

TEST(the_fallback_returns_when_a_stopped_bus_is_started_by_other_means)
{
    start();
    assert_answer("06 1140 0000", "06 1140 0000");
    modbus_cycles(200);
    for (unsigned position = 1; position <= 4; position++)
        assert_ok(ctn_slave_set_state(ctn_bus_slave_at(rig.bus, position), CTN_OP, &rig.err));
    modbus_cycles(10);
    assert_answer(SET_7, SET_7);
    assert_applies("out", 7);
    fault("cut", "far", 300);
    assert_applies("out", 0);
    assert_answer("03 1140 0001", "03 02 0001");
}

TEST(a_unit_that_is_down_without_stopping_the_bus_gets_zeros)
{
    rig_load("slaves: [{name: out, model: ao4}, {name: tool, model: ao4, alias: 5}, {name: far, "
             "model: ao4}]");
    rig_station("slaves: [{type: ao4}, {type: ao4, hot_connect: tool, id: 5}, {type: ao4, "
                "hot_connect: tool}]");
    modbus_start();
    assert_answer("06 1123 0002", "06 1123 0002");
    assert_answer("10 0800 0005 0A 0007 0000 0000 0000 0008", "10 0800 0005");
    assert_applies("tool", 8);
    fault("drop", "far", 300);
    assert_applies("tool", 0);
    assert_applies("out", 7);
}

TEST(function_23_feeds_as_a_write_during_a_bus_error)
{
    start();
    assert_answer("06 1122 0000", "06 1122 0000");
    assert_answer(SET_7, SET_7);
    fault("cut", "far", 0);
    for (unsigned i = 0; i < 15; i++) {
        modbus_cycles(100);
        assert_answer("17 0000 0001 0800 0001 02 0007", "97 04");
    }
    fault("mend", "far", 900);
    assert_answer("17 0000 0001 0800 0001 02 0007", "17 02 0000");
}

TEST(saving_all_keeps_the_choice_of_a_group_that_is_away)
{
    rig_load("slaves: [{model: coupler}, {name: in, model: ai4, alias: 5}]");
    rig_station("slaves: [{type: coupler}, {name: in, type: ai4, hot_connect: tool, id: 5}]");
    modbus_start();
    assert_state("{\"op\": \"restore-choose\", \"slave\": \"in\", \"pdos\": [\"0x1A02\"]}",
                 "MAPPING");
    fault("cut", "in", 300);
    assert_state("{\"op\": \"restore-save\"}", "MAPPING");
}

TEST(forgetting_all_reaches_a_group_that_has_never_been_there)
{
    rig_load("slaves: [{model: coupler}, {name: in, model: ai4, alias: 5}]");
    rig_station("slaves: [{type: coupler}, {name: in, type: ai4, hot_connect: tool, id: 5}]");
    modbus_start();
    assert_ok(ctn_sdo_write(rig_slave("in"), 0x2001, 1, "\x2A\0\0", 4, &rig.err));
    assert_state("{\"op\": \"restore-save\"}", "VALID");
    fault("power-off", "in", 300);
    modbus_restart();
    assert_ok(restore_forget(coupler->bus->restore, rig.bus, NULL, &rig.err));
    fault("power-on", "in", 2000);
    assert_int_equal(parameter(), 0);
}

TEST(a_restart_closes_connections_however_quick_it_is)
{
    uint8_t echo[] = {0, 0, 0, 0, 0, 4, 0, 8, 0, 0};
    rig_load("slaves: [{model: do8}]");
    rig_open();
    rig.bus->restore = restore_open(NULL, &rig.err);
    coupler = coupler_open(rig.bus, &(struct coupler_options){.address = "127.0.0.1:0"}, &rig.err);
    assert_non_null(coupler);
    modbus_restart();
    struct endpoint server = coupler_endpoint(coupler);
    int fd = socket(AF_INET, SOCK_STREAM, 0);
    assert_int_equal(connect(fd, (struct sockaddr *)&server.address, server.size), 0);
    assert_int_equal(write(fd, echo, sizeof echo), sizeof echo);
    assert_int_equal(read(fd, echo, sizeof echo), sizeof echo);
    coupler->bus->wants_restart = true;
    modbus_restart();
    assert_int_equal(poll(&(struct pollfd){fd, POLLIN, 0}, 1, 2000), 1);
    assert_int_equal(read(fd, echo, sizeof echo), 0);
    close(fd);
}

TEST(a_coupler_closes_while_a_restart_is_wanted)
{
    rig_load("slaves: [{model: do8}]");
    rig_open();
    struct coupler *closing =
        coupler_open(rig.bus, &(struct coupler_options){.address = "127.0.0.1:0"}, &rig.err);
    assert_non_null(closing);
    rig.bus->wants_restart = true;
    coupler_close(closing);
    assert_null(rig.bus->coupler);
}

TEST(a_saved_value_that_cannot_be_read_for_now_is_kept)
{
    start();
    assert_ok(ctn_sdo_write(rig_slave("in"), 0x2001, 1, "\x2A\0\0", 4, &rig.err));
    assert_ok(restore_save(coupler->bus->restore, rig.bus, NULL, &rig.err));
    od_find(&rig_node("in")->device.od, 0x2001, 1)->access &= (uint16_t)~4;
    assert_ok(restore_save(coupler->bus->restore, rig.bus, NULL, &rig.err));
    fault("replace", "in", 2000);
    assert_int_equal(parameter(), 42);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        MODBUS_TEST(the_watchdog_starts_with_the_first_write_and_zeroes_the_outputs),
        MODBUS_TEST(each_mode_is_fed_by_its_own_telegrams),
        MODBUS_TEST(the_other_fallbacks_freeze_or_stop),
        MODBUS_TEST(a_second_client_takes_over_after_half_the_time),
        MODBUS_TEST(without_the_lock_all_write_and_the_first_feeds),
        MODBUS_TEST(a_write_that_crosses_the_expiry_does_not_outlive_a_reset),
        MODBUS_TEST(a_bus_error_fails_all_data_until_the_bus_has_recovered),
        MODBUS_TEST(only_the_failed_sync_unit_gives_exceptions),
        MODBUS_TEST(inputs_that_a_bridge_calls_stale_give_exceptions),
        MODBUS_TEST(a_group_that_comes_later_joins_the_map),
        MODBUS_TEST(data_of_a_cycle_that_has_stopped_is_not_served),
        MODBUS_TEST(
            the_restore_file_reaches_a_replaced_terminal_and_its_mapping_waits_for_a_restart),
        MODBUS_TEST(the_room_of_an_unknown_slave_does_not_read_as_zeros),
        MODBUS_TEST(a_pinned_unknown_slave_spoils_only_the_gap_behind_its_pin),
        MODBUS_TEST(the_fallback_returns_when_a_stopped_bus_is_started_by_other_means),
        MODBUS_TEST(a_unit_that_is_down_without_stopping_the_bus_gets_zeros),
        MODBUS_TEST(function_23_feeds_as_a_write_during_a_bus_error),
        MODBUS_TEST(saving_all_keeps_the_choice_of_a_group_that_is_away),
        MODBUS_TEST(forgetting_all_reaches_a_group_that_has_never_been_there),
        MODBUS_TEST(a_restart_closes_connections_however_quick_it_is),
        RIG_TEST(a_coupler_closes_while_a_restart_is_wanted),
        MODBUS_TEST(a_saved_value_that_cannot_be_read_for_now_is_kept),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
