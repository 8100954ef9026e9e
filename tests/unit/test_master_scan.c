/* Finding slaves: trees, EEPROMs, and the reasons for finding none. */
#include <dirent.h>
#include <stdio.h>

#include "base/random.h"
#include "support/rig.h"

static void load_random_tree(uint64_t seed, unsigned count)
{
    char text[8192] = "slaves:\n  - {model: junction}\n";
    uint8_t taken[64] = {0};
    for (unsigned i = 1; i < count;) {
        unsigned parent = random_below(&seed, i);
        unsigned port = 1 + random_below(&seed, 3);
        if (taken[parent] >> port & 1)
            continue;
        taken[parent] |= 1 << port;
        snprintf(text + strlen(text), 64, "  - {model: junction, parent: %u, port: %u}\n",
                 parent + 1, port);
        i++;
    }
    rig_load("%s", text);
}

TEST(finds_the_wiring_of_random_trees)
{
    for (uint64_t seed = 0; seed < 25; seed++) {
        load_random_tree(seed, 40);
        rig_open();
        assert_int_equal(ctn_bus_slave_count(rig.bus), 40);
        for (unsigned position = 2; position <= 40; position++) {
            struct peer truth = rig.sim->segment->by_position[position - 1]->peers[0];
            assert_int_equal(ctn_bus_slave_at(rig.bus, position)->parent, truth.node->position);
            assert_int_equal(ctn_bus_slave_at(rig.bus, position)->parent_port, truth.port);
        }
        rig_teardown(NULL);
    }
}

static bool lose_a_tenth(uint8_t *frame, size_t size)
{
    (void)frame;
    (void)size;
    return random_below(&rig.random, 10) != 0;
}

TEST(reads_eeproms_exactly_on_every_chip_while_frames_are_lost)
{
    for (uint64_t seed = 0; seed < 10; seed++) {
        rig_load("slaves: [{model: ai4, esc: et1100}, {model: ao4, esc: et1200},"
                 " {model: di8, esc: lan9252}, {model: do8, esc: fpga}]");
        rig.random = seed;
        rig.on_send = rig.on_return = lose_a_tenth;
        rig_start();
        for (unsigned i = 0; i < 4; i++) {
            const struct eeprom_copy *copy = &ctn_bus_slave_at(rig.bus, i + 1)->eeprom;
            assert_true(copy->size > 300);
            assert_memory_equal(copy->bytes, rig.sim->segment->nodes[i].esc.eeprom, copy->size);
        }
        rig_teardown(NULL);
    }
}

TEST(every_real_image_but_the_blank_one_reaches_op)
{
    char folder[1024];
    snprintf(folder, sizeof folder, "%s", shared_path("data/eeprom"));
    DIR *dir = opendir(folder);
    assert_non_null(dir);
    unsigned count = 0;
    for (struct dirent *file; dir && (file = readdir(dir));) {
        if (!strstr(file->d_name, ".bin"))
            continue;
        rig_load("slaves: [{eeprom: '%s/%s'}]", folder, file->d_name);
        rig_open();
        ctn_status status = ctn_bus_start(rig.bus, CTN_MS(1), &rig.err);
        if (strstr(file->d_name, "blank"))
            assert_contains(rig.err.message, "its EEPROM is blank");
        else if (status != CTN_OK)
            fail_msg("%s: %s", file->d_name, rig.err.message);
        rig_cycles(3);
        assert_int_equal(rig.bus->master->cycle.stats.bad_cycles, 0);
        rig_teardown(NULL);
        count++;
    }
    if (dir)
        closedir(dir);
    assert_true(count > 30);
}

TEST(slaves_come_up_side_by_side)
{
    rig_load("slaves: [{model: ai4}]");
    rig_start();
    ctn_time alone = rig.sim->segment->startup_time;
    rig_teardown(NULL);
    rig_load("slaves: [{model: ai4, count: 100}]");
    rig_start();
    assert_in_range(rig.sim->segment->startup_time, alone, 2 * alone);
}

TEST(old_station_addresses_do_no_harm)
{
    rig_load(
        "slaves: [{model: di8, registers: {0x10: ea03}}, {model: do8, registers: {0x10: e903}},"
        " {model: ai4, registers: {0x10: e903}}]");
    rig_start();
    assert_string_equal(ctn_slave_type(rig_slave("1")), "di8");
    assert_string_equal(ctn_slave_type(rig_slave("3")), "ai4");
}

TEST(ports_that_another_master_closed_are_opened)
{
    rig_load("slaves: [{model: coupler, registers: {0x101: fc}}, {model: di8}]");
    rig_open();
    assert_int_equal(ctn_bus_slave_count(rig.bus), 2);
}

TEST(a_wrong_checksum_is_named_and_spares_the_others)
{
    size_t size;
    uint8_t *image = model_eeprom(model_named("do8"), NULL, &size);
    image[SII_ALIAS] = 7;
    rig_load("slaves: [{eeprom: %s}, {model: di8}]", rig_file(".bin", image, size));
    mem_free(image);
    rig_open();
    assert_int_equal(ctn_bus_start(rig.bus, CTN_MS(1), &rig.err), CTN_ERR_CONFIG);
    assert_string_equal(rig.err.message,
                        "slave 1 (do8): its EEPROM has a wrong checksum, so it cannot leave INIT");
    assert_true(ctn_var_valid(rig_var("2", "Channel 1")));
}

static bool lose(uint8_t *frame, size_t size)
{
    (void)frame;
    (void)size;
    return false;
}

static bool echo(uint8_t *frame, size_t size)
{
    rig_inject(frame, size);
    return true;
}

static bool only_echo(uint8_t *frame, size_t size)
{
    return !echo(frame, size);
}

TEST(no_link_no_answer_and_no_slaves_differ)
{
    rig_load("slaves: [{model: coupler}]");
    rig.on_send = lose;
    assert_int_equal(rig_try_open(), CTN_ERR_NO_ANSWER);
    assert_contains(rig.err.message, "nothing came back");
    rig.on_send = only_echo;
    assert_int_equal(rig_try_open(), CTN_ERR_NO_SLAVES);
    assert_contains(rig.err.message, "no slaves");
    rig.on_send = NULL;
    assert_ok(ctn_sim_fault(rig.sim, "cut", "1", NULL, &rig.err));
    assert_int_equal(rig_try_open(), CTN_ERR_NO_LINK);
    assert_contains(rig.err.message, "no link");
}

TEST(an_echo_of_each_frame_is_ignored)
{
    rig_load("slaves: [{model: ao4}, {model: ai4, wire: 1}]");
    rig.on_send = echo;
    rig_start();
    ctn_set_int(rig_var("1", "Channel 2"), -5);
    rig_cycles(2);
    assert_int_equal(ctn_get_int(rig_var("2", "Channel 2")), -5);
    assert_int_equal(rig.bus->master->cycle.stats.bad_cycles, 0);
}

static bool unmark(uint8_t *frame, size_t size)
{
    frame[MAC_SIZE] &= ~2;
    return size > 0;
}

TEST(slaves_that_do_not_mark_frames_work)
{
    rig_load("slaves: [{model: ai4}]");
    rig.on_return = unmark;
    rig_start();
    assert_true(ctn_var_valid(rig_var("1", "Channel 1")));
}

TEST(slaves_are_found_by_position_name_or_unique_type)
{
    rig_load("slaves: [{model: coupler}, {name: Door, model: di8}, {model: do8, count: 2}]");
    rig_open();
    assert_int_equal(ctn_slave_position(rig_slave("door")), 2);
    assert_int_equal(ctn_slave_position(rig_slave("COUPLER")), 1);
    assert_null(ctn_bus_slave(rig.bus, "do8"));
    assert_null(ctn_bus_slave(rig.bus, "0"));
    assert_null(ctn_bus_slave(rig.bus, "5"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(finds_the_wiring_of_random_trees),
        RIG_TEST(reads_eeproms_exactly_on_every_chip_while_frames_are_lost),
        RIG_TEST(every_real_image_but_the_blank_one_reaches_op),
        RIG_TEST(slaves_come_up_side_by_side),
        RIG_TEST(old_station_addresses_do_no_harm),
        RIG_TEST(ports_that_another_master_closed_are_opened),
        RIG_TEST(a_wrong_checksum_is_named_and_spares_the_others),
        RIG_TEST(no_link_no_answer_and_no_slaves_differ),
        RIG_TEST(an_echo_of_each_frame_is_ignored),
        RIG_TEST(slaves_that_do_not_mark_frames_work),
        RIG_TEST(slaves_are_found_by_position_name_or_unique_type),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
