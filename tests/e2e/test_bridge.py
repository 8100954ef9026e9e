"""The bridge's quick start, and `catena bridge` between masters in processes of their own."""
import json
import random
import re

import pytest

from harness import BUILD, ROOT, ask, catena, column, peer, run, until, value

EXAMPLE = ROOT / "examples" / "bridge"


def test_the_quick_start(lab):
    master = lab.master(f"sim:{EXAMPLE}/segment.yaml", "-c", EXAMPLE / "station.yaml")
    for source, target, number, sent in ("pri", "sec", 1, 111), ("pri", "sec", 2, 222222), (
            "sec", "pri", 1, 333):
        catena("set", source, f"0x7000:0{number}", sent, *master.control)
        until(lambda: value("get", target, f"0x6000:0{number}", *master.control) == str(sent),
              f"{sent} to cross")


@pytest.fixture
def bridge(lab):
    """Serves with more options. Each side's master is on veth0 under its prefix in `sides`."""
    def serve(*words):
        near, far = lab.veth(), lab.veth()
        run(*far, "ip", "link", "set", "veth1", "netns", near[-1], "name", "veth2", "up")
        until(lambda: "state UP" in run(*far, "ip", "link").stdout, "the carrier")
        instance = lab.serve("bridge", "--primary", "veth1", "--secondary", "veth2", *words,
                             inside=near)
        instance.sides = near, far
        instance.panel = lambda: ask("status", *instance.control)["virtual"]["bridges"][0]
        return instance
    return serve


def largest_station(path, zeroes):
    def pdo(index, variables):
        return {"pdo": index, "entries": [{"object": f"{variables}:{number:02X}", "type": "u64"}
                                          for number in range(1, 129)]}
    path.write_text(json.dumps({"slaves": [{
        "type": "bridge", "watchdog": "1s",
        "outputs": [pdo("0x1600", "0x7000")],
        "inputs": [pdo("0x1A00", "0x6000"), {"pdo": "0x1A05"}],
        "sdos": [{"object": "0x2000:07", "type": "u8", "value": int(zeroes)}]}]}))
    return path


@pytest.mark.parametrize("dies, zeroes", [(0, False), (1, True)])
def test_two_masters_exchange_whole_sets_until_one_dies(lab, bridge, tmp_path, dies, zeroes):
    station = largest_station(tmp_path / "station.yaml", zeroes)
    served = bridge()
    masters = [lab.start(*inside, BUILD / "tests" / "bridge-master", "veth0", station, period)
               for inside, period in zip(served.sides, (2000, 3100))]
    for master in masters:
        master.await_output(lambda: "crossed" in master.stdout, "the sets")
    masters[dies].kill()
    survivor = masters[1 - dies]
    last_word = "invalid, zero\n" if zeroes else "invalid, kept\n"
    survivor.await_output(lambda: survivor.stdout.endswith(last_word), last_word)
    assert not any(re.search("torn|stale", master.stdout) for master in masters)
    until(lambda: served.panel()[("primary", "secondary")[dies]]["al_code"] == 0x1B, "the watchdog")


def test_status_shows_both_sides(lab, bridge):
    served = bridge()
    lab.master("veth0", inside=served.sides[1])
    panel = served.panel()
    assert (panel["status_led"], panel["flash_led"], panel["udp"]) == ("on", "off", "off")
    sides = [panel["primary"], panel["secondary"]]
    assert (column(sides, "state"), column(sides, "run_led")) == (["INIT", "OP"], ["off", "on"])
    text = catena("status", *served.control).stdout
    assert re.search(r"primary.*INIT.*secondary.*OP", text, re.S)


def test_firmware_is_stored_whole_or_not_at_all(lab, bridge, tmp_path):
    folder, file = tmp_path / "state", tmp_path / "new.efw"
    served = bridge("--state-dir", folder)
    image = random.Random(1).randbytes(20000)
    for content, status in (image, 0), (b"", 1):
        file.write_bytes(content)
        catena("foe", "write", 1, "firmwareUpdate_2.efw", file, "--boot", "-i", "veth0",
               inside=served.sides[0], status=status)
        assert {path.name: path.read_bytes() for path in folder.iterdir()} == {
            "firmwareUpdate": image}
        assert served.panel()["status_led"] == "flickering"
    assert not (folder / "firmwareUpdate").stat().st_mode & 0o111


def test_a_ping_crosses_the_switch_port(lab, bridge):
    served = bridge("--tap", "plant0")
    near, far = served.sides
    master = lab.master("veth0", "--tap", "host0", inside=near)
    run(*near, "ip", "link", "set", "host0", "netns", far[-1])
    for inside, name, host in (near, "plant0", 1), (far, "host0", 2):
        run(*inside, "ip", "address", "add", f"192.168.7.{host}/24", "dev", name)
        run(*inside, "ip", "link", "set", name, "up")
    run(*far, "ping", "-c1", "-W20", "-s1472", "192.168.7.1")

    def read(name):
        return ask("sdo", "read", 1, name, *master.control)["value"]
    assert read("0x2020:01") == "Up" and read("0x2010:10") >= 2 and read("0x2010:11") >= 2
    run(*near, "ip", "link", "set", "plant0", "down")
    assert read("0x2020:01") == "None"


def test_soem_reads_the_dictionary(bridge):
    program = peer("CATENA_SOEM") / "samples" / "slaveinfo" / "slaveinfo"
    for inside, name in zip(bridge().sides, ("Pri", "Sec")):
        text = run(*inside, program, "veth0", "-sdo", errors="replace").stdout
        assert "1 slaves found and configured" in text and f'"bridge {name}"' in text
        assert all(f"0x{index:04x}" in text for index in (0x10F4, 0x1A05, 0x2000, 0x2010, 0xF010))
        assert ("0x50445545" in text) == (name == "Pri") and "Time:" not in text
