#include "host/sim/bridge.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "describe/bridge_file.h"
#include "host/system.h"

ctn_sim *bridge_side_new(const struct bridge_spec *side, const char *tap, const char *udp,
                         ctn_error *err)
{
    struct segment_spec spec = {0};
    struct node_spec *node = ARENA_APPEND(&spec.arena, spec.nodes, spec.count);
    size_t size = 0;
    uint8_t *image = bridge_eeprom(side, &size);
    const uint8_t *kept = image ? arena_copy(&spec.arena, image, size) : NULL;
    mem_free(image);
    if (node)
        *node = (struct node_spec){.name = side->role == BRIDGE_PRIMARY ? "pri" : "sec",
                                   .device = {.model = model_named("bridge"), .role = side->role},
                                   .esc = {.chip = chip_at(0), .eeprom = kept, .eeprom_size = size},
                                   .tap = tap,
                                   .udp = udp};
    if (node && kept && node_spec_fit(node, true))
        return sim_create(&spec, NULL, err);
    segment_spec_free(&spec);
    error_no_memory(err);
    return NULL;
}

/* Neither side exchanges data in BOOT, so the wait for the disk holds nobody up. */
static bool keep_firmware(void *path, const uint8_t *bytes, size_t size)
{
    return file_write(path, bytes, size, true, NULL) == CTN_OK;
}

static ctn_status fit_board(struct bridge_host *host, const char *folder, ctn_error *err)
{
    struct bridge_board *board =
        &host->sides[BRIDGE_PRIMARY].sim->segment->nodes->surroundings.board;
    board->stopwatch = system_now;
    board->udp.calls_back = board->udp.receive != NULL;
    if (!folder)
        return CTN_OK;
    size_t size = strlen(folder) + sizeof "/" BRIDGE_FIRMWARE;
    if (!(board->keeper = host->firmware_path = mem_alloc(size, 1)))
        return error_no_memory(err);
    snprintf(host->firmware_path, size, "%s/" BRIDGE_FIRMWARE, folder);
    board->keep_firmware = keep_firmware;
    return file_make_folder(folder, err);
}

static ctn_status open_sides(struct bridge_host *host, const struct bridge_options *options,
                             const struct bridge_file *file, ctn_error *err)
{
    for (enum bridge_role role = BRIDGE_PRIMARY; role <= BRIDGE_SECONDARY; role++) {
        struct sim_server *side = &host->sides[role];
        bool is_primary = role == BRIDGE_PRIMARY;
        if (!options->links[role])
            return CTN_OK;
        if (!(side->sim = bridge_side_new(&file->sides[role], is_primary ? options->tap : NULL,
                                          is_primary ? options->udp : NULL, err)) ||
            !(side->link = link_open(options->links[role], NULL, LINK_SEGMENT, err)))
            return err->status;
    }
    host->sides[BRIDGE_PRIMARY].partner = &host->sides[BRIDGE_SECONDARY];
    return ctn_sim_join(host->sides[BRIDGE_PRIMARY].sim, host->sides[BRIDGE_SECONDARY].sim, err);
}

ctn_status bridge_host_open(struct bridge_host *host, const struct bridge_options *options,
                            ctn_error *err)
{
    struct bridge_file file;
    struct arena arena = {0};
    struct warnings warnings = {0};
    *host = (struct bridge_host){0};
    ctn_status status = bridge_file_load(&file, options->description, &arena, &warnings, err);
    if (status == CTN_OK)
        status = open_sides(host, options, &file, err);
    arena_free(&arena);
    if (status != CTN_OK) {
        warnings_free(&warnings);
        return status;
    }
    host->sides[BRIDGE_PRIMARY].sim->warnings = warnings;
    return fit_board(host, options->firmware_folder, err);
}

void bridge_host_close(struct bridge_host *host)
{
    for (struct sim_server *side = host->sides; side < host->sides + COUNT_OF(host->sides);
         side++) {
        if (side->link)
            side->link->ops->close(side->link);
        ctn_sim_free(side->sim);
    }
    mem_free(host->firmware_path);
}
