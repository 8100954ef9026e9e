/* The current budget of each rail. A coupler or feed terminal supplies the terminals behind it, up
 * to the next one. */
#include "diag/search.h"

#include "base/error.h"

void ebus_work_out(struct bus_facts *facts)
{
    for (unsigned i = 0; i < facts->slave_count; i++) {
        struct slave_facts *slave = &facts->slaves[i];
        const struct slave_facts *parent =
            slave->parent && slave->parent <= i ? &facts->slaves[slave->parent - 1] : NULL;
        if (slave->ebus.draws < 0) {
            slave->ebus.feeder = i + 1;
            slave->ebus.left = -slave->ebus.draws;
        } else if (slave->is_on_ebus && parent && parent->ebus.feeder) {
            slave->ebus.feeder = parent->ebus.feeder;
            slave->ebus.left = parent->ebus.left - slave->ebus.draws;
        }
    }
}

void find_overloaded_rails(struct search *search)
{
    const struct slave_facts *slaves = search->facts->slaves;
    for (unsigned i = 0; i < search->facts->slave_count; i++) {
        const struct ebus_facts *ebus = &slaves[i].ebus;
        if (!ebus->feeder || ebus->left >= 0 || ebus->left + ebus->draws < 0)
            continue;
        int64_t least = ebus->left;
        for (unsigned next = i + 1; next < search->facts->slave_count; next++)
            if (slaves[next].ebus.feeder == ebus->feeder && slaves[next].ebus.left < least)
                least = slaves[next].ebus.left;
        const struct slave_facts *feeder = &slaves[ebus->feeder - 1];
        struct finding finding = {.kind = "ebus-overload",
                                  .check = "the rail, which needs an E-bus feed terminal there"};
        error_set(
            &finding.text, CTN_OK,
            "the E-bus current runs out before slave %u (%s): slave %u (%s) supplies %lld mA, "
            "and its terminals draw %lld mA",
            i + 1, slaves[i].type, ebus->feeder, feeder->type, (long long)feeder->ebus.left,
            (long long)(feeder->ebus.left - least));
        finding.text.slave = i + 1;
        search_add(search, &finding);
    }
}
