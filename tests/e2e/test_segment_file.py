"""Segment files as people write and save them."""
import codecs

import pytest

from harness import ask, catena, column

TEXT = """# Halle Süd
slaves:
  - {name: Kopf, model: coupler}
  - name: Tür
    model: di8
    esc: et1200
"""


@pytest.mark.parametrize("content", [
    TEXT.encode(),
    TEXT.encode("utf-8-sig"),
    codecs.BOM_UTF16_LE + TEXT.encode("utf-16-le"),
    codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
    TEXT.encode("utf-16-le"),
    TEXT.encode("utf-32"),
    TEXT.replace("\n", "\r\n"),
    TEXT.replace("\n", "\r"),
    TEXT.replace("model", "Model").replace("di8", "DI8").replace("et1200", "ET1200"),
    "---\n" + TEXT + "...\n",
    TEXT.rstrip(),
], ids=["utf8", "bom", "utf16le", "utf16be", "utf16-bare", "utf32", "crlf", "cr", "case",
        "markers", "no-end"])
def test_variants_read_the_same(segment, content):
    slaves = ask("scan", "-i", segment(content), "--virtual-time")["slaves"]
    assert column(slaves, "name") == ["Kopf", "Tür"]
    assert column(slaves, "type") == ["coupler", "di8"]


@pytest.mark.parametrize("content", [
    TEXT.encode("cp1252"), b"# 20 \xb0C\n" + TEXT.encode(),
    "# ひとつの端子。\n".encode("cp932") + TEXT.encode(),
], ids=["throughout", "one byte", "Japanese comment"])
def test_code_page_is_read_with_a_warning(segment, content):
    done = catena("scan", "-i", segment(content))
    assert "Tür" in done.stdout
    assert "segment.yaml:1: " in done.stderr and "Windows-1252" in done.stderr


@pytest.mark.parametrize("slave, message", [
    ("{modle: di8}", "did you mean 'model'"),
    ("{model: di9}", "did you mean 'di8'"),
    ("{model: thermometer}", "coupler, junction"),
    ("{name: x}", "exactly one of"),
    ("{model: di8, eeprom: x.bin}", "exactly one of"),
    ("{model: di8, model: do8}", "twice"),
    ("{model: [di8]}", "single value"),
    ("di8", "keys with values"),
    ("{eeprom: missing.bin}", "missing.bin: No such file"),
    ("{eeprom: segment.yaml}", "at least 128"),
    ("{model: di8, esc: et9999}", "et1100"),
    ("{model: di8, dc: maybe}", "ports-only"),
    ("{model: di8, name: HEAD}", "two slaves"),
    ("{model: di8, name: 12}", "position"),
    ('{model: di8, name: "a\\e[2J"}', "control characters"),
    ('{model: di8, name: "a\\0b"}', "zero"),
    ("{model: di8, count: 0}", "1 to 65535"),
    ("{model: di8, count: 65535}", "at most 65535"),
    ("{model: di8, parent: nobody}", "nobody"),
    ("{model: di8, port: 3}", "no port 3"),
    ("{model: di8, port: 0}", "1 to 3"),
    ("{model: di8, inputs: xyz}", "hexadecimal"),
    ("{model: di8, inputs: '0102'}", "inputs"),
    ("{model: di8, wire: head}", "output"),
    ("{model: di8, cable_m: '1,5'}", "not a number"),
    ("{model: di8, registers: {0x0FFF: '0102'}}", "past the last register"),
    ("{model: di8]", "not valid YAML"),
    ("[" * 100, "deep"),
], ids=lambda text: text[:40])
def test_mistake_is_named_with_file_and_line(segment, slave, message):
    bus = segment(f"slaves:\n  - {{name: head, model: coupler}}\n  - {slave}\n")
    done = catena("scan", "-i", bus, status=1)
    assert "segment.yaml:3: " in done.stderr and message in done.stderr
    assert not done.stdout


@pytest.mark.parametrize("content, line, message", [
    ("", 1, "empty"),
    ("```yaml\nslaves: [{model: di8}]\n```", 1, "Markdown"),
    ("slaves: []", 1, "no slaves"),
    ("- {model: di8}", 1, "slaves:"),
    ("slaves:\n\t- {model: di8}", 2, "tabs"),
    ("slaves: [{model: di8}]\nversion: 2", 2, "newer"),
    ("slaves: [{model: di8}]\n---\nslaves: []", 3, "second document"),
    ("slaves:\r\n- {model: di8}\r\n- {model: x}\r\n".encode("utf-16"), 3, "'x'"),
    ("slaves:\n- {model: di8}\n- {model: di8}\n- {model: di8, parent: 1}", 4, "taken"),
])
def test_mistake_in_the_whole(segment, content, line, message):
    stderr = catena("scan", "-i", segment(content), status=1).stderr
    assert f"segment.yaml:{line}: " in stderr and message in stderr


def test_no_text_file(segment, tmp_path):
    assert "not a text" in catena("scan", "-i", segment(b"PK\3\4\0\0\x81"), status=1).stderr
    assert "is missing" in catena("scan", "-i", "sim:", status=1).stderr
    assert "directory" in catena("scan", "-i", f"sim:{tmp_path}", status=1).stderr
    assert "No such file" in catena("scan", "-i", f"sim:{tmp_path}/none", status=1).stderr
