"""The coordinator's job for `flow`."""

from coordinator.flow.blame import blames
from coordinator.flow.board import Board
from coordinator.flow.master import Master
from protocols.codec import decode, encode
from protocols.flow.job import FlowOutcome, FlowRequest
from protocols.hosting import Control, Fleet


def coordinate_flow(request: bytes, fleet: Fleet, control: Control) -> bytes:
    board = Board(decode(FlowRequest, request), fleet, control)
    standing = Master(board).run()
    outcome = FlowOutcome(
        timings=standing.best.timings,
        levels=standing.best.levels,
        bound=standing.cost_bound,
        fewest_unplanned=standing.fewest,
        blames=list(blames(board, standing.best)),
    )
    return encode(outcome)
