"""catena doctor, catena topology and the flight recorder."""
import json
import shutil
import struct
import xml.etree.ElementTree as ElementTree

import pytest

from harness import ask, catena, column, run, shared, until

TREE = """slaves:
  - {name: head, model: coupler}
  - {name: level, model: ai4}
  - {name: valve, model: ao4}
  - {name: far, model: coupler, parent: head, port: 2}
  - {name: lamps, model: do8}
"""
NOISY = TREE + "faults: [{at: 0s, noise: far, rate: 0.05}]\n"


def diagnose(instance):
    return ask("doctor", *instance.control, status=1)


def test_a_healthy_bus_gives_no_finding(segment):
    for extra in (), ("--probe",):
        done = catena("doctor", "-i", segment(TREE), "--virtual-time", *extra)
        assert "5 slaves: no fault was found" in done.stdout
        assert ("test frames:" in done.stdout) == bool(extra)


def test_the_report_of_a_run_names_the_noisy_cable(segment):
    report = ask("run", "-i", segment(NOISY), "--virtual-time", "--cycles", 2000)
    first, = report["findings"]
    assert (first["kind"], first["position"], first["port"]) == ("frame-errors", 4, 0)
    assert "port C of slave 1" in first["message"] and "shield" in first["check"]


def test_a_running_bus_is_diagnosed_drawn_and_cleared(lab, segment):
    master = lab.master(segment(TREE))
    catena("fault", "noise", "far", "0.3", *master.control)
    until(lambda: master.status()["slaves"][3]["port_errors"], "an error")
    assert diagnose(master)["findings"][0]["position"] == 4
    text = catena("doctor", *master.control, status=1).stdout
    assert "to slave 4 (coupler) corrupts the signal" in text and "errors counted:" in text
    dot = catena("topology", "--format", "dot", *master.control).stdout
    assert "s1 -> s4 [label=<C frame-errors>, style=dashed" in dot
    assert "the cycle is running" in catena("doctor", "--probe", *master.control, status=1).stderr

    catena("fault", "noise", "far", "0", *master.control)
    before = ask("doctor", "--clear", *master.control, status=1)
    after = master.status()
    assert not any(column(after["slaves"], "port_errors"))
    assert after["lost_frames"] < before["lost_frames"]


def test_a_link_that_keeps_failing_is_named(lab, segment):
    master = lab.master(segment(TREE))
    for _ in range(2):
        for fault, state in ("cut", "ABSENT"), ("mend", "OP"):
            catena("fault", fault, "far", *master.control)
            until(lambda: master.status()["slaves"][4]["state"] == state, state)
    finding, = (item for item in diagnose(master)["findings"] if item["kind"] == "link-unsteady")
    assert finding["position"] == 4 and "2 times" in finding["message"]
    assert master.status()["slaves"][4]["mishaps"]["disappearances"] == 2


def test_an_overloaded_rail_needs_a_feed_terminal(segment):
    rail = segment("slaves: [{model: coupler}, {model: ao4, count: 16}]")
    finding, = ask("doctor", "-i", rail, "--virtual-time", status=1)["findings"]
    assert (finding["kind"], finding["position"]) == ("ebus-overload", 16)
    assert "supplies 2000 mA, and its terminals draw 2240 mA" in finding["message"]


def test_the_history_has_the_errors_of_the_state_machine(lab, segment):
    master = lab.master(segment(TREE))
    catena("fault", "cut", "valve", *master.control)
    until(lambda: master.truth(3)["al_code"] == 0x1B, "the watchdog")
    catena("fault", "mend", "valve", *master.control)
    until(lambda: master.status()["slaves"][2]["state"] == "OP", "recovery")
    entry = ask("doctor", *master.control)["slaves"][2]["history"][0]
    assert (entry["kind"], entry["code"]) == ("error", 0x001BE000)
    assert entry["message"] == "SyncManager watchdog"

    def sdo(verb, *words):
        return catena("sdo", verb, "valve", *words, *master.control).stdout.strip()

    assert sdo("read", "0x10F3:04", "--type", "u8") == "1"
    sdo("write", "0x10F3:03", sdo("read", "0x10F3:02", "--type", "u8"), "--type", "u8")
    assert sdo("read", "0x10F3:04", "--type", "u8") == "0"


def test_history_texts_come_from_the_esi(segment, tmp_path):
    message = struct.pack("<IBBHQHh", 0x1234E000, 1, 1, 0x4101, 5, 3, -7).hex()
    rows = [(0, "USINT", 8, "06"), (2, "USINT", 8, "06"), (6, "OCTET_STRING(20)", 160, message)]
    items = "".join(f"<SubItem><SubIdx>{sub}</SubIdx><Name>n{sub}</Name><Type>{kind}</Type>"
                    f"<BitSize>{bits}</BitSize></SubItem>" for sub, kind, bits, _ in rows)
    values = "".join(f"<SubItem><Name>n{sub}</Name><Info><DefaultData>{data}</DefaultData></Info>"
                     "</SubItem>" for sub, _, _, data in rows)
    esi = catena("esi", "export", "ai4").stdout
    esi = esi.replace("<DataTypes>", f"<DataTypes><DataType><Name>Old</Name>{items}</DataType>")
    esi = esi.replace("<Index>#x10F3</Index>", "<Index>#x2F00</Index>")
    esi = esi.replace("<Objects>", "<Objects><Object><Index>#x10F3</Index><Name>History</Name>"
                      f"<Type>Old</Type><BitSize>176</BitSize><Info>{values}</Info></Object>")
    esi = esi.replace("</Profile>", "<DiagMessages><DiagMessage><TextId>#x4101</TextId>"
                      "<MessageText LcId='1033'>At %d degrees, 100%% %s %n</MessageText>"
                      "</DiagMessage></DiagMessages></Profile>")
    (tmp_path / "ai4.xml").write_text(esi)
    bus = "-i", segment("slaves: [{esi: ai4.xml, type: ai4}]"), "--virtual-time"
    entry, = ask("doctor", *bus, "--esi", tmp_path / "ai4.xml")["slaves"][0]["history"]
    assert (entry["kind"], entry["message"]) == ("warning", "At -7 degrees, 100% ? %n")
    assert ask("doctor", *bus)["slaves"][0]["history"][0]["message"] == "-7"


def test_the_origin_of_a_real_terminal(segment):
    image = shared("data/eeprom/beckhoff-el7031-0030-r0010.bin")
    report = ask("doctor", "-i", segment(f"slaves: [{{eeprom: {image}}}]"), "--virtual-time")
    assert report["slaves"][0]["origin"] == {
        "order": "176045", "btn": "999jrvt8", "article": "EL7031-0030", "batch": "142503010016",
        "week": "14", "year": "25", "firmware": "03", "hardware": "01"}


def test_an_address_on_the_port_is_pointed_out(lab):
    sim = lab.veth_sim()
    run(*sim.inside, "ip", "address", "add", "192.0.2.1/24", "dev", "veth0")
    report = ask("doctor", "-i", "veth0", inside=sim.inside)
    assert "other-traffic" in column(report["host"], "kind")


def test_names_stay_text_in_drawings(segment, tmp_path):
    name = "<b>&'x\\"
    (tmp_path / "station.yaml").write_text(f"slaves: [{{type: di8, name: {json.dumps(name)}}}]")
    bus = "-i", segment("slaves: [{model: di8}]"), "-c", tmp_path / "station.yaml"
    drawing = ElementTree.fromstring(catena("topology", *bus, "--format", "svg").stdout)
    assert f"1 {name}" in [element.text for element in drawing.iter()]
    assert "&#60;b&#62;&#38;" in catena("topology", *bus, "--format", "dot").stdout
    assert "text, dot or svg" in catena("topology", *bus, "--format", "png", status=2).stderr


def test_no_two_boxes_of_a_drawing_overlap(segment):
    svg = catena("topology", "-i", segment(TREE), "--format", "svg").stdout
    spots = [(box.get("x"), box.get("y")) for box in ElementTree.fromstring(svg) if box.get("rx")]
    assert len(set(spots)) == len(spots) == 6


def test_the_recorder_saves_the_frames_around_each_fault(segment, tmp_path):
    folder = tmp_path / "faults"
    words = "--virtual-time", "--cycles", 6000, "--recorder", folder
    catena("run", "-i", segment(TREE), *words)
    assert not list(folder.iterdir())
    faulty = TREE + ("faults: [{at: 2s, cut: far}, {at: 2100ms, mend: far}, {at: 4s, cut: far},"
                     " {at: 4100ms, mend: far}]")
    for count in 2, 4:
        catena("run", "-i", segment(faulty), *words)
        assert len(list(folder.iterdir())) == count
    if not shutil.which("tshark"):
        pytest.skip("needs tshark")
    counters = run("tshark", "-r", folder / "fault-001.pcap", "-Y", "ecat.cmd == 12", "-T",
                   "fields", "-e", "ecat.cnt").stdout.split()
    assert len(counters) > 1000 and set(counters[:1000]) < set(counters)


@pytest.mark.parametrize("behind", [0, 2])
def test_a_slave_cabled_the_wrong_way_round(segment, behind):
    slaves = ["{model: drive}", "{model: coupler, reversed: true}"] + ["{model: drive}"] * behind
    report = ask("doctor", "-i", segment(f"slaves: [{', '.join(slaves)}]"), status=1)
    first = report["findings"][0]
    assert "unexpected-link" not in column(report["findings"], "kind")
    assert first["kind"] == "reversed" and "port B" in first["message"]
    assert report["slaves"][first["position"] - 1]["type"] == "coupler"


def test_a_clone_of_a_live_bus_is_like_it(segment, tmp_path):
    bus = segment(TREE + '  - {model: ai4, dc: 32-bit, objects: {"0x8000:02": "3412"}}')
    folder = tmp_path / "clone"
    original = ask("scan", "-i", bus, "--virtual-time", "--clone", folder)
    clone = "-i", f"sim:{folder}/segment.yaml"
    copies = ask("scan", *clone, "--virtual-time")["slaves"]
    assert len(copies) == 6
    for copy, slave in zip(copies, original["slaves"]):
        assert {**copy, "name": ""} == {**slave, "name": ""}
    assert catena("sdo", "read", 6, "0x8000:02", "--type", "u16", *clone).stdout.strip() == "4660"
    assert "dc: 32-bit" in (folder / "segment.yaml").read_text()
    catena("run", *clone, "--virtual-time", "--cycles", 10)
    assert "another folder" in catena("scan", "-i", bus, "--clone", folder, status=1).stderr


def test_a_clone_whose_folder_cannot_be_made(segment, tmp_path):
    file, clone = tmp_path / "scan.pcap", ("--clone", tmp_path / "no" / "such")
    scan = "scan", "-i", segment(TREE), "--virtual-time", "--capture", file
    for words in scan, ("analyze", file):
        assert "cannot make the folder" in catena(*words, *clone, status=1).stderr


def test_a_clone_of_a_capture_reaches_op(tmp_path):
    capture = shared("data/captures/ethercrab-op-ek1914-el3004-no-complete-access.pcapng")
    seen = ask("analyze", capture, "--clone", tmp_path)["slaves"]
    report = ask("run", "-i", f"sim:{tmp_path}/segment.yaml", "--virtual-time", "--cycles", 10)
    assert column(report["slaves"], "state") == ["OP", "OP"]
    assert column(report["slaves"], "product") == column(seen, "product")
    assert "# Missing" in (tmp_path / "segment.yaml").read_text()


def test_a_clone_of_a_capture_of_catena(segment, tmp_path):
    words = "--virtual-time", "--cycles", 10
    original = ask("run", "-i", segment(TREE), *words, "--capture", tmp_path / "run.pcap")
    catena("analyze", tmp_path / "run.pcap", "--clone", tmp_path / "clone")
    clone = ask("run", "-i", f"sim:{tmp_path}/clone/segment.yaml", *words)
    for key in "type", "parent", "parent_port", "state", "input_bits", "output_bits":
        assert column(clone["slaves"], key) == column(original["slaves"], key)


def test_the_recorder_replaces_no_capture_and_says_when_its_folder_is_full(segment, tmp_path):
    folder = tmp_path / "faults"
    folder.mkdir()
    for number in range(1, 101):
        (folder / f"fault-{number:03}.pcap").write_text("old")
    bus = segment(TREE + "faults: [{at: 10ms, cut: far}, {at: 50ms, mend: far}]")
    done = catena("run", "-i", bus, "--virtual-time", "--cycles", 1000, "--recorder", folder,
                  status=1)
    assert "has 100 captures" in done.stderr
    assert [file.read_text() for file in folder.iterdir()] == ["old"] * 100
