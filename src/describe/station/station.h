/* A station as it was declared, by file or by program. plan.h holds it against what is found. */
#ifndef DESCRIBE_STATION_STATION_H
#define DESCRIBE_STATION_STATION_H

#include <catena/station.h>
#include <stdatomic.h>

#include "describe/file.h"
#include "describe/station/ethernet.h"
#include "describe/station/policy.h"
#include "describe/station/timing.h"
#include "wire/protocols/eoe.h"

#define STATION_SLAVES_MAX 65535
#define STATION_VERSION 1
#define MODBUS_KEYS "modbus_digital_inputs", "modbus_digital_outputs"

struct optional {
    bool given;
    int64_t value;
};

/* The bits of `mask` in a slave's revision must be equal to, or at least, `value`. */
struct revision_check {
    uint32_t mask, value;
    bool at_least;
};

struct declared_pdo {
    struct sii_pdo pdo; /* `sm` may be SII_UNASSIGNED: the first of its direction */
    unsigned line;
};

/* Where its data is to lie among the Modbus addresses, by direction. */
struct modbus_pins {
    struct optional registers[2], bits[2];
};

struct ctn_expected {
    ctn_station *station;
    unsigned position;
    unsigned line; /* in its file, or 0 */
    const char *name, *type;
    struct optional vendor, product, revision, min_revision, serial;
    struct revision_check *checks; /* beside those two */
    size_t check_count;
    struct optional parent, port;

    bool has_modules;
    const char **modules;
    size_t module_count;
    bool declares[2]; /* its PDOs, by direction */
    struct declared_pdo *pdos;
    size_t pdo_count;
    struct startup_command *commands;
    size_t command_count;

    struct optional watchdog;
    struct {
        struct optional pre_op, safe_op, op, down, mailbox;
    } timeouts;
    struct {
        struct optional address, length, control;
    } sms[SM_MAX];
    struct optional lrw, coe, complete_access, coe_mapping, check_subindex;

    const char *group, *unit;
    struct optional id, id_source, id_address;
    struct policy_keys policy;

    struct ip_settings ip;
    bool has_net_id;
    uint8_t net_id[NET_ID_SIZE];
    struct modbus_pins modbus;

    const char *task;
    struct optional sync; /* enum sync_wish_kind */
    struct {
        const char *mode;
        struct optional activate, sync0, sync1, shift, on_inputs, late;
    } dc;

    const struct device_info *described; /* by an ENI, in place of any ESI */
};

struct ctn_station {
    atomic_uint users;
    struct arena arena;
    struct warnings warnings;
    const char *path; /* NULL if it came from no file */
    const char *esi;
    ctn_time cycle;
    struct clock_keys clocks;
    struct policy_keys policy;
    struct ethernet_keys eoe;
    struct optional modbus_digital[2]; /* the register at which the digital bits start */
    struct task_settings tasks[TASKS_MAX];
    size_t task_count;
    ctn_expected **slaves;
    size_t count;
};

ctn_station *station_share(ctn_station *station); /* takes NULL */

/* Puts the slave's file and line, or its position, before the message. */
void station_locate(const ctn_expected *slave, unsigned line, ctn_error *err);

/* What can be checked without any description: identities and names. */
ctn_status station_check(const ctn_station *station, ctn_error *err);

/* groups.c. Where a slave hangs unless the scan says otherwise, and what it must be. */
bool station_is_head(const ctn_expected *slave);
unsigned station_parent_of(const ctn_expected *slave);
unsigned station_port_of(const ctn_expected *slave);
struct expectation station_expectation(const ctn_expected *slave);
ctn_status station_check_groups(const ctn_station *station, ctn_error *err);

/* keys.c; or NULL. */
struct task_settings *station_find_task(const ctn_station *station, const char *name);

/* station_file.c */
ctn_status station_read_yaml(ctn_station *station, const char *path, ctn_error *err);

#endif
