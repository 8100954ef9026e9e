"""A program that runs its own cycle, and gets the console from one call."""
import socket

from console import Web, first_password
from harness import BUILD, MACHINE, until


def test_the_example_serves_its_bus(lab):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    program = lab.start(BUILD / "example-console", f"sim:{MACHINE}", f":{port}")
    program.await_output(lambda: first_password(program), "the password")
    web = Web(f"http://127.0.0.1:{port}/").login("operator", first_password(program))
    until(lambda: web.get("status")["virtual"]["slaves"][2]["outputs"] == "01", "the lamp")
    assert web.get("sdo-read", slave="gauges", object="0x1018:00")["value"] == 4
    assert "catena_cycles_total" in web.metrics()
    assert web.post("restart", status=409)["kind"] == "unsupported"
    with web.stream():
        program.stop()
