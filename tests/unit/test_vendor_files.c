/* Every device of the shared ESI files, and every shared ENI, on its own virtual segment. */
#include <stdio.h>

#include "describe/esi/esi.h"
#include "support/rig.h"

struct tally {
    struct arena arena;
    struct esi_query *queries;
    size_t count;
    unsigned running, not_slaves;
};

static void note_device(const struct esi_device *device, void *context)
{
    struct tally *sweep = context;
    struct esi_query *query = ARENA_APPEND(&sweep->arena, sweep->queries, sweep->count);
    *query = (struct esi_query){.type = arena_text(&sweep->arena, device->type),
                                .product = device->product,
                                .revision = device->revision,
                                .has_revision = true};
}

/* In bytes, straight from the description: the PDOs of each SyncManager, or else its length. */
static size_t stated_size(const struct sii *sii, ctn_direction direction)
{
    size_t size = 0;
    for (size_t sm = 0; sm < sii->sm_count; sm++) {
        size_t bits = 0;
        bool any = false;
        for (size_t i = 0; i < sii->pdo_count; i++) {
            any |= sii->pdos[i].sm == sm;
            bits += sii->pdos[i].sm == sm ? pdo_bits(&sii->pdos[i]) : 0;
        }
        if (sm_has_process_data(&sii->sms[sm]) && sm_direction(&sii->sms[sm]) == direction)
            size += any ? bytes_for(bits) : sii->sms[sm].length;
    }
    return size;
}

static void run_device(struct tally *sweep, const struct esi_device *device)
{
    struct segment_spec spec = {.count = 1};
    struct device_info *info = arena_alloc(&spec.arena, 1, sizeof *info);
    struct node_spec *node = spec.nodes = arena_alloc(&spec.arena, 1, sizeof *node);
    assert_ok(esi_describe(device, &(struct esi_choice){.with_dictionary = true}, &spec.arena, info,
                           NULL, &rig.err));
    uint8_t *image = esi_eeprom(device, &node->esc.eeprom_size, &rig.err);
    if (!image) {
        assert_contains(rig.err.message, "it is not a slave");
        sweep->not_slaves++;
        segment_spec_free(&spec);
        return;
    }
    node->esc.eeprom = arena_copy(&spec.arena, image, node->esc.eeprom_size);
    mem_free(image);
    node->esc.chip = chip_at(0);
    node->device.info = info;
    assert_true(node_spec_fit(node, true));
    rig.sim = mem_alloc(1, sizeof *rig.sim);
    rig.sim->segment = segment_new(&spec);

    /* As --esi would, without searching the file again. */
    rig.options = ctn_options_new();
    rig.options->stays_in_init = true;
    rig_open();
    ctn_slave *slave = rig_slave("1");
    struct planned_slave planned = {.found = &slave->sii, .esi = device, .esi_is_exact = true};
    assert_ok(plan_resolve(&rig.bus->plan, &planned, &(struct esi_choice){0}, &rig.err));
    remote_set_up(slave, planned.setup);
    remote_order(slave, CTN_PRE_OP, NULL);
    ctn_status status = ctn_bus_start(rig.bus, CTN_MS(1), &rig.err);
    rig_cycles(3);
    size_t in = stated_size(&info->sii, CTN_INPUT);
    size_t out = stated_size(&info->sii, CTN_OUTPUT);
    if (status != CTN_OK)
        printf("%s 0x%08X: %s\n", device->type, device->revision, rig.err.message);
    else if (slave->mapping.size[CTN_INPUT] != in || slave->mapping.size[CTN_OUTPUT] != out ||
             rig.bus->master->cycle.stats.bad_cycles || rig.bus->master->events.count)
        printf("%s 0x%08X: %zu/%zu bytes for %zu/%zu, %d bad cycles; %s\n", device->type,
               device->revision, slave->mapping.size[CTN_INPUT], slave->mapping.size[CTN_OUTPUT],
               in, out, (int)rig.bus->master->cycle.stats.bad_cycles,
               rig.bus->master->events.ring[0].message);
    else
        sweep->running++;
    rig_teardown(NULL);
}

static void sweep_file(const char *path, void *context)
{
    struct tally *sweep = context;
    struct esi_library library = {0};
    size_t first = sweep->count;
    if (esi_list(path, note_device, sweep, NULL, &rig.err) != CTN_OK) {
        assert_contains(rig.err.message, "is not an ESI file"); /* modules, or a dictionary */
        return;
    }
    assert_ok(
        esi_search(&library, path, sweep->queries + first, sweep->count - first, NULL, &rig.err));
    for (size_t i = first; i < sweep->count; i++)
        run_device(sweep, sweep->queries[i].found);
    esi_library_free(&library);
}

TEST(every_device_reaches_op_with_the_sizes_that_its_esi_states)
{
    struct tally sweep = {0};
    assert_ok(file_walk(shared_path("data/esi"), ".xml", sweep_file, &sweep, &rig.err));
    arena_free(&sweep.arena);
    printf("%u of %zu devices run; %u have no EEPROM\n", sweep.running, sweep.count,
           sweep.not_slaves);
    assert_true(sweep.count > 800);
    assert_int_equal(sweep.running + sweep.not_slaves, sweep.count);
}

static void run_eni(const char *path, void *count)
{
    rig.sim = ctn_sim_load(path, &rig.err);
    if (!rig.sim)
        fail_msg("%s", rig.err.message);
    for (int with_station = 1; with_station >= 0; with_station--) {
        if (with_station)
            rig_option("station", path);
        else
            ctn_options_set_station(rig.options, NULL);
        rig_open();
        if (ctn_bus_start(rig.bus, 0, &rig.err) != CTN_OK)
            fail_msg("%s: %s", path, rig.err.message);
        rig_cycles(3);
        assert_int_equal(rig.bus->master->cycle.stats.bad_cycles, 0);
        rig_close();
    }
    rig_teardown(NULL);
    ++*(unsigned *)count;
}

TEST(every_eni_runs_on_its_own_segment)
{
    unsigned count = 0;
    assert_ok(file_walk(shared_path("data/eni"), ".xml", run_eni, &count, &rig.err));
    assert_true(count >= 9);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(every_device_reaches_op_with_the_sizes_that_its_esi_states),
        RIG_TEST(every_eni_runs_on_its_own_segment),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
