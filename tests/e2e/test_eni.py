"""Running what a configuration tool has exported."""
import pytest

from harness import ask, catena, column, states, value
from samples import ENI, ESI, changed, line_of, run_to_op, sizes

OWN_BUS = f"sim:{ENI}"


def test_runs_on_its_own_segment():
    report = run_to_op(OWN_BUS, "-c", ENI)
    assert states(report) == {"OP"} and report["events"] == []
    assert column(report["slaves"], "name") == ["Term 1 (Relay)", "Drive 2 (Servo)"]
    assert sizes(report) == sizes(ask("check", ENI)) == [(0, 2), (16, 32)]
    assert report["cycle_us"] == 2000


def test_commands_are_sent_and_variables_named(lab):
    control = lab.master(OWN_BUS, "-c", ENI).control
    assert value("sdo", "read", 2, "0x6060:00", "--type", "u8", *control) == "9"
    catena("set", "Term 1 (Relay)", "Coils.Valve", 1, *control)
    assert value("get", 1, "0x7000:02", *control) == "1"


def test_esi_files_have_no_say(tmp_path):
    other = changed(ESI, tmp_path, "#x00020000", "#x00030000")
    assert run_to_op(OWN_BUS, "-c", ENI, "--esi", other)["events"] == []


@pytest.mark.parametrize("old, new, difference", [
    ("<ProductCode>32", "<ProductCode>33", "slave 2: expected Servo"),
    ("<Data>00000100", "<Data>00000200", "with revision 0x00020000, found 0x00010000"),
    ("<Validate><Data>00000100", '<Validate Type="EQ_OR_G"><Data>01000100', "or later"),
    ("<Validate><Data>00000100", '<Validate Type="EQ_OR_G"><Data>01000000', None),
    ("<Data>00000100</Data>", "<Data>00000200</Data><DataMask>ffff0000</DataMask>", None),
    ("<RevisionNo>131072", "<RevisionNo>5", None),
])
def test_identities_are_checked_as_the_file_asks(tmp_path, old, new, difference):
    report = ask("scan", "-i", OWN_BUS, "-c", changed(ENI, tmp_path, old, new),
                 status=1 if difference else 0)
    assert column(report["findings"], "kind") == (["wrong-device"] if difference else [])
    assert not difference or difference in report["findings"][0]["message"]


@pytest.mark.parametrize("before, added, warning", [
    ("<PreviousPort", "<HotConnect><GroupMemberCnt>1</GroupMemberCnt></HotConnect>", "HotConnect"),
    ("<Protocol>", "<FoE><InitCmds><InitCmd/></InitCmds></FoE>", "<FoE> of <Mailbox>"),
    ("<Protocol>", "<AoE><InitCmds><InitCmd/></InitCmds></AoE>", "command by AoE"),
    ("<Ccs>", "<Transition>OS</Transition>", "transition OS"),
    ("<InitCmd><Transition>PS</Transition><Ccs>", "<InitCmd><Ccs>2</Ccs></InitCmd>", "that reads"),
    ("</InitCmds>", "<InitCmd><Cmd>4</Cmd><Ado>3968</Ado></InitCmd>", "check of register 0x0F80"),
    ("<Physics>", "<Identification><Value>4</Value></Identification>", "identification value"),
    ("<ProcessImage>", "<Cyclic><CycleTime>8000</CycleTime></Cyclic>", "a further cycle time"),
    ("<Addr>", "<CopyInfos><CopyInfo/></CopyInfos>", "from slave to slave"),
    ("</Frame>", "<Cmd><Cmd>5</Cmd><Ado>3968</Ado></Cmd>", "cyclic access to register 0x0F80"),
])
def test_what_is_not_done_is_reported(tmp_path, before, added, warning):
    path = changed(ENI, tmp_path, before, added + before)
    done = catena("run", "-i", OWN_BUS, "-c", path, "--virtual-time", "--cycles", 1)
    assert f"{path}:" in done.stderr and warning in done.stderr
    assert "not carried out" in done.stderr


@pytest.mark.parametrize("old, new, message", [
    ("<Data>09<", "<Data>0x9z<", "is not bytes in hexadecimal"),
    ('"1.0"', '"1.0" encoding="klingon"', "the encoding 'klingon' is unknown"),
    ("<Start>4224<", "<Start>70000<", "is not a number of 16 bits"),
])
def test_a_mistake_has_its_line(tmp_path, old, new, message):
    path = changed(ENI, tmp_path, old, new)
    error = catena("check", path, status=1).stderr
    assert line_of(path, new) in error and message in error


def test_an_esi_is_not_taken_for_one():
    assert "this is an ESI file" in catena("check", ESI, status=1).stderr


@pytest.mark.parametrize("before, added", [
    ("<Ccs>", "<Timeout>%d</Timeout>"),
    ("</InitCmds>", "<InitCmd><Transition>SO</Transition><Cmd>4</Cmd><Ado>304</Ado>"
                    "<Validate><Timeout>%d</Timeout></Validate></InitCmd>"),
], ids=["mailbox", "state"])
def test_a_timeout_past_an_hour_is_a_warning(tmp_path, before, added):
    assert ask("check", changed(ENI, tmp_path, before, added % 3600000 + before))["warnings"] == []
    warning, = ask("check", changed(ENI, tmp_path, before, added % 3600001 + before))["warnings"]
    assert "Timeout of 3600001 ms is taken as one hour" in warning
