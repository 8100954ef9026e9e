/* Hot Connect groups, and slaves that are known by an ID. */
#include "base/error.h"
#include "base/text.h"
#include "describe/station/station.h"

bool station_is_head(const ctn_expected *slave)
{
    const ctn_expected *before =
        slave->position > 1 ? slave->station->slaves[slave->position - 2] : NULL;
    return slave->group && !(before && before->group && text_equal(before->group, slave->group));
}

unsigned station_parent_of(const ctn_expected *slave)
{
    return slave->parent.given ? (unsigned)slave->parent.value : slave->position - 1;
}

unsigned station_port_of(const ctn_expected *slave)
{
    return slave->port.given ? (unsigned)slave->port.value : 1;
}

struct expectation station_expectation(const ctn_expected *slave)
{
    return (struct expectation){
        .has_id = slave->id.given,
        .has_serial = slave->serial.given,
        .has_revision = slave->revision.given,
        .id = (uint16_t)slave->id.value,
        .id_address = (uint16_t)slave->id_address.value,
        .id_source = slave->id_address.given && !slave->id_source.given
                         ? ID_BY_INPUT
                         : (enum id_source)slave->id_source.value,
        .serial = (uint32_t)slave->serial.value,
        .least_revision =
            (uint32_t)(slave->revision.given ? slave->revision : slave->min_revision).value,
        .optional = slave->group != NULL,
        .is_head = station_is_head(slave)};
}

static const char *mistake_in_head(const ctn_expected *slave)
{
    const ctn_station *station = slave->station;
    if (slave->position == 1)
        return "the first slave cannot be in a Hot Connect group";
    if (!slave->id.given)
        return "the first slave of a Hot Connect group needs an 'id'";
    for (unsigned i = 0; i + 1 < slave->position; i++) {
        const ctn_expected *other = station->slaves[i];
        if (other->group && text_equal(other->group, slave->group))
            return "the slaves of a Hot Connect group must follow each other";
        if (station_is_head(other) && other->id.value == slave->id.value)
            return "another Hot Connect group has the same 'id'";
    }
    return NULL;
}

static const char *mistake_in(const ctn_expected *slave)
{
    if (slave->id.given ? !slave->id.value : slave->id_source.given || slave->id_address.given)
        return "it needs an 'id' from 1 to 65535, since 0 is what a device without one has";
    if (!slave->group)
        return NULL;
    if (station_is_head(slave))
        return mistake_in_head(slave);
    unsigned parent = station_parent_of(slave);
    const char *its_group =
        parent && parent < slave->position ? slave->station->slaves[parent - 1]->group : NULL;
    return its_group && text_equal(its_group, slave->group) && station_port_of(slave)
               ? NULL
               : "a member of a Hot Connect group hangs on port 1, 2 or 3 of an earlier member";
}

ctn_status station_check_groups(const ctn_station *station, ctn_error *err)
{
    for (size_t i = 0; i < station->count; i++) {
        const char *mistake = mistake_in(station->slaves[i]);
        if (!mistake)
            continue;
        error_set(err, CTN_ERR_FILE, "%s", mistake);
        station_locate(station->slaves[i], station->slaves[i]->line, err);
        return CTN_ERR_FILE;
    }
    return CTN_OK;
}
