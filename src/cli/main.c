/* The catena command: finds the subcommand and runs it. */
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "cli/commands/commands.h"

static const struct cli_command *const commands[] = {
    &demo_command,   &scan_command,     &run_command,     &sim_command,    &status_command,
    &doctor_command, &topology_command, &analyze_command, &get_command,    &set_command,
    &watch_command,  &state_command,    &sdo_command,     &foe_command,    &firmware_command,
    &soe_command,    &eoe_command,      &aoe_command,     &voe_command,    &reg_command,
    &resume_command, &fault_command,    &timing_command,  &axis_command,   &check_command,
    &header_command, &esi_command,      &sii_command,     &modbus_command, &access_command,
    &bridge_command, &udp_peer_command,
};

static void show_overview(FILE *out)
{
    fputs("usage: catena COMMAND [OPTIONS]\n\nRuns an EtherCAT segment, real or "
          "virtual.\n\ncommands:\n",
          out);
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        fprintf(out, "  %-9s %s\n", commands[i]->name, commands[i]->summary);
    fputs("\nA command reaches a bus by itself with -i, or through a running instance with "
          "--control:\n"
          "  -i eth0             raw Ethernet\n"
          "  -i udp:HOST:PORT    EtherCAT in UDP\n"
          "  -i sim:FILE         a virtual segment in this process\n"
          "  --control SOCKET    the socket that 'run', 'sim', 'bridge' or 'demo' was given\n\n"
          "SLAVE is a position, from 1, or a name. OBJECT is like 0x6000:01. VARIABLE is an OBJECT "
          "or a\n"
          "name. Exit status: 0 done, 1 the bus or an input is at fault, 2 wrong usage.\n"
          "See 'catena COMMAND --help', and start with 'catena demo'.\n",
          out);
}

static const char *nearest_command(const char *name)
{
    for (unsigned distance = 0; distance <= MIN(2U, strlen(name) / 2); distance++)
        for (size_t i = 0; i < COUNT_OF(commands); i++)
            if (text_distance(name, commands[i]->name) == distance)
                return commands[i]->name;
    return NULL;
}

static const struct cli_command *find_command(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        if (!strcmp(name, commands[i]->name))
            return commands[i];
    ctn_error error;
    error_set(&error, CTN_ERR_ARGUMENT, "there is no command '%s'", name);
    if (*name == '-')
        error_append(&error, "; options come after the command");
    const char *nearest = nearest_command(name);
    if (nearest)
        error_append(&error, "; did you mean '%s'?", nearest);
    fprintf(stderr, "catena: %s\nTry 'catena --help'.\n", error.message);
    return NULL;
}

static int dispatch(int count, char **words)
{
    if (count == 0) {
        show_overview(stderr);
        return EXIT_USAGE;
    }
    if (!strcmp(words[0], "--version")) {
        puts("catena " CTN_VERSION);
        return EXIT_DONE;
    }
    bool helps =
        !strcmp(words[0], "help") || !strcmp(words[0], "--help") || !strcmp(words[0], "-h");
    if (helps && count == 1) {
        show_overview(stdout);
        return EXIT_DONE;
    }
    const struct cli_command *command = find_command(words[helps]);
    struct args args;
    if (!command || (!helps && args_parse(&args, command, count - 1, words + 1) != EXIT_DONE))
        return EXIT_USAGE;
    if (!helps && !args.options[OPT_HELP])
        return command->run(&args);
    args_show_help(command);
    return EXIT_DONE;
}

int main(int argc, char **argv)
{
    int status = dispatch(argc - 1, argv + 1);
    if (fflush(stdout) == 0 && !ferror(stdout))
        return status;
    fputs("catena: the output could not be written\n", stderr);
    return status ? status : EXIT_FAULT;
}
