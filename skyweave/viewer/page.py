"""Puts a scene, the script and the styles into one HTML file that asks for nothing."""

import base64
import gzip
import hashlib
import html
import json
from pathlib import Path
from string import Template
from typing import Any

from skyweave.viewer.scripts import joined

Scene = dict[str, Any]
"""What the script draws. Its `kind` picks a view in `web/main.js`. It is not a stored format."""

_WEB = Path(__file__).parent / "web"
_STYLES = ("layout.css", "map.css", "panels.css", "flow/flow.css")
_PLAIN_BYTES = 500_000


def render(scene: Scene, *, live: bool = False) -> str:
    """The policy lets only our own script run, and only a live page connect, to its own server."""
    script = joined(_WEB / "main.js")
    style = "".join((_WEB / name).read_text(encoding="utf-8") for name in _STYLES)
    policy = (
        f"default-src 'none'; script-src {_hash(script)}; style-src {_hash(style)}; "
        "img-src data:; base-uri 'none'; form-action 'none'"
    )
    media_type, data = _packed(scene)
    return Template((_WEB / "page.html").read_text(encoding="utf-8")).substitute(
        title=html.escape(scene["title"].encode(errors="replace").decode()),
        policy=policy + ("; connect-src 'self'" if live else ""),
        style=f"<style>{style}</style>",
        scene=f'<script id="scene" type="{media_type}">{data}</script>',
        script=f'<script type="module">{script}</script>',
    )


def compact_json(data: object) -> str:
    """One line of ASCII without `<`, so that no text can end a script element or an event."""
    return json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def _packed(scene: Scene) -> tuple[str, str]:
    text = compact_json(scene)
    if len(text) <= _PLAIN_BYTES:
        return "application/json", text
    return "application/gzip", base64.b64encode(gzip.compress(text.encode(), 6, mtime=0)).decode()


def _hash(source: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"
