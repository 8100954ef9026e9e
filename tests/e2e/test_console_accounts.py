"""The console's passwords and tokens, and the file that keeps them."""
import json
import re
import shutil

import pytest

from console import attach, console, first_password, next_of, script
from harness import CALM_CYCLE, CATENA, MACHINE, ROOT, ask, catena, column, value

STORED = ROOT / "tests" / "e2e" / "stored" / "1" / "console.json"
STORED_PASSWORDS = {"operator": "correct horse battery", "Jörg": "a viewer's password"}
STORED_TOKEN = "7ef6c85705e7b92e1fdbd8e9560810b855d7a78d219d4ad7"


@pytest.fixture(scope="module")
def served(module_lab):
    return console(module_lab)


def test_the_first_password_is_shown_once_and_only_its_hash_is_kept(lab, tmp_path):
    first = console(lab, "--state-dir", tmp_path)
    password = first_password(first)
    session = first.web.login("operator", password)
    token = script(first, "viewer").token
    assert session.get("session")["role"] == "operator"
    assert (first.stop() + first.stderr).count(password) == 1

    file, = tmp_path.iterdir()
    assert file.name == "console.json" and file.stat().st_mode & 0o777 == 0o600
    assert json.loads(file.read_text())["accounts"][0]["hash"].startswith("$argon2id$")
    assert not any(secret in file.read_text() for secret in (password, token, session.token))

    second = console(lab, "--state-dir", tmp_path)
    assert first_password(second) is None
    assert second.web.login("operator", password).get("session")["name"] == "operator"
    assert second.web.but(token=token).get("session")["role"] == "viewer"
    second.web.but(token=session.token).get("session", status=401)


def test_without_a_state_folder_each_start_has_its_own_password(lab, served):
    other = console(lab)
    assert "each start makes a new one" in other.stderr
    other.web.post("login", status=401, name="operator", password=first_password(served))


def test_the_file_of_version_1_opens(lab, tmp_path):
    shutil.copy(STORED, tmp_path)
    web = console(lab, "--state-dir", tmp_path).web
    clients = [web.login(*pair) for pair in STORED_PASSWORDS.items()]
    sessions = [client.get("session") for client in (*clients, web.but(token=STORED_TOKEN))]
    assert column(sessions, "role") == ["operator", "viewer", "viewer"]
    assert (tmp_path / STORED.name).read_bytes() == STORED.read_bytes()


@pytest.mark.parametrize("old, new, part", [
    ("]", "", "line "),
    ('"version": 1', '"version": 2', "a later Catena"),
    ('"accounts"', '"people"', "no list of 'accounts'"),
    ("$argon2id$", "$md5$", "account 1: its hash is damaged"),
    ('"viewer"', '"admin"', "account 2: its role"),
    ("prometheus", "OPERATOR", "account 3: its name is taken")])
def test_a_damaged_file_is_named_and_kept(tmp_path, old, new, part):
    file = tmp_path / STORED.name
    damaged = STORED.read_bytes().replace(old.encode(), new.encode(), 1)
    file.write_bytes(damaged)
    done = catena("run", "-i", f"sim:{MACHINE}", *CALM_CYCLE, "--http", ":0", "--state-dir",
                  tmp_path, status=1)
    assert str(file) in done.stderr and part in done.stderr
    assert file.read_bytes() == damaged


def test_a_change_that_cannot_be_stored_is_refused(lab, tmp_path):
    instance = console(lab, "--state-dir", tmp_path)
    (tmp_path / "console.json.part").mkdir()
    done = catena("access", "token", "late", "viewer", *instance.control, status=1)
    assert "cannot write" in done.stderr
    assert column(ask("access", "list", *instance.control)["accounts"], "name") == ["operator"]


def test_the_command_adds_lists_and_removes(served):
    password = value("access", "user", "ann", "viewer", *served.control)
    token = value("access", "token", "robot", "operator", *served.control)
    assert served.web.login("ann", password).get("session")["role"] == "viewer"
    assert served.web.but(token=token).get("session")["name"] == "robot"
    listed = catena("access", "list", *served.control).stdout
    assert re.search(r"ann +viewer +password\n", listed)
    assert re.search(r"robot +operator +token\n", listed)
    assert "ann" not in catena("access", "remove", "ann", *served.control).stdout
    served.web.post("login", status=401, name="ann", password=password)
    served.web.post("login", status=401, name="robot", password=token)


@pytest.mark.parametrize("words, status, part", [
    (("user", "ann", "admin"), 2, "'viewer' or 'operator'"),
    (("user", "a\nb", "viewer"), 2, "printable"),
    (("user", "x" * 65, "viewer"), 2, "1 to 64 bytes"),
    (("remove", "nobody"), 1, "no account 'nobody'"),
    (("remove", "operator"), 1, "no operator with a password"),
    (("token", "operator", "operator"), 1, "no operator with a password")])
def test_the_command_says_what_is_wrong(served, words, status, part):
    assert part in catena("access", *words, *served.control, status=status).stderr


def test_the_command_needs_a_console(machine):
    assert "--http" in catena("access", "list", *machine.control, status=1).stderr


def test_a_chosen_password_is_neither_short_nor_logged(served):
    operator = script(served, "operator")
    account = {"name": "bob", "role": "viewer"}
    assert "10 to" in operator.post("access-add", status=400, password="1234", **account)["message"]
    assert operator.post("access-add", password="open sesame", **account) == account
    log = served.web.login("bob", "open sesame").get("events")["events"]
    assert "name=bob" in log[-1]["message"] and "sesame" not in json.dumps(log)


@pytest.mark.parametrize("ending", ["logout", "removal", "new password"])
def test_a_session_and_its_stream_end(served, ending):
    operator = script(served, "operator")
    account = {"name": "guest", "role": "viewer"}
    guest = served.web.login("guest", operator.post("access-add", **account)["password"])
    with guest.stream() as events:
        assert next_of(events, "event")
        if ending == "logout":
            guest.post("logout")
        else:
            operator.post("access-remove" if ending == "removal" else "access-add", **account)
        operator.post("resume", note=ending)
        assert not any(f"note={ending}" in data.get("message", "") for _, data in events)
    guest.get("status", status=401)


def test_the_link_of_the_demo_works_once(lab):
    demo = lab.start(CATENA, "demo", "--http", ":0", "--modbus", ":0")
    demo.await_ready()
    web = attach(demo).web
    key = re.search(re.escape(web.url) + r"#key=(\w+)", demo.stdout)[1]
    web.post("login", status=401, key=key[::-1])
    assert web.but(token=web.post("login", key=key)["token"]).get("session")["role"] == "operator"
    assert "has been used" in web.post("login", status=401, key=key)["message"]
