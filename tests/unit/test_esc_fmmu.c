/* FMMUs, against a model that moves one bit at a time. */
#include "support/raw_master.h"

#define BASE 0x7FFFFFF8U

/* Returns 1 if a bit was read, plus 2 if one was written. */
static unsigned move_each_bit(struct fmmu_setting fmmu, unsigned allowed, uint32_t address,
                              size_t size, const uint8_t *sent, uint8_t *data, uint8_t *memory)
{
    unsigned done = 0;
    size_t first = 8 * (fmmu.logical - BASE) + fmmu.first_bit;
    size_t last = 8 * (fmmu.logical - BASE + fmmu.length - 1) + fmmu.last_bit;
    for (size_t bit = 0; fmmu.enabled && bit < 8 * size; bit++) {
        size_t logical = 8 * (address - BASE) + bit;
        if (logical < first || logical > last)
            continue;
        size_t physical = 8U * (fmmu.physical - 0x1000) + fmmu.physical_bit + logical - first;
        if (fmmu.type & allowed & 1)
            bits_put(data, bit, 1, bits_get(memory, physical, 1));
        if (fmmu.type & allowed & 2)
            bits_put(memory, physical, 1, bits_get(sent, bit, 1));
        done |= fmmu.type & allowed;
    }
    return done;
}

static struct fmmu_setting random_fmmu(uint64_t *random, unsigned number)
{
    uint8_t dice[9];
    raw_fill(random, dice, sizeof dice);
    bool whole = dice[0] % 3 == 0;
    return (struct fmmu_setting){.logical = BASE + dice[1] % 12,
                                 .length = 1 + dice[2] % 11,
                                 .first_bit = whole ? 0 : dice[3] % 8,
                                 .last_bit = whole ? 7 : dice[4] % 8,
                                 .physical = 0x1000 + 16 * number + dice[5] % 4,
                                 .physical_bit = whole ? 0 : dice[6] % 8,
                                 .type = dice[7] % 4,
                                 .enabled = dice[8] % 8 != 0};
}

TEST(random_mappings_are_exact_to_the_bit)
{
    uint64_t random = 7;
    raw_open("{model: coupler}");
    for (unsigned round = 0; round < 6000; round++) {
        uint8_t memory[48], found[48], sent[16], data[16], wanted[16];
        raw_fill(&random, memory, sizeof memory);
        raw_fill(&random, sent, sizeof sent);
        raw_write(1, 0x1000, memory, sizeof memory);
        memcpy(wanted, sent, sizeof sent);
        memcpy(data, sent, sizeof sent);
        uint32_t address = BASE + random_below(&random, 12);
        size_t size = 1 + random_below(&random, sizeof sent);
        unsigned allowed = 1 + round % 3; /* LRD, LWR, LRW */
        unsigned done = 0;
        for (unsigned i = 0; i < 3; i++) {
            uint8_t registers[FMMU_SIZE];
            struct fmmu_setting fmmu = random_fmmu(&random, i);
            fmmu_encode(registers, fmmu);
            raw_write(1, 0x0600 + 16 * i, registers, sizeof registers);
            done |= move_each_bit(fmmu, allowed, address, size, sent, wanted, memory);
        }
        assert_int_equal(raw_send(CMD_LRD + round % 3, address, data, size),
                         allowed == 3 ? done : done != 0);
        assert_memory_equal(data, wanted, sizeof data);
        raw_read(1, 0x1000, found, sizeof found);
        assert_memory_equal(found, memory, sizeof memory);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_mappings_are_exact_to_the_bit),
    };
    return cmocka_run_group_tests(tests, NULL, raw_close);
}
