#include <stdio.h>

#include "base/text.h"
#include "cli/commands/commands.h"
#include "cli/session.h"
#include "cli/show/table.h"

static void show_accounts(const json_t *result)
{
    const json_t *accounts = json_object_get(result, "accounts");
    struct table table = {.layout = "lll"};
    table_add(&table, "name\trole\thas a");
    for (size_t i = 0; i < json_array_size(accounts); i++) {
        const json_t *account = json_array_get(accounts, i);
        table_add(&table, "%s\t%s\t%s", field_text(account, "name"), field_text(account, "role"),
                  json_is_true(json_object_get(account, "token")) ? "token" : "password");
    }
    table_print(&table);
}

static void show_secret(const json_t *result)
{
    puts(field_text(result, json_object_get(result, "token") ? "token" : "password"));
}

static int run_access(const struct args *args)
{
    static const struct verb verbs[] = {
        {"list", "access-list", "nothing more", 1, 1, show_accounts},
        {"user", "access-add", "NAME ROLE", 3, 3, show_secret},
        {"token", "access-add", "NAME ROLE", 3, 3, show_secret},
        {"remove", "access-remove", "NAME", 2, 2, show_accounts},
        {0},
    };
    const struct verb *verb = session_verb(args, verbs);
    if (!verb)
        return EXIT_USAGE;
    if (!args->options[OPT_CONTROL])
        return args_fail(args, "name the socket of 'catena run --http' with --control");
    return session_run(args, CTN_INIT,
                       json_pack("{s:s, s:s*, s:s*, s:b}", "op", verb->op, "name", args->words[1],
                                 "role", args->words[2], "token", text_equal(verb->name, "token")),
                       verb->show);
}

const struct cli_command access_command = {
    .name = "access",
    .synopsis = "list\nuser|token NAME viewer|operator\nremove NAME",
    .summary = "manage who may use the web console",
    .details = "'user' makes a password for a person, and 'token' a token for a script. Either is "
               "printed\nonce, and replaces what that name had before.\n\n"
               "  catena access user operator operator --control bus.sock\n"
               "  catena access token prometheus viewer --control bus.sock",
    .options = TAKES(OPT_CONTROL),
    .least_words = 1,
    .most_words = 3,
    .run = run_access,
};
