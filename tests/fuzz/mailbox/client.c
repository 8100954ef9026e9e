/* Messages into the master's clients: while a script runs, each record takes the place of one of
 * the slave's answers. An empty one leaves that as it is. */
#include "fuzz/mailbox/ways.h"

static struct reader answers;

static bool replace_answer(uint8_t *frame, size_t size)
{
    size_t room;
    struct reader record;
    uint8_t *message = message_find(frame, size, SM_RECEIVE, &room);
    if (message && next_record(&answers, &record) && record.left)
        message_put(message, room, record, mailbox_decode(message).counter);
    return true;
}

void into_client(const struct script *script, struct reader input)
{
    answers = input;
    /* The EoE switch needs somewhere to send frames. */
    rig_load("slaves: [{model: %s}%s]", script->model,
             strstr(script->lines, "eoe") ? ", {model: switch-port}" : "");
    assert_true(try_start());
    rig.on_return = replace_answer;
    script_visit(script, "1", try_request);
    try_line("{\"op\": \"status\"}");
    rig_teardown(NULL);
}
