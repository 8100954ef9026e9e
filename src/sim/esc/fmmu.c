/* FMMUs: windows from the segment's logical address space into one chip's memory, to the bit. */
#include "sim/esc/units.h"

#include <string.h>

#include "base/memory.h"

bool fmmu_write_registers(struct esc *esc, uint16_t address, const uint8_t *data, size_t size)
{
    memcpy(esc->memory + address, data, size);
    esc->fmmu_count = 0;
    for (size_t i = 0; i < esc->fmmu_limit; i++) {
        struct fmmu_setting set = fmmu_decode(esc->memory + REG_FMMU + i * FMMU_SIZE);
        if (set.enabled && set.length)
            esc->fmmus[esc->fmmu_count++] = (struct esc_fmmu){
                .first_bit = 8 * (uint64_t)set.logical + set.first_bit,
                .end_bit = 8 * ((uint64_t)set.logical + set.length - 1) + set.last_bit + 1,
                .physical_bit = 8U * set.physical + set.physical_bit,
                .type = set.type};
    }
    return true;
}

/* The bits that a datagram and an FMMU have in common. */
struct span {
    size_t data_bit;
    size_t physical_bit;
    size_t bits;
};

static bool find_span(const struct esc_fmmu *fmmu, uint64_t first_bit, uint64_t end_bit,
                      struct span *span)
{
    uint64_t first = MAX(first_bit, fmmu->first_bit);
    uint64_t end = MIN(end_bit, fmmu->end_bit);
    if (first >= end)
        return false;
    *span = (struct span){(size_t)(first - first_bit),
                          fmmu->physical_bit + (size_t)(first - fmmu->first_bit),
                          (size_t)(end - first)};
    return true;
}

/* Memory is accessed in bytes. The bits around the span keep their value. */
static bool move_bits(struct esc *esc, struct span span, uint8_t *data, bool writing)
{
    uint8_t bytes[DATAGRAM_DATA_MAX + 1];
    uint32_t address = (uint32_t)(span.physical_bit / 8);
    size_t shift = span.physical_bit % 8;
    size_t size = bytes_for(shift + span.bits);
    bytes[0] = memory_peek(esc, address);
    bytes[size - 1] = memory_peek(esc, address + (uint32_t)size - 1);
    bits_copy(bytes, shift, data, span.data_bit, span.bits);
    if (writing)
        return memory_write(esc, SIDE_ECAT, address, bytes, size);
    bool reached = memory_read(esc, SIDE_ECAT, address, bytes, size);
    bits_copy(data, span.data_bit, bytes, shift, span.bits);
    return reached;
}

static bool move(struct esc *esc, struct span span, uint8_t *data, bool writing)
{
    if ((span.data_bit | span.physical_bit | span.bits) % 8)
        return move_bits(esc, span, data, writing);
    uint32_t address = (uint32_t)(span.physical_bit / 8);
    data += span.data_bit / 8;
    return writing ? memory_write(esc, SIDE_ECAT, address, data, span.bits / 8)
                   : memory_read(esc, SIDE_ECAT, address, data, span.bits / 8);
}

uint16_t esc_logical(struct esc *esc, const struct command_traits *traits, uint32_t address,
                     uint8_t *data, size_t size)
{
    unsigned wanted = (traits->reads ? FMMU_READS : 0) | (traits->writes ? FMMU_WRITES : 0);
    struct span reads[FMMU_MAX];
    struct span writes[FMMU_MAX];
    size_t read_count = 0;
    size_t write_count = 0;
    for (size_t i = 0; i < esc->fmmu_count; i++) {
        struct span span;
        if (!find_span(&esc->fmmus[i], 8 * (uint64_t)address, 8 * ((uint64_t)address + size),
                       &span))
            continue;
        if (esc->fmmus[i].type & wanted & FMMU_READS)
            reads[read_count++] = span;
        if (esc->fmmus[i].type & wanted & FMMU_WRITES)
            writes[write_count++] = span;
    }

    /* Reads see the memory as it was, and writes the data as it arrived. */
    uint8_t incoming[DATAGRAM_DATA_MAX];
    bool both = read_count && write_count;
    for (size_t i = 0; both && i < write_count; i++) {
        size_t first = writes[i].data_bit / 8;
        memcpy(incoming + first, data + first,
               bytes_for(writes[i].data_bit + writes[i].bits) - first);
    }
    bool read = false;
    bool written = false;
    for (size_t i = 0; i < read_count; i++)
        read |= move(esc, reads[i], data, false);
    for (size_t i = 0; i < write_count; i++)
        written |= move(esc, writes[i], both ? incoming : data, true);
    return command_count(traits, read, written);
}
