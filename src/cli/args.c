#include "cli/args.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "master/master.h"

static const struct option_row {
    const char *name;
    char letter;
    enum { SWITCH, TEXT, NUMBER, DURATION } kind;
    bool for_library;
    const char *value;
    const char *help;
} rows[OPTIONS] = {
    [OPT_INTERFACE] = {"interface", 'i', TEXT, false, "BUS",
                       "an interface such as eth0, udp:HOST:PORT or sim:FILE"},
    [OPT_RING] = {"ring", 0, TEXT, true, "INTERFACE", "the second port of a redundant ring"},
    [OPT_RECOVERY] = {"recovery", 0, TEXT, true, "auto|manual",
                      "whether slaves return to OP unasked (default: auto)"},
    [OPT_INVALID_INPUTS] = {"invalid-inputs", 0, TEXT, true, "keep|zero",
                            "what invalid inputs read as (default: keep)"},
    [OPT_CONTROL] = {"control", 0, TEXT, false, "SOCKET",
                     "the control socket to serve, or of the instance to ask"},
    [OPT_STATION] = {"station", 'c', TEXT, true, "FILE",
                     "what should be on the bus: a station file or an ENI"},
    [OPT_ESI] = {"esi", 0, TEXT, true, "DIR", "a folder of ESI files, or one such file"},
    [OPT_CYCLE] = {"cycle", 0, DURATION, false, "TIME",
                   "the cycle time (without -c: 1ms for run and timing, else 10ms)"},
    [OPT_CYCLES] = {"cycles", 0, NUMBER, false, "N", "stop N cycles after start-up"},
    [OPT_DC] = {"dc", 0, TEXT, true, "auto|on|off",
                "SYNC for slaves that want it (default), all that can, or none"},
    [OPT_TIME_SOURCE] = {"time-source", 0, TEXT, true, "CLOCK",
                         "which leads: bus (default), host, external or reference"},
    [OPT_REFERENCE_CLOCK] = {"reference-clock", 0, TEXT, true, "SLAVE",
                             "the clock that leads (default: the first)"},
    [OPT_OUTPUT_SHIFT] = {"output-shift", 0, TEXT, true, "TIME",
                          "from the frames to SYNC0 (default: 30% of the cycle)"},
    [OPT_INPUT_SHIFT] = {"input-shift", 0, TEXT, true, "TIME",
                         "the same for slaves timed by inputs (default: -10%)"},
    [OPT_SYNC_WINDOW] = {"sync-window", 0, TEXT, true, "TIME",
                         "how far a clock may be off (default: 1us)"},
    [OPT_MEASURE] = {"measure", 0, SWITCH, false, "",
                     "have the slaves measure their least cycle time first"},
    [OPT_AXIS] = {"axis", 0, NUMBER, false, "N", "which axis of the drive, from 0"},
    [OPT_VELOCITY] = {"velocity", 0, NUMBER, false, "N",
                      "the top speed, per second (default: 20000)"},
    [OPT_ACCELERATION] = {"acceleration", 0, NUMBER, false, "N",
                          "per second squared (default: ten times the velocity)"},
    [OPT_BUSY_POLL] = {"busy-poll", 0, SWITCH, true, "", "spin instead of sleeping; takes one CPU"},
    [OPT_PRIORITY] = {"priority", 0, NUMBER, true, "N", "real-time priority, 1 to 99"},
    [OPT_CPU] = {"cpu", 0, NUMBER, true, "N", "run on this CPU only"},
    [OPT_VIRTUAL_TIME] = {"virtual-time", 0, SWITCH, true, "",
                          "with sim:FILE, do not wait for real time to pass"},
    [OPT_CAPTURE] = {"capture", 0, TEXT, true, "FILE",
                     "write all frames to a file that Wireshark opens"},
    [OPT_RECORDER] = {"recorder", 0, TEXT, true, "DIR",
                      "save the frames around each fault as a capture there"},
    [OPT_CLONE] = {"clone", 0, TEXT, false, "DIR",
                   "write a virtual copy of the bus as DIR/segment.yaml"},
    [OPT_PROBE] = {"probe", 0, SWITCH, false, "", "test each link in turn; needs -i"},
    [OPT_CLEAR] = {"clear", 0, SWITCH, false, "", "clear the error counters after the report"},
    [OPT_FORMAT] = {"format", 0, TEXT, false, "text|dot|svg", "how to draw (default: text)"},
    [OPT_TYPE] = {"type", 0, TEXT, false, "TYPE",
                  "bool, u8 to u64, i8 to i64, f32, f64, string or bytes"},
    [OPT_COMPLETE] = {"complete", 0, SWITCH, false, "",
                      "complete access: the whole object, as bytes"},
    [OPT_INTERVAL] = {"interval", 0, DURATION, false, "TIME",
                      "how often to look or send (default: 100ms)"},
    [OPT_COUNT] = {"count", 0, NUMBER, false, "N", "stop after N looks or packets"},
    [OPT_SAVE] = {"save", 0, TEXT, false, "FILE", "write a station file for the bus as it is"},
    [OPT_OUTPUT] = {"output", 'o', TEXT, false, "FILE", "where to write"},
    [OPT_FORCE] = {"force", 0, SWITCH, false, "", "go ahead, and replace what is there"},
    [OPT_BACKUP] = {"backup", 0, TEXT, false, "FILE",
                    "where the old image goes (default: a new sii-slaveN-M.bin)"},
    [OPT_EXACT] = {"exact", 0, SWITCH, false, "", "write the image as it is, and keep nothing"},
    [OPT_REVISION] = {"revision", 0, NUMBER, false, "N",
                      "that revision of the type (default: the latest)"},
    [OPT_PREFIX] = {"prefix", 0, TEXT, false, "NAME",
                    "starts each C name (default: the file's name; a bridge: remote)"},
    [OPT_TAP] = {"tap", 0, TEXT, true, "NAME", "a TAP interface that leads to the slaves by EoE"},
    [OPT_EOE_PORTS] = {"eoe-ports", 0, NUMBER, true, "N",
                       "slaves on the EoE switch (default: 256)"},
    [OPT_EOE_ADDRESSES] = {"eoe-addresses", 0, NUMBER, true, "N",
                           "MAC addresses that it knows (default: 1024)"},
    [OPT_EOE_FRAMES] = {"eoe-frames", 0, NUMBER, true, "N",
                        "frames that it can hold (default: 256)"},
    [OPT_GATEWAY] = {"gateway", 0, TEXT, false, "[ADDR]:PORT",
                     "serve the mailbox gateway there; the standard port is 34980"},
    [OPT_PASSWORD] = {"password", 0, NUMBER, false, "N", "the password for FoE (default: 0)"},
    [OPT_BOOT] = {"boot", 0, SWITCH, false, "", "take the slave to BOOT for it, and back"},
    [OPT_NAME] = {"name", 0, TEXT, false, "NAME",
                  "what the slave calls the file (default: the file's name)"},
    [OPT_DRIVE] = {"drive", 0, NUMBER, false, "N", "which drive of the device, from 0"},
    [OPT_ELEMENT] = {"element", 0, TEXT, false, "NAME",
                     "value (default), name, attribute, unit, min, max, default or state"},
    [OPT_TIMEOUT] = {"timeout", 0, DURATION, false, "TIME", "how long to wait"},
    [OPT_NET_ID] = {"net-id", 0, TEXT, false, "ID", "the NetId to address (default: the slave's)"},
    [OPT_MODBUS] = {"modbus", 0, TEXT, false, "[ADDR]:PORT",
                    "serve Modbus TCP and UDP there (default address: loopback)"},
    [OPT_MODBUS_ALLOW] = {"modbus-allow", 0, TEXT, false, "NETWORKS",
                          "serve only these, such as 10.1.0.0/16,10.2.0.7"},
    [OPT_MODBUS_READ_ONLY] = {"modbus-read-only", 0, SWITCH, false, "",
                              "refuse all writes by Modbus"},
    [OPT_HTTP] = {"http", 0, TEXT, false, "[ADDR]:PORT",
                  "serve the web console there (default address: loopback)"},
    [OPT_HTTP_CERT] = {"http-cert", 0, TEXT, false, "FILE",
                       "a certificate in PEM, which turns on TLS"},
    [OPT_HTTP_KEY] = {"http-key", 0, TEXT, false, "FILE",
                      "its private key (default: in the same file)"},
    [OPT_HTTP_HOSTS] = {"http-hosts", 0, TEXT, false, "NAMES",
                        "more names under which browsers reach this host"},
    [OPT_PRIMARY] = {"primary", 0, TEXT, false, "INTERFACE",
                     "where the primary side is served; also udp:HOST:PORT"},
    [OPT_SECONDARY] = {"secondary", 0, TEXT, false, "INTERFACE", "likewise the secondary side"},
    [OPT_UDP] = {"udp", 0, TEXT, false, "INTERFACE",
                 "the network between the UDP gateway and its peer"},
    [OPT_TO] = {"to", 0, TEXT, false, "ADDR[:PORT]",
                "the gateway's address (default: broadcast to port 17731)"},
    [OPT_PORT] = {"port", 0, NUMBER, false, "N", "the port to listen on (default: 17731)"},
    [OPT_MAGIC] = {"magic", 0, NUMBER, false, "N",
                   "the first word of each packet (default: 0x50445545)"},
    [OPT_STATE_DIR] = {"state-dir", 0, TEXT, false, "DIR",
                       "where settings, passwords and other stored files are kept"},
    [OPT_USER] = {"user", 0, TEXT, false, "NAME", "become this user once the sockets are open"},
    [OPT_CSV] = {"csv", 0, SWITCH, false, "", "print comma-separated values"},
    [OPT_JSON] = {"json", 0, SWITCH, false, "", "print one JSON document"},
    [OPT_HELP] = {"help", 'h', SWITCH, false, "", "show this help"},
};

bool args_lists(const enum option *list, enum option option)
{
    while (list && *list != OPTIONS && *list != option)
        list++;
    return list && *list == option;
}

static bool is_taken(const struct cli_command *command, size_t option)
{
    return args_lists(command->options, (enum option)option) || option == OPT_JSON ||
           option == OPT_HELP;
}

const char *args_option_name(enum option option)
{
    return rows[option].name;
}

int args_fail(const struct args *args, const char *format, ...)
{
    ctn_error error;
    va_list rest;
    va_start(rest, format);
    error_vset(&error, CTN_ERR_ARGUMENT, format, rest);
    va_end(rest);
    fprintf(stderr, "catena %s: %s\nTry 'catena %s --help'.\n", args->command->name, error.message,
            args->command->name);
    return EXIT_USAGE;
}

/* Finds "--name", "--name=value", "-n" or "-nvalue". Returns OPTIONS if there is no such option. */
static size_t find_option(const char *given, const char **value)
{
    for (size_t i = 0; i < OPTIONS; i++) {
        size_t length = strlen(rows[i].name);
        const char *rest = given + 2;
        if (given[1] == '-' && !strncmp(rest, rows[i].name, length) &&
            (!rest[length] || rest[length] == '=')) {
            *value = rest[length] ? rest + length + 1 : NULL;
            return i;
        }
        if (given[1] == rows[i].letter) {
            *value = *rest ? rest : NULL;
            return i;
        }
    }
    return OPTIONS;
}

static int fail_on_option(const struct args *args, const char *given)
{
    for (unsigned distance = 0; distance <= 2 && strlen(given) > 3; distance++)
        for (size_t i = 0; i < OPTIONS; i++)
            if (is_taken(args->command, i) &&
                text_distance(given + strspn(given, "-"), rows[i].name) == distance)
                return args_fail(args, "there is no option %s; did you mean --%s?", given,
                                 rows[i].name);
    return args_fail(args, "there is no option %s", given);
}

/* Other masters' tools take the interface as a plain word. */
static int fail_on_word(const struct args *args, const char *given)
{
    bool may_be_bus = !args->command->most_words && is_taken(args->command, OPT_INTERFACE) &&
                      !args->options[OPT_INTERFACE] && !args->options[OPT_CONTROL];
    return args_fail(args, "'%s' is one argument too many%s", given,
                     may_be_bus ? "; a bus is named with -i" : "");
}

static int check_value(const struct args *args, const struct option_row *row, const char *value)
{
    uint64_t number;
    ctn_time duration = 0;
    if (!value != (row->kind == SWITCH))
        return args_fail(args, "--%s %s", row->name, value ? "takes no value" : "needs a value");
    if (row->kind == NUMBER && !text_to_uint(value, UINT64_MAX, &number))
        return args_fail(args, "--%s needs a whole number, not '%s'", row->name, value);
    if (row->kind == DURATION && (!text_to_duration(value, &duration) || !duration))
        return args_fail(args, "--%s needs a time with its unit, such as 250us or 2s, not '%s'",
                         row->name, value);
    if (row == &rows[OPT_CYCLE] && (duration < PERIOD_MIN || duration > PERIOD_MAX))
        return args_fail(args, "--cycle must be from 10us to 10s, not %s", value);
    return EXIT_DONE;
}

static bool is_option(const char *given)
{
    return given[0] == '-' && given[1] && !strchr("0123456789.", given[1]);
}

int args_parse(struct args *args, const struct cli_command *command, int count, char **given)
{
    *args = (struct args){.command = command};
    bool options_ended = false;
    for (int i = 0; i < count; i++) {
        if (options_ended || !is_option(given[i])) {
            if (args->word_count == MIN(command->most_words, WORDS_MAX))
                return fail_on_word(args, given[i]);
            args->words[args->word_count++] = given[i];
            continue;
        }
        if ((options_ended = !strcmp(given[i], "--")))
            continue;
        const char *value = NULL;
        size_t option = find_option(given[i], &value);
        if (option == OPTIONS || !is_taken(command, option))
            return fail_on_option(args, given[i]);
        if (!value && rows[option].kind != SWITCH && i + 1 < count)
            value = given[++i];
        if (check_value(args, &rows[option], value) != EXIT_DONE)
            return EXIT_USAGE;
        if (value && args->options[option] && rows[option].kind == TEXT &&
            strcmp(value, args->options[option]) != 0)
            return args_fail(args, "--%s is given twice", rows[option].name);
        args->options[option] = value ? value : "on";
    }
    if (args->word_count < command->least_words && !args->options[OPT_HELP])
        return args_fail(args, "arguments are missing: %.*s", (int)strcspn(command->synopsis, "\n"),
                         command->synopsis);
    return EXIT_DONE;
}

void args_show_help(const struct cli_command *command)
{
    const char *lead = "usage:";
    for (const char *form = command->synopsis; *form; lead = "      ") {
        int length = (int)strcspn(form, "\n");
        printf("%s catena %s %.*s\n", lead, command->name, length, form);
        form += length + (form[length] == '\n');
    }
    printf("\n%s\n\noptions:\n", command->details);
    for (size_t i = 0; i < OPTIONS; i++) {
        char flags[48];
        snprintf(flags, sizeof flags, "%c%c%c --%s %s", rows[i].letter ? '-' : ' ',
                 rows[i].letter ? rows[i].letter : ' ', rows[i].letter ? ',' : ' ', rows[i].name,
                 rows[i].value);
        if (is_taken(command, i))
            printf("  %-27s %s\n", flags, rows[i].help);
    }
}

ctn_time args_duration(const struct args *args, enum option option, ctn_time otherwise)
{
    if (args->options[option])
        text_to_duration(args->options[option], &otherwise);
    return otherwise;
}

uint64_t args_number(const struct args *args, enum option option, uint64_t otherwise)
{
    if (args->options[option])
        text_to_uint(args->options[option], UINT64_MAX, &otherwise);
    return otherwise;
}

ctn_options *args_bus_options(const struct args *args, ctn_error *err)
{
    ctn_options *options = ctn_options_new();
    if (!options)
        error_no_memory(err);
    for (size_t i = 0; options && i < OPTIONS; i++) {
        if (rows[i].for_library && args->options[i] &&
            ctn_options_set(options, rows[i].name, args->options[i], err) != CTN_OK) {
            ctn_options_free(options);
            return NULL;
        }
    }
    return options;
}
