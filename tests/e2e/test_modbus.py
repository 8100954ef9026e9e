"""The coupler on its sockets: other people's clients, and clients that misbehave."""
import csv
import ctypes
import ctypes.util
import os
import re
import signal
import socket
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
from pymodbus.client import ModbusTcpClient, ModbusUdpClient

from harness import MACHINE, Client, ask, catena, run, shared, until
from modbus import Modbus, adu, coupler

NO_WATCHDOG = "06 1122 0002"


@contextmanager
def paused(instance):
    """What is sent meanwhile reaches the coupler all at once."""
    instance.child.send_signal(signal.SIGSTOP)
    os.waitid(os.P_PID, instance.child.pid, os.WSTOPPED)
    try:
        yield
    finally:
        instance.child.send_signal(signal.SIGCONT)


@pytest.fixture(params=["models", "real terminals"])
def station(request, lab, tmp_path):
    """A coupler with 0xA5 on eight digital inputs; `lamps` start at coil `first_lamp`."""
    if request.param == "models":
        path = tmp_path / "station.yaml"
        path.write_text("slaves: [{model: di8, inputs: a5}, {model: do8}, {model: ao4}]")
        facts = dict(lamps=2, first_lamp=0, setpoints=3, tail="0" * 8, digital=0)
    else:
        path = shared("segments/io-station.yaml")
        facts = dict(lamps=5, first_lamp=4, setpoints=6, tail="", digital=8)
    instance = coupler(lab, segment=path)
    vars(instance).update(facts)
    with Modbus(instance) as client:
        client.ask(NO_WATCHDOG)
    return instance


@pytest.mark.parametrize("kind", [ModbusTcpClient, ModbusUdpClient])
def test_pymodbus(station, kind):
    client = kind("127.0.0.1", port=station.port, timeout=30)
    assert client.connect()
    assert client.read_discrete_inputs(0, 8, slave=77).bits == [1, 0, 1, 0, 0, 1, 0, 1]
    assert client.read_input_registers(station.digital, 1, slave=1).registers == [0xA5]
    assert not client.write_coils(station.first_lamp, [True, False, True], slave=1).isError()
    assert not client.write_registers(0x800, [0x1234, 0x5678], slave=1).isError()
    assert client.read_holding_registers(0x500, 1, slave=1).exception_code == 2
    client.close()
    station.await_outputs(station.lamps, "05")
    station.await_outputs(station.setpoints, "34127856" + station.tail)


def test_libmodbus(station):
    library = ctypes.CDLL(ctypes.util.find_library("modbus"))
    library.modbus_new_tcp.restype = ctypes.c_void_p
    link = ctypes.c_void_p(library.modbus_new_tcp(b"127.0.0.1", station.port))
    library.modbus_set_response_timeout(link, 30, 0)
    assert library.modbus_connect(link) == 0
    out, into = (ctypes.c_uint16 * 2)(1, 2), (ctypes.c_uint16 * 1)()
    assert library.modbus_write_and_read_registers(
        link, 0x800, 2, out, station.digital, 1, into) == 1
    assert into[0] == 0xA5
    assert library.modbus_write_bit(link, station.first_lamp + 7, 1) == 1
    library.modbus_close(link)
    library.modbus_free(link)
    station.await_outputs(station.lamps, "80")
    station.await_outputs(station.setpoints, "01000200" + station.tail)


def test_mbpoll(station):
    words = "mbpoll", "-0", "-1", "-o", 10, "-p", station.port
    printed = run(*words, "-t", 1, "-r", 0, "-c", 4, "127.0.0.1").stdout
    assert re.findall(r"\[\d\]:\s+(\d)", printed) == list("1010")
    run(*words, "-t", 0, "-r", station.first_lamp + 1, "127.0.0.1", 1)
    station.await_outputs(station.lamps, "02")


def test_the_manuals_coe_example_on_real_terminals(lab, tmp_path):
    """The name is the EEPROM's, without the "-0000" that the device's firmware adds."""
    eeproms = shared("data/eeprom")
    path = tmp_path / "segment.yaml"
    path.write_text(f"slaves: [{{eeprom: {eeproms}/beckhoff-el1008-r0010.bin}},"
                    f" {{eeprom: {eeproms}/beckhoff-el3204-r0016.bin}}]")
    with Modbus(coupler(lab, segment=path)) as client:
        assert client.ask("03 6000 0004") == "0308" "2328" "03F0" "0C84" "0000"
        client.sendall(bytes.fromhex("0000 0000 0011 00 10 1400 0005 0A 0001 0002 1008 0000 0000"))
        assert client.receive() == bytes.fromhex("0000 0000 0006 00 10 1400 0005")
        until(lambda: client.ask("03 1400 0014")[4:8] != "0201", "the end of the transfer")
        client.sendall(bytes.fromhex("0000 0000 0006 00 03 1400 0014"))
        assert client.receive().startswith(bytes.fromhex(
            "0000 0000 002B 00 03 28 0400 0002 1008 0000 0006 0000 4C45 3233 3430"))


@pytest.fixture(scope="module")
def served(module_lab):
    return coupler(module_lab, "--modbus-allow", "127.0.0.0/30,::1")


def test_a_coe_write_that_nobody_polls_gets_into_the_restore_file(lab, tmp_path):
    path = tmp_path / "segment.yaml"
    path.write_text("slaves: [{model: ai4, quirks: [sdo-info-fragments-and-gaps:b]}]")
    instance = coupler(lab, segment=path)
    with Modbus(instance) as client:
        assert client.ask("10 1400 0008 10 0001 8001 2001 0002 0004 0000 0066 0000") == "1014000008"
    until(lambda: ask("modbus", "save", *instance.control)["slaves"][0]["parameters"] == 1,
          "the parameter")


def test_requests_may_be_split_or_pipelined(served):
    with Modbus(served) as client:
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        for byte in adu("08 0000 0203", 7, 255):
            client.sendall(bytes([byte]))
        assert client.receive() == adu("08 0000 0203", 7, 255)
        client.sendall(b"".join(adu("03 0000 007D", number) for number in range(500)))
        client.shutdown(socket.SHUT_WR)
        assert [client.receive()[:2] for _ in range(500)] == [n.to_bytes(2, "big")
                                                              for n in range(500)]
        assert client.is_closed()


def test_bad_clients_hold_up_nobody(served):
    with Modbus(served) as deaf, Modbus(served) as mute, Modbus(served) as wrong:
        mute.sendall(adu("03 0000 0001")[:9])
        deaf.setblocking(False)
        with pytest.raises(BlockingIOError):
            for _ in range(20000):
                deaf.sendall(adu("03 0000 007D") * 1000)
        wrong.sendall(b"GET / HTTP/1.1\r\n\r\n")
        assert wrong.is_closed()
        with Modbus(served, kind=socket.SOCK_DGRAM) as udp, Modbus(served) as good:
            for junk in b"", b"\0", adu("03 0000 0001")[:-1], bytes(2000):
                udp.send(junk)
            assert udp.ask("03 6000 0001") == good.ask("03 6000 0001") == "03022328"
    assert served.status()["modbus"]["statistics"]["malformed"] == 5


@pytest.mark.parametrize("kind", [socket.SOCK_STREAM, socket.SOCK_DGRAM])
def test_others_get_a_turn_between_two_changes_of_settings(lab, tmp_path, kind):
    instance = coupler(lab, "--state-dir", tmp_path)
    with Modbus(instance, kind=kind) as changer, Modbus(instance) as other:
        assert other.ask("08 0000") == changer.ask("08 0000")
        with paused(instance):
            for number in range(30):
                changer.sendall(adu(f"06 1120 {2000 + number:04X}"))
            other.sendall(adu("08 002A 0000"))
        assert other.receive()[-1] <= 2
        for number in range(30):
            assert changer.receive() == adu(f"06 1120 {2000 + number:04X}")


def test_only_allowed_networks_are_served(served):
    with Modbus(served, "127.0.0.4") as stranger, Modbus(served, "127.0.0.3") as friend:
        assert stranger.is_closed() and friend.ask("03 6000 0001") == "03022328"
    assert "not a network" in catena("run", "-i", f"sim:{MACHINE}", "--modbus", ":0",
                                     "--modbus-allow", "10.0.0.0/33", status=2).stderr


def test_the_lock_and_the_watchdog_go_by_address(lab):
    instance = coupler(lab)
    with Modbus(instance) as first, Modbus(instance, "127.0.0.2") as second:
        first.ask("06 1120 EA60")
        assert first.ask("05 0000 FF00") == "050000FF00"
        assert second.ask("05 0001 FF00") == "8506"
        instance.await_outputs(3, "01")
        assert instance.status()["modbus"]["writer"] == "127.0.0.1"
        second.ask("06 1120 0032")
        instance.await_outputs(3, "00")
    status = instance.report()["modbus"]
    assert (status["watchdog"], status["fallbacks"]) == ("expired", 1)
    assert status["indicators"]["wd"] == "red-flashing"


def test_connections_are_limited_and_idle_ones_closed(lab):
    instance = coupler(lab)
    catena("modbus", "set", "max_connections", 1, *instance.control)
    with Modbus(instance) as first:
        assert first.ask("03 1022 0001") == "03020001"
        with Modbus(instance) as second:
            assert second.is_closed()
        catena("modbus", "set", "idle_timeout_s", 1, *instance.control)
        assert first.is_closed()


def test_the_most_connections_that_can_be_set(lab):
    instance = coupler(lab)
    catena("modbus", "set", "max_connections", 512, *instance.control)
    with ExitStack() as crowd:
        for number in range(1, 513):
            assert crowd.enter_context(Modbus(instance)).ask("03 1022 0001") == f"0302{number:04X}"
        assert crowd.enter_context(Modbus(instance)).is_closed()
    assert instance.status()["modbus"]["statistics"]["turned_away"] == 1


def test_tcp_udp_and_the_port_are_switched(lab):
    instance = coupler(lab)
    catena("modbus", "set", "tcp", "off", *instance.control)
    with pytest.raises(ConnectionRefusedError):
        Modbus(instance)
    with Modbus(instance, kind=socket.SOCK_DGRAM) as udp:
        assert udp.ask("03 6000 0001") == "03022328"
        catena("modbus", "set", "tcp", "on", *instance.control)
        catena("modbus", "set", "udp", "off", *instance.control)
        udp.send(adu("03 6000 0001"))
    with Modbus(instance) as tcp:
        assert tcp.ask("03 6000 0001") == "03022328"
    assert instance.status()["modbus"]["statistics"]["udp"]["requests"] == 1
    with socket.create_server(("127.0.0.1", 0)) as other:
        instance.port = other.getsockname()[1]
        assert "in use" in catena("modbus", "set", "port", instance.port,
                                  *instance.control, status=1).stderr
    catena("modbus", "set", "port", instance.port, *instance.control)
    with Modbus(instance) as tcp:
        assert tcp.ask("03 6000 0001") == "03022328"


def test_a_reset_answers_closes_and_scans_again(lab):
    instance = coupler(lab, "--gateway", ":0")
    catena("fault", "cut", "gauges", *instance.control)
    with Modbus(instance) as client:
        until(lambda: client.ask("04 0000 0001") == "8404", "the bus error")
        assert client.ask("08 0001 0000") == "0800010000" and client.is_closed()
    with Modbus(instance) as client:
        assert client.ask("03 1010 0002") == "030400400000"
        assert client.ask("08 0027 0000") == "0800270000"
    assert len(instance.report()["slaves"]) == 4


def test_a_datagram_sent_during_a_restart_is_not_obeyed_later(lab):
    instance = coupler(lab)
    with Modbus(instance, kind=socket.SOCK_DGRAM) as udp:
        with paused(instance):
            udp.send(adu("08 0001 0000"))
            udp.send(adu("05 0000 FF00"))
        assert udp.receive() == adu("08 0001 0000")
    until(lambda: instance.stderr.count("ready") == 2, "the restart")
    with Modbus(instance, kind=socket.SOCK_DGRAM) as udp:
        assert udp.ask("08 0028 0000") == "0800280000"


def test_a_request_behind_a_restart_does_not_meet_the_old_bus(lab):
    with Client(coupler(lab).path) as client:
        client.send(b'{"op": "restart"}\n{"op": "status"}\n')
        assert client.receive() == {"result": {}}
        assert client.receive()["result"]["restarts"] == 1


def test_a_restart_waits_for_a_bus_that_is_unplugged(lab):
    instance = coupler(lab)
    catena("fault", "cut", 1, *instance.control)
    catena("modbus", "restart", *instance.control)
    until(lambda: "failure" in instance.status()["modbus"], "the failure")
    assert ask("watch", "--count", 1, *instance.control) == []
    with Modbus(instance) as client:
        assert client.ask("04 0000 0001") == "8404"
        catena("fault", "mend", 1, *instance.control)
        until(lambda: client.ask("04 0000 0001") == "04020000", "the bus")


def test_the_map_in_each_format(served, tmp_path):
    rows = ask("modbus", "map", "-i", f"sim:{MACHINE}")["map"]
    assert rows == ask("modbus", "map", *served.control)["map"]
    assert [(row["slave"], row["register"], row["bit"], row["coil"]) for row in rows[3:6]] == [
        ("gauges", 3, 0, None), ("buttons", 4, 0, 0), ("buttons", 4, 1, 1)]
    assert re.search(r"output +0x0804\.7 +7 +bool +3 +lamps",
                     catena("modbus", "map", *served.control).stdout)
    path = tmp_path / "segment.yaml"
    path.write_text("slaves: [{model: do8, name: '=1+\"a\",b'}]")
    table = list(csv.DictReader(catena("modbus", "map", "-i",
                 f"sim:{path}", "--csv").stdout.splitlines()))
    assert (len(table), table[7]["coil"], table[7]["slave"]) == (8, "7", "'=1+\"a\",b")


@pytest.mark.skipif(os.geteuid() != 0, reason="needs root")
@pytest.mark.parametrize("user", [(), ("--user", "nobody")])
def test_privileges_are_dropped_by_every_thread(lab, user):
    sim = lab.veth_sim()
    run(*sim.inside, "ip", "link", "set", "lo", "up")
    # libmodbus resolves no IPv4 address on a host whose only one is 127.0.0.1.
    run(*sim.inside, "ip", "address", "add", "192.0.2.1/32", "dev", "lo")
    instance = lab.master("veth0", "--modbus", ":502", *user, inside=sim.inside)
    threads = [path.read_text() for path in Path(
        f"/proc/{instance.child.pid}/task").glob("*/status")]
    memory_lock = 1 << 14
    assert len(threads) >= 3
    for status in threads:
        assert int(re.search(r"CapPrm:\s+(\w+)", status)[1], 16) & ~memory_lock == 0
        assert (re.search(r"Uid:\s+(\d+)", status)[1] == "0") == (not user)
    for request in ("set", "tcp", "off"), ("set", "tcp", "on"), ("restart",):
        catena("modbus", *request, *instance.control)
    until(lambda: instance.stderr.count("ready: 5 of 5") == 2, "the restart")
    assert "9000" in run(*sim.inside, "mbpoll", "-0", "-1", "-o",
                         10, "-r", 0x6000, "127.0.0.1").stdout
