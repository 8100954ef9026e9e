#include "diag/search.h"

#include "base/error.h"
#include "base/text.h"
#include "wire/clocks.h"
#include "wire/codes.h"

static bool comes_of_lost_frames(const ctn_error *error)
{
    return error->status == CTN_ERR_NO_ANSWER || error->status == CTN_ERR_ABSENT ||
           (error->status == CTN_ERR_STATE_DROPPED &&
            (error->code == AL_SM_WATCHDOG || error->code == AL_SYNC_ERROR ||
             error->code == AL_PLL_ERROR));
}

static void add_error(struct search *search, const ctn_error *error)
{
    ctn_status status = error->status;
    bool has_al_code = status == CTN_ERR_STATE_REFUSED || status == CTN_ERR_STATE_DROPPED;
    bool is_consequence = search->frames_are_corrupted && comes_of_lost_frames(error);
    search_add(search,
               &(struct finding){
                   .kind = error_kind(status == CTN_ERR_NO_ANSWER ? CTN_ERR_NO_SLAVES : status),
                   .has_code = has_al_code || status == CTN_ERR_SDO_ABORT,
                   .is_consequence = is_consequence,
                   .check = has_al_code && error->code && !is_consequence
                                ? al_code_remedy(error->code)
                                : NULL,
                   .text = *error});
}

/* Slaves behind a missing one are missing for the same reason, and get no finding of their own. */
static void find_lost_links(struct search *search)
{
    const struct slave_facts *slaves = search->facts->slaves;
    for (unsigned position = 1; position <= search->facts->slave_count; position++) {
        const struct slave_facts *slave = &slaves[position - 1];
        const struct slave_facts *parent = slave->parent ? &slaves[slave->parent - 1] : NULL;
        bool group_is_away = slave->is_optional && (!parent || !parent->is_optional ||
                                                    !text_equal(parent->unit, slave->unit));
        if (slave->state != CTN_ABSENT || slave->hangs || group_is_away ||
            (parent && parent->state == CTN_ABSENT && !parent->hangs))
            continue;
        unsigned last = position;
        while (last < search->facts->slave_count && slaves[last].parent >= position &&
               slaves[last].state == CTN_ABSENT)
            last++;
        bool has_link = !parent || parent->links >> slave->parent_port & 1;
        struct finding finding = {.kind = "link-lost",
                                  .has_port = true,
                                  .is_consequence = search->frames_are_corrupted && has_link};
        error_set(&finding.text, CTN_ERR_ABSENT, "slave %u (%s) does not answer", position,
                  slave->type);
        if (last == position + 1)
            error_append(&finding.text, ", nor does the one behind it");
        else if (last > position)
            error_append(&finding.text, ", nor do the %u behind it", last - position);
        if (slave->parent)
            error_append(&finding.text, ": check its power and the cable from port %c of slave %u",
                         'A' + slave->parent_port, slave->parent);
        else
            error_append(&finding.text, ": check its power and the cable from the master");
        finding.text.slave = position;
        search_add(search, &finding);
    }
}

static bool is_difference(const struct bus_facts *facts, const ctn_error *error)
{
    for (size_t i = 0; error->status == CTN_ERR_WRONG_DEVICE && i < facts->difference_count; i++)
        if (facts->differences[i].slave == error->slave)
            return true;
    return false;
}

static void find_slave_errors(struct search *search)
{
    for (unsigned i = 0; i < search->facts->slave_count; i++) {
        const struct slave_facts *slave = &search->facts->slaves[i];
        ctn_error error = slave->error;
        if (slave->awaits_consent)
            error_append(&error, "; that has passed, and it waits for 'catena resume'");
        if ((slave->state != CTN_ABSENT || slave->hangs) && error.status != CTN_OK &&
            !is_difference(search->facts, &error))
            add_error(search, &error);
        for (unsigned port = 0; slave->unexpected_links >> port; port++) {
            struct finding finding = {.kind = "unexpected-link", .has_port = true, .port = port};
            error_set(
                &finding.text, CTN_OK,
                "slave %u (%s): an unknown device is plugged into its port %c, and is left out",
                i + 1, slave->type, 'A' + port);
            finding.text.slave = i + 1;
            if (slave->unexpected_links >> port & 1 && (!port || port != slave->entry_port))
                search_add(search, &finding);
        }
    }
}

static void find_stray_clocks(struct search *search)
{
    for (unsigned i = 0; i < search->facts->slave_count; i++) {
        const struct slave_facts *slave = &search->facts->slaves[i];
        if (!slave->clock.strays || slave->state == CTN_ABSENT)
            continue;
        struct finding finding = {.kind = "clock-deviation"};
        error_set(&finding.text, CTN_OK,
                  "slave %u (%s): its clock is %ld ns off the reference, and out of its window: "
                  "check for lost frames, and whether the cabling has changed since the start",
                  i + 1, slave->type, (long)slave->clock.deviation);
        finding.text.slave = i + 1;
        search_add(search, &finding);
    }
}

/* Each fault of a slave explains one such spell, and one more may be chance. */
static void find_missed_reads(struct search *search)
{
    for (unsigned i = 0; i < search->facts->slave_count; i++) {
        const struct slave_facts *slave = &search->facts->slaves[i];
        const struct mishaps *mishaps = &slave->mishaps;
        if (mishaps->missed_reads < mishaps->state_drops + mishaps->disappearances + 2)
            continue;
        struct finding finding = {.kind = "working-counter",
                                  .check =
                                      "its firmware, and whether the cycle is too short for it"};
        error_set(&finding.text, CTN_OK,
                  "slave %u (%s) has left its inputs out of the cycle %llu times without reporting "
                  "an error",
                  i + 1, slave->type, (unsigned long long)mishaps->missed_reads);
        finding.text.slave = i + 1;
        search_add(search, &finding);
    }
}

/* It matters only to slaves that expect their outputs by a SYNC pulse. */
static void find_jitter(struct search *search)
{
    const struct bus_facts *facts = search->facts;
    unsigned at = 0;
    while (at < facts->slave_count && !sync_is_active(facts->slaves[at].clock.activate))
        at++;
    if (at == facts->slave_count || facts->cycles < 1000 || facts->jitter <= facts->period * 3 / 10)
        return;
    struct finding finding = {.kind = "jitter",
                              .check = "the host's real-time tuning, or choose a longer cycle"};
    error_set(
        &finding.text, CTN_OK,
        "one cycle in a hundred starts %lld us late or more, which is over 30%% of the cycle of %s",
        (long long)(facts->jitter / CTN_US(1)), text_from_duration(facts->period).text);
    search_add(search, &finding);
}

/* With no slave to blame. A stray late frame is normal on a host without real-time tuning. */
static void find_bad_cycles(struct search *search)
{
    const struct bus_facts *facts = search->facts;
    bool lost = facts->lost_frames >= facts->wrong_counters;
    uint64_t count = lost ? facts->lost_frames : facts->wrong_counters;
    bool was_cut_off = facts->slave_count && facts->slaves->mishaps.disappearances;
    if (search->found || was_cut_off || count < 10 || count < facts->cycles / 20)
        return;
    struct finding finding = {.kind = lost ? "frames-lost" : "working-counter"};
    error_set(&finding.text, CTN_OK, "%llu %s in %llu cycles: %s", (unsigned long long)count,
              lost ? "frames were lost or late" : "working counters were wrong",
              (unsigned long long)facts->cycles,
              lost ? "check the cables, and whether this host can keep the cycle time"
                   : "a slave does not always take part in the exchange");
    search_add(search, &finding);
}

void findings_visit(const struct bus_facts *facts,
                    void (*visit)(const struct finding *finding, void *context), void *context)
{
    struct search search = {.facts = facts, .visit = visit, .context = context};
    find_reversed_slaves(&search);
    find_corrupting_cables(&search);
    if (facts->error.status != CTN_OK)
        add_error(&search, &facts->error);
    for (size_t i = 0; i < facts->difference_count; i++)
        add_error(&search, &facts->differences[i]);
    unsigned before = search.found;
    find_lost_links(&search);
    if (facts->is_ring_open)
        search_add(&search, &(struct finding){.kind = "link-lost",
                                              .has_port = true,
                                              .port = facts->break_port,
                                              .is_consequence =
                                                  !facts->ring_break.slave && search.found > before,
                                              .text = facts->ring_break});
    find_slave_errors(&search);
    for (size_t i = 0; i < facts->incident_count; i++)
        add_error(&search, &facts->incidents[i]);
    find_stray_clocks(&search);
    find_missed_reads(&search);
    find_bad_cycles(&search);
    if (facts->is_thorough) {
        find_jitter(&search);
        find_unsteady_links(&search);
        find_overloaded_rails(&search);
    }
}
