/* Messages into the slave stack. An empty record takes the slave to its next state. */
#include "fuzz/mailbox/ways.h"
#include "support/raw_master.h"

static void enter_boot(void)
{
    const struct sm_setting *mailbox = raw_node(1)->device.sii.boot_mailbox.sm;
    raw_request(1, CTN_INIT | AL_ERROR);
    for (unsigned sm = 0; sm < 2 && mailbox[sm].enabled; sm++)
        raw_set_sm(1, sm, mailbox[sm].address, mailbox[sm].length, mailbox[sm].control);
    raw_request(1, CTN_BOOT);
}

static void post(struct reader record, uint8_t counter)
{
    uint8_t bytes[DATAGRAM_DATA_MAX];
    size_t room = raw_get(1, sm_register(SM_SEND, SM_LENGTH), 2);
    message_put(bytes, room, record, counter);
    raw_write(1, (uint16_t)raw_get(1, sm_register(SM_SEND, SM_ADDRESS), 2), bytes, room);
    raw_wait(CTN_MS(1));
    for (unsigned i = 0; i < 8 && *raw_fetch();)
        i++;
}

void into_server(const struct script *script, struct reader input)
{
    uint8_t counter = 0;
    unsigned changes = 0;
    raw_open("{model: %s}", script->model);
    raw_bring_up(1, CTN_PRE_OP);
    for (struct reader record; next_record(&input, &record);) {
        if (record.left)
            post(record, counter = mailbox_next_counter(counter));
        else if (changes++ % 2)
            raw_request(1, CTN_SAFE_OP);
        else
            enter_boot();
    }
    raw_close(NULL);
}
