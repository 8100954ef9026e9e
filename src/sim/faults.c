#include "sim/faults.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/text.h"
#include "sim/segment.h"

#define LATE_DEFAULT CTN_MS(2)
#define LATE_MOST CTN_S(10)
#define NAME_MOST 160

/* A fault with its words understood. */
struct deed {
    struct segment *segment;
    struct node *node;  /* NULL for the ring's last cable, and for frames */
    struct node *other; /* may be NULL */
    unsigned port;
    double rate;
    ctn_time delay;
    ctn_state state;
};

static struct cable *cable_of(const struct deed *deed)
{
    return deed->node ? &deed->node->cable : &deed->segment->ring_cable;
}

/* Each returns what is in the way, or NULL. */

static const char *cut(const struct deed *deed)
{
    cable_of(deed)->cut = true;
    return NULL;
}

static const char *mend(const struct deed *deed)
{
    *cable_of(deed) = (struct cable){0};
    if (deed->node)
        node_set_hung(deed->node, false);
    return NULL;
}

static const char *disturb(const struct deed *deed)
{
    cable_of(deed)->noise = deed->rate;
    return NULL;
}

static const char *power_off(const struct deed *deed)
{
    cabling_switch_power(deed->node, false);
    return NULL;
}

static const char *power_on(const struct deed *deed)
{
    return cabling_switch_power(deed->node, true) ? NULL : "out of memory";
}

static const char *restart(struct node *node)
{
    bool was_on = node->powered;
    cabling_switch_power(node, false);
    return !was_on || cabling_switch_power(node, true) ? NULL : "out of memory";
}

static const char *swap(const struct deed *deed)
{
    if (deed->node == deed->other)
        return "it takes two slaves";
    if (!cabling_swap(deed->node, deed->other))
        return "one lacks a port that the other has a cable in";
    const char *obstacle = restart(deed->node);
    return obstacle ? obstacle : restart(deed->other);
}

static const char *replace(const struct deed *deed)
{
    if (deed->other)
        return node_is_attached(deed->other) ? "the spare is in use" : swap(deed);
    node_renew(deed->node);
    return restart(deed->node);
}

static const char *remove_node(const struct deed *deed)
{
    cabling_detach(deed->node);
    return NULL;
}

static const char *plug(const struct deed *deed)
{
    const struct node_spec *spec = deed->node->spec;
    struct node *home = spec->parent ? &deed->segment->nodes[spec->parent - 1] : NULL;
    return deed->other ? cabling_attach(deed->node, deed->other, deed->port)
                       : cabling_attach(deed->node, home, spec->port);
}

static const char *hang(const struct deed *deed)
{
    if (!deed->node->device.has_firmware)
        return "it has no firmware";
    node_set_hung(deed->node, true);
    return NULL;
}

static const char *drop(const struct deed *deed)
{
    struct node *node = deed->node;
    if (!node->device.has_firmware)
        return "it has no firmware";
    node->esc.now = deed->segment->now;
    if (node->powered && !node->hung)
        slave_fail(&node->device.stack, deed->state, AL_UNSPECIFIED);
    node_settle(node);
    return NULL;
}

static const char *lose(const struct deed *deed)
{
    deed->segment->path.lost = deed->rate;
    return NULL;
}

static const char *delay(const struct deed *deed)
{
    deed->segment->path.late = deed->rate;
    deed->segment->path.late_by = deed->delay;
    return NULL;
}

static const char *duplicate(const struct deed *deed)
{
    deed->segment->path.doubled = deed->rate;
    return NULL;
}

enum word { NONE, SLAVE, CABLE, RATE, SPARE, PLACE, DELAY, STATE };

static const struct kind {
    const char *name;
    enum word target, argument;
    const char *key;
    const char *(*apply)(const struct deed *deed);
} kinds[] = {
    {"cut", CABLE, NONE, NULL, cut},
    {"mend", CABLE, NONE, NULL, mend},
    {"noise", CABLE, RATE, "rate", disturb},
    {"power-off", SLAVE, NONE, NULL, power_off},
    {"power-on", SLAVE, NONE, NULL, power_on},
    {"swap", SLAVE, SLAVE, "with", swap},
    {"replace", SLAVE, SPARE, "with", replace},
    {"remove", SLAVE, NONE, NULL, remove_node},
    {"plug", SLAVE, PLACE, "into", plug},
    {"hang", SLAVE, NONE, NULL, hang},
    {"drop", SLAVE, STATE, "to", drop},
    {"lose", RATE, NONE, NULL, lose},
    {"late", RATE, DELAY, "by", delay},
    {"duplicate", RATE, NONE, NULL, duplicate},
};

const char *fault_kind_name(size_t number)
{
    return number < COUNT_OF(kinds) ? kinds[number].name : NULL;
}

const char *fault_kind_key(size_t number)
{
    return kinds[number].key;
}

/* "head:2" or "head:C". */
static bool read_place(struct deed *deed, const char *text)
{
    const char *colon = strrchr(text, ':');
    char name[NAME_MOST] = {0};
    if (!colon || colon - text >= NAME_MOST || strlen(colon) != 2)
        return false;
    deed->port = (unsigned)(colon[1] <= '9' ? colon[1] - '0' : (colon[1] | 0x20) - 'a');
    deed->other = segment_find(deed->segment, memcpy(name, text, (size_t)(colon - text)));
    return deed->other && deed->port >= 1 && deed->port < ESC_PORTS;
}

/* Returns what the word should have been, or NULL. */
static const char *read_word(struct deed *deed, enum word word, const char *text,
                             struct node **node)
{
    if (!text)
        return word == NONE || word >= SPARE ? NULL
               : word == RATE                ? "a share from 0 to 1"
                                             : "a slave";
    switch (word) {
    case NONE:
        return "nothing more";
    case RATE:
        return text_to_real(text, &deed->rate) && deed->rate >= 0 && deed->rate <= 1
                   ? NULL
                   : "a share from 0 to 1";
    case PLACE:
        return read_place(deed, text) ? NULL : "a slave and its port, such as head:2";
    case DELAY:
        return text_to_duration(text, &deed->delay) && deed->delay <= LATE_MOST
                   ? NULL
                   : "a time up to 10s, such as 2ms";
    case STATE:
        return state_from_text(text, &deed->state) && deed->state != CTN_OP &&
                       deed->state != CTN_BOOT
                   ? NULL
                   : "init, pre-op or safe-op";
    default:
        *node = segment_find(deed->segment, text);
        return *node || (word == CABLE && deed->segment->spec.ring && text_equal(text, "ring"))
                   ? NULL
                   : "the name or position of one virtual slave";
    }
}

static const struct kind *understand(struct deed *deed, const struct fault *fault, ctn_error *err)
{
    const struct kind *kind = kinds;
    while (kind < kinds + COUNT_OF(kinds) && !text_equal(fault->kind, kind->name))
        kind++;
    if (kind == kinds + COUNT_OF(kinds)) {
        error_set(err, CTN_ERR_ARGUMENT, "there is no fault '%s'; there are", fault->kind);
        for (size_t i = 0; i < COUNT_OF(kinds); i++)
            error_append(err, "%s %s", i ? "," : "", kinds[i].name);
        return NULL;
    }
    const char *given = fault->target;
    const char *wanted = read_word(deed, kind->target, given, &deed->node);
    if (!wanted)
        wanted = read_word(deed, kind->argument, given = fault->argument, &deed->other);
    if (!wanted)
        return kind;
    bool is_unknown = given && strstr(wanted, "virtual slave");
    error_set(err, is_unknown ? CTN_ERR_NOT_FOUND : CTN_ERR_ARGUMENT, "'%s' needs %s", kind->name,
              wanted);
    if (given)
        error_append(err, ", not '%s'", given);
    return NULL;
}

static ctn_status run(struct segment *segment, const struct fault *fault, bool applies,
                      ctn_error *err)
{
    struct deed deed = {.segment = segment, .delay = LATE_DEFAULT, .state = CTN_SAFE_OP};
    ctn_error error;
    const struct kind *kind = understand(&deed, fault, &error);
    if (!kind)
        return error_copy(err, &error);
    const char *obstacle = applies ? kind->apply(&deed) : NULL;
    if (applies)
        cabling_update(segment);
    if (obstacle)
        return error_set(err, CTN_ERR_WRONG_STATE, "cannot %s %s: %s", kind->name, fault->target,
                         obstacle);
    return CTN_OK;
}

ctn_status fault_check(struct segment *segment, const struct fault *fault, ctn_error *err)
{
    return run(segment, fault, false, err);
}

ctn_status fault_apply(struct segment *segment, const struct fault *fault, ctn_error *err)
{
    return run(segment, fault, true, err);
}
