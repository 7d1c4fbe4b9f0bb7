"""Skyweave gives each flight a route and times that keep it clear of all the others.

The names in `__all__` are the public API. Each is imported on first use, so that the command line
starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from protocols.conflicts.resolution import Resolution as Resolution
    from protocols.conflicts.traffic import Traffic as Traffic
    from protocols.flow.instance import FlowInstance as FlowInstance
    from protocols.flow.plan import FlowPlan as FlowPlan
    from protocols.job import Progress as Progress
    from protocols.plan import Metrics as Metrics
    from protocols.plan import Plan as Plan
    from protocols.plan import PlannedFlight as PlannedFlight
    from protocols.plan import Stop as Stop
    from protocols.plan import Unplanned as Unplanned
    from protocols.scenario import Closure as Closure
    from protocols.scenario import Flight as Flight
    from protocols.scenario import Hold as Hold
    from protocols.scenario import Scenario as Scenario
    from protocols.scenario import Segment as Segment
    from protocols.scenario import Separation as Separation
    from protocols.scenario import Waypoint as Waypoint
    from protocols.scenario import Wind as Wind
    from protocols.study import CapacityStudy as CapacityStudy
    from protocols.tours.mission import Mission as Mission
    from protocols.tours.result import Tour as Tour
    from protocols.trajectory import FlownTrajectory as FlownTrajectory
    from skyweave.capacity.study import study_capacity as study_capacity
    from skyweave.city.demand import generate_demand as generate_demand
    from skyweave.conflicts.detecting import detect as detect
    from skyweave.conflicts.resolving import resolve as resolve
    from skyweave.engine.crew import cluster as cluster
    from skyweave.errors import InputError as InputError
    from skyweave.errors import InputWarning as InputWarning
    from skyweave.errors import SkyweaveError as SkyweaveError
    from skyweave.examples import load_example as load_example
    from skyweave.exporting import export as export
    from skyweave.files.flow import load_flow as load_flow
    from skyweave.files.mission import load_mission as load_mission
    from skyweave.files.results import load_plan as load_plan
    from skyweave.files.results import load_result as load_result
    from skyweave.files.results import save as save
    from skyweave.files.scenario import load as load
    from skyweave.files.traffic import load_traffic as load_traffic
    from skyweave.flow.generating import generate_flow as generate_flow
    from skyweave.flow.planning import plan_flow as plan_flow
    from skyweave.flow.scenarios import apply_slots as apply_slots
    from skyweave.flow.scenarios import flow_from_scenario as flow_from_scenario
    from skyweave.flying import fly as fly
    from skyweave.graphs import from_networkx as from_networkx
    from skyweave.graphs import to_networkx as to_networkx
    from skyweave.importing import import_scenario as import_scenario
    from skyweave.importing.source import Imported as Imported
    from skyweave.live.client import Client as Client
    from skyweave.live.client import ServiceError as ServiceError
    from skyweave.planning import plan as plan
    from skyweave.tours.touring import tour as tour
    from skyweave.verification import verify as verify
    from skyweave.verifiers.report import Approach as Approach
    from skyweave.verifiers.report import Report as Report
    from skyweave.verifiers.report import Violation as Violation
    from skyweave.viewing import view as view

_EXPORTS = {
    "protocols.conflicts.resolution": ("Resolution",),
    "protocols.conflicts.traffic": ("Traffic",),
    "protocols.flow.instance": ("FlowInstance",),
    "protocols.flow.plan": ("FlowPlan",),
    "skyweave.files.flow": ("load_flow",),
    "skyweave.flow.generating": ("generate_flow",),
    "skyweave.flow.planning": ("plan_flow",),
    "skyweave.flow.scenarios": ("apply_slots", "flow_from_scenario"),
    "protocols.job": ("Progress",),
    "protocols.plan": ("Metrics", "Plan", "PlannedFlight", "Stop", "Unplanned"),
    "protocols.scenario": (
        *("Closure", "Flight", "Hold", "Scenario"),
        *("Segment", "Separation", "Waypoint", "Wind"),
    ),
    "protocols.study": ("CapacityStudy",),
    "skyweave.capacity.study": ("study_capacity",),
    "skyweave.city.demand": ("generate_demand",),
    "protocols.tours.mission": ("Mission",),
    "protocols.tours.result": ("Tour",),
    "protocols.trajectory": ("FlownTrajectory",),
    "skyweave.conflicts.detecting": ("detect",),
    "skyweave.conflicts.resolving": ("resolve",),
    "skyweave.engine.crew": ("cluster",),
    "skyweave.errors": ("InputError", "InputWarning", "SkyweaveError"),
    "skyweave.examples": ("load_example",),
    "skyweave.exporting": ("export",),
    "skyweave.files.mission": ("load_mission",),
    "skyweave.files.results": ("load_plan", "load_result", "save"),
    "skyweave.files.scenario": ("load",),
    "skyweave.flying": ("fly",),
    "skyweave.graphs": ("from_networkx", "to_networkx"),
    "skyweave.files.traffic": ("load_traffic",),
    "skyweave.importing": ("import_scenario",),
    "skyweave.importing.source": ("Imported",),
    "skyweave.live.client": ("Client", "ServiceError"),
    "skyweave.planning": ("plan",),
    "skyweave.tours.touring": ("tour",),
    "skyweave.verification": ("verify",),
    "skyweave.verifiers.report": ("Approach", "Report", "Violation"),
    "skyweave.viewing": ("view",),
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}

if not TYPE_CHECKING:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'skyweave' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)

    def __dir__() -> list[str]:
        return __all__
