"""A plain picture of a benchmark's tour. It has no map and no traffic, so it needs no script."""

import html
import math
from collections.abc import Sequence

from protocols.tours.benchmarks import Benchmark, Tsplib
from protocols.tours.result import Tour

_SIDE = 1000.0
_MOST_LABELS = 120
_STYLE = (
    "body{margin:0;height:100vh;display:flex;flex-direction:column;background:#060c13;"
    "color:#dfe9f2;font:14px system-ui,sans-serif}h1,p{margin:12px 20px 0}h1{font-size:18px}"
    "p{color:#8c9fb3}svg{flex:1;min-height:0}circle{fill:#dfe9f2}.start{fill:#f9a03c}"
    "polyline{fill:none;stroke:#5fe0c8;stroke-width:2;stroke-linejoin:round}"
    "text{fill:#8c9fb3;font-size:15px}"
)

Point = tuple[float, float]


def circuit_page(tour: Tour, benchmark: Benchmark, title: str, faults: Sequence[str]) -> str:
    places, placed = _places(benchmark)
    order = [stop.target for stop in tour.stops if stop.target in places]
    route = " ".join("{:.1f},{:.1f}".format(*places[name]) for name in order)
    shapes = [f'<polyline points="{route}"/>']
    radius = min(4.0, 60 / math.sqrt(len(places)))
    for name, (x, y) in places.items():
        look = 'class="start" r="7"' if order[:1] == [name] else f'r="{radius:.1f}"'
        shapes.append(f'<circle {look} cx="{x:.1f}" cy="{y:.1f}"><title>{name}</title></circle>')
        if len(places) <= _MOST_LABELS:
            shapes.append(f'<text x="{x + 7:.1f}" y="{y - 7:.1f}">{name}</text>')
    facts = [f"{len(places):,} nodes", tour.status]
    figures = ("cost", tour.cost), ("lower bound", tour.bound)
    facts += [f"{name} {value:,.10g}" for name, value in figures if value is not None]
    facts += [tour.unflyable.reason] if tour.unflyable else []
    facts += [f"it breaks a rule: {faults[0]}" if faults else "verified"]
    facts += [] if placed else ["the file gives no positions, so the nodes stand in a ring"]
    title, line = (_as_text(words) for words in (title, " · ".join(facts)))
    width, height = (max(point[axis] for point in places.values()) + 80 for axis in (0, 1))
    return (
        '<!doctype html>\n<html lang="en"><meta charset="utf-8">\n'
        '<meta http-equiv="Content-Security-Policy" '
        "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{title} · Skyweave</title><style>{_STYLE}</style>\n"
        f"<body><h1>{title}</h1><p>{line}</p>\n"
        f'<svg viewBox="-40 -40 {width:.0f} {height:.0f}" role="img" aria-label="The tour">\n'
        + "\n".join(shapes)
        + "\n</svg></body></html>\n"
    )


def _as_text(words: str) -> str:
    return html.escape(words.encode(errors="replace").decode())


def _places(benchmark: Benchmark) -> tuple[dict[str, Point], bool]:
    """Each node on the page, and whether the file says where it is."""
    numbers = benchmark.nodes if isinstance(benchmark, Tsplib) else range(len(benchmark.distances))
    angles = (math.tau * k / len(numbers) for k in range(len(numbers)))
    points, placed = [(math.sin(angle), math.cos(angle)) for angle in angles], False
    if isinstance(benchmark, Tsplib) and benchmark.coordinates:
        latitude_first = benchmark.edge_weight_type == "GEO"
        points = [(c[1], c[0]) if latitude_first else (c[0], c[1]) for c in benchmark.coordinates]
        placed = True
    xs, ys = zip(*points, strict=True)
    left, top = min(xs), max(ys)
    span = max(max(xs) - left, top - min(ys)) or 1.0
    spots = (((x - left) / span * _SIDE, (top - y) / span * _SIDE) for x, y in points)
    return dict(zip(map(str, numbers), spots, strict=True)), placed
