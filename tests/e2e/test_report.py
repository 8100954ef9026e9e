"""The report of scan and status."""
import pytest

from harness import MACHINE_TYPES, ask, catena, column, states

TREE = """slaves:
  - {name: fork, model: junction}
  - {name: last, model: do8, port: 2}
  - {name: middle, model: di8, count: 2, parent: fork, port: 1}
  - {name: first, model: ai4, parent: fork, port: D}
"""


@pytest.mark.parametrize("command", ["scan", "status"])
def test_slaves(command, way):
    report = ask(command, *way.words)
    slaves = report["slaves"]
    assert column(slaves, "position") == [1, 2, 3, 4, 5]
    assert column(slaves, "type") == MACHINE_TYPES
    assert column(slaves, "parent") == [0, 1, 2, 3, 4]
    assert column(slaves, "input_bits") == [0, 8, 0, 0, 64]
    assert column(slaves, "output_bits") == [0, 0, 8, 64, 0]
    for key in "vendor", "product", "revision", "parent_port", "al_code":
        assert all(type(number) is int for number in column(slaves, key))
    assert states(report) == {"OP" if way.kind == "control" else "PRE-OP"}
    assert report["findings"] == []
    assert ("virtual" in report) == (way.kind != "udp")


def test_text_has_a_row_for_each_slave(way):
    rows = catena("scan", *way.words).stdout.splitlines()[1:6]
    assert all(kind in row for kind, row in zip(MACHINE_TYPES, rows, strict=True))


def test_tree_is_in_frame_order(segment):
    slaves = ask("scan", "-i", segment(TREE))["slaves"]
    assert column(slaves, "name") == ["fork", "first", "middle1", "middle2", "last"]
    assert column(slaves, "parent") == [0, 1, 1, 3, 1]
    assert column(slaves, "parent_port")[1:] == [3, 1, 1, 2]


def test_tree_is_drawn(segment):
    rows = catena("scan", "-i", segment(TREE)).stdout.splitlines()[1:6]
    wanted = [("● fork", "master"), ("├─● first", "1:D"), ("├─● middle1", "1:B"),
              ("│ ● middle2", "3:B"), (" ● last", "1:C")]
    for row, (branch, port) in zip(rows, wanted, strict=True):
        assert branch in row and port in row


def test_scan_leaves_the_slaves_in_init(lab):
    sim = lab.udp_sim()
    catena("scan", "-i", sim.bus)
    assert states(ask("status", *sim.control)["virtual"]) == {"INIT"}
    assert "buttons" in catena("status", *sim.control).stdout
