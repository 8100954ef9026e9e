"""Names that a device supplies stay text, whatever bytes they hold."""
import struct

from harness import CALM_CYCLE, ask, catena

# Terminal escapes, line ends, printf conversions, JSON syntax and Latin-1.
RAW = b'a\x1b[2J\x07\t\r\nready %s%n "},\\ 10 \xb5s \x9b2J'
SHOWN = 'a?[2J????ready %s%n "},\\ 10 µs ?2J'


def category(kind, data):
    data += bytes(len(data) % 2)
    return struct.pack("<HH", kind, len(data) // 2) + data


def eeprom(name):
    """An input terminal whose type, description, PDO and entry all have this name."""
    config = struct.pack("<H12x", 0x0104)
    crc = 0xFF
    for byte in config:
        crc ^= byte
        for _ in range(8):
            crc = (crc << 1 ^ (7 if crc & 0x80 else 0)) & 0xFF
    return b"".join([
        config, struct.pack("<HIIII92xHH", crc, 1, 2, 3, 4, 15, 1),
        category(10, bytes([1, len(name)]) + name),
        category(30, bytes([1, 0, 1, 1]).ljust(32, b"\0")),
        category(41, struct.pack("<HHBBBB", 0x1000, 1, 0, 0, 1, 4)),
        category(50, struct.pack("<HBBBBHHBBBBH", 0x1A00, 1, 0, 0, 1, 0, 0x6000, 1, 1, 5, 8, 0)),
    ]).ljust(2048, b"\xff")


def test_name_in_the_eeprom(segment, tmp_path):
    (tmp_path / "device.bin").write_bytes(eeprom(RAW))
    bus = segment("slaves: [{eeprom: device.bin}]")
    assert ask("scan", "-i", bus)["slaves"][0]["type"] == SHOWN
    for done, lines in [(catena("scan", "-i", bus), 2),
                        (catena("watch", "-i", bus, *CALM_CYCLE, "--count", 1), 1),
                        (catena("sdo", "list", 1, "-i", bus, status=1), 1)]:
        text = done.stdout or done.stderr
        assert SHOWN in text
        assert text.count("\n") == lines and text.replace("\n", "").isprintable()


def test_text_in_an_object(machine):
    where = (4, "0x2000:00", *machine.control)
    catena("sdo", "write", *where, RAW.hex(), "--type", "bytes")
    assert catena("sdo", "read", *where).stdout == SHOWN + "\n"
