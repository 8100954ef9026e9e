#include "cli/show.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "describe/file.h"
#include "service/api/api.h"

const char *field_text(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "";
}

double field_real(const json_t *object, const char *key)
{
    return json_number_value(json_object_get(object, key));
}

long long field_int(const json_t *object, const char *key)
{
    return json_integer_value(json_object_get(object, key));
}

void show_result(const struct args *args, json_t *result, void (*show)(const json_t *result))
{
    if (args->options[OPT_JSON]) {
        json_dumpf(result, stdout, JSON_INDENT(2) | JSON_STYLE);
        putchar('\n');
    } else if (show) {
        show(result);
    }
    json_decref(result);
}

static int complain(const struct args *args, const ctn_error *error, json_t *document)
{
    if (error->status == CTN_ERR_ARGUMENT) {
        json_decref(document);
        return args_fail(args, "%s", error->message);
    }
    fprintf(stderr, "catena: %s\n", error->message);
    show_result(args, document, NULL);
    return EXIT_FAULT;
}

int show_error(const struct args *args, const ctn_error *error)
{
    return complain(args, error, json_pack("{s:o}", "error", error_to_json(error)));
}

int show_failed_report(const struct args *args, const ctn_error *error)
{
    return complain(args, error, report_of_failure(error));
}

static void print_value(FILE *out, const json_t *value, int digits)
{
    for (size_t i = 0; i < json_array_size(value); i++) {
        fputs(i ? "," : "", out);
        print_value(out, json_array_get(value, i), digits);
    }
    if (json_is_integer(value))
        fprintf(out, "%lld", json_integer_value(value));
    else if (json_is_real(value))
        fprintf(out, "%.*g", digits, json_real_value(value));
    else if (!json_is_array(value))
        fputs(json_is_string(value) ? json_string_value(value) : "invalid", out);
}

char *field_value_text(const json_t *result, const char *key)
{
    char *printed = NULL;
    size_t size;
    FILE *out = open_memstream(&printed, &size);
    if (!out)
        return NULL;
    print_value(out, json_object_get(result, key),
                strcmp(field_text(result, "type"), "f32") ? 15 : 7);
    char *text = fclose(out) == 0 ? mem_copy_text(printed) : NULL;
    free(printed);
    return text;
}

char *value_text(const json_t *result)
{
    return field_value_text(result, "value");
}

void show_value(const json_t *result)
{
    char *text = value_text(result);
    puts(text ? text : "");
    mem_free(text);
}

void show_new_events(ctn_bus *bus)
{
    for (ctn_event event; ctn_bus_next_event(bus, &event);)
        fprintf(stderr, "%s%s\n", event.kind == CTN_EVENT_WARNING ? "warning: " : "",
                event.message);
}

void show_warnings(const struct warnings *warnings)
{
    for (size_t i = 0; i < warnings->count; i++)
        fprintf(stderr, "warning: %s\n", warnings->lines[i]);
}
