"""Runs the commands of each page in order, in a folder and a network namespace of its own.

There, eth0 and eth1 are veth ends, and a virtual segment is behind them. No line goes through a
shell, and none may name a path outside the folder.
"""
import re
import shlex
import shutil
from dataclasses import dataclass, field

import pytest

import manual
from harness import BUILD, CALM_CYCLE, CATENA, MACHINE, ROOT, Client, run, states, until
from samples import DATA


@dataclass
class Setup:
    # What is behind eth0, and behind a control socket that the page takes to be there.
    segment: str = "examples/machine.yaml"
    cables: str = "-i far0"  # where `catena sim` serves it; empty if it does not
    first: tuple = ()  # commands that make what the page takes to be there
    means: dict = field(default_factory=dict)  # what a part of a line stands for
    # The beginnings of lines that:
    fails: tuple = ()  # end with the status 1
    repeated: tuple = ()  # can come too early or meet a stall of the host, and are then typed again
    unrun: tuple = ()  # are checked only for their usage


BRIEF_TIMING = {"catena timing": "catena timing --cycles 3"}
SETUPS = {
    "README.md": Setup("export.xml", first=("catena scan -i eth0 --capture plant.pcapng",),
                       means={"circle sim:examples/plotter.yaml":
                              "circle sim:examples/plotter.yaml 0.25",
                              "jog 20000": "jog 200", **BRIEF_TIMING},
                       repeated=("catena doctor --control", "build/example-circle"),
                       fails=("catena doctor --control",)),
    "docs/analyze.md": Setup(first=("catena scan -i eth0 --capture machine.pcap",)),
    # A peer needs a second host, and a master that turns the gateway on.
    "docs/bridge.md": Setup(cables="", unrun=("catena udp-peer",)),
    "docs/drive.md": Setup("near-home.yaml", cables=""),
    "docs/eeprom.md": Setup("relays.yaml", means={"EL2004": "Relay"}),
    "docs/faults.md": Setup("ring.yaml", cables="-i far0 --ring far1"),
    "docs/install.md": Setup(means={"/run/catena/eth1/": ""}),
    "docs/mailbox.md": Setup("mailboxes.yaml", means={"EL3204": "ai4"},
                             unrun=("ip route",)),  # on another computer
    # mbpoll resolves no address on a host that has none but loopback.
    "docs/modbus.md": Setup(first=("ip address add 10.0.0.1/24 dev eth1",),
                            means={"--user catena": "--user nobody"}),
    "docs/porting.md": Setup(means={"--cycles 1000": "--cycles 3"}),
    # Spinning at a real-time priority would starve the host.
    "docs/running.md": Setup(unrun=("catena run -i eth0 --cycle 250us",)),
    "docs/timing.md": Setup(means={"--cycle 1ms": " ".join(CALM_CYCLE), **BRIEF_TIMING}),
    "docs/vendor-files.md": Setup("export.xml", means={"EL2004": "Relay"}),
}
EVERYWHERE = {"/var/lib/catena": "state", "~/esi": "esi", "vendor.xml": "esi/acme.xml"}
FILES = {
    "export.xml": (DATA / "eni.xml").read_text(),
    "soe-drive.xml": (DATA / "soe-drive.xml").read_text(),
    "ring.yaml": "ring: true\n" + MACHINE.read_text(),
    "near-home.yaml": "slaves: [{name: x, model: drive, objects: {'0x2100:06': '00010000'}}]",
    "relays.yaml": "slaves: [{esi: esi/acme.xml, type: Relay, count: 3}]",
    "mailboxes.yaml": "slaves: [{esi: soe-drive.xml, type: twin}, {model: ao4}, "
                      "{model: mailbox, count: 2}, {model: ai4, count: 4}]",
    "table.bin": "a table",
    "app.efw": "firmware",
}
# Lines of other programs, such as make and tcpdump, are left out.
PROGRAMS = {"catena": [CATENA], "build/example-circle": [BUILD / "example-circle"], "ip": ["ip"],
            "ping": ["ping"], "mbpoll": ["mbpoll"], "curl": ["curl", "--fail", "--noproxy", "*"]}
CYCLING = ("run", "axis", "timing", "get")
ASSIGNMENT = re.compile(r"(\w+)=\$\((.*)\)")


def runnable(page):
    return [line for line in manual.shell_lines(page)
            if line.split()[0] in PROGRAMS or ASSIGNMENT.fullmatch(line)]


def values(words, *options):
    return {value for option, value in zip(words, words[1:]) if option in options}


def serves(words):
    return words[0] == "catena" and words[1] in ("run", "sim", "bridge") and not (
        {"--cycles", "describe"} & set(words))


class Reader:
    """Types a page's lines. What serves goes on until another command needs its place."""

    def __init__(self, lab, setup):
        self.lab, self.setup = lab, setup
        self.meanings = {**EVERYWHERE, **setup.means}
        self.servers = {}
        self.inside = (*lab.veth([("eth0", "far0"), ("eth1", "far1")]), "env", "-C", lab.folder)
        lab.folder.chmod(0o755)  # for --user
        shutil.copytree(DATA / "esi", lab.folder / "esi")
        shutil.copytree(ROOT / "examples", lab.folder / "examples")
        for name, content in FILES.items():
            (lab.folder / name).write_text(content)
        self.type("ip link set lo up")
        if setup.cables:
            self.type(f"catena sim {setup.segment} {setup.cables}")
        for line in setup.first:
            self.type(line)

    def type(self, line):
        if assigned := ASSIGNMENT.fullmatch(line):
            self.meanings[f"${assigned[1]}"] = self.type(assigned[2]).strip()
            return None
        status = int(line.startswith(self.setup.fails))
        is_repeated = line.startswith(self.setup.repeated)
        for part, meaning in self.meanings.items():
            line = line.replace(part, meaning)
        words = shlex.split(line)
        assert not re.search(r"""[ =:"'](/|~|\.\./)""", line), f"a path outside the folder: {line}"
        if not shutil.which(PROGRAMS[words[0]][0]):
            pytest.skip(f"needs {words[0]}")
        self.prepare(words)
        command = (*self.inside, *PROGRAMS[words[0]], *words[1:], *self.calm(words))
        if is_repeated:
            return until(lambda: self.attempt(command) == status, line)
        if not serves(words):
            return run(*command, status=status).stdout
        server = self.servers[tuple(words)] = self.lab.start(*command)
        server.await_ready()
        if words[1] == "run":
            assert re.search(r"^ready: (\d+) of \1 slaves in OP", server.stderr, re.M)
        return None

    def attempt(self, command):
        process = self.lab.start(*command)
        process.wait((0, 1))
        return process.child.returncode

    @staticmethod
    def calm(words):
        """A longer cycle in place of the default, for the sake of a loaded host."""
        cycles = words[0] == "catena" and words[1] in CYCLING and "-i" in words
        return CALM_CYCLE if cycles and "--cycle" not in words else ()

    def prepare(self, words):
        """Stops what is in the command's way, and starts the instance that it wants to talk to."""
        places = ("-i", "--primary", *["--control"] * serves(words))
        for other in list(self.servers):
            if values(words, *places) & values(other, *places):
                self.stop(other)
        for path in values(words, "--control"):
            if not serves(words) and not (self.lab.folder / path).exists():
                self.type(f"catena run -i sim:{self.setup.segment} --control {path}")

    def stop(self, words):
        """A master exits with 0 only once it is over the page's faults and restarts."""
        def is_in_op(path):
            with Client(self.lab.folder / path) as client:
                report = client.call(op="status")["result"]  # which waits for a restart to begin
            return states(report) == {"OP"} and server.stderr.count("ready: ") > report["restarts"]

        server = self.servers.pop(words)
        if words[1] == "run":
            until(lambda: all(map(is_in_op, values(words, "--control"))), "OP")
        server.stop()


@pytest.mark.parametrize("page", filter(runnable, manual.PAGES))
def test_commands_run(lab, page):
    setup = SETUPS.get(page, Setup())
    reader = Reader(lab, setup)
    for line in runnable(page):
        if not line.startswith(setup.unrun):
            reader.type(line)
    for words in reversed(list(reader.servers)):
        reader.stop(words)


@pytest.mark.parametrize("page", filter(runnable, manual.PAGES))
def test_commands_have_valid_usage(page):
    """Also without root."""
    for line in runnable(page):
        if line.startswith("catena "):
            assert manual.has_valid_usage(line)


@pytest.mark.parametrize("page", SETUPS)
def test_setup_fits_its_page(page):
    setup = SETUPS[page]
    for part in *setup.means, *setup.fails, *setup.repeated, *setup.unrun:
        assert any(part in line for line in runnable(page)), part
