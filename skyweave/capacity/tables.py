"""A study's CSV files."""

from collections.abc import Sequence
from pathlib import Path

from protocols.study import Bottleneck, CapacityStudy, Estimate, FleetRun, Measures
from skyweave.files.sheets import Cell, write_sheet

_PARTS = tuple(Estimate.model_fields)


def write_tables(folder: Path, study: CapacityStudy, runs: Sequence[FleetRun]) -> None:
    case, measures = ("operation", "sequencing", "drones"), tuple(Measures.model_fields)
    write_sheet(
        folder / "runs.csv",
        (*case, "run", *measures),
        (_cells(run.trial, *case, "run") + _cells(run.measures, *measures) for run in runs),
    )
    write_sheet(
        folder / "summary.csv",
        (*case, "runs", *(heading for name in measures for heading in _spread(name))),
        (
            _cells(row, *case, "runs")
            + [cell for name in measures for cell in _cells(row.figures[name], *_PARTS)]
            for row in study.fleets
        ),
    )
    about = "operation", "delay_limit_s", "runs", "depot_limit_per_hour"
    write_sheet(
        folder / "rates.csv",
        (*about, *_spread("rate_per_hour")),
        (_cells(row, *about) + _cells(row.rate_per_hour, *_PARTS) for row in study.rates),
    )
    columns = tuple(Bottleneck.model_fields)
    write_sheet(
        folder / "bottlenecks.csv", columns, (_cells(b, *columns) for b in study.bottlenecks)
    )


def _spread(name: str) -> tuple[str, ...]:
    return name, f"sd_{name}", f"ci95_low_{name}", f"ci95_high_{name}"


def _cells(record: object, *names: str) -> list[Cell]:
    return [getattr(record, name) for name in names]
