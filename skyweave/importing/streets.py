"""What OpenStreetMap and GraphML share: from their streets to corridors, noting each loss."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from airspace.areas import Area
from protocols.geojson import MultiPolygon
from protocols.scenario import MAX_SEGMENTS, MAX_WAYPOINTS
from skyweave.city.corridors import corridors_above
from skyweave.city.streets import Streets
from skyweave.commands.terminal import counted
from skyweave.errors import InputError
from skyweave.files.documents import read_json
from skyweave.files.problems import validated
from skyweave.importing.source import Imported, ImportOptions, Source

ODBL = "Streets (c) OpenStreetMap contributors, under the ODbL 1.0: openstreetmap.org/copyright"

LAYERS = 2
TOLERANCE_M = 5.0
MERGE_M = 10.0


def import_streets(
    streets: Streets, source: Source, options: ImportOptions, notes: list[str], credit: str | None
) -> Imported:
    """`source` is the file that names the scenario, and `notes` are the reader's own so far."""
    layers = options.layers or LAYERS
    tolerance_m = TOLERANCE_M if options.tolerance_m is None else options.tolerance_m
    merge_m = MERGE_M if options.merge_m is None else options.merge_m
    no_fly = _no_fly_area(options.no_fly)

    def some(left: Streets, why: str) -> Streets:
        if not len(left.links):
            raise InputError(f"{source.path}: {why}")
        return left

    streets = some(streets.without_doubles(), "holds no streets; name a map that has some")
    if options.bbox is not None:
        inside = np.array(list(map(options.in_bbox, streets.lat.tolist(), streets.lon.tolist())))
        why = f"no street lies within --bbox; the map's own W,S,E,N is {_extent(streets)}"
        before, streets = streets, some(streets.within(inside), why)
        notes.append(f"Dropped {_lost(before, streets)} of street outside the box.")
    streets, merged = streets.with_junctions_merged(merge_m)
    some(streets, f"all its junctions lie within {merge_m:g} m of one; lower --merge")
    if merged:
        notes.append(f"Merged {merged:,} junctions and dead ends into others within {merge_m:g} m.")
    if no_fly is not None:
        why = "every street touches a no-fly area; check the areas"
        before, streets = streets, some(streets.avoiding(no_fly), why)
        if len(before.links) == len(streets.links):
            notes.append("No street touches a no-fly area. GeoJSON gives longitude, then latitude.")
        else:
            notes.append(f"Dropped {_lost(before, streets)} of street that touches a no-fly area.")
    before, (streets, others) = streets, streets.largest_part()
    if others:
        notes.append(
            f"Dropped {_lost(before, streets)} of street that is not connected to the largest "
            f"part, in {counted(others, 'piece')}."
        )
    before, streets = streets, streets.straightened(tolerance_m, no_fly)
    some(streets, f"no street is longer than {tolerance_m:g} m; lower --tolerance")
    points, bends = np.count_nonzero(streets.degree), np.count_nonzero(streets.degree == 2)
    if straight := np.count_nonzero(before.degree) - points:
        notes.append(f"Dropped {straight:,} points within {tolerance_m:g} m of a straight line.")
    notes.append(
        f"Kept {_length(streets.lengths_m.sum())} of street, with {points - bends:,} junctions "
        f"and dead ends, and {bends:,} bends."
    )
    segments = min(layers, 2) * len(streets.links) + (layers - 1) * points
    if layers * points > MAX_WAYPOINTS or segments > MAX_SEGMENTS:
        raise InputError(
            f"{source.path}: makes {layers * points:,} waypoints and {segments:,} segments, and "
            f"the limits are {MAX_WAYPOINTS:,} and {MAX_SEGMENTS:,}; take a part with --bbox"
        )
    return Imported(corridors_above(streets, layers, source.stem, credit), tuple(notes))


def _no_fly_area(paths: Sequence[Path]) -> Area | None:
    polygons = []
    for path in paths:
        polygons += validated(MultiPolygon, read_json(path), path).coordinates
    return Area(polygons) if polygons else None


def _extent(streets: Streets) -> str:
    lat, lon = streets.lat[streets.degree > 0], streets.lon[streets.degree > 0]
    return ",".join(f"{edge:.4f}" for edge in (lon.min(), lat.min(), lon.max(), lat.max()))


def _lost(before: Streets, after: Streets) -> str:
    return _length(before.lengths_m.sum() - after.lengths_m.sum())


def _length(metres: float) -> str:
    return f"{metres:,.0f} m" if metres < 1000 else f"{metres / 1000:,.1f} km"
