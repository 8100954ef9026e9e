"""The example programs."""
import pytest

from harness import BUILD, ROOT, build, run

LAMP = BUILD / "example-lamp"


def test_is_short():
    assert len((ROOT / "examples" / "lamp.c").read_text().splitlines()) <= 30


@pytest.mark.parametrize("inputs, lamp", [("01", "on"), ("fe", "off")])
def test_lamp_follows_the_button(segment, inputs, lamp):
    bus = segment("slaves: [{model: coupler}, {model: di8, inputs: '%s'}, {model: do8}]" % inputs)
    assert run(LAMP, bus).stdout == f"the lamp is {lamp}\n"


def test_says_what_is_missing(segment):
    assert run(LAMP, segment("slaves: [{model: coupler}]"), status=1).stderr.strip()


@pytest.mark.parametrize("name", ["lamp", "console", "circle"])
def test_takes_no_bus_unasked(lab, name):
    assert "no bus was named" in run(*lab.veth(), BUILD / f"example-{name}", status=1).stderr


def test_controller_passes_its_test(compiler, tmp_path):
    source = tmp_path / "horn_test.c"
    source.write_bytes((ROOT / "examples" / source.name).read_bytes())
    assert "cable cut: the horn is on" in run(build(compiler, source)).stdout
