"""The pages of the manual, taken apart."""
import re
import shlex

from harness import ROOT, catena

PAGES = ["README.md", *sorted(f"docs/{path.name}" for path in (ROOT / "docs").glob("*.md"))]
FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.M | re.S)


def text(page):
    return (ROOT / page).read_text(encoding="utf-8")


def prose(page):
    return FENCED.sub("", text(page))


def snippets(language):
    """Each fenced block in that language, by a name such as docs/station.md:1."""
    return {f"{page}:{number}": code for page in PAGES for number, code in enumerate(
        (code for tag, code in FENCED.findall(text(page)) if tag == language), 1)}


def shell_lines(page):
    """The lines of the indented blocks, without comments, `sudo` and `build/` before catena."""
    blocks = re.findall(r"(?<=\n\n)(?: {4}.*\n)+", re.sub(r"\\\n *", "", prose(page)))
    return [re.sub(r"^(sudo )?(build/(?=catena ))?| +(#.*|&)$", "", line.strip())
            for block in blocks for line in block.splitlines()]


def spans(page):
    """What stands between backticks in the running text."""
    return [" ".join(span.split()) for span in re.findall(r"`([^`]+)`", prose(page))]


def links(page):
    """The relative ones, each as a path and an anchor, of which one may be empty."""
    return re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", prose(page))


def anchors(page):
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-")
            for title in re.findall(r"^#+ (.*)", prose(page), re.M)}


def has_valid_usage(line):
    """--help ends a command once its options are checked. Here no option can take it as a value."""
    _, command, *rest = shlex.split(line)
    return catena(command, "--help", *rest).stdout.startswith("usage: ")
