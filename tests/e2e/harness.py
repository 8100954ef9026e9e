"""Running the built programs as a user would, and talking to them."""
import json
import os
import signal
import socket
import subprocess
import tempfile
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / os.environ.get("CATENA_BUILD", "build")
CATENA = BUILD / "catena"
MACHINE = ROOT / "examples" / "machine.yaml"
MACHINE_TYPES = ["coupler", "di8", "do8", "ao4", "ai4"]

# Only a hang takes this long.
PATIENCE_S = 60

# The slaves' watchdog is three cycles, so this one survives the stalls of a loaded host.
CALM_CYCLE = ("--cycle", "100ms")

SANITIZER_STATUS = 99
ENVIRONMENT = {
    **os.environ,
    "ASAN_OPTIONS": f"exitcode={SANITIZER_STATUS}",
    "TSAN_OPTIONS": f"exitcode={SANITIZER_STATUS}:halt_on_error=1",
    "UBSAN_OPTIONS": f"exitcode={SANITIZER_STATUS}:print_stacktrace=1",
}


def shared(path):
    """A path in the folder of real devices' data beside the repository, or a skip."""
    found = ROOT.parent / "shared" / path
    if not found.exists():
        pytest.skip("needs ../shared")
    return found


def peer(variable):
    """The path of another project's build that the environment names, or a skip."""
    if not os.environ.get(variable):
        pytest.skip(f"needs {variable}")
    return Path(os.environ[variable])


def until(probe, what):
    """Polls until the probe returns something true, and returns that."""
    deadline = time.monotonic() + PATIENCE_S
    while not (found := probe()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return found


def column(items, key):
    return [item[key] for item in items]


def states(report):
    return set(column(report["slaves"], "state"))


def command_line(words):
    return [word if isinstance(word, bytes) else str(word) for word in words]


def run(*words, status=0, **options):
    """Runs a program to its end, which must be with `status`. Its output must be UTF-8."""
    options = {"stdout": subprocess.PIPE, "stdin": subprocess.DEVNULL, **options}
    done = subprocess.run(command_line(words), stderr=subprocess.PIPE, encoding="utf-8",
                          env=ENVIRONMENT, timeout=PATIENCE_S, **options)
    assert done.returncode == status, f"{words}\n{done.stdout}\n{done.stderr}"
    return done


def build(compiler, source):
    """Links a program with the library, and returns its path."""
    sanitized = "CATENA_SANITIZE:BOOL=ON" in (BUILD / "CMakeCache.txt").read_text()
    run(*compiler, source, "-xnone", BUILD / "libcatena.a", "-lyaml", "-lxml2", "-pthread", "-o",
        source.with_suffix(""), *["-fsanitize=address,undefined"] * sanitized)
    return source.with_suffix("")


def catena(*words, inside=(), **options):
    """`inside` is a prefix of the command line, such as that of a network namespace."""
    return run(*inside, CATENA, *words, **options)


def ask(*words, **options):
    """The document that the command prints with --json."""
    return json.loads(catena(*words, "--json", **options).stdout)


def value(*words):
    """The one line that the command prints."""
    line, = catena(*words).stdout.splitlines()
    return line


class Process:
    """A program in the background. Its output goes to files, so it never blocks on a pipe."""

    def __init__(self, *words):
        self.files = [tempfile.TemporaryFile("a+b") for _ in range(2)]
        self.child = subprocess.Popen(command_line(words), env=ENVIRONMENT,
                                      stdin=subprocess.DEVNULL, stdout=self.files[0],
                                      stderr=self.files[1])

    def _read(self, number):
        fd = self.files[number].fileno()
        return os.pread(fd, os.fstat(fd).st_size, 0).decode(errors="replace")

    @property
    def stdout(self):
        return self._read(0)

    @property
    def stderr(self):
        return self._read(1)

    def await_output(self, condition, what):
        def probe():
            ended = self.child.poll() is not None
            met = condition()
            assert met or not ended, f"ended before {what}\n{self.stdout}\n{self.stderr}"
            return met
        until(probe, what)

    def await_ready(self):
        self.await_output(lambda: "\nready" in "\n" + self.stderr, "the ready line")

    def wait(self, status=0):
        """`status` may be a tuple of those that are allowed."""
        allowed = status if isinstance(status, tuple) else (status,)
        assert self.child.wait(PATIENCE_S) in allowed, f"{self.stdout}\n{self.stderr}"
        return self.stdout

    def stop(self, how=signal.SIGTERM, status=0):
        self.child.send_signal(how)
        return self.wait(status)

    def kill(self):
        self.stop(signal.SIGKILL, -signal.SIGKILL)

    def close(self):
        """Stops it gently, so that the leak check runs, and fails if it has crashed."""
        expected = self.child.returncode is not None
        try:
            self.child.terminate()
            status = self.child.wait(PATIENCE_S)
            assert expected or status in (0, 1, -signal.SIGTERM), self.stderr
        finally:
            self.child.kill()
            self.child.wait()
            for file in self.files:
                file.close()


class Instance(Process):
    """`catena run`, `sim` or `demo` with a control socket and a report in JSON."""

    def __init__(self, path, *words, inside=()):
        self.path = path
        self.control = ("--control", path)
        super().__init__(*inside, CATENA, *words, *self.control, "--json")

    def status(self):
        with Client(self.path) as client:
            return client.call(op="status")["result"]

    def truth(self, position):
        """What a virtual device is and applies, which its master cannot know."""
        return self.status()["virtual"]["slaves"][position - 1]

    def await_outputs(self, position, outputs):
        until(lambda: self.truth(position)["outputs"] == outputs, f"the outputs {outputs}")

    def report(self, **options):
        return json.loads(self.stop(**options))


class Client:
    """A connection to a control socket."""

    def __init__(self, path):
        self.socket = socket.socket(socket.AF_UNIX)
        self.socket.connect(str(path))
        self.socket.settimeout(PATIENCE_S)
        self.lines = self.socket.makefile("rb")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.lines.close()
        self.socket.close()

    def send(self, data):
        self.socket.sendall(data)

    def receive(self):
        return json.loads(self.lines.readline())

    def call(self, **request):
        self.send(json.dumps(request).encode() + b"\n")
        return self.receive()


def udp_socket():
    """A socket on a free port of the loopback interface, and its address as -i takes it."""
    bound = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    bound.bind(("127.0.0.1", 0))
    return bound, f"udp:127.0.0.1:{bound.getsockname()[1]}"
