/* What an AL status code most likely means for this slave, given what the master set. */
#include "base/memory.h"
#include "base/text.h"
#include "master/master.h"
#include "wire/codes.h"

static void explain_sms(ctn_slave *slave, ctn_direction direction)
{
    const char *joint = ":";
    for (size_t sm = 0; sm < slave->profile->sm_count; sm++) {
        const struct sii_sm *listed = &slave->profile->sms[sm];
        if (!sm_has_process_data(listed) || sm_direction(listed) != direction)
            continue;
        size_t size = bytes_for(slave->mapping.sms[sm].bits);
        error_append(&slave->life.error, "%s SM%zu was set to %zu byte%s, taken from %s", joint, sm,
                     size, size == 1 ? "" : "s",
                     mapping_source_text(slave->mapping.sms[sm].source));
        joint = ";";
    }
    if (*joint == ':')
        error_append(&slave->life.error, ": its EEPROM describes no SyncManager for them; give its "
                                         "ESI, or overrides in the station");
}

static void explain_mailbox(ctn_slave *slave, const struct sii_mailbox *mailbox)
{
    const struct sm_setting *sm = mailbox->sm;
    const struct sm_setting *own =
        (mailbox == &slave->profile->mailbox ? &slave->sii.mailbox : &slave->sii.boot_mailbox)->sm;
    bool is_own = true;
    for (size_t i = SM_SEND; i <= SM_RECEIVE; i++)
        is_own &= sm[i].address == own[i].address && sm[i].length == own[i].length;
    if (sii_mailbox_exists(mailbox))
        error_append(&slave->life.error,
                     ": it was set to %u bytes at 0x%04X and %u at 0x%04X, taken from %s",
                     sm[SM_SEND].length, sm[SM_SEND].address, sm[SM_RECEIVE].length,
                     sm[SM_RECEIVE].address, is_own ? "its EEPROM" : "its ESI or the station");
    else
        error_append(
            &slave->life.error,
            ": its EEPROM describes no such mailbox; give its ESI, or overrides in the station");
}

static void explain_sync(ctn_slave *slave, uint16_t code)
{
    ctn_error *error = &slave->life.error;
    const struct sync_setting *sync = &slave->clock.sync;
    const struct cycle_stats *stats = &slave->master->cycle.stats;
    if (!slave->placement.placed)
        return;
    error_append(error, ": the cycle is %s, ", text_from_duration(cycle_period_of(slave)).text);
    if (!sync_is_active(sync->activate))
        error_append(error, slave->clock.kind < CLOCK_32_BIT ? "and it has no clock for SYNC"
                                                             : "and SYNC is off");
    else
        error_append(error, "with SYNC0 every %s and activation 0x%04X",
                     text_from_duration(sync->cycles[0]).text, sync->activate);
    if (code == AL_NO_SYNC && sync->activate && !slave->setup->sync.late)
        error_append(error,
                     "; if it wants SYNC started only in SAFE-OP, set dc.late in the station");
    if (code == AL_SYNC_ERROR || code == AL_PLL_ERROR)
        error_append(error, "; frames were up to %lld us late, see 'catena timing'",
                     (long long)(MAX(stats->latest, stats->lateness.max) / CTN_US(1)));
}

void explain_al_code(ctn_slave *slave)
{
    ctn_error *error = &slave->life.error;
    uint16_t code = slave->al_code;
    error->code = code;
    if (code == AL_OK) {
        error_append(error, ", and gives no reason");
        return;
    }
    error_append(error, ", 0x%04X %s", code, al_code_text(code));
    if (code == AL_INVALID_INPUTS || code == AL_INVALID_OUTPUTS)
        explain_sms(slave, code == AL_INVALID_INPUTS ? CTN_INPUT : CTN_OUTPUT);
    else if (code == AL_INVALID_MAILBOX || code == AL_INVALID_BOOT_MAILBOX)
        explain_mailbox(slave, code == AL_INVALID_MAILBOX ? &slave->profile->mailbox
                                                          : &slave->profile->boot_mailbox);
    else if (code == AL_INVALID_WATCHDOG)
        error_append(error, ": give its ESI, or the 'watchdog' that it needs in the station");
    else if (code == AL_WRONG_MODULES)
        error_append(error, ": list the 'modules' that it has in the station");
    else if (code_is_about_sync(code))
        explain_sync(slave, code);
    else if (code == AL_SM_WATCHDOG)
        error_append(error, ": its outputs stopped arriving, because the cycle was held up or a "
                            "cable was open");
}
