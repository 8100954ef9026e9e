#include "devices/services/flash.h"

#include <string.h>

#include "base/memory.h"

static const struct foe_verdict fine = {.error = FOE_OK};
static const struct foe_verdict full = {.error = FOE_DISK_FULL, .text = "flash is full"};

static void free_file(struct flash_file *file)
{
    if (file)
        mem_free(file->bytes);
    mem_free(file);
}

static struct flash_file **place_of(const struct flash *flash, const char *name)
{
    struct flash_file **place = (struct flash_file **)&flash->files;
    while (*place && strcmp((*place)->name, name) != 0)
        place = &(*place)->next;
    return place;
}

const struct flash_file *flash_find(const struct flash *flash, const char *name)
{
    return *place_of(flash, name);
}

static void close_file(void *context)
{
    struct flash *flash = context;
    free_file(flash->draft);
    flash->draft = NULL;
    flash->reading = NULL;
}

static struct foe_verdict open_file(void *context, const char *name, uint32_t password,
                                    bool writing)
{
    struct flash *flash = context;
    if (flash->password && password != flash->password)
        return (struct foe_verdict){.error = FOE_NO_RIGHTS, .text = "password refused"};
    if (!writing)
        return (flash->reading = flash_find(flash, name))
                   ? fine
                   : (struct foe_verdict){.error = FOE_NOT_FOUND, .text = "not in flash"};
    if (!(flash->draft = mem_alloc(1, sizeof *flash->draft)))
        return full;
    memcpy(flash->draft->name, name, strlen(name) + 1);
    return fine;
}

static struct foe_verdict read_file(void *context, size_t offset, uint8_t *data, size_t *size)
{
    const struct flash_file *file = ((struct flash *)context)->reading;
    if ((*size = MIN(*size, file->size - offset)))
        memcpy(data, file->bytes + offset, *size);
    return fine;
}

/* The file that the draft replaces does not count. */
static bool has_room(const struct flash *flash, size_t more)
{
    size_t count = 1;
    size_t size = flash->draft->size + more;
    for (const struct flash_file *file = flash->files; file; file = file->next) {
        if (strcmp(file->name, flash->draft->name) != 0) {
            count++;
            size += file->size;
        }
    }
    return count <= FLASH_FILES_MAX && size <= FLASH_SIZE_MAX;
}

static struct foe_verdict write_file(void *context, const uint8_t *data, size_t size, bool is_last)
{
    struct flash *flash = context;
    struct flash_file *draft = flash->draft;
    if (!has_room(flash, size))
        return full;
    if (draft->size + size > draft->room) {
        if (!mem_resize(&draft->bytes, 2 * (draft->size + size), 1))
            return full;
        draft->room = 2 * (draft->size + size);
    }
    if (size)
        memcpy(draft->bytes + draft->size, data, size);
    draft->size += size;
    if (is_last) {
        struct flash_file **place = place_of(flash, draft->name);
        draft->next = *place ? (*place)->next : NULL;
        flash->draft = *place; /* which closing frees */
        *place = draft;
    }
    return fine;
}

struct file_store flash_store(struct flash *flash)
{
    return (struct file_store){open_file, read_file, write_file, close_file, flash};
}

void flash_erase(struct flash *flash)
{
    close_file(flash);
    for (struct flash_file *file; (file = flash->files);) {
        flash->files = file->next;
        free_file(file);
    }
}
