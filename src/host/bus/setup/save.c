/* Writing a station file for a bus as it is. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "describe/names.h"
#include "describe/station/writer.h"
#include "host/bus/bus.h"

static bool can_be_listed(const struct mapping *mapping, ctn_direction direction)
{
    bool any = false;
    for (size_t i = 0; i < mapping->pdo_count; i++) {
        const struct sii_pdo *pdo = &mapping->pdos[i];
        for (size_t k = 0; pdo->direction == direction && k < i; k++)
            if (mapping->pdos[k].index == pdo->index && mapping->pdos[k].direction == direction)
                return false;
        for (size_t k = 0; pdo->direction == direction && k < pdo->entry_count; k++)
            if (!pdo->entries[k].bits)
                return false;
        if (pdo->direction == direction && !pdo->index)
            return false;
        any |= pdo->direction == direction;
    }
    return any;
}

/* Not if an EEPROM merely lists none: it may have had no room for them. */
static bool surely_has_none(const ctn_slave *slave, ctn_direction direction)
{
    const struct mapping *mapping = &slave->mapping;
    size_t sm = sii_first_sm(slave->profile, direction);
    for (size_t i = 0; i < mapping->pdo_count; i++)
        if (mapping->pdos[i].direction == direction)
            return false;
    return mapping->known && !mapping->bits[direction] &&
           (sm == SM_MAX || mapping->sms[sm].source == FROM_COE);
}

static void put_pdos(FILE *out, const ctn_slave *slave, ctn_direction direction)
{
    const struct mapping *mapping = &slave->mapping;
    const char *key = direction == CTN_OUTPUT ? "outputs" : "inputs";
    if (surely_has_none(slave, direction))
        fprintf(out, "    %s: []\n", key);
    if (!can_be_listed(mapping, direction))
        return;
    fprintf(out, "    %s:\n", key);
    for (const struct sii_pdo *pdo = mapping->pdos; pdo < mapping->pdos + mapping->pdo_count;
         pdo++) {
        if (pdo->direction != direction)
            continue;
        fprintf(out, "      - pdo: 0x%04X\n        sm: %u\n", pdo->index, pdo->sm);
        if (*pdo->name) {
            fputs("        name: ", out);
            station_put_quoted(out, pdo->name);
            fputc('\n', out);
        }
        if (pdo->entry_count)
            fputs("        entries:\n", out);
        for (size_t i = 0; i < pdo->entry_count; i++)
            station_put_entry(out, &pdo->entries[i]);
    }
}

static void put_slave(FILE *out, const ctn_slave *slave)
{
    const struct sii *sii = &slave->sii;
    const struct device_info *info = &slave->setup->info;
    char name[NAME_LENGTH_MAX];
    snprintf(name, sizeof name, "%.60s_%u", *sii->type ? sii->type : "slave", slave->position);
    fputs("\n  - name: ", out);
    station_put_quoted(out, slave->name ? slave->name : name);
    if (*sii->type) {
        fputs("\n    type: ", out);
        station_put_quoted(out, sii->type);
    }
    fprintf(out, "\n    vendor: 0x%08X\n    product: 0x%08X\n    min_revision: 0x%08X\n",
            sii->vendor, sii->product, sii->revision);
    if (sii->serial)
        fprintf(out, "    # serial: %u\n", sii->serial);
    if (slave->parent && (slave->parent != slave->position - 1 || slave->parent_port != 1))
        fprintf(out, "    parent: %u\n    port: %c\n", slave->parent, 'A' + slave->parent_port);
    for (size_t i = 0; i < info->module_count; i++)
        fprintf(out, "%s0x%08X%s", i ? ", " : "    modules: [", info->modules[i],
                i + 1 < info->module_count ? "" : "]\n");
    put_pdos(out, slave, CTN_OUTPUT);
    put_pdos(out, slave, CTN_INPUT);
}

/* From the station's folder if it is inside that, so that the two can move together. */
static void put_esi(FILE *out, const char *given, const char *station)
{
    char *esi = realpath(given, NULL);
    char *beside = file_beside(station, ".");
    char *folder = beside ? realpath(beside, NULL) : NULL;
    size_t length = folder ? strlen(folder) : 0;
    const char *path = esi;
    if (esi && folder && !strncmp(esi, folder, length) && (!esi[length] || esi[length] == '/'))
        path = esi[length] ? esi + length + 1 : ".";
    if (path && name_check_text(path, NULL) == CTN_OK) {
        fputs("esi: ", out);
        station_put_quoted(out, path);
        fputc('\n', out);
    }
    free(esi);
    free(folder);
    mem_free(beside);
}

ctn_status bus_save_station(ctn_bus *bus, const char *path, bool replace, ctn_error *err)
{
    for (unsigned i = 0; i < bus->master->slave_count; i++)
        if (bus->master->slaves[i].sii.blank || !bus->master->slaves[i].identified)
            return error_set(err, CTN_ERR_CONFIG,
                             "%s is not written: the EEPROM of slave %u does not say what it is",
                             path, i + 1);
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    if (!out)
        return error_no_memory(err);
    fprintf(out,
            "# Written by 'catena scan --save'. Remove the '#' before a serial number to have it "
            "checked.\n"
            "version: %d\n",
            STATION_VERSION);
    if (bus->plan.esi)
        put_esi(out, bus->plan.esi, path);
    fputs("slaves:", out);
    for (unsigned i = 0; i < bus->master->slave_count; i++)
        put_slave(out, &bus->master->slaves[i]);
    ctn_status status =
        fclose(out) == 0 ? file_write(path, text, size, replace, err) : error_no_memory(err);
    free(text);
    return status;
}
