"""The small vendor files in tests/data, and changed copies of them."""
import shutil

from harness import ROOT, ask, column

DATA = ROOT / "tests" / "data"
ESI = DATA / "esi" / "acme.xml"
ENI = DATA / "eni.xml"
STATION = DATA / "station.yaml"
BUS = f"sim:{DATA / 'segment.yaml'}"


def write(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def changed(sample, folder, old, new):
    """A copy of all samples in the folder, with one change to one of them. Returns that one."""
    shutil.copytree(DATA, folder, dirs_exist_ok=True)
    text = sample.read_text()
    assert old in text
    return write(folder / sample.relative_to(DATA), text.replace(old, new, 1))


def line_of(path, part):
    """As messages give it."""
    return f"{path}:{path.read_text().split(part)[0].count(chr(10)) + 1}:"


def run_to_op(bus, *words, **options):
    return ask("run", "-i", bus, "--virtual-time", "--cycles", 3, *words, **options)


def sizes(report):
    return list(zip(column(report["slaves"], "input_bits"),
                    column(report["slaves"], "output_bits")))
