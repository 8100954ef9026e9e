"""Programs built with what `catena header` writes."""
import json

from harness import MACHINE, ROOT, build, catena, run
from samples import ENI, STATION, write

PROGRAM = r"""
#include <stdio.h>
#include "plant.h"

int main(int count, char **words)
{
    static struct plant image;
    ctn_options *options = ctn_options_new();
    ctn_options_set(options, "virtual-time", "on", NULL);
    ctn_bus *bus = ctn_bus_open(words[count - 1], options, NULL);
    unsigned wrong = plant_bind(&image, bus);
    ctn_bus_start(bus, 0, NULL);
    image.setpoints.out.channel_2_output = -1234;
    for (int i = 0; i < 10 && !wrong && ctn_bus_cycle(bus) == CTN_OK; i++) {
        plant_read(&image);
        plant_write(&image);
    }
    printf("%u %d %d %d", wrong, image.gauges.in.valid, image.gauges.in.channel_2_input,
           image.buttons.in.channel_1_input);
    ctn_bus_close(bus);
    ctn_options_free(options);
    return 0;
}
"""

BRIDGED = r"""
#include <stdio.h>
#include "plant.h"

int main(int count, char **words)
{
    static struct plant image;
    ctn_options *options = ctn_options_new();
    ctn_options_set(options, "virtual-time", "on", NULL);
    ctn_options_set(options, "station", words[1], NULL);
    ctn_bus *bus = ctn_bus_open(words[count - 1], options, NULL);
    unsigned wrong = plant_bind(&image, bus);
    ctn_bus_start(bus, 0, NULL);
    for (int i = 0; i < 10 && !wrong && ctn_bus_cycle(bus) == CTN_OK; i++)
        plant_read(&image);
    printf("%u %d %d", wrong, image.side.in.stale, image.side.in.valid);
    ctn_bus_close(bus);
    ctn_options_free(options);
    return 0;
}
"""


def test_a_program_runs_and_notices_another_bus(tmp_path, segment, compiler):
    catena("scan", "-i", f"sim:{MACHINE}", "--save", tmp_path / "plant.yaml")
    catena("header", tmp_path / "plant.yaml", "-o", tmp_path / "plant.h")
    program = build(compiler, write(tmp_path / "main.c", PROGRAM))
    assert run(program, f"sim:{MACHINE}").stdout == "0 1 -1234 1"
    assert run(program, segment(MACHINE.read_text().replace("do8", "di8"))).stdout == "3 0 0 0"


def test_inputs_are_valid_only_if_all_of_them_are(tmp_path, segment, compiler):
    """The bridge's other side is missing, which its first PDO says of its second."""
    station = write(tmp_path / "plant.yaml", """slaves:
      - name: side
        type: bridge
        outputs: [{pdo: 0x1600, entries: [{object: "0x7000:01", type: u8}]}]
        inputs:
          - pdo: 0x1A05
            entries: [{object: "0x1800:09", type: bool}, {gap: 7},
                      {object: "0x1800:07", type: bool, name: stale},
                      {object: "0x1400:07", type: bool}, {gap: 6}]
          - {pdo: 0x1A00, entries: [{object: "0x6000:01", type: u8}]}""")
    catena("header", station, "-o", tmp_path / "plant.h")
    program = build(compiler, write(tmp_path / "main.c", BRIDGED))
    assert run(program, station, segment("slaves: [{model: bridge}]")).stdout == "0 1 0"


def test_any_names_and_types_compile(tmp_path, compiler):
    names = ["int", "valid", "vars", "a b", "a-b", "a_b_2", "*/ #error", "1st", "üü", "x" * 150,
             "x" * 151, "uint8_t", "requires", "static_assert", "noexcept", "errno", "linux"]
    kinds = [{"type": "f32"}, {"type": "i64"}, {"bits": 24}, {"type": "bytes", "bits": 80},
             {"bits": 128}, {"type": "string", "bits": 16}]
    entries = [{"object": f"0x6000:{number + 1:02x}", "name": name, **kinds[number % len(kinds)]}
               for number, name in enumerate(names)]
    slaves = [{"type": "t", "name": name, "inputs": [{"pdo": 0x1A00, "entries": entries}],
               "outputs": [{"pdo": 0x1600, "entries": entries}]} for name in names]
    hostile = write(tmp_path / "3 odd.yaml", json.dumps({"slaves": slaves}))
    empty = write(tmp_path / "empty.yaml", "slaves: [{type: t}]")
    text = "".join(catena("header", path).stdout for path in (hostile, empty, STATION, ENI))
    run(*compiler, "-fsyntax-only", write(tmp_path / "all.c", text))
    assert "int32_t belt_speed;" in text


def test_says_what_the_station_leaves_open():
    text = catena("header", ROOT / "examples" / "station.yaml", "--prefix", "boiler").stdout
    assert "struct boiler {" in text and "int16_t valves_inlet;" in text
    assert "does not describe the inputs of slave 5" in text


def test_json_names_the_file(tmp_path):
    done = catena("header", ROOT / "examples" / "station.yaml", "-o", "station.h", "--json",
                  cwd=tmp_path)
    assert json.loads(done.stdout) == {"file": "station.h"}
    assert "station_bind" in (tmp_path / "station.h").read_text()
