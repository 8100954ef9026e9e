"""Names that a device supplies stay text, whatever bytes they hold."""
from harness import CALM_CYCLE, ask, catena
from samples import eeprom

# Terminal escapes, line ends, printf conversions, JSON syntax and Latin-1.
RAW = b'a\x1b[2J\x07\t\r\nready %s%n "},\\ 10 \xb5s \x9b2J'
SHOWN = 'a?[2J????ready %s%n "},\\ 10 µs ?2J'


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
