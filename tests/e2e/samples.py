"""The small vendor files in tests/data, changed copies of them, and a made-up EEPROM."""
import shutil
import struct

from harness import ROOT, ask, column

DATA = ROOT / "tests" / "data"
ESI = DATA / "esi" / "acme.xml"
ENI = DATA / "eni.xml"
STATION = DATA / "station.yaml"
BUS = f"sim:{DATA / 'segment.yaml'}"


def write(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def changed(sample, folder, old, new):
    """A copy of all samples in the folder, with one change to one of them. Returns that one."""
    shutil.copytree(DATA, folder, dirs_exist_ok=True)
    text = sample.read_text()
    assert old in text
    return write(folder / sample.relative_to(DATA), text.replace(old, new, 1))


def line_of(path, part):
    """As messages give it."""
    return f"{path}:{path.read_text().split(part)[0].count(chr(10)) + 1}:"


def run_to_op(bus, *words, **options):
    return ask("run", "-i", bus, "--virtual-time", "--cycles", 3, *words, **options)


def sizes(report):
    return list(zip(column(report["slaves"], "input_bits"),
                    column(report["slaves"], "output_bits")))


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
