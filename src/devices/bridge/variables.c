/* The variables: defined by the two mappings, and copied from one side's image straight into the
 * other's. Their entries in the dictionary are brought up to date only when an SDO reads them. */
#include <string.h>

#include "base/memory.h"
#include "devices/bridge/parts.h"

static const struct od_object *mapping_of(const struct od *od, ctn_direction direction)
{
    return od_object(od, variables_pdo(direction));
}

static struct mapped slot_of(const struct od_object *pdo, unsigned number)
{
    return mapped_decode(get_u32(pdo->entries[number].value));
}

static bool is_variable(struct mapped mapped, ctn_direction direction)
{
    return mapped.index == variables_object(direction) && mapped.subindex && mapped.bits;
}

static size_t bits_of(const struct od_object *pdo, unsigned count)
{
    size_t bits = 0;
    for (unsigned i = 1; i <= count; i++)
        bits += slot_of(pdo, i).bits;
    return bits;
}

static const char *name_of(const struct sii_pdo *described, struct mapped mapped)
{
    for (size_t i = 0; i < described->entry_count; i++)
        if (described->entries[i].subindex == mapped.subindex &&
            described->entries[i].bits == mapped.bits && *described->entries[i].name)
            return described->entries[i].name;
    return "Bridge variable";
}

void variables_follow_mapping(struct od *od, const struct sii *sii, ctn_direction direction)
{
    const struct od_object *pdo = mapping_of(od, direction);
    struct od_object *variables = od_object(od, variables_object(direction));
    uint16_t access =
        ACCESS_READ | (direction == CTN_INPUT ? ACCESS_INPUT : ACCESS_OUTPUT | ACCESS_WRITE_PRE_OP);
    od_truncate(variables, 0);
    variables->entries->value[0] = 0;
    for (unsigned i = 1; i <= od_count(pdo); i++) {
        struct mapped mapped = slot_of(pdo, i);
        uint16_t type = mapped.bits < 8 ? TYPE_BIT1 - 1 + mapped.bits : TYPE_BYTES;
        if (is_variable(mapped, direction))
            od_add(od, (struct od_row){mapped.index, mapped.subindex, type, mapped.bits, access,
                                       name_of(&sii->pdos[direction], mapped), 0, NULL});
    }
}

/* A complete access brings its count before its entries, so its size is judged only at SAFE-OP. */
enum sdo_abort variables_check_write(const struct od *od, ctn_direction direction, uint8_t subindex,
                                     uint32_t value)
{
    struct mapped mapped = mapped_decode(value);
    const struct od_object *pdo = mapping_of(od, direction);
    if (subindex)
        return mapped_is_padding(mapped) || is_variable(mapped, direction) ? SDO_OK
                                                                           : SDO_NOT_MAPPABLE;
    return bytes_for(bits_of(pdo, (uint8_t)value)) > BRIDGE_BYTES_MAX ? SDO_PDO_TOO_LONG : SDO_OK;
}

/* Where the variables' PDO starts in the image. False unless it is assigned exactly once. */
static bool find_start(const struct od *od, ctn_direction direction, size_t *start)
{
    const struct od_object *assignment = od_object(od, assignment_object(direction));
    unsigned assigned = 0;
    size_t bits = 0;
    for (unsigned i = 1; i <= od_count(assignment); i++) {
        const struct od_object *pdo = od_object(od, get_u16(assignment->entries[i].value));
        unsigned bit = pdo ? 1U << pdo->index % 8 : 0;
        if (!pdo || assigned & bit)
            return false;
        assigned |= bit;
        if (pdo->index == variables_pdo(direction))
            *start = bits;
        bits += bits_of(pdo, od_count(pdo));
    }
    return assigned & 1;
}

enum al_code variables_lay_out(struct bridge *bridge, ctn_direction direction)
{
    const struct od *od = bridge->slave->od;
    const struct od_object *pdo = mapping_of(od, direction);
    struct layout *layout = &bridge->layouts[direction];
    size_t at = 0;
    size_t variables = 0;
    bool is_sound = find_start(od, direction, &at) &&
                    bytes_for(bits_of(pdo, od_count(pdo))) <= BRIDGE_BYTES_MAX;
    layout->count = 0;
    if (od->out_of_memory)
        return AL_NO_MEMORY;
    for (unsigned i = 1; is_sound && i <= od_count(pdo); at += slot_of(pdo, i++).bits) {
        struct mapped mapped = slot_of(pdo, i);
        struct stretch *last = layout->count ? &layout->stretches[layout->count - 1] : NULL;
        if (mapped_is_padding(mapped))
            continue;
        variables++;
        if (last && last->first_bit + last->bits == at)
            last->bits += mapped.bits;
        else
            layout->stretches[layout->count++] = (struct stretch){(uint16_t)at, mapped.bits};
    }
    /* A subindex that is mapped twice, or a foreign object, has no entry of its own. */
    if (is_sound && variables == od_object(od, variables_object(direction))->entry_count - 1)
        return AL_OK;
    return direction == CTN_INPUT ? AL_INVALID_INPUT_MAPPING : AL_INVALID_OUTPUT_MAPPING;
}

/* The length of the next variable; 0 at the end. */
static unsigned next_length(const struct od_object *pdo, unsigned *slot)
{
    while (++*slot <= od_count(pdo))
        if (!mapped_is_padding(slot_of(pdo, *slot)))
            return slot_of(pdo, *slot).bits;
    return 0;
}

bool variables_match(const struct bridge *from, const struct bridge *to)
{
    const struct od_object *outputs = mapping_of(from->slave->od, CTN_OUTPUT);
    const struct od_object *inputs = mapping_of(to->slave->od, CTN_INPUT);
    for (unsigned output = 0, input = 0, length = 1; length;)
        if ((length = next_length(outputs, &output)) != next_length(inputs, &input))
            return false;
    return true;
}

/* Without their gaps the variables are one block on each side. The end of the longer is unused. */
void variables_copy(const struct bridge *from, struct bridge *to)
{
    const struct layout *outputs = &from->layouts[CTN_OUTPUT];
    const struct layout *inputs = &to->layouts[CTN_INPUT];
    size_t read = 0;
    size_t written = 0;
    for (size_t output = 0, input = 0; output < outputs->count && input < inputs->count;) {
        struct stretch source = outputs->stretches[output];
        struct stretch target = inputs->stretches[input];
        size_t bits = MIN(source.bits - read, target.bits - written);
        bits_copy(to->slave->images[CTN_INPUT].bytes, target.first_bit + written,
                  from->slave->images[CTN_OUTPUT].bytes, source.first_bit + read, bits);
        if ((read += bits) == source.bits)
            output++, read = 0;
        if ((written += bits) == target.bits)
            input++, written = 0;
    }
}

/* What else is in the image comes from the dictionary each time. */
void variables_zero_inputs(struct bridge *bridge)
{
    struct pdo_image *inputs = &bridge->slave->images[CTN_INPUT];
    memset(inputs->bytes, 0, inputs->size);
}

void variables_refresh(struct bridge *bridge, const struct od_entry *entry)
{
    const struct od *od = bridge->slave->od;
    ctn_direction direction = entry->access & ACCESS_INPUT ? CTN_INPUT : CTN_OUTPUT;
    const struct od_object *pdo = mapping_of(od, direction);
    size_t at = 0;
    if (!entry->subindex || !slave_exchanges_data(bridge->slave->state) ||
        !find_start(od, direction, &at))
        return;
    for (unsigned i = 1; i <= od_count(pdo); at += slot_of(pdo, i++).bits)
        if (is_variable(slot_of(pdo, i), direction) && slot_of(pdo, i).subindex == entry->subindex)
            bits_copy(entry->value, 0, bridge->slave->images[direction].bytes, at, entry->bits);
}
