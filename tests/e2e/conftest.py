"""Fixtures that start programs and make networks, and remove both afterwards."""
import contextlib
import itertools
import os
import shutil
import subprocess
import tempfile
import uuid
from pathlib import Path
from types import SimpleNamespace

import pytest

pytest.register_assert_rewrite("harness", "console")

import harness  # noqa: E402


def pytest_sessionstart():
    if not harness.CATENA.exists():
        raise pytest.UsageError(f"{harness.CATENA} is missing: run make, or set CATENA_BUILD")


class Lab(contextlib.ExitStack):
    """Owns what a test starts, and ends it in reverse order."""

    def __init__(self):
        super().__init__()
        # Not tmp_path, which can be too long for a socket.
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="catena-")))
        self.numbers = itertools.count()

    def own(self, process):
        self.callback(process.close)
        return process

    def start(self, *words):
        return self.own(harness.Process(*words))

    def serve(self, *words, path=None, inside=()):
        path = path or self.folder / f"{next(self.numbers)}.sock"
        instance = self.own(harness.Instance(path, *words, inside=inside))
        instance.await_ready()
        return instance

    def master(self, bus, *words, **options):
        return self.serve("run", "-i", bus, *harness.CALM_CYCLE, *words, **options)

    def udp_sim(self, segment=harness.MACHINE):
        """A virtual segment in a process of its own. `bus` is what a master gives to -i."""
        probe, bus = harness.udp_socket()
        probe.close()
        instance = self.serve("sim", segment, "-i", bus)
        instance.bus = bus
        return instance

    def veth(self, pairs=(("veth0", "veth1"),)):
        """The prefix that runs a command in a new network namespace with those veth pairs."""
        name = f"catena-{uuid.uuid4().hex[:12]}"
        if os.geteuid() != 0 or not shutil.which("ip") or subprocess.run(
                ["ip", "netns", "add", name], capture_output=True).returncode:
            pytest.skip("needs root and network namespaces")
        self.callback(harness.run, "ip", "netns", "delete", name)
        inside = ("ip", "netns", "exec", name)
        link = ("ip", "-n", name, "link")
        for near, far in pairs:
            harness.run(*link, "add", near, "type", "veth", "peer", far)
            for end in near, far:
                harness.run(*link, "set", end, "up")
        harness.until(lambda: harness.run(*link).stdout.count("state UP") == 2 * len(pairs),
                      "the carrier")
        return inside

    def veth_sim(self, segment=harness.MACHINE):
        """A virtual segment that a master reaches on veth0, under the prefix `inside`."""
        inside = self.veth()
        instance = self.serve("sim", segment, "-i", "veth1", inside=inside)
        instance.inside = inside
        return instance


@pytest.fixture
def lab():
    with Lab() as made:
        yield made


@pytest.fixture(scope="module")
def module_lab():
    with Lab() as made:
        yield made


@pytest.fixture(scope="module")
def machine(module_lab):
    """`catena run` on the example segment, shared by the tests of a file."""
    return module_lab.master(f"sim:{harness.MACHINE}")


@pytest.fixture(scope="module", params=["sim", "udp", "control"])
def way(request, module_lab):
    """Each way to the example segment: `words` are the options that take it."""
    if request.param == "control":
        words = request.getfixturevalue("machine").control
    elif request.param == "udp":
        words = ("-i", module_lab.udp_sim().bus)
    else:
        words = ("-i", f"sim:{harness.MACHINE}")
    cycle = () if request.param == "control" else harness.CALM_CYCLE
    return SimpleNamespace(kind=request.param, words=words, cycling=words + cycle)


@pytest.fixture
def segment(tmp_path):
    """Writes a segment file, and returns it as -i takes it."""
    def write(content):
        path = tmp_path / "segment.yaml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return f"sim:{path}"
    return write


@pytest.fixture(params=[("cc", "-xc", "-std=gnu11"), ("g++", "-xc++", "-std=c++20")],
                ids=["c", "c++"])
def compiler(request):
    if not shutil.which(request.param[0]):
        pytest.skip(f"needs {request.param[0]}")
    return (*request.param, "-Wall", "-Wextra", "-Wconversion", "-Werror",
            f"-I{harness.ROOT}/include")
