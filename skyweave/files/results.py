"""Saves and loads scenarios and results as JSON, with one record to a line."""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel
from pydantic_core import to_json

from protocols.conflicts.resolution import Resolution
from protocols.flow.plan import FlowPlan
from protocols.plan import Plan
from protocols.record import Record
from protocols.tours.result import Tour
from protocols.trajectory import FlownTrajectory
from skyweave.errors import InputError
from skyweave.files.documents import read_json
from skyweave.files.flow import check_flow
from skyweave.files.output import write_packed
from skyweave.files.problems import validated
from skyweave.files.scenario import check_scenario, epoch_context
from skyweave.files.text import PathLike

MAX_RESULT_BYTES = 2**30

AnyResult = Plan | Resolution | FlownTrajectory | Tour | FlowPlan

RESULT_FORMATS: dict[str, type[AnyResult]] = {
    "skyweave.plan/1": Plan,
    "skyweave.resolution/1": Resolution,
    "skyweave.trajectory/1": FlownTrajectory,
    "skyweave.tour/1": Tour,
    "skyweave.flow-plan/1": FlowPlan,
}


def load_result(path: PathLike) -> AnyResult:
    """Reads any result file. Raises `InputError` if it is not one."""
    document = read_json(path, MAX_RESULT_BYTES)
    given = document.get("format") if isinstance(document, dict) else None
    if not isinstance(given, str) or given not in RESULT_FORMATS:
        kinds = {name.partition("/")[0] for name in RESULT_FORMATS}
        mend = f"name a result, with the format {' or '.join(RESULT_FORMATS)}"
        if str(given).partition("/")[0] in kinds:
            mend = "upgrade Skyweave"
        elif given == "skyweave.scenario/1":
            mend = "name a result: `skyweave plan SCENARIO -o PLAN` writes one"
        elif given == "skyweave.mission/1":
            mend = "name a result: `skyweave tour MISSION -o TOUR` writes one"
        elif given == "skyweave.flow/1":
            mend = "name a result: `skyweave flow INSTANCE -o PLAN` writes one"
        found = "it has no format" if given is None else f"its format is {given!r}"
        raise InputError(f"{path}: {found}; {mend}")
    result = validated(
        RESULT_FORMATS[given], document, path, epoch_context(document.get("scenario"))
    )
    if isinstance(result, Plan):
        check_scenario(result.scenario, f"{path}: scenario")
    if isinstance(result, FlowPlan):
        check_flow(result.instance, f"{path}: instance")
    return result


def load_plan(path: PathLike) -> Plan:
    """Reads a plan file. Raises `InputError` if it is not one."""
    result = load_result(path)
    if not isinstance(result, Plan):
        raise InputError(f"{path}: its format is {result.format!r}; name a plan")
    return result


def save(document: BaseModel, path: PathLike) -> None:
    """Writes a scenario or a result atomically, compressed if the name ends in .gz or .bz2."""
    write_packed(path, json_chunks(document))


def json_chunks(document: BaseModel) -> Iterator[bytes]:
    yield from _record(document, b"")
    yield b"\n"


def _record(record: BaseModel, indent: bytes) -> Iterator[bytes]:
    inner, opening = indent + b" ", b"{"
    for name, field in type(record).model_fields.items():
        value = getattr(record, name)
        if value is None and isinstance(record, Record):
            continue
        yield b'%s\n%s"%s": ' % (opening, inner, (field.alias or name).encode())
        opening = b","
        if isinstance(value, BaseModel) and any(_is_table(inside) for _, inside in value):
            yield from _record(value, inner)
        elif _is_table(value):
            for k, row in enumerate(value):
                yield b"%s\n%s %s" % (b"," if k else b"[", inner, _compact(row))
            yield b"\n%s]" % inner
        else:
            yield _compact(value)
    yield b"\n%s}" % indent


def _is_table(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], BaseModel)


def _compact(value: Any) -> bytes:
    """Input leaves out what is not given; a result says `null`."""
    return to_json(value, by_alias=True, exclude_none=isinstance(value, Record))
