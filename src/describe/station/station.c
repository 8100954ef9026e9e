/* Building a station. Files are read through these same functions. */
#include "describe/station/station.h"

#include <catena/sdo.h>

#include "base/memory.h"
#include "describe/eni/eni.h"
#include "describe/names.h"
#include "describe/xml/xml.h"
#include "wire/value.h"

#define SDO_SIZE_MAX ((size_t)16 << 20)

ctn_station *ctn_station_new(void)
{
    return station_share(mem_alloc(1, sizeof(ctn_station)));
}

ctn_station *station_share(ctn_station *station)
{
    if (station)
        station->users++;
    return station;
}

void ctn_station_free(ctn_station *station)
{
    if (!station || atomic_fetch_sub(&station->users, 1) > 1)
        return;
    arena_free(&station->arena);
    warnings_free(&station->warnings);
    mem_free(station);
}

ctn_station *ctn_station_load(const char *path, ctn_error *err)
{
    if (!path) {
        error_set(err, CTN_ERR_ARGUMENT, "the path must not be NULL");
        return NULL;
    }
    ctn_station *station = ctn_station_new();
    if (!station) {
        error_no_memory(err);
        return NULL;
    }
    station->path = arena_text(&station->arena, path);
    ctn_status status =
        xml_is_file(path) ? eni_read(station, path, err) : station_read_yaml(station, path, err);
    if (status == CTN_OK && station_check(station, err) == CTN_OK)
        return station;
    ctn_station_free(station);
    return NULL;
}

void station_locate(const ctn_expected *slave, unsigned line, ctn_error *err)
{
    if (line && slave->station->path)
        error_prefix(err, "%s:%u", slave->station->path, line);
    else
        error_prefix(err, "slave %u of the station", slave->position);
}

static ctn_status check_slave(const ctn_expected *slave, struct names *names, ctn_error *err)
{
    if (!slave->type && !(slave->vendor.given && slave->product.given))
        return error_set(err, CTN_ERR_FILE, "a slave needs a 'type', or 'vendor' and 'product'");
    if (slave->revision.given && slave->min_revision.given)
        return error_set(err, CTN_ERR_FILE, "give 'revision' or 'min_revision', not both");
    if (slave->parent.given && slave->parent.value >= slave->position)
        return error_set(err, CTN_ERR_FILE, "a slave's parent comes before it");
    if (slave->name && names_find(names, slave->name))
        return error_set(err, CTN_ERR_FILE, "two slaves are named '%s'", slave->name);
    return !slave->name || names_add(names, slave->name, slave->position) ? CTN_OK
                                                                          : error_no_memory(err);
}

ctn_status station_check(const ctn_station *station, ctn_error *err)
{
    if (station->arena.out_of_memory)
        return error_no_memory(err);
    struct names names = {0};
    ctn_status status =
        station->count ? CTN_OK : error_set(err, CTN_ERR_FILE, "the station lists no slaves");
    for (size_t i = 0; i < station->count && status == CTN_OK; i++)
        if ((status = check_slave(station->slaves[i], &names, err)) != CTN_OK)
            station_locate(station->slaves[i], station->slaves[i]->line, err);
    names_free(&names);
    return status == CTN_OK ? station_check_groups(station, err) : status;
}

ctn_expected *ctn_station_add(ctn_station *station)
{
    if (!station || station->count == STATION_SLAVES_MAX)
        return NULL;
    ctn_expected *slave = arena_alloc(&station->arena, 1, sizeof *slave);
    ctn_expected **place = slave ? arena_append(&station->arena, &station->slaves, &station->count,
                                                sizeof(ctn_expected *))
                                 : NULL;
    if (!place)
        return NULL;
    slave->station = station;
    slave->position = (unsigned)station->count;
    return *place = slave;
}

ctn_expected *ctn_station_at(ctn_station *station, unsigned position)
{
    return station && position >= 1 && position <= station->count ? station->slaves[position - 1]
                                                                  : NULL;
}

static ctn_status no_slave(ctn_error *err)
{
    return error_set(err, CTN_ERR_ARGUMENT, "no slave of a station was given");
}

ctn_status ctn_expected_add_module(ctn_expected *slave, const char *module, ctn_error *err)
{
    if (!slave)
        return no_slave(err);
    struct arena *arena = &slave->station->arena;
    slave->has_modules = true;
    const char **place = module ? ARENA_APPEND(arena, slave->modules, slave->module_count) : NULL;
    if (place)
        *place = arena_text(arena, module);
    return arena->out_of_memory ? error_no_memory(err) : CTN_OK;
}

static ctn_status keep_name(struct arena *arena, const char *name, const char **kept,
                            ctn_error *err)
{
    *kept = arena_text(arena, name);
    return name && *name ? name_check_text(name, err) : CTN_OK;
}

ctn_status ctn_expected_add_pdo(ctn_expected *slave, ctn_direction direction, uint16_t index,
                                int sm, const char *name, ctn_error *err)
{
    if (!slave)
        return no_slave(err);
    if (direction > CTN_OUTPUT || sm < CTN_ANY_SM || sm >= SM_MAX)
        return error_set(err, CTN_ERR_ARGUMENT, "there is no such direction or SyncManager");
    slave->declares[direction] = true;
    if (!index)
        return CTN_OK;
    for (size_t i = 0; i < slave->pdo_count; i++)
        if (slave->pdos[i].pdo.index == index && slave->pdos[i].pdo.direction == direction)
            return error_set(err, CTN_ERR_ARGUMENT, "PDO 0x%04X is assigned twice", index);
    struct arena *arena = &slave->station->arena;
    struct sii_pdo pdo = {
        .index = index, .sm = sm < 0 ? SII_UNASSIGNED : (uint8_t)sm, .direction = direction};
    ctn_status status = keep_name(arena, name, &pdo.name, err);
    struct declared_pdo *declared =
        status == CTN_OK ? ARENA_APPEND(arena, slave->pdos, slave->pdo_count) : NULL;
    if (declared)
        declared->pdo = pdo;
    return arena->out_of_memory ? error_no_memory(err) : status;
}

ctn_status ctn_expected_add_entry(ctn_expected *slave, uint16_t index, uint8_t subindex,
                                  unsigned bits, const char *type, const char *name, ctn_error *err)
{
    if (!slave || !slave->pdo_count)
        return slave ? error_set(err, CTN_ERR_ARGUMENT, "an entry needs a PDO before it")
                     : no_slave(err);
    const struct value_type *known = type ? value_type_named(type) : NULL;
    if (type && !known)
        return error_set(err, CTN_ERR_ARGUMENT, "'%s' is not a type: " VALUE_TYPE_NAMES, type);
    bits = bits || !known ? bits : known->bits;
    if (known && known->bits && bits != known->bits)
        return error_set(err, CTN_ERR_ARGUMENT, "the type %s has %u bits, not %u", known->name,
                         known->bits, bits);
    if (!bits || bits > UINT8_MAX)
        return error_set(err, CTN_ERR_ARGUMENT,
                         "an entry needs a 'type' of fixed size, or 1 to 255 'bits'");
    struct arena *arena = &slave->station->arena;
    struct sii_pdo *pdo = &slave->pdos[slave->pdo_count - 1].pdo;
    if (pdo->entry_count == UINT8_MAX)
        return error_set(err, CTN_ERR_LIMIT, "a PDO has at most 255 entries");
    struct sii_entry entry = {index, subindex, known ? (uint8_t)known->code : TYPE_UNKNOWN,
                              (uint8_t)bits, NULL};
    ctn_status status = keep_name(arena, name, &entry.name, err);
    struct sii_entry *added =
        status == CTN_OK ? ARENA_APPEND(arena, pdo->entries, pdo->entry_count) : NULL;
    if (added)
        *added = entry;
    return arena->out_of_memory ? error_no_memory(err) : status;
}

ctn_status ctn_expected_add_sdo(ctn_expected *slave, ctn_state at, uint16_t index,
                                unsigned subindex, const void *data, size_t size, ctn_time delay,
                                ctn_time retry, ctn_error *err)
{
    if (!slave)
        return no_slave(err);
    if (!data && size)
        return error_set(err, CTN_ERR_ARGUMENT, "the data must not be NULL");
    if (at != CTN_PRE_OP && at != CTN_SAFE_OP && at != CTN_OP)
        return error_set(err, CTN_ERR_ARGUMENT,
                         "a start-up SDO is written at PRE-OP, SAFE-OP or OP");
    if (subindex > CTN_SDO_ALL_FROM_1 || size > SDO_SIZE_MAX || delay < 0 || retry < 0 ||
        MAX(delay, retry) > WAIT_MAX)
        return error_set(
            err, CTN_ERR_LIMIT,
            "a start-up SDO has a subindex up to 0xFF, at most 16 MiB, and waits up to an hour");
    struct arena *arena = &slave->station->arena;
    struct startup_command *command = ARENA_APPEND(arena, slave->commands, slave->command_count);
    if (command)
        *command = (struct startup_command){.transitions = at == CTN_PRE_OP    ? TO_PRE_OP
                                                           : at == CTN_SAFE_OP ? TO_SAFE_OP
                                                                               : TO_OP,
                                            .index = index,
                                            .subindex = (uint8_t)subindex,
                                            .complete = subindex >= CTN_SDO_ALL,
                                            .before_pdos = index == OBJECT_MODULES_CONFIGURED &&
                                                           at == CTN_SAFE_OP,
                                            .data = arena_copy(arena, data, size),
                                            .size = size,
                                            .delay = delay,
                                            .patience = retry,
                                            .comment = "from the station"};
    return arena->out_of_memory ? error_no_memory(err) : CTN_OK;
}

ctn_status ctn_expected_add_idn(ctn_expected *slave, ctn_state at, unsigned drive, uint16_t idn,
                                const void *data, size_t size, ctn_error *err)
{
    if (drive >= SOE_DRIVES || !size || size > SOE_SIZE_MAX)
        return error_set(err, CTN_ERR_LIMIT,
                         "an IDN belongs to drive 0 to 7, and has 1 byte to 64 KiB");
    ctn_status status = ctn_expected_add_sdo(slave, at, idn, drive, data, size, 0, 0, err);
    if (status == CTN_OK) {
        slave->commands[slave->command_count - 1].kind = COMMAND_IDN;
        slave->commands[slave->command_count - 1].before_pdos = false;
    }
    return status;
}
