/* Paths as files from Windows give them, and folders. */
#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/text.h"
#include "describe/file.h"

#define FOLDER_DEPTH_MAX 8

/* Respells the last name of `path`, which starts at `name`, as its folder has it. */
static void match_case(char *path, char *name)
{
    if (access(path, F_OK) == 0)
        return;
    char first = *name;
    *name = '\0';
    DIR *folder = opendir(*path ? path : ".");
    *name = first;
    for (const struct dirent *entry; folder && (entry = readdir(folder));)
        if (text_equal(entry->d_name, name))
            memcpy(name, entry->d_name, strlen(name) + 1);
    if (folder)
        closedir(folder);
}

char *file_beside(const char *base, const char *path)
{
    const char *slash = base && *path != '/' ? strrchr(base, '/') : NULL;
    size_t folder = slash ? (size_t)(slash - base) + 1 : 0;
    char *joined = mem_alloc(folder + strlen(path) + 1, 1);
    if (!joined)
        return NULL;
    char *at = folder ? mempcpy(joined, base, folder) : joined;
    while (*path) {
        size_t length = strcspn(path, "/\\");
        memcpy(at, path, length);
        if (length)
            match_case(joined, at);
        at += length;
        path += length;
        if (*path) {
            *at++ = '/';
            path++;
        }
    }
    return joined;
}

bool file_is_folder(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

ctn_status file_make_folder(const char *path, ctn_error *err)
{
    if (mkdir(path, 0777) == 0 || (errno == EEXIST && file_is_folder(path)))
        return CTN_OK;
    return error_set(err, CTN_ERR_FILE, "cannot make the folder %s: %s", path, strerror(errno));
}

bool file_is_regular(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode);
}

/* The folders above the present one, so that a link back to one of them is not followed. */
struct walk {
    const char *suffix;
    void (*visit)(const char *path, void *context);
    void *context;
    struct stat above[FOLDER_DEPTH_MAX];
};

static int by_name(const struct dirent **a, const struct dirent **b)
{
    return strcmp((*a)->d_name, (*b)->d_name);
}

static bool walk_folder(struct walk *walk, const char *folder, size_t depth)
{
    struct stat *here = &walk->above[depth];
    if (stat(folder, here) != 0)
        return false;
    for (size_t i = 0; i < depth; i++)
        if (walk->above[i].st_ino == here->st_ino && walk->above[i].st_dev == here->st_dev)
            return true;
    struct dirent **entries;
    int count = scandir(folder, &entries, NULL, by_name);
    for (int i = 0; i < count; i++) {
        const char *name = entries[i]->d_name;
        const char *dot = strrchr(name, '.');
        char *path;
        if (*name != '.' && asprintf(&path, "%s%s%s", folder,
                                     folder[strlen(folder) - 1] == '/' ? "" : "/", name) >= 0) {
            if (file_is_folder(path) && depth + 1 < FOLDER_DEPTH_MAX)
                walk_folder(walk, path, depth + 1);
            else if (dot && text_equal(dot, walk->suffix) && file_is_regular(path))
                walk->visit(path, walk->context);
            free(path);
        }
        free(entries[i]);
    }
    if (count >= 0)
        free(entries);
    return count >= 0;
}

ctn_status file_walk(const char *folder, const char *suffix,
                     void (*visit)(const char *path, void *context), void *context, ctn_error *err)
{
    struct walk walk = {.suffix = suffix, .visit = visit, .context = context};
    return walk_folder(&walk, folder, 0)
               ? CTN_OK
               : error_set(err, CTN_ERR_FILE, "%s: %s", folder, strerror(errno));
}
