"""What the manual shows and names exists: files load, code compiles, and links lead somewhere."""
import os
import re
import shutil

import pytest
import yaml

import manual
from harness import MACHINE, ROOT, catena, run
from samples import ESI, write

YAML = manual.snippets("yaml")
C = manual.snippets("c")
HEADERS = sorted((ROOT / "include" / "catena").glob("*.h"))
EXAMPLES = [" ".join(path.read_text().split()) for path in (ROOT / "examples").rglob("*.c")]
OPTION = re.compile(r"(?<![\w-])--[a-z][a-z-]*")


@pytest.fixture(scope="module")
def helps():
    commands = re.findall(r"^  ([a-z][a-z-]+) ", catena("--help").stdout, re.M)
    return {name: catena(name, "--help").stdout for name in commands}


@pytest.fixture(scope="module")
def options(helps):
    return {name: set(OPTION.findall(text.split("\noptions:")[1])) for name, text in helps.items()}


def test_each_help_names_only_its_options_in_its_usage(helps, options):
    for name, text in helps.items():
        assert set(OPTION.findall(text.split("\n\n")[0])) <= options[name], name


def test_each_help_fits_a_wide_terminal(helps):
    assert [line for text in helps.values() for line in text.splitlines() if len(line) > 100] == []


def test_examples_in_the_help_have_valid_usage(helps):
    lines = re.findall(r"^  (catena .*?)(?: [&>].*|  +\(.*)?$", "".join(helps.values()), re.M)
    assert lines
    for line in lines:
        assert manual.has_valid_usage(line)


@pytest.mark.parametrize("name", YAML)
def test_yaml_loads(name, tmp_path):
    content = yaml.safe_load(YAML[name])
    if "scrape_configs" in content:
        assert all((ROOT / "examples" / file).exists() for file in content["rule_files"])
        return
    path = write(tmp_path / "example.yaml", "slaves:\n" * isinstance(content, list) + YAML[name])
    if "model:" not in YAML[name]:
        (tmp_path / "esi").mkdir()
        for kind in re.findall(r"type: (E[KL]\d+)", YAML[name]):
            write(tmp_path / "esi" / f"{kind}.xml", ESI.read_text().replace("Relay<", f"{kind}<"))
        shutil.copytree(ESI.parent / "parts", tmp_path / "esi" / "parts")
        catena("check", path)
        return
    for image in re.findall(r"eeprom: ([\w.]+)", YAML[name]):
        catena("sii", "read", "gauges", "-o", tmp_path / image, "-i", f"sim:{MACHINE}")
    catena("scan", "-i", f"sim:{path}", "--virtual-time")


@pytest.mark.parametrize("name", C)
def test_c_is_from_an_example_or_compiles(name, tmp_path):
    paragraphs = [" ".join(part.split()) for part in C[name].split("\n\n")]
    if any(all(part in example for part in paragraphs) for example in EXAMPLES):
        return
    catena("scan", "-i", f"sim:{MACHINE}", "--save", tmp_path / "station.yaml")
    catena("header", "station.yaml", "-o", "station.h", cwd=tmp_path)
    includes = "".join(f'#include "{header}"\n' for header in [*HEADERS, tmp_path / "station.h"])
    source = write(tmp_path / "snippet.c", f"{includes}ctn_bus *bus; ctn_sim *sim; ctn_error err;\n"
                   f"int main(void) {{\n{C[name]}}}\n")
    run("cc", "-fsyntax-only", "-Wall", "-Wno-unused", "-Werror", f"-I{ROOT}/include", source)


@pytest.mark.parametrize("page", manual.PAGES)
def test_links_resolve(page):
    def resolves(path, anchor):
        target = os.path.join(os.path.dirname(page), path) if path else page
        return (ROOT / target).exists() and (not anchor or anchor in manual.anchors(target))
    assert [link for link in manual.links(page) if not resolves(*link)] == []


def test_readme_leads_to_every_page():
    assert set(manual.PAGES[1:]) <= {path for path, _ in manual.links("README.md")}


@pytest.mark.parametrize("page", manual.PAGES)
def test_names_of_the_library_exist(page):
    name = re.compile(r"\b(?:ctn|CTN)_\w+")
    declared = {found for header in HEADERS for found in name.findall(header.read_text())}
    assert set(name.findall(manual.text(page))) - declared == set()


@pytest.mark.parametrize("page", manual.PAGES)
def test_commands_and_options_in_the_text_exist(page, options):
    everyones = {"--version"}.union(*options.values())
    for span in manual.spans(page):
        command = re.match(r"catena ([a-z][a-z-]*)", span)
        first = command[1] if command else span.split()[0]
        assert not command or first in options, span
        if first in options or first.startswith("-"):
            assert set(OPTION.findall(span)) <= options.get(first, everyones), span
