#include "wire/bytes.h"

#include <string.h>

#include "base/memory.h"

uint64_t bits_get(const uint8_t *bytes, size_t first, size_t count)
{
    uint64_t value = 0;
    for (size_t done = 0; done < count;) {
        size_t shift = (first + done) % 8;
        value |= (uint64_t)(bytes[(first + done) / 8] >> shift) << done;
        done += 8 - shift;
    }
    return count < 64 ? value & ((UINT64_C(1) << count) - 1) : value;
}

void bits_put(uint8_t *bytes, size_t first, size_t count, uint64_t value)
{
    while (count) {
        size_t shift = first % 8;
        size_t taken = MIN(count, 8 - shift);
        /* NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult): taken is at most 8 */
        unsigned mask = ((1U << taken) - 1) << shift;
        bytes[first / 8] = (uint8_t)((bytes[first / 8] & ~mask) | ((value << shift) & mask));
        value >>= taken;
        first += taken;
        count -= taken;
    }
}

void bits_copy(uint8_t *to, size_t to_bit, const uint8_t *from, size_t from_bit, size_t count)
{
    size_t done = 0;
    if (count == 1) { /* as each digital channel is */
        unsigned bit = (unsigned)from[from_bit / 8] >> from_bit % 8 & 1U;
        to[to_bit / 8] = (uint8_t)((to[to_bit / 8] & ~(1U << to_bit % 8)) | bit << to_bit % 8);
        return;
    }
    if (to_bit % 8 == 0 && from_bit % 8 == 0) {
        memcpy(to + to_bit / 8, from + from_bit / 8, count / 8);
        done = count / 8 * 8;
    }
    for (; done < count; done += 64) {
        size_t taken = MIN(count - done, 64U);
        bits_put(to, to_bit + done, taken, bits_get(from, from_bit + done, taken));
    }
}

const uint8_t *read_bytes(struct reader *reader, size_t size)
{
    if (size > reader->left) {
        reader->left = 0;
        reader->failed = true;
        return NULL;
    }
    const uint8_t *bytes = reader->at;
    reader->at += size;
    reader->left -= size;
    return bytes;
}

uint8_t read_u8(struct reader *reader)
{
    const uint8_t *at = read_bytes(reader, 1);
    return at ? *at : 0;
}

uint16_t read_u16(struct reader *reader)
{
    const uint8_t *at = read_bytes(reader, 2);
    return at ? get_u16(at) : 0;
}

uint32_t read_u32(struct reader *reader)
{
    const uint8_t *at = read_bytes(reader, 4);
    return at ? get_u32(at) : 0;
}

void write_bytes(struct writer *writer, const void *bytes, size_t size)
{
    size_t fitting = MIN(size, writer_left(writer));
    if (fitting && bytes)
        memcpy(writer->bytes + writer->used, bytes, fitting);
    else if (fitting)
        memset(writer->bytes + writer->used, 0, fitting);
    writer->used += size;
}

void write_u8(struct writer *writer, uint8_t value)
{
    write_bytes(writer, &value, 1);
}

void write_u16(struct writer *writer, uint16_t value)
{
    write_u8(writer, (uint8_t)value);
    write_u8(writer, (uint8_t)(value >> 8));
}

void write_u32(struct writer *writer, uint32_t value)
{
    write_u16(writer, (uint16_t)value);
    write_u16(writer, (uint16_t)(value >> 16));
}

void write_u64(struct writer *writer, uint64_t value)
{
    write_u32(writer, (uint32_t)value);
    write_u32(writer, (uint32_t)(value >> 32));
}
