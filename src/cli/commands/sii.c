#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "cli/commands/commands.h"
#include "cli/eeprom.h"
#include "cli/show/description.h"
#include "describe/esi/esi.h"
#include "wire/sii_edit.h"

static bool names_bus(const struct args *args)
{
    return args->options[OPT_INTERFACE] || args->options[OPT_CONTROL];
}

static json_t *describe(const uint8_t *image, size_t size, ctn_error *err)
{
    json_t *result = image_to_json(image, size);
    if (!result)
        error_no_memory(err);
    return result;
}

static json_t *decode(const struct args *args, ctn_error *err)
{
    json_t *result = NULL;
    if (names_bus(args)) {
        struct chip chip;
        if (chip_open(&chip, args, args->words[1], SII_SIZE_MAX, err) == CTN_OK &&
            (result = describe(chip.bytes, chip.size, err)))
            json_object_set_new(result, "position", json_integer(chip.position));
        return chip_close(&chip, result, err);
    }
    size_t size;
    uint64_t position;
    uint8_t *image = file_read_eeprom(args->words[1], &size, err);
    if (image)
        result = describe(image, size, err);
    else if (text_to_uint(args->words[1], UINT16_MAX, &position))
        error_append(err, "; a slave needs -i BUS or --control SOCKET");
    mem_free(image);
    return result;
}

static json_t *save(const struct args *args, const char *path, const uint8_t *image, size_t size,
                    ctn_error *err)
{
    if (file_write(path, image, size, args->options[OPT_FORCE], err) != CTN_OK)
        return NULL;
    return describe(image, size, err);
}

static void show_saved(const json_t *image)
{
    const char *type = json_is_true(json_object_get(image, "blank")) ? "a blank EEPROM"
                                                                     : field_text(image, "type");
    fprintf(stderr, "saved %lld bytes: %s, revision 0x%08llX\n", field_int(image, "size"), type,
            field_int(image, "revision"));
}

static json_t *dump(const struct args *args, ctn_error *err)
{
    struct chip chip;
    json_t *result = NULL;
    if (chip_open(&chip, args, args->words[1], SII_SIZE_MAX, err) == CTN_OK)
        result = save(args, args->options[OPT_OUTPUT], chip.bytes, chip.size, err);
    if (result && !chip.size_known)
        fputs("warning: a blank chip does not show its size, so this is a guess\n", stderr);
    return chip_close(&chip, result, err);
}

static json_t *program(const struct args *args, ctn_error *err)
{
    size_t size;
    uint8_t *image = file_read_eeprom(args->words[2], &size, err);
    json_t *result = NULL;
    if (image && !mem_resize(&image, SII_SIZE_MAX, 1)) {
        error_no_memory(err);
    } else if (image) {
        struct chip chip;
        if (chip_open(&chip, args, args->words[1], SII_SIZE_MAX, err) == CTN_OK)
            result = chip_write(&chip, args, image, size, args->options[OPT_EXACT], err);
        result = chip_close(&chip, result, err);
    }
    mem_free(image);
    return result;
}

static void show_written(const json_t *result)
{
    const json_t *kept = json_object_get(result, "kept");
    printf("slave %lld: ", field_int(result, "position"));
    if (field_int(result, "words_written"))
        printf("%lld words written and read back", field_int(result, "words_written"));
    else
        fputs("nothing to write", stdout);
    for (size_t i = 0; i < json_array_size(kept); i++)
        printf("%s%s", i ? ", " : "; kept its ", json_string_value(json_array_get(kept, i)));
    putchar('\n');
    if (!json_is_true(json_object_get(result, "loaded")))
        puts("its controller has not loaded the image; if the checksum is right, switch it off "
             "and on");
}

static json_t *change_alias(struct chip *chip, const struct args *args, uint16_t alias,
                            ctn_error *err)
{
    uint8_t header[SII_HEADER];
    memcpy(header, chip->bytes, sizeof header);
    struct sii sii;
    bool is_blank = sii_parse(&sii, header, sizeof header) && sii.blank;
    sii_free(&sii);
    if (is_blank) {
        error_set(err, CTN_ERR_CONFIG, "the EEPROM of slave %u is blank: write an image first",
                  chip->position);
        return NULL;
    }
    if (header[SII_CHECKSUM] != sii_checksum(header) && !args->options[OPT_FORCE]) {
        error_set(err, CTN_ERR_CONFIG,
                  "the EEPROM of slave %u has a wrong checksum, so its configuration may be "
                  "damaged: write an image, or give --force to accept it as it is",
                  chip->position);
        return NULL;
    }
    sii_set_alias(header, alias);
    return chip_write(chip, args, header, sizeof header, true, err);
}

static json_t *alias(const struct args *args, ctn_error *err)
{
    const char *given = args->words[2];
    uint64_t number = 0;
    if (given && !text_to_uint(given, UINT16_MAX, &number)) {
        error_set(err, CTN_ERR_ARGUMENT, "the alias '%s' is not a number from 0 to 65535", given);
        return NULL;
    }
    struct chip chip;
    json_t *result = NULL;
    if (chip_open(&chip, args, args->words[1], given ? SII_SIZE_MAX : SII_HEADER, err) == CTN_OK)
        result = given ? change_alias(&chip, args, (uint16_t)number, err)
                       : json_pack("{s:i, s:i}", "position", (int)chip.position, "alias",
                                   get_u16(chip.bytes + SII_ALIAS));
    return chip_close(&chip, result, err);
}

static void show_alias(const json_t *result)
{
    if (json_object_get(result, "kept"))
        show_written(result);
    else
        printf("%lld\n", field_int(result, "alias"));
}

/* sii_build() leaves out what does not fit, which whoever programs a device has to know. */
static void warn_of_losses(const struct esi_device *device, const json_t *image,
                           struct warnings *warnings)
{
    bool has_pdos = xml_find(device->xml, "RxPdo") || xml_find(device->xml, "TxPdo");
    if (has_pdos && !json_array_size(json_object_get(image, "pdos")))
        warnings_add(warnings, "the image lacks the PDOs, for which the EEPROM has no room");
    size_t modes = 0;
    size_t fitting = json_array_size(json_object_get(image, "dc_modes"));
    XML_EACH (mode, device->xml, "Dc/OpMode")
        modes++;
    if (fitting < modes)
        warnings_add(warnings, "the EEPROM has room for %zu of the %zu DC modes", fitting, modes);
}

static json_t *build(const struct args *args, ctn_error *err)
{
    struct esi_library library = {0};
    struct warnings warnings = {0};
    struct esi_query query = {.type = args->words[2],
                              .has_revision = args->options[OPT_REVISION] != NULL};
    query.revision = (uint32_t)args_number(args, OPT_REVISION, 0);
    json_t *result = NULL;
    uint8_t *image = NULL;
    size_t size;
    if (esi_search(&library, args->words[1], &query, 1, &warnings, err) == CTN_OK) {
        if (!query.found)
            esi_fail_to_find(&query, args->words[1], err);
        else if (query.has_revision && query.found->revision != args_number(args, OPT_REVISION, 0))
            error_set(err, CTN_ERR_NOT_FOUND, "%s has no revision %s of the %s, but 0x%08X",
                      args->words[1], args->options[OPT_REVISION], query.type,
                      query.found->revision);
        else
            image = esi_eeprom(query.found, &size, err);
    }
    if (image && (result = save(args, args->options[OPT_OUTPUT], image, size, err)))
        warn_of_losses(query.found, result, &warnings);
    show_warnings(&warnings);
    warnings_free(&warnings);
    mem_free(image);
    esi_library_free(&library);
    return result;
}

#define SLAVE_OPTIONS BUS_OPTIONS, OPT_VIRTUAL_TIME
#define SAVE_OPTIONS OPT_OUTPUT, OPT_FORCE
#define CHANGE_OPTIONS SLAVE_OPTIONS, OPT_BACKUP, OPT_FORCE

static const struct action {
    const char *name, *takes;
    size_t least_words, most_words;
    const enum option *options;
    json_t *(*run)(const struct args *args, ctn_error *err);
    void (*show)(const json_t *result);
} actions[] = {
    {"show", "FILE or SLAVE", 2, 2, TAKES(SLAVE_OPTIONS), decode, image_show},
    {"read", "SLAVE -o FILE", 2, 2, TAKES(SLAVE_OPTIONS, SAVE_OPTIONS), dump, show_saved},
    {"write", "SLAVE FILE", 3, 3, TAKES(CHANGE_OPTIONS, OPT_EXACT), program, show_written},
    {"build", "ESI TYPE -o FILE", 3, 3, TAKES(SAVE_OPTIONS, OPT_REVISION), build, show_saved},
    {"alias", "SLAVE [ALIAS]", 2, 3, TAKES(CHANGE_OPTIONS), alias, show_alias},
};

static int run_action(const struct args *args, const struct action *action)
{
    if (args->word_count < action->least_words || args->word_count > action->most_words ||
        (args_lists(action->options, OPT_OUTPUT) && !args->options[OPT_OUTPUT]))
        return args_fail(args, "'%s' takes %s", action->name, action->takes);
    for (enum option option = 0; option < OPTIONS; option++)
        if (args->options[option] && option != OPT_JSON && !args_lists(action->options, option))
            return args_fail(args, "--%s does not go with '%s'", args_option_name(option),
                             action->name);
    ctn_error error = {0};
    json_t *result = action->run(args, &error);
    if (!result)
        return show_error(args, &error);
    show_result(args, result, action->show);
    return EXIT_DONE;
}

static int sii(const struct args *args)
{
    for (size_t i = 0; i < COUNT_OF(actions); i++)
        if (!strcmp(args->words[0], actions[i].name))
            return run_action(args, &actions[i]);
    return args_fail(args, "'%s' is none of show, read, write, build and alias", args->words[0]);
}

const struct cli_command sii_command = {
    .name = "sii",
    .synopsis = "show FILE\n"
                "show SLAVE -i BUS\n"
                "read SLAVE -o FILE -i BUS\n"
                "write SLAVE FILE -i BUS [--backup FILE] [--exact] [--force]\n"
                "build ESI TYPE [--revision N] -o FILE\n"
                "alias SLAVE [ALIAS] -i BUS",
    .summary = "decode, dump, write or compile a slave's EEPROM, or set its alias",
    .details =
        "'show' decodes an image, 'read' dumps the whole chip, and 'build' compiles an image from "
        "an ESI\n"
        "file or folder. 'alias' prints the station alias, or sets it with the checksum; 0 is "
        "none.\n\n"
        "'write' saves the old image, writes the words that differ, and reads all back. The "
        "device keeps\n"
        "its alias, serial number, production data and own categories, such as the eBIC. It takes "
        "--force\n"
        "for an image that is too large, has a wrong checksum or is for another device.\n\n"
        "-i takes the whole bus to INIT. With --control the other slaves go on, and one that is "
        "written\n"
        "must be in INIT or PRE-OP.\n\n"
        "  catena sii build vendor.xml EL2004 -o el2004.bin\n"
        "  catena sii write 3 el2004.bin -i eth0\n"
        "  catena sii write 3 sii-slave3-1.bin --exact -i eth0     (back to the old image)",
    .options = TAKES(CHANGE_OPTIONS, OPT_OUTPUT, OPT_EXACT, OPT_REVISION),
    .least_words = 1,
    .most_words = 3,
    .run = sii,
};
