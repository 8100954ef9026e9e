"""Input at each limit of docs/limits.md is taken, and input past it is refused by name.

The limits of sockets, HTTP, FoE, captures and the bridge are tested with those subjects.
"""
import json
from collections import namedtuple

import pytest

from harness import MACHINE, Client, ask, catena
from samples import write

BUS = f"sim:{MACHINE}"
KIB, MIB = 1 << 10, 1 << 20

# `make` gives a command's words or a request for a size. `most` is tried only if `is_cheap`.
Limit = namedtuple("Limit", "make most past message status is_cheap", defaults=(1, True))
# It is written first. Its word is the prefix and the name; with the prefix None it has no word.
File = namedtuple("File", "prefix name content")


def items(pattern, count):
    return ", ".join(pattern.replace("#", str(number)) for number in range(count))


def run_with(*words, bus=BUS):
    return "run", "-i", bus, "--virtual-time", "--cycles", 1, *words


def station(text):
    return "check", File("", "station.yaml", text)


def slave(keys):
    return station("slaves: [{type: do8, %s}]" % keys)


def entries(text):
    return slave("outputs: [{pdo: 0x1600, entries: [%s]}]" % text)


def segment(text):
    return "scan", "--virtual-time", "-i", File("sim:", "segment.yaml", text)


def esi(body):
    return (
        "<EtherCATInfo><Vendor><Id>1</Id></Vendor><Descriptions><Devices><Device>"
        f'<Type ProductCode="1">T</Type>{body}<Eeprom><ByteSize>2048</ByteSize>'
        "<ConfigData>0500</ConfigData></Eeprom></Device></Devices>"
        '<Modules><Module><Type ModuleIdent="1">M</Type></Module></Modules>'
        "</Descriptions></EtherCATInfo>")


def device(body):
    return "esi", "show", File("", "esi.xml", esi(body)), "T"


def pdo(index, count):
    entry = "<Entry><Index>#x7000</Index><SubIndex>1</SubIndex><BitLen>1</BitLen></Entry>"
    return f"<RxPdo><Index>{index}</Index>{entry * count}</RxPdo>"


def virtual_device(body, keys=""):
    return (*segment("slaves: [{esi: esi.xml, type: T, %s}]" % keys),
            File(None, "esi.xml", esi(body)))


def with_object(keys, types=""):
    return (
        f"<Profile><Dictionary><DataTypes>{types}</DataTypes><Objects><Object><Index>#x2000</Index>"
        f"{keys}</Object></Objects></Dictionary></Profile>"
        '<Sm StartAddress="#x1000" DefaultSize="128" ControlByte="#x26" Enable="1">MBoxOut</Sm>'
        '<Sm StartAddress="#x1080" DefaultSize="128" ControlByte="#x22" Enable="1">MBoxIn</Sm>'
        '<Mailbox><CoE CompleteAccess="1"/></Mailbox>')


def dictionary(size):
    return virtual_device(with_object(f"<Type>BYTES</Type><BitSize>{8 * size}</BitSize>"))


def long_read(size):
    """No entry can be longer than the limit, but a whole record can."""
    item = "<SubItem><SubIdx>%d</SubIdx><Type>%s</Type><BitSize>%d</BitSize></SubItem>"
    record = with_object("<Type>R</Type>", "<DataType><Name>R</Name>%s</DataType>" % (
        item % (0, "USINT", 8) + item % (1, "BYTES", 8 * (size - 2))))
    return ("sdo", "read", 1, "0x2000:00", "--complete", "-i",
            File("sim:", "segment.yaml", "slaves: [{esi: esi.xml, type: T}]"),
            File(None, "esi.xml", esi(record)))


def units(count):
    slaves = "slaves: [%s]" % items("{type: do8, unit: u#}", count - 1)
    return run_with("--cycle", "10ms", "-c", File("", "station.yaml", slaves), bus=File(
        "sim:", "segment.yaml", f"slaves: [{{model: do8, count: {count - 1}}}]"))


def modbus_map(model, pin):
    return ("modbus", "map", "-i", File("sim:", "segment.yaml", "slaves: [{model: %s}]" % model),
            "-c", File("", "station.yaml", "slaves: [{type: %s, modbus: {%s}}]" % (model, pin)))


def restored(size):
    saved = {"position": 9, "type": "T", "vendor": 1, "product": 1, "assignments": {},
             "parameters": {"0x2000:00": "00" * size}}
    return run_with("--modbus", ":0", "--state-dir", ".",
                    File(None, "restore.json", json.dumps({"version": 1, "slaves": [saved]})))


def counted(make, most, message, **more):
    return Limit(make, most, most + 1, message, **more)


COMMANDS = {
    "slaves of a station": counted(
        lambda n: station("slaves: [{type: a}, {type: b, count: %d}]" % (n - 1)), 65535, "65535",
        is_cheap=False),
    "sync units": counted(units, 256, "256 sync units"),
    "faults": counted(lambda n: segment("slaves: [{model: di8}]\nfaults: [%s]" % items(
        "{at: 9s, lose: 0}", n)), 10000, "10000 faults"),
    "shortest cycle": Limit(lambda t: run_with("--cycle", t), "10us", "9us", "10us to 10s", 2),
    "longest cycle": Limit(lambda t: run_with("--cycle", t), "10s", "10001ms", "10us to 10s", 2),
    "tasks": counted(lambda n: station("tasks: [%s]\nslaves: [{type: do8}]" % items(
        "{name: t#}", n - 1)), 16, "16 tasks"),
    "name of a task": counted(
        lambda n: station("tasks: [{name: %s}]\nslaves: [{type: do8}]" % ("t" * n)), 63,
        "63 bytes"),
    "cycle of a task": Limit(
        lambda t: station("tasks: [{name: t, cycle: %s}]\nslaves: [{type: do8}]" % t), "10s",
        "10001ms", "10s"),
    "SYNC cycle": Limit(lambda t: slave("dc: {sync0: %s}" % t), "4s", "4001ms", "4s"),
    "shift": Limit(lambda t: slave("dc: {shift: %s}" % t), "-2s", "-2001ms", "2s"),
    "narrowest window": Limit(lambda t: run_with("--sync-window", t), "20ns", "19ns", "20ns", 2),
    "widest window": Limit(lambda t: run_with("--sync-window", t), "1s", "1001ms", "1s", 2),
    "jitter": Limit(lambda t: segment("jitter: %s\nslaves: [{model: di8}]" % t), "1s", "1001ms",
                    "at most 1s", is_cheap=False),
    "EEPROM image": counted(lambda n: ("sii", "show", File("", "image.bin", "\0" * n)), 128 * KIB,
                            "128 KiB", is_cheap=False),
    "YAML size": counted(lambda n: station("slaves: [{type: do8}]\n#".ljust(n)), 16 * MIB,
                         "16384 KiB", is_cheap=False),
    "YAML depth": counted(lambda n: station("[" * n + "]" * n), 32, "32 deep", is_cheap=False),
    "name": counted(lambda n: slave("name: " + "n" * n), 200, "200 bytes"),
    "XML text": counted(lambda n: device(f"<Name>{'n' * n}</Name>"), 4 * MIB, "4 MiB",
                        is_cheap=False),
    "SyncManagers": counted(lambda n: device("<Sm/>" * n), 16, "16 SyncManagers"),
    "PDOs": counted(lambda n: device("".join(pdo(0x1000 + i, 0) for i in range(n))), 4096,
                    "4096 PDOs"),
    "entries in an ESI": counted(lambda n: device(pdo(0x1600, n)), 255, "255 entries"),
    "modules": counted(lambda n: virtual_device(
        '<Slots><Slot MaxInstances="300"><ModuleIdent>1</ModuleIdent></Slot></Slots>',
        "modules: [%s]" % items("M", n)), 254, "254 modules"),
    "default modules": counted(lambda n: device(
        f'<Slots><Slot MinInstances="{n}"><ModuleIdent>1</ModuleIdent></Slot></Slots>'), 254,
        "254 modules"),
    "modules without an ESI": counted(lambda n: slave("modules: [%s]" % items("1", n)), 254,
                                      "254 modules"),
    "XML depth": counted(lambda n: device("<a>" * (n - 4) + "</a>" * (n - 4)), 64, "64 deep"),
    "IDN": counted(lambda n: slave("idns: [{idn: S-0-0001, type: bytes, value: '%s'}]"
                                   % ("00" * n)), 64 * KIB, "64 KiB", is_cheap=False),
    "delay": Limit(lambda t: slave("sdos: [{object: '0x2000:00', type: u8, value: 1, delay: %s}]"
                                   % t), "3600s", "3601s", "an hour"),
    "dictionary entry": counted(dictionary, MIB, "1 MiB"),
    "sdo-read": counted(long_read, MIB, "1 MiB", is_cheap=False),
    "entries in a station": counted(lambda n: entries(items("{gap: 1}", n)), 255, "255 entries"),
    "bits of an entry": counted(lambda n: entries("{gap: %d}" % n), 255, "255"),
    "watchdog": Limit(lambda t: slave(f"watchdog: {t}"), "65s", "65001ms", "65s"),
    "timeout": Limit(lambda t: slave("timeouts: {op: %s}" % t), "3600s", "3601s", "3600s"),
    "retry": Limit(lambda t: slave("sdos: [{object: '0x2000:00', type: u8, value: 1, retry: %s}]"
                                   % t), "3600s", "3601s", "an hour"),
    "Modbus bits": counted(lambda n: modbus_map("di8", f"input_bit: {n - 8}"), 65536, "65536"),
    "Modbus registers": counted(lambda n: modbus_map("ai4", f"input_register: {0x8000 + n - 4}"),
                                16384, "16384"),
    "restored parameter": counted(restored, 512, "512 bytes"),
    "name of a TAP": counted(lambda n: station("tap: %s\nslaves: [{type: do8}]" % ("t" * n)), 15,
                             "15"),
    "Modbus networks": counted(lambda n: run_with("--modbus", ":0", "--modbus-allow", items(
        "10.0.0.#", n).replace(" ", "")), 64, "64 networks"),
    "name in a bridge": counted(lambda n: ("bridge", "describe", "-o", "files", File(
        "", "bridge.yaml", "outputs: [{name: %s, type: u8}]" % ("n" * n))), 40, "40 bytes"),
}

REQUESTS = {
    "reg-read": counted(lambda n: dict(op="reg-read", slave=1, address=0, length=n), 1486, "1486"),
    "reg-write": counted(lambda n: dict(op="reg-write", slave=1, address=0x1000, data="00" * n),
                         1486, "1486"),
    "sii-read": Limit(lambda n: dict(op="sii-read", slave=1, address=0, length=n), 4096, 4098,
                      "4096", is_cheap=False),
    "sii-write": Limit(lambda n: dict(op="sii-write", slave=1, address=0, data="00" * n), 4096,
                       4098, "4096", is_cheap=False),
    "reg-read address": counted(lambda n: dict(op="reg-read", slave=1, address=n - 2, length=2),
                                0x10000, "0xFFFF", is_cheap=False),
    "sii-read address": Limit(lambda n: dict(op="sii-read", slave=1, address=n - 2, length=2),
                              128 * KIB, 128 * KIB + 2, "0 to 131070"),
    "axes": counted(lambda n: dict(op="axis", slave=4, axis=n - 1), 8, "0 to 7", is_cheap=False),
    "drives": counted(lambda n: dict(op="soe-list", slave=4, drive=n - 1), 8, "0 to 7",
                      is_cheap=False),
    "attached file": counted(lambda n: dict(op="status", attached=n), 256 * MIB, "256 MiB",
                             is_cheap=False),
    "Modbus watchdog": counted(lambda n: dict(op="modbus-set", settings={"watchdog_ms": n}), 60000,
                               "60000"),
    "Modbus connections": counted(lambda n: dict(op="modbus-set", settings={"max_connections": n}),
                                  512, "512"),
    "password": counted(lambda n: dict(op="access-add", name="a", role="viewer", password="p" * n),
                        256, "10 to 256"),
}


@pytest.mark.parametrize("name", COMMANDS)
def test_command(name, tmp_path):
    def attempt(size, status):
        words = []
        for word in limit.make(size):
            if isinstance(word, File):
                write(tmp_path / word.name, word.content)
                word = None if word.prefix is None else word.prefix + word.name
            words += [word] * (word is not None)
        return catena(*words, status=status, cwd=tmp_path).stderr

    limit = COMMANDS[name]
    assert limit.message in attempt(limit.past, limit.status)
    if limit.is_cheap:
        attempt(limit.most, 0)


@pytest.fixture(scope="module")
def served(module_lab):
    return module_lab.master(BUS, "--modbus", ":0", "--http", ":0")


@pytest.mark.parametrize("name", REQUESTS)
def test_request(served, name):
    limit = REQUESTS[name]
    with Client(served.path) as client:
        assert limit.message in client.call(**limit.make(limit.past))["error"]["message"]
        if limit.is_cheap:
            assert "result" in client.call(**limit.make(limit.most))


def test_accounts(lab):
    with Client(lab.master(BUS, "--http", ":0").path) as client:
        *taken, last = [client.call(op="access-add", name=f"t{number}", role="viewer", token=True)
                        for number in range(128)]  # beside 'operator'
    assert all("result" in answer for answer in taken)
    assert "128 accounts" in last["error"]["message"]


@pytest.mark.parametrize("count", [255, 256])
def test_variables_of_an_eni_without_pdos(tmp_path, count):
    variables = "".join(f"<Variable><Name>T.v{i}</Name><BitSize>8</BitSize><BitOffs>{8 * i}"
                        "</BitOffs></Variable>" for i in range(count))
    path = write(tmp_path / "eni.xml", (
        "<EtherCATConfig><Config><Slave><Info><Name>T</Name><PhysAddr>1</PhysAddr>"
        "<VendorId>1</VendorId><ProductCode>1</ProductCode></Info><ProcessData><Recv>"
        f"<BitLength>{8 * count}</BitLength></Recv></ProcessData><InitCmds><InitCmd><Cmd>5</Cmd>"
        f"<Ado>2048</Ado><Data>0010{count.to_bytes(2, 'little').hex()}00000100</Data></InitCmd>"
        f"</InitCmds></Slave><ProcessImage><Inputs>{variables}</Inputs></ProcessImage>"
        "</Config></EtherCATConfig>"))
    warnings = ask("check", path)["warnings"]
    assert ["limit of 255" in warning for warning in warnings] == [True] * (count - 255)


def test_depth_of_an_esi_folder(tmp_path):
    folder = tmp_path
    for _ in range(9):
        write(folder / "esi.xml", esi(""))
        (folder := folder / "inner").mkdir()
    assert len(ask("esi", "list", tmp_path)["devices"]) == 8


def test_warnings_that_are_kept(tmp_path):
    commands = "<InitCmd><Transition>OS</Transition></InitCmd>\n" * 1001
    path = write(tmp_path / "esi.xml", esi(f"<Mailbox><CoE>{commands}</CoE></Mailbox>"))
    assert catena("esi", "show", path, "T").stderr.count("transition OS") == 1000


def test_file_for_a_slave(tmp_path):
    with open(tmp_path / "large", "wb") as sparse:
        sparse.truncate(256 * MIB + 1)
    assert "262144 KiB" in catena("firmware", 4, tmp_path / "large", "-i", BUS, status=1).stderr
