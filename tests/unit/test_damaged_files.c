/* Seeded damage to ESI, ENI and station files. Any outcome will do but a crash, a leak or a hang,
 * and an error must have a message. */
#include <stdio.h>
#include <stdlib.h>

#include "base/random.h"
#include "support/rig.h"

#define DATA SOURCE_DIR "/tests/data/"
#define ROOM 32768

static size_t below(uint64_t *random, size_t bound)
{
    return random_below(random, (uint32_t)bound);
}

static void replace(char *text, char *at, size_t length, const char *with)
{
    char made[ROOM];
    int size = snprintf(made, ROOM, "%.*s%s%s", (int)(at - text), text, with, at + length);
    if (size < ROOM)
        memcpy(text, made, (size_t)size + 1);
}

/* Mostly in ways that leave the syntax whole, so that the damage reaches the readers. */
static void damage(char *text, uint64_t *random)
{
    static const char *const numbers[] = {"0",    "1",     "2",   "3",          "7",
                                          "15",   "16",    "254", "255",        "256",
                                          "2048", "65535", "-1",  "4294967295", ""};
    char *at = text + below(random, strlen(text));
    char *digits = at + strcspn(at, "0123456789");
    char *line = at + strcspn(at, "\n");
    size_t length = *line ? 1 + strcspn(line + 1, "\n") : 0;
    char copy[512];
    snprintf(copy, sizeof copy, "%.*s", (int)length, line);
    size_t way = below(random, 10);
    if (way < 6)
        replace(text, digits, strspn(digits, "0123456789xABCDEF"),
                numbers[below(random, COUNT_OF(numbers))]);
    else if (way < 8)
        replace(text, line, length, "");
    else if (way < 9)
        replace(text, line, 0, copy);
    else
        *at = (char)(1 + below(random, 255));
}

static void run_bus(void)
{
    if (rig.sim && rig_try_open() == CTN_OK &&
        ctn_bus_start(rig.bus, CTN_MS(10), &rig.err) == CTN_OK)
        rig_cycles(2);
    else
        assert_true(*rig.err.message);
}

/* CATENA_ROUNDS asks for a longer search. References are made absolute, since the copy moves. */
static void try_all(const char *path, const char *const moves[][2], void (*use)(const char *path))
{
    size_t size;
    char *original = (char *)file_read(path, ROOM / 2, &size, NULL);
    const char *asked = getenv("CATENA_ROUNDS");
    for (uint64_t seed = 0; seed < (asked ? strtoull(asked, NULL, 10) : 200); seed++) {
        char text[ROOM];
        uint64_t random = seed;
        memcpy(text, original, size + 1);
        for (uint64_t i = 0; i <= seed % 3; i++)
            damage(text, &random);
        for (size_t i = 0; moves[i][0]; i++)
            for (char *at; (at = strstr(text, moves[i][0]));)
                replace(text, at, strlen(moves[i][0]), moves[i][1]);
        use(rig_file(".txt", text, strlen(text)));
        rig_teardown(NULL);
    }
    mem_free(original);
}

static void use_esi(const char *path)
{
    char text[512];
    snprintf(text, sizeof text,
             "slaves: [{esi: %s, type: Relay}, {esi: %s, type: Servo}, {esi: %s, type: Rack, "
             "modules: [In8, Out16]}]",
             path, path, path);
    rig.sim = ctn_sim_parse(text, &rig.err);
    rig_option("esi", path);
    run_bus();
}

static void use_station(const char *path)
{
    rig.options = ctn_options_new();
    if (ctn_options_set(rig.options, "station", path, &rig.err) != CTN_OK) {
        assert_contains(rig.err.message, path);
        return;
    }
    rig.sim = ctn_sim_load(xml_is_file(path) ? path : DATA "segment.yaml", &rig.err);
    run_bus();
}

TEST(an_esi)
{
    static const char *const moves[][2] = {
        {">Parts", ">" DATA "esi/parts"}, {">parts", ">" DATA "esi/parts"}, {NULL}};
    try_all(DATA "esi/acme.xml", moves, use_esi);
}

TEST(an_eni)
{
    try_all(DATA "eni.xml", (const char *const[][2]){{NULL}}, use_station);
}

TEST(a_station)
{
    try_all(DATA "station.yaml", (const char *const[][2]){{"esi: esi", "esi: " DATA "esi"}, {NULL}},
            use_station);
}

TEST(a_list_of_devices_inside_a_device)
{
    static const char text[] =
        "<EtherCATInfo><Descriptions><Devices><Device><Type>Relay</Type><Devices><Device/></"
        "Devices><Name>x</Name></Device></Devices></Descriptions></EtherCATInfo>";
    use_esi(rig_file(".xml", text, strlen(text)));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(an_esi),
        RIG_TEST(an_eni),
        RIG_TEST(a_station),
        RIG_TEST(a_list_of_devices_inside_a_device),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
