#include "slave/pdo.h"

#include <string.h>

#include "base/memory.h"

struct compiler {
    const struct od *od;
    const struct sii *sii;
    struct pdo_image image;
    size_t bits;
    enum al_code invalid;
};

static bool add_copy(struct compiler *compiler, const struct od_entry *entry, uint32_t bits)
{
    struct pdo_copy *copy = APPEND(compiler->image.copies, compiler->image.copy_count);
    if (copy)
        *copy = (struct pdo_copy){entry->value, (uint32_t)compiler->bits, MIN(entry->bits, bits)};
    return copy;
}

/* Drive by drive: its control or status word, and what its list names. */
static enum al_code compile_telegrams(struct compiler *compiler, ctn_direction direction)
{
    const struct od_entry *list;
    for (uint8_t drive = 0; (list = od_find(compiler->od, soe_list_of(direction), drive));
         drive++) {
        for (size_t at = 0; at <= list->size; at += 2) {
            const struct od_entry *entry = od_find(
                compiler->od, at ? get_u16(list->value + at - 2) : soe_word_of(direction), drive);
            if (!entry)
                return compiler->invalid;
            if (!add_copy(compiler, entry, entry->bits))
                return AL_NO_MEMORY;
            compiler->bits += entry->bits;
        }
    }
    return AL_OK;
}

static enum al_code compile_pdo(struct compiler *compiler, uint16_t index)
{
    const struct od_object *pdo = od_object(compiler->od, index);
    if (!pdo)
        return compiler->invalid;
    for (unsigned i = 1; i <= od_count(pdo); i++) {
        const struct od_entry *slot = od_entry(pdo, i);
        if (!slot)
            return compiler->invalid;
        struct mapped mapped = mapped_decode((uint32_t)od_number(slot));
        if (!mapped_is_padding(mapped)) {
            const struct od_object *object = od_object(compiler->od, mapped.index);
            const struct od_entry *entry = od_entry(object, mapped.subindex);
            if (!entry)
                return compiler->invalid;
            if (!object->stays_in_image && !add_copy(compiler, entry, mapped.bits))
                return AL_NO_MEMORY;
        }
        compiler->bits += mapped.bits;
    }
    return AL_OK;
}

bool pdo_is_assigned(const struct od_object *assignment, uint16_t pdo)
{
    for (unsigned i = 1; assignment && i <= od_count(assignment); i++)
        if (od_entry(assignment, i) && od_number(od_entry(assignment, i)) == pdo)
            return true;
    return false;
}

/* Whether PDOs that must be there are, and none excludes another. */
static bool keeps_the_rules(const struct sii *sii, const struct od_object *assignment, size_t sm)
{
    for (size_t i = 0; i < sii->pdo_count; i++) {
        const struct sii_pdo *pdo = &sii->pdos[i];
        bool assigned = pdo_is_assigned(assignment, pdo->index);
        if (!assigned && pdo->sm == sm && pdo->flags & PDO_MANDATORY && pdo->entry_count)
            return false;
        for (size_t k = 0; assigned && k < pdo->exclude_count; k++)
            if (pdo->excludes[k] != pdo->index && pdo_is_assigned(assignment, pdo->excludes[k]))
                return false;
    }
    return true;
}

static enum al_code compile_assignment(struct compiler *compiler, size_t sm)
{
    const struct od_object *assignment = od_object(compiler->od, (uint16_t)(OBJECT_SM_PDOS + sm));
    enum al_code code = AL_OK;
    if (compiler->sii->coe_details & COE_CAN_ASSIGN &&
        !keeps_the_rules(compiler->sii, assignment, sm))
        return compiler->invalid;
    for (unsigned i = 1; assignment && i <= od_count(assignment) && code == AL_OK; i++) {
        const struct od_entry *slot = od_entry(assignment, i);
        code = slot ? compile_pdo(compiler, (uint16_t)od_number(slot)) : compiler->invalid;
    }
    return code;
}

static enum al_code compile_sm(struct compiler *compiler, size_t sm)
{
    const struct sii_sm *listed = &compiler->sii->sms[sm];
    size_t offset = compiler->bits / 8;
    enum al_code code =
        sii_maps_by_soe(compiler->sii) && sm == sii_first_sm(compiler->sii, sm_direction(listed))
            ? compile_telegrams(compiler, sm_direction(listed))
            : compile_assignment(compiler, sm);
    if (code != AL_OK)
        return code;
    size_t size = bytes_for(compiler->bits) - offset;
    compiler->bits = 8 * (offset + size);
    if (listed->address + size > 0x10000)
        return compiler->invalid;
    if (!size)
        return AL_OK;
    struct pdo_window *window = APPEND(compiler->image.windows, compiler->image.window_count);
    if (!window)
        return AL_NO_MEMORY;
    *window = (struct pdo_window){(uint8_t)sm, listed->flags & SII_SM_VIRTUAL, listed->address,
                                  (uint16_t)size, (uint32_t)offset};
    compiler->image.is_mailbox |= (listed->control & SM_MODE_MASK) == SM_MAILBOX;
    return AL_OK;
}

enum al_code pdo_compile(struct pdo_image *image, ctn_direction direction, const struct od *od,
                         const struct sii *sii)
{
    struct compiler compiler = {.od = od,
                                .sii = sii,
                                .invalid = direction == CTN_INPUT ? AL_INVALID_INPUT_MAPPING
                                                                  : AL_INVALID_OUTPUT_MAPPING};
    struct pdo_image *made = &compiler.image;
    enum al_code code = od->out_of_memory ? AL_NO_MEMORY : AL_OK;
    for (size_t sm = 0; sm < sii->sm_count && code == AL_OK; sm++)
        if (sm_has_process_data(&sii->sms[sm]) && sm_direction(&sii->sms[sm]) == direction)
            code = compile_sm(&compiler, sm);
    made->size = compiler.bits / 8;
    if (code == AL_OK && !(made->bytes = mem_alloc(2, made->size)))
        code = AL_NO_MEMORY;
    if (code != AL_OK) {
        pdo_free(made);
        return code;
    }
    made->incoming = made->bytes + made->size;
    if (image->bytes && image->size == made->size) /* keeps what pdo_load() put into padding */
        memcpy(made->bytes, image->bytes, made->size);
    pdo_free(image);
    *image = *made;
    return AL_OK;
}

bool pdo_init(struct pdo_image images[2], const struct od *od, const struct sii *sii)
{
    for (ctn_direction direction = CTN_INPUT; direction <= CTN_OUTPUT; direction++) {
        struct pdo_image *image = &images[direction];
        *image = (struct pdo_image){0};
        image->bytes = image->incoming = mem_alloc(0, 1);
        if (!image->bytes || pdo_compile(image, direction, od, sii) == AL_NO_MEMORY)
            return false;
    }
    return true;
}

void pdo_free(struct pdo_image *image)
{
    mem_free(image->bytes);
    mem_free(image->windows);
    mem_free(image->copies);
}

bool pdo_receive(struct pdo_image *outputs, const struct pdi *pdi)
{
    bool any = false;
    for (size_t i = 0; i < outputs->window_count; i++) {
        const struct pdo_window *window = &outputs->windows[i];
        if (pdi_read_u8(pdi, sm_register(window->sm, SM_STATUS)) & SM_WRITTEN) {
            pdi->read(pdi->chip, window->address, outputs->incoming + window->offset, window->size);
            any = true;
        }
    }
    return any;
}

void pdo_load(struct pdo_image *image, const uint8_t *bytes, size_t size)
{
    memcpy(image->bytes, bytes, MIN(size, image->size));
    for (size_t i = 0; i < image->copy_count; i++) {
        const struct pdo_copy *copy = &image->copies[i];
        bits_copy(copy->value, 0, image->bytes, copy->first_bit, copy->bits);
    }
}

bool pdo_apply(struct pdo_image *outputs)
{
    bool changed = memcmp(outputs->bytes, outputs->incoming, outputs->size) != 0;
    if (changed)
        pdo_load(outputs, outputs->incoming, outputs->size);
    return changed;
}

bool pdo_make_safe(struct pdo_image *outputs)
{
    memset(outputs->incoming, 0, outputs->size);
    return pdo_apply(outputs);
}

void pdo_gather(struct pdo_image *image)
{
    for (size_t i = 0; i < image->copy_count; i++) {
        const struct pdo_copy *copy = &image->copies[i];
        bits_copy(image->bytes, copy->first_bit, copy->value, 0, copy->bits);
    }
}

void pdo_publish(struct pdo_image *inputs, const struct pdi *pdi)
{
    pdo_gather(inputs);
    for (size_t i = 0; i < inputs->window_count; i++) {
        const struct pdo_window *window = &inputs->windows[i];
        if (!window->is_virtual)
            pdi->write(pdi->chip, window->address, inputs->bytes + window->offset, window->size);
    }
}

static enum sdo_abort check_mapped(const struct od *od, struct mapped mapped, bool is_output)
{
    if (mapped_is_padding(mapped))
        return SDO_OK;
    const struct od_entry *entry = od_find(od, mapped.index, mapped.subindex);
    if (!entry)
        return SDO_NO_OBJECT;
    bool mappable = entry->access & (is_output ? ACCESS_OUTPUT : ACCESS_INPUT);
    return mappable && entry->bits == mapped.bits ? SDO_OK : SDO_NOT_MAPPABLE;
}

enum sdo_abort pdo_check_write(const struct od *od, const struct od_object *object,
                               uint8_t subindex, uint64_t number, bool alone)
{
    if (object->role == OD_DATA)
        return SDO_OK;
    if (subindex == 0)
        return number < object->entry_count ? SDO_OK : SDO_TOO_HIGH;
    if (alone && od_count(object))
        return SDO_COUNT_NOT_ZERO;
    if (object->defines_entries)
        return SDO_OK;
    if (object->role == OD_TX_PDO || object->role == OD_RX_PDO)
        return check_mapped(od, mapped_decode((uint32_t)number), object->role == OD_RX_PDO);
    const struct od_object *pdo = od_object(od, (uint16_t)number);
    enum od_role wanted = object->role == OD_RX_ASSIGNMENT ? OD_RX_PDO : OD_TX_PDO;
    return number == 0 || (pdo && pdo->role == wanted) ? SDO_OK : SDO_OUT_OF_RANGE;
}
