"""Scenarios that ship with Skyweave. Each file names its sources under `credit`."""

from pathlib import Path

from protocols.scenario import Scenario
from protocols.tours.mission import Mission
from skyweave.errors import InputError
from skyweave.files.scenario import load

_FOLDER = Path(__file__).parent
_GENERATED = "city-50"


def load_example(name: str) -> Scenario:
    """One of `three-arrivals`, `heathrow-23`, `london-32` and `city-50`."""
    if name == _GENERATED:
        from skyweave.city.grid import grid_town

        return grid_town(name)
    names = sorted([_GENERATED, *(path.stem for path in _FOLDER.glob("*.json"))])
    if name not in names:
        raise InputError(f"there is no example {name!r}; use one of {', '.join(names)}")
    return load(_FOLDER / f"{name}.json")


def load_survey() -> Mission:
    """The example mission, among the arrivals of `london-32`."""
    from skyweave.files.mission import load_mission
    from skyweave.planning import plan

    arrivals = plan(load_example("london-32"))
    return load_mission(_FOLDER / "missions/london-survey.json", traffic=arrivals)
