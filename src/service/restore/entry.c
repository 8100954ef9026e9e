/* One slave's entry in the restore file: which parameters belong in it, and loading them. */
#include <catena/sdo.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "service/restore/restore.h"
#include "wire/codes.h"
#include "wire/mailbox.h"

#define PARAMETER_SIZE_MAX 512
#define COMMENT "from the restore file"

static bool parse_parameter(void *at, struct startup_command *command, uint8_t *data)
{
    const char *text = json_string_value(json_object_iter_value(at));
    command->size = PARAMETER_SIZE_MAX;
    return text_to_object(json_object_iter_key(at), &command->index, &command->subindex) && text &&
           text_to_bytes(text, data, &command->size) && command->size;
}

ctn_status entry_check(json_t *entry, ctn_error *err)
{
    json_error_t fault;
    json_int_t position;
    json_int_t number;
    const char *type;
    json_t *parameters;
    json_t *assignments = NULL;
    if (json_unpack_ex(entry, &fault, JSON_STRICT, "{s:I, s:s, s:I, s:I, s:o, s?o}", "position",
                       &position, "type", &type, "vendor", &number, "product", &number,
                       "parameters", &parameters, "assignments", &assignments))
        return error_set(err, CTN_ERR_FILE, "%s", fault.text);
    if (position < 1 || position > STATION_SLAVES_MAX || !json_is_object(parameters))
        return error_set(err, CTN_ERR_FILE,
                         "it needs a position from 1, and an object of parameters");
    for (void *at = json_object_iter(parameters); at; at = json_object_iter_next(parameters, at)) {
        uint8_t data[PARAMETER_SIZE_MAX];
        if (!parse_parameter(at, &(struct startup_command){0}, data))
            return error_set(err, CTN_ERR_FILE,
                             "'%s' is not an object with 1 to %d bytes in hexadecimal",
                             json_object_iter_key(at), PARAMETER_SIZE_MAX);
    }
    return assignments ? assignments_check(assignments, err) : CTN_OK;
}

static bool is_for(const json_t *entry, const struct sii *sii)
{
    return json_integer_value(json_object_get(entry, "vendor")) == sii->vendor &&
           json_integer_value(json_object_get(entry, "product")) == sii->product;
}

/* A slave that has never been there is checked when it comes. */
bool entry_fits(const json_t *entry, const ctn_slave *slave)
{
    return is_for(entry, &slave->sii) || (!slave->identified && !slave->sii.product);
}

struct candidates {
    json_t *flagged, *usual;
};

/* Not the communication area, which the master sets up, nor a terminal's calibration (0x8nnF) or
 * its commands (0xFB00 on). */
static bool can_be_parameter(uint16_t index)
{
    return index >= 0x2000 && (index & 0xF00F) != 0x800F && index < 0xFB00;
}

static void consider(const ctn_sdo_entry *entry, void *context)
{
    struct candidates *candidates = context;
    char object[16];
    if (!(entry->access & ACCESS_READ) || !(entry->access & ACCESS_WRITE_PRE_OP) ||
        !can_be_parameter(entry->index))
        return;
    snprintf(object, sizeof object, "0x%04X:%02X", entry->index, entry->subindex);
    if (entry->access & (ACCESS_BACKUP | ACCESS_SETTING))
        json_object_set_new(candidates->flagged, object, json_true());
    else if (!(entry->access & ACCESS_OUTPUT) && (entry->index < 0x6000 || entry->index >> 12 == 8))
        json_object_set_new(candidates->usual, object, json_true());
}

static bool is_process_data(const ctn_slave *slave, uint16_t index, uint8_t subindex)
{
    for (size_t i = 0; slave->placement.placed && i < slave->mapping.var_count; i++)
        if (slave->mapping.vars[i].index == index && slave->mapping.vars[i].subindex == subindex)
            return true;
    return false;
}

/* The value that was saved before, if the slave still has the object but withholds it; or NULL. */
static json_t *withheld_value(const ctn_error *error, json_t *former)
{
    return error->status == CTN_ERR_SDO_ABORT && error->code != SDO_NO_OBJECT &&
                   error->code != SDO_NO_SUBINDEX && json_is_string(former)
               ? former
               : NULL;
}

/* Puts the values in place of those that `objects` has, and removes what has none. */
static ctn_status read_values(ctn_slave *slave, json_t *objects, const json_t *noted,
                              ctn_error *err)
{
    for (void *at = json_object_iter(objects), *next; at; at = next) {
        uint8_t data[PARAMETER_SIZE_MAX];
        char text[2 * PARAMETER_SIZE_MAX + 1];
        size_t size = sizeof data;
        uint16_t index = 0;
        uint8_t subindex = 0;
        ctn_error error = {0};
        next = json_object_iter_next(objects, at);
        text_to_object(json_object_iter_key(at), &index, &subindex);
        if (!can_be_parameter(index) || is_process_data(slave, index, subindex) ||
            ctn_sdo_read(slave, index, subindex, data, &size, &error) == CTN_ERR_SDO_ABORT ||
            (!size && !error.status)) {
            json_t *kept = withheld_value(&error, json_object_get(noted, json_object_iter_key(at)));
            if (kept)
                json_object_iter_set(objects, at, kept);
            else
                json_object_del(objects, json_object_iter_key(at));
            continue;
        }
        if (error.status != CTN_OK)
            return error_copy(err, &error);
        text_from_bytes(text, data, size);
        if (json_object_iter_set_new(objects, at, json_string(text)))
            return error_no_memory(err);
    }
    return CTN_OK;
}

/* A device that flags its parameters is taken at its word. */
json_t *entry_read(ctn_slave *slave, json_t *noted, ctn_error *err)
{
    struct candidates candidates = {json_object(), json_object()};
    ctn_status status = CTN_OK;
    if (!remote_has_coe(slave) || slave->profile->coe_details & COE_HAS_INFO)
        status = ctn_sdo_list(slave, 0, consider, &candidates, err);
    json_t *objects = json_object_size(candidates.flagged) ? candidates.flagged : candidates.usual;
    json_object_update_missing(objects, noted);
    if (status == CTN_OK || status == CTN_ERR_SDO_ABORT)
        status = read_values(slave, objects, noted, err);
    json_t *entry =
        status != CTN_OK
            ? NULL
            : json_pack("{s:i, s:s, s:I, s:I, s:O}", "position", (int)slave->position, "type",
                        slave->sii.type, "vendor", (json_int_t)slave->sii.vendor, "product",
                        (json_int_t)slave->sii.product, "parameters", objects);
    if (status == CTN_OK && !entry)
        error_no_memory(err);
    json_decref(candidates.flagged);
    json_decref(candidates.usual);
    return entry;
}

struct offer {
    ctn_slave *slave;
    struct remembered commands;
};

static void add(struct remembered *list, uint16_t index, size_t subindex, const void *data,
                size_t size)
{
    struct startup_command *command = ARENA_APPEND(&list->arena, list->commands, list->count);
    if (command)
        *command = (struct startup_command){.index = index,
                                            .subindex = (uint8_t)subindex,
                                            .data = arena_copy(&list->arena, data, size),
                                            .size = size,
                                            .comment = COMMENT};
}

static void add_assignment(struct remembered *list, const char *object, const json_t *pdos)
{
    uint16_t index = 0;
    uint8_t bytes[2] = {0};
    text_to_object(object, &index, bytes);
    add(list, index, 0, &(uint8_t){0}, 1);
    for (size_t i = 0; i < json_array_size(pdos); i++) {
        put_u16(bytes, index_from_json(json_array_get(pdos, i)));
        add(list, index, i + 1, bytes, 2);
    }
    add(list, index, 0, &(uint8_t){(uint8_t)json_array_size(pdos)}, 1);
}

static void hand_over(void *context)
{
    struct offer *offer = context;
    restored_offer(offer->slave, &offer->commands);
}

ctn_status entry_install(ctn_slave *slave, const json_t *entry, const json_t *assignments,
                         ctn_error *err)
{
    struct offer offer = {.slave = slave};
    json_t *lists = (json_t *)assignments;
    json_t *values = json_object_get(entry, "parameters");
    offer.commands.vendor = (uint32_t)json_integer_value(json_object_get(entry, "vendor"));
    offer.commands.product = (uint32_t)json_integer_value(json_object_get(entry, "product"));
    for (void *at = json_object_iter(lists); at; at = json_object_iter_next(lists, at))
        add_assignment(&offer.commands, json_object_iter_key(at), json_object_iter_value(at));
    for (void *at = json_object_iter(values); at; at = json_object_iter_next(values, at)) {
        struct startup_command parsed;
        uint8_t data[PARAMETER_SIZE_MAX];
        if (parse_parameter(at, &parsed, data))
            add(&offer.commands, parsed.index, parsed.subindex, data, parsed.size);
    }
    ctn_status status = offer.commands.arena.out_of_memory
                            ? error_no_memory(err)
                            : bus_call(bus_of(slave), hand_over, &offer, err);
    arena_free(&offer.commands.arena);
    return status;
}
