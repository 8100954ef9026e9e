/* Which Host and Origin headers the console takes for its own. */
#include <stdio.h>
#include <unistd.h>

#include "service/console/access/origin.h"
#include "support/test.h"

static bool is_own(const char *host, const char *reached)
{
    struct endpoint endpoint;
    assert_int_equal(endpoint_parse(&endpoint, reached, 80, NULL), CTN_OK);
    return origin_is_own_host(host, &endpoint, ",plant.example, proxy:8443,[fd00::7] fd00::8");
}

TEST(own_hosts)
{
    static const char *const hosts[] = {"localhost",  "LocalHost.:8080", "127.0.0.1:1",
                                        "[::1]:80",   "192.0.2.1:8080",  "PLANT.example:443",
                                        "proxy:8443", "[fd00::7]:80",    "[fd00::8]"};
    for (size_t i = 0; i < COUNT_OF(hosts); i++)
        if (!is_own(hosts[i], "192.0.2.1"))
            fail_msg("'%s' is refused", hosts[i]);
    assert_true(is_own("[fd00:0::1]:80", "[fd00::1]"));
    assert_true(is_own("192.0.2.1", "[::ffff:192.0.2.1]"));
}

TEST(foreign_and_malformed_hosts)
{
    static const char *const hosts[] = {"",
                                        ".",
                                        ":80",
                                        "[]",
                                        "[::1",
                                        "[::1]80",
                                        "localhost:",
                                        "localhost:65536",
                                        "localhost:80@evil.example",
                                        "localhost.evil.example",
                                        "192.0.2.2",
                                        "192.0.2.1.evil.example",
                                        "plant",
                                        "a.plant.example",
                                        "fd00"};
    char endless[1000] = "";
    for (size_t i = 0; i < COUNT_OF(hosts); i++)
        if (is_own(hosts[i], "192.0.2.1"))
            fail_msg("'%s' is admitted", hosts[i]);
    assert_false(is_own(memset(endless, 'a', sizeof endless - 1), "192.0.2.1"));
    assert_false(is_own(NULL, "192.0.2.1"));
}

TEST(the_name_of_the_machine)
{
    char own[256] = "";
    char host[300];
    assert_int_equal(gethostname(own, sizeof own - 1), 0);
    assert_true(is_own(own, "192.0.2.1"));
    snprintf(host, sizeof host, "%s.local:8080", own);
    assert_true(is_own(host, "192.0.2.1"));
    snprintf(host, sizeof host, "%s.evil.example", own);
    assert_false(is_own(host, "192.0.2.1"));
}

TEST(sites)
{
    assert_true(origin_is_same_site("plc:80", NULL, NULL));
    assert_true(origin_is_same_site("plc:80", NULL, "none"));
    assert_true(origin_is_same_site("plc:80", "https://PLC:80", "same-origin"));
    assert_false(origin_is_same_site("plc:80", "http://plc:8080", NULL));
    assert_false(origin_is_same_site("plc", "http://plc.evil.example", NULL));
    assert_false(origin_is_same_site("plc", "null", NULL));
    assert_false(origin_is_same_site("plc", NULL, "same-site"));
    assert_false(origin_is_same_site("plc", "http://plc", "cross-site"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(own_hosts),
        cmocka_unit_test(foreign_and_malformed_hosts),
        cmocka_unit_test(the_name_of_the_machine),
        cmocka_unit_test(sites),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
