"""Seats flights for flow management. It keeps only the briefing, so a repeat does no harm."""

from agents.flow.levels import price_levels
from agents.flow.timings import price_timings
from protocols.codec import decode, encode
from protocols.flow.messages import Briefing, Call, Reply


class FlowHost:
    def __init__(self) -> None:
        self._briefing: Briefing | None = None

    def handle(self, request: bytes) -> bytes:
        call = decode(Call, request)
        briefing = self._briefing = call.briefing or self._briefing
        if briefing is None:
            return encode(Reply(briefed=False))
        if call.timings is not None:
            return encode(Reply(offers=price_timings(briefing, call.timings)))
        assert call.levels is not None
        return encode(Reply(levels=price_levels(briefing.routes, call.levels)))
