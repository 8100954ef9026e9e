/* The start under libFuzzer, whose paths must be absolute since the working directory changes. The
 * target's own seeds are written to the folder CATENA_FUZZ_SEEDS. */
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#include "fuzz/harness/fuzz.h"

void seed_add(const void *bytes, size_t size)
{
    static unsigned count;
    const char *folder = getenv("CATENA_FUZZ_SEEDS");
    char path[PATH_MAX];
    if (!folder)
        return;
    snprintf(path, sizeof path, "%s/made-%u", folder, count++);
    FILE *file = fopen(path, "wb");
    assert_non_null(file);
    assert_int_equal(fwrite(bytes, 1, size, file), size);
    fclose(file);
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    (void)argc, (void)argv;
    folder_enter();
    make_seeds();
    return 0;
}
