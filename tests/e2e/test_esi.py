"""Reading ESI files as they come, and finding devices in them."""
import pytest

from harness import ask, catena, column
from samples import BUS, DATA, ESI, changed, line_of, run_to_op, sizes, write


def esi(name="x", revisions=(1,), declared="UTF-8", bits=8):
    devices = "".join(f"""
<Device Physics="YY"><Type ProductCode="#x10" RevisionNo="{revision}">T</Type><Name>{name}</Name>
<Sm StartAddress="#x1000" ControlByte="0" Enable="1">Inputs</Sm>
<TxPdo Sm="0"><Index>#x1A00</Index><Entry><Index>#x6000</Index><SubIndex>1</SubIndex>
<BitLen>{bits}</BitLen></Entry></TxPdo><Eeprom><ConfigData>0001</ConfigData></Eeprom></Device>"""
                      for revision in revisions)
    return (f'<?xml version="1.0" encoding="{declared}"?>\n<EtherCATInfo><Vendor><Id>7</Id>'
            f"</Vendor><Descriptions><Devices>{devices}</Devices></Descriptions></EtherCATInfo>\n")


@pytest.mark.parametrize("declared, codec, name", [
    ("ISO-8859-1", "latin-1", "Meßklemme ±10 µA"),
    ("ISO8859-1", "latin-1", "Meßklemme"),
    ("ISO-8859-1", "utf-8", "Meßklemme"),
    ("ISO-8859-1", "utf-8-sig", "Meßklemme"),
    ("UTF-8", "cp1252", "20 °C – €"),
    ("UTF-16", "utf-16", "伺服 ü"),
    ("UTF-16", "utf-16-be", "伺服 ü"),
    ("UTF-16", "utf-8", "伺服 ü"),
    ("GB2312", "gb2312", "伺服驱动器"),
    ("Shift_JIS", "shift_jis", "サーボ表示"),
    ("windows-1251", "cp1251", "Привод"),
    ("UTF-8", "utf-8", "R&D & more; &c"),
])
def test_encodings(tmp_path, declared, codec, name):
    """With so many devices that characters straddle the pieces in which a file is read."""
    path = tmp_path / "a.xml"
    path.write_bytes(esi(name * 40, range(400), declared).encode(codec))
    assert column(ask("esi", "list", path)["devices"], "name") == [name * 40] * 400
    assert ask("esi", "show", tmp_path, "T")["revision"] == 399


def test_entities_and_cdata(tmp_path):
    path = write(tmp_path / "a.xml", esi("&lt;&#xB5;&#65;&amp;<![CDATA[ & <b>]]>"))
    assert ask("esi", "list", path)["devices"][0]["name"] == "<µA& & <b>"


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_lines_are_counted_however_they_end(tmp_path, end):
    path = write(tmp_path / "a.xml", esi(bits="many").replace("\n", end))
    assert f"{path}:6: BitLen is 'many'" in catena("esi", "show", path, "T", status=1).stderr


@pytest.mark.parametrize("text, message", [
    ("", "this is not XML"),
    (esi()[:-30], ":6: "),
    (esi(declared="klingon"), "the encoding 'klingon' is unknown"),
    ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "DOCTYPE"),
    ("<a>" * 100, "nested more than 64 deep"),
    ("<html/>", "is not an ESI file"),
])
def test_what_cannot_be_read(tmp_path, text, message):
    assert message in catena("esi", "list", write(tmp_path / "a.xml", text), status=1).stderr


def test_list():
    devices = ask("esi", "list", DATA / "esi")["devices"]
    assert column(devices, "type") == ["Relay", "Servo", "Rack"]
    assert devices[0] == {"type": "Relay", "name": "Two relays", "vendor": 0xACE, "product": 16,
                          "revision": 0x10000, "names": {"1031": "Relais", "1033": "Two relays"}}


def test_show():
    assert "120 mA" in catena("esi", "show", ESI, "relay").stdout
    assert "By speed: 0x1600 0x1601" in catena("esi", "show", ESI, "Servo").stdout
    assert column(ask("esi", "show", ESI, "Rack")["modules"], "type") == ["In8", "Out16"]
    assert "did you mean 'Servo'?" in catena("esi", "show", ESI, "Serv", status=1).stderr
    assert "not its revision" in catena("esi", "show", ESI, "Servo", "--revision", 5,
                                        status=1).stderr


@pytest.mark.parametrize("offered, best", [
    ([0x110000, 0x120000, 0x130000], 0x120000),
    ([0x100000, 0x110000, 0x130000], 0x110000),
    ([0x140000, 0x130000, 0x120001], 0x130000),
    ([0x130005, 0x100001], 0x100001),
])
def test_the_best_revision_of_a_folder(tmp_path, offered, best):
    for revision in offered:
        write(tmp_path / f"{revision}.XML", esi(revisions=[revision]))
    station = write(tmp_path / "s.yaml", "slaves: [{vendor: 7, product: 16, revision: 0x120000}]")
    result = ask("check", station, "--esi", tmp_path)
    assert result["slaves"][0]["esi"].endswith(f"/{best}.XML")
    assert bool(result["warnings"]) == (best != 0x120000)


@pytest.mark.parametrize("name", ["a.xml", "z.xml"])
def test_of_two_files_with_one_identity_the_mailbox_decides(tmp_path, name):
    folder = changed(ESI, tmp_path, "Acme", "Acme").parent
    write(folder / name, ESI.read_text().replace('DefaultSize="128"', 'DefaultSize="64"'))
    assert run_to_op(BUS, "--esi", folder)["events"] == []


def test_a_device_is_found_at_the_end_of_a_large_file(tmp_path):
    write(tmp_path / "a.xml", esi().replace("<Devices>", f"<!--{' ' * 400_000}--><Devices>"))
    station = write(tmp_path / "s.yaml", "esi: .\nslaves: [{vendor: 7, product: 16}]")
    assert sizes(ask("check", station)) == [(8, 0)]


def test_a_broken_file_in_a_folder_is_a_warning(tmp_path):
    broken = write(tmp_path / "a.xml", ESI.read_text().replace("</Slots>", "</Slot>"))
    changed(ESI, tmp_path, "Acme", "Acme")
    report = run_to_op(BUS, "--esi", tmp_path)
    warning, = column(report["events"], "message")
    assert warning.startswith(f"{broken}:")
    assert f":{ESI.read_text().split('</Slots>')[0].count(chr(10)) + 1}:" in warning
    assert sizes(report) == [(0, 2), (16, 16), (16, 16)]


def test_a_missing_file_of_modules_is_named(tmp_path):
    path = changed(ESI, tmp_path, "Modules.xml", "gone.xml")
    warning = catena("esi", "show", path, "Rack").stderr
    assert line_of(path, "gone.xml") in warning and "gone.xml" in warning


def test_commands_that_are_not_carried_out_are_named(tmp_path):
    path = changed(ESI, tmp_path, ">PS<", ">SP<")
    assert "transition SP is not carried out" in catena("esi", "show", path, "Servo").stderr


@pytest.mark.parametrize("words, sources", [
    ((), ["SII", "CoE", "CoE"]),
    (("--esi", ESI), ["ESI", "ESI", "ESI"]),
    (("-c", DATA / "station.yaml"), ["ESI", "station", "ESI"]),
])
def test_status_says_where_sizes_come_from(lab, words, sources):
    control = lab.master(BUS, *words).control
    assert column(ask("status", *control)["slaves"], "output_source") == sources
    assert f" {sources[1]} " in catena("status", *control).stdout


def test_a_timeout_past_an_hour_is_a_warning():
    text = catena("esi", "show", DATA / "patient.xml", "Servo").stderr
    assert "SafeopOpTimeout of 4294967295 ms is taken as one hour" in text
    assert "ResponseTimeout of 3600001 ms" in text and "PreopTimeout" not in text
