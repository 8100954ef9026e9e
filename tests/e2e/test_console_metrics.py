"""/metrics and the example alert rules, with promtool as the judge."""
import re
import shutil

import pytest

from console import console, next_of, script
from harness import ROOT, run, until
from samples import DATA, eeprom

RULES = ROOT / "examples" / "alerts.yaml"
RING = """slaves:
  - {name: head, model: coupler}
  - {name: lamps, model: do8}
  - {name: x, model: drive}
  - {name: y, model: drive}
ring: true
"""


def promtool(*words, **options):
    if not shutil.which("promtool"):
        pytest.skip("needs promtool")
    return run("promtool", *words, **options)


def check_metrics(text):
    assert promtool("check", "metrics", stdin=None, input=text).stderr == ""


def samples(web):
    lines = [line.rsplit(" ", 1) for line in web.metrics().splitlines() if line[0] != "#"]
    assert len(dict(lines)) == len(lines)
    return {series.removeprefix("catena_"): float(number) for series, number in lines}


@pytest.fixture(scope="module")
def web(module_lab):
    path = module_lab.folder / "ring.yaml"
    path.write_text(RING)
    return script(console(module_lab, "--modbus", ":0", bus=f"sim:{path}"), "operator")


def test_promtool_accepts_the_metrics(web):
    check_metrics(web.metrics())


def test_promtool_accepts_the_rules():
    assert "SUCCESS" in promtool("check", "rules", RULES).stdout
    assert "SUCCESS" in promtool("test", "rules", DATA / "alerts-test.yaml").stdout


def test_a_histogram_adds_up(web):
    until(lambda: samples(web)["cycles_total"], "a cycle")
    found = samples(web)
    buckets = [found[series] for series in found if series.startswith("round_trip_seconds_bucket")]
    assert buckets == sorted(buckets) and buckets[-1] == found["round_trip_seconds_count"] > 0
    assert found["cycle_seconds"] == 0.1


def test_a_cut_shows_and_the_rules_name_only_what_exists(web):
    lost_links = 'port_lost_links_total{position="4",slave="y",port="A"}'
    before = samples(web)
    assert (before["ring_open"], before[lost_links]) == (0, 0)
    assert before['slave_state{position="4",slave="y",state="OP"}'] == 1
    web.post("fault", kind="cut", target="y")
    until(lambda: any(series.startswith("finding{") for series in samples(web)), "the finding")
    web.get("doctor")
    after = samples(web)
    assert (after["ring_open"], after[lost_links]) == (1, 1)
    named = set(re.findall(r"\bcatena_(\w+)", RULES.read_text()))
    assert named and named <= {series.split("{")[0] for series in after}


def test_the_name_of_a_device_stays_text(lab, segment, tmp_path):
    (tmp_path / "device.bin").write_bytes(eeprom(b'<script>"} 1\nup{a="\\ \xb5%s\r\n\ndata: 1'))
    shown = '<script>"} 1?up{a="\\ µ%s???data: 1'
    web = script(console(lab, bus=segment("slaves: [{eeprom: device.bin}]")), "viewer")
    answer = web.fetch("/api/status")
    assert answer.body["slaves"][0]["type"] == shown
    assert answer.headers["X-Content-Type-Options"] == "nosniff"
    with web.stream() as events:
        assert next_of(events, "status")["slaves"][0]["type"] == shown
    assert r'device="<script>\"} 1?up{a=\"\\ µ%s???data: 1"' in web.metrics()
    check_metrics(web.metrics())
