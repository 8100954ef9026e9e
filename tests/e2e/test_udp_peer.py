"""`catena udp-peer` and udp_peer.h, against a gateway and against a script in its place."""
import json
import signal
import struct

import pytest

import gateway_rig as g
from harness import CATENA, ask, build, run, udp_socket, until
from remote_station import (HEADER, LOST, MAGIC, PING, PONG, PORT, PROCESS_DATA, STATE_INFO,
                            RemoteStation, command, process_data)
from samples import write

MISUSE = r"""
#include <assert.h>
#include <catena/udp_peer.h>
#include <stdio.h>
#include <stdlib.h>

int main(int count, char **words)
{
    static char bytes[1025];
    size_t size = sizeof bytes;
    ctn_error err;
    assert(!ctn_peer_open(NULL, NULL, 0, &err) && err.status == CTN_ERR_NOT_FOUND);
    assert(ctn_peer_ping(NULL, NULL, NULL) == CTN_ERR_ARGUMENT);
    assert(ctn_peer_reset_counters(NULL, NULL) == CTN_ERR_ARGUMENT);
    assert(ctn_peer_state(NULL) == CTN_ABSENT);
    ctn_peer_close(NULL);

    char everyone[32];
    snprintf(everyone, sizeof everyone, "255.255.255.255:%s", words[count - 1]);
    ctn_peer *peer = ctn_peer_open("lo", everyone, (uint16_t)atoi(words[count - 1]), &err);
    assert(ctn_peer_send(peer, bytes, 1025, NULL) == CTN_ERR_LIMIT);
    assert(ctn_peer_send(peer, NULL, 1, NULL) == CTN_ERR_ARGUMENT);
    assert(ctn_peer_receive(peer, NULL, &size, 0, NULL) == CTN_ERR_ARGUMENT);
    for (int i = 0; i < 600; i++)
        assert(ctn_peer_send(peer, bytes, 4, NULL) == CTN_OK);
    ctn_peer_receive(peer, bytes, &size, 0, &err);
    ctn_peer_close(peer);
    return puts(err.message) < 0;
}
"""


@pytest.fixture(scope="module")
def gateway(module_lab):
    """All is as it leaves the factory, on both ends."""
    return g.across_a_cable(module_lab, g.station(module_lab.folder, {}))


def peer(gateway, *words):
    return ask("udp-peer", *words, "--udp", "veth1", inside=gateway.far)


class Script(RemoteStation):
    """Plays the gateway to a `catena udp-peer` on the loopback interface."""

    def __init__(self, lab, *words):
        port = g.free_port()
        super().__init__(lab.enter_context(udp_socket()[0]), ("127.0.0.1", port))
        self.peer = lab.start(CATENA, "udp-peer", *words, "--udp", "lo", "--port", port,
                              "--to", "%s:%d" % self.socket.getsockname())

    def answer(self, packet, *commands):
        self.index += 1
        header = HEADER.pack(self.magic, self.index, packet.index, 0, 0, packet.id)
        self.socket.sendto(header + b"".join(commands), self.gateway)


def pong(stamp):
    return command(PONG, bytes(8) + stamp)


def test_each_verb_twice_and_nothing_is_lost(gateway):
    assert (gateway[g.DESTINATION_IP], gateway[g.DESTINATION_PORT]) == (0xFFFFFFFF, PORT)
    for number in 77, 78:
        gateway.set("0x7000:01", number)
        assert peer(gateway, "exchange", f"{number:02x}010000", "--count", 2) == {
            "state": "OP", "al_code": 0, "outputs": f"{number:02x}00000000"}
        until(lambda: gateway.get("0x6000:01") == 256 + number, "the input")
    for _ in range(2):
        assert peer(gateway, "ping")["round_trip_us"] > 0
    for _ in range(2):
        assert list(peer(gateway, "losses")) == ["lost", "gaps", "out_of_order"]
    assert gateway[g.PROCESSED] >= 2
    for _ in range(2):
        peer(gateway, "reset")
        assert gateway[g.PROCESSED] == 0
    assert peer(gateway, "losses") == {"lost": 0, "gaps": 0, "out_of_order": 0}


def test_drop(lab):
    gateway = g.across_a_cable(lab, g.station(lab.folder, {}))
    gateway.master.kill()  # it would lead the slave back
    for state, code in ("PRE-OP", 0x8001), ("INIT", 0x8002):
        peer(gateway, "drop", state, code)
        assert peer(gateway, "exchange", "--count", 1) == {
            "state": state, "al_code": code, "outputs": None}


def test_exchange_prints_changes_until_it_is_interrupted(lab):
    script = Script(lab, "exchange", "0102", "--magic", "0x1234")
    packet, data = script.expect(PROCESS_DATA)
    assert (packet.magic, data[8:]) == (0x1234, b"\1\2")
    script.magic = 0x1234
    for sent, shown in ((process_data(b"\xAB"), "ab"), (process_data(b"\xAB"), "ab"),
                        (command(STATE_INFO, b"\x14\x1B\0"), "SAFE-OP, 0x001B"),
                        (process_data(b"\xCD"), "cd")):
        script.answer(packet, sent)
        script.peer.await_output(lambda: shown in script.peer.stdout, shown)
    assert len(script.peer.stop(signal.SIGINT).splitlines()) == 3


def test_a_command_is_repeated_and_a_slow_answer_counts(lab):
    script = Script(lab, "losses", "--json")
    first, stamp = script.expect(PING)
    second, _ = script.expect(PING)
    assert first.id == second.id != 0 and second.index == first.index + 1
    script.answer(first, command(LOST, struct.pack("<III", 5, 2, 0xFFFFFFFF)), pong(stamp))
    assert json.loads(script.peer.wait()) == {"lost": 5, "gaps": 2, "out_of_order": 0xFFFFFFFF}


def test_a_peer_that_has_begun_goes_on_from_the_index_of_the_last(lab):
    script = Script(lab, "exchange", "00", "--interval", "5ms")
    packet, _ = script.expect(PROCESS_DATA)
    script.answer(packet._replace(index=20000), process_data(b"\0"))
    heard = next(packet for packet in script.packets() if packet.last_index)
    assert (heard.magic, heard.index) == (MAGIC, 20001)


def test_silence_is_an_error(lab):
    scripts = {"does not answer": Script(lab, "ping"), "no process data": Script(lab, "exchange")}
    for message, script in scripts.items():
        script.peer.wait(1)
        assert message in script.peer.stderr


@pytest.mark.parametrize("words, status, message", [
    ("ping", 2, "--udp"), ("pong --udp lo", 2, "exchange"), ("ping 1 --udp lo", 2, "nothing more"),
    ("ping --udp lo --port 65536", 2, "16 bits"), ("ping --udp lo --magic 0x100000000", 2, "32"),
    ("exchange 4d0 --udp lo", 2, "hexadecimal"), (f"exchange {'00' * 1025} --udp lo", 2, "1024"),
    ("drop nowhere 1 --udp lo", 2, "AL status code"), ("drop init 65536 --udp lo", 2, "AL status"),
    ("drop op 1 --udp lo", (1, 2), "can fall to"), ("ping --udp nowhere0", (1, 2), "'nowhere0'"),
    ("ping --udp lo --to [::1]:9", (1, 2), "IPv4"),
], ids=lambda word: str(word)[:30])
def test_errors(lab, words, status, message):
    refused = lab.start(CATENA, "udp-peer", *words.split())
    assert not refused.wait(status) and message in refused.stderr


def test_the_library_refuses_misuse_and_never_hears_itself(tmp_path, compiler):
    program = build(compiler, write(tmp_path / "main.c", MISUSE))
    assert "no process data" in run(program, g.free_port()).stdout
