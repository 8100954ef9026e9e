#include "support/rig.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define FILES_MAX 32
#define INJECTED_MAX 64

struct rig rig;

static struct faulty_cable {
    const struct link_ops *real;
    struct link_ops ops;
    uint8_t *claimed;
    uint8_t returned[FRAME_MAX];
    struct {
        uint8_t frame[FRAME_MAX];
        size_t size;
    } injected[INJECTED_MAX];
    size_t added, taken;
} cable;

static char files[FILES_MAX][64];
static size_t file_count;

static uint8_t *claim(struct link *link)
{
    return cable.claimed = cable.real->claim(link);
}

static void commit(struct link *link, size_t size)
{
    if (!rig.on_send || rig.on_send(cable.claimed, size))
        cable.real->commit(link, size);
}

static void flush(struct link *link)
{
    rig.flushes++;
    cable.real->flush(link);
}

static const uint8_t *receive(struct link *link, size_t *size)
{
    for (;;) {
        if (cable.taken < cable.added) {
            size_t at = cable.taken++ % INJECTED_MAX;
            *size = cable.injected[at].size;
            return cable.injected[at].frame;
        }
        const uint8_t *frame = cable.real->receive(link, size);
        if (!frame)
            return NULL;
        memcpy(cable.returned, frame, *size);
        if (!rig.on_return || rig.on_return(cable.returned, *size))
            return cable.returned;
    }
}

void rig_inject(const uint8_t *frame, size_t size)
{
    if (cable.added - cable.taken == INJECTED_MAX - 1)
        return;
    size_t at = cable.added++ % INJECTED_MAX;
    memcpy(cable.injected[at].frame, frame, size);
    cable.injected[at].size = size;
}

void rig_load(const char *format, ...)
{
    char *text;
    va_list args;
    va_start(args, format);
    assert_true(vasprintf(&text, format, args) >= 0);
    va_end(args);
    rig.sim = ctn_sim_parse(text, &rig.err);
    free(text);
    if (!rig.sim)
        fail_msg("%s", rig.err.message);
}

void rig_option(const char *name, const char *value)
{
    if (!rig.options)
        rig.options = ctn_options_new();
    assert_ok(ctn_options_set(rig.options, name, value, &rig.err));
}

void rig_station(const char *format, ...)
{
    char text[8192];
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    rig_option("station", rig_file(".yaml", text, strlen(text)));
}

bool rig_has_event(const char *part)
{
    uint64_t place = 0;
    for (const ctn_event *event; (event = events_next(&rig.bus->master->events, &place));)
        if (strstr(event->message, part))
            return true;
    return false;
}

ctn_status rig_try_open(void)
{
    struct link *link = virtual_link_open(rig.sim->segment, true);
    cable.real = link->ops;
    cable.ops = *link->ops;
    cable.ops.claim = claim;
    cable.ops.commit = commit;
    cable.ops.flush = flush;
    cable.ops.receive = receive;
    cable.added = cable.taken = 0;
    link->ops = &cable.ops;
    rig.bus = bus_open_on(link, rig.sim, rig.options, &rig.err);
    return rig.bus ? CTN_OK : rig.err.status;
}

void rig_open(void)
{
    assert_ok(rig_try_open());
}

void rig_start(void)
{
    if (!rig.bus)
        rig_open();
    assert_ok(ctn_bus_start(rig.bus, CTN_MS(1), &rig.err));
}

void rig_cycles(unsigned count)
{
    while (count--)
        assert_int_equal(ctn_bus_cycle(rig.bus), CTN_OK);
}

void rig_close(void)
{
    ctn_bus_close(rig.bus);
    rig.bus = NULL;
}

int rig_teardown(void **state)
{
    (void)state;
    rig.on_send = rig.on_return = NULL;
    rig_close();
    ctn_sim_free(rig.sim);
    ctn_options_free(rig.options);
    rig = (struct rig){0};
    while (file_count)
        unlink(files[--file_count]);
    return 0;
}

ctn_slave *rig_slave(const char *slave)
{
    ctn_slave *found = ctn_bus_slave(rig.bus, slave);
    assert_non_null(found);
    return found;
}

ctn_var *rig_var(const char *slave, const char *variable)
{
    ctn_var *var = ctn_slave_var(rig_slave(slave), variable, &rig.err);
    if (!var)
        fail_msg("%s", rig.err.message);
    return var;
}

struct node *rig_node(const char *slave)
{
    struct node *node = segment_find(rig.sim->segment, slave);
    assert_non_null(node);
    return node;
}

double rig_applied(const char *slave, const char *object)
{
    double value = 0;
    assert_ok(ctn_sim_get(rig.sim, slave, object, &value, &rig.err));
    return value;
}

const char *rig_file(const char *suffix, const void *bytes, size_t size)
{
    assert_true(file_count < FILES_MAX);
    char *path = files[file_count++];
    snprintf(path, sizeof files[0], "/tmp/catena-XXXXXX%s", suffix);
    int fd = mkstemps(path, (int)strlen(suffix));
    assert_int_equal(write(fd, bytes, size), size);
    close(fd);
    return path;
}

const char *rig_eeprom(const struct sii *sii)
{
    size_t size;
    uint8_t *image = sii_build(sii, &size);
    const char *path = rig_file(".bin", image, size);
    mem_free(image);
    return path;
}

struct sii rig_coe_device(uint16_t mailbox_size, uint16_t outputs, uint16_t inputs)
{
    uint16_t second = 0x1000 + mailbox_size;
    uint16_t third = second + mailbox_size;
    return (struct sii){
        .config = {0x05},
        .vendor = VENDOR_CATENA,
        .product = 0x7E57,
        .type = "probe",
        .protocols = SII_COE,
        .coe_details = COE_HAS_SDO | COE_HAS_INFO | COE_CAN_ASSIGN | COE_CAN_MAP,
        .mailbox.sm = {{0x1000, mailbox_size, 0, true}, {second, mailbox_size, 0, true}},
        .sms = {{0x1000, mailbox_size, 0x26, 1, SM_MAILBOX_OUT},
                {second, mailbox_size, 0x22, 1, SM_MAILBOX_IN},
                {third, outputs, 0x64, 1, SM_OUTPUTS},
                {third + 3 * outputs, inputs, 0x20, 1, SM_INPUTS}},
        .sm_count = 4};
}

bool frame_is_cyclic(const uint8_t *frame)
{
    return frame[FRAME_HEADER] == CMD_NOP;
}

uint8_t *frame_find(uint8_t *frame, size_t size, enum command command, uint16_t ado,
                    struct datagram *found)
{
    struct datagram list[FRAME_DATAGRAMS_MAX];
    for (size_t i = 0, count = frame_parse(frame, size, list); i < count; i++) {
        if (list[i].command == command && list[i].address >> 16 == ado) {
            *found = list[i];
            return frame + list[i].offset + DATAGRAM_HEADER;
        }
    }
    return NULL;
}
