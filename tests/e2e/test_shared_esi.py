"""Every shared ESI device on one bus. What the files state is worked out here, by another parser
than Catena's."""
import functools
import json
import re
from xml.etree import ElementTree

from harness import shared, states
from samples import run_to_op


def number(text):
    text = (text or "0").strip().lower()
    return int(text[2:], 16) if text[:2] in ("#x", "0x") else int(text or "0")


def is_set(element, attribute):
    return element.get(attribute) in ("1", "true")


@functools.cache
def parse(path):
    raw = path.read_bytes()
    text = raw.decode("utf-16" if raw[:2] == b"\xff\xfe" else "latin-1")
    text = re.sub(r"&(?!#?\w+;)", "&amp;", text[text.index("<"):])
    return ElementTree.fromstring(re.sub(r"^<\?xml.*?\?>", "", text))


def default_modules(path, device):
    files = [path] + [path.parent / reference.text.replace("\\", "/")
                      for reference in parse(path).findall("InfoReference")]
    modules = {}
    for module in (m for file in files if file.exists() for m in parse(file).iter("Module")):
        modules.setdefault(number(module.find("Type").get("ModuleIdent")), module)
    for slot in device.findall("Slots/Slot"):
        least = number(slot.get("MinInstances"))
        idents = slot.findall("ModuleIdent")
        for ident in ([i for i in idents if is_set(i, "Default")] or idents[:least])[:1]:
            yield from [modules[number(ident.text)]] * max(least, 1)


def pdos_of(owner):
    return owner.findall("RxPdo") + owner.findall("TxPdo")


def stated_bits(path, device):
    """By SyncManager, for those that have PDOs assigned."""
    def bits(pdo):
        if pdo.get("Ref"):
            pdo = parse(path).find(f"Descriptions/Pdos/Pdo[@RefName='{pdo.get('Ref')}']")
        return sum(number(entry.findtext("BitLen")) for entry in pdo.findall("Entry"))

    modules = [] if device.find("Slots") is None else list(default_modules(path, device))
    assigned = [(pdo.get("Sm"), bits(pdo)) for pdo in pdos_of(device)
                if not (modules and is_set(pdo, "OverwrittenByModule"))]
    if device.find("Dc/OpMode[1]/Sm/Pdo") is not None:
        sizes = {number(pdo.findtext("Index")): bits(pdo) for pdo in pdos_of(device)}
        assigned = [(sm.get("No"), sizes[number(pdo.text)] * number(pdo.get("OSFac", "1")))
                    for sm in device.findall("Dc/OpMode[1]/Sm") for pdo in sm.findall("Pdo")]
    for module in modules:
        assigned += [(pdo.get("Sm"), bits(pdo)) for pdo in pdos_of(module)]
    total = {}
    for sm, size in assigned:
        if sm:
            total[number(sm)] = total.get(number(sm), 0) + size
    return total


def stated_sizes(path, device):
    bits = stated_bits(path, device)
    return tuple(sum(bits.get(n, 8 * number(sm.get("DefaultSize")))
                     for n, sm in enumerate(device.findall("Sm"))
                     if (sm.text or "").strip() == role) for role in ("Inputs", "Outputs"))


def test_every_device_reaches_op_with_the_sizes_that_its_file_states(segment):
    folder = shared("data/esi")
    slaves, stated = [], []
    for path in sorted(folder.glob("*.xml")):
        for device in parse(path).findall("Descriptions/Devices/Device[Eeprom]"):
            kind = device.find("Type")
            # Some have only one port, so each hangs on a junction.
            slaves.append({"model": "junction", **({"parent": len(slaves) - 1} if slaves else {})})
            slaves.append({"esi": str(path), "type": kind.text.strip(), "port": 3,
                           "product": number(kind.get("ProductCode")),
                           "revision": number(kind.get("RevisionNo"))})
            stated.append(stated_sizes(path, device))
    report = run_to_op(segment(json.dumps({"slaves": slaves})), "--esi", folder, "--cycle", "20ms")
    assert len(stated) > 800 and states(report) == {"OP"} and report["bad_cycles"] == 0
    assert [(listed, found["input_bits"], found["output_bits"], sizes)
            for listed, found, sizes in zip(slaves[1::2], report["slaves"][1::2], stated)
            if (found["input_bits"], found["output_bits"]) != sizes] == []
