"""Reads a mission, with its targets and its traffic wherever they are."""

import re
import warnings
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from protocols.plan import Plan
from protocols.references import Flaw
from protocols.tours.mission import MAX_TARGETS, Mission, Target, Track
from skyweave.errors import InputError, InputWarning
from skyweave.files.documents import is_json, parse_json, read_json
from skyweave.files.headers import Columns
from skyweave.files.problems import flaws_in, json_place, refuse_long_lists, validated
from skyweave.files.scenario import epoch_context
from skyweave.files.surveillance import Sighting, parse_sightings
from skyweave.files.swaps import swapped_among
from skyweave.files.tables import Table, parse_table
from skyweave.files.text import PathLike, read_text
from skyweave.missions.doubts import doubts_about, doubts_about_plan
from skyweave.missions.tracks import planned_tracks, recorded_tracks

FORMAT = "skyweave.mission/1"

_COLUMNS = Columns(
    text=frozenset({"id"}),
    numbers=frozenset(Target.model_fields) - {"id"},
    required=("id", "lat", "lon", "alt_m"),
    aliases={
        **dict.fromkeys(("name", "target", "ident"), "id"),
        **dict.fromkeys(("altitude", "height"), "alt"),
        **dict.fromkeys(("longitude", "lng", "long"), "lon"),
        "latitude": "lat",
        "time_over_target": "dwell",
    },
    moments=frozenset({"earliest_s", "latest_s"}),
)
_OUR_FORMAT = re.compile(r'"format"\s*:\s*"(skyweave\.[^"]{1,50})"')


def load_mission(path: PathLike, *, traffic: Plan | PathLike | None = None) -> Mission:
    """Reads a mission file. `traffic` is a plan, or a file with a plan or recorded ADS-B, and
    takes the place of the mission's own. Raises `InputError`."""
    return mission_in(read_json(path), path, traffic)


def mission_in(document: Any, path: PathLike, traffic: Plan | PathLike | None = None) -> Mission:
    """As `load_mission`, for JSON that has been parsed."""
    if not isinstance(document, dict):
        raise InputError(f'{path}: not a mission; that is a record with "format": "{FORMAT}"')
    if (given := document.get("format", FORMAT)) != FORMAT:
        newer = str(given).startswith("skyweave.mission/")
        mend = "upgrade Skyweave" if newer else "name a mission file"
        raise InputError(f"{path}: its format is {given!r}, not {FORMAT!r}; {mend}")
    document = dict(document)
    if traffic is None and isinstance(document.get("traffic"), str):
        traffic = Path(path).parent / document["traffic"]
    if traffic is None:
        mission = _checked(document, path)
    else:
        seen = _read_traffic(traffic)
        document |= {"traffic": [], "epoch": document.get("epoch") or _epoch_of(seen)}
        mission = _among(_checked(document, path), seen, traffic)
    places = mission.sites
    for k, swap in swapped_among([p.lat for p in places], [p.lon for p in places]):
        warnings.warn(f"{path}: {places[k].id!r}: {swap}", InputWarning, stacklevel=3)
    for doubt in doubts_about(mission):
        warnings.warn(f"{path}: {doubt}", InputWarning, stacklevel=3)
    return mission


def with_traffic(mission: Mission, traffic: Plan | PathLike) -> Mission:
    """The mission among other traffic. Without an epoch of its own it takes the traffic's."""
    seen = _read_traffic(traffic)
    dated = mission.model_copy(update={"epoch": mission.epoch or _epoch_of(seen)})
    mission = _among(dated, seen, traffic)
    for doubt in doubts_about(mission):
        warnings.warn(doubt, InputWarning, stacklevel=3)
    return mission


def _checked(document: dict[str, Any], path: PathLike) -> Mission:
    table: Table | None = None
    if isinstance(name := document.get("targets"), str):
        beside = Path(path).parent / name
        text = read_text(beside)
        if is_json(text):
            document["targets"] = parse_json(text, beside)
        else:
            table = parse_table(text, beside, _COLUMNS, "targets", MAX_TARGETS)
            if table.problems and not table.records:
                raise InputError(*table.problems)
            document["targets"] = table.records

    def place(flaw: Flaw) -> str:
        if table and flaw.path[:1] == ("targets",):
            return table.place(flaw.path[1:])
        return json_place(path, document, flaw.path)

    refuse_long_lists(Mission, document, path)
    problems = table.problems if table else []
    try:
        mission = Mission.model_validate(document, context=epoch_context(document))
    except ValidationError as error:
        flaws = (f"{place(flaw)}: {flaw.message}" for flaw in flaws_in(error))
        raise InputError(*problems, *flaws) from None
    if problems:
        raise InputError(*problems)
    return mission


def _read_traffic(source: Plan | PathLike) -> Plan | list[Sighting]:
    if isinstance(source, Plan):
        return source
    text = read_text(source)
    if ours := _OUR_FORMAT.findall(text):
        if "skyweave.plan/1" in ours:
            return validated(Plan, parse_json(text, source), source)
        mend = "name a plan, or recorded ADS-B"
        if ours[0].startswith("skyweave.plan/"):
            mend = "upgrade Skyweave"
        elif ours[0].startswith("skyweave.scenario/"):
            mend = "run `skyweave plan` on it, and name the plan"
        raise InputError(f"{source}: its format is {ours[0]!r}, which holds no tracks; {mend}")
    placed = [s for s in parse_sightings(text, source) if None not in (s.unix_s, s.lat, s.lon)]
    if not placed:
        raise InputError(
            f"{source}: no record has both a time and a position; give a recording that has them"
        )
    return placed


def _span_s(sightings: list[Sighting]) -> tuple[float, float]:
    times_s = [sighting.unix_s for sighting in sightings if sighting.unix_s is not None]
    return min(times_s), max(times_s)


def _epoch_of(seen: Plan | list[Sighting]) -> datetime | None:
    if isinstance(seen, Plan):
        return seen.scenario.epoch
    return datetime.fromtimestamp(max(_span_s(seen)[0] // 1, 0), UTC)


def _among(mission: Mission, seen: Plan | list[Sighting], source: Plan | PathLike) -> Mission:
    label = "the plan" if isinstance(source, Plan) else source
    epoch_s = mission.epoch.timestamp() if mission.epoch else 0.0
    recorded_s = None
    tracks: list[Track]
    try:
        if isinstance(seen, Plan):
            theirs = seen.scenario.epoch
            tracks = planned_tracks(seen.flights, theirs.timestamp() - epoch_s if theirs else 0.0)
            for doubt in doubts_about_plan(mission, tracks):
                warnings.warn(f"{label}: {doubt}", InputWarning, stacklevel=4)
        else:
            tracks = recorded_tracks(seen, epoch_s, mission.separation)
            recorded_s = tuple(round(unix_s - epoch_s, 3) for unix_s in _span_s(seen))
    except ValidationError as error:
        raise InputError(
            f"{label}: a time or a position does not fit the mission's epoch or the globe "
            f"({next(flaws_in(error)).message}); correct the file or the epoch"
        ) from None
    ahead = [track for track in tracks if track.points[-1][0] >= mission.ready_s]
    return validated(Mission, dict(mission) | {"traffic": ahead, "recorded_s": recorded_s}, label)
