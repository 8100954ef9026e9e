#include "cli/eeprom.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/text.h"
#include "cli/signals.h"
#include "describe/file.h"
#include "service/api/ops.h"
#include "wire/sii_edit.h"

#define PIECE ((size_t)128)
#define USUAL_SIZE ((size_t)2048)

/* A terminal gets one line that is redrawn, a log one for each quarter. */
static void show_progress(const char *doing, size_t before, size_t done, size_t total)
{
    if (total <= PIECE)
        return;
    if (isatty(STDERR_FILENO))
        fprintf(stderr, "\r%s: %zu of %zu bytes%s", doing, done, total, done == total ? "\n" : "");
    else if (4 * before / total != 4 * done / total)
        fprintf(stderr, "%s: %zu of %zu bytes\n", doing, done, total);
}

/* Takes `request`, which lacks the operation and the slave. */
static json_t *ask(struct chip *chip, const char *op, json_t *request, ctn_error *err)
{
    if (json_object_set_new(request, "op", json_string(op)) ||
        json_object_set_new(request, "slave", json_string(chip->slave))) {
        json_decref(request);
        request = NULL;
    }
    return session_call(&chip->session, request, err);
}

static ctn_status read_range(struct chip *chip, const char *doing, size_t from, size_t to,
                             ctn_error *err)
{
    for (size_t at = from; at < to; at += PIECE) {
        size_t wanted = MIN(PIECE, to - at);
        size_t size = wanted;
        json_t *result = ask(chip, "sii-read",
                             json_pack("{s:i, s:i}", "address", (int)at, "length", (int)size), err);
        if (!result)
            return err->status;
        bool whole = text_to_bytes(field_text(result, "data"), chip->bytes + at, &size);
        json_decref(result);
        if (!whole || size != wanted)
            return error_set(err, CTN_ERR_PROTOCOL, "the answer makes no sense");
        show_progress(doing, at, at + size, to);
    }
    return CTN_OK;
}

/* Reads what a larger size adds. */
static ctn_status measure(struct chip *chip, bool mark, size_t most, ctn_error *err)
{
    json_t *result = ask(chip, "sii-size", json_pack("{s:b}", "mark", mark), err);
    if (!result)
        return err->status;
    size_t before = chip->size;
    size_t size = (size_t)field_int(result, "size");
    chip->position = (unsigned)field_int(result, "position");
    chip->size_known = size != 0;
    chip->size = size ? MIN(size, (size_t)SII_SIZE_MAX) : USUAL_SIZE;
    json_decref(result);
    return read_range(chip, "reading", before, MIN(chip->size, most), err);
}

ctn_status chip_open(struct chip *chip, const struct args *args, const char *slave, size_t most,
                     ctn_error *err)
{
    *chip = (struct chip){.slave = slave};
    ctn_status status = session_open(&chip->session, args, CTN_INIT, err);
    if (status != CTN_OK)
        return status;
    if (!(chip->bytes = mem_alloc(SII_SIZE_MAX, 1)))
        return error_no_memory(err);
    return measure(chip, false, most, err);
}

json_t *chip_close(struct chip *chip, json_t *result, ctn_error *err)
{
    mem_free(chip->bytes);
    if (session_close(&chip->session, result ? err : NULL) == CTN_OK)
        return result;
    json_decref(result);
    return NULL;
}

/* One write, from the checks to the report. */
struct change {
    struct chip *chip;
    const struct args *args;
    uint8_t *image;
    size_t size;
    struct sii old, new; /* their headers only */
    struct sii_kept kept;
    char backup[4096]; /* "" until it is saved */
    size_t written;
};

/* With --force, an objection is only a warning. */
static ctn_status object(const struct change *change, const char *forced, ctn_error *err)
{
    if (change->args->options[OPT_FORCE]) {
        fprintf(stderr, "warning: %s\n", err->message);
        return CTN_OK;
    }
    error_append(err, "; --force %s", forced);
    err->slave = change->chip->position;
    return err->status;
}

static ctn_status check_image(const struct change *change, ctn_error *err)
{
    const struct sii *old = &change->old;
    const struct sii *new = &change->new;
    if (!new->checksum_ok) {
        error_set(err, CTN_ERR_FILE, "the image %s, so the slave would not leave INIT",
                  new->blank ? "is blank" : "has a wrong checksum");
        if (object(change, "writes it all the same", err) != CTN_OK)
            return err->status;
    }
    if (old->blank || (old->vendor == new->vendor && old->product == new->product))
        return CTN_OK;
    error_set(err, CTN_ERR_WRONG_DEVICE,
              "the image is for another device, vendor 0x%X, product 0x%08X; slave %u is vendor "
              "0x%X, product 0x%08X",
              new->vendor, new->product, change->chip->position, old->vendor, old->product);
    return object(change, "writes it all the same", err);
}

static ctn_status check_size(struct change *change, ctn_error *err)
{
    size_t room = change->chip->size;
    if (change->size <= room)
        return CTN_OK;
    error_set(err, CTN_ERR_LIMIT, "the image has %zu bytes, and the EEPROM of slave %u holds %zu",
              change->size, change->chip->position, room);
    size_t used = sii_used_size(change->image, change->size);
    change->size = room;
    return object(change,
                  used && used <= room ? "leaves out the rest, which is behind the end marker"
                                       : "leaves out the rest, and with it some categories",
                  err);
}

static ctn_status save_old(struct change *change, ctn_error *err)
{
    const struct chip *chip = change->chip;
    const char *given = change->args->options[OPT_BACKUP];
    char path[sizeof change->backup];
    unsigned number = 1;
    if (*change->backup)
        return CTN_OK;
    if (given && file_is_regular(given))
        return error_set(err, CTN_ERR_FILE, "%s exists, and a backup never replaces a file", given);
    do
        snprintf(path, sizeof path, "sii-slave%u-%u.bin", chip->position, number++);
    while (!given && access(path, F_OK) == 0);
    if (file_write(given ? given : path, chip->bytes, chip->size, false, err) != CTN_OK) {
        error_append(err, "; nothing is written without a backup, whose place --backup names");
        return CTN_ERR_FILE;
    }
    text_clean(change->backup, sizeof change->backup, given ? given : path,
               MIN(strlen(given ? given : path), sizeof path / 2 - 1));
    fprintf(stderr, "saved the old image as %s\n", change->backup);
    return CTN_OK;
}

static ctn_status write_piece(struct change *change, size_t at, size_t size, ctn_error *err)
{
    json_t *result = ask(change->chip, "sii-write",
                         json_pack("{s:i, s:o}", "address", (int)at, "data",
                                   bytes_to_json(change->image + at, size)),
                         err);
    change->written += (size_t)field_int(result, "words_written");
    json_decref(result);
    return result ? CTN_OK : err->status;
}

static ctn_status prepare(struct change *change, bool exact, ctn_error *err)
{
    struct chip *chip = change->chip;
    if (!sii_parse(&change->old, chip->bytes, SII_HEADER) ||
        !sii_parse(&change->new, change->image, SII_HEADER))
        return error_no_memory(err);
    /* Writing nothing tells whether the slave's state allows it. */
    if (write_piece(change, 0, 0, err) != CTN_OK || check_image(change, err) != CTN_OK)
        return err->status;
    if (!chip->size_known &&
        (save_old(change, err) != CTN_OK || measure(chip, true, change->size, err) != CTN_OK))
        return err->status;
    if (check_size(change, err) != CTN_OK)
        return err->status;
    if (exact || change->old.blank)
        return CTN_OK;
    ctn_status status = sii_keep_own(change->image, &change->size, chip->size, chip->bytes,
                                     chip->size, &change->kept, err);
    if (status == CTN_ERR_LIMIT)
        error_append(err, "; --exact gives them up");
    return status;
}

/* The header goes last, so that a slave is not taken for the new device before it is one. */
static ctn_status write_and_compare(struct change *change, ctn_error *err)
{
    struct chip *chip = change->chip;
    size_t pieces = (change->size + PIECE - 1) / PIECE;
    for (size_t i = 1, done = 0; i <= pieces; i++) {
        size_t at = i % pieces * PIECE;
        size_t size = MIN(PIECE, change->size - at);
        if (memcmp(change->image + at, chip->bytes + at, size) != 0 &&
            write_piece(change, at, size, err) != CTN_OK)
            return err->status;
        show_progress("writing", done, done + size, change->size);
        done += size;
    }
    if (read_range(chip, "comparing", 0, change->size, err) != CTN_OK)
        return err->status;
    for (size_t at = 0; at < change->size; at += 2)
        if (get_u16(chip->bytes + at) != get_u16(change->image + at))
            return error_set(err, CTN_ERR_PROTOCOL,
                             "slave %u: word 0x%04zX reads back as 0x%04X instead of 0x%04X",
                             chip->position, at / 2, get_u16(chip->bytes + at),
                             get_u16(change->image + at));
    return CTN_OK;
}

static json_t *kept_to_json(const struct sii_kept *kept)
{
    return json_pack(
        "[s*, s*, s*, s*]", kept->alias ? "alias" : NULL, kept->serial ? "serial number" : NULL,
        kept->reserved ? "production data" : NULL, kept->categories ? "categories" : NULL);
}

static json_t *finish(struct change *change, ctn_error *err)
{
    json_t *result = ask(change->chip, "sii-reload", json_object(), err);
    json_object_update_new(
        result,
        json_pack("{s:I, s:I, s:i, s:o, s:s?}", "size", (json_int_t)change->size, "words_written",
                  (json_int_t)change->written, "alias", get_u16(change->image + SII_ALIAS), "kept",
                  kept_to_json(&change->kept), "backup", *change->backup ? change->backup : NULL));
    if (!result || !change->written)
        return result;
    if (!change->chip->session.bus)
        fputs("the running master goes by what it found at its start, until it is restarted\n",
              stderr);
    else if (text_starts_with(change->args->options[OPT_INTERFACE], "sim:"))
        fputs("warning: this virtual segment ends with the command, and its files are unchanged\n",
              stderr);
    return result;
}

json_t *chip_write(struct chip *chip, const struct args *args, uint8_t *image, size_t size,
                   bool exact, ctn_error *err)
{
    struct change change = {.chip = chip, .args = args, .image = image, .size = size};
    if (size % 2)
        image[change.size++] = 0xFF;
    ctn_status status = prepare(&change, exact, err);
    sii_free(&change.old);
    sii_free(&change.new);
    if (status != CTN_OK)
        return NULL;
    if (!memcmp(image, chip->bytes, change.size))
        return finish(&change, err);
    if (save_old(&change, err) != CTN_OK)
        return NULL;
    signals_catch(); /* half an image is worse than a few seconds' wait */
    if (write_and_compare(&change, err) == CTN_OK)
        return finish(&change, err);
    error_append(err, "; the EEPROM may be half written, and the old image is in %s",
                 change.backup);
    return NULL;
}
