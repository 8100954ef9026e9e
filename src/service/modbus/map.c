#include "service/modbus/map.h"

#include <stdlib.h>

#include "base/memory.h"

struct layout {
    const ctn_bus *bus;
    ctn_direction direction;
    struct image_map *image;
    ctn_error error;
};

static const char *noun_of(const struct layout *layout)
{
    return layout->direction == CTN_INPUT ? "inputs" : "outputs";
}

static size_t registers_for(size_t bits)
{
    return (bits + REGISTER_BITS - 1) / REGISTER_BITS;
}

bool map_register_at(ctn_direction direction, size_t address, size_t *number)
{
    bool is_wide = address >= WIDE_WINDOW_AT(direction);
    *number = address - (is_wide ? WIDE_WINDOW_AT(direction) : WINDOW_AT(direction));
    return *number < (is_wide ? IMAGE_REGISTERS_MAX : WINDOW_REGISTERS);
}

size_t map_address_of(ctn_direction direction, size_t bit, size_t bits)
{
    bool fits = registers_for(bit + bits) <= WINDOW_REGISTERS;
    return (fits ? WINDOW_AT(direction) : WIDE_WINDOW_AT(direction)) + bit / REGISTER_BITS;
}

static bool is_digital(const ctn_slave *slave)
{
    for (size_t i = 0; i < slave->mapping.var_count; i++)
        if (slave->mapping.vars[i].bits >= 8)
            return false;
    return slave->mapping.var_count > 0;
}

static const struct modbus_pins *pins_of(const struct layout *layout, const ctn_slave *slave)
{
    static const struct modbus_pins none;
    const struct plan *plan = &layout->bus->plan;
    const ctn_expected *expected =
        slave->position <= plan->count ? plan->slaves[slave->position - 1].expected : NULL;
    return expected ? &expected->modbus : &none;
}

static size_t pinned_register(struct layout *layout, struct optional pin)
{
    size_t number = 0;
    if (!map_register_at(layout->direction, (size_t)pin.value, &number))
        error_set(&layout->error, CTN_ERR_CONFIG,
                  "0x%04X is not a register of the %s, which start at 0x%04X", (unsigned)pin.value,
                  noun_of(layout), WINDOW_AT(layout->direction));
    return number * REGISTER_BITS;
}

static void add_span(struct layout *layout, struct span span)
{
    struct span *added = APPEND(layout->image->spans, layout->image->span_count);
    if (added)
        *added = span;
    else
        error_no_memory(&layout->error);
}

static void add_claim(struct layout *layout, size_t at, bool is_digital)
{
    struct claim *added = APPEND(layout->image->claims, layout->image->claim_count);
    if (added)
        *added = (struct claim){at, SIZE_MAX, is_digital};
    else
        error_no_memory(&layout->error);
}

/* Returns the end. A digital slave's SyncManagers are packed, although each starts on a byte. */
static size_t add_slave(struct layout *layout, struct span span)
{
    const struct mapping *mapping = &span.slave->mapping;
    const struct sii *profile = span.slave->profile;
    if (!span.is_digital) {
        span.bits = 8 * mapping->size[layout->direction];
        add_span(layout, span);
        layout->image->word_bits += registers_for(span.bits) * REGISTER_BITS;
        return span.at + registers_for(span.bits) * REGISTER_BITS;
    }
    for (size_t sm = 0; sm < profile->sm_count; sm++) {
        span.bits = mapping->sms[sm].bits;
        if (!span.bits || sm_direction(&profile->sms[sm]) != layout->direction)
            continue;
        add_span(layout, span);
        span.at += span.bits;
        span.from += 8 * bytes_for(span.bits);
    }
    return span.at;
}

static void check_pin_kind(struct layout *layout, const ctn_slave *slave, bool digital)
{
    const struct modbus_pins *pins = pins_of(layout, slave);
    if (!(digital ? pins->registers : pins->bits)[layout->direction].given)
        return;
    const char *side = layout->direction == CTN_INPUT ? "input" : "output";
    error_set(&layout->error, CTN_ERR_CONFIG, "its data is %s, so it is pinned by modbus.%s_%s",
              digital ? "digital" : "word-sized", side, digital ? "bit" : "register");
    remote_blame(slave, &layout->error);
}

/* Places the slaves of one kind that are pinned, or those that are not. `*end` is the highest end
 * so far, and `*is_loose` tells whether that depends on a slave that is not known. */
static void place(struct layout *layout, bool digital, bool pinned, size_t *end, bool *is_loose)
{
    const struct master *master = layout->bus->master;
    for (ctn_slave *slave = master->slaves;
         slave < master->slaves + master->slave_count && layout->error.status == CTN_OK; slave++) {
        const struct modbus_pins *pins = pins_of(layout, slave);
        struct optional pin = (digital ? pins->bits : pins->registers)[layout->direction];
        struct optional other = (digital ? pins->registers : pins->bits)[layout->direction];
        if (pin.given != pinned)
            continue;
        size_t at = !pinned ? *end : digital ? (size_t)pin.value : pinned_register(layout, pin);
        if (!slave->mapping.known && !other.given) {
            *is_loose = true;
            add_claim(layout, at, digital);
        }
        if (!slave->mapping.known || !slave->mapping.size[layout->direction] ||
            is_digital(slave) != digital)
            continue;
        check_pin_kind(layout, slave, digital);
        at = add_slave(layout, (struct span){slave, 0, at, 0, digital, !pinned && *is_loose});
        *end = MAX(*end, at);
    }
}

static int compare_spans(const void *a, const void *b)
{
    const struct span *first = a;
    const struct span *second = b;
    return (first->at > second->at) - (first->at < second->at);
}

static void check(struct layout *layout)
{
    const struct image_map *image = layout->image;
    for (size_t i = 0; i < image->span_count && layout->error.status == CTN_OK; i++) {
        const struct span *span = &image->spans[i];
        bool is_among_bits = !span->is_digital &&
                             span->at < image->digital_at + image->digital_bits &&
                             span->at + span->bits > image->digital_at;
        if (i && span[-1].at + span[-1].bits > span->at)
            error_set(&layout->error, CTN_ERR_CONFIG, "its %s overlap those of slave %u at 0x%04zX",
                      noun_of(layout), span[-1].slave->position,
                      map_address_of(layout->direction, span->at, 1));
        else if (is_among_bits && image->digital_bits)
            error_set(&layout->error, CTN_ERR_CONFIG, "its %s overlap the digital ones",
                      noun_of(layout));
        else
            continue;
        remote_blame(span->slave, &layout->error);
    }
    if (image->registers > IMAGE_REGISTERS_MAX || image->digital_bits > COILS_MAX)
        error_set(&layout->error, CTN_ERR_LIMIT,
                  "the %s take %zu registers with %zu digital bits; the limits are %zu and %zu",
                  noun_of(layout), image->registers, image->digital_bits, IMAGE_REGISTERS_MAX,
                  COILS_MAX);
}

/* A claim reaches up to the next data that stays where it is. */
static void bound_claim(const struct image_map *image, struct claim *claim)
{
    claim->at += claim->is_digital ? image->digital_at : 0;
    for (const struct span *span = map_seek(image, claim->at);
         span != map_end(image) && claim->end == SIZE_MAX; span++)
        if (!span->may_move && (claim->is_digital || !span->is_digital || !image->digital_may_move))
            claim->end = span->at;
}

/* Where a variable lies in the image. Its slave's spans follow each other, from `span` on. */
static size_t bit_of(const struct span *span, const ctn_var *var)
{
    while (var->first_bit >= span->from + span->bits)
        span++;
    return span->at + var->first_bit - span->from;
}

static void add_vetoes(struct layout *layout, const struct span *first)
{
    struct image_map *image = layout->image;
    const struct mapping *mapping = &first->slave->mapping;
    for (size_t i = 0; i < mapping->var_count; i++) {
        const ctn_var *var = &mapping->vars[i];
        if (!var->veto || !var->bits)
            continue;
        size_t at = bit_of(first, var);
        struct veto *veto = APPEND(image->vetoes, image->veto_count);
        if (veto)
            *veto = (struct veto){at, at + var->bits, bit_of(first, var->veto)};
        else
            error_no_memory(&layout->error);
    }
}

static void lay_out(struct layout *layout)
{
    struct image_map *image = layout->image;
    const ctn_station *station = layout->bus->plan.station;
    struct optional pin =
        station ? station->modbus_digital[layout->direction] : (struct optional){0};
    size_t end = 0;
    bool words_are_loose = false;
    bool bits_are_loose = false;
    place(layout, false, true, &end, &words_are_loose);
    place(layout, false, false, &end, &words_are_loose);
    size_t word_spans = image->span_count;
    place(layout, true, true, &image->digital_bits, &bits_are_loose);
    place(layout, true, false, &image->digital_bits, &bits_are_loose);

    image->digital_at = pin.given ? pinned_register(layout, pin) : end;
    image->digital_may_move = words_are_loose && !pin.given;
    for (size_t i = word_spans; i < image->span_count; i++)
        image->spans[i].at += image->digital_at;
    image->registers = registers_for(MAX(end, image->digital_at + image->digital_bits));
    for (size_t i = 0; i < image->span_count && layout->error.status == CTN_OK; i++)
        if (layout->direction == CTN_INPUT &&
            (!i || image->spans[i - 1].slave != image->spans[i].slave))
            add_vetoes(layout, &image->spans[i]);
    if (image->span_count)
        qsort(image->spans, image->span_count, sizeof *image->spans, compare_spans);
    for (size_t i = 0; i < image->claim_count; i++)
        bound_claim(image, &image->claims[i]);
    if (layout->error.status == CTN_OK)
        check(layout);
}

ctn_status map_make(struct map *map, const ctn_bus *bus, ctn_error *err)
{
    *map = (struct map){0};
    for (unsigned i = 0; i < bus->master->slave_count; i++) {
        const ctn_slave *slave = &bus->master->slaves[i];
        if (!slave->mapping.known && !map->unknown)
            map->unknown = slave;
    }
    struct layout layout = {.bus = bus};
    for (; layout.direction <= CTN_OUTPUT && layout.error.status == CTN_OK; layout.direction++) {
        layout.image = &map->images[layout.direction];
        lay_out(&layout);
    }
    if (layout.error.status != CTN_OK)
        error_prefix(&layout.error, "the Modbus map");
    return error_copy(err, &layout.error);
}

void map_free(struct map *map)
{
    for (ctn_direction direction = CTN_INPUT; direction <= CTN_OUTPUT; direction++) {
        mem_free(map->images[direction].spans);
        mem_free(map->images[direction].claims);
        mem_free(map->images[direction].vetoes);
    }
    *map = (struct map){0};
}

const struct span *map_seek(const struct image_map *image, size_t bit)
{
    const struct span *first = image->spans;
    for (size_t count = image->span_count; count;) {
        const struct span *middle = first + count / 2;
        bool is_before = middle->at + middle->bits <= bit;
        first = is_before ? middle + 1 : first;
        count = is_before ? count - count / 2 - 1 : count / 2;
    }
    return first;
}
