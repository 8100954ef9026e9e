/* bridge-master INTERFACE STATION MICROSECONDS: cycles a side of a bridge for up to two minutes.
 *
 * Every output of a cycle has that cycle's number. It prints "torn" for inputs that differ from
 * each other, "crossed" after 200 different valid sets, and what they are when they turn invalid.
 */
#include <catena/catena.h>
#include <stdio.h>
#include <stdlib.h>

static void say(const char *word)
{
    puts(word);
    fflush(stdout);
}

static void exchange(ctn_bus *bus)
{
    ctn_slave *side = ctn_bus_slave_at(bus, 1);
    const ctn_var *first = ctn_slave_var(side, "0x6000:01", NULL);
    const ctn_var *other_is_down = ctn_slave_var(side, "0x1800:07", NULL);
    ctn_time end = ctn_bus_now(bus) + CTN_S(120);
    uint64_t latest = 0;
    unsigned sets = 0;
    bool was_down = true;
    for (uint64_t cycle = 1; ctn_bus_now(bus) < end && ctn_bus_cycle(bus) == CTN_OK; cycle++) {
        uint64_t set = ctn_get_uint(first);
        bool is_torn = false;
        ctn_var *var;
        for (size_t i = 0; (var = ctn_slave_var_at(side, i)); i++) {
            if (ctn_var_index(var) == 0x7000)
                ctn_set_uint(var, cycle);
            is_torn |= ctn_var_index(var) == 0x6000 && ctn_get_uint(var) != set;
        }
        if (is_torn)
            say("torn");
        if (ctn_var_valid(first) && set != latest && ++sets == 200)
            say("crossed");
        if (ctn_get_bool(other_is_down) && !was_down)
            say(ctn_var_valid(first) ? "stale" : set ? "invalid, kept" : "invalid, zero");
        latest = set;
        was_down = ctn_get_bool(other_is_down);
    }
}

int main(int count, char **words)
{
    ctn_error err = {.message = "usage: bridge-master INTERFACE STATION MICROSECONDS"};
    ctn_options *options = ctn_options_new();
    ctn_bus *bus = NULL;
    bool runs = count == 4 && ctn_options_set(options, "station", words[2], &err) == CTN_OK &&
                ctn_options_set(options, "lock-memory", "off", &err) == CTN_OK &&
                (bus = ctn_bus_open(words[1], options, &err)) &&
                ctn_bus_start(bus, CTN_US(strtol(words[3], NULL, 10)), &err) == CTN_OK;
    if (runs)
        exchange(bus);
    else
        fprintf(stderr, "%s\n", err.message);
    ctn_bus_close(bus);
    ctn_options_free(options);
    return runs ? EXIT_SUCCESS : EXIT_FAILURE;
}
