"""What the console refuses: by role, by origin, and past its limits."""
import contextlib
import http.client
import json
from urllib.parse import urlsplit

import pytest

from console import console, expect, first_password, operations, script
from harness import MACHINE, catena, states, until

CHANGES = [(name, {}) for name, keys in operations().items() if keys is None] + [
    (name, {key: "INIT" if key == "state" else True})
    for name, keys in operations().items() for key in keys or ()]
LAMP = {"slave": "lamps", "variable": "0x7000:01"}


@pytest.fixture(scope="module")
def served(module_lab):
    instance = console(module_lab, "--http-hosts", "plant.example, Line-2.example:8443")
    instance.viewer, instance.operator = script(instance, "viewer"), script(instance, "operator")
    return instance


def test_it_listens_on_loopback_unless_told_otherwise(lab, served):
    assert urlsplit(served.web.url).hostname == "127.0.0.1"
    other = console(lab, address="127.0.0.2:0").web
    assert urlsplit(other.url).hostname == "127.0.0.2" and other.fetch("/").status == 200


def test_a_port_that_is_taken_is_named(served):
    address = urlsplit(served.web.url).netloc
    assert f"cannot listen on {address}" in catena("run", "-i", f"sim:{MACHINE}", "--http", address,
                                                   status=1).stderr


@pytest.mark.parametrize("token", [None, "0" * 48, "x" * 500], ids=["none", "wrong", "long"])
def test_only_pages_are_served_without_a_login(served, token):
    stranger = served.web.but(token=token)
    for path in "/metrics", *(f"/api/{op}" for op in ("session", "stream", "events",
                                                      *operations())):
        answer = stranger.fetch(path)
        assert (answer.status, answer.headers["WWW-Authenticate"]) == (401, "Bearer"), path
    page = stranger.fetch("/")
    assert page.status == 200 and "default-src 'self'" in page.headers["Content-Security-Policy"]
    assert stranger.fetch("/../CMakeLists.txt").status == 404


def test_a_viewer_changes_nothing(served):
    for op, keys in CHANGES:
        assert "a viewer" in served.viewer.post(op, status=403, value=1, **LAMP, **keys)["message"]
        served.viewer.get(op, status=403, **LAMP, **keys)
    served.viewer.upload(b"firmware", status=403, slave="gauges", name="app")
    served.viewer.post("state", status=400, slave="lamps", state=False)
    assert served.viewer.post("get", op="set", value=1, **LAMP)["value"] == 0
    assert states(served.status()) == {"OP"} and served.truth(3)["outputs"] == "00"


def test_only_what_cannot_change_a_slave_counts_as_reading():
    for op, keys in operations().items():
        if any(word in op for word in ("write", "set", "save", "access", "foe", "reg-")):
            assert keys is None, op


def test_an_operator_changes_things_but_not_by_get(lab):
    instance = console(lab)
    operator = instance.web.login("operator", first_password(instance))
    for op, keys in CHANGES:
        assert "needs POST" in operator.get(op, status=405, **LAMP, **keys)["message"]
    operator.post("set", value=True, **LAMP)
    instance.await_outputs(3, "01")
    assert operator.post("state", slave="gauges", state="PRE-OP")["state"] == "PRE-OP"


@pytest.mark.parametrize("host, status", [
    ("localhost:80", 200), ("[::1]:80", 200), ("PLANT.example", 200), ("line-2.example:8443", 200),
    ("evil.example", 421), ("localhost.evil.example", 421), ("", 421)])
def test_a_foreign_host_is_refused(served, host, status):
    for path in "/", "/api/status":
        assert served.viewer.fetch(path, headers={"Host": host}).status == status


@pytest.mark.parametrize("headers", [{"Origin": "http://evil.example"}, {"Origin": "null"},
                                     {"Sec-Fetch-Site": "cross-site"}])
def test_another_site_is_refused(served, headers):
    for path in "/api/resume", "/api/login":
        assert "other sites" in expect(served.operator.fetch(path, b"", headers), 403)["message"]
    own = {"Origin": served.web.url.rstrip("/"), "Sec-Fetch-Site": "same-origin"}
    assert served.operator.fetch("/api/resume", b"", own).status == 200


def test_a_host_that_guesses_must_wait(served):
    guesser = served.web.but(source="127.0.0.3")
    guess = json.dumps({"name": "operator", "password": "guess"})
    answers = [guesser.fetch("/api/login", guess) for _ in range(10)]
    assert [answer.status for answer in answers[:5]] == [401] * 5
    waiting = next(answer for answer in answers if answer.status == 429)
    assert int(waiting.headers["Retry-After"]) > 0
    assert served.web.login("operator", first_password(served)).token


@pytest.mark.parametrize("who, path, kind, limit", [
    ("web", "/api/login", "application/json", 4 << 10),
    ("operator", "/api/status", "application/json", 1 << 20),
    ("viewer", "/api/status", "application/octet-stream", 1 << 20),
    ("operator", "/api/foe-write", "application/octet-stream", 64 << 20)])
def test_a_large_body_is_refused_before_it_is_sent(served, who, path, kind, limit):
    answer = getattr(served, who).fetch(path, method="POST",
                                        headers={"Content-Type": kind, "Content-Length": limit + 1})
    assert str(limit) in expect(answer, 413)["message"]


def test_other_sizes(served):
    assert served.viewer.fetch("/api/status", b"{}".ljust(1 << 20)).status == 200
    assert served.viewer.fetch("/api/status", method="POST",
                               headers={"Transfer-Encoding": "chunked"}).status == 411
    assert served.viewer.fetch("/", headers={"Padding": "x" * (33 << 10)}).status == 431


@pytest.mark.parametrize("path, body, status, part", [
    ("/api/status", b"{", 400, "JSON object"), ("/api/status", b"[]", 400, "JSON object"),
    ("/api/state", b'{"slave": 1, "slave": 2}', 400, "duplicate"),
    ("/api/state?slave=%FF", None, 400, "UTF-8"), ("/api/state?slave=1%00", None, 400, "UTF-8"),
    ("/api/state", None, 400, "lacks 'slave'"), ("/api/state?slave=9", None, 404, "no slave 9"),
    ("/api/events?after=x", None, 400, "'after'"), ("/api/dance", None, 404, "no such operation"),
    ("/api/sdo-read?slave=4&object=0x5555", None, 409, "0x5555"),
    ("/api/login", None, 405, "POST"), ("/metrics", b"", 405, "GET")])
def test_a_wrong_request_is_explained(served, path, body, status, part):
    assert part in expect(served.viewer.fetch(path, body), status)["message"]


@pytest.mark.parametrize("path, method, allowed", [
    ("/api/login", "GET", "POST"), ("/metrics", "POST", "GET, HEAD"), ("/api/set", "GET", "POST"),
    ("/api/status", "DELETE", "GET, HEAD, POST")])
def test_a_wrong_method_is_told_the_right_ones(served, path, method, allowed):
    answer = served.operator.fetch(path, method=method)
    assert (answer.status, answer.headers["Allow"]) == (405, allowed)


def test_streams_are_limited(served):
    def is_admitted():
        with served.viewer.open("/api/stream") as response:
            return response.status == 200

    with contextlib.ExitStack() as streams:
        for _ in range(32):
            streams.enter_context(served.viewer.stream())
        assert "32 consoles" in served.viewer.get("stream", status=503)["message"]
        assert served.viewer.get("status")["slaves"]
    until(is_admitted, "room for a stream")


def test_the_log_keeps_its_latest_entries(served):
    headers = {"Authorization": f"Bearer {served.operator.token}"}
    with contextlib.closing(served.web.connect()) as connection:
        for number in range(2001):
            connection.request("POST", f"/api/state?slave=9&state=op&n={number}", headers=headers)
            assert connection.getresponse().read()
    log = served.viewer.get("events")["events"]
    assert len(log) == 2000 and " n=2000" in str(log) and " n=0" not in str(log)


def hold_connections(web, count, stack):
    for _ in range(count):
        connection = stack.enter_context(contextlib.closing(web.connect()))
        connection.request("GET", "/nothing")
        assert connection.getresponse().read()


def test_connections_are_limited(lab):
    web = console(lab).web
    with contextlib.ExitStack() as connections:
        for host in range(4):
            hold_connections(web.but(source=f"127.0.0.{2 + host}"), 64, connections)
        with pytest.raises((ConnectionError, http.client.HTTPException)):
            web.fetch("/")


def test_one_host_cannot_take_all_connections(served):
    greedy = served.web.but(source="127.0.0.4")
    with contextlib.ExitStack() as connections:
        hold_connections(greedy, 96, connections)
        with pytest.raises((ConnectionError, http.client.HTTPException)):
            greedy.fetch("/")
        assert served.viewer.get("status")["slaves"]
