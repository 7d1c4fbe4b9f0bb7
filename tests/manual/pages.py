"""Finds the code blocks, code spans, links and headings of the README and the docs."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from markdown_it import MarkdownIt

from tests.support.data import ROOT

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])

_NOTE = re.compile(r"<!--\s*(not run|file|exit status):\s*(\S.*?)\s*-->", re.S)


@dataclass
class Block:
    language: str
    code: str
    place: str
    notes: dict[str, str]
    """From the comments just above it, such as `<!-- not run: why -->`."""


@dataclass
class Page:
    blocks: list[Block] = field(default_factory=list)
    spans: list[str] = field(default_factory=list)
    links: list[str] = field(default_factory=list)
    anchors: set[str] = field(default_factory=set)


def name_of(path: Path) -> str:
    return path.relative_to(ROOT).as_posix()


def read_page(path: Path) -> Page:
    page, notes, in_heading = Page(), {}, False
    for token in MarkdownIt().enable("table").parse(path.read_text(encoding="utf-8")):
        if token.type == "html_block":
            notes |= dict(_NOTE.findall(token.content))
            continue
        if token.type in ("fence", "code_block"):
            place = f"{path.name}:{token.map[0] + 1}"
            page.blocks.append(Block(token.info.strip(), token.content, place, notes))
        inside = token.children or []
        page.spans += [part.content for part in inside if part.type == "code_inline"]
        page.links += [a for part in inside if (a := part.attrGet("href") or part.attrGet("src"))]
        if in_heading:  # As GitHub makes an anchor.
            title = "".join(part.content for part in inside).lower()
            page.anchors.add(re.sub(r"[^\w -]", "", title).replace(" ", "-"))
        notes, in_heading = {}, token.type == "heading_open"
    return page
