#include "service/gateway/objects.h"

#include <string.h>

#include "base/memory.h"
#include "host/bus/bus.h"
#include "slave/coe/coe.h"

#define SLAVES_MAX 4080
#define PER_LIST 255
#define TEXT_BYTES 64
#define ANSWER_MAX 1400

enum {
    OBJECT_VERSION = 0x100A,
    OBJECT_CONFIGURED = 0x8000,
    OBJECT_FOUND = 0x9000,
    OBJECT_DIAGNOSIS = 0xA000,
    OBJECT_PROFILE = 0xF000,
    OBJECT_ADDRESSES = 0xF020,
    OBJECT_ADDRESSES_FOUND = 0xF040,
    OBJECT_MASTER_DIAGNOSIS = 0xF120,
    OBJECT_CONTROL = 0xF200,
    CONTROL_RESET = 16,
};

/* Both add the entry if it is not there yet. */
static void put(struct od *od, size_t index, size_t subindex, uint32_t bits, const char *name,
                uint64_t number)
{
    uint16_t type = bits == 1 ? TYPE_BOOL : bits == 8 ? TYPE_U8 : bits == 16 ? TYPE_U16 : TYPE_U32;
    struct od_entry *entry = od_add(od, (struct od_row){(uint16_t)index, (uint8_t)subindex, type,
                                                        bits, ACCESS_READ, name, 0, NULL});
    if (entry)
        bits_put(entry->value, 0, bits, MIN(number, UINT32_MAX));
}

static void put_text(struct od *od, size_t index, uint8_t subindex, const char *name,
                     const char *text)
{
    struct od_entry *entry =
        od_add(od, (struct od_row){(uint16_t)index, subindex, TYPE_STRING, 8 * TEXT_BYTES,
                                   ACCESS_READ, name, 0, NULL});
    if (entry)
        memcpy(memset(entry->value, 0, TEXT_BYTES), text, MIN(strlen(text), (size_t)TEXT_BYTES));
}

static void put_identity(struct od *od, size_t index, const ctn_slave *slave, const struct sii *sii)
{
    put(od, index, 1, 16, "Fixed station address", slave->station);
    put(od, index, 5, 32, "Vendor ID", sii->vendor);
    put(od, index, 6, 32, "Product code", sii->product);
    put(od, index, 7, 32, "Revision number", sii->revision);
    put(od, index, 8, 32, "Serial number", sii->serial);
}

static void put_configured(struct od *od, size_t index, const ctn_slave *slave)
{
    put_identity(od, index, slave, slave->profile);
    put_text(od, index, 2, "Type", ctn_slave_type(slave));
    put_text(od, index, 3, "Name", ctn_slave_name(slave));
    put(od, index, 33, 16, "Mailbox out size", slave->profile->mailbox.sm[SM_SEND].length);
    put(od, index, 34, 16, "Mailbox in size", slave->profile->mailbox.sm[SM_RECEIVE].length);
}

static void put_found(struct od *od, size_t index, const ctn_slave *slave)
{
    put_identity(od, index, slave, slave->presence == GONE ? &(struct sii){0} : &slave->sii);
    put(od, index, 32, 16, "DL status", slave->presence == GONE ? 0 : slave->dl_status);
}

/* Slaves follow their parent in frame order, and its children end before its next sibling. */
static uint16_t neighbour(const ctn_slave *slave, unsigned port)
{
    const struct master *master = slave->master;
    if (port == 0)
        return slave->parent ? master->slaves[slave->parent - 1].station : 0;
    for (unsigned i = slave->position;
         i < master->slave_count && master->slaves[i].parent >= slave->position; i++)
        if (master->slaves[i].parent == slave->position && master->slaves[i].parent_port == port)
            return master->slaves[i].presence == GONE ? 0 : master->slaves[i].station;
    return 0;
}

static void put_diagnosis(struct od *od, size_t index, const ctn_slave *slave)
{
    const struct mishaps *mishaps = &slave->counters.mishaps;
    bool has_code = slave->error.status == CTN_ERR_STATE_REFUSED ||
                    slave->error.status == CTN_ERR_STATE_DROPPED;
    uint16_t status = slave->presence == GONE ? 0 : slave->dl_status;
    unsigned links = status & 0xF0U;
    for (unsigned port = 0; port < ESC_PORTS; port++) {
        links |= (status & DL_COMMUNICATION(port) ? 1U : 0) << port;
        put(od, index, 6 + port, 16, "Fixed address of the neighbour",
            status ? neighbour(slave, port) : 0);
        put(od, index, 10 + port, 32, "Frame error counter",
            slave->counters.ports[port].of[COUNT_FRAME]);
    }
    put(od, index, 1, 16, "AL status", slave->state | (slave->flagged ? AL_ERROR : 0));
    put(od, index, 2, 16, "AL control", slave->wanted);
    put(od, index, 3, 16, "Last AL status code", has_code ? slave->error.code : slave->al_code);
    put(od, index, 4, 8, "Link connection status", links);
    put(od, index, 14, 32, "Cyclic WC error counter", mishaps->missed_reads);
    put(od, index, 15, 32, "Slave not present counter", mishaps->disappearances);
    put(od, index, 16, 32, "Abnormal state change counter", mishaps->state_drops);
    put(od, index, 18, 32, "Last protocol error", mishaps->last_refusal);
}

static const struct {
    uint16_t first;
    const char *name;
    void (*put)(struct od *od, size_t index, const ctn_slave *slave);
} per_slave[] = {{OBJECT_CONFIGURED, "Configuration data", put_configured},
                 {OBJECT_FOUND, "Information data", put_found},
                 {OBJECT_DIAGNOSIS, "Diagnosis data", put_diagnosis}};

static size_t count_of(const struct master_objects *objects)
{
    return MIN(ctn_bus_slave_count(objects->bus), (unsigned)SLAVES_MAX);
}

static void put_addresses(struct master_objects *objects, size_t first, size_t list)
{
    for (size_t i = list * PER_LIST; i < MIN(count_of(objects), (list + 1) * PER_LIST); i++) {
        const ctn_slave *slave = &objects->bus->master->slaves[i];
        put(&objects->od, first + list, i % PER_LIST + 1, 16, "Address",
            first == OBJECT_ADDRESSES_FOUND && slave->presence == GONE ? 0 : slave->station);
    }
}

struct refresh {
    struct master_objects *objects;
    size_t index;
    const ctn_slave *blank; /* if not NULL, the object only gets its entries */
};

static void refresh(void *context)
{
    const struct refresh *job = context;
    struct master_objects *objects = job->objects;
    const ctn_bus *bus = objects->bus;
    size_t index = job->index;
    for (size_t i = 0; i < COUNT_OF(per_slave); i++)
        if (index - per_slave[i].first < count_of(objects))
            per_slave[i].put(&objects->od, index,
                             job->blank ? job->blank
                                        : &bus->master->slaves[index - per_slave[i].first]);
    if (job->blank)
        return;
    if (index >> 4 == OBJECT_ADDRESSES >> 4 || index >> 4 == OBJECT_ADDRESSES_FOUND >> 4)
        put_addresses(objects, index & 0xFFF0, index & 15);
    if (index != OBJECT_MASTER_DIAGNOSIS)
        return;
    put(&objects->od, index, 1, 32, NULL, bus->master->cycle.stats.lost_frames);
    put(&objects->od, index, 2, 32, NULL,
        bus->master->scheduler.transport.lost_frames - bus->lost_in_startup);
}

static enum sdo_abort on_write(void *context, uint16_t index, uint8_t subindex,
                               const uint8_t *value, size_t size)
{
    (void)index, (void)size;
    ((struct master_objects *)context)->resets |= subindex == CONTROL_RESET && *value & 1;
    return SDO_OK;
}

static void add_fixed_objects(struct od *od)
{
    od_add(od, (struct od_row){OBJECT_DEVICE_NAME, 0, TYPE_STRING, 0, ACCESS_READ, "Device name", 0,
                               "Catena"});
    od_add(od, (struct od_row){OBJECT_VERSION, 0, TYPE_STRING, 0, ACCESS_READ, "Software version",
                               0, CTN_VERSION});
    put(od, OBJECT_DEVICE_TYPE, 0, 32, "Device type",
        1100U << 16 | 5001); /* a modular device: a master */
    od_add_object(od, OBJECT_IDENTITY, OBJECT_RECORD, "Identity");
    put(od, OBJECT_IDENTITY, 1, 32, "Vendor ID", VENDOR_CATENA);
    put(od, OBJECT_IDENTITY, 2, 32, "Product code", 0);
    put(od, OBJECT_IDENTITY, 3, 32, "Revision number", 0);
    put(od, OBJECT_IDENTITY, 4, 32, "Serial number", 0);
    od_add_object(od, OBJECT_PROFILE, OBJECT_RECORD, "Modular device profile");
    put(od, OBJECT_PROFILE, 1, 16, "Index distance", 1);
    put(od, OBJECT_PROFILE, 2, 16, "Maximum number of modules", SLAVES_MAX);
    od_add_object(od, OBJECT_MASTER_DIAGNOSIS, OBJECT_RECORD, "Master diagnosis data");
    put(od, OBJECT_MASTER_DIAGNOSIS, 1, 32, "Cyclic lost frames", 0);
    put(od, OBJECT_MASTER_DIAGNOSIS, 2, 32, "Acyclic lost frames", 0);
    od_add_object(od, OBJECT_CONTROL, OBJECT_RECORD, "Diagnosis interface control");
    od_add(od, (struct od_row){OBJECT_CONTROL, CONTROL_RESET, TYPE_BOOL, 1,
                               ACCESS_READ | ACCESS_WRITE, "Reset diagnosis data", 0, NULL});
}

bool master_objects_init(struct master_objects *objects, ctn_bus *bus)
{
    struct od *od = &objects->od;
    *objects = (struct master_objects){
        .bus = bus,
        .sii = {.protocols = SII_COE,
                .coe_details = COE_HAS_SDO | COE_HAS_INFO | COE_HAS_COMPLETE_ACCESS},
        .stack = {.sii = &objects->sii,
                  .od = od,
                  .state = CTN_OP,
                  .app = {.on_write = on_write, .context = objects}}};
    for (size_t kind = 0; kind < COUNT_OF(per_slave); kind++)
        for (size_t i = 0; i < count_of(objects); i++)
            od_add_object(od, (uint16_t)(per_slave[kind].first + i), OBJECT_RECORD,
                          per_slave[kind].name);
    add_fixed_objects(od);
    for (size_t i = 0; i < count_of(objects); i++) {
        for (size_t first = OBJECT_ADDRESSES; first <= OBJECT_ADDRESSES_FOUND; first += 0x20) {
            od_add_object(od, (uint16_t)(first + i / PER_LIST), OBJECT_ARRAY,
                          first == OBJECT_ADDRESSES ? "Configured address list"
                                                    : "Detected address list");
            put(od, first + i / PER_LIST, i % PER_LIST + 1, 16, "Address", 0);
        }
    }
    return !od->out_of_memory;
}

void master_objects_free(struct master_objects *objects)
{
    coe_end_transfer(&objects->stack);
    od_free(&objects->od);
}

/* Entries are made on this thread, so that the one which drives the bus only stores numbers. */
static void prepare_object(struct master_objects *objects, struct reader request)
{
    unsigned service = coe_read_service(&request);
    read_bytes(&request, service == COE_INFO ? 4 : 1);
    size_t index = read_u16(&request);
    ctn_slave blank = {.presence = GONE, .sii.type = ""};
    blank.profile = &blank.sii;
    remote_update_nameplate(&blank);
    refresh(&(struct refresh){objects, index, &blank});
    if (service == COE_SDO_REQUEST && index >= OBJECT_CONFIGURED &&
        od_object(&objects->od, (uint16_t)index))
        bus_call(objects->bus, refresh, &(struct refresh){objects, index, NULL}, NULL);
}

void master_objects_answer(struct master_objects *objects, struct mailbox_header header,
                           const uint8_t *body, struct writer *answers)
{
    uint8_t message[MAILBOX_HEADER + ANSWER_MAX];
    struct reader request = reader_of(body, header.length);
    struct writer out = writer_of(message + MAILBOX_HEADER, ANSWER_MAX);
    enum mailbox_error error = MAILBOX_UNSUPPORTED_PROTOCOL;
    if (header.protocol == PROTOCOL_COE) {
        prepare_object(objects, request);
        error = coe_server_kind.answer(&objects->stack, NULL, request, &out);
    }
    if (error != MAILBOX_OK) {
        header.protocol = PROTOCOL_ERROR;
        write_u32(&out, (uint32_t)error << 16 | MAILBOX_ERROR_SERVICE);
    }
    while (out.used) {
        header.length = (uint16_t)out.used;
        mailbox_encode(message, header);
        write_bytes(answers, message, MAILBOX_HEADER + out.used);
        out.used = 0;
        coe_server_kind.speak(&objects->stack, NULL, &out);
    }
    if (objects->resets) {
        bus_count(objects->bus, &(struct counting_request){.kind = COUNTING_CLEAR}, NULL);
        put(&objects->od, OBJECT_CONTROL, CONTROL_RESET, 1, NULL, objects->resets = false);
    }
}
