/* The bridge's variables: how mapping makes them, how they cross, and what is refused. */
#include <stdio.h>

#include "support/sides.h"

static ctn_var *variable(const char *side, unsigned index, unsigned subindex)
{
    char name[24];
    snprintf(name, sizeof name, "0x%X:%02X", index, subindex);
    return rig_var(side, name);
}

static void assert_crossing(const char *from, const char *to, unsigned count)
{
    for (unsigned round = 0; round < 4; round++) {
        uint8_t noise[32];
        for (unsigned i = 1; i <= count; i++) {
            fill_randomly(noise, sizeof noise);
            ctn_set_bytes(variable(from, 0x7000, i), noise, sizeof noise);
        }
        rig_cycles(2);
        for (unsigned i = 1; i <= count; i++) {
            uint8_t sent[32] = {0};
            uint8_t arrived[32] = {0};
            assert_true(ctn_get_bytes(variable(from, 0x7000, i), sent, sizeof sent));
            ctn_get_bytes(variable(to, 0x6000, i), arrived, sizeof arrived);
            assert_memory_equal(arrived, sent, sizeof sent);
        }
    }
}

static const int *times(unsigned count, int bits)
{
    static int list[BRIDGE_ENTRIES_MAX + 1];
    for (unsigned i = 0; i < COUNT_OF(list); i++)
        list[i] = i < count ? bits : 0;
    return list;
}

TEST(bits_cross_whatever_the_gaps)
{
    open_sides();
    map_across(PRI, LIST(1, 3, -4, 16, 7, 12, 64), SEC, LIST(-2, 1, -9, 3, 16, 7, -1, 12, 64, -8));
    map_across(SEC, LIST(1, 1, 1, 33), PRI, LIST(1, 1, 1, 33));
    rig_start();
    assert_crossing("pri", "sec", 6);
    assert_crossing("sec", "pri", 4);
}

TEST(the_most_bytes_cross_beside_the_optional_pdos)
{
    open_furnished();
    map_across(PRI, times(64, 128), SEC, times(64, 128));
    map_across(SEC, times(128, 64), PRI, times(128, 64));
    assert_ok(try_assign(SEC, 0x1C13, LIST(0x1A02, 0x1A05, 0x1A00)));
    assert_ok(try_assign(PRI, 0x1C12, LIST(0x1605, 0x1600)));
    rig_start();
    assert_crossing("pri", "sec", 64);
    assert_crossing("sec", "pri", 128);
}

TEST(the_most_entries_cross)
{
    open_sides();
    map_across(PRI, times(255, 31), SEC, times(255, 31));
    rig_start();
    assert_crossing("pri", "sec", 255);
}

static void note_type(const ctn_sdo_entry *entry, void *text)
{
    snprintf(strchr(text, 0), 24, "%s/%u ", entry->type, entry->bits);
}

TEST(objects_follow_the_mapping)
{
    char types[256] = "";
    open_sides();
    assert_int_equal(fetch(PRI, 0x6000, 0), 0);
    assert_ok(try_map(PRI, CTN_INPUT, LIST(3, -5, 8, 32, 7)));
    assert_ok(ctn_sdo_list(PRI, 0x6000, note_type, types, &rig.err));
    assert_string_equal(types, "u8/8 u3/3 bytes/8 bytes/32 u7/7 ");
    assert_int_equal(fetch(PRI, 0x6000, 0), 4);
    assert_int_equal(fetch(SEC, 0x6000, 0), 0);
    assert_aborts(try_put(PRI, 0x6000, 2, 1, 1), 0x06010002);

    assert_ok(try_map(PRI, CTN_INPUT, LIST(16)));
    assert_int_equal(fetch(PRI, 0x6000, 0), 1);
    assert_aborts(ctn_sdo_read(PRI, 0x6000, 2, types, &(size_t){8}, &rig.err), 0x06090011);
}

TEST(complete_access_maps_writes_and_reads)
{
    static const uint8_t mapping[] = {2, 0, 8, 1, 0, 0x70, 32, 2, 0, 0x70};
    open_sides();
    assert_ok(ctn_sdo_write(PRI, 0x1600, CTN_SDO_ALL, mapping, sizeof mapping, &rig.err));
    put(PRI, 0x7000, 2, 0x55443322, 4);
    assert_int_equal(fetch(PRI, 0x7000, CTN_SDO_ALL), 0x55443322000002);
    put(PRI, 0x7000, CTN_SDO_ALL_FROM_1, 0x0504030201, 5);
    assert_int_equal(fetch(PRI, 0x7000, 1), 1);
    assert_int_equal(fetch(PRI, 0x7000, 2), 0x05040302);
}

TEST(process_data_replaces_what_was_written_in_pre_op)
{
    open_furnished();
    put(PRI, 0x7000, 1, 77, 4);
    assert_int_equal(fetch(PRI, 0x7000, 1), 77);
    rig_start();
    assert_int_equal(seen("sec", "0x6000:01"), 0);
    emit("pri", "0x7000:01", 5);
    assert_int_equal(fetch(PRI, 0x7000, 1), 5);
    assert_int_equal(fetch(SEC, 0x6000, 1), 5);
    assert_int_equal(try_put(PRI, 0x7000, 1, 77, 4), CTN_ERR_SDO_ABORT);
    assert_int_equal(try_put(PRI, 0x1600, 0, 0, 1), CTN_ERR_SDO_ABORT);
}

static void assert_start_is_refused(uint16_t code)
{
    assert_int_equal(ctn_bus_start(rig.bus, CTN_MS(1), &rig.err), CTN_ERR_STATE_REFUSED);
    assert_int_equal(rig.err.code, code);
    assert_false(ctn_slave_state(PRI) == CTN_OP && ctn_slave_state(SEC) == CTN_OP);
    rig_teardown(NULL);
}

TEST(a_mismatch_is_refused)
{
    const int *inputs[] = {LIST(32, 8), LIST(8), LIST(8, 32, 1), LIST(8, 31), LIST(40)};
    for (size_t i = 0; i < 2 * COUNT_OF(inputs); i++) {
        open_sides();
        map_across(i % 2 ? PRI : SEC, LIST(8, 32), i % 2 ? SEC : PRI, inputs[i / 2]);
        assert_start_is_refused(0x0026);
    }
}

TEST(two_sync_slaves_are_refused)
{
    open_furnished();
    put(PRI, 0x10F5, 1, 0, 1);
    put(SEC, 0x10F5, 1, 0, 1);
    assert_start_is_refused(0x0026);
}

TEST(an_ignored_mismatch_crosses_as_one_block)
{
    open_sides();
    turn_on(SEC, IGNORE_MISMATCH);
    map_across(PRI, LIST(8, 32), SEC, LIST(16));
    map_across(SEC, LIST(4), PRI, LIST(16, 8));
    rig_start();
    emit("pri", "0x7000:01", 0x11);
    emit("pri", "0x7000:02", 0x55443322);
    emit("sec", "0x7000:01", 0xF);
    assert_int_equal(seen("sec", "0x6000:01"), 0x2211);
    assert_int_equal(seen("pri", "0x6000:01"), 0xF);
    assert_int_equal(seen("pri", "0x6000:02"), 0);
}

TEST(sync_pdos_exclude_each_other)
{
    for (int i = 0; i < 16; i++) {
        open_sides();
        assert_ok(try_assign(PRI, 0x1C13, LIST(0x1A00, 0x1A01 + i / 4, 0x1A01 + i % 4)));
        assert_start_is_refused(0x0024);
    }
}

TEST(the_pdos_of_the_variables_are_mandatory)
{
    for (int outputs = 0; outputs <= 1; outputs++) {
        open_furnished();
        assert_ok(try_assign(PRI, outputs ? 0x1C12 : 0x1C13, LIST(outputs ? 0x1605 : 0x1A05)));
        assert_start_is_refused(outputs ? 0x0025 : 0x0024);
    }
}

TEST(wrong_mappings_are_refused)
{
    static const uint32_t seconds[] = {0x60000208, 0x20000101, 0x70000008, 0x70000200};
    open_sides();
    assert_aborts(try_map(PRI, CTN_OUTPUT, times(65, 128)), 0x06040042);
    assert_aborts(try_map(PRI, CTN_INPUT, times(34, 241)), 0x06040042);
    for (size_t i = 0; i < COUNT_OF(seconds); i++) {
        put(PRI, 0x1600, 1, 0x70000108, 4);
        assert_true(try_put(PRI, 0x1600, 2, seconds[i], 4) == CTN_ERR_SDO_ABORT ||
                    try_put(PRI, 0x1600, 0, 2, 1) == CTN_ERR_SDO_ABORT);
        assert_int_equal(fetch(PRI, 0x7000, 0), 0);
    }
}

TEST(a_variable_that_is_mapped_twice_is_refused)
{
    open_sides();
    turn_on(PRI, IGNORE_MISMATCH);
    put(PRI, 0x1600, 1, 0x70000108, 4);
    put(PRI, 0x1600, 2, 0x70000140, 4);
    put(PRI, 0x1600, 0, 2, 1);
    assert_start_is_refused(0x0025);
}

static ctn_status map_completely(unsigned count, unsigned bits)
{
    uint8_t mapping[2 + 4 * BRIDGE_ENTRIES_MAX] = {(uint8_t)count};
    for (size_t i = 0; i < count; i++)
        put_u32(mapping + 2 + 4 * i, 0x70000000 | (uint32_t)(i + 1) << 8 | bits);
    return ctn_sdo_write(PRI, 0x1600, CTN_SDO_ALL, mapping, 2 + 4 * count, &rig.err);
}

TEST(a_complete_access_is_judged_by_its_own_entries)
{
    open_sides();
    assert_ok(map_completely(128, 64));
    assert_ok(map_completely(64, 128));
    assert_ok(map_completely(128, 64));
    assert_int_equal(fetch(PRI, 0x7000, 0), 128);
    assert_ok(map_completely(255, 255));
    assert_start_is_refused(0x0025);
}

TEST(variables_cross_in_the_order_of_the_mapping)
{
    open_sides();
    put(PRI, 0x1600, 1, 0x70000508, 4);
    put(PRI, 0x1600, 2, 0x70000210, 4);
    put(PRI, 0x1600, 0, 2, 1);
    assert_ok(try_map(SEC, CTN_INPUT, LIST(8, 16)));
    rig_start();
    emit("pri", "0x7000:05", 5);
    emit("pri", "0x7000:02", 0x202);
    assert_int_equal(fetch(PRI, 0x7000, 0), 5);
    assert_int_equal(fetch(PRI, 0x7000, 2), 0x202);
    assert_int_equal(fetch(SEC, 0x6000, CTN_SDO_ALL), 0x0202050002);
}

TEST(a_side_that_is_still_being_mapped_holds_nobody_up)
{
    open_furnished();
    rig_start();
    move_to(PRI, CTN_PRE_OP);
    move_to(SEC, CTN_PRE_OP);
    put(SEC, 0x1A00, 0, 0, 1);
    move_to(PRI, CTN_OP);
    put(SEC, 0x1A00, 0, 1, 1);
    move_to(SEC, CTN_OP);
    assert_crossing("pri", "sec", 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TRANSFER_TEST(bits_cross_whatever_the_gaps),
        TRANSFER_TEST(the_most_bytes_cross_beside_the_optional_pdos),
        TRANSFER_TEST(the_most_entries_cross),
        TRANSFER_TEST(objects_follow_the_mapping),
        TRANSFER_TEST(complete_access_maps_writes_and_reads),
        TRANSFER_TEST(process_data_replaces_what_was_written_in_pre_op),
        TRANSFER_TEST(a_mismatch_is_refused),
        TRANSFER_TEST(two_sync_slaves_are_refused),
        TRANSFER_TEST(an_ignored_mismatch_crosses_as_one_block),
        TRANSFER_TEST(sync_pdos_exclude_each_other),
        TRANSFER_TEST(the_pdos_of_the_variables_are_mandatory),
        TRANSFER_TEST(wrong_mappings_are_refused),
        TRANSFER_TEST(a_variable_that_is_mapped_twice_is_refused),
        TRANSFER_TEST(a_complete_access_is_judged_by_its_own_entries),
        TRANSFER_TEST(variables_cross_in_the_order_of_the_mapping),
        TRANSFER_TEST(a_side_that_is_still_being_mapped_holds_nobody_up),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
