/* Keeps content from reaching the host. The linker sends calls of NAME to __wrap_NAME. */
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "fuzz/harness/fuzz.h"
#include "host/link/tap.h"
#include "host/link/udp_station.h"

char *__real_file_beside(const char *base, const char *path);
FILE *__real_fopen(const char *path, const char *mode);

static char folder[] = "/tmp/catena-fuzz-XXXXXX";
static bool is_entered;

static bool leads_out(const char *path)
{
    return *path == '/' || *path == '\\' || strstr(path, "..");
}

char *__wrap_file_beside(const char *base, const char *path)
{
    return __real_file_beside(base, leads_out(path) ? "missing" : path);
}

/* In case a reader bypasses file_beside(). Catena's modes have an 'e', and libFuzzer's do not. */
FILE *__wrap_fopen(const char *path, const char *mode)
{
    if (is_entered && strchr(mode, 'e') && leads_out(path))
        fail_msg("%s is outside the target's folder", path);
    return __real_fopen(path, mode);
}

int __wrap_socket(int domain, int type, int protocol)
{
    fail_msg("a target wants a socket (%d, %d, %d)", domain, type, protocol);
    return -1;
}

struct tap *__wrap_tap_open(const char *name, ctn_error *err)
{
    error_set(err, CTN_ERR_PERMISSION, "a fuzz target gets no TAP interface '%s'", name);
    return NULL;
}

struct udp_station *__wrap_udp_station_new(const char *interface, ctn_error *err)
{
    error_set(err, CTN_ERR_PERMISSION, "a fuzz target gets no UDP on '%s'", interface);
    return NULL;
}

/* A file that is made anew, unlike one that is truncated, is not flushed to the disk. */
void folder_put(const char *name, const void *bytes, size_t size)
{
    unlink(name);
    FILE *file = fopen(name, "wbe");
    assert_non_null(file);
    assert_int_equal(size ? fwrite(bytes, 1, size, file) : 0, size);
    assert_int_equal(fclose(file), 0);
}

void folder_copy(const char *name, const char *path)
{
    static char bytes[INPUT_MAX];
    snprintf(bytes, sizeof bytes, SOURCE_DIR "/%s", path);
    FILE *file = __real_fopen(bytes, "rbe");
    assert_non_null(file);
    folder_put(name, bytes, fread(bytes, 1, sizeof bytes, file));
    fclose(file);
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)status, (void)kind, (void)place;
    return remove(path);
}

static void remove_folder(void)
{
    nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

void folder_enter(void)
{
    setenv("CMOCKA_TEST_ABORT", "1", 1);
    assert_true(mkdtemp(folder) && chdir(folder) == 0 && atexit(remove_folder) == 0);
    assert_true(mkdir("esi", 0700) == 0 && mkdir("esi/parts", 0700) == 0);
    is_entered = true;
    folder_copy("esi/acme.xml", "tests/data/esi/acme.xml");
    folder_copy("esi/parts/modules.xml", "tests/data/esi/parts/modules.xml");
    folder_copy("esi/parts/dictionary.xml", "tests/data/esi/parts/dictionary.xml");
    folder_copy("soe-drive.xml", "tests/data/soe-drive.xml");
    folder_copy("variables.yaml", "examples/bridge/variables.yaml");
    folder_copy("acme.yaml", "tests/data/segment.yaml");
    folder_copy("machine.yaml", "examples/machine.yaml");
    folder_copy("bridge.yaml", "examples/bridge/segment.yaml");
}
