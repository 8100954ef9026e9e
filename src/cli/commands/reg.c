#include <stdio.h>
#include <string.h>

#include "cli/commands/commands.h"
#include "cli/session.h"

/* Sixteen bytes a line, with addresses if there is more than one. */
static void show_bytes(const json_t *result)
{
    const char *data = field_text(result, "data");
    size_t size = strlen(data) / 2;
    for (size_t i = 0; i < size; i++) {
        if (size > 16 && i % 16 == 0)
            printf("0x%04llX  ", field_int(result, "address") + (long long)i);
        printf("%.2s%c", data + 2 * i, i % 16 == 15 || i + 1 == size ? '\n' : ' ');
    }
}

static int reg(const struct args *args)
{
    const char *const *word = args->words;
    bool writes = !strcmp(word[0], "write");
    if (!writes && strcmp(word[0], "read") != 0)
        return args_fail(args, "'%s' is neither read nor write", word[0]);
    if (writes && !word[3])
        return args_fail(args, "the bytes to write are missing");
    return session_run(args, CTN_PRE_OP,
                       json_pack("{s:s, s:s, s:s, s:s}", "op", writes ? "reg-write" : "reg-read",
                                 "slave", word[1], "address", word[2], writes ? "data" : "length",
                                 word[3] ? word[3] : "2"),
                       writes ? NULL : show_bytes);
}

const struct cli_command reg_command = {
    .name = "reg",
    .synopsis =
        "read SLAVE ADDRESS [LENGTH] --control SOCKET\nwrite SLAVE ADDRESS BYTES --control SOCKET",
    .summary = "read or write a slave controller's memory",
    .details = "Bytes are hexadecimal and in the order of memory, so the low byte comes first. "
               "LENGTH is 2\n"
               "unless given. ADDRESS is decimal unless it starts with 0x. The master does not "
               "know what a\n"
               "write changes.\n\n"
               "  catena reg read 2 0x0130 6 --control bus.sock\n"
               "  catena reg write 2 0x0420 e803 --control bus.sock",
    .options = TAKES(BUS_OPTIONS, FILE_OPTIONS),
    .least_words = 3,
    .most_words = 4,
    .run = reg,
};
