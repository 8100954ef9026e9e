/* Commands, and their arguments. */
#ifndef CLI_ARGS_H
#define CLI_ARGS_H

#include <catena/bus.h>

#include "base/error.h"

enum { EXIT_DONE, EXIT_FAULT, EXIT_USAGE };

enum option {
    OPT_INTERFACE,
    OPT_RING,
    OPT_CONTROL,
    OPT_STATION,
    OPT_ESI,
    OPT_CYCLE,
    OPT_CYCLES,
    OPT_DC,
    OPT_TIME_SOURCE,
    OPT_REFERENCE_CLOCK,
    OPT_OUTPUT_SHIFT,
    OPT_INPUT_SHIFT,
    OPT_SYNC_WINDOW,
    OPT_RECOVERY,
    OPT_INVALID_INPUTS,
    OPT_MEASURE,
    OPT_AXIS,
    OPT_VELOCITY,
    OPT_ACCELERATION,
    OPT_BUSY_POLL,
    OPT_PRIORITY,
    OPT_CPU,
    OPT_VIRTUAL_TIME,
    OPT_CAPTURE,
    OPT_TYPE,
    OPT_COMPLETE,
    OPT_INTERVAL,
    OPT_COUNT,
    OPT_SAVE,
    OPT_OUTPUT,
    OPT_FORCE,
    OPT_BACKUP,
    OPT_EXACT,
    OPT_REVISION,
    OPT_PREFIX,
    OPT_RECORDER,
    OPT_CLONE,
    OPT_PROBE,
    OPT_CLEAR,
    OPT_FORMAT,
    OPT_TAP,
    OPT_EOE_PORTS,
    OPT_EOE_ADDRESSES,
    OPT_EOE_FRAMES,
    OPT_GATEWAY,
    OPT_PASSWORD,
    OPT_BOOT,
    OPT_NAME,
    OPT_DRIVE,
    OPT_ELEMENT,
    OPT_TIMEOUT,
    OPT_NET_ID,
    OPT_MODBUS,
    OPT_MODBUS_ALLOW,
    OPT_MODBUS_READ_ONLY,
    OPT_HTTP,
    OPT_HTTP_CERT,
    OPT_HTTP_KEY,
    OPT_HTTP_HOSTS,
    OPT_PRIMARY,
    OPT_SECONDARY,
    OPT_UDP,
    OPT_TO,
    OPT_PORT,
    OPT_MAGIC,
    OPT_STATE_DIR,
    OPT_USER,
    OPT_CSV,
    OPT_JSON,
    OPT_HELP,
    OPTIONS,
};

#define TAKES(...) ((const enum option[]){__VA_ARGS__, OPTIONS})
#define BUS_OPTIONS OPT_INTERFACE, OPT_RING, OPT_CONTROL, OPT_CAPTURE
#define FILE_OPTIONS OPT_STATION, OPT_ESI
#define CLOCK_OPTIONS                                                                              \
    OPT_DC, OPT_TIME_SOURCE, OPT_REFERENCE_CLOCK, OPT_OUTPUT_SHIFT, OPT_INPUT_SHIFT, OPT_SYNC_WINDOW
#define WORDS_MAX 64

struct args {
    const struct cli_command *command;
    const char *options[OPTIONS]; /* NULL if not given; "on" for a switch */
    const char *words[WORDS_MAX + 1];
    size_t word_count;
};

struct cli_command {
    const char *name;
    const char *synopsis; /* what follows the name; a line for each form */
    const char *summary;
    const char *details;
    const enum option *options; /* besides --json and --help; may be NULL */
    size_t least_words, most_words;
    int (*run)(const struct args *args);
};

/* Options may stand anywhere. Returns an exit status; help is then still to be shown. */
int args_parse(struct args *args, const struct cli_command *command, int count, char **given);
void args_show_help(const struct cli_command *command);
const char *args_option_name(enum option option);
bool args_lists(const enum option *list, enum option option);

/* Prints the message and a pointer to the help, and returns EXIT_USAGE. */
int args_fail(const struct args *args, const char *format, ...) PRINTF_LIKE(2, 3);

/* args_parse() has checked the values. */
ctn_time args_duration(const struct args *args, enum option option, ctn_time otherwise);
uint64_t args_number(const struct args *args, enum option option, uint64_t otherwise);

/* Those options that are the library's. NULL on failure. */
ctn_options *args_bus_options(const struct args *args, ctn_error *err);

#endif
