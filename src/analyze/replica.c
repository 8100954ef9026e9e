/* A clone of the bus in a capture. What was not seen is made up as plainly as can be, and named. */
#include "analyze/story.h"

#include <string.h>

#include "base/memory.h"
#include "describe/segment/clone.h"
#include "diag/findings.h"

static uint8_t *piece_together(const struct story *story, const struct seen_slave *slave,
                               size_t *size, ctn_error *missing)
{
    unsigned made_up;
    uint8_t *image = likeness_of(story, slave, size, &made_up);
    error_set(missing, CTN_OK, "%s",
              made_up ? "parts of its EEPROM, which is rebuilt from what was seen" : "its inputs");
    if (made_up & MADE_UP_IDENTITY)
        error_append(missing, "; some or all of its identity");
    if (made_up & MADE_UP_CONFIG)
        error_append(missing, "; whether it has firmware, which is taken from its mailbox");
    if (made_up & MADE_UP_PDOS)
        error_append(missing, "; its PDOs, which are plain bytes here");
    if (made_up & MADE_UP_NO_DATA)
        error_append(missing, "; whether it has process data");
    return image;
}

static bool is_about_same(const struct transfer *a, const struct transfer *b)
{
    return a->slave == b->slave && a->index == b->index && a->subindex == b->subindex;
}

/* PDO mappings and assignments are in the EEPROM image already. */
static bool tells_value(const struct transfer *transfer)
{
    return transfer_is_done(transfer) &&
           (transfer->index < OBJECT_RX_PDOS || transfer->index >= OBJECT_SM_PDOS + SM_MAX) &&
           !transfer->is_complete_access && transfer->size <= DATA_KEPT;
}

/* The first value that was read or accepted. */
static void add_objects(struct clone *clone, const struct story *story,
                        const struct seen_slave *slave)
{
    const struct transfer *end =
        story->transfers + MIN(story->transfer_count, (uint64_t)ENTRIES_MAX);
    for (const struct transfer *at = story->transfers; at < end; at++) {
        if (at->slave != slave || !tells_value(at))
            continue;
        const struct transfer *first = story->transfers;
        while (!is_about_same(first, at) || !tells_value(first))
            first++;
        if (first == at)
            clone_add_object(clone, at->index, at->subindex, at->data, at->size);
    }
}

static enum dc_support clock_of(const struct story *story, const struct seen_slave *slave)
{
    uint8_t features = slave->identity[REG_FEATURES];
    if (slave->has_features && !(features & FEATURE_DC))
        return DC_NONE;
    if (slave->lacks_system_time || story->has_no_system_time)
        return DC_PORTS_ONLY;
    return !slave->has_features || features & FEATURE_DC_64 ? DC_FULL : DC_32_BIT;
}

/* Controllers differ in their EEPROM status. Returns the identity of the first that fits, with the
 * features that were seen. */
static const uint8_t *guess_identity(const struct seen_slave *slave, uint8_t *identity)
{
    for (size_t i = 0; slave->has_features && chip_at(i); i++) {
        if (chip_at(i)->eeprom_at_rest == slave->eeprom_at_rest) {
            memcpy(identity, chip_at(i)->identity, IDENTITY_SIZE);
            memcpy(identity + REG_FEATURES, slave->identity + REG_FEATURES, 2);
            identity[REG_PORTS] = slave->port_kinds ? slave->port_kinds : identity[REG_PORTS];
            return identity;
        }
    }
    return NULL;
}

ctn_status story_clone(const struct story *story, const struct bus_facts *facts, const char *folder,
                       ctn_error *err)
{
    if (!facts->slave_count)
        return error_set(err, CTN_ERR_FILE, "the capture shows no slave that could be cloned");
    struct clone clone;
    clone_begin(&clone, folder);
    for (unsigned i = 0; i < facts->slave_count; i++) {
        const struct seen_slave *slave = story->by_position[i + 1];
        ctn_error missing = {0};
        /* The first controllers do not describe their ports. */
        bool has_chip = slave->has_identity && slave->identity[REG_PORTS];
        uint8_t guess[IDENTITY_SIZE];
        struct clone_slave copy = {.identity =
                                       has_chip ? slave->identity : guess_identity(slave, guess),
                                   .dc = clock_of(story, slave),
                                   .parent = facts->slaves[i].parent,
                                   .parent_port = facts->slaves[i].parent_port,
                                   .missing = missing.message};
        uint8_t *image = piece_together(story, slave, &copy.eeprom_size, &missing);
        if (!has_chip)
            error_append(&missing, "; its kind of controller");
        if (slave->messages[PROTOCOL_COE])
            error_append(&missing, "; objects that were not transferred one by one");
        if ((copy.eeprom = image))
            clone_add_slave(&clone, &copy);
        else
            error_no_memory(&clone.error);
        add_objects(&clone, story, slave);
        mem_free(image);
    }
    return clone_end(&clone, err);
}
