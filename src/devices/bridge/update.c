/* The firmware update by FoE. The file is kept, whole or not at all, and never run. */
#include <string.h>

#include "devices/bridge/parts.h"

#define FIRMWARE_SIZE_MAX ((size_t)8 << 20)

static struct foe_verdict refuse(enum foe_error error, const char *text)
{
    return (struct foe_verdict){.error = error, .text = text};
}

static struct foe_verdict open_file(void *context, const char *name, uint32_t password,
                                    bool writing)
{
    struct bridge *bridge = context;
    const struct file_store *flash = &bridge->update.flash;
    if (bridge->slave->state != CTN_BOOT)
        return refuse(FOE_BOOT_ONLY, "firmware is sent in BOOT");
    if (strncmp(name, BRIDGE_FIRMWARE, strlen(BRIDGE_FIRMWARE)) != 0)
        return refuse(FOE_NOT_FOUND, "the name must begin with " BRIDGE_FIRMWARE);
    if (password)
        return refuse(FOE_NO_RIGHTS, "the password is 0");
    struct foe_verdict verdict = flash->open(flash->context, BRIDGE_FIRMWARE, 0, writing);
    if (writing && verdict.error == FOE_OK)
        bridge->update.stage = UPDATE_RUNS;
    bridge->update.size = 0;
    return verdict;
}

static struct foe_verdict read_file(void *context, size_t offset, uint8_t *data, size_t *size)
{
    const struct file_store *flash = &((struct bridge *)context)->update.flash;
    return flash->read(flash->context, offset, data, size);
}

static struct foe_verdict store(struct bridge *bridge, const uint8_t *data, size_t size,
                                bool is_last)
{
    const struct file_store *flash = &bridge->update.flash;
    const struct bridge_board *board = bridge->board;
    if ((bridge->update.size += size) > FIRMWARE_SIZE_MAX)
        return refuse(FOE_DISK_FULL, "the file is larger than 8 MiB");
    struct foe_verdict verdict = flash->write(flash->context, data, size, false);
    if (verdict.error != FOE_OK || !is_last)
        return verdict;
    const struct flash_file *draft = bridge->update.files->draft;
    if (!draft->size)
        return refuse(FOE_ILLEGAL, "the file is empty");
    if (board->keep_firmware && !board->keep_firmware(board->keeper, draft->bytes, draft->size))
        return refuse(FOE_DISK_FULL, "the file could not be stored");
    return flash->write(flash->context, NULL, 0, true);
}

static struct foe_verdict write_file(void *context, const uint8_t *data, size_t size, bool is_last)
{
    struct bridge *bridge = context;
    struct foe_verdict verdict = store(bridge, data, size, is_last);
    if (verdict.error != FOE_OK)
        bridge->update.stage = UPDATE_FAILED;
    else if (is_last)
        bridge->update.stage = UPDATE_NONE;
    bridge->update.awaits_restart |= verdict.error == FOE_OK && is_last;
    return verdict;
}

static void close_file(void *context)
{
    struct bridge *bridge = context;
    bridge->update.flash.close(bridge->update.flash.context);
    if (bridge->update.stage == UPDATE_RUNS)
        bridge->update.stage = UPDATE_NONE;
}

void update_start(struct bridge *bridge, struct flash *flash)
{
    bridge->update.files = flash;
    bridge->update.flash = flash_store(flash);
    foe_server_add(&bridge->update.server, bridge->slave,
                   (struct file_store){open_file, read_file, write_file, close_file, bridge});
}
