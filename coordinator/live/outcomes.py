"""How the work on a request ends, and what its reply says."""

from collections.abc import Iterable, Sequence

from coordinator.live.board import Board
from coordinator.live.desk import LiveDesk
from coordinator.live.replanning import Replanner
from coordinator.live.strip import Strip
from protocols.live import Body, error


def conclude(
    desk: LiveDesk,
    board: Board,
    work: Replanner,
    *,
    revised: Sequence[int] = (),
    retry: bool = True,
) -> Body:
    """Undoes needless moves, lets flights without a plan try again, and updates the board."""
    work.put_back()
    if retry:
        waiting = [s.number for s in board.still_troubled() if not desk.ledger.planned(s.number)]
        work.retry(flight for flight in waiting if flight not in work.troubles)
    return ok(board.update(work.troubles, revised))


def ok(changed: Iterable[Strip]) -> Body:
    reply: Body = {"type": "ok", "replanned": [], "unplanned": []}
    for strip in changed:
        reply["replanned" if strip.trouble is None else "unplanned"].append(strip.filed.id)
    return reply


def unknown_flight(name: str) -> Body:
    return error("unknown_flight", f"no flight {name!r} is filed, or it has landed; check the id")
