/* Questions about a description. */
#include "wire/sii.h"

#include "base/memory.h"
#include "wire/frame.h"
#include "wire/mailbox.h"

size_t sii_largest_mailbox(const struct sii *sii)
{
    size_t size = 0;
    for (size_t sm = SM_SEND; sm <= SM_RECEIVE; sm++)
        size = MAX(size, (size_t)MAX(sii->mailbox.sm[sm].length, sii->boot_mailbox.sm[sm].length));
    return size;
}

const struct sii_pdo *sii_find_pdo(const struct sii *sii, uint16_t index, ctn_direction direction)
{
    for (size_t i = 0; i < sii->pdo_count; i++)
        if (sii->pdos[i].index == index && sii->pdos[i].direction == direction)
            return &sii->pdos[i];
    return NULL;
}

size_t sii_assigned_bits(const struct sii *sii, size_t sm)
{
    size_t bits = 0;
    for (size_t i = 0; i < sii->pdo_count; i++)
        bits += sii->pdos[i].sm == sm ? pdo_bits(&sii->pdos[i]) : 0;
    return bits;
}

size_t sii_first_sm(const struct sii *sii, ctn_direction direction)
{
    for (size_t sm = 0; sm < sii->sm_count; sm++)
        if (sm_has_process_data(&sii->sms[sm]) && sm_direction(&sii->sms[sm]) == direction)
            return sm;
    return SM_MAX;
}

static bool can_be_mailbox(uint16_t address, uint16_t length)
{
    return address >= PROCESS_RAM && length >= MAILBOX_MIN && length <= DATAGRAM_DATA_MAX &&
           address + length <= 0x10000;
}

void sii_settle_mailbox(const struct sii *sii, struct sii_mailbox *mailbox)
{
    for (size_t i = SM_SEND; i <= SM_RECEIVE; i++) {
        const struct sii_sm *listed = &sii->sms[i];
        bool is_listed = listed->role == (i == SM_SEND ? SM_MAILBOX_OUT : SM_MAILBOX_IN);
        struct sm_setting *sm = &mailbox->sm[i];
        sm->enabled = true;
        sm->control = is_listed ? listed->control
                                : SM_MAILBOX | SM_PDI_EVENT | (i == SM_SEND ? SM_MASTER_WRITES : 0);
        if (mailbox == &sii->mailbox && is_listed && !can_be_mailbox(sm->address, sm->length)) {
            sm->address = listed->address;
            sm->length = listed->length;
        }
        if (!can_be_mailbox(sm->address, sm->length) || sm_has_process_data(listed)) {
            *mailbox = (struct sii_mailbox){0};
            return;
        }
    }
}
