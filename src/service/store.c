#include "service/store.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"
#include "describe/file.h"
#include "host/system.h"

#define DOCUMENT_SIZE_MAX ((size_t)64 << 20)
#define NAME_SIZE_MAX 64

struct store {
    int fd; /* holds the lock */
    char folder[PATH_MAX - NAME_SIZE_MAX];
};

struct path {
    char text[PATH_MAX];
};

static struct path path_of(const struct store *store, const char *name, const char *suffix)
{
    struct path path;
    snprintf(path.text, sizeof path.text, "%s/%.40s%.10s", store->folder, name, suffix);
    return path;
}

static bool make_folders(char *path, const struct account *owner)
{
    for (char *slash = path; *path && (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        if (slash[1])
            mkdir(path, 0755);
        *slash = '/';
    }
    if (mkdir(path, S_IRWXU) != 0)
        return errno == EEXIST;
    return !owner->is_named || chown(path, owner->user, owner->group) == 0;
}

static ctn_status enter(struct store *store, const char *folder, const struct account *owner,
                        ctn_error *err)
{
    if (snprintf(store->folder, sizeof store->folder, "%s", folder) >= (int)sizeof store->folder)
        return error_set(err, CTN_ERR_LIMIT, "the state folder's name is too long");
    if (!make_folders(store->folder, owner) ||
        (store->fd = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC)) < 0)
        return error_set(err, CTN_ERR_FILE, "cannot keep state in '%s': %s", folder,
                         strerror(errno));
    if (flock(store->fd, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
        return error_set(err, CTN_ERR_IN_USE, "another program keeps its state in %s", folder);
    return CTN_OK;
}

struct store *store_open(const char *folder, const struct account *owner, ctn_error *err)
{
    struct store *store = mem_alloc(1, sizeof *store);
    if (!store) {
        error_no_memory(err);
        return NULL;
    }
    store->fd = -1;
    if (enter(store, folder, owner, err) == CTN_OK)
        return store;
    store_close(store);
    return NULL;
}

void store_close(struct store *store)
{
    if (store)
        system_close(store->fd);
    mem_free(store);
}

ctn_status store_check_writable(const struct store *store, ctn_error *err)
{
    if (!store || faccessat(AT_FDCWD, store->folder, W_OK | X_OK, AT_EACCESS) == 0)
        return CTN_OK;
    return error_set(err, CTN_ERR_PERMISSION,
                     "cannot write to %s without privileges (%s): give the folder to user %u",
                     store->folder, strerror(errno), (unsigned)geteuid());
}

static ctn_status parse(const char *text, int version, store_reader *read, void *context,
                        ctn_error *err)
{
    json_error_t fault;
    json_t *document = json_loads(text, JSON_REJECT_DUPLICATES, &fault);
    json_int_t its = json_integer_value(json_object_get(document, "version"));
    ctn_status status;
    if (!document)
        status = error_set(err, CTN_ERR_FILE, "line %d: %s", fault.line, fault.text);
    else if (its < 1)
        status = error_set(err, CTN_ERR_FILE, "it has no version");
    else if (its > version)
        status = error_set(err, CTN_ERR_FILE, "a later Catena wrote it, in version %lld", its);
    else
        status = json_object_del(document, "version") ? CTN_ERR_FILE : read(document, context, err);
    json_decref(document);
    return status;
}

ctn_status store_load(const struct store *store, const char *name, int version, store_reader *read,
                      void *context, ctn_error *err)
{
    if (!store)
        return CTN_OK;
    struct path path = path_of(store, name, "");
    if (access(path.text, F_OK) != 0 && errno == ENOENT)
        return CTN_OK;
    ctn_error error = {0};
    char *text = file_read_text(path.text, DOCUMENT_SIZE_MAX, NULL, &error);
    if (text && parse(text, version, read, context, &error) != CTN_OK)
        error_prefix(&error, "%s", path.text);
    mem_free(text);
    if (error.status == CTN_OK)
        return CTN_OK;
    return error_set(err, CTN_ERR_FILE, "%s; the file is kept as it is: mend it, or move it away",
                     error.message);
}

/* The lock makes a fixed name for the draft safe, so a crash leaves no litter for long. */
static bool replace(const struct store *store, const char *name, const json_t *document)
{
    struct path draft = path_of(store, name, ".part");
    unlink(draft.text);
    int fd = open(draft.text, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR);
    FILE *file = fd < 0 ? NULL : fdopen(fd, "w");
    bool is_whole = file && json_dumpf(document, file, JSON_INDENT(1)) == 0 &&
                    fputc('\n', file) != EOF && fflush(file) == 0 && fsync(fd) == 0;
    is_whole = is_whole && rename(draft.text, path_of(store, name, "").text) == 0;
    int reason = errno;
    if (file)
        fclose(file);
    else
        system_close(fd);
    if (is_whole)
        fsync(store->fd);
    else
        unlink(draft.text);
    errno = reason;
    return is_whole;
}

ctn_status store_save(const struct store *store, const char *name, int version, json_t *document,
                      ctn_error *err)
{
    json_t *whole = json_pack("{s:i}", "version", version);
    ctn_status status = json_object_update_new(whole, document) ? error_no_memory(err) : CTN_OK;
    if (status == CTN_OK && store &&
        json_dumpb(whole, NULL, 0, JSON_INDENT(1)) >= DOCUMENT_SIZE_MAX)
        status = error_set(err, CTN_ERR_LIMIT, "%s would be larger than 64 MiB", name);
    if (status == CTN_OK && store && !replace(store, name, whole))
        status = error_set(err, CTN_ERR_FILE, "cannot write %s: %s", path_of(store, name, "").text,
                           strerror(errno));
    json_decref(whole);
    return status;
}

ctn_status store_remove(const struct store *store, const char *name, ctn_error *err)
{
    if (!store)
        return CTN_OK;
    struct path path = path_of(store, name, "");
    if (unlink(path.text) != 0 && errno != ENOENT)
        return error_set(err, CTN_ERR_FILE, "cannot remove %s: %s", path.text, strerror(errno));
    fsync(store->fd);
    return CTN_OK;
}
