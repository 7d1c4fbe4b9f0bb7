"""Reads flow instances."""

import warnings
from itertools import islice

from protocols.flow.instance import FlowInstance
from protocols.flow.references import flow_flaws
from skyweave.errors import InputError, InputWarning
from skyweave.files.documents import read_json
from skyweave.files.problems import json_place, validated
from skyweave.files.swaps import swapped_among
from skyweave.files.text import PathLike

FORMAT = "skyweave.flow/1"
_MAX_FLAWS = 1000


def load_flow(path: PathLike) -> FlowInstance:
    """Reads a flow instance. Raises `InputError` with every problem found."""
    document = read_json(path)
    if isinstance(document, dict) and (given := document.get("format", FORMAT)) != FORMAT:
        mend = "name a flow instance"
        if str(given).startswith("skyweave.flow/"):
            mend = "upgrade Skyweave"
        elif str(given).startswith("skyweave.scenario/"):
            mend = "make an instance from it with `skyweave flow-build`"
        raise InputError(f"{path}: its format is {given!r}, not {FORMAT!r}; {mend}")
    instance = validated(FlowInstance, document, path)
    check_flow(instance, path)
    placed = [sector for sector in instance.sectors if sector.lat is not None]
    for k, doubt in swapped_among([s.lat or 0.0 for s in placed], [s.lon or 0.0 for s in placed]):
        warnings.warn(f"{path}: sector {placed[k].id!r}: {doubt}", InputWarning, stacklevel=2)
    unplaced = [sector.id for sector in instance.sectors if sector.lat is None]
    if instance.separation is not None and instance.opposing is None and unplaced:
        warnings.warn(
            f"{path}: there is no opposing list and sector {unplaced[0]!r} has no position, so "
            "flights from it or into it only chase each other; add opposing, or lat and lon",
            InputWarning,
            stacklevel=2,
        )
    return instance


def check_flow(instance: FlowInstance, source: PathLike = "the instance") -> None:
    """Raises `InputError` if ids repeat, names lead nowhere or the instance is too large."""
    if flaws := list(islice(flow_flaws(instance), _MAX_FLAWS)):
        document = instance.model_dump()
        raise InputError(*(f"{json_place(source, document, f.path)}: {f.message}" for f in flaws))
