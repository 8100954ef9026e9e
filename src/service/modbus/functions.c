/* The Modbus functions: from a request's PDU to the answer's. */
#include <string.h>

#include "base/memory.h"
#include "service/modbus/parts.h"

#define IS_EXCEPTION 0x80
#define COILS_LEAST ((size_t)0x100) /* that each image has, however small the bus is */
#define COIL_ON 0xFF00

enum { READ_BITS_MAX = 2000, WRITE_BITS_MAX = 1968, READ_MAX = 125, WRITE_MAX = 123 };
enum { ECHO, RESET, CLEAR = 0x0A, FIRST_COUNTER = 0x20 };

static uint16_t take_word(struct telegram *telegram)
{
    const uint8_t *bytes = read_bytes(&telegram->request, 2);
    return bytes ? get_be16(bytes) : 0;
}

static void give_word(struct telegram *telegram, size_t word)
{
    uint8_t bytes[2];
    put_be16(bytes, (uint16_t)word);
    write_bytes(&telegram->answer, bytes, sizeof bytes);
}

static bool has_ended(const struct telegram *telegram)
{
    return !telegram->request.failed && !telegram->request.left;
}

struct extent {
    size_t address, count;
};

static struct extent take_extent(struct telegram *telegram)
{
    size_t address = take_word(telegram);
    return (struct extent){address, take_word(telegram)};
}

/* The bytes behind a count of them; NULL unless they are so many, and the last of the request. */
static const uint8_t *take_data(struct telegram *telegram, size_t size)
{
    const uint8_t *data =
        read_u8(&telegram->request) == size ? read_bytes(&telegram->request, size) : NULL;
    return has_ended(telegram) ? data : NULL;
}

/* Writes answer with the first two words of their request. */
static enum exception confirm(struct telegram *telegram, struct extent extent,
                              enum exception exception)
{
    give_word(telegram, extent.address);
    give_word(telegram, extent.count);
    return exception;
}

static bool find_coils(const struct telegram *telegram, ctn_direction direction,
                       struct extent extent, size_t most, struct range *range)
{
    const struct handover *handover = telegram->coupler->handover;
    const struct image_map *image =
        handover ? &handover->map.images[direction] : &(struct image_map){0};
    size_t end = extent.address + extent.count;
    size_t first = MIN(extent.address, image->digital_bits);
    size_t bits = MIN(end, image->digital_bits) - first;
    *range = (struct range){direction, image->digital_at + first, bits, true, extent.count - bits};
    return extent.count && extent.count <= most &&
           end <= (!handover || handover->map.unknown ? COILS_MAX
                                                      : MAX(COILS_LEAST, image->digital_bits));
}

static enum exception read_bits(struct telegram *telegram, ctn_direction direction)
{
    struct extent extent = take_extent(telegram);
    uint8_t data[READ_BITS_MAX / 8] = {0};
    struct range range;
    if (!has_ended(telegram))
        return ILLEGAL_VALUE;
    if (!find_coils(telegram, direction, extent, READ_BITS_MAX, &range))
        return ILLEGAL_ADDRESS;
    enum exception exception = guard_read(telegram, range, data);
    write_u8(&telegram->answer, (uint8_t)bytes_for(extent.count));
    write_bytes(&telegram->answer, data, bytes_for(extent.count));
    return exception;
}

static enum exception read_coils(struct telegram *telegram)
{
    return read_bits(telegram, CTN_OUTPUT);
}

static enum exception read_discrete_inputs(struct telegram *telegram)
{
    return read_bits(telegram, CTN_INPUT);
}

static enum exception write_bits(struct telegram *telegram, struct extent extent,
                                 const uint8_t *data)
{
    struct range range;
    if (telegram->coupler->is_read_only)
        return ILLEGAL_FUNCTION;
    if (!data)
        return ILLEGAL_VALUE;
    return find_coils(telegram, CTN_OUTPUT, extent, WRITE_BITS_MAX, &range)
               ? guard_write(telegram, range, data)
               : ILLEGAL_ADDRESS;
}

static enum exception write_coil(struct telegram *telegram)
{
    struct extent words = take_extent(telegram);
    uint8_t bit = words.count == COIL_ON;
    bool is_right = has_ended(telegram) && (bit || !words.count);
    return confirm(telegram, words,
                   write_bits(telegram, (struct extent){words.address, 1}, is_right ? &bit : NULL));
}

static enum exception write_coils(struct telegram *telegram)
{
    struct extent extent = take_extent(telegram);
    return confirm(telegram, extent,
                   write_bits(telegram, extent, take_data(telegram, bytes_for(extent.count))));
}

static bool can_read(const struct telegram *telegram, struct extent extent)
{
    return extent.count && extent.count <= READ_MAX &&
           registers_are_readable(telegram->coupler, extent.address, extent.count);
}

static enum exception give_registers(struct telegram *telegram, struct extent extent)
{
    uint16_t values[READ_MAX] = {0};
    if (!has_ended(telegram))
        return ILLEGAL_VALUE;
    if (!can_read(telegram, extent))
        return ILLEGAL_ADDRESS;
    enum exception exception = registers_read(telegram, extent.address, extent.count, values);
    write_u8(&telegram->answer, (uint8_t)(2 * extent.count));
    for (size_t i = 0; i < extent.count; i++)
        give_word(telegram, values[i]);
    return exception;
}

static enum exception read_holding_registers(struct telegram *telegram)
{
    return give_registers(telegram, take_extent(telegram));
}

static enum exception read_input_registers(struct telegram *telegram)
{
    struct extent extent = take_extent(telegram);
    struct range range;
    if (has_ended(telegram) && registers_range(telegram->coupler, extent.address, 1, &range) &&
        range.direction == CTN_OUTPUT)
        return ILLEGAL_ADDRESS;
    return give_registers(telegram, extent);
}

static enum exception put_registers(struct telegram *telegram, struct extent extent,
                                    const uint8_t *data)
{
    uint16_t values[WRITE_MAX];
    if (!data)
        return ILLEGAL_VALUE;
    if (!extent.count || extent.count > WRITE_MAX)
        return ILLEGAL_ADDRESS;
    for (size_t i = 0; i < extent.count; i++)
        values[i] = get_be16(data + 2 * i);
    return registers_write(telegram, extent.address, extent.count, values);
}

static enum exception write_register(struct telegram *telegram)
{
    struct extent words = take_extent(telegram);
    uint8_t data[2];
    put_be16(data, (uint16_t)words.count);
    return confirm(telegram, words,
                   put_registers(telegram, (struct extent){words.address, 1},
                                 has_ended(telegram) ? data : NULL));
}

static enum exception write_registers(struct telegram *telegram)
{
    struct extent extent = take_extent(telegram);
    return confirm(telegram, extent,
                   put_registers(telegram, extent, take_data(telegram, 2 * extent.count)));
}

/* The write comes first, but only if the read will work: an exception means that nothing was done.
 */
static enum exception write_and_read(struct telegram *telegram)
{
    const struct coupler *coupler = telegram->coupler;
    struct extent read = take_extent(telegram);
    struct extent written = take_extent(telegram);
    const uint8_t *data = take_data(telegram, 2 * written.count);
    struct range range;
    if (!data || !can_read(telegram, read))
        return data ? ILLEGAL_ADDRESS : ILLEGAL_VALUE;
    if (registers_range(coupler, read.address, read.count, &range) &&
        !guard_is_valid(telegram, range)) {
        bool writes_outputs = registers_range(coupler, written.address, written.count, &range) &&
                              range.direction == CTN_OUTPUT;
        return guard_refuse(telegram, writes_outputs);
    }
    enum exception exception = put_registers(telegram, written, data);
    return exception ? exception : give_registers(telegram, read);
}

static enum exception diagnose(struct telegram *telegram)
{
    struct coupler *coupler = telegram->coupler;
    size_t subfunction = take_word(telegram);
    give_word(telegram, subfunction);
    if (subfunction == ECHO && !telegram->request.failed) {
        write_bytes(&telegram->answer, telegram->request.at, telegram->request.left);
        return NO_EXCEPTION;
    }
    size_t data = take_word(telegram);
    size_t counter = subfunction - FIRST_COUNTER;
    bool changes = subfunction == RESET || subfunction == CLEAR;
    if (!has_ended(telegram) || data || (!changes && counter >= (size_t)2 * FUNCTIONS))
        return ILLEGAL_VALUE;
    if (changes && coupler->is_read_only)
        return ILLEGAL_FUNCTION;
    if (subfunction == RESET)
        coupler->bus->wants_restart = true;
    if (changes)
        coupler->statistics = (struct statistics){0};
    const struct tally *tally =
        changes ? &(struct tally){0} : &coupler->statistics.functions[counter / 2];
    give_word(telegram, (uint16_t)(counter % 2 ? tally->errors : tally->requests));
    return NO_EXCEPTION;
}

/* In the order of their counters. */
static const struct {
    uint8_t code;
    enum exception (*run)(struct telegram *telegram);
} functions[FUNCTIONS] = {
    {1, read_coils},
    {2, read_discrete_inputs},
    {3, read_holding_registers},
    {4, read_input_registers},
    {5, write_coil},
    {6, write_register},
    {8, diagnose},
    {15, write_coils},
    {16, write_registers},
    {23, write_and_read},
};

unsigned function_code(size_t number)
{
    return functions[number].code;
}

size_t coupler_answer(struct coupler *coupler, const struct endpoint *client,
                      const uint8_t *request, size_t size, uint8_t *answer)
{
    struct telegram telegram = {coupler, client, coupler_look(coupler), reader_of(request, size),
                                writer_of(answer, PDU_MAX)};
    uint8_t code = read_u8(&telegram.request);
    enum exception exception = ILLEGAL_FUNCTION;
    write_u8(&telegram.answer, code);
    for (size_t i = 0; i < FUNCTIONS; i++) {
        if (functions[i].code != code)
            continue;
        coupler->statistics.functions[i].requests++;
        exception = functions[i].run(&telegram);
        coupler->statistics.functions[i].errors += exception != NO_EXCEPTION;
    }
    if (!exception)
        return PDU_MAX - writer_left(&telegram.answer);
    if (exception <= ILLEGAL_VALUE)
        coupler->statistics.wrong_at = system_now();
    answer[0] = code | IS_EXCEPTION;
    answer[1] = (uint8_t)exception;
    return 2;
}
