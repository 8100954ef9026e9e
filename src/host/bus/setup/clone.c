/* Cloning a bus whose cycle is not running. It only reads. */
#include "describe/segment/clone.h"

#include <catena/sdo.h>

#include "base/memory.h"
#include "host/bus/bus.h"
#include "host/bus/eeprom.h"

#define VALUE_SIZE_MAX 4096

struct listing {
    struct listed {
        uint16_t index;
        uint8_t subindex;
    } * entries;
    size_t count;
    bool is_out_of_memory;
};

static void note_entry(const ctn_sdo_entry *entry, void *context)
{
    struct listing *listing = context;
    struct listed *listed = APPEND(listing->entries, listing->count);
    if (listed)
        *listed = (struct listed){entry->index, entry->subindex};
    listing->is_out_of_memory |= !listed;
}

static void add_objects(struct clone *clone, ctn_slave *slave, const struct listing *listing)
{
    for (const struct listed *at = listing->entries; at && at < listing->entries + listing->count;
         at++) {
        uint8_t value[VALUE_SIZE_MAX];
        size_t size = sizeof value;
        if (ctn_sdo_read(slave, at->index, at->subindex, value, &size, NULL) == CTN_OK)
            clone_add_object(clone, at->index, at->subindex, value, size);
    }
}

static void add_slave(struct clone *clone, ctn_slave *slave)
{
    static const enum dc_support clocks[] = {[CLOCK_NONE] = DC_NONE,
                                             [CLOCK_PORTS_ONLY] = DC_PORTS_ONLY,
                                             [CLOCK_32_BIT] = DC_32_BIT,
                                             [CLOCK_64_BIT] = DC_FULL};
    size_t size;
    if (bus_eeprom_measure(slave, false, &size, &clone->error) != CTN_OK)
        return;
    size = MAX(size, (size_t)SII_HEADER);
    uint8_t *image = mem_alloc(size, 1);
    struct listing listing = {0};
    bool is_listed =
        !remote_has_coe(slave) || ctn_sdo_list(slave, 0, note_entry, &listing, NULL) == CTN_OK;
    if (!image || listing.is_out_of_memory) {
        error_no_memory(&clone->error);
    } else if (bus_eeprom_read(slave, 0, image, size, &clone->error) == CTN_OK) {
        struct clone_slave copy = {
            .eeprom = image,
            .eeprom_size = size,
            .identity = slave->identity,
            .dc = clocks[slave->clock.kind],
            .parent = slave->parent,
            .parent_port = slave->parent_port,
            .missing =
                is_listed ? NULL
                          : "the objects that its EEPROM does not imply, as it does not list them"};
        clone_add_slave(clone, &copy);
        add_objects(clone, slave, &listing);
    }
    mem_free(listing.entries);
    mem_free(image);
}

ctn_status bus_clone(ctn_bus *bus, const char *folder, ctn_error *err)
{
    struct clone clone;
    clone_begin(&clone, folder);
    for (unsigned i = 0; i < bus->master->slave_count && clone.error.status == CTN_OK; i++)
        add_slave(&clone, &bus->master->slaves[i]);
    return clone_end(&clone, err);
}
