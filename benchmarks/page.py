"""Puts a suite's table in its section of the page of figures, and leaves the prose alone."""

import re
from pathlib import Path

PAGE = Path(__file__).parents[1] / "docs" / "benchmarks.md"
HEADER = "| figure | measured | target |\n| --- | --- | --- |\n"


def with_table(page: str, suite: str, rows: list[str]) -> str:
    table = HEADER + "".join(f"{row}\n" for row in rows)
    section = re.search(rf"^## {suite}\n.*?(?=^## |\Z)", page, re.MULTILINE | re.DOTALL)
    if section is None:
        return f"{page}\n## {suite}\n\n{table}"
    text, found = re.subn(rf"{re.escape(HEADER)}(\|.*\n)*", lambda _: table, section[0], count=1)
    if not found:
        text = f"{text.rstrip()}\n\n{table}" + "\n" * (section.end() < len(page))
    return page[: section.start()] + text + page[section.end() :]
