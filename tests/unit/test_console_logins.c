/* Logging in to the console, in virtual time. */
#include "service/console/access/logins.h"
#include "support/test.h"

#define START CTN_S(1)

static struct accounts *accounts;
static struct logins *logins;
static struct secret password;

static int set_up(void **state __attribute__((unused)))
{
    accounts = accounts_open(NULL, &password, NULL);
    logins = accounts ? logins_new(accounts) : NULL;
    return !logins;
}

static int tear_down(void **state __attribute__((unused)))
{
    logins_free(logins);
    accounts_close(accounts);
    return 0;
}

static struct host ipv4(uint8_t last)
{
    return (struct host){{[10] = 0xFF, [11] = 0xFF, [12] = 10, [15] = last}};
}

static struct login guess(struct host from, ctn_time now)
{
    return logins_by_password(logins, from, FIRST_USER, "a wrong guess", now);
}

static struct login log_in(struct host from, ctn_time now)
{
    return logins_by_password(logins, from, FIRST_USER, password.text, now);
}

static void use_up_guesses(struct host from, ctn_time now)
{
    for (int i = 0; i < FREE_GUESSES; i++) {
        struct login login = guess(from, now);
        assert_int_equal(login.identity.role, ROLE_NONE);
        assert_int_equal(login.wait, 0);
    }
}

static enum role role_at(const struct login *login, ctn_time now)
{
    return logins_identify(logins, login->token.text, now).role;
}

TEST(the_wait_doubles_up_to_five_minutes)
{
    static const int seconds[] = {2, 4, 8, 16, 32, 64, 128, 256, 300, 300};
    ctn_time now = START;
    use_up_guesses(ipv4(1), now);
    for (size_t i = 0; i < COUNT_OF(seconds); i++) {
        assert_int_equal(guess(ipv4(1), now).wait, CTN_S(seconds[i]));
        now += CTN_S(seconds[i]);
        struct login early = log_in(ipv4(1), now - 1);
        assert_int_equal(early.wait, 1);
        assert_int_equal(early.identity.role, ROLE_NONE);
        assert_int_equal(guess(ipv4(1), now).wait, 0);
    }
    assert_int_equal(log_in(ipv4(2), now).identity.role, ROLE_OPERATOR);
    use_up_guesses(ipv4(1), now + CTN_S(3601));
}

TEST(only_an_operator_clears_the_count)
{
    assert_int_equal(accounts_add(accounts, "ann", ROLE_VIEWER, false, "her password", NULL),
                     CTN_OK);
    use_up_guesses(ipv4(1), START);
    ctn_time now = START + CTN_S(2);
    assert_int_equal(logins_by_password(logins, ipv4(1), "ann", "her password", now).identity.role,
                     ROLE_VIEWER);
    assert_int_equal(guess(ipv4(1), now).wait, 0);
    assert_int_equal(guess(ipv4(1), now).wait, CTN_S(4));
    now += CTN_S(4);
    assert_int_equal(log_in(ipv4(1), now).identity.role, ROLE_OPERATOR);
    use_up_guesses(ipv4(1), now);
}

TEST(a_network_of_ipv6_is_one_guesser)
{
    use_up_guesses((struct host){{0xFD, [15] = 1}}, START);
    assert_int_equal(guess((struct host){{0xFD, [8] = 7}}, START).wait, CTN_S(2));
    assert_int_equal(guess((struct host){{0xFD, [7] = 1}}, START).wait, 0);
}

TEST(an_unknown_name_does_not_get_in_with_the_password_of_another)
{
    assert_int_equal(
        logins_by_password(logins, ipv4(1), "nobody", password.text, START).identity.role,
        ROLE_NONE);
}

TEST(a_session_ends_when_it_is_idle)
{
    struct login used = log_in(ipv4(1), START);
    struct login idle = log_in(ipv4(1), START);
    assert_int_equal(role_at(&used, START + SESSION_IDLE), ROLE_OPERATOR);
    assert_int_equal(role_at(&idle, START + SESSION_IDLE + 1), ROLE_NONE);
    assert_int_equal(role_at(&used, START + 2 * SESSION_IDLE), ROLE_OPERATOR);
    logins_end(logins, used.token.text);
    assert_int_equal(role_at(&used, START + 2 * SESSION_IDLE), ROLE_NONE);
    assert_int_equal(logins_identify(logins, "", START).role, ROLE_NONE);
}

TEST(the_longest_unused_session_gives_way)
{
    struct login used = log_in(ipv4(1), START);
    struct login idle = log_in(ipv4(1), START);
    for (ctn_time now = START + 1; now < START + 1000; now++) {
        assert_int_equal(role_at(&used, now), ROLE_OPERATOR);
        struct login next = logins_by_key(logins, logins_new_key(logins, now).text, now);
        assert_int_equal(role_at(&next, now), ROLE_OPERATOR);
    }
    assert_int_equal(role_at(&idle, START + 1000), ROLE_NONE);
}

TEST(a_key_works_once_and_not_for_long)
{
    assert_int_equal(logins_by_key(logins, "", START).identity.role, ROLE_NONE);
    struct secret replaced = logins_new_key(logins, START);
    struct secret key = logins_new_key(logins, START);
    assert_int_equal(logins_by_key(logins, replaced.text, START).identity.role, ROLE_NONE);
    struct login login = logins_by_key(logins, key.text, START + KEY_LIFE - 1);
    assert_int_equal(role_at(&login, START + KEY_LIFE), ROLE_OPERATOR);
    assert_int_equal(logins_by_key(logins, key.text, START + KEY_LIFE - 1).identity.role,
                     ROLE_NONE);
    key = logins_new_key(logins, START);
    assert_int_equal(logins_by_key(logins, key.text, START + KEY_LIFE).identity.role, ROLE_NONE);
}

#define WITH_LOGINS(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        WITH_LOGINS(the_wait_doubles_up_to_five_minutes),
        WITH_LOGINS(only_an_operator_clears_the_count),
        WITH_LOGINS(a_network_of_ipv6_is_one_guesser),
        WITH_LOGINS(an_unknown_name_does_not_get_in_with_the_password_of_another),
        WITH_LOGINS(a_session_ends_when_it_is_idle),
        WITH_LOGINS(the_longest_unused_session_gives_way),
        WITH_LOGINS(a_key_works_once_and_not_for_long),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
