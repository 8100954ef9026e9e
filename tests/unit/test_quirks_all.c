/* Every quirk on every kind of slave: it is refused, or the slave runs, or the master says why not.
 */
#include <stdio.h>

#include "sim/quirks/quirks.h"
#include "support/quirky.h"

static const char esi[] =
    "<EtherCATInfo><Vendor><Id>2</Id></Vendor><Descriptions><Devices><Device Physics='YY'>"
    "<Type ProductCode='7' RevisionNo='1'>both</Type>"
    "<Sm StartAddress='#x1000' DefaultSize='128' ControlByte='#x26' Enable='1'>MBoxOut</Sm>"
    "<Sm StartAddress='#x1080' DefaultSize='128' ControlByte='#x22' Enable='1'>MBoxIn</Sm>"
    "<Sm StartAddress='#x1100' DefaultSize='1' ControlByte='#x64' Enable='1'>Outputs</Sm>"
    "<Sm StartAddress='#x1180' DefaultSize='2' ControlByte='#x20' Enable='1'>Inputs</Sm>"
    "<RxPdo Sm='2'><Index>#x1600</Index><Entry><Index>#x7000</Index><SubIndex>1</SubIndex>"
    "<BitLen>8</BitLen></Entry></RxPdo>"
    "<TxPdo Sm='3'><Index>#x1A00</Index><Entry><Index>#x6000</Index><SubIndex>1</SubIndex>"
    "<BitLen>8</BitLen></Entry></TxPdo>"
    "<TxPdo Sm='3'><Index>#x1A01</Index><Entry><Index>#x6010</Index><SubIndex>1</SubIndex>"
    "<BitLen>8</BitLen></Entry></TxPdo>"
    "<Mailbox><CoE CompleteAccess='1'/></Mailbox>"
    "<Eeprom><ByteSize>2048</ByteSize><ConfigData>05</ConfigData></Eeprom>"
    "</Device></Devices></Descriptions></EtherCATInfo>";

/* Where it takes a station, or nothing helps: part of the error or warning. With NULL the slave
 * reaches OP, and the quirk's own test says what it has there. */
static const struct exception {
    const char *quirk, *cause;
    bool takes_firmware; /* to notice */
} exceptions[] = {
    {"sii-blank", "its EEPROM is blank"},
    {"sii-no-end-marker:b", "describes no SyncManager", true},
    {"sii-bad-crc", "wrong checksum"},
    {"sii-not-loaded-yet:c", "has not loaded its EEPROM"},
    {"sii-mailbox-description-incomplete:d", "describes no such mailbox"},
    {"slow-or-stubborn-state-change:c", "OP refused, 0x0019"},
    {"op-needs-steady-process-data:b", "the 'watchdog' that it needs"},
    {"modular-layout-depends-on-modules", NULL},
    {"modular-layout-depends-on-modules:b", NULL},
    {"modular-layout-depends-on-modules:c", "list the 'modules'"},
    {"boot-mailbox-differs:c", "0x0014"},
    {"lrw-fails-on-ti-esc:b", "working counter"},
    {"wkc-short-without-error", "working counter"},
    {"dc-checked-at-safeop:c", "set dc.late"},
    {"frames-filtered-on-the-path:b", "nothing came back"},
    {"late-or-held-frames:b", "interrupt coalescing"},
    {"late-or-held-frames:c", "interrupt coalescing"},
};

static void check(const char *quirk)
{
    const struct exception *exception = NULL;
    for (size_t i = 0; i < COUNT_OF(exceptions); i++)
        exception = strcmp(exceptions[i].quirk, quirk) ? exception : &exceptions[i];
    bool is_named = exception && exception->cause &&
                    (!exception->takes_firmware || (rig_node("1")->device.has_firmware &&
                                                    rig_node("1")->device.sii.sm_count > 2));
    if (!is_named)
        assert_ok(rig_try_start());
    else if (rig_try_start() == CTN_OK)
        rig_cycles(250);
    else if (strstr(rig.err.message, exception->cause))
        return;

    if (!exception && !rig_slave("1")->mapping.var_count)
        assert_int_equal(node_state(rig_node("1")), CTN_OP);
    else if (!exception)
        assert_data_flows();
    else if (is_named && !(rig.bus && rig_has_event(exception->cause)))
        fail_msg("%s: no word of \"%s\" in \"%s\"", quirk, exception->cause, rig.err.message);
}

static void describe(char *slave, size_t room, size_t kind)
{
    static const char *const models[] = {"di8", "do8", "ai4", "ao4", "mailbox"};
    struct sii sii = rig_coe_device(128, 2, 4);
    sii.coe_details |= COE_HAS_COMPLETE_ACCESS;
    if (kind < COUNT_OF(models))
        snprintf(slave, room, "model: %s", models[kind]);
    else if (kind == COUNT_OF(models))
        snprintf(slave, room, "eeprom: %s", rig_eeprom(&sii));
    else
        snprintf(slave, room, "esi: %s, type: both", rig_file(".xml", esi, sizeof esi - 1));
}

TEST(every_quirk_on_every_kind_of_slave)
{
    for (size_t number = 0; quirk_name(number); number++) {
        unsigned shown = 0;
        for (size_t kind = 0; kind < 7; kind++) {
            char slave[128];
            char text[256];
            describe(slave, sizeof slave, kind);
            snprintf(text, sizeof text, "slaves: [{%s, quirks: [%s]}]", slave, quirk_name(number));
            rig.sim = ctn_sim_parse(text, &rig.err);
            shown += rig.sim != NULL;
            if (rig.sim)
                check(quirk_name(number));
            else
                assert_contains(rig.err.message, "needs a slave with");
            rig_teardown(NULL);
        }
        assert_true(shown > 0);
    }
}

TEST(mistakes_are_refused_with_their_line)
{
    static const char *const cases[][2] = {
        {"slaves: [{model: ai4, quirks: [tiny-mailbx]}]", "did you mean 'tiny-mailbox'?"},
        {"slaves:\n- model: di8\n  quirks: [tiny-mailbox]",
         "3: the quirk 'tiny-mailbox' needs a slave with a mailbox"},
        {"slaves: [{model: coupler, quirks: [virtual-sm]}]", "needs a slave with inputs"},
        {"slaves: [{model: di8, quirks: [sii-blank, sii-blank]}]", "listed twice"},
        {"{quirks: [sii-blank], slaves: [{model: di8}]}", "list it under one"},
        {"slaves: [{model: di8, quirks: sii-blank}]", "list"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_null(ctn_sim_parse(cases[i][0], &rig.err));
        assert_contains(rig.err.message, cases[i][1]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(every_quirk_on_every_kind_of_slave),
        RIG_TEST(mistakes_are_refused_with_their_line),
    };
    return RUN_QUIRK_TESTS(tests);
}
