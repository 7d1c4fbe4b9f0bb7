"""JSON Schemas of the file formats, made from the models that read them."""

import json
from typing import Any

from pydantic import BaseModel

from protocols.conflicts.traffic import Traffic
from protocols.flow.instance import FlowInstance
from protocols.places import Place
from protocols.record import spellings
from protocols.scenario import Scenario
from protocols.tours.mission import Mission
from skyweave.files.places import ENDS
from skyweave.files.results import RESULT_FORMATS
from skyweave.files.scenario_tables import COLUMNS

MODELS: dict[str, type[BaseModel]] = {
    "scenario": Scenario,
    "traffic": Traffic,
    "mission": Mission,
    "flow": FlowInstance,
    **{name.removeprefix("skyweave.").partition("/")[0]: m for name, m in RESULT_FORMATS.items()},
}

_TEXT = {"type": "string"}


def schema_text(kind: str) -> str:
    schema = MODELS[kind].model_json_schema(by_alias=True)
    if kind == "scenario":
        _admit_input_forms(schema)
    if kind == "mission":
        _admit_mission_forms(schema)
    if kind in ("traffic", "mission"):
        for record in (schema, *schema["$defs"].values()):
            _admit_units(record)
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return json.dumps(dialect | schema, indent=1) + "\n"


def _admit_input_forms(schema: dict[str, Any]) -> None:
    """The model describes a scenario once read. A file may also use other units, dates and CSV."""
    records = schema["$defs"]
    for part in COLUMNS:
        table = {**_TEXT, "description": "A CSV file beside the scenario."}
        schema["properties"][part] = {"anyOf": [schema["properties"][part], table]}
    for record, names in (("Flight", ("ready_s", "target_s")), ("Closure", ("from_s", "to_s"))):
        for name in names:
            date = {**_TEXT, "description": "ISO 8601, or HH:MM:SS."}
            records[record]["properties"][name] = {
                "anyOf": [records[record]["properties"][name], date]
            }
    closure = records["Closure"]["properties"]
    ends = {
        "type": "object",
        "properties": {"from": _TEXT, "to": _TEXT},
        "required": ["from", "to"],
    }
    closure["segment"]["anyOf"] += [ends, {**_TEXT, "pattern": "->"}]
    closure["area"]["anyOf"] = [{"type": "object", "required": ["type"]}, {"type": "null"}]
    del records["MultiPolygon"]
    _admit_positions(records)
    for title, record in records.items():
        _admit_units(record)
        if title == "Flight":
            record["anyOf"] = [{"required": ["approach_category"]}, {"allOf": record.pop("allOf")}]
            record["allOf"] = [
                {"anyOf": [{"required": [end]}, {"required": [f"{end}_lat", f"{end}_lon"]}]}
                for end in ENDS
            ]


def _admit_mission_forms(schema: dict[str, Any]) -> None:
    date = {**_TEXT, "description": "ISO 8601, or HH:MM:SS."}
    beside = {**_TEXT, "description": "A file beside the mission."}
    for record, names, form in (
        (schema, ("targets", "traffic"), beside),
        (schema, ("ready_s", "land_by_s"), date),
        (schema["$defs"]["Target"], ("earliest_s", "latest_s"), date),
        (schema["$defs"]["Underway"], ("earliest_s", "latest_s"), date),
    ):
        for name in names:
            record["properties"][name] = {"anyOf": [record["properties"][name], form]}


def _admit_positions(records: dict[str, Any]) -> None:
    records["Place"] = Place.model_json_schema()
    flight, place = records["Flight"], {"$ref": "#/$defs/Place"}
    several = {"type": "array", "minItems": 1, "items": {"anyOf": [_TEXT, place]}}
    for end in ENDS:
        forms = [place] if end == "origin" else [place, several]
        flight["properties"][end] = {"anyOf": [flight["properties"][end], *forms]}
        flight["required"].remove(end)
        for axis in ("lat", "lon"):
            flight["properties"][f"{end}_{axis}"] = {"type": "number"}


def _admit_units(record: dict[str, Any]) -> None:
    for name in list(record["properties"]):
        others = spellings(name)[1:]
        for other in others:
            kind = "object" if name == "pairs_s" else "number"
            record["properties"][other] = {"type": kind, "description": f"In place of {name}."}
        if others and name in record.get("required", ()):
            record["required"].remove(name)
            choices = [{"required": [spelling]} for spelling in spellings(name)]
            record.setdefault("allOf", []).append({"oneOf": choices})
