"""The flights not yet landed, as the parts of a plan file that change."""

import math

from coordinator.live.board import Board
from coordinator.live.desk import LiveDesk
from protocols.live import Body
from protocols.plan import Metrics
from protocols.tower import Situation


def snapshot_of(desk: LiveDesk, board: Board, situation: Situation) -> Body:
    """Its scenario lacks the airspace, which the gateway has and adds."""
    planned, troubled = board.planned(), [board.troubled[f] for f in sorted(board.troubled)]
    strips = [strip for strip, _ in planned]
    times = [strip.expected.times for strip in strips]
    metrics = Metrics(
        cost=math.fsum(s.mission.price(s.free_flow_s).of(s.expected.times[-1]) for s in strips),
        total_delay_s=math.fsum(flight["delay_s"] for _, flight in planned),
        total_flight_time_s=math.fsum(t[-1] - t[0] for t in times),
        total_distance_m=math.fsum(
            desk.briefing.network.length_m(s.expected.nodes) for s in strips
        ),
        completion_s=max((t[-1] for t in times), default=0.0),
    )
    filed = [strip.filed.model_dump(exclude_none=True) for strip in (*strips, *troubled)]
    plan = {
        "format": "skyweave.plan/1",
        "scenario": situation.model_dump(exclude_none=True) | {"flights": filed},
        "flights": [flight for _, flight in planned],
        "unplanned": [
            {"id": strip.filed.id, "code": strip.trouble[0], "reason": strip.trouble[1]}
            for strip in troubled
            if strip.trouble
        ],
        "metrics": {name: round(figure, 6) + 0.0 for name, figure in metrics},
        "status": "feasible",
        "bound": None,
        "history": {
            "now_s": desk.now_s,
            "reported_s": {s.filed.id: s.reported_s for s in strips if s.reported_s > -math.inf},
        },
    }
    alerts = [board.alert_of(strip) for strip in troubled if strip.state == "alert"]
    return {"type": "snapshot", "seq": len(board.events), "plan": plan, "alerts": alerts}
