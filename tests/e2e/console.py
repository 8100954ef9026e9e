"""Starting a console, and an HTTP client for it."""
import contextlib
import http.client
import json
import re
import time
from collections import namedtuple
from urllib.parse import urlencode, urlsplit

from harness import MACHINE, PATIENCE_S, ROOT, value

Answer = namedtuple("Answer", "status headers body")


def operations():
    """For each, None if it always changes something, or else the keys that make it do so."""
    table = (ROOT / "src" / "service" / "api" / "operations.c").read_text()
    rows = re.findall(r'^ +\{"([\w-]+)", op_\w+, \w+, (.*)\},$', table, re.M)
    assert len(rows) == table.count('{"')
    return {name: None if kind == "CHANGES" else re.findall(r'"(\w+)"', kind)
            for name, kind in rows}


def first_password(process):
    found = re.search(r"with the password (\S+)", process.stderr)
    return found and found[1]


def attach(instance):
    """Gives it `web`, a client that has not logged in."""
    instance.web = Web(re.search(r"console at (\S+)", instance.stderr)[1])
    return instance


def console(lab, *words, bus=f"sim:{MACHINE}", address=":0"):
    return attach(lab.master(bus, "--http", address, *words))


def script(instance, role, name=None):
    """A client with a new token."""
    return instance.web.but(token=value("access", "token", name or f"{role} script", role,
                                        *instance.control))


class Web:
    def __init__(self, url, token=None, source="127.0.0.1", tls=None):
        self.url, self.token, self.source, self.tls = url, token, source, tls

    def but(self, **changes):
        return Web(**{**vars(self), **changes})

    def connect(self):
        options = {"timeout": PATIENCE_S, "source_address": (self.source, 0)}
        place = urlsplit(self.url).netloc
        if self.tls:
            return http.client.HTTPSConnection(place, context=self.tls, **options)
        return http.client.HTTPConnection(place, **options)

    @contextlib.contextmanager
    def open(self, path, body=None, headers=(), method=None):
        """With a body it is a POST."""
        own = {"Authorization": f"Bearer {self.token}"} if self.token else {}
        with contextlib.closing(self.connect()) as connection:
            connection.request(method or ("GET" if body is None else "POST"), path, body,
                               {**own, **dict(headers)})
            with connection.getresponse() as response:
                yield response

    def fetch(self, *request, **options):
        with self.open(*request, **options) as response:
            body = response.read()
            is_json = response.headers["Content-Type"] == "application/json"
            return Answer(response.status, response.headers, json.loads(body) if is_json else body)

    def get(self, op, /, status=200, **keys):
        return expect(self.fetch(f"/api/{op}?{urlencode(keys)}"), status)

    def post(self, op, /, status=200, **keys):
        return expect(self.fetch(f"/api/{op}", json.dumps(keys)), status)

    def upload(self, data, status=200, **keys):
        return expect(self.fetch(f"/api/foe-write?{urlencode(keys)}", data,
                                 {"Content-Type": "application/octet-stream"}), status)

    def login(self, name, password):
        return self.but(token=self.post("login", name=name, password=password)["token"])

    def metrics(self):
        return expect(self.fetch("/metrics"), 200).decode()

    @contextlib.contextmanager
    def stream(self):
        with self.open("/api/stream") as response:
            assert (response.status, response.headers["Content-Type"]) == (200, "text/event-stream")
            yield read_events(response)


def expect(answer, status):
    """The result, or the error."""
    assert answer.status == status, answer.body
    return answer.body if status == 200 else answer.body["error"]


def read_events(response):
    """Each event's name and data, until the stream ends."""
    deadline = time.monotonic() + PATIENCE_S
    for line in response:
        assert time.monotonic() < deadline, "gave up reading the stream"
        if line.startswith(b"event: "):
            field, data = response.readline().split(b": ", 1)
            assert field == b"data"
            yield line.split()[1].decode(), json.loads(data)


def next_of(events, wanted, fits=lambda data: True):
    return next(data for name, data in events if name == wanted and fits(data))
