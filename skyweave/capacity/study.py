"""Lists a study's trials, runs those that its folder lacks, and writes what they come to."""

import warnings
from collections.abc import Sequence
from contextlib import closing
from itertools import product
from pathlib import Path
from typing import Annotated, get_args

from pydantic import Field

from protocols.codec import Message
from protocols.deliveries import Operation
from protocols.job import Progress
from protocols.options import Seed
from protocols.scenario import Scenario
from protocols.study import (
    CapacityStudy,
    FleetRun,
    FleetTrial,
    Order,
    RateRun,
    RateTrial,
    Setting,
    Trial,
)
from skyweave.capacity.journal import Journal, heading_for
from skyweave.capacity.summary import summarise
from skyweave.capacity.tables import write_tables
from skyweave.capacity.workers import run_trials
from skyweave.city.demand import (
    FEW_DEPOTS,
    Deliveries,
    depots_for,
    drone_from,
    headway_s,
    scenario_from,
)
from skyweave.city.depots import Depot, Territory
from skyweave.engine import Actors, Engine, EngineName
from skyweave.engine.job import OnProgress, rare_garbage_collection
from skyweave.errors import InputError, InputWarning
from skyweave.files.output import check_writable, together
from skyweave.files.problems import validated
from skyweave.files.text import PathLike

MAX_DRONES = 2000
MAX_TRIALS = 1_000_000
RATE_RUNS = 10
JOURNAL = "runs.jsonl"


class _Design(Message):
    operations: list[Operation] = Field(min_length=1)
    sizes: list[Annotated[int, Field(ge=1, le=MAX_DRONES)]] = Field(min_length=1)
    sequencings: list[Order] = Field(min_length=1)
    runs: int = Field(ge=1, le=MAX_TRIALS)
    delay_limit_s: float = Field(gt=0, le=3600, allow_inf_nan=False)
    rate_runs: int | None = Field(ge=0, le=10_000)
    seed: Seed


def study_capacity(
    scenario: Scenario | PathLike,
    folder: PathLike,
    *,
    operations: Sequence[Operation] = get_args(Operation),
    sizes: Sequence[int] = range(5, 51, 5),
    sequencings: Sequence[Order] = ("fcfs", "lcfs"),
    runs: int = 100,
    delay_limit_s: float = 15.0,
    rate_runs: int | None = None,
    depots: int | Sequence[Depot] | None = None,
    min_speed_mps: float = 5.0,
    max_speed_mps: float = 15.0,
    endurance_s: float | None = None,
    category: str = "drone",
    seed: int = 0,
    engine: EngineName = "inline",
    actors: Actors = "auto",
    address: str | None = None,
    on_progress: OnProgress | None = None,
) -> CapacityStudy:
    """Plans random deliveries many times over, and writes tables and plots to the folder.

    The arguments mean what the flags of `skyweave capacity` mean. Runs that the folder already
    holds are not done again.
    """
    asked = {"operations": operations, "sizes": sizes, "sequencings": sequencings, "runs": runs}
    asked |= {"delay_limit_s": delay_limit_s, "rate_runs": rate_runs, "seed": seed}
    design, runner = validated(_Design, asked, "options"), Engine(engine, actors, address)
    drone = drone_from(min_speed_mps, max_speed_mps, endurance_s, None, category)
    network = scenario_from(scenario).model_copy(update={"flights": [], "epoch": None})
    territory = Territory(network)
    sites = {operation: depots_for(territory, operation, depots) for operation in design.operations}
    for operation, names in sites.items():
        Deliveries(network, territory, operation, names, drone)  # Refuses a depot that is cut off.
    setting = Setting(network=network, drone=drone, depots=sites, seed=design.seed)
    trials = _trials(design, setting)
    folder = _prepared(folder)
    journal = Journal(folder / JOURNAL, heading_for(setting, depots or FEW_DEPOTS))
    report = on_progress or (lambda _: None)
    missing = [trial for trial in trials if trial not in journal.runs]
    done = len(trials) - len(missing)
    report(Progress(stage="Running", done=done, total=len(trials)))
    with rare_garbage_collection(), closing(run_trials(setting, missing, runner)) as results:
        for ended in results:
            journal.add(ended)
            done += len(ended)
            report(Progress(stage="Running", done=done, total=len(trials)))
    report(Progress(stage="Drawing"))
    found = [journal.runs[trial] for trial in trials]
    fleets = [run for run in found if isinstance(run, FleetRun)]
    return _publish(folder, setting, fleets, [run for run in found if isinstance(run, RateRun)])


def _trials(design: _Design, setting: Setting) -> list[Trial]:
    sizes, orders = sorted(set(design.sizes)), list(dict.fromkeys(design.sequencings))
    if (count := len(setting.depots) * len(sizes) * len(orders) * design.runs) > MAX_TRIALS:
        raise InputError(f"that is {count:,} plans, and the limit is {MAX_TRIALS:,}; ask for fewer")
    rate_runs = min(design.runs, RATE_RUNS) if design.rate_runs is None else design.rate_runs
    if rate_runs and headway_s(setting.network, setting.drone.category) == 0:
        note = "the separation is 0 s, so no rate causes delay, and none is searched for"
        warnings.warn(note, InputWarning, stacklevel=3)
        rate_runs = 0
    # The long searches go first, so that no worker is left with one at the end.
    searches = [
        RateTrial(operation=operation, delay_limit_s=design.delay_limit_s, run=run + 1)
        for operation, run in product(setting.depots, range(rate_runs))
    ]
    fleets = [
        FleetTrial(operation=operation, drones=drones, sequencing=order, run=run + 1)
        for run, operation, drones, order in product(
            range(design.runs), setting.depots, sizes, orders
        )
    ]
    return [*searches, *fleets]


def _prepared(folder: PathLike) -> Path:
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except FileExistsError:
        raise InputError(f"{folder}: this is a file; name a folder") from None
    except OSError as error:
        raise InputError(f"{folder}: cannot be made ({error.strerror}); name another") from None
    check_writable(Path(folder, JOURNAL))
    return Path(folder)


def _publish(
    folder: Path, setting: Setting, fleets: list[FleetRun], rates: list[RateRun]
) -> CapacityStudy:
    from skyweave.capacity import plots

    study = summarise(setting, fleets, rates)
    with together():
        write_tables(folder, study, fleets)
        plots.draw_metrics(folder / "metrics.png", study)
        plots.draw_bottlenecks(folder / "bottlenecks.png", study, setting.network)
        if rates:
            plots.draw_rates(folder / "rates.png", study, rates)
    if not rates:  # An earlier one would pass for this study's.
        (folder / "rates.png").unlink(missing_ok=True)
    return study
