/* `aoe`, `voe` and `eoe`. */
#include <stdio.h>
#include <string.h>

#include "cli/commands/commands.h"
#include "cli/session.h"
#include "cli/show/table.h"
#include "wire/protocols/eoe.h"

static void show_data(const json_t *result)
{
    puts(field_text(result, "data"));
}

static int aoe(const struct args *args)
{
    static const struct verb verbs[] = {
        {"read", "aoe", "SLAVE PORT GROUP OFFSET LENGTH", 6, 6, show_data},
        {"write", "aoe", "SLAVE PORT GROUP OFFSET DATA", 6, 6, NULL},
        {"read-write", "aoe", "SLAVE PORT GROUP OFFSET DATA LENGTH", 7, 7, show_data},
        {0},
    };
    const char *const *word = args->words;
    const struct verb *verb = session_verb(args, verbs);
    if (!verb)
        return EXIT_USAGE;
    return session_run(args, CTN_PRE_OP,
                       json_pack("{s:s, s:s, s:s, s:s, s:s, s:s*, s:s*, s:s*}", "op", verb->op,
                                 "slave", word[1], "port", word[2], "group", word[3], "offset",
                                 word[4], "data", verb == verbs ? NULL : word[5], "length",
                                 verb == verbs ? word[5] : word[6], "net_id",
                                 args->options[OPT_NET_ID]),
                       verb->show);
}

const struct cli_command aoe_command = {
    .name = "aoe",
    .synopsis = "read SLAVE PORT GROUP OFFSET LENGTH\nwrite SLAVE PORT GROUP OFFSET "
                "DATA\nread-write SLAVE PORT GROUP OFFSET DATA LENGTH",
    .summary = "send an ADS request by AoE",
    .details = "DATA and what is read are hexadecimal bytes. A request fits one message of the "
               "mailbox.\n\n"
               "  catena aoe read 3 0x1000 0xF302 0x10080000 64 -i eth0",
    .options = TAKES(BUS_OPTIONS, FILE_OPTIONS, OPT_NET_ID),
    .least_words = 1,
    .most_words = 7,
    .run = aoe,
};

static int voe(const struct args *args)
{
    static const struct verb verbs[] = {
        {"send", "voe", "SLAVE DATA", 3, 3, NULL},
        {"receive", "voe", "SLAVE", 2, 2, show_data},
        {"ask", "voe", "SLAVE DATA", 3, 3, show_data},
        {0},
    };
    const struct verb *verb = session_verb(args, verbs);
    if (!verb)
        return EXIT_USAGE;
    return session_run(args, CTN_PRE_OP,
                       json_pack("{s:s, s:s, s:s*, s:b, s:s*}", "op", verb->op, "slave",
                                 args->words[1], "data", args->words[2], "receive",
                                 verb->show != NULL, "timeout", args->options[OPT_TIMEOUT]),
                       verb->show);
}

const struct cli_command voe_command = {
    .name = "voe",
    .synopsis = "send SLAVE DATA\nreceive SLAVE\nask SLAVE DATA",
    .summary = "send or receive a vendor's own message by VoE",
    .details = "DATA is the whole body in hexadecimal, which by custom starts with the vendor's ID "
               "(4 bytes) and\n"
               "a type (2). 'ask' sends and then receives. A master keeps the 8 oldest messages of "
               "a slave.",
    .options = TAKES(BUS_OPTIONS, FILE_OPTIONS, OPT_TIMEOUT),
    .least_words = 1,
    .most_words = 3,
    .run = voe,
};

static void show_settings(const json_t *result)
{
    struct table table = {.layout = "ll"};
    for (enum ip_field field = 0; field < IP_FIELDS; field++)
        if (json_object_get(result, ip_field_name(field)))
            table_add(&table, "%s\t%s", ip_field_name(field),
                      field_text(result, ip_field_name(field)));
    if (!table.count)
        puts("it has no IP parameters");
    table_print(&table);
}

static int eoe(const struct args *args)
{
    json_t *request = json_pack("{s:s, s:s}", "op", "eoe", "slave", args->words[0]);
    for (const char *const *word = args->words + 1; *word; word++) {
        ctn_error error;
        char key[16];
        size_t length = strcspn(*word, "=");
        snprintf(key, sizeof key, "%.*s", (int)length, (*word)[length] ? *word : "ip");
        const char *value = (*word)[length] ? *word + length + 1 : *word;
        if (ip_settings_set(&(struct ip_settings){0}, key, value, &error) != CTN_OK) {
            json_decref(request);
            return show_error(args, &error);
        }
        for (char *letter = key; *letter; letter++)
            *letter |= 0x20;
        if (json_object_set_new(request, key, json_string(value)) != 0) {
            json_decref(request);
            return args_fail(args, "an argument is not valid UTF-8");
        }
    }
    return session_run(args, CTN_PRE_OP, request, show_settings);
}

const struct cli_command eoe_command = {
    .name = "eoe",
    .synopsis = "SLAVE\nSLAVE ADDRESS[/BITS]|dhcp [gateway=A] [dns=A] [mac=M] [name=N]",
    .summary = "show or set a slave's IP parameters by EoE",
    .details = "Most slaves forget them with their power; the station file sets them at each "
               "start. The host\n"
               "reaches the slaves through the interface of 'catena run --tap'.\n\n"
               "  catena eoe axis 192.168.1.11/24 gateway=192.168.1.1 --control bus.sock",
    .options = TAKES(BUS_OPTIONS, FILE_OPTIONS),
    .least_words = 1,
    .most_words = 1 + IP_FIELDS,
    .run = eoe,
};
