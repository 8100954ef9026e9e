"""`catena analyze`, on Catena's own captures, on made-up ones and on those of other masters."""
import re
import struct

import pytest

from harness import MACHINE, MACHINE_TYPES, ask, catena, column, shared, states

FPRD, FPWR, BRD, LRW = 4, 5, 7, 12
ESL = bytes.fromhex("0101051000000000")
MS = 1_000_000


def frame(command, address, data, wkc=0, back=False, index=0):
    body = struct.pack("<BBIHH", command, index, address, len(data), 0) + data
    source = bytes([2 if back else 0, 1, 1, 1, 1, 1])
    return (b"\xff" * 6 + source + b"\x88\xa4" + struct.pack("<H", 0x1002 + len(body)) + body
            + struct.pack("<H", wkc))


def answer(command, register, data):
    """From the slave with the station address 0x1001."""
    return frame(command, register << 16 | 0x1001, data, 1, True)


def coe(command, service, body):
    header = struct.pack("<HHBBH", len(body) + 2, 0, 0, 3, service << 12)
    return answer(command, 0x1000, header + body)


def timed(frames):
    return [(i * MS, data) for i, data in enumerate(frames)]


def pcap(packets, order="<", unit=1):
    magic = 0xA1B23C4D if unit == 1 else 0xA1B2C3D4
    return struct.pack(order + "IHHIIII", magic, 2, 4, 0, 0, 65535, 1) + b"".join(
        struct.pack(order + "IIII", time // 10**9, time % 10**9 // unit, len(data), len(data))
        + data for time, data in packets)


def section(packets, order, digits):
    def block(kind, body):
        body += bytes(-len(body) % 4)
        size = struct.pack(order + "I", len(body) + 12)
        return struct.pack(order + "I", kind) + size + body + size

    def packet(time, data):
        ticks = divmod(time // 10**(9 - digits), 2**32)
        return block(6, struct.pack(order + "5I", 1, *ticks, len(data), len(data)) + data)

    return (block(0x0A0D0D0A, struct.pack(order + "IHHq", 0x1A2B3C4D, 1, 0, -1))
            + block(1, struct.pack(order + "HHI", 147, 0, 0))
            + block(1, struct.pack(order + "HHIHHB", 1, 0, 0, 9, 1, digits))
            + b"".join(packet(*one) for one in packets))


def cycles(lost=(), miscounted=()):
    """100 of 1 ms, of which one is 40 us late."""
    packets = []
    for i in range(100):
        time = i * MS + (40_000 if i == 50 else 0)
        packets.append((time, frame(LRW, 0x10000, bytes(32), index=i)))
        if i not in lost:
            wkc = 2 if i in miscounted else 3
            packets.append((time + 20_000, frame(LRW, 0x10000, bytes(32), wkc, True, i)))
    return packets


def wrapped(wrap):
    return lambda packets: pcap([(time, wrap(data)) for time, data in packets])


def in_udp(data):
    return (data[:12] + b"\x08\x00\x45" + bytes(8) + b"\x11\0\0" + data[6:10] + bytes(4)
            + b"\x88\xa4\x88\xa4" + bytes(4) + data[14:])


FORMS = {
    "nanoseconds": pcap,
    "big-endian microseconds": lambda packets: pcap(packets, ">", 1000),
    "sections": lambda packets: section(packets[:99], "<", 9) + section(packets[99:], ">", 6),
    "vlan": wrapped(lambda data: data[:12] + b"\x81\0\0\5" + data[12:]),
    "udp": wrapped(in_udp),
    "marked master": wrapped(lambda data: data[:6] + b"\2" + data[7:]),
    "et2000": lambda packets: pcap([(0, data + ESL + struct.pack("<Q", time))
                                    for time, data in packets]),
    "other traffic": lambda packets: pcap([(0, bytes(60)), (0, b"x")] + packets),
}


@pytest.fixture
def analyze(tmp_path):
    def run(content, **options):
        (tmp_path / "capture").write_bytes(content)
        return ask("analyze", tmp_path / "capture", **options)
    return run


def findings(report):
    return [(one["kind"], one["position"], one.get("code")) for one in report["findings"]]


def test_own_run(tmp_path):
    file = tmp_path / "run.pcap"
    live = ask("run", "-i", f"sim:{MACHINE}", "--virtual-time", "--cycles", 200, "--capture", file)
    report = ask("analyze", file)
    assert column(report["slaves"], "type") == MACHINE_TYPES
    for key in "vendor product revision parent parent_port input_bits output_bits".split():
        assert column(report["slaves"], key) == column(live["slaves"], key)
    assert set(column(report["slaves"], "highest_state")) == {"OP"}
    assert (report["cycle_us"], report["bad_cycles"], report["lost_frames"]) == (1000, 0, 0)
    assert report["findings"] == []
    assert "cycles of 1000 us" in catena("analyze", file).stdout


def test_tree_and_cut_cable(tmp_path, segment):
    bus = segment("slaves: [{name: hub, model: junction}, {model: di8, parent: hub, port: 3},\n"
                  "         {name: last, model: do8, parent: hub, port: 1}]\n"
                  "faults: [{at: 50ms, cut: last}]\n")
    file = tmp_path / "run.pcap"
    catena("run", "-i", bus, "--virtual-time", "--cycles", 300, "--capture", file, status=1)
    report = ask("analyze", file)
    assert column(report["slaves"], "parent") == [0, 1, 1]
    assert column(report["slaves"], "parent_port")[1:] == [3, 1]
    assert findings(report)[0] == ("link-lost", 3, None)


@pytest.mark.parametrize("form", FORMS)
def test_cycle_in_every_form(analyze, form):
    report = analyze(FORMS[form](cycles(lost={30, 31}, miscounted={70})))
    assert (report["cycle_us"], report["jitter_us"]) == (1000, {"earliest": -40, "latest": 40})
    assert (report["lost_frames"], report["wrong_working_counters"]) == (2, 1)
    assert (report["bad_cycles"], report["round_trip_us"]["max"]) == (3, 20)


@pytest.mark.parametrize("direction", [0, 1])
def test_one_direction(analyze, direction):
    report = analyze(pcap(cycles()[direction::2]))
    assert (report["cycles"], report["cycle_us"], report["findings"]) == (100, 1000, [])
    assert "lost_frames" not in report
    assert "returning frame" in report["cannot_tell"][0]


def test_wrong_counters(analyze):
    report = analyze(pcap(cycles(miscounted=range(70, 90))))
    assert findings(report) == [("working-counter", 0, None)]
    assert report["process_data"][0]["first_wrong_us"] == 70020


@pytest.mark.parametrize("control, status, code, found", [
    (0x12, 0x12, 0, []),
    (0x04, 0x12, 0x1D, [("state-refused", 1, 0x1D)]),
    (0x08, 0x14, 0x1B, [("state-dropped", 1, 0x1B)]),
])
def test_error_flag(analyze, control, status, code, found):
    before = 8 if control == 8 else 2
    report = analyze(pcap(timed([
        answer(FPWR, 0x120, bytes([control, 0])), answer(FPRD, 0x130, bytes([before, 0])),
        answer(FPRD, 0x130, bytes([status, 0])), answer(FPRD, 0x134, bytes([code, 0]))])))
    assert findings(report) == found
    assert report["timeline"][-1].get("code", 0) == code
    assert "identity" in report["slaves"][0]["unknown"]


def test_mailbox(analyze):
    report = analyze(pcap(timed([
        coe(FPWR, 2, b"\x40\x08\x10\0" + bytes(4)), coe(FPRD, 3, b"\x41\x08\x10\0\x09\0\0\0ab"),
        coe(FPWR, 2, b"\x60" + bytes(7)), coe(FPRD, 3, b"\x01cdefghi"),
        coe(FPWR, 2, b"\x2f\0\x20\1\7\0\0\0"), coe(FPRD, 2, b"\x80\0\x20\1\2\0\1\6"),
        coe(FPRD, 1, b"\x10\x23" + bytes(6))])))
    upload, download, emergency = report["mailbox"]
    assert (upload["object"], bytes.fromhex(upload["data"])) == ("0x1008:00", b"abcdefghi")
    assert (download["kind"], download["result"]) == ("sdo-download", "aborted")
    assert (emergency["kind"], emergency["code"]) == ("emergency", 0x2310)
    assert findings(report) == [("sdo-abort", 1, 0x06010002)]


def test_counters_add_up_across_clearing(analyze):
    report = analyze(pcap(timed([
        answer(FPRD, 0x300, b"\x10\1"), answer(FPRD, 0x300, b"\xff\2"),
        answer(FPWR, 0x300, b"\0\0"), answer(FPRD, 0x300, b"\xff\3")])))
    port, = report["slaves"][0]["port_errors"]
    assert (port["port"], port["frame"], port["physical"]) == (0, 510, 5)
    assert findings(report)[0] == ("frame-errors", 1, None)


@pytest.mark.parametrize("form", ["nanoseconds", "sections"])
def test_cut_short(analyze, form):
    report = analyze(FORMS[form](cycles())[:-7])
    assert (report["capture"]["whole"], report["cycles"], report["lost_frames"]) == (False, 100, 0)
    assert "cut short" in report["cannot_tell"][0]


@pytest.mark.parametrize("content, message", [
    (b"", "not a pcap"), (b"\x1f\x8b" + bytes(40), "gunzip"),
    (pcap([(0, bytes(60))]), "no EtherCAT frame"), (pcap([]) + b"\xff" * 16, "impossible length"),
    (pcap([(0, cycles()[0][1][:30])]), "snapshot length"),
], ids=range(5))
def test_useless_file(analyze, content, message):
    assert message in analyze(content, status=1)["error"]["message"]


LIMITS = {
    "the 4096 slaves": (4096, lambda n: [frame(BRD, n, bytes(2), n, True)]),
    "16 KiB": (8192, lambda n: [answer(FPWR, 0x502, struct.pack("<HI", 0x100, n - 1)),
                                answer(FPRD, 0x508, bytes(4))]),
    "256 logical datagrams": (256, lambda n: [frame(LRW, i, b"\0", 3, True) for i in range(n)]),
    "256 different": (256, lambda n: [coe(FPRD, 2, struct.pack("<BHBI", 0x80, i, 0, 0x06020000))
                                      for i in range(n)]),
    "5000 entries": (5000, lambda n: [answer(FPRD, 0x130, bytes([1 + i % 2])) for i in range(n)]),
    "first 5000": (5000, lambda n: [coe(FPRD, 1, bytes(8))] * n),
}


@pytest.mark.parametrize("limit", LIMITS)
def test_a_limit_is_named_once_it_is_passed(analyze, limit):
    most, make = LIMITS[limit]
    for count in most, most + 1:
        report = analyze(pcap(timed(make(count))))
        assert any(limit in line for line in report["cannot_tell"]) == (count > most)
        assert "no-slaves" not in column(report["findings"], "kind")


def test_too_many_interfaces(analyze):
    content = section([], "<", 9) + struct.pack("<IIHHII", 1, 20, 1, 0, 0, 20) * 4095
    assert "4096 interfaces" in analyze(content, status=1)["error"]["message"]


def test_captures_of_other_masters():
    expected = {"soem-akd-al-error-001d.pcapng": [("state-refused", 1, 0x1D)],
                "ethercrab-ek1914-sdo-abort.pcapng": [("sdo-abort", 1, 0x06020000)],
                "soem-no-slaves.pcapng": [("no-slaves", 0, None)]}
    rows = [row for row in shared("data/MANIFEST.tsv").read_text().splitlines()
            if row.startswith("captures/")]
    assert rows
    for row in rows:
        file = shared("data") / row.split("\t")[0]
        report = ask("analyze", file)
        assert findings(report) == expected.get(file.name, []), file
        assert "ABSENT" not in states(report)
        sent, back = map(int, re.search(r"(\d+) out, (\d+) back", row).groups())
        assert report["capture"]["sent"] == sent
        if sent and back:
            assert sent - back - report["lost_frames"] in (0, 1), "the last may be under way"
        listed = re.findall(r" (0x\w+):(0x\w+)(?::(0x\w+))?", row)
        if listed:
            assert (sorted((one["vendor"], one["product"], one["revision"])
                           for one in report["slaves"])
                    == sorted(tuple(int(part or "0", 0) for part in one) for one in listed)), file
