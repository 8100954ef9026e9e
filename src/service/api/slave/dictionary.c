/* Listing a slave's dictionary, from the slave and from its ESI. */
#include "service/api/ops.h"

#include <catena/sdo.h>

#include "host/bus/bus.h"

struct listing {
    json_t *entries;
    struct device_info described; /* has no dictionary without an ESI */
    size_t cursor;                /* both lists are usually in the same order */
};

static const struct dictionary_entry *find_described(struct listing *listing,
                                                     const ctn_sdo_entry *entry)
{
    size_t count = listing->described.dictionary_size;
    for (size_t i = 0; i < count; i++) {
        size_t at = (listing->cursor + i) % count;
        const struct dictionary_entry *described = &listing->described.dictionary[at];
        if (described->index == entry->index && described->subindex == entry->subindex) {
            listing->cursor = at;
            return described;
        }
    }
    return NULL;
}

static const char *either(const char *first, const char *second)
{
    return first && *first ? first : second ? second : "";
}

static void add_entry(const ctn_sdo_entry *entry, void *context)
{
    static const struct dictionary_entry nothing;
    struct listing *listing = context;
    const struct dictionary_entry *described = find_described(listing, entry);
    described = described ? described : &nothing;
    json_array_append_new(listing->entries,
                          json_pack("{s:o, s:s, s:s, s:s, s:i, s:i}", "object",
                                    object_to_json(entry->index, entry->subindex), "object_name",
                                    either(described->object_name, entry->object_name), "name",
                                    either(described->name, entry->name), "type", entry->type,
                                    "bits", (int)entry->bits, "access", entry->access));
}

static void list_described(struct listing *listing, uint16_t index)
{
    json_array_clear(listing->entries);
    for (size_t i = 0; i < listing->described.dictionary_size; i++) {
        const struct dictionary_entry *entry = &listing->described.dictionary[i];
        if (!index || entry->index == index)
            add_entry(&(ctn_sdo_entry){.index = entry->index,
                                       .subindex = entry->subindex,
                                       .bits = entry->bits,
                                       .type = value_type(entry->type, entry->bits)->name,
                                       .access = entry->access},
                      listing);
    }
}

/* The slave knows what it has, and the ESI has the better names. */
json_t *op_sdo_list(struct op *op)
{
    ctn_slave *slave = op_slave(op);
    uint16_t index = 0;
    uint8_t subindex;
    if (op_has(op, "object")) {
        op_object(op, &index, &subindex);
        if (!index) /* which would ask for all */
            op_fail(op, CTN_ERR_NOT_FOUND, "there is no object 0x0000");
    }
    if (!op_ok(op))
        return NULL;
    struct arena arena = {0};
    struct listing listing = {.entries = json_array()};
    bool has_esi = bus_read_described_dictionary(slave, &arena, &listing.described);
    if (!has_esi)
        listing.described.dictionary_size = 0;
    ctn_error error = {0};
    bool is_listed = ctn_sdo_list(slave, index, add_entry, &listing, &error) == CTN_OK;
    if (!is_listed && has_esi)
        list_described(&listing, index);
    if (!is_listed && !(has_esi && json_array_size(listing.entries)))
        op->error = error;
    arena_free(&arena);
    return json_pack("{s:s, s:o}", "source", is_listed ? "slave" : "esi", "entries",
                     listing.entries);
}
