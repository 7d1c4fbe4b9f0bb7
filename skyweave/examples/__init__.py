"""Scenarios that ship with Skyweave. Each file names its sources under `credit`."""

from pathlib import Path

from protocols.scenario import Scenario
from skyweave.errors import InputError
from skyweave.files.scenario import load

_FOLDER = Path(__file__).parent


def load_example(name: str) -> Scenario:
    """One of `three-arrivals`, `heathrow-23` and `london-32`."""
    names = sorted(path.stem for path in _FOLDER.glob("*.json"))
    if name not in names:
        raise InputError(f"there is no example {name!r}; use one of {', '.join(names)}")
    return load(_FOLDER / f"{name}.json")
