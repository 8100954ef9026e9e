#include "cli/generate/bridge_files.h"

#include <stdlib.h>
#include <sys/stat.h>

#include "base/memory.h"
#include "describe/esi/export.h"
#include "describe/station/writer.h"
#include "host/sim/bridge.h"

enum kind { ESI, EEPROM, STATION, HEADER };

static const struct product {
    const char *name;
    enum kind kind;
    enum bridge_role role;
} products[] = {
    {"primary.xml", ESI, BRIDGE_PRIMARY},      {"secondary.xml", ESI, BRIDGE_SECONDARY},
    {"primary.bin", EEPROM, BRIDGE_PRIMARY},   {"secondary.bin", EEPROM, BRIDGE_SECONDARY},
    {"primary.yaml", STATION, BRIDGE_PRIMARY}, {"secondary.yaml", STATION, BRIDGE_SECONDARY},
    {"remote.h", HEADER, BRIDGE_PRIMARY},
};

/* The device has its variables from the EEPROM, which holds only 255 names. */
static void restore_names(const struct sii *sii, const struct bridge_spec *side)
{
    for (ctn_direction direction = CTN_INPUT; direction <= CTN_OUTPUT; direction++) {
        const struct sii_pdo *pdo =
            sii_find_pdo(sii, direction == CTN_INPUT ? OBJECT_TX_PDOS : OBJECT_RX_PDOS, direction);
        for (size_t i = 0; pdo && i < pdo->entry_count; i++)
            pdo->entries[i].name = side->entries[direction][i].name;
    }
}

static bool put_esi(FILE *out, const struct bridge_spec *side)
{
    size_t size;
    ctn_sim *sim = bridge_side_new(side, NULL, NULL, NULL);
    const struct device *device = sim ? &sim->segment->nodes->device : NULL;
    if (device)
        restore_names(&device->sii, side);
    char *text = device ? esi_export(&device->sii, &device->od,
                                     side->vendor == VENDOR_CATENA ? "Catena" : "Bridge", &size)
                        : NULL;
    bool is_made = text && fwrite(text, 1, size, out) == size;
    free(text);
    ctn_sim_free(sim);
    return is_made;
}

static bool put_eeprom(FILE *out, const struct bridge_spec *side)
{
    size_t size;
    uint8_t *image = bridge_eeprom(side, &size);
    bool is_made = image && fwrite(image, 1, size, out) == size;
    mem_free(image);
    return is_made;
}

static void put_variables(FILE *out, const struct bridge_spec *side, ctn_direction direction)
{
    bool is_input = direction == CTN_INPUT;
    fprintf(out, "    %s:\n      - pdo: 0x%04X\n        name: %s\n%s",
            is_input ? "inputs" : "outputs", is_input ? OBJECT_TX_PDOS : OBJECT_RX_PDOS,
            is_input ? "Inputs" : "Outputs",
            side->entry_counts[direction] ? "        entries:\n" : "");
    for (size_t i = 0; i < side->entry_counts[direction]; i++)
        station_put_entry(out, &side->entries[direction][i]);
}

static bool put_station(FILE *out, const struct bridge_spec *side, bool uses_udp)
{
    fprintf(
        out,
        "# Add the segment's other slaves, in their order.\nversion: %d\nslaves:\n  - name: %s\n"
        "    vendor: 0x%08X\n    product: 0x%08X\n",
        STATION_VERSION, side->role == BRIDGE_PRIMARY ? "pri" : "sec", side->vendor, side->product);
    put_variables(out, side, CTN_OUTPUT);
    put_variables(out, side, CTN_INPUT);
    fputs(
        uses_udp && side->role == BRIDGE_PRIMARY
            ? "    sdos:\n      - {object: \"0x2030:01\", type: u16, value: 1} # the UDP gateway\n"
            : "      - 0x1A05 # makes the inputs invalid while the other side is not in OP\n",
        out);
    return true;
}

static ctn_status make(const struct product *product, const struct bridge_file *file,
                       const char *path, const char *prefix, ctn_error *err)
{
    const struct bridge_spec *side = &file->sides[product->role];
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    bool is_made = out && (product->kind == ESI       ? put_esi(out, side)
                           : product->kind == EEPROM  ? put_eeprom(out, side)
                           : product->kind == STATION ? put_station(out, side, file->uses_udp)
                                                      : peer_header_write(out, side, prefix));
    is_made = out && fclose(out) == 0 && is_made;
    ctn_status status = is_made ? file_write(path, text, size, true, err) : error_no_memory(err);
    free(text);
    return status;
}

ctn_status bridge_files_write(const struct bridge_file *file, const char *folder,
                              const char *prefix, bool replace, json_t *written, ctn_error *err)
{
    struct arena arena = {0};
    const char *paths[COUNT_OF(products)];
    ctn_status status = file_make_folder(folder, err);
    for (size_t i = 0; i < COUNT_OF(products) && status == CTN_OK; i++) {
        paths[i] = arena_printf(&arena, "%s/%s", folder, products[i].name);
        if (arena.out_of_memory)
            status = error_no_memory(err);
        else if (!replace && lstat(paths[i], &(struct stat){0}) == 0)
            status = error_set(err, CTN_ERR_FILE, "%s exists; --force replaces it", paths[i]);
    }
    for (size_t i = 0; i < COUNT_OF(products) && status == CTN_OK; i++)
        if ((status = make(&products[i], file, paths[i], prefix, err)) == CTN_OK)
            json_array_append_new(written, json_string(paths[i]));
    arena_free(&arena);
    return status;
}
