/* A slave's dictionary as its ESI has it. It is read when asked for: few buses ever need it, and it
 * is most of a file. */
#include "base/memory.h"
#include "host/bus/bus.h"

static const struct esi_device *find(struct esi_library *library, const ctn_slave *slave)
{
    const struct plan *plan = &bus_of(slave)->plan;
    const char *paths[] = {plan->esi, plan->station ? plan->station->esi : NULL};
    struct esi_query query = {.vendor = ctn_slave_vendor(slave),
                              .product = ctn_slave_product(slave),
                              .revision = ctn_slave_revision(slave),
                              .has_revision = true};
    struct warnings told_at_start = {0};
    for (size_t i = 0; i < COUNT_OF(paths) && query.fit != FIT_EXACT; i++)
        if (paths[i])
            esi_search(library, paths[i], &query, 1, &told_at_start, NULL);
    warnings_free(&told_at_start);
    return query.found;
}

bool bus_read_described_dictionary(const ctn_slave *slave, struct arena *arena,
                                   struct device_info *info)
{
    const struct device_info *planned = &slave->setup->info;
    const char **modules = arena_alloc(arena, planned->module_count, sizeof *modules);
    for (size_t i = 0; modules && i < planned->module_count; i++)
        modules[i] = arena_printf(arena, "0x%X", planned->modules[i]);
    struct esi_choice choice = {.has_modules = planned->module_count > 0,
                                .modules = modules,
                                .module_count = planned->module_count,
                                .with_dictionary = true};
    struct esi_library library = {0};
    const struct esi_device *device =
        remote_has_coe(slave) && !arena->out_of_memory ? find(&library, slave) : NULL;
    bool is_read = device && esi_describe(device, &choice, arena, info, NULL, NULL) == CTN_OK;
    esi_library_free(&library);
    return is_read && info->dictionary_size;
}
