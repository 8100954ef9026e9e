"""`catena sii`: decoding, dumping, writing and compiling EEPROM images."""
import struct

import pytest

from harness import MACHINE, Client, ask, catena, shared, states, value

FAST = "--virtual-time"
EBIC = struct.pack("<HH", 3, 6) + b"1P123456SBTN"


def dump(path, slave, *bus):
    catena("sii", "read", slave, "-o", path, "--force", *bus)
    return path.read_bytes()


def patched(image, at, data):
    return image[:at] + data + image[at + len(data):]


@pytest.fixture(scope="module")
def do8(module_lab):
    return dump(module_lab.folder / "do8.bin", 3, "-i", f"sim:{MACHINE}", FAST)


@pytest.fixture
def bench(tmp_path, monkeypatch, segment):
    """Works in a new folder, and yields the segment file for one slave with that image."""
    def build(image):
        (tmp_path / "chip.bin").write_bytes(image)
        return segment("slaves: [{eeprom: chip.bin}]")
    monkeypatch.chdir(tmp_path)
    return build


def test_show_is_the_same_for_a_file_and_a_slave(way, do8, tmp_path):
    (tmp_path / "do8.bin").write_bytes(do8)
    shown = ask("sii", "show", tmp_path / "do8.bin")
    assert ask("sii", "show", 3, *way.words) == {**shown, "position": 3}
    assert (shown["type"], shown["checksum_ok"], shown["size"]) == ("do8", True, 2048)


def test_write_keeps_what_is_the_devices_own(lab, bench, do8, tmp_path):
    old = patched(do8[:128] + EBIC + do8[128:-len(EBIC) - 4] + b"tail", 0x1C, b"\x2a")
    bus = "-i", lab.udp_sim(bench(old)[4:]).bus
    assert ask("sii", "alias", 1, 77, *bus)["words_written"] == 2
    assert value("reg", "read", 1, "0x12", *bus) == "4d 00"
    (tmp_path / "new.bin").write_bytes(patched(do8, 0x18, b"\x09"))

    done = catena("sii", "write", 1, "new.bin", *bus)
    assert "kept its alias, serial number, categories" in done.stdout
    assert "sii-slave1-2.bin" in done.stderr and "writing: 2048 of 2048" in done.stderr
    assert (tmp_path / "sii-slave1-1.bin").read_bytes() == old
    shown = ask("sii", "show", 1, *bus)
    assert (shown["revision"] & 0xFF, shown["alias"], shown["serial"]) == (9, 77, 42)
    assert shown["checksum_ok"] and shown["categories"][0]["text"] == "1P123456SBTN"

    assert ask("sii", "write", 1, "sii-slave1-1.bin", "--exact", *bus)["kept"] == []
    assert dump(tmp_path / "now.bin", 1, *bus) == old


def test_an_equal_image_needs_no_write_and_no_backup(bench, do8):
    result = ask("sii", "write", 1, "chip.bin", "-i", bench(do8), FAST)
    assert (result["words_written"], result["backup"]) == (0, None)


@pytest.mark.parametrize("at, data, complaint", [
    (2048, b"\xff" * 2048, "has 4096 bytes, and the EEPROM of slave 1 holds 2048"),
    (8, b"\x01", "wrong checksum"),
    (0x14, b"\x99", "another device"),
], ids=["large", "checksum", "device"])
def test_a_doubtful_image_takes_force(bench, do8, tmp_path, at, data, complaint):
    words = "sii", "write", 1, "new.bin", "-i", bench(do8), FAST
    (tmp_path / "new.bin").write_bytes(patched(do8, at, data))
    assert complaint in catena(*words, status=1).stderr
    assert not list(tmp_path.glob("sii-*"))
    assert ask(*words, "--force")["loaded"] == (complaint != "wrong checksum")


def test_no_write_without_a_backup_and_no_file_is_replaced(bench, do8, tmp_path):
    bus = "-i", bench(do8), FAST
    for path, complaint in ("chip.bin", "never replaces"), ("no/old.bin", "without a backup"):
        done = catena("sii", "alias", 1, 5, "--backup", path, "--force", *bus, status=1)
        assert complaint in done.stderr and "writing" not in done.stderr
    assert "exists" in catena("sii", "read", 1, "-o", "chip.bin", *bus, status=1).stderr
    assert (tmp_path / "chip.bin").read_bytes() == do8


def test_a_blank_slave_is_repaired(lab, segment, bench, tmp_path):
    image = dump(tmp_path / "ao4.bin", 4, "-i", f"sim:{MACHINE}", FAST)
    (tmp_path / "ao4.bin").write_bytes(image[:ask("sii", "show", "ao4.bin")["used"]])
    bus = "-i", lab.udp_sim(segment("slaves: [{model: ao4, quirks: [sii-blank]}]")[4:]).bus
    assert ask("sii", "write", 1, "ao4.bin", *bus)["loaded"]
    assert (tmp_path / "sii-slave1-1.bin").read_bytes() == b"\xff" * 2048
    assert states(ask("run", *bus, "--cycle", "100ms", "--cycles", 1)) == {"OP"}


@pytest.mark.parametrize("quirk, complaint", [("sii-blank", "blank"), ("sii-bad-crc", "--force")])
def test_an_alias_does_not_hide_damage(segment, quirk, complaint):
    bus = "-i", segment(f"slaves: [{{model: do8, quirks: [{quirk}]}}]"), FAST
    assert complaint in catena("sii", "alias", 1, 5, *bus, status=1).stderr


def test_a_running_master_writes_only_below_safe_op(lab, bench):
    control = lab.master(f"sim:{MACHINE}").control
    assert "INIT or PRE-OP" in catena("sii", "alias", 4, 5, *control, status=1).stderr
    catena("state", 4, "PRE-OP", *control)
    catena("sii", "alias", 4, 5, *control)
    assert value("sii", "alias", 4, *control) == "5"
    catena("state", 4, "OP", *control)
    assert states(ask("status", *control)) == {"OP"}


@pytest.mark.parametrize("keys", [
    {"op": "sii-read", "address": 1, "length": 2},
    {"op": "sii-read", "address": 0x1FFFE, "length": 4},
    {"op": "sii-write", "address": 0, "data": "00"},
])
def test_operations_take_whole_words_within_reach(machine, keys):
    with Client(machine.path) as client:
        assert client.call(slave=1, **keys)["error"]["kind"] == "bad-argument"


@pytest.mark.parametrize("words", [
    "dance", "read 1 -i x", "write 1 -i x", "alias 1 65536 -i x", "show a.bin --exact"])
def test_wrong_usage(words):
    catena("sii", *words.split(), status=2)


# An image, its ESI and type, and the parts that differ. docs/eeprom.md explains each of those.
PAIRS = [
    ("abt-easycat-128-128-r1", "abt-easycat", "EasyCAT 128+128 rev 1", ""),
    ("abt-easycat-32-32-r1", "abt-easycat", "EasyCAT 32+32 rev 1", ""),
    ("beckhoff-ek1100-r0012", "beckhoff-ek11xx", "EK1100", ""),
    ("beckhoff-ek1100-r0012-second-unit", "beckhoff-ek11xx", "EK1100", ""),
    ("beckhoff-el1008-r0010", "beckhoff-el1xxx", "EL1008", ""),
    ("beckhoff-el2004-r0010", "beckhoff-el2xxx", "EL2004", ""),
    ("beckhoff-el2004-r0012", "beckhoff-el2xxx", "EL2004", ""),
    ("beckhoff-el2262-r0003", "beckhoff-el2xxx", "EL2262", "types"),
    ("beckhoff-el2828-r0011", "beckhoff-el2xxx", "EL2828", ""),
    ("beckhoff-el2889-r0011", "beckhoff-el2xxx", "EL2889", ""),
    ("beckhoff-fb1111-mci16-dc", "beckhoff-fb1xxx", "FB1111 MCI16 DC", ""),
    ("fargo-fei-256", "fargo-fei-256", "FEI_SLAVE_v15", ""),
    ("kollmorgen-akd-r2", "kollmorgen-akd", "AKD", "header sms"),
    ("ni-9144-r1", "ni-9144", "NI 9144", "types"),
    ("rt-labs-lan9252-demo", "rt-labs-lan9252-demo", "evb9252_dig", ""),
    ("sieb-meyer-sd2-generated", "sieb-meyer-sd2-sd3", "Sieb - Meyer SD2", ""),
    ("synapticon-somanet-cia402", "synapticon-somanet-cia402", "CiA402 Motor Control Device",
     "types"),
    ("synapticon-somanet-cia402", "synapticon-somanet-multi", "CiA402 Motor Control Device",
     "header sms pdos types"),
    ("synapticon-somanet-com-ecat", "synapticon-somanet-cia402", "CiA402 Motor Control Device",
     "header sms pdos types"),
    ("synapticon-somanet-com-ecat", "synapticon-somanet-multi", "CiA402 Motor Control Device",
     "header sms pdos types"),
    ("vipa-053-1ec00-generated", "vipa-053-1ec00", "VIPA 053-1EC00", ""),
    ("wandercraft-foot", "wandercraft-foot", "Foot", "pdos"),
    ("weidmueller-ur20-fbc-ec-generated", "weidmueller-ur20-fbc", "UR20-FBC-EC", ""),
]


def parts_of(image):
    """Decoded here, so that Catena's parser cannot hide a mistake of its compiler. The header is
    without the serial number and the production data, and the PDOs are without names."""
    categories, at = {}, 128
    while at + 4 <= len(image) and image[at:at + 2] != b"\xff\xff":
        kind, words = struct.unpack_from("<HH", image, at)
        categories[kind] = categories.get(kind, b"") + image[at + 4:at + 4 + 2 * words]
        at += 4 + 2 * words
    pdos, types = [], []
    for kind in 50, 51:
        data = categories.get(kind, b"")
        while data:
            index, count, sm, dc, _, flags = struct.unpack_from("<HBBBBH", data)
            entries = list(struct.iter_unpack("<HBxBBH", data[8:8 + 8 * count]))
            pdos.append((kind, index, sm, dc, [(i, sub, bits) for i, sub, _, bits, _ in entries]))
            types.append((flags, [(entry[2], entry[4]) for entry in entries]))
            data = data[8 + 8 * count:]
    return {"header": image[:0x1C] + image[0x20:0x40] + image[0x46:128],
            "sms": categories.get(41), "pdos": pdos, "types": types}


@pytest.mark.parametrize("name, esi, kind, differing", PAIRS,
                         ids=[f"{pair[0]}:{pair[1]}" for pair in PAIRS])
def test_build_yields_the_dump(tmp_path, name, esi, kind, differing):
    image = shared(f"data/eeprom/{name}.bin").read_bytes()
    revision, = struct.unpack_from("<I", image, 0x18)
    catena("sii", "build", shared(f"data/esi/{esi}.xml"), kind, "--revision", revision,
           "-o", tmp_path / "built.bin")
    real, built = parts_of(image), parts_of((tmp_path / "built.bin").read_bytes())
    assert [part for part in real if real[part] != built[part]] == differing.split()


def test_build_takes_no_other_revision(tmp_path):
    done = catena("sii", "build", shared("data/esi/beckhoff-ek11xx.xml"), "EK1100",
                  "--revision", "0x7f0000", "-o", tmp_path / "built.bin", status=1)
    assert "revision" in done.stderr and not (tmp_path / "built.bin").exists()
