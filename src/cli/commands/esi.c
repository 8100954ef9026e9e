#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/commands/commands.h"
#include "cli/show.h"
#include "cli/show/description.h"
#include "cli/show/table.h"
#include "describe/esi/esi.h"
#include "describe/esi/export.h"
#include "host/sim/sim.h"

static void add_device(const struct esi_device *device, void *list)
{
    json_t *names = json_object();
    XML_EACH (name, device->xml, "Name")
        if (xml_find(name, "@LcId"))
            json_object_set_new(names, xml_text(name, "@LcId"), json_string(name->text));
    json_array_append_new(list, json_pack("{s:s, s:s, s:I, s:I, s:I, s:o}", "type", device->type,
                                          "name", esi_name(device->xml, "Name"), "vendor",
                                          (json_int_t)device->vendor, "product",
                                          (json_int_t)device->product, "revision",
                                          (json_int_t)device->revision, "names", names));
}

static void show_devices(const json_t *result)
{
    const json_t *devices = json_object_get(result, "devices");
    struct table table = {.layout = "lrlll"};
    table_add(&table, "type\tvendor\tproduct\trevision\tname");
    for (size_t i = 0; i < json_array_size(devices); i++) {
        const json_t *device = json_array_get(devices, i);
        table_add(&table, "%s\t0x%llX\t0x%08llX\t0x%08llX\t%s", field_text(device, "type"),
                  field_int(device, "vendor"), field_int(device, "product"),
                  field_int(device, "revision"), field_text(device, "name"));
    }
    table_print(&table);
}

static json_t *list(const struct args *args, struct warnings *warnings, ctn_error *err)
{
    json_t *devices = json_array();
    if (esi_list(args->words[1], add_device, devices, warnings, err) == CTN_OK)
        return json_pack("{s:o}", "devices", devices);
    json_decref(devices);
    return NULL;
}

/* The sets of PDOs that the vendor offers under a name. */
static json_t *alternatives_to_json(const struct esi_device *device)
{
    json_t *list = json_array();
    XML_EACH (set, device->xml, "VendorSpecific/TwinCAT/AlternativeSmMapping") {
        json_t *pdos = json_array();
        int64_t index;
        XML_EACH (sm, set, "Sm")
            XML_EACH (pdo, sm, "Pdo")
                if (xml_parse_number(pdo->text, &index))
                    json_array_append_new(pdos, json_integer((uint16_t)index));
        json_array_append_new(list,
                              json_pack("{s:s, s:o}", "name", esi_name(set, "Name"), "pdos", pdos));
    }
    return list;
}

static void show_alternatives(const json_t *list)
{
    for (size_t i = 0; i < json_array_size(list); i++) {
        const json_t *pdos = json_object_get(json_array_get(list, i), "pdos");
        printf("%s  %s:", i ? "" : "\nalternative sets of PDOs:\n",
               field_text(json_array_get(list, i), "name"));
        for (size_t k = 0; k < json_array_size(pdos); k++)
            printf(" 0x%04llX", json_integer_value(json_array_get(pdos, k)));
        putchar('\n');
    }
}

static json_t *device_to_json(const struct esi_device *device, const struct device_info *info)
{
    json_t *result = description_to_json(&info->sii);
    json_t *modules = json_array();
    for (size_t i = 0; info->is_modular && i < device->file->module_count; i++) {
        const struct xml *module = device->file->modules[i];
        int64_t ident = 0;
        xml_parse_number(xml_text(module, "Type/@ModuleIdent"), &ident);
        json_array_append_new(
            modules, json_pack("{s:I, s:s, s:s}", "ident", (json_int_t)(uint32_t)ident, "type",
                               xml_text(module, "Type"), "name", esi_name(module, "Name")));
    }
    json_object_set_new(result, "commands", json_integer((json_int_t)info->command_count));
    json_object_set_new(result, "modules", modules);
    json_object_set_new(result, "alternatives", alternatives_to_json(device));
    return result;
}

static void show_device(const json_t *device)
{
    const json_t *modules = json_object_get(device, "modules");
    struct table table = {.layout = "llll"};
    description_show(device);
    show_alternatives(json_object_get(device, "alternatives"));
    for (size_t i = 0; i < json_array_size(modules); i++) {
        const json_t *module = json_array_get(modules, i);
        table_add(&table, "\t0x%08llX\t%s\t%s", field_int(module, "ident"),
                  field_text(module, "type"), field_text(module, "name"));
    }
    if (table.count)
        puts("\nmodules in its file:");
    table_print(&table);
}

static json_t *describe(const struct args *args, struct warnings *warnings, ctn_error *err)
{
    struct esi_library library = {0};
    struct arena arena = {0};
    struct device_info info;
    struct esi_query query = {.type = args->words[2],
                              .revision = (uint32_t)args_number(args, OPT_REVISION, 0),
                              .has_revision = args->options[OPT_REVISION]};
    ctn_status status = esi_search(&library, args->words[1], &query, 1, warnings, err);
    json_t *result = NULL;
    if (status == CTN_OK && !query.found)
        esi_fail_to_find(&query, args->words[1], err);
    else if (status == CTN_OK &&
             esi_describe(query.found, &(struct esi_choice){0}, &arena, &info, warnings, err) ==
                 CTN_OK &&
             !(result = device_to_json(query.found, &info)))
        error_no_memory(err);
    arena_free(&arena);
    esi_library_free(&library);
    return result;
}

/* A model's dictionary is complete only once its firmware has started. */
static char *export_model(const struct model *model, size_t *size, ctn_error *err)
{
    char segment[64];
    snprintf(segment, sizeof segment, "slaves: [{model: %s}]", model->name);
    ctn_sim *sim = ctn_sim_parse(segment, err);
    if (!sim)
        return NULL;
    const struct device *device = &sim->segment->nodes->device;
    char *text = esi_export(&device->sii, &device->od, "Catena", size);
    if (!text)
        error_no_memory(err);
    ctn_sim_free(sim);
    return text;
}

static int export(const struct args *args)
{
    const char *path = args->options[OPT_OUTPUT];
    const struct model *model = model_named(args->words[1]);
    ctn_error error;
    if (args->word_count != 2 || args->options[OPT_REVISION])
        return args_fail(args, "'export' takes MODEL [-o FILE]");
    if (!model) {
        error_set(&error, CTN_ERR_ARGUMENT, "there is no model '%s'; there are", args->words[1]);
        for (size_t i = 0; model_at(i); i++)
            error_append(&error, "%s %s", i ? "," : "", model_at(i)->name);
        return args_fail(args, "%s", error.message);
    }
    size_t size;
    char *text = export_model(model, &size, &error);
    bool done =
        text && (!path || file_write(path, text, size, args->options[OPT_FORCE], &error) == CTN_OK);
    if (done && args->options[OPT_JSON])
        show_result(args, json_pack("{s:s}", path ? "file" : "esi", path ? path : text), NULL);
    else if (done && !path)
        fputs(text, stdout);
    free(text);
    return done ? EXIT_DONE : show_error(args, &error);
}

static int esi(const struct args *args)
{
    if (!strcmp(args->words[0], "export"))
        return export(args);
    bool lists = !strcmp(args->words[0], "list");
    if (!lists && strcmp(args->words[0], "show") != 0)
        return args_fail(args, "'%s' is none of list, show and export", args->words[0]);
    if (args->options[OPT_OUTPUT] || args->options[OPT_FORCE])
        return args_fail(args, "-o and --force go with 'export'");
    if (args->word_count != (lists ? 2U : 3U))
        return args_fail(args, "'%s' takes %s", args->words[0], lists ? "FILE" : "FILE TYPE");
    struct warnings warnings = {0};
    ctn_error error;
    json_t *result = (lists ? list : describe)(args, &warnings, &error);
    show_warnings(&warnings);
    warnings_free(&warnings);
    if (!result)
        return show_error(args, &error);
    show_result(args, result, lists ? show_devices : show_device);
    return EXIT_DONE;
}

const struct cli_command esi_command = {
    .name = "esi",
    .synopsis = "list FILE\nshow FILE TYPE [--revision N]\nexport MODEL [-o FILE] [--force]",
    .summary = "list the devices of an ESI file, show one, or write a model's",
    .details = "FILE may also be a folder. 'show' prints a device's SyncManagers, PDOs, DC modes "
               "and modules,\n"
               "as it leaves the factory; a station file chooses among those.\n"
               "'export' writes the ESI of a virtual device, such as 'drive', for other masters.",
    .options = TAKES(OPT_REVISION, OPT_OUTPUT, OPT_FORCE),
    .least_words = 2,
    .most_words = 3,
    .run = esi,
};
