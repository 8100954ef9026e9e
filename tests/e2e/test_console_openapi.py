"""docs/openapi.yaml against the table of operations, and against what the console answers."""
import pytest

from console import console, first_password, next_of, operations, script
from harness import ROOT, until
from modbus import Modbus
from samples import DATA

jsonschema = pytest.importorskip("jsonschema")
yaml = pytest.importorskip("yaml")

FILE = ROOT / "docs" / "openapi.yaml"
API = yaml.safe_load(FILE.read_text())
OTHER_ROUTES = {"/api/login", "/api/logout", "/api/session", "/api/stream", "/api/events",
                "/metrics"}
SEGMENT = f"""slaves:
  - {{name: head, model: coupler}}
  - {{name: lamps, model: do8}}
  - {{name: gauges, model: ai4}}
  - {{name: twin, esi: {DATA}/soe-drive.xml, type: twin}}
  - {{name: post, model: mailbox}}
  - {{name: x, model: drive}}
ring: true
"""
ARGUMENTS = {
    "doctor": {"records": True}, "slave": {"slave": "gauges"}, "state": {"slave": 2},
    "get": {"slave": "lamps", "variable": "0x7000:01"}, "restore": {"slave": "x"},
    "sdo-read": {"slave": "gauges", "object": "0x1018:01"},
    "sdo-list": {"slave": "gauges", "object": "0x1018"},
    "sii-size": {"slave": 1}, "sii-read": {"slave": 1, "address": 0, "length": 16},
    "soe-read": {"slave": "twin", "idn": "S-0-0001"}, "soe-show": {"slave": "twin", "idn": 1},
    "soe-list": {"slave": "twin"}}
CHANGES = {
    "set": {"slave": "lamps", "variable": "0x7000:01", "value": True}, "resume": {},
    "doctor": {"clear": True}, "axis": {"slave": "x"},
    "reg-read": {"slave": 1, "address": "0x0130", "length": 2},
    "sdo-write": {"slave": "gauges", "object": "0x2000", "value": "text"},
    "foe-write": {"slave": "gauges", "name": "a", "data": "00"},
    "foe-read": {"slave": "gauges", "name": "a"},
    "soe-command": {"slave": "twin", "idn": "S-0-0099"}, "restore-save": {},
    "modbus-set": {"settings": {"fallback": "freeze"}}, "access-list": {},
    "access-add": {"name": "ann", "role": "viewer"}, "access-remove": {"name": "ann"}}


def closed(schema):
    """A copy that allows no key which the file does not list."""
    if isinstance(schema, list):
        return [closed(item) for item in schema]
    if not isinstance(schema, dict):
        return schema
    closing = {"additionalProperties": False} if schema.get("type") == "object" else {}
    return {**{key: closed(item) for key, item in schema.items()}, **closing}


def validate(document, schema):
    whole = closed({**schema, "components": API["components"]})
    jsonschema.Draft202012Validator(whole).validate(document)


def json_of(part):
    return part["content"]["application/json"]["schema"]


def check(web, op, method, keys):
    described = API["paths"][f"/api/{op}"][method]
    if keys:
        validate(keys, described["parameters"][0]["schema"] if method == "get"
                 else json_of(described["requestBody"]))
    if method == "get":
        keys = {key: "true" if given is True else given for key, given in keys.items()}
    result = getattr(web, method)(op, **keys)
    validate(result, json_of(described["responses"]["200"]))
    return result


@pytest.fixture(scope="module")
def served(module_lab):
    path = module_lab.folder / "segment.yaml"
    path.write_text(SEGMENT)
    instance = console(module_lab, "--modbus", ":0", bus=f"sim:{path}")
    instance.port = instance.status()["modbus"]["settings"]["port"]
    module_lab.enter_context(Modbus(instance)).ask("04 0000 0001")
    instance.viewer, instance.operator = script(instance, "viewer"), script(instance, "operator")
    return instance


def test_it_lists_exactly_the_operations_with_their_roles():
    assert set(API["paths"]) == OTHER_ROUTES | {f"/api/{op}" for op in operations()}
    for op, keys in operations().items():
        path = API["paths"][f"/api/{op}"]
        role, = path["post"].get("security", API["security"])[0]["bearer"]
        assert (role, "get" in path) == (("operator", False) if keys is None else ("viewer", True))
        assert path.get("x-changing-keys", []) == (keys or [])


def test_its_schemas_are_sound():
    schemas = API["components"]["schemas"]
    for schema in schemas.values():
        jsonschema.Draft202012Validator.check_schema(schema)
    named = {part.split('"')[0] for part in FILE.read_text().split("#/components/schemas/")[1:]}
    assert named == set(schemas)


def test_it_is_served(served):
    assert served.web.fetch("/openapi.yaml").body == FILE.read_bytes()


@pytest.mark.parametrize("op", [op for op, keys in operations().items()
                                if keys is not None and op != "capture"])
def test_what_a_viewer_reads_fits(served, op):
    for method in "get", "post":
        assert check(served.viewer, op, method, ARGUMENTS.get(op, {}))


def test_sessions_and_errors_fit(served):
    session = check(served.web, "login", "post",
                    {"name": "operator", "password": first_password(served)})
    web = served.web.but(token=session["token"])
    check(web, "session", "get", {})
    check(web, "logout", "post", {})
    validate(web.fetch("/api/status").body, json_of(API["components"]["responses"]["Failure"]))


def test_changes_fit(served):
    for op, keys in CHANGES.items():
        check(served.operator, op, "post", keys)


def test_a_fault_and_the_stream_fit(served):
    with served.viewer.stream() as events:
        served.operator.upload(bytes(200_000), slave="gauges", name="a", progress="true")
        seen = {"progress": next_of(events, "progress")}
        check(served.operator, "fault", "post", {"kind": "power-off", "target": "post"})
        seen["event"] = next_of(events, "event", lambda event: event["kind"] == "fault")
        seen["status"] = next_of(events, "status", lambda report: report["findings"])
    for name, schema in API["paths"]["/api/stream"]["x-events"].items():
        validate(seen[name], schema)
    for op in "status", "events", "variables", "timing":
        check(served.viewer, op, "get", {})
    served.operator.post("fault", kind="power-on", target="post")
    until(lambda: served.status()["slaves"][4]["state"] == "OP", "recovery")
