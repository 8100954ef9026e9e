"""The bridge's whole dictionary on both sides, against a table of what the ECX-EC has."""
import pytest

from harness import ROOT, Client, ask

BUS = ("-i", f"sim:{ROOT}/examples/bridge/segment.yaml")
ANY = None


def ro(kind, default=ANY):
    return kind, default, False


def rw(kind, default=ANY):
    return kind, default, True


def record(entries):
    return {0: ro("u8", max(entries)), **entries}


def fixed(kind, *values):
    return record({number: ro(kind, value) for number, value in enumerate(values, 1)})


def array(kind, *values):
    return {0: rw("u8", len(values)),
            **{n: rw(kind, values[n - 1] if n <= len(values) else ANY) for n in range(1, 256)}}


def excluding(own):
    others = b"".join(bytes([number, 0x1A]) for number in range(1, 5) if number != own)
    return record({6: ro("bytes", others.hex())})


SYNC = 0x10F40102, 6, 5, 0x10F40E01, 0x10F40F01, 0x10F41001
BOTH = {
    0x1000: {0: ro("u32", 5000)},
    **{index: {0: ro("string")} for index in (0x1008, 0x1009, 0x100A)},
    0x1018: fixed("u32", ANY, ANY, ANY, ANY),
    0x10F4: record({1: ro("u2", 0), 0x0E: ro("bool", 0), 0x0F: ro("bool"), 0x10: ro("bool"),
                    0x11: ro("u64"), 0x12: ro("u64"), 0x13: ro("i32", 0)}),
    0x10F5: record({1: rw("bool", 1), 2: rw("bool", 0), 0x11: rw("u16", 1), 0x12: rw("u64", 0)}),
    0x1400: record({7: ro("bool", 1), 8: ro("bool", 0), 9: ro("bool", 0)}),
    0x1600: array("u32"),
    0x1605: fixed("u32", 0x14000901, 7, 0x14000801, 7),
    0x1800: record({7: ro("bool", 1), 9: ro("bool")}),
    **{0x1800 + number: excluding(number) for number in range(1, 5)},
    0x1A00: array("u32"),
    0x1A01: fixed("u32", *SYNC),
    0x1A02: fixed("u32", *SYNC, 0x10F41140, 0x10F41240, 0x10F41320),
    0x1A03: fixed("u32", *SYNC, 0x10F41120, 0x10F41220, 0x10F41320),
    0x1A04: fixed("u32", 0x10F40102, 6, 7, 0x10F41001),
    0x1A05: fixed("u32", 0x18000901, 7, 0x18000701, 0x14000701, 6),
    0x1C00: fixed("u8", 1, 2, 3, 4),
    0x1C12: array("u16", 0x1600),
    0x1C13: array("u16", 0x1A00),
    0x2000: record({**{n: rw("bool", 0) for n in (1, 2, 3, 4, 7)},
                    5: rw("u32", 0), 6: rw("i64", 0)}),
    0x2001: record({1: ro("u64"), 2: ro("i64")}),
    0x2010: record({1: rw("u32", 0), 2: ro("u32"),
                    **{n: ro("u32", 0) for n in (*range(3, 10), *range(0x10, 0x17))}}),
    0x2020: record({1: ro("string", "None"), **{n: ro("u32", 0) for n in range(2, 6)}}),
    0x6000: {0: ro("u8", 0)},
    0x7000: {0: ro("u8", 0)},
    0xF000: fixed("u16", ANY, ANY),
    0xF008: {0: rw("u32", 0)},
    0xF010: fixed("u32", ANY),
}
GATEWAY = record({
    1: rw("u16", 0), 2: rw("bytes", "ff" * 6), 3: rw("u32", 0xFFFFFFFF), 4: rw("u16", 0x4543),
    6: ro("bytes"), 7: rw("u32", 0), 8: rw("u32", 0), 9: rw("u16", 0x4543),
    0x0A: rw("u32", 0x50445545), 0x0B: rw("i32", 10000), 0x0C: rw("u32", 100000),
    0x0D: rw("u16", 3000), 0x11: ro("u16"), 0x12: ro("u8"), 0x21: ro("u16"),
    **{n: ro("u32", 0) for n in (0x10, 0x13, 0x14, 0x15, 0x16, 0x20, 0x22, 0x30)}})
TABLES = {
    "pri": {**BOTH, 0x10FF: array("bytes"), 0x2030: GATEWAY},
    "sec": {**BOTH, 0x10FF: {n: ro(*entry[:2]) for n, entry in array("bytes").items()}},
}


def flat(table):
    return {f"0x{index:04X}:{number:02X}": entry
            for index, entries in table.items() for number, entry in entries.items()}


LIMITS = {"0x10F5:11": (1, 1000), "0x2000:05": (0, 1), "0x2030:01": (0, 1),
          "0x2030:0C": (1000, 2**32 - 1)}
NO_OBJECT, NO_SUBINDEX, READ_ONLY = 0x06020000, 0x06090011, 0x06010002
TOO_HIGH, TOO_LOW = 0x06090031, 0x06090032


@pytest.fixture
def sdo(lab):
    """Reads, or writes a value, with both sides in PRE-OP."""
    client = lab.enter_context(Client(lab.serve("run", *BUS, "--cycle", "200us").path))
    for side in TABLES:
        assert "result" in client.call(op="state", slave=side, state="PRE-OP")

    def call(side, name, kind, *value):
        answer = client.call(op="sdo-write" if value else "sdo-read", slave=side, object=name,
                             type=kind, value=value[0] if value else None)
        if "error" in answer:
            return "abort", answer["error"]["code"]
        return answer["result"]["value"]
    return call


@pytest.mark.parametrize("side", TABLES)
def test_types_and_access(side):
    listed = {entry["object"]: (entry["type"], entry["access"] & 7, bool(entry["access"] & 0x38))
              for entry in ask("sdo", "list", side, *BUS)["entries"]}
    assert listed == {name: (kind, 7, writable)
                      for name, (kind, _, writable) in flat(TABLES[side]).items()}


@pytest.mark.parametrize("side", TABLES)
def test_defaults(sdo, side):
    known = {name: entry for name, entry in flat(TABLES[side]).items() if entry[1] is not ANY}
    assert {name: sdo(side, name, None) for name in known} == {
        name: default for name, (_, default, _) in known.items()}


@pytest.mark.parametrize("side", TABLES)
def test_what_is_missing_or_read_only_is_refused(sdo, side):
    for index, entries in TABLES[side].items():
        for number in set(range(min(max(entries) + 2, 256))) - set(entries):
            assert sdo(side, f"0x{index:X}:{number:X}", "u8") == ("abort", NO_SUBINDEX), index
    for name, (_, _, writable) in flat({**TABLES[side], 0x10FF: {}}).items():
        assert writable or sdo(side, name, "u8", 0) == ("abort", READ_ONLY), name
    assert sdo(side, "0x2030:00", "u8") == (0x30 if side == "pri" else ("abort", NO_OBJECT))


@pytest.mark.parametrize("name", LIMITS)
def test_limits(sdo, name):
    kind = flat(TABLES["pri"])[name][0]
    low, high = LIMITS[name]
    for allowed in high, low:
        sdo("pri", name, kind, allowed)
        assert sdo("pri", name, kind) == allowed
    assert low == 0 or sdo("pri", name, kind, low - 1) == ("abort", TOO_LOW)
    assert high == 2**32 - 1 or sdo("pri", name, kind, high + 1) == ("abort", TOO_HIGH)
    assert sdo("pri", name, kind) == low
