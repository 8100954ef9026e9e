#include "describe/segment/clone.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "describe/segment/segment_file.h"

static void write_file(struct clone *clone, const char *name, const void *bytes, size_t size)
{
    char path[PATH_MAX];
    if (clone->error.status != CTN_OK)
        return;
    if (snprintf(path, sizeof path, "%s/%s", clone->folder, name) >= (int)sizeof path)
        error_set(&clone->error, CTN_ERR_FILE, "the name of the clone's folder is too long");
    else if (file_is_regular(path))
        error_set(&clone->error, CTN_ERR_FILE, "%s exists; clone into another folder", path);
    else
        file_write(path, bytes, size, false, &clone->error);
}

void clone_begin(struct clone *clone, const char *folder)
{
    *clone = (struct clone){.folder = folder};
    if (file_make_folder(folder, &clone->error) != CTN_OK)
        return;
    if (!(clone->yaml = open_memstream(&clone->text, &clone->size)))
        error_no_memory(&clone->error);
    else
        fputs("# A clone. Its slaves run Catena's stack, not their own firmware.\nversion: "
              "1\nslaves:\n",
              clone->yaml);
}

static void put_bytes(FILE *out, const uint8_t *bytes, size_t size)
{
    fputc('"', out);
    for (size_t i = 0; i < size; i++)
        fprintf(out, "%02x", bytes[i]);
    fputs("\"\n", out);
}

static const struct chip *chip_like(const uint8_t *identity)
{
    for (size_t i = 0; identity && chip_at(i); i++)
        if (chip_at(i)->identity[0] == identity[0])
            return chip_at(i);
    return chip_at(0);
}

void clone_add_slave(struct clone *clone, const struct clone_slave *slave)
{
    char name[32];
    snprintf(name, sizeof name, "slave%u.bin", ++clone->count);
    write_file(clone, name, slave->eeprom, slave->eeprom_size);
    if (clone->error.status != CTN_OK)
        return;
    FILE *out = clone->yaml;
    fprintf(out, "  - name: slave%u\n    eeprom: %s\n    esc: %s\n    dc: %s\n", clone->count, name,
            chip_like(slave->identity)->name, segment_dc_word(slave->dc));
    if (slave->missing)
        fprintf(out, "    # Missing: %s.\n", slave->missing);
    if (slave->parent)
        fprintf(out, "    parent: slave%u\n    port: %u\n", slave->parent, slave->parent_port);
    if (slave->identity) {
        fputs("    registers:\n      0x0000: ", out);
        put_bytes(out, slave->identity, IDENTITY_SIZE);
    }
    clone->has_objects = false;
}

void clone_add_object(struct clone *clone, uint16_t index, uint8_t subindex, const uint8_t *bytes,
                      size_t size)
{
    if (clone->error.status != CTN_OK || !size)
        return;
    fprintf(clone->yaml, "%s      \"0x%04X:%02X\": ", clone->has_objects ? "" : "    objects:\n",
            index, subindex);
    put_bytes(clone->yaml, bytes, size);
    clone->has_objects = true;
}

ctn_status clone_end(struct clone *clone, ctn_error *err)
{
    if (clone->yaml && fclose(clone->yaml) != 0)
        error_no_memory(&clone->error);
    write_file(clone, "segment.yaml", clone->text, clone->size);
    free(clone->text);
    return error_copy(err, &clone->error);
}
