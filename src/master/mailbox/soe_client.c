/* IDNs and procedure commands by SoE. */
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "master/mailbox/client.h"
#include "master/master.h"

#define FIRST_PAUSE CTN_MS(2)
#define LONGEST_PAUSE CTN_MS(100)

/* One read or write. A command is several. */
struct idn_access {
    uint8_t opcode, elements;
    uint8_t *data;
    size_t size; /* to write, or the room */
};

struct soe_client {
    struct client client;
    uint8_t expected;
    size_t done;
    struct soe_header got;
    uint8_t word[2];
    bool was_notified;
    ctn_time pause, deadline;
    ctn_error failure;
};

static void name_request(const struct client *client, ctn_error *error)
{
    const struct mailbox_request *request = client_request(client);
    const char *verb = request->action == DO_READ    ? "reading"
                       : request->action == DO_WRITE ? "writing"
                                                     : "the command";
    if (request->idn.drive)
        error_prefix(error, "%s %s of drive %u", verb, idn_to_text(request->idn.number).text,
                     request->idn.drive);
    else
        error_prefix(error, "%s %s", verb, idn_to_text(request->idn.number).text);
}

static bool take_notice(struct client *client, struct reader body, bool may_answer)
{
    (void)may_answer;
    struct soe_header header = soe_read_header(&body);
    if (body.failed || (header.opcode != SOE_NOTICE && header.opcode != SOE_EMERGENCY))
        return false;
    if (header.opcode == SOE_EMERGENCY) {
        uint8_t data[COE_EMERGENCY_SIZE] = {0};
        remote_note_emergency(client->task.slave,
                              memcpy(data, body.at, MIN(body.left, sizeof data)));
    }
    ((struct soe_client *)client)->was_notified = true;
    task_wake(&client->task);
    return true;
}

static bool is_answer(struct client *client, struct reader body)
{
    struct soe_client *soe = (struct soe_client *)client;
    const struct mailbox_request *request = client_request(client);
    soe->got = soe_read_header(&body);
    return !body.failed && soe->got.opcode == soe->expected &&
           soe->got.drive == request->idn.drive &&
           (soe->got.idn == request->idn.number || soe->got.incomplete || soe->got.error ||
            (soe->expected == SOE_WAS_READ && soe->done));
}

/* Leaves the answer at its data. An error's code is the last word. */
static enum step check_answer(struct soe_client *soe)
{
    struct reader *answer = &soe->client.answer;
    read_bytes(answer, SOE_HEADER);
    uint16_t code = answer->left >= 2 ? get_u16(answer->at + answer->left - 2) : SOE_GENERAL;
    return soe->got.error ? client_fail_refused(&soe->client, code, soe_error_text(code))
                          : STEP_DONE;
}

static struct soe_header header_for(struct soe_client *soe, struct idn_access access)
{
    const struct mailbox_request *request = client_request(&soe->client);
    soe->expected = access.opcode + 1;
    return (struct soe_header){.opcode = access.opcode,
                               .drive = request->idn.drive,
                               .elements = access.elements,
                               .idn = request->idn.number};
}

/* What does not fit is only counted, in `done`. */
static enum step read_idn(struct soe_client *soe, struct idn_access access)
{
    struct client *client = &soe->client;
    CO_BEGIN(&client->task.co);
    soe->done = 0;
    soe_write_header(client_compose(client), header_for(soe, access));
    do {
        CO_TRY(client_ask(client));
        CO_TRY(check_answer(soe));
        if (soe->done + client->answer.left <= access.size)
            memcpy(access.data + soe->done, client->answer.at, client->answer.left);
        soe->done += client->answer.left;
        if (soe->got.incomplete && (!client->answer.left || soe->done > 2 * (size_t)SOE_SIZE_MAX))
            return client_fail(client, CTN_ERR_PROTOCOL, "its fragments do not end");
        client_compose(client);
    } while (soe->got.incomplete);
    CO_END();
}

static enum step write_idn(struct soe_client *soe, struct idn_access access)
{
    struct client *client = &soe->client;
    CO_BEGIN(&client->task.co);
    soe->done = 0;
    do {
        soe->done += soe_write_fragment(client_compose(client), header_for(soe, access),
                                        access.data + soe->done, access.size - soe->done);
        CO_TRY(soe->done < access.size ? client_tell(client) : client_ask(client));
    } while (!client->answered);
    CO_TRY(check_answer(soe));
    if (soe->done < access.size)
        return client_fail(client, CTN_ERR_PROTOCOL, "it answered before the last fragment");
    CO_END();
}

static enum step set_command(struct soe_client *soe, uint16_t value)
{
    put_u16(soe->word, value);
    return write_idn(soe,
                     (struct idn_access){SOE_WRITE, 1 << SOE_VALUE, soe->word, sizeof soe->word});
}

/* A notice only shortens the wait, since not every drive sends one. */
static enum step await_command(struct soe_client *soe, const struct mailbox_request *request)
{
    struct client *client = &soe->client;
    CO_BEGIN(&client->task.co);
    soe->deadline = task_now(&client->task) + request->patience;
    for (soe->pause = FIRST_PAUSE;;) {
        soe->was_notified = false;
        CO_TRY(read_idn(
            soe, (struct idn_access){SOE_READ, 1 << SOE_STATE, soe->word, sizeof soe->word}));
        uint16_t state = soe->done == sizeof soe->word ? get_u16(soe->word) & 15 : 0;
        if (state == COMMAND_RUN)
            return STEP_DONE;
        if (state & COMMAND_FAILED || !state)
            return client_fail_refused(
                client, state, state ? "the command has failed" : "it runs no such command");
        CO_TRY(client_heed_cancel(client));
        if (task_now(&client->task) > soe->deadline)
            return client_fail(client, CTN_ERR_TIMEOUT, "it has not ended within %s",
                               text_from_duration(request->patience).text);
        TASK_WAIT(&client->task, soe->was_notified, back_off(&soe->pause, LONGEST_PAUSE));
    }
    CO_END();
}

/* Setting an IDN that is no command to 3 and then to 0 would spoil a parameter. */
static enum step run_command(struct soe_client *soe, const struct mailbox_request *request)
{
    struct client *client = &soe->client;
    uint8_t *attribute = client->task.scratch;
    CO_BEGIN(&client->task.co);
    CO_TRY(read_idn(soe, (struct idn_access){SOE_READ, 1 << SOE_ATTRIBUTE, attribute, 4}));
    if (soe->done != 4 || !(get_u32(attribute) & ATTRIBUTE_COMMAND))
        return client_fail(client, CTN_ERR_UNSUPPORTED, "it is not a procedure command");
    CO_TRY(client_heed_cancel(client));
    CO_CALL(set_command(soe, COMMAND_RUN));
    /* Without an answer, the drive may have started it all the same. */
    if (CO_FAILED && client->task.error.status != CTN_ERR_TIMEOUT)
        return STEP_FAIL;
    if (!CO_FAILED)
        CO_CALL(await_command(soe, request));
    soe->failure = CO_FAILED ? client->task.error : (ctn_error){0};
    CO_CALL(set_command(soe, 0));
    if (error_copy(&client->task.error, &soe->failure) != CTN_OK || CO_FAILED)
        return STEP_FAIL;
    CO_END();
}

static enum step serve(struct client *client)
{
    struct soe_client *soe = (struct soe_client *)client;
    struct mailbox_request *request = client_request(client);
    if (request->action == DO_COMMAND)
        return run_command(soe, request);
    if (request->action == DO_WRITE)
        return write_idn(soe, (struct idn_access){SOE_WRITE, request->idn.elements, request->data,
                                                  request->size});
    CO_BEGIN(&client->task.co);
    CO_TRY(read_idn(soe, (struct idn_access){SOE_READ, request->idn.elements, request->data,
                                             request->capacity}));
    return client_deliver(client, NULL, soe->done);
    CO_END();
}

void soe_note_foreign_write(ctn_slave *slave, uint16_t idn)
{
    if (idn == IDN_AT_LIST || idn == IDN_MDT_LIST)
        slave->mapping.doubtful = slave->mapping.rewritten = true;
}

const struct client_kind soe_kind = {PROTOCOL_SOE,
                                     SII_SOE,
                                     sizeof(struct soe_client),
                                     .serve = serve,
                                     .name_request = name_request,
                                     .is_answer = is_answer,
                                     .take_notice = take_notice};
