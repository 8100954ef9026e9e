/* Virtual slaves made from an ESI, and a master that has the same file. */
#include "support/rig.h"
#include "wire/codes.h"

#define ESI SOURCE_DIR "/tests/data/esi/acme.xml"
#define SERVO "slaves: [{esi: " ESI ", type: Servo}]"
#define RACK "slaves: [{esi: " ESI ", type: Rack, modules: [In8, Out16, In8]}]"

static uint32_t value_of(uint16_t index, unsigned subindex)
{
    uint8_t data[4] = {0};
    size_t size = sizeof data;
    assert_ok(ctn_sdo_read(rig_slave("1"), index, subindex, data, &size, &rig.err));
    return get_u32(data);
}

/* The abort code, or 0. */
static uint32_t refusal_of(uint16_t index, unsigned subindex, uint32_t value, size_t size)
{
    uint8_t data[4];
    put_u32(data, value);
    if (ctn_sdo_write(rig_slave("1"), index, subindex, data, size, &rig.err) == CTN_OK)
        return 0;
    assert_int_equal(rig.err.status, CTN_ERR_SDO_ABORT);
    return rig.err.code;
}

TEST(has_the_identity_and_the_defaults_of_its_file)
{
    rig_load(SERVO);
    rig_open();
    assert_int_equal(value_of(0x1018, 1), 0xACE);
    assert_int_equal(value_of(0x1018, 3), 0x20000);
    assert_int_equal(value_of(0x2000, 0), 500);
    assert_int_equal(value_of(0x2001, 0), 2);
    assert_int_equal(value_of(0x2001, 1), 0);
    assert_int_equal(value_of(0x2001, 2), 0x1234);
    assert_int_equal(value_of(0x2002, 0), get_u32((const uint8_t *)"acme"));
}

TEST(keeps_to_limits_and_access_rights)
{
    rig_load(SERVO);
    rig_open();
    assert_int_equal(refusal_of(0x2000, 0, 1000, 2), 0);
    assert_int_equal(refusal_of(0x2000, 0, 1001, 2), SDO_TOO_HIGH);
    assert_int_equal(refusal_of(0x2000, 0, (uint16_t)-10, 2), 0);
    assert_int_equal(refusal_of(0x2000, 0, (uint16_t)-11, 2), SDO_TOO_LOW);
    assert_int_equal(refusal_of(0x2000, 0, 1, 4), SDO_TOO_LONG);
    assert_int_equal(refusal_of(0x2002, 0, 1, 4), SDO_READ_ONLY);
    assert_int_equal(refusal_of(0x2004, 0, 1, 1), SDO_NO_OBJECT);
    assert_int_equal(refusal_of(0x2003, 0, 1, 1), 0);
    rig_start();
    assert_int_equal(refusal_of(0x2003, 0, 2, 1), SDO_WRONG_STATE);
}

TEST(refuses_forbidden_mapping_writes)
{
    rig_load(SERVO);
    rig_open();
    assert_int_equal(refusal_of(0x1601, 0, 0, 1), SDO_READ_ONLY);
    assert_int_equal(refusal_of(0x1600, 1, 0x607A0020, 4), SDO_COUNT_NOT_ZERO);
    assert_int_equal(refusal_of(0x1C12, 1, 0x1601, 2), SDO_COUNT_NOT_ZERO);
    assert_int_equal(refusal_of(0x1600, 0, 0, 1), 0);
    assert_int_equal(refusal_of(0x1600, 1, 0x20000010, 4), SDO_NOT_MAPPABLE);
    assert_int_equal(refusal_of(0x1600, 1, 0x607A0020, 4), 0);
    assert_int_equal(refusal_of(0x1600, 0, 1, 1), 0);
    rig_start();
    assert_int_equal(refusal_of(0x1600, 0, 0, 1), SDO_WRONG_STATE);
    assert_int_equal(refusal_of(0x1C12, 0, 0, 1), SDO_WRONG_STATE);
}

static void expect_refusal(const char *keys, uint32_t code)
{
    rig_load(SERVO);
    rig_station("slaves: [{type: Servo, %s}]", keys);
    rig_open();
    assert_int_equal(ctn_bus_start(rig.bus, 0, &rig.err), CTN_ERR_STATE_REFUSED);
    assert_int_equal(rig.err.code, code);
    rig_teardown(NULL);
}

TEST(refuses_wrong_sync_managers_and_assignments)
{
    expect_refusal("overrides: {sm2: {length: 4}}", AL_INVALID_OUTPUTS);
    expect_refusal("overrides: {sm3: {length: 4}}", AL_INVALID_INPUTS);
    expect_refusal("overrides: {sm1: {length: 64}}", AL_INVALID_MAILBOX);
    expect_refusal("outputs: [0x1601, 0x1602]", AL_INVALID_OUTPUT_MAPPING);
    expect_refusal("inputs: [0x1A01]", AL_INVALID_INPUT_MAPPING);
}

TEST(the_master_takes_commands_and_timeouts_from_the_file)
{
    rig_load(SERVO);
    rig_option("esi", ESI);
    rig_start();
    assert_int_equal(value_of(0x6060, 0), 8);
    const struct timeouts *timeouts = &rig_slave("1")->timeouts;
    assert_int_equal(timeouts->pre_op, CTN_S(11));
    assert_int_equal(timeouts->op, CTN_S(22));
    assert_int_equal(timeouts->mailbox, CTN_S(6));
}

static void expect_rack(void)
{
    rig_start();
    assert_int_equal(value_of(0x6060, 0), 3);
    assert_int_equal(value_of(0xF030, 0), 3);
    assert_int_equal(value_of(0xF030, 2), 0x102);
    assert_int_equal(ctn_var_index(rig_var("1", "Module 3.Inputs.Byte")), 0x6020);
    ctn_set_uint(rig_var("1", "0x7010:01"), 0xBEEF);
    rig_cycles(3);
    assert_int_equal(rig_applied("1", "0x7010:01"), 0xBEEF);
}

TEST(modules_are_detected)
{
    rig_load(RACK);
    rig_option("esi", ESI);
    expect_rack();
}

TEST(modules_are_declared)
{
    rig_load(RACK);
    rig_option("esi", ESI);
    rig_station("slaves: [{type: Rack, modules: [in8, 0x102, Eight inputs]}]");
    expect_rack();
}

TEST(other_modules_than_those_declared_are_refused)
{
    rig_load(RACK);
    rig_option("esi", ESI);
    rig_station("slaves: [{type: Rack, modules: [In8]}]");
    rig_open();
    assert_int_equal(ctn_bus_start(rig.bus, 0, &rig.err), CTN_ERR_STATE_REFUSED);
    assert_int_equal(rig.err.code, AL_WRONG_MODULES);
}

TEST(a_module_that_the_file_lacks_does_not_cost_the_station_its_sdos)
{
    rig_load(RACK);
    assert_ok(ctn_sim_set(rig.sim, "1", "0xF050:02", 0x999, &rig.err));
    rig_option("esi", ESI);
    rig_station("slaves: [{type: Rack, sdos: [{object: '0x2000:00', type: i16, value: 7}]}]");
    rig_start();
    assert_true(rig_has_event("has no module '0x999'"));
    assert_int_equal(value_of(0x2000, 0), 7);
}

TEST(a_mistake_is_one_also_when_modules_are_detected)
{
    rig_load(RACK);
    rig_option("esi", ESI);
    rig_station("slaves: [{type: Rack, inputs: [0x1A07]}]");
    assert_int_equal(rig_try_open(), CTN_ERR_FILE);
    assert_contains(rig.err.message, ":1: the Rack has no PDO 0x1A07; it has 0x1A00, 0x1A02");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(has_the_identity_and_the_defaults_of_its_file),
        RIG_TEST(keeps_to_limits_and_access_rights),
        RIG_TEST(refuses_forbidden_mapping_writes),
        RIG_TEST(refuses_wrong_sync_managers_and_assignments),
        RIG_TEST(the_master_takes_commands_and_timeouts_from_the_file),
        RIG_TEST(modules_are_detected),
        RIG_TEST(modules_are_declared),
        RIG_TEST(other_modules_than_those_declared_are_refused),
        RIG_TEST(a_module_that_the_file_lacks_does_not_cost_the_station_its_sdos),
        RIG_TEST(a_mistake_is_one_also_when_modules_are_detected),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
