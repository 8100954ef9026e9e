/* Runs a target without libFuzzer: its own seeds, the files of a folder, and then the same
 * mutations of them each time. After a failure, the file that it names holds the input. */
#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/random.h"
#include "fuzz/harness/fuzz.h"

#define MUTATIONS 40
#define SEEDS_MAX 512

static struct reader seeds[SEEDS_MAX];
static uint32_t seed_count;

void seed_add(const void *bytes, size_t size)
{
    assert_true(seed_count < SEEDS_MAX && size <= INPUT_MAX);
    seeds[seed_count++] = reader_of(exact_copy(reader_of(bytes, size)), size);
}

static void add_kept(const char *folder)
{
    char pattern[PATH_MAX];
    glob_t found;
    snprintf(pattern, sizeof pattern, "%s/*", folder);
    if (glob(pattern, 0, NULL, &found) != 0)
        return;
    for (size_t i = 0; i < found.gl_pathc; i++) {
        size_t size;
        uint8_t *bytes = file_read(found.gl_pathv[i], INPUT_MAX, &size, NULL);
        assert_non_null(bytes);
        seed_add(bytes, size);
        mem_free(bytes);
    }
    globfree(&found);
}

static size_t mutate(uint8_t *bytes, size_t size, uint64_t *random)
{
    static const uint8_t edges[] = {0, 1, 0x7F, 0x80, 0xFF, '0', '9'};
    size_t at = random_below(random, (uint32_t)size);
    size_t from = random_below(random, (uint32_t)size);
    size_t length = 1 + random_below(random, 16);
    length = MIN(length, size - MAX(at, from));
    switch (random_below(random, 6)) {
    case 0:
        memmove(bytes + at, bytes + at + length, size - at - length);
        return size - length;
    case 1:
        memmove(bytes + at, bytes + from, length);
        return size;
    case 2:
    case 3:
        bytes[at] = edges[random_below(random, sizeof edges)];
        return size;
    default:
        bytes[at] ^= (uint8_t)(1U << random_below(random, 8));
        return size;
    }
}

static void run(struct reader input)
{
    uint8_t *copy = exact_copy(input);
    folder_put("latest", copy, input.left);
    LLVMFuzzerTestOneInput(copy, input.left);
    free(copy);
}

int main(int argc, char **argv)
{
    static uint8_t bytes[INPUT_MAX];
    char here[PATH_MAX];
    if (argc > 1)
        add_kept(argv[1]);
    folder_enter();
    make_seeds();
    assert_true(seed_count && getcwd(here, sizeof here));
    fprintf(stderr, "%u seeds; the input is in %s/latest\n", seed_count, here);
    for (size_t i = 0; i < seed_count; i++)
        run(seeds[i]);
    for (uint64_t round = 0; round < MUTATIONS; round++) {
        uint64_t random = round;
        struct reader seed = seeds[random_below(&random, seed_count)];
        memcpy(bytes, seed.at, seed.left);
        for (uint64_t i = 0; i <= round % 4 && seed.left; i++)
            seed.left = mutate(bytes, seed.left, &random);
        run(reader_of(bytes, seed.left));
    }
    return 0;
}
