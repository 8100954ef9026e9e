/* One slave with quirks, for the raw master or on the rig. */
#ifndef TESTS_SUPPORT_QUIRKY_H
#define TESTS_SUPPORT_QUIRKY_H

#include "base/text.h"
#include "support/raw_master.h"
#include "support/rig.h"
#include "wire/codes.h"

#define RUN_QUIRK_TESTS(tests) cmocka_run_group_tests(tests, NULL, raw_close)

static inline void raw_quirky(const char *model, const char *quirks, ctn_state state)
{
    raw_open("{model: %s, quirks: [%s]}", model, quirks);
    if (state != CTN_ABSENT)
        raw_bring_up(1, state);
}

static inline void rig_quirky(const char *model, const char *quirks)
{
    rig_teardown(NULL);
    rig_load("slaves: [{model: %s, quirks: [%s]}]", model, quirks);
}

/* A station that expects the rig's one slave, with these keys. */
static inline void rig_expect(const char *keys)
{
    const struct sii *sii = &rig_node("1")->device.sii;
    rig_station("slaves: [{vendor: %u, product: %u, %s}]", sii->vendor, sii->product, keys);
}

static inline ctn_status rig_try_start(void)
{
    ctn_status status = rig.bus ? CTN_OK : rig_try_open();
    return status == CTN_OK ? ctn_bus_start(rig.bus, CTN_MS(1), &rig.err) : status;
}

#define assert_start_fails(part)                                                                   \
    do {                                                                                           \
        assert_int_not_equal(rig_try_start(), CTN_OK);                                             \
        assert_contains(rig.err.message, part);                                                    \
    } while (false)

/* On a started bus: the first slave has data of the right size, and each variable gets across. */
static inline void assert_data_flows(void)
{
    struct mapping *mapping = &rig_slave("1")->mapping;
    struct device *device = &rig_node("1")->device;
    assert_int_equal(node_state(rig_node("1")), CTN_OP);
    assert_true(mapping->var_count > 0);
    for (ctn_var *var = mapping->vars; var < mapping->vars + mapping->var_count; var++) {
        struct od_entry *entry = od_find(&device->od, var->index, var->subindex);
        bool is_mapped = entry && entry->access & (ACCESS_INPUT | ACCESS_OUTPUT);
        assert_int_equal(mapping->size[var->direction], device_image(device, var->direction)->size);
        if (!is_mapped || var->index < 0x6000) /* plain bytes, or a register */
            continue;
        ctn_set_uint(var, 1);
        if (var->direction == CTN_INPUT)
            value_set_uint(od_value(entry), 1);
        device_publish(device);
        for (unsigned cycles = 0; cycles < 2 || (cycles < 5 && !ctn_var_valid(var)); cycles++)
            rig_cycles(1);
        assert_true(ctn_var_valid(var));
        assert_int_equal(ctn_get_uint(var), 1);
        assert_int_equal(value_get_uint(od_value(entry)), 1);
    }
}

static inline void assert_runs(void)
{
    assert_ok(rig_try_start());
    assert_data_flows();
}

#endif
