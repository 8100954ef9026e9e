/* The cycle's side of the handover. */
#include "service/modbus/handover.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

static void allocate_writes(struct handover *handover, struct writes *writes)
{
    size_t registers = handover->map.images[CTN_OUTPUT].registers;
    writes->values = arena_alloc(&handover->arena, registers + 1, 2);
    writes->mask = arena_alloc(&handover->arena, registers + 1, 2);
}

/* 3204 for an EL3204-0200. Clients take 0 for the end of the list. */
static uint16_t type_number(const char *type)
{
    unsigned long number = strtoul(type + strcspn(type, "0123456789"), NULL, 10);
    return number && number < UINT16_MAX ? (uint16_t)number : UINT16_MAX;
}

static ctn_status allocate(struct handover *handover, ctn_error *err)
{
    struct arena *arena = &handover->arena;
    size_t slaves = handover->slave_count = handover->bus->master->slave_count;
    for (size_t i = 0; i < COUNT_OF(handover->moments); i++) {
        struct moment *moment = &handover->moments[i];
        for (ctn_direction direction = CTN_INPUT; direction <= CTN_OUTPUT; direction++)
            moment->images[direction] =
                arena_alloc(arena, handover->map.images[direction].registers + 1, 2);
        moment->is_valid = arena_alloc(arena, slaves, sizeof *moment->is_valid);
        allocate_writes(handover, &handover->posted[i]);
    }
    allocate_writes(handover, &handover->pending);
    allocate_writes(handover, &handover->taken);
    handover->watches = arena_alloc(arena, slaves, sizeof *handover->watches);
    handover->type_numbers = arena_alloc(arena, slaves, sizeof *handover->type_numbers);
    if (arena->out_of_memory)
        return error_no_memory(err);
    for (size_t i = 0; i < slaves; i++) {
        handover->watches[i].is_down = true;
        memcpy(handover->watches[i].size, handover->bus->master->slaves[i].mapping.size,
               sizeof handover->watches[i].size);
        handover->type_numbers[i] = type_number(handover->bus->master->slaves[i].sii.type);
    }
    return CTN_OK;
}

/* As long as a slave's own watchdog usually waits. */
static ctn_time patience_at(ctn_time period)
{
    return MAX(WATCHDOG_LEAST, WATCHDOG_CYCLES * period);
}

struct handover *handover_new(ctn_bus *bus, struct safety *safety, ctn_error *err)
{
    struct handover *handover = mem_alloc(1, sizeof *handover);
    if (!handover) {
        error_no_memory(err);
        return NULL;
    }
    handover->bus = bus;
    handover->safety = safety;
    handover->shelf_life = patience_at(bus->master->cycle.period);
    handover->moment_slots = TRIPLE_INIT;
    handover->write_slots = TRIPLE_INIT;
    if (map_make(&handover->map, bus, err) != CTN_OK || allocate(handover, err) != CTN_OK) {
        handover_free(handover);
        return NULL;
    }
    handover_after(handover, ctn_bus_now(bus));
    handover->known_count = handover->known_now;
    return handover;
}

void handover_free(struct handover *handover)
{
    if (!handover)
        return;
    map_free(&handover->map);
    arena_free(&handover->arena);
    mem_free(handover);
}

static void order_all(struct handover *handover, ctn_state state)
{
    struct master *master = handover->bus->master;
    handover->safety->is_stopped = state != CTN_OP;
    for (ctn_slave *slave = master->slaves; slave < master->slaves + master->slave_count; slave++)
        if (slave->wanted != state && !(slave->is_held && state == CTN_OP))
            remote_order(slave, state, NULL);
}

static void zero_outputs(const ctn_slave *slave)
{
    if (slave->placement.placed && slave->mapping.size[CTN_OUTPUT])
        memset(slave->mapping.image[CTN_OUTPUT], 0, slave->mapping.size[CTN_OUTPUT]);
}

static void fall_back(struct handover *handover, const char *cause)
{
    static const char *const results[] = {[FALLBACK_ZERO] = "are set to zero",
                                          [FALLBACK_FREEZE] = "are frozen",
                                          [FALLBACK_STOP] = "are off, and the bus is stopped"};
    enum fallback fallback = handover->safety->fallback;
    ctn_error warning;
    handover->safety->fallbacks++;
    error_set(&warning, CTN_OK, "Modbus: %s outputs %s", cause, results[fallback]);
    bus_warn(handover->bus, &warning);
    if (fallback == FALLBACK_STOP)
        order_all(handover, CTN_INIT);
}

static void check_watchdog(struct handover *handover, ctn_time now)
{
    const struct master *master = handover->bus->master;
    struct safety *safety = handover->safety;
    ctn_time timeout = safety->timeout;
    ctn_time fed_at = safety->fed_at;
    if (!timeout || fed_at <= WATCHDOG_EXPIRED || now - fed_at < timeout ||
        !atomic_compare_exchange_strong(&safety->fed_at, &fed_at, WATCHDOG_EXPIRED))
        return;
    for (unsigned i = 0; i < master->slave_count && safety->fallback == FALLBACK_ZERO; i++)
        zero_outputs(&master->slaves[i]);
    fall_back(handover, "the watchdog has expired; the");
}

/* A write that crossed a fallback on its way is left out, so that it cannot undo that. */
static void take_writes(struct handover *handover)
{
    if (!triple_take(&handover->write_slots))
        return;
    const struct writes *writes = &handover->posted[handover->write_slots.reading];
    const struct image_map *image = &handover->map.images[CTN_OUTPUT];
    handover->edition = writes->edition;
    if (handover->safety->fed_at == WATCHDOG_EXPIRED || writes->edition <= handover->revoked)
        return;
    for (const struct span *span = map_seek(image, 8 * writes->first);
         span != map_end(image) && span->at < 8 * writes->end; span++)
        if (!handover->watches[span->slave->position - 1].is_down)
            writes_apply(writes, span->at, span->bits, span->slave->mapping.image[CTN_OUTPUT],
                         span->from);
}

void handover_before(void *context, ctn_time now)
{
    struct handover *handover = context;
    take_writes(handover);
    check_watchdog(handover, now);
    if (handover->safety->order != CTN_ABSENT)
        order_all(handover, atomic_exchange(&handover->safety->order, CTN_ABSENT));
}

enum condition { WELL, INVALID, DOWN };

/* A late slave may be discovered again with other sizes before it joins the cycle. */
static bool has_outgrown_map(const ctn_slave *slave, const struct slave_watch *watch)
{
    return memcmp(slave->mapping.size, watch->size, sizeof watch->size) != 0;
}

static enum condition condition_of(const ctn_slave *slave, const struct slave_watch *watch)
{
    if (slave->state != CTN_OP || has_outgrown_map(slave, watch))
        return DOWN;
    return !watch->invalid_for                                        ? WELL
           : watch->invalid_for < patience_at(cycle_period_of(slave)) ? INVALID
                                                                      : DOWN;
}

static void time_invalidity(const ctn_slave *slave, struct slave_watch *watch)
{
    const struct cycle *cycle = &slave->master->cycle;
    const size_t *size = slave->mapping.size;
    if ((!size[CTN_INPUT] || cycle_is_valid(slave, CTN_INPUT)) &&
        (!size[CTN_OUTPUT] || cycle_is_valid(slave, CTN_OUTPUT)))
        watch->invalid_for = 0;
    else
        watch->invalid_for += cycle->at_grid ? cycle->period : 1;
}

static bool is_wanted_down(const ctn_slave *slave)
{
    return slave->wanted != CTN_OP && !slave->is_held;
}

/* A slave is no better than the worst of its sync unit. Returns whether a unit has just failed. */
static bool judge(struct handover *handover, struct moment *moment)
{
    const struct master *master = handover->bus->master;
    struct safety *safety = handover->safety;
    uint8_t units[UNITS_MAX + 1] = {WELL};
    size_t known = 0;
    bool has_failed = false;
    for (unsigned i = 0; i < master->slave_count; i++) {
        const ctn_slave *slave = &master->slaves[i];
        time_invalidity(slave, &handover->watches[i]);
        uint8_t own = (uint8_t)condition_of(slave, &handover->watches[i]);
        if (!remote_is_excused(slave))
            units[slave->policy.unit] = MAX(units[slave->policy.unit], own);
        has_failed |= own == DOWN && !handover->watches[i].is_down && !slave->expected.optional &&
                      !is_wanted_down(slave);
        known += slave->mapping.known ? 1U + has_outgrown_map(slave, &handover->watches[i]) : 0;
        if (safety->is_stopped && slave->wanted == CTN_OP) /* not by 0x1140 */
            safety->is_stopped = false;
    }
    handover->known_now = known;
    bool is_armed = safety->timeout && !safety->is_stopped;
    enum fallback fallback = safety->fallback;
    /* Where the bus is not stopped for it, a unit must not keep outputs that nobody can write. */
    bool zeroes = fallback == FALLBACK_ZERO || (fallback == FALLBACK_STOP && !has_failed);
    moment->is_whole = true;
    for (unsigned i = 0; i < master->slave_count; i++) {
        const ctn_slave *slave = &master->slaves[i];
        struct slave_watch *watch = &handover->watches[i];
        enum condition own = condition_of(slave, watch);
        enum condition condition = MAX(own, (enum condition)units[slave->policy.unit]);
        if (condition == DOWN && !watch->is_down && is_armed && zeroes)
            zero_outputs(slave);
        watch->is_down = condition == DOWN;
        moment->is_valid[i] = condition == WELL;
        moment->is_whole &= condition == WELL || remote_is_excused(slave);
    }
    return has_failed && is_armed;
}

void handover_after(void *context, ctn_time now)
{
    struct handover *handover = context;
    struct moment *moment = &handover->moments[handover->moment_slots.writing];
    if (judge(handover, moment))
        fall_back(handover, "a slave has failed; its sync unit's");
    for (ctn_direction direction = CTN_INPUT; direction <= CTN_OUTPUT; direction++) {
        const struct image_map *image = &handover->map.images[direction];
        for (const struct span *span = image->spans; span != map_end(image); span++)
            if (moment->is_valid[span->slave->position - 1])
                bits_copy(moment->images[direction], span->at,
                          span->slave->mapping.image[direction], span->from, span->bits);
    }
    moment->time = now;
    moment->edition = handover->edition;
    triple_publish(&handover->moment_slots);
}
