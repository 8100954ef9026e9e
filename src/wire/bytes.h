/* Little-endian fields, bit ranges, and cursors that check every length. */
#ifndef WIRE_BYTES_H
#define WIRE_BYTES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

static inline uint16_t get_u16(const uint8_t *at)
{
    return (uint16_t)(at[0] | at[1] << 8);
}

static inline uint32_t get_u32(const uint8_t *at)
{
    return get_u16(at) | (uint32_t)get_u16(at + 2) << 16;
}

static inline uint64_t get_u64(const uint8_t *at)
{
    return get_u32(at) | (uint64_t)get_u32(at + 4) << 32;
}

static inline void put_u16(uint8_t *at, uint16_t value)
{
    at[0] = (uint8_t)value;
    at[1] = (uint8_t)(value >> 8);
}

static inline void put_u32(uint8_t *at, uint32_t value)
{
    put_u16(at, (uint16_t)value);
    put_u16(at + 2, (uint16_t)(value >> 16));
}

static inline void put_u64(uint8_t *at, uint64_t value)
{
    put_u32(at, (uint32_t)value);
    put_u32(at + 4, (uint32_t)(value >> 32));
}

/* For the protocols of the Internet and for Modbus, which put the highest byte first. */
static inline uint16_t get_be16(const uint8_t *at)
{
    return (uint16_t)(at[0] << 8 | at[1]);
}

static inline uint32_t get_be32(const uint8_t *at)
{
    return (uint32_t)get_be16(at) << 16 | get_be16(at + 2);
}

static inline void put_be16(uint8_t *at, uint16_t value)
{
    at[0] = (uint8_t)(value >> 8);
    at[1] = (uint8_t)value;
}

static inline void put_be32(uint8_t *at, uint32_t value)
{
    put_be16(at, (uint16_t)(value >> 16));
    put_be16(at + 2, (uint16_t)value);
}

static inline size_t bytes_for(size_t bits)
{
    return (bits + 7) / 8;
}

/* Bits count from the least significant bit of the first byte. `count` is at most 64. */
uint64_t bits_get(const uint8_t *bytes, size_t first, size_t count);
void bits_put(uint8_t *bytes, size_t first, size_t count, uint64_t value);
void bits_copy(uint8_t *to, size_t to_bit, const uint8_t *from, size_t from_bit, size_t count);

/* Reads fields in turn. Past the end it yields zeros and sets `failed`, so a parser checks once. */
struct reader {
    const uint8_t *at;
    size_t left;
    bool failed;
};

static inline struct reader reader_of(const uint8_t *bytes, size_t size)
{
    return (struct reader){.at = bytes, .left = size};
}

const uint8_t *read_bytes(struct reader *reader, size_t size); /* NULL past the end */
uint8_t read_u8(struct reader *reader);
uint16_t read_u16(struct reader *reader);
uint32_t read_u32(struct reader *reader);

/* The same for writing. What does not fit is dropped, and `used` goes on counting. */
struct writer {
    uint8_t *bytes;
    size_t room;
    size_t used;
};

static inline struct writer writer_of(uint8_t *bytes, size_t room)
{
    return (struct writer){.bytes = bytes, .room = room};
}

static inline size_t writer_left(const struct writer *writer)
{
    return writer->used < writer->room ? writer->room - writer->used : 0;
}

void write_bytes(struct writer *writer, const void *bytes, size_t size); /* NULL writes zeros */
void write_u8(struct writer *writer, uint8_t value);
void write_u16(struct writer *writer, uint16_t value);
void write_u32(struct writer *writer, uint32_t value);
void write_u64(struct writer *writer, uint64_t value);

#endif
