"""The manual's pages, taken apart."""

import re
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[2]
WORKED = [ROOT / "README.md", *sorted(ROOT.glob("docs/guides/*.md"))]
ALL = [ROOT / "README.md", ROOT / "examples" / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]

_FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
_STEP = re.compile(
    r"^```(sh|python)\n(.*?)^```$(?:\n\n```text\n(.*?)^```$)?", re.MULTILINE | re.DOTALL
)


@dataclass(frozen=True)
class Step:
    """A block of commands, and the `text` block that comes straight after it."""

    language: str
    source: str
    shown: str


def name(page):
    return page.relative_to(ROOT).as_posix()


def steps(text):
    found = [Step(*parts) for parts in _STEP.findall(text)]
    assert sum(bool(step.shown) for step in found) == text.count("```text"), "output of no step"
    return found


def prose(text):
    return _FENCED.sub("", text)


def sums(text):
    """Each indented block of lines like `name = working = result`, as pairs of the last two."""
    blocks = re.findall(r"(?:^    .* = .* = .*\n)+", prose(text), re.MULTILINE)
    return [[line.split(" = ")[1:] for line in block.splitlines()] for block in blocks]


def links(text):
    return re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(text)))


def anchors(text):
    """As GitHub makes them of headings."""
    headings = re.findall(r"^#+ (.*)$", prose(text), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}
