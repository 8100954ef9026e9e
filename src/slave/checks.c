#include "slave/checks.h"

static bool sm_is_set_to(const struct slave *slave, size_t sm, struct sm_setting wanted)
{
    struct sm_setting found = pdi_read_sm(&slave->pdi, sm);
    if (!wanted.length)
        return !found.enabled;
    if (slave->takes_single_buffers && sm > SM_RECEIVE &&
        (found.control & SM_MODE_MASK) == SM_MAILBOX)
        wanted.control |= SM_MAILBOX;
    return found.enabled && found.address == wanted.address && found.length == wanted.length &&
           (found.control & SM_KIND_MASK) == (wanted.control & SM_KIND_MASK);
}

const struct sii_mailbox *mailbox_for(const struct slave *slave, ctn_state state)
{
    return state == CTN_BOOT ? &slave->sii->boot_mailbox : &slave->sii->mailbox;
}

enum al_code check_mailbox(const struct slave *slave, ctn_state state)
{
    const struct sii_mailbox *mailbox = mailbox_for(slave, state);
    if (!sii_mailbox_exists(mailbox))
        return state == CTN_BOOT ? AL_NO_BOOTSTRAP : AL_OK;
    if (sm_is_set_to(slave, SM_SEND, mailbox->sm[SM_SEND]) &&
        sm_is_set_to(slave, SM_RECEIVE, mailbox->sm[SM_RECEIVE]))
        return AL_OK;
    return state == CTN_BOOT ? AL_INVALID_BOOT_MAILBOX : AL_INVALID_MAILBOX;
}

/* Wrong inputs are the graver fault where wrong outputs still leave them. */
enum al_code check_process_sms(const struct slave *slave)
{
    enum al_code code =
        slave->needs_outputs && !slave->images[CTN_OUTPUT].size ? AL_INVALID_OUTPUTS : AL_OK;
    for (size_t sm = 0; sm < slave->sii->sm_count; sm++) {
        const struct sii_sm *listed = &slave->sii->sms[sm];
        if (!sm_has_process_data(listed) || listed->flags & SII_SM_VIRTUAL)
            continue;
        const struct pdo_image *image = &slave->images[sm_direction(listed)];
        struct sm_setting wanted = {.address = listed->address, .control = listed->control};
        for (size_t i = 0; i < image->window_count; i++)
            if (image->windows[i].sm == sm)
                wanted.length = image->windows[i].size;
        if (!sm_is_set_to(slave, sm, wanted) &&
            (code == AL_OK || (slave->bad_outputs_leave_inputs && listed->role == SM_INPUTS)))
            code = listed->role == SM_OUTPUTS ? AL_INVALID_OUTPUTS : AL_INVALID_INPUTS;
    }
    return code;
}

/* A master that has not written its list of modules accepts those that are there. */
enum al_code check_modules(const struct od *od)
{
    const struct od_object *expected = od_object(od, OBJECT_MODULES_CONFIGURED);
    const struct od_object *found = od_object(od, OBJECT_MODULES_FOUND);
    for (unsigned i = 0; expected && found && od_count(expected) && i <= od_count(expected); i++)
        if (!od_entry(expected, i) || !od_entry(found, i) ||
            od_number(od_entry(expected, i)) != od_number(od_entry(found, i)))
            return AL_WRONG_MODULES;
    return AL_OK;
}
