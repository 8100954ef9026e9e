/* Listing a slave's dictionary by SDO information. */
#include <catena/sdo.h>

#include "base/memory.h"
#include "base/text.h"
#include "host/bus/bus.h"
#include "master/mailbox/coe_client.h"

#define LIST_SIZE_MAX (2 + 2 * 0x10000)
#define DESCRIPTION_SIZE_MAX 2048
#define NAME_SIZE 256

struct description {
    uint8_t bytes[DESCRIPTION_SIZE_MAX];
    struct reader fields;
};

static ctn_status ask(ctn_slave *slave, uint8_t opcode, uint16_t index, uint8_t subindex,
                      struct description *answer, ctn_error *err)
{
    struct sdo_request request = {.kind = SDO_DESCRIBE,
                                  .opcode = opcode,
                                  .index = index,
                                  .subindex = subindex,
                                  .data = answer->bytes,
                                  .capacity = sizeof answer->bytes};
    ctn_status status = bus_transfer(slave, &request, err);
    answer->fields = reader_of(answer->bytes, request.size);
    read_bytes(&answer->fields, opcode == INFO_ENTRY ? 4 : 2); /* the question again */
    return status;
}

ctn_status bus_describe_entry(ctn_slave *slave, uint16_t index, uint8_t subindex, uint16_t *type,
                              size_t *bits, ctn_error *err)
{
    struct description answer;
    ctn_status status = ask(slave, INFO_ENTRY, index, subindex, &answer, err);
    *type = read_u16(&answer.fields);
    *bits = read_u16(&answer.fields);
    return status;
}

struct listing {
    ctn_slave *slave;
    void (*visit)(const ctn_sdo_entry *entry, void *context);
    void *context;
    ctn_error error;
};

static ctn_status list_object(struct listing *listing, uint16_t index)
{
    struct description answer;
    struct reader *fields = &answer.fields;
    char object_name[NAME_SIZE];
    char name[NAME_SIZE];
    ctn_status status = ask(listing->slave, INFO_OBJECT, index, 0, &answer, &listing->error);
    read_u16(fields);
    unsigned last = read_u8(fields);
    if (read_u8(fields) == OBJECT_VAR)
        last = 0;
    text_clean(object_name, sizeof object_name, fields->at, fields->left);

    for (unsigned subindex = 0; status == CTN_OK && subindex <= last; subindex++) {
        status =
            ask(listing->slave, INFO_ENTRY, index, (uint8_t)subindex, &answer, &listing->error);
        ctn_sdo_entry entry = {index, (uint8_t)subindex, .object_name = object_name, .name = name};
        uint16_t type = read_u16(fields);
        entry.bits = read_u16(fields);
        entry.access = read_u16(fields);
        entry.type = value_type(type, entry.bits)->name;
        text_clean(name, sizeof name, fields->at, fields->left);
        /* Devices show a gap among the subindices as an error, or as an entry of nothing. */
        if (status == CTN_OK && !fields->failed && (type || entry.bits))
            listing->visit(&entry, listing->context);
        if (status == CTN_ERR_SDO_ABORT)
            status = CTN_OK;
    }
    return status;
}

static ctn_status list_all(struct listing *listing)
{
    struct sdo_request request = {.kind = SDO_DESCRIBE,
                                  .opcode = INFO_LIST,
                                  .index = LIST_ALL,
                                  .data = mem_alloc(LIST_SIZE_MAX, 1),
                                  .capacity = LIST_SIZE_MAX};
    if (!request.data)
        return error_no_memory(&listing->error);
    ctn_status status = bus_transfer(listing->slave, &request, &listing->error);
    for (size_t at = 2; status == CTN_OK && at + 2 <= request.size; at += 2) {
        status = list_object(listing, get_u16(request.data + at));
        if (status == CTN_ERR_SDO_ABORT)
            status = CTN_OK;
    }
    mem_free(request.data);
    return status;
}

ctn_status ctn_sdo_list(ctn_slave *slave, uint16_t index,
                        void (*visit)(const ctn_sdo_entry *entry, void *context), void *context,
                        ctn_error *err)
{
    if (!slave)
        return error_set(err, CTN_ERR_NOT_FOUND, "no such slave");
    struct listing listing = {.slave = slave, .visit = visit, .context = context};
    ctn_status status = index ? list_object(&listing, index) : list_all(&listing);
    return status == CTN_OK ? CTN_OK : error_copy(err, &listing.error);
}
