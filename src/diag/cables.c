/* Which cable corrupts frames, from the ports' counters.
 *
 * A port checks a frame as it receives it: port 0 on the way out, and the others on the way back.
 * So each cable is checked at both of its ends, and a port sees all that was done to the frame
 * before. Most controllers count that apart, as forwarded errors. For the others it is subtracted,
 * by following the frame. */
#include "diag/search.h"

#include "base/error.h"
#include "base/memory.h"

#define CHECK_CABLE                                                                                \
    "the cable's plugs and shield, its distance from power cables, and the supply and earth of "   \
    "both devices"
#define CHECK_DEVICES                                                                              \
    "the supply of both devices; then swap each with another, and see if the errors move with it"

/* One kind of error alone says little until there are this many. */
#define TELLING_COUNT 10

/* The cable that leads into a slave. */
struct cable_errors {
    uint64_t frame, physical, lost_links;
    unsigned next[ESC_PORTS]; /* the cables that leave that slave */
};

struct walk {
    const struct slave_facts *slaves;
    bool is_ring;
    struct cable_errors *cables; /* by position, from 0 */
    uint64_t corrupted;          /* frames, up to here */
};

/* Counters are not all read at one moment, and some counts get lost on a noisy bus. */
static uint64_t first_seen_here(const struct port_totals *port, uint64_t before)
{
    uint64_t frame = port->of[COUNT_FRAME];
    if (!before || port->of[COUNT_FORWARDED])
        return frame;
    uint64_t doubt = port->of[COUNT_PHYSICAL] ? 0 : before / 2 + 2;
    return frame > before + doubt ? frame - before : 0;
}

static void check_at(struct walk *walk, unsigned receiver, unsigned port, unsigned cable)
{
    const struct port_totals *totals = &walk->slaves[receiver - 1].ports[port];
    struct cable_errors *errors = &walk->cables[cable - 1];
    uint64_t frame = first_seen_here(totals, walk->corrupted);
    if (walk->is_ring) /* frames go both ways, so only physical errors prove the place */
        frame = totals->of[COUNT_PHYSICAL] ? totals->of[COUNT_FRAME] : 0;
    walk->corrupted = MAX(walk->corrupted + frame, totals->of[COUNT_FRAME]);
    errors->frame += frame;
    errors->physical += totals->of[COUNT_PHYSICAL];
    errors->lost_links = MAX(errors->lost_links, totals->of[COUNT_LOST_LINK]);
}

static unsigned parent_of(const struct bus_facts *facts, unsigned position)
{
    const struct slave_facts *slave = &facts->slaves[position - 1];
    bool is_cabled = slave->parent <= facts->slave_count && slave->parent_port > 0 &&
                     slave->parent_port < ESC_PORTS;
    return is_cabled ? slave->parent : 0;
}

static void walk_tree(struct walk *walk, unsigned root)
{
    check_at(walk, root, 0, root);
    for (unsigned at = root, port = port_after(0); port || at != root; port = port_after(port)) {
        const struct slave_facts *slave = &walk->slaves[at - 1];
        unsigned next = walk->cables[at - 1].next[port];
        if (!port) {
            check_at(walk, slave->parent, slave->parent_port, at);
            at = slave->parent;
            port = slave->parent_port;
        } else if (next) {
            check_at(walk, next, 0, next);
            at = next;
            port = 0;
        }
    }
}

/* A Hot Connect group may hang on a slave that is listed after it. NULL when out of memory. */
static struct cable_errors *follow_frame(const struct bus_facts *facts)
{
    struct walk walk = {.slaves = facts->slaves,
                        .is_ring = facts->has_ring,
                        .cables = mem_alloc(facts->slave_count, sizeof *walk.cables)};
    for (unsigned at = 1; walk.cables && at <= facts->slave_count; at++) {
        const struct slave_facts *slave = &facts->slaves[at - 1];
        unsigned parent = parent_of(facts, at);
        unsigned *next = parent ? &walk.cables[parent - 1].next[slave->parent_port] : NULL;
        if (next && (!*next || slave->state != CTN_ABSENT))
            *next = at;
    }
    for (unsigned at = 1; walk.cables && at <= facts->slave_count; at++)
        if (!parent_of(facts, at))
            walk_tree(&walk, at);
    return walk.cables;
}

static struct finding about_cable(const struct bus_facts *facts, const char *kind,
                                  unsigned position)
{
    const struct slave_facts *slave = &facts->slaves[position - 1];
    unsigned parent = parent_of(facts, position);
    struct finding finding = {.kind = kind, .has_port = true};
    error_set(&finding.text, CTN_OK, "the %s from ", slave->is_on_ebus ? "E-bus contact" : "cable");
    if (parent)
        error_append(&finding.text, "port %c of slave %u (%s)", 'A' + slave->parent_port, parent,
                     facts->slaves[parent - 1].type);
    else
        error_append(&finding.text, "the master");
    error_append(&finding.text, " to slave %u (%s)", position, slave->type);
    finding.text.slave = position;
    return finding;
}

/* Interference comes at any time, and so hits both the frames and the gaps between them. */
static void add_corruption(struct search *search, unsigned position,
                           const struct cable_errors *errors)
{
    struct finding finding = about_cable(search->facts, "frame-errors", position);
    uint64_t fewer = MIN(errors->frame, errors->physical);
    uint64_t more = MAX(errors->frame, errors->physical);
    bool is_one_sided = !fewer && more >= TELLING_COUNT;
    error_append(&finding.text, " corrupts the signal: %llu frame and %llu physical errors%s",
                 (unsigned long long)errors->frame, (unsigned long long)errors->physical,
                 is_one_sided ? "; one kind alone points to a damaged device"
                 : fewer      ? "; both kinds together point to interference"
                              : "");
    finding.check = is_one_sided ? CHECK_DEVICES : CHECK_CABLE;
    search->frames_are_corrupted |= errors->frame > 0;
    search_add(search, &finding);
}

/* Whether its share of lost test frames is three standard deviations above that without it. */
static bool fails_probe(const struct slave_facts *slave, const struct slave_facts *before)
{
    if (!slave->probes_sent || (before && !before->probes_sent))
        return false;
    double share = (double)slave->probes_lost / slave->probes_sent;
    double base = before ? (double)before->probes_lost / before->probes_sent : 0;
    double variance = share / slave->probes_sent + (before ? base / before->probes_sent : 0);
    return share > base && (share - base) * (share - base) > 9 * variance;
}

static void find_failed_probes(struct search *search)
{
    const struct slave_facts *slaves = search->facts->slaves;
    for (unsigned i = 0; i < search->facts->slave_count; i++) {
        if (!fails_probe(&slaves[i], i ? &slaves[i - 1] : NULL))
            continue;
        struct finding finding = about_cable(search->facts, "frame-errors", i + 1);
        error_append(&finding.text, " loses frames: %u of %u test frames did not come back",
                     slaves[i].probes_lost, slaves[i].probes_sent);
        finding.check = CHECK_CABLE;
        search->frames_are_corrupted = true;
        search_add(search, &finding);
    }
}

/* A link that goes down or comes up makes physical errors, and spoils a frame that is under way. */
static bool corrupts(const struct cable_errors *errors)
{
    return errors->lost_links ? errors->frame > errors->lost_links
                              : errors->frame || errors->physical >= TELLING_COUNT;
}

void find_corrupting_cables(struct search *search)
{
    struct cable_errors *cables = follow_frame(search->facts);
    while (cables) {
        struct cable_errors *worst = NULL;
        for (struct cable_errors *at = cables; at < cables + search->facts->slave_count; at++)
            if (corrupts(at) &&
                (!worst || at->frame + at->physical > worst->frame + worst->physical))
                worst = at;
        if (!worst)
            break;
        add_corruption(search, (unsigned)(worst - cables) + 1, worst);
        *worst = (struct cable_errors){0};
    }
    mem_free(cables);
    if (!search->frames_are_corrupted)
        find_failed_probes(search);
}

/* Once is what plugging or switching off does. */
void find_unsteady_links(struct search *search)
{
    struct cable_errors *cables = follow_frame(search->facts);
    for (unsigned i = 0; cables && i < search->facts->slave_count; i++) {
        if (cables[i].lost_links < 2 || search->facts->slaves[i].is_optional)
            continue;
        struct finding finding = about_cable(search->facts, "link-unsteady", i + 1);
        error_append(&finding.text, " has lost its link %llu times",
                     (unsigned long long)cables[i].lost_links);
        finding.check = "the plugs or contacts, and whether the slave's supply dips";
        search_add(search, &finding);
    }
    mem_free(cables);
}

void find_reversed_slaves(struct search *search)
{
    for (unsigned i = 0; i < search->facts->slave_count; i++) {
        const struct slave_facts *slave = &search->facts->slaves[i];
        if (!slave->entry_port)
            continue;
        struct finding finding = {.kind = "reversed",
                                  .check =
                                      "that the cable from the master's side is in its IN port, A"};
        error_set(&finding.text, CTN_OK,
                  "slave %u (%s) is cabled the wrong way round: frames come in at its port %c, so "
                  "it is counted after the slaves behind it",
                  i + 1, slave->type, 'A' + slave->entry_port);
        finding.text.slave = i + 1;
        search_add(search, &finding);
    }
}
