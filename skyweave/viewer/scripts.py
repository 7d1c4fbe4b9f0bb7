"""Joins the page's ES modules into one inline script, since a lone file can import nothing."""

import re
from functools import cache
from pathlib import Path

_IMPORT = re.compile(r'^import (\{[^}]*\}) from "(\.[^"]+)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export ((?:async )?(?:function|class|const) (\w+))", re.MULTILINE)


@cache
def joined(entry: Path) -> str:
    """Each module keeps its own scope. Only named imports and exported declarations are read."""
    bodies: dict[Path, str] = {}

    def key(module: Path) -> str:
        return f'modules["{module.relative_to(entry.parent.resolve()).as_posix()}"]'

    def add(module: Path) -> str:
        def imported(match: re.Match[str]) -> str:
            return f"const {match[1]} = {add((module.parent / match[2]).resolve())};"

        if module not in bodies:
            source = _IMPORT.sub(imported, module.read_text(encoding="utf-8"))
            names = ", ".join(name for _, name in _EXPORT.findall(source))
            body = _EXPORT.sub(r"\1", source)
            bodies[module] = f"{key(module)} = (() => {{\n{body}return {{ {names} }};\n}})();\n"
        return key(module)

    add(entry.resolve())
    return "const modules = {};\n" + "".join(bodies.values())
