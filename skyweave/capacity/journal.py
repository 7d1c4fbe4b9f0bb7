"""The runs of a study, a line of JSON each, so that it can be resumed or extended."""

import hashlib
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError
from pydantic_core import from_json, to_json

from protocols.study import Run, Setting, Trial
from skyweave.errors import InputError, InputWarning, SkyweaveError
from skyweave.files.output import replacing
from skyweave.files.results import MAX_RESULT_BYTES
from skyweave.files.text import read_bytes

FORMAT = "skyweave.capacity-runs/1"

_RUN: TypeAdapter[Run] = TypeAdapter(Run)


def heading_for(setting: Setting, depots: int | Sequence[object]) -> dict[str, Any]:
    """All that a run depends on besides its trial. `depots` is as it was asked for."""
    network = setting.network.model_dump_json(exclude_defaults=True, exclude={"name", "credit"})
    heading = {
        "format": FORMAT,
        "network": hashlib.sha256(network.encode()).hexdigest(),
        "drone": setting.drone.model_dump(exclude_none=True),
        "depots": depots,
        "seed": setting.seed,
    }
    return dict(from_json(to_json(heading)))


class Journal:
    def __init__(self, path: Path, heading: dict[str, Any]) -> None:
        self._path = path
        self.runs: dict[Trial, Run] = {}
        content = read_bytes(path, MAX_RESULT_BYTES) if path.exists() else b""
        first, *lines = content.splitlines() or [to_json(heading)]
        self._require_same(first, heading)
        sound = [line for line in lines if self._read(line)]
        # A last line without its end was being written when the run stopped; that is no damage.
        torn = not content.endswith(b"\n") and lines[-1:] != sound[-1:]
        if damaged := len(lines) - len(sound) - torn:
            note = f"{path}: some lines are damaged, so their runs are done again: {damaged:,}"
            warnings.warn(note, InputWarning, stacklevel=2)
        if len(sound) < len(lines) or not content.endswith(b"\n"):
            with replacing(path) as file:
                file.writelines(line + b"\n" for line in (first, *sound))

    def add(self, runs: Iterable[Run]) -> None:
        try:
            with self._path.open("ab") as file:
                for run in runs:
                    file.write(to_json(run) + b"\n")
                    self.runs[run.trial] = run
        except OSError as error:
            raise SkyweaveError(
                f"{self._path}: could not be written ({error.strerror}); the runs so far are kept"
            ) from None

    def _read(self, line: bytes) -> bool:
        try:
            run = _RUN.validate_json(line)
        except ValidationError:
            return False
        self.runs[run.trial] = run
        return True

    def _require_same(self, line: bytes, heading: dict[str, Any]) -> None:
        try:
            found = dict(from_json(line))
        except (ValueError, TypeError):
            found = {}
        if found.get("format") != FORMAT:
            raise InputError(f"{self._path}: its format is not {FORMAT}; name another folder")
        if changed := [name for name in heading if found.get(name) != heading[name]]:
            raise InputError(
                f"{self._path}: holds a study that differs in its {' and '.join(changed)}; "
                "name another folder, or delete this file to start again"
            )
