/* Setting and reading a slave's IP parameters. */
#include "master/mailbox/client.h"

static void name_request(const struct client *client, ctn_error *error)
{
    error_prefix(error, "%s its IP parameters",
                 client_request(client)->action == DO_READ ? "reading" : "setting");
}

static bool is_answer(struct client *client, struct reader body)
{
    uint16_t result;
    enum eoe_type expected = client_request(client)->action == DO_READ ? EOE_IP : EOE_IP_SET;
    return eoe_read_header(&body, &result) == expected && !body.failed;
}

static enum step serve(struct client *client)
{
    const struct mailbox_request *request = client_request(client);
    bool reads = request->action == DO_READ;
    uint16_t result;
    struct ip_settings settings;
    CO_BEGIN(&client->task.co);
    eoe_write_header(client_compose(client), reads ? EOE_GET_IP : EOE_SET_IP, EOE_OK);
    write_bytes(&client->out, request->data, reads ? 0 : request->size);
    CO_TRY(client_ask(client));
    eoe_read_header(&client->answer, &result);
    if (result != EOE_OK)
        return client_fail_refused(client, result, eoe_result_text(result));
    if (!reads)
        return STEP_DONE;
    if (!ip_settings_read(client->answer, &settings))
        return client_fail(client, CTN_ERR_PROTOCOL, "the answer is too short");
    uint8_t bytes[IP_SETTINGS_SIZE];
    ip_settings_write(&(struct writer){.bytes = bytes, .room = sizeof bytes}, &settings, false);
    return client_deliver(client, bytes, sizeof bytes);
    CO_END();
}

const struct client_kind eoe_kind = {PROTOCOL_EOE,
                                     SII_EOE,
                                     sizeof(struct client),
                                     .serve = serve,
                                     .name_request = name_request,
                                     .is_answer = is_answer};
