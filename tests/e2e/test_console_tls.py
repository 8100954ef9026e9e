"""The console with a certificate."""
import http.client
import shutil
import ssl

import pytest

from console import console, first_password, next_of
from harness import CALM_CYCLE, MACHINE, catena, run


@pytest.fixture(scope="module")
def pems(tmp_path_factory):
    if not shutil.which("openssl"):
        pytest.skip("needs openssl")
    folder = tmp_path_factory.mktemp("pems")
    for name in "own", "other":
        run("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
            "-nodes", "-subj", "/CN=catena", "-addext", "subjectAltName=IP:127.0.0.1",
            "-keyout", f"{name}.key", "-out", f"{name}.crt", cwd=folder)
    run("openssl", "pkey", "-in", "own.key", "-aes128", "-passout", "pass:secret", "-out",
        "locked.key", cwd=folder)
    run("openssl", "x509", "-in", "own.crt", "-outform", "DER", "-out", "own.der", cwd=folder)
    both = (folder / "own.key").read_text() + (folder / "own.crt").read_text()
    (folder / "both.pem").write_text(both)
    (folder / "windows.pem").write_text(both, encoding="utf-16", newline="\r\n")
    (folder / "cut.crt").write_text((folder / "own.crt").read_text()[:200])
    (folder / "empty.crt").touch()
    return folder


def options(folder, certificate, key):
    return ["--http-cert", folder / certificate] + (["--http-key", folder / key] if key else [])


@pytest.mark.parametrize("certificate, key", [("own.crt", "own.key"), ("both.pem", None),
                                              ("windows.pem", None)])
def test_it_serves_by_tls_only(lab, pems, certificate, key):
    instance = console(lab, *options(pems, certificate, key))
    assert instance.web.url.startswith("https://")
    web = instance.web.but(tls=ssl.create_default_context(cafile=pems / "own.crt"))
    with web.login("operator", first_password(instance)).stream() as events:
        assert len(next_of(events, "status")["slaves"]) == 5
    with pytest.raises((ConnectionError, http.client.HTTPException)):
        instance.web.fetch("/")


@pytest.mark.parametrize("certificate, key, part", [
    ("missing.crt", "own.key", "No such file"), ("own.der", "own.key", "PEM"),
    ("cut.crt", "own.key", "cut off"), ("empty.crt", "own.key", "PEM"),
    ("own.key", "own.crt", "PEM"), ("own.crt", None, "the key in it"),
    ("own.crt", "other.key", "its own key"), ("own.crt", "locked.key", "passphrase")])
def test_a_bad_file_is_named(pems, certificate, key, part):
    done = catena("run", "-i", f"sim:{MACHINE}", *CALM_CYCLE, "--cycles", 1, "--http", ":0",
                  *options(pems, certificate, key), status=1)
    assert certificate in done.stderr and part in done.stderr
    assert "log in as" not in done.stderr


def test_a_key_needs_its_certificate(pems):
    done = catena("run", "-i", f"sim:{MACHINE}", "--http", ":0", "--http-key", pems / "own.key",
                  status=2)
    assert "http-cert" in done.stderr
