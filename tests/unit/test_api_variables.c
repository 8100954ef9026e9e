/* How long `get` and `set` wait for a valid cycle, in virtual time. */
#include "service/api/api.h"
#include "support/transfers.h"

static unsigned to_lose;

static bool lose_cycles(uint8_t *frame, size_t size)
{
    (void)size;
    bool loses = to_lose && frame_is_cyclic(frame);
    to_lose -= loses;
    return !loses;
}

static ctn_status ask_while_losing(unsigned cycles, const char *op, const char *slave)
{
    to_lose = 0;
    rig.on_return = lose_cycles;
    rig_cycles(2);
    to_lose = 1 + cycles;
    rig_cycles(1);
    json_t *request = json_pack("{s:s, s:s, s:s, s:i}", "op", op, "slave", slave, "variable",
                                "Channel 1", "value", 1);
    json_t *result = api_call(&(struct api){.bus = rig.bus}, request, &rig.err);
    ctn_status status = result ? CTN_OK : rig.err.status;
    json_decref(result);
    json_decref(request);
    return status;
}

TEST(a_few_lost_cycles_are_waited_out_and_more_are_named)
{
    rig_load("slaves: [{name: in, model: di8}, {name: out, model: do8}]");
    rig_start();
    assert_ok(ask_while_losing(15, "get", "in"));
    assert_ok(ask_while_losing(15, "set", "out"));
    assert_fails(ask_while_losing(25, "get", "in"), CTN_ERR_NO_ANSWER,
                 "the input is not valid: frames are lost");
    assert_fails(ask_while_losing(25, "set", "out"), CTN_ERR_NO_ANSWER,
                 "is set, but has not arrived: frames are lost");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(a_few_lost_cycles_are_waited_out_and_more_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
