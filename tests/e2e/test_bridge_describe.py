"""`catena bridge describe`: its files are put to the use that they are for."""
import json
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import pytest

import gateway_rig as g
from harness import ROOT, ask, build, catena, column, run, states, until, value
from samples import write

EXAMPLE = ROOT / "examples" / "bridge" / "variables.yaml"
SIDES = ("primary", "secondary")
HOSTILE = ["a\"b'c\\", "<x>&amp;]]>", "*/ #error /*", "int", "class", "Größe 温度", " a: #b ",
           "null", "%s%n", "??/", "a b", "a-b", "1st", "uint8_t", "values"]

VALUES = {"bool": 1, "u3": 5, "f32": -1.5, "f64": 2.5e100,
          **{f"u{bits}": (1 << bits - 1) - 3 for bits in range(8, 65, 8)},
          **{f"i{bits}": 3 - (1 << bits - 1) for bits in range(8, 65, 8)}}

ECHO = r"""
#include <assert.h>
#include <catena/udp_peer.h>
#include "files/remote.h"

int main(void)
{
    uint8_t data[1024];
    size_t size = 1;
    struct remote_outputs out;
    struct remote_inputs in;
    ctn_peer *peer = ctn_peer_open("veth1", NULL, 0, NULL);
    assert(ctn_peer_receive(peer, data, &size, CTN_S(30), NULL) == CTN_ERR_LIMIT);
    assert(ctn_peer_receive(peer, data, &size, CTN_S(30), NULL) == CTN_OK);
    assert(size == remote_outputs_size && ctn_peer_state(peer) == CTN_OP);
    remote_unpack(&out, data);
    %s
    memcpy(in.raw, out.raw, sizeof in.raw);
    remote_pack(data, &in);
    assert(ctn_peer_send(peer, data, remote_inputs_size, NULL) == CTN_OK);
    ctn_peer_close(peer);
    return 0;
}
"""


def describe(folder, description, *words):
    path = write(folder / "bridge.yaml", json.dumps(description, ensure_ascii=False))
    catena("bridge", "describe", path, "-o", folder / "files", *words)
    return folder / "files"


def variables(names, kind="u8"):
    return [{"name": name, "type": kind} for name in names]


def names_in_esi(path, tag):
    pdo = next(pdo for pdo in ElementTree.parse(path).iter(tag) if pdo.get("Sm"))
    return [entry.findtext("Name") for entry in pdo.iter("Entry")]


def sizes(device):
    return column(device["sync_managers"][2:], "length")


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    folder = tmp_path_factory.mktemp("example")
    catena("bridge", "describe", EXAMPLE, "-o", folder)
    return folder


def run_both(lab, files, *description):
    buses = g.free_bus(), g.free_bus()
    lab.serve("bridge", *description, "--primary", buses[0], "--secondary", buses[1])
    return [lab.master(bus, "-c", files / f"{side}.yaml", "--esi", files / f"{side}.xml")
            for bus, side in zip(buses, SIDES)]


@pytest.mark.parametrize("description", [(EXAMPLE,), ()], ids=["described", "blank"])
def test_the_stations_run(lab, example, description):
    primary, secondary = run_both(lab, example, *description)
    catena("set", "pri", "speed", 2.5, *primary.control)
    catena("set", "sec", "position3", -7, *secondary.control)
    until(lambda: value("get", "sec", "speed", *secondary.control) == "2.5", "the speed")
    until(lambda: value("get", "pri", "position3", *primary.control) == "-7", "the position")


@pytest.mark.parametrize("side, lengths", zip(SIDES, ([6, 13], [13, 6])))
def test_esi_and_eeprom_give_the_sizes(example, segment, side, lengths):
    assert sizes(ask("esi", "show", example / f"{side}.xml", "bridge")) == lengths
    assert sizes(ask("sii", "show", example / f"{side}.bin")) == lengths
    bus = segment(f"slaves: [{{esi: {example}/{side}.xml, type: bridge}},"
                  f" {{eeprom: {example}/{side}.bin}}]")
    report = ask("run", "-i", bus, "--virtual-time", "--cycles", 5)
    assert states(report) == {"OP"}
    assert [len(slave["outputs"]) for slave in report["virtual"]["slaves"]] == [2 * lengths[0]] * 2


def test_a_remote_program_exchanges_every_type(lab, tmp_path, compiler):
    listed = [{"name": f"v_{kind}", "type": kind} for kind in VALUES]
    listed.append({"name": "raw", "bits": 72})
    files = describe(tmp_path, {"udp": True, "outputs": listed, "inputs": listed[::-1]})
    checks = "".join(f"assert(out.v_{kind} == {number}); in.v_{kind} = out.v_{kind};\n"
                     for kind, number in VALUES.items())
    program = build(compiler, write(tmp_path / "main.c", ECHO % checks))
    gateway = g.across_a_cable(lab, files / "primary.yaml", tmp_path / "bridge.yaml")
    sent = [*VALUES.values(), "0102030405060708ff"]
    with ThreadPoolExecutor(8) as pool:  # each waits for a cycle
        list(pool.map(lambda sub: catena("set", "pri", f"0x7000:{sub + 1:02X}", sent[sub],
                                         *gateway.master.control), range(len(sent))))
    run(*gateway.far, program)
    until(lambda: gateway.get("0x6000:01") == sent[-1], "the inputs")
    assert [gateway.get(f"0x6000:{sub + 1:02X}") for sub in range(len(sent))] == sent[::-1]


def test_hostile_names_stay_text_and_a_direction_may_be_empty(lab, tmp_path):
    files = describe(tmp_path, {"primary": {"type": "<a>&\"*/ü"}, "outputs": variables(HOSTILE)})
    assert names_in_esi(files / "primary.xml", "RxPdo") == HOSTILE
    assert names_in_esi(files / "secondary.xml", "TxPdo") == HOSTILE
    eeprom = ask("sii", "show", files / "primary.bin")
    pdo, = (pdo for pdo in eeprom["pdos"] if pdo["index"] == 0x1600)
    assert (eeprom["type"], column(pdo["entries"], "name")) == ("<a>&\"*/ü", HOSTILE)
    primary, secondary = run_both(lab, files, tmp_path / "bridge.yaml")
    catena("set", "pri", HOSTILE[0], 9, *primary.control)
    until(lambda: value("get", "sec", HOSTILE[0], *secondary.control) == "9", "the value")


@pytest.mark.parametrize("description", [{}, {"inputs": variables(HOSTILE)},
                                         {"outputs": variables(HOSTILE)}], ids=list)
def test_any_header_compiles(tmp_path, compiler, description):
    files = describe(tmp_path, description, "--prefix", "2 */")
    run(*compiler, "-fsyntax-only", write(tmp_path / "main.c", '#include "files/remote.h"\n'))
    assert "n2_inputs_size" in (files / "remote.h").read_text()


def test_the_largest_description_is_in_all_files(tmp_path):
    lists = {key: [{"name": key[0] * 40, "type": "u32", "count": 254},
                   {"name": key[1] * 40, "type": "u64"}] for key in ("outputs", "inputs")}
    files = describe(tmp_path, {"primary": {"type": "t" * 40}, **lists})
    for side in SIDES:
        pdos = ask("sii", "show", files / f"{side}.bin")["pdos"]
        assert [pdo["bits"] for pdo in pdos if pdo["index"] in (0x1600, 0x1A00)] == [8192] * 2
    assert names_in_esi(files / "primary.xml", "RxPdo")[-2:] == ["o" * 40 + "254", "u" * 40]


@pytest.mark.parametrize("item, message", [
    ("{name: b}", "either a 'type'"), ("{name: b, type: u8, bits: 8}", "either a 'type'"),
    ("{type: u8}", "needs a 'name'"), ("{name: A, type: u8}", "two variables"),
    ("{name: b, type: string}", "a type is"), ("{name: b, bits: 9}", "whole bytes"),
    ("{name: b, type: u8, count: 0}", "1 to 255"), ("{name: b, typ: u8}", "'type'"),
    ("{name: b, type: u8, count: 255}", "255 variables"),
    ("{name: b, type: u64, count: 128}", "1024 bytes"),
    (f"{{name: {'b' * 41}, type: u8}}", "40 bytes"), (r'{name: "b\n", type: u8}', "control"),
    (r'{name: "b\uFFFF", type: u8}', "U+FFFF"),
])
def test_errors_name_file_and_line(tmp_path, item, message):
    path = write(tmp_path / "bad.yaml", f"outputs:\n- {{name: a, type: u8}}\n- {item}\n")
    said = catena("bridge", "describe", path, "-o", tmp_path / "files", status=1).stderr
    assert f"{path}:3: " in said and message in said
    assert not (tmp_path / "files").exists()


@pytest.mark.parametrize("make", [lambda path: write(path, "mine"),
                                  lambda path: path.symlink_to("gone")], ids=["file", "link"])
def test_nothing_is_replaced_without_force(tmp_path, make):
    make(tmp_path / "remote.h")
    words = ("bridge", "describe", EXAMPLE, "-o", tmp_path)
    assert "--force" in catena(*words, status=1).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["remote.h"]
    assert len(ask(*words, "--force")["files"]) == 7
    assert "remote_pack" in (tmp_path / "remote.h").read_text()
